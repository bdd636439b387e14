from collections import Counter

import numpy as np
import pandas as pd
import pytest

from flightsift import simulate
from flightsift.prepare import describe
from flightsift.read import read
from flightsift.simulate.plans import schedule


@pytest.fixture(scope="module")
def fleet():
    return simulate.fleet(45, 3, events=dict.fromkeys(simulate.EVENTS, 2))


def changes(series):
    return (series != series.shift()).sum() - 1


def height(table):
    return table["radio_altitude"]


# What an analyst would look for, within the event's seconds.
SIGNS = {
    "airspeed_drop": lambda t: t["airspeed"].iloc[0] - t["airspeed"].min() > 12,
    "high_energy_takeoff": lambda t: t["airspeed"][height(t) < 1200].max() > 165,
    "erratic_lever": lambda t: t.filter(like="power_lever").std(axis=1).max() > 3,
    "overspeed": lambda t: (
        t["airspeed"].iloc[0] < 250 < t["airspeed"].max() and t["altitude"].max() < 1e4
    ),
    "mode_confusion": lambda t: (
        changes(t["vertical_mode"]) >= 5 and changes(t["flight_director"]) == 2
    ),
    "flight_director_off": lambda t: len(t) >= 120 and not t["flight_director"].any(),
    "autothrottle_drop": lambda t: (
        2 <= len(t) <= 5 and not t["autothrottle"].any() and np.ptp(t["fan_speed_1"]) > 3
    ),
    "late_turn": lambda t: t["roll"].abs()[height(t) < 1000].max() > 20,
    "fast_approach": lambda t: t["airspeed"][height(t) < 500].mean() > 132,
    "high_approach": lambda t: t["glideslope"][height(t) < 1500].max() > 0.15,
    "late_flaps": lambda t: t["flap"][height(t) < 900].max() < 25,
    "go_around": lambda t: height(t).min() < 850 and height(t).iloc[-1] > 2500,
    "fuel_sensor": lambda t: not t["fuel_quantity_2"].any() and t["fuel_quantity_1"].all(),
}


@pytest.mark.parametrize("kind", simulate.EVENTS)
def test_each_event_shows_where_the_truth_says(fleet, kind):
    flights, truth = fleet
    events = truth[truth["event"] == kind]
    assert len(events) == 2
    for flight in (flight for flight in flights if flight.id in events.index):
        assert SIGNS[kind](
            flight.to_frame().loc[events["start_s"][flight.id] : events["end_s"][flight.id]]
        )


def test_ordinary_flights_are_flyable_and_vary(fleet):
    flights, truth = fleet
    orders = set()
    for flight in (flight for flight in flights if flight.id not in truth.index):
        table, found = flight.to_frame(), describe(flight)
        assert found["liftoff_s"] < found["touchdown_s"] and found["go_arounds_s"] == []
        assert table["airspeed"][table["altitude"] < 10_000].max() < 251
        assert table["pitch"].between(-12, 22).all() and table["roll"].abs().max() < 35
        assert 85 < table["airspeed"][found["touchdown_s"]] < 140
        late = table[len(table) // 2 :]
        orders.add(late["gear_down"].argmax() < (late["flap"] > 19).argmax())
    assert orders == {True, False}


def test_the_beams_fade_in_and_the_fuel_flow_empties_the_tanks(fleet):
    for flight in fleet[0]:
        table = flight.to_frame()
        # Real localizers are received over tens of seconds, and full scale is 0.38.
        assert table["localizer"][height(table) > 1000].diff().abs().max() < 0.1
        lost = table["gross_weight"].iloc[0] - table["gross_weight"].iloc[-1]
        assert table["fuel_flow"].sum() / 3600 == pytest.approx(lost, rel=0.01)


def test_the_default_fleet_has_every_event_and_few_of_them():
    plans = schedule(400, 0, None)
    counts = Counter(plan.event for plan in plans if plan.event)
    assert set(counts) == set(simulate.EVENTS)
    assert min(counts.values()) >= 2 and counts.total() < 40
    assert [plan.departs for plan in plans] == sorted({plan.departs for plan in plans})
    (tail,) = {plan.tail for plan in plans if plan.event == "fuel_sensor"}
    run = np.flatnonzero([plan.event == "fuel_sensor" for plan in plans if plan.tail == tail])
    assert (np.diff(run) == 1).all()


def test_a_written_fleet_reads_back_without_its_truth(run, tmp_path):
    assert run("simulate", "--out", tmp_path, "--flights", 11, "--seed", 5)[0] == 0
    flights, truth = simulate.fleet(11, 5)
    recordings = read(tmp_path)
    assert [skipped.file for skipped in recordings.skipped] == [
        f"{tmp_path.as_posix()}/{name}" for name in ("crew_reports.csv", "truth.json")
    ]
    for own, back in zip(sorted(flights, key=lambda f: f.id), recordings.flights, strict=True):
        np.testing.assert_array_equal(back.values, own.values)
        assert (back.id, back.channels, back.facts) == (own.id, own.channels, own.facts)
    pd.testing.assert_frame_equal(simulate.read_truth(tmp_path), truth)
    status, _, errors = run("simulate", "--out", tmp_path, "--flights", 2, "--seed", 6)
    assert status == 2 and "another fleet" in errors
