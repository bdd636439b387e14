"""Legs and go-arounds, on flights whose heights and speeds are straight lines, or simulated."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import simulate
from flightsift.prepare import clean, describe, find_phases, phases

# Corners of (second, height, airspeed).
UP = (0, 0, 0), (50, 0, 0), (75, 0, 58), (90, 170, 74), (280, 2400, 76), (300, 2400, 105)
DOWN = (700, 2400, 105), (850, 600, 70), (920, 0, 58), (950, 0, 0), (1000, 0, 0)
ONE_LEG = [[75, 920]]


def trainer(*corners, field_ft=700, seed=0):
    rng, (seconds, *lines) = np.random.default_rng(seed), np.transpose(corners)
    height, speed = (np.interp(np.arange(seconds[-1] + 1), seconds, line) for line in lines)
    return pd.DataFrame(
        {
            "time": np.arange(len(height)),
            "ALT": field_ft + height + rng.normal(0, 2, len(height)),
            "IAS": speed + (speed > 0) * rng.normal(0, 0.7, len(height)),
        }
    )


def told(table, legs, go_arounds=(), within=5):
    """Check the legs and go-arounds, and give the warnings."""
    found = describe(made.flight(table))
    assert found["legs"] == [pytest.approx(leg, abs=within) for leg in legs]
    assert found["go_arounds_s"] == pytest.approx([*go_arounds], abs=within)
    return [warning for warning in found["warnings"] if "invalid samples" not in warning]


def test_viterbi_matches_the_best_of_all_paths():
    rng, paths = np.random.default_rng(0), np.array([*product([0, 1], repeat=9)])
    for _ in range(100):
        votes, (leaving, landing) = rng.normal(0, 2, 9), rng.uniform(0, 3, (2, 9))
        changes = np.diff(paths)
        fit = paths @ votes - (changes > 0) @ leaving[1:] - (changes < 0) @ landing[1:]
        assert [*phases._viterbi(votes, leaving, landing)] == [*paths[fit.argmax()]]


@pytest.mark.parametrize("field_ft", [-200, 700, 9000])
@pytest.mark.parametrize(
    "airwork",
    [
        [(400, 2400, 105), (440, 2500, 38), (444, 2480, 15), (452, 2150, 70), (500, 2400, 90)],
        [(400, 2400, 105), (401, 2400, 30), (403, 2400, 30), (404, 2400, 105)],
        [(320, 2400, 105), (350, 2400, 44), (650, 2400, 44)],
        [(400, 2400, 105), (430, 1400, 150), (470, 2400, 95)],
        [(450, 60, 120), (480, 60, 115), (560, 1400, 80)],
    ],
    ids=["stall", "dip in airspeed", "slow flight", "dive", "low pass"],
)
def test_airwork_is_no_landing_and_no_go_around(airwork, field_ft):
    assert told(trainer(*UP, *airwork, *DOWN, field_ft=field_ft), ONE_LEG) == []


@pytest.mark.parametrize("rise_ft", [0, 900])
def test_a_touch_and_go_that_stays_fast_parts_two_legs(rise_ft):
    roll = (450, rise_ft + 400, 66), (500, rise_ft, 59), (510, rise_ft, 43), (519, rise_ft, 59)
    table = trainer(*UP, *roll, (535, rise_ft + 190, 74), *DOWN)
    guesses = told(table, [[75, 500], [519, 920]])
    assert ["taken to be on the ground" in guess for guess in guesses] == [True] * bool(rise_ft)


def test_a_go_around_begins_where_a_level_stretch_ends():
    table = trainer(*UP, (450, 500, 72), (560, 500, 72), (640, 1500, 76), *DOWN)
    assert told(table, ONE_LEG, [560]) == []


def test_a_long_low_stretch_in_rough_air_is_no_landing():
    table = trainer(*UP, (380, 300, 100), (640, 300, 100), *DOWN)
    table.loc[380:640, "IAS"] += 3 * made.wander(np.random.default_rng(0), 261)
    assert told(table, ONE_LEG) == []


@pytest.mark.parametrize(("gear", "go_arounds"), [("DOWN", [700]), ("UP", [])])
def test_the_gear_tells_a_go_around_at_a_higher_field(gear, go_arounds):
    corners = (500, 6000, 90), (700, 4300, 72), (800, 5500, 80), (1400, 0, 58), (1430, 0, 0)
    table = trainer(*UP[:4], *corners, (1460, 0, 0)).assign(**{"gear down": "DOWN"})
    table.loc[90:1200, "gear down"] = "UP"
    table.loc[600:705, "gear down"] = gear
    assert len(told(table, [[75, 1400]], go_arounds)) == len(go_arounds)
    named = {phase for phase, *_ in describe(made.flight(table))["phases"]}
    assert ("go_around" in named) == bool(go_arounds)


def test_a_go_around_over_an_unknown_field_is_said_to_be_a_guess():
    table = trainer((0, 1500, 90), (120, 200, 65), (200, 1200, 78), field_ft=6000)
    (warning,) = told(table, [[None, None]], [120])
    assert "its field is unknown" in warning


def test_a_helicopter_flies_until_it_is_down():
    approach = (600, 1500, 80), (720, 700, 35), (900, 30, 4), (910, 0, 0), (980, 0, 0)
    assert told(trainer(*UP, *approach), [[75, 910]]) == []


def test_a_helicopter_that_parks_on_a_hill_has_landed_or_is_hovering():
    hill = (380, 2350, 30), (410, 2300, 0), (700, 2300, 0), (730, 2350, 60), (1000, 300, 50)
    table = trainer(*UP, *hill, (1060, 0, 0), (1100, 0, 0))
    table["ALT"] += np.interp(table.index, [380, 410], [100, 0]) * (table.index > 100)
    (warning,) = told(table, [[75, 410], [705, 1060]], within=15)
    assert "may only be flying low or slowly" in warning


def test_a_drone_flies_low_and_slowly():
    corners = (0, 0, 0), (30, 0, 0), (50, 80, 1), (60, 80, 9), (500, 80, 9), (540, 0, 0)
    assert told(trainer(*corners, (570, 0, 0)), [[30, 540]]) == []


def test_a_glider_that_finds_a_thermal_does_not_go_around():
    soaring = (90, 1300, 50), (400, 700, 48), (520, 1900, 45), (850, 400, 52)
    assert told(trainer(*UP[:3], *soaring, *DOWN[2:]), ONE_LEG) == []


def test_a_flag_that_flickers_makes_no_leg():
    rng, flown = np.random.default_rng(0), trainer(*UP, *DOWN)["time"].between(200, 919)
    for _ in range(30):
        flicker = np.repeat(rng.random(334) < 0.4, 3)[:1001] & (flown.index < 150)
        flag = np.where(flown | flicker, "AIR", "GROUND")
        found = find_phases(made.flight({"WOW": flag}))
        assert all(stop - start >= 15 for start, stop in [g.rows(1001) for g in found.legs][1:])
        assert found.legs[-1] == phases.Leg(200, 920)


def test_a_hover_is_a_leg():
    table = trainer((0, 0, 0), (50, 0, 0), (54, 15, 3), (200, 15, 3), (204, 0, 0), (260, 0, 0))
    height = np.interp(table.index, [50, 54, 200, 204], [0, 15, 15, 0])
    table = table.assign(RALT=height, WOW=np.where(height > 0, "AIR", "GROUND"))
    assert told(table, [[51, 204]], within=0) == []


@pytest.mark.parametrize("source", ["on ground", "in air", "RALT"])
def test_one_source_and_the_altimeter_show_a_low_hover(source):
    corners = (0, 0, 0), (50, 0, 0), (58, 30, 4), (300, 30, 4), (308, 0, 0), (360, 0, 0)
    table = trainer(*corners)
    height = np.interp(table.index, *np.transpose(corners)[:2])
    name = "RALT" if source == "RALT" else "WOW"
    table[name] = {"on ground": height == 0, "in air": height > 0, "RALT": height}[source]
    assert told(table, [[51, 308]]) == []


def test_a_radio_altimeter_shows_a_high_hover():
    corners = *UP, (450, 400, 60), (480, 400, 0), (640, 400, 0), (670, 400, 60), *DOWN[1:]
    table = trainer(*corners)
    assert (
        told(table.assign(RALT=np.interp(table.index, *np.transpose(corners)[:2])), ONE_LEG) == []
    )


def test_a_gentle_roll_at_the_fields_elevation_is_a_touch_and_go():
    roll = (450, 400, 66), (500, 0, 60), (515, 0, 52), (525, 0, 58), (545, 190, 66)
    assert told(trainer(*UP, *roll, *DOWN), [[75, 500], [525, 920]]) == []


def test_a_feed_that_repeats_itself_after_the_landing_has_landed():
    table = trainer(*UP, *DOWN).rename(columns={"IAS": "groundspeed"})
    table["ALT"] = (table["ALT"] / 25).round() * 25
    table.loc[924:, ["ALT", "groundspeed"]] = table.loc[924, ["ALT", "groundspeed"]].to_numpy()
    told(table, ONE_LEG)


@pytest.mark.parametrize("blank_below", [0, 50])
def test_an_airspeed_alone_gives_legs_and_says_so(blank_below):
    trip = (0, 0), (100, 0), (140, 150), (170, 160), (220, 250), (600, 250), (700, 135)
    speed = np.interp(np.arange(1000), *np.transpose([*trip, (800, 132), (840, 0)]))
    speed = np.tile(speed + np.random.default_rng(0).normal(0, 0.3, 1000), 2)
    table = {"time": np.arange(2000), "CAS": np.where(speed < blank_below, np.nan, speed)}
    (warning,) = told(table, [[140, 800], [1140, 1800]])
    assert "CAS alone" in warning


def test_the_main_gear_decides():
    table = trainer(*UP, *DOWN)
    flags = {"Gear (N) On Ground": (68, 927), "Gear (L) On Ground": (75, 921), "WOW": (74, 920)}
    for name, (up, down) in flags.items():
        table[name] = 1 - table["time"].between(up, down - 1)
    assert told(table, ONE_LEG, within=0) == []


def test_a_flag_that_follows_the_speed_leaves_the_rolls_on_the_ground():
    table = trainer(*UP, *DOWN)
    assert told(table.assign(OnGrnd=table["IAS"] < 30), ONE_LEG) == []


@pytest.mark.parametrize(
    ("column", "rows", "value"),
    [
        ("WOW", (400, 600), "GROUND"),
        ("WOW", (400, 1000), "AIR"),
        ("RALT", (800, 1000), 300),
        ("RALT", (0, 1000), 0),
        ("ALT", (500, 1000), 3100),
    ],
)
def test_a_source_that_disagrees_is_named(column, rows, value):
    table = trainer(*UP, *DOWN)
    height = np.interp(table.index, *np.transpose([*UP, *DOWN])[:2])
    table = table.assign(RALT=height, WOW=np.where(height > 0, "AIR", "GROUND"))
    table.loc[slice(*rows), column] = value
    (warning,) = told(table, ONE_LEG)
    assert warning.startswith(f"{column} disagrees with ")


def test_a_flag_with_no_other_reading_makes_no_short_leg():
    table = trainer(*UP, *DOWN)
    table["onground"] = table["time"].between(35, 74) | (table["time"] >= 920)
    table.loc[:40, ["ALT", "IAS"]] = np.nan
    (warning,) = told(table, ONE_LEG)
    assert warning.startswith("onground disagrees")


def test_a_gap_over_the_liftoff_is_bridged_and_said():
    table = trainer(*UP, *DOWN)
    assert any("in a gap" in w for w in told(table.drop(range(40, 130)), ONE_LEG))


def spoilt(flight, role, fault, rng):
    """Remove a source, freeze it from some second, or offset it: a flag in time."""
    values, (column,) = flight.values.copy(), flight.columns(role)
    x, start = values[:, column], rng.choice([0, rng.integers(len(flight))])
    if fault == "removed":
        x[:] = np.nan
    elif fault == "frozen":
        x[start:] = x[start]
    elif role == "ground":
        x[:] = np.roll(x, rng.choice([-1, 1]) * rng.integers(5, 90))
    else:
        x[start:] += rng.choice([-1, 1]) * rng.uniform(0.02, 0.3) * np.ptp(x)
    return replace(flight, values=values)


def test_one_spoilt_source_moves_no_liftoff_and_no_touchdown_in_silence():
    rng, kept = np.random.default_rng(0), []
    roles = "ground", "radio_altitude", "altitude", "airspeed", "ground_speed", "vertical_speed"
    for whole in simulate.fleet(8, seed=1, events={"go_around": 1})[0]:
        columns = whole.columns(*roles)
        channels = tuple(whole.channels[column] for column in columns)
        flight = replace(whole, values=whole.values[:, columns], channels=channels)
        truth = np.flatnonzero(np.diff(flight["ground"])) + 1
        sound = find_phases(clean(flight))
        assert (sound.liftoffs + sound.touchdowns, sound.warnings) == ([*truth], ())
        for role, fault in product(roles, ("removed", "frozen", "offset")):
            found = find_phases(clean(spoilt(flight, role, fault, rng)))
            kept.append(found.liftoffs + found.touchdowns == pytest.approx([*truth], abs=15))
            assert kept[-1] or found.warnings, (flight.id, role, fault)
    assert np.mean(kept) >= 0.9
