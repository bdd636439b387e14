import numpy as np
import pytest

import made
from flightsift.errors import InputError
from flightsift.prepare import describe, prepare
from flightsift.study import Study

EVIDENCE = {"flag": [], "radio": ["WOW"], "speed": ["WOW", "RALT"]}


def events(table):
    found = describe(made.flight(table))
    return found["liftoff_s"], found["touchdown_s"], found["go_arounds_s"]


def span(table, **settings):
    """Prepare a recording among ordinary ones, and give the seconds of its segments."""
    others = [made.flight(made.profile(*made.TRIP, seed=i), f"o{i}") for i in (1, 2)]
    fleet = prepare([made.flight(table), *others], Study(**settings))
    return sorted((s.start_s, s.start_s + len(s) - 1) for s in fleet.segments if s.id[0] == "f")


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_liftoff_and_touchdown(evidence):
    liftoff, touchdown, go_arounds = events(
        made.profile(*made.TRIP).drop(columns=EVIDENCE[evidence])
    )
    assert (liftoff, touchdown, go_arounds) == (
        pytest.approx(100, abs=2),
        pytest.approx(1450, abs=2),
        [],
    )


@pytest.mark.parametrize("in_air", [0, 1])
def test_either_state_of_the_flag_may_mean_air(in_air):
    table = made.profile(*made.TRIP)
    table["WOW"] = np.where(table["WOW"] == "AIR", in_air, 1 - in_air)
    assert events(table) == (101, 1450, [])


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_go_around_is_found(evidence):
    table = made.profile((0, 0), (100, 0), (300, 5000), (600, 300), (680, 3000), (900, 0), (999, 0))
    assert events(table.drop(columns=EVIDENCE[evidence]))[2] == [pytest.approx(600, abs=2)]


def test_a_level_off_a_bounce_and_a_radio_jump_are_no_go_arounds():
    corners = (
        (0, 0),
        (100, 0),
        (300, 5000),
        (500, 800),
        (560, 900),
        (640, 0),
        (641, 0),
        (643, 12),
        (646, 0),
    )
    table = made.profile(*corners, (750, 0))
    table.loc[590:605, "RALT"] += 2000
    table.loc[350:370, "RALT"] = 300
    assert events(table) == (101, 640, [])
    assert events(table.drop(columns="ALT")) == (101, 640, [])


def test_the_three_segments():
    table = made.profile(*made.TRIP)
    assert span(table) == [(pytest.approx(950, abs=1), 1450)]
    assert span(table, approach_ft=1000) == [(pytest.approx(1400, abs=1), 1450)]
    assert span(table, segment="takeoff") == [(pytest.approx(69, abs=2), pytest.approx(201, abs=2))]
    assert span(table, segment="whole") == [(0, 1550)]


def test_a_low_flight_is_bounded_by_its_top():
    table = made.profile((0, 0), (100, 0), (200, 2000), (400, 2000), (600, 0), (700, 0))
    assert span(table) == [(pytest.approx(405, abs=6), 600)]
    assert span(table, segment="takeoff")[0][1] == pytest.approx(197, abs=4)


def test_a_recording_that_starts_or_ends_in_the_air_gives_what_it_has():
    table = made.profile(*made.TRIP)
    assert events(table[1200:]) == (None, 250, [])
    assert span(table[1200:]) == [(0, 250)]
    assert span(table[1200:], segment="takeoff") == []
    assert events(table[:650]) == (101, None, [])
    assert span(table[:650]) == []
    assert span(table[:170], segment="takeoff")[0][1] == pytest.approx(167, abs=3)
    assert span(table[:1400]) == [(pytest.approx(950, abs=1), 1399)]


def test_the_last_landing_unless_all_are_asked_for():
    table = made.profile(
        (0, 0), (60, 0), (160, 1000), (300, 0), (308, 0), (400, 1000), (550, 0), (620, 0)
    )
    assert [end for _, end in span(table)] == [550]
    assert [end for _, end in span(table, landings="all")] == [300, 550]


