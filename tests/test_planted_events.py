"""Planted events, against physics and against a fleet whose spread is known."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import roles
from flightsift.evaluate import EVENTS, events_found, plant_events
from flightsift.prepare.trajectory import PHASES

# Each channel's mean and standard deviation, in every state.
USUAL = {
    "ROLL": (0, 5),
    "PTCH": (2, 1),
    "VRTG": (1, 0.02),
    "HDG": (180, 1),
    "RPM": (2400, 20),
    "CHT1": (330, 8),
    "CHT2": (330, 8),
    "EGT1": (1400, 20),
    "OILP": (70, 2),
    "OILT": (180, 4),
    "FF": (15, 0.5),
    "RUDD": (0, 1),
    "OAT": (10, 1),
    "LOC": (0, 0.1),
    "LATG": (0, 0.02),
}


@pytest.fixture(scope="module")
def fleet():
    flights = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        corners = (0, 0), (100, 0), (500, 5000), (1100, 5000), (1600, 0), (1700, 0)
        table = made.profile(*corners, seed=seed)
        rates = rng.uniform(0.2, 0.6, (20, 1))  # apart, so that power predicts nothing
        wave = np.sqrt(2) * np.sin(rates * np.arange(len(table)) + rng.uniform(0, 7, (20, 1)))
        for (name, (mean, deviation)), x in zip(USUAL.items(), wave, strict=False):
            table[name] = mean + deviation * x
        table["CAS"] *= 1 + 0.04 * wave[-1]
        table["TAS"], table["GS"] = 1.1 * table["CAS"], 1.1 * table["CAS"] + 3
        table["AltGPS"] = table["ALT"] + 40
        table["VSpd"] = 60 * np.gradient(table["ALT"].rolling(9, 1, True).mean()) + 200 * wave[-2]
        flights.append(made.flight(table, f"f{seed}"))
    return flights


def one(fleet, kind, seed=0, **options):
    """Give the truth of one planted event, and its flight before and after."""
    planted, truth = plant_events(fleet, [kind], seed, **options)
    number = [flight.id for flight in fleet].index(truth.index[0])
    return truth.iloc[0], fleet[number], planted[number]


def test_each_queue_has_three_unseen_kinds_and_every_phase_is_covered():
    assert list(Counter((e.queue, e.seen) for e in EVENTS.values()).values()) == [6] * 3 + [3] * 3
    assert {phase for event in EVENTS.values() for phase in event.phases} == set(PHASES)


@pytest.mark.parametrize("number", range(len(EVENTS)))
def test_an_event_changes_only_its_own_seconds_and_no_context(fleet, number):
    event, before, after = one(fleet, list(EVENTS)[number])
    rows, columns = np.nonzero(~np.isclose(before.values, after.values, equal_nan=True))
    assert event.start_s <= rows.min() <= rows.max() <= event.end_s
    changed = [before.channels[column] for column in set(columns)]
    assert event.channels[0] in [channel.name for channel in changed]
    assert not {channel.role for channel in changed} & {*roles.CONTEXT, *roles.BEAMS}
    assert (len(changed) > 1) == (event.queue == "flying")


def test_a_run_has_eight_events_in_eight_flights_and_repeats(fleet):
    digests = [flight.digest() for flight in fleet]
    (planted, truth), (again, _) = (plant_events(fleet, list(EVENTS), 3) for _ in range(2))
    changed = {f.id for f, digest in zip(planted, digests, strict=True) if f.digest() != digest}
    assert len(truth) == len(changed) == 8
    assert changed == set(truth.index)
    assert [f.digest() for f in planted] == [f.digest() for f in again]
    assert [f.digest() for f in fleet] == digests


@pytest.mark.parametrize("kind", ["hot cylinder", "low oil pressure", "steep bank"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ruler", ["coarse", "fine"])
def test_the_peak_is_four_to_six_deviations(fleet, kind, seed, ruler):
    event, _, after = one(fleet, kind, seed, ruler=ruler)
    name = event.channels[0]
    mean, deviation = USUAL[name]
    assert 3.8 < np.abs(after[name] - mean).max() / deviation < 6.2


def test_the_coarse_ruler_spans_all_heights_and_stops_at_the_cap(fleet):
    cooled = []
    for flight in fleet:
        values = flight.values.copy()
        values[:, flight.columns("cylinder_head_temperature")] -= flight["ALT"][:, None] / 80
        cooled.append(replace(flight, values=values, latest=None))
    event, before, after = one(cooled, "hot cylinder")
    rise = after[event.channels[0]] / (330 - before["ALT"] / 80) - 1
    assert rise.max() == pytest.approx(0.17, abs=0.04)


def test_a_bank_too_steep_is_cut_to_the_cap(fleet):
    rolling = []
    for flight in fleet:
        values = flight.values.copy()
        values[:, flight.columns("roll")] *= 2.4
        rolling.append(replace(flight, values=values, latest=None))
    assert 39 < np.abs(one(rolling, "steep bank")[2]["ROLL"]).max() <= 40
    assert plant_events(rolling, ["steep bank"], ruler="fine")[1].empty


def test_a_dive_loses_the_height_that_it_sinks_and_gains_speed(fleet):
    _, before, after = one(fleet, "dive")
    change = {name: after[name] - before[name] for name in ("ALT", "AltGPS", "VSpd", "CAS", "PTCH")}
    assert 60 * np.gradient(change["ALT"]) == pytest.approx(change["VSpd"], abs=40)
    assert change["AltGPS"] == pytest.approx(change["ALT"])
    assert change["CAS"][change["ALT"].argmin()] > 0 > change["PTCH"][change["VSpd"].argmin()]
    assert after["TAS"] == pytest.approx(1.1 * after["CAS"])
    assert after["GS"] == pytest.approx(after["TAS"] + 3)


def test_a_bank_pulls_g_and_turns_its_own_way(fleet):
    _, before, after = one(fleet, "steep bank")
    load = 1 / np.cos(np.radians(after["ROLL"])) - 1 / np.cos(np.radians(before["ROLL"]))
    assert after["VRTG"] - before["VRTG"] == pytest.approx(load)
    turn = np.gradient(after["HDG"] - before["HDG"])
    assert np.corrcoef(turn, after["ROLL"] - before["ROLL"])[0, 1] > 0.95


def test_nothing_is_planted_without_channels_or_phases():
    flights = [made.flight(table, name) for name, table in made.tables(5).items()]
    planted, truth = plant_events(flights, list(EVENTS))
    assert planted == flights
    assert truth.empty


@pytest.mark.parametrize(
    ("other", "rank", "found"),
    [
        ({}, 10, True),
        ({"rank": 11}, 11, False),
        ({"end_s": 261}, 10, False),
        ({"top_channels": "a;b;c;ROLL"}, 10, False),
        ({"start_s": 131}, None, False),
        ({"queue": "aircraft"}, None, False),
        ({"flight": "g"}, None, False),
    ],
)
def test_what_counts_as_found(other, rank, found):
    event = {"queue": "flying", "channels": ("ROLL",), "start_s": 100, "end_s": 130}
    finding = {"queue": "flying", "rank": 10, "flight": "f", "top_channels": "a;b;ROLL"}
    finding |= {"start_s": 110, "end_s": 260} | other
    result = events_found(pd.DataFrame([event], ["f"]), pd.DataFrame([finding])).loc["f"]
    assert (None if pd.isna(result["rank"]) else result["rank"], result["found"]) == (rank, found)