def test_a_recording_on_the_ground_is_skipped_with_its_reason():
    flights = [made.flight(made.profile(*made.TRIP, seed=i), f"o{i}") for i in (1, 2)]
    parked = [made.flight(made.profile((0, 0), (99, 0)), f"p{i}") for i in range(5)]
    fleet = prepare(flights + parked)
    assert (fleet.segment, len(fleet)) == ("approach", 2)
    assert all("never leaves the ground" in skipped.reason for skipped in fleet.skipped)


def test_height_is_above_touchdown_and_the_stall_margin_follows_weight():
    flights = []
    for field_ft in (0, 7800):
        table = made.profile(*made.TRIP, field_ft=field_ft).assign(FLAP=15.5, GW=40_000.0)
        flights.append(made.flight(table, str(field_ft)))
    low, high = prepare(
        flights, Study(stall={"weight": 10_000, "speeds_kt": {0: 60, 31: 40}})
    ).segments
    np.testing.assert_allclose(low["height"], high["height"], atol=1e-6)
    np.testing.assert_allclose(low["stall_margin"], low["CAS"] - 100)


def test_channels_are_chosen_by_name_or_role_after_the_cut():
    flights = [made.flight(made.profile(*made.TRIP, seed=i), str(i)) for i in (1, 2)]
    fleet = prepare(flights, Study(channels=["cas", "radio_altitude"], exclude=["RALT"]))
    assert ([c.name for c in fleet.channels], fleet.segment) == (["CAS"], "approach")
    with pytest.raises(InputError, match="no channel 'RALY'; did you mean 'RALT'"):
        prepare(flights, Study(channels=["RALY"]))


@pytest.mark.parametrize(
    ("drop", "column", "rows", "value"),
    [
        ([], "WOW", (20, 20), "NCD"),
        ([], "WOW", (1510, 1535), "AIR"),
        ([], "WOW", (800, 803), "GROUND"),
        (["WOW"], "RALT", (1510, 1535), 2500),
        (["WOW", "RALT"], "CAS", (650, 680), 0),
    ],
)
def test_a_glitch_is_no_liftoff_and_no_touchdown(drop, column, rows, value):
    table = made.profile(*made.TRIP).drop(columns=drop)
    table.loc[slice(*rows), column] = value
    assert events(table)[:2] == pytest.approx((100, 1450), abs=2)
    assert len(span(table, landings="all")) == 1


@pytest.mark.parametrize("columns", [["ALT"], ["ALT", "RALT", "CAS", "WOW"]])
def test_a_gap_over_the_touchdown_does_not_move_the_runway(columns):
    whole, broken = (made.profile(*made.TRIP, field_ft=3000) for _ in range(2))
    broken.loc[1380:1520, columns] = np.nan
    fleet = prepare([made.flight(whole, "a"), made.flight(broken, "b")])
    one, other = fleet.segments
    assert len(one) == pytest.approx(len(other), abs=2)
    np.testing.assert_allclose(one["height"][:400], other["height"][:400], atol=30)


def test_a_dead_sensor_that_hides_the_segment_does_not_hide_the_flight():
    fleet = {str(i): made.profile(*made.TRIP, seed=i)[["ALT", "CAS"]][:1455] for i in range(12)}
    fleet["3"] = fleet["3"].assign(CAS=0.0)
    first = made.rank(fleet).findings[0]
    assert (first.segment.id, first.top_channels[0]) == ("3", "CAS")


def test_units_need_not_be_the_same_in_every_file():
    feet = made.profile(*made.TRIP)
    metric = feet.assign(ALT=feet["ALT"] * 0.3048).rename(columns={"ALT": "alt (m)"})
    one, other = prepare([made.flight(feet, "a"), made.flight(metric, "b")]).segments
    np.testing.assert_allclose(one["height"], other["height"], atol=1e-6)
