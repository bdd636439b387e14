"""Recordings that are easy to misread, against the values that come with them."""

import numpy as np
import pandas as pd
import pytest

from flightsift import read, rules
from flightsift.discover import discover
from flightsift.prepare import clean, describe
from flightsift.study import Study

# Duration, first lift-off, last touchdown and the number of legs. Model-labelled times get 15 s.
HARD = {
    "hard/cessna_stalls.csv": (6347, 1030, 6070, 3, 15),
    "hard/cessna_circuits.csv": (6624, 1254, 6162, 3, 15),
    "hard/nose_gear_flag.hdf5": (22080, 860, 21643, 1, 1),
    "hard/adsb_frozen_speed.csv": (8451, None, 8345, 1, 15),
    "hard/opensky_unsorted.parquet": (1405, 1205, None, 1, 16),
    "mat/666200402020631.mat": (6560, 722, 6110, 1, 1),
}


@pytest.fixture
def case(real):
    return lambda name: read.read(real / "cases" / name).flights


@pytest.mark.slow
@pytest.mark.parametrize("name", HARD)
def test_hard_recordings_give_their_known_times(real, name):
    told, (duration, *ends, legs, within) = describe(*read.read(real / name).flights), HARD[name]
    assert (told["duration_s"], len(told["legs"])) == (pytest.approx(duration, abs=2), legs)
    assert [told["liftoff_s"], told["touchdown_s"]] == pytest.approx(ends, abs=within)


@pytest.mark.slow
def test_an_airspeed_alone_gives_five_legs(real):
    told = describe(*read.read(real / "hard/five_flights.hdf5").flights)
    assert (told["duration_s"], len(told["legs"])) == (31424, 5)


@pytest.mark.slow
def test_an_approach_with_chinese_names_lands_by_its_flags(real):
    (flight,) = read.read(real / "hard/chinese_names.xlsx").flights
    first = min(np.flatnonzero(np.diff(flight.values[:, c]))[0] for c in flight.columns("ground"))
    assert (len(flight), describe(flight)["legs"]) == (381, [[None, pytest.approx(first, abs=2)]])


@pytest.mark.slow
def test_every_case_has_its_duration_and_its_events(real, case):
    table = pd.read_csv(real / "cases/expected.csv").dropna(subset="duration_s")
    assert len(table) > 30
    for name, *expected, note in table.astype(object).where(table.notna(), None).to_numpy():
        told = describe(*case(name))
        (go_around,) = told["go_arounds_s"] or [None]
        found = [told["duration_s"], told["liftoff_s"], told["touchdown_s"], go_around]
        assert found == pytest.approx(expected, abs=15 if "15 s" in (note or "") else 5), name


def test_the_cases_of_clocks(case):
    assert len(case("clock/two_aircraft.csv")) == 2
    assert case("clock/date_1970_before_fix.csv")[0].facts["date"] == "2021-06-05"
    assert case("clock/past_midnight.xlsx")[0]["altitude"].max() == pytest.approx(2995, abs=1)
    assert len(describe(*case("air/touch_and_go.csv"))["legs"]) == 2


def test_the_cases_of_files(case):
    (errors,), (formulas,) = case("files/error_cells.xlsx"), case("files/formulas_no_cache.xlsx")
    assert errors.channels[errors.columns("airspeed")[0]].kind == "sensor"
    assert np.nanmin(errors["airspeed"]) > 100
    assert any("altitude" in w.lower() and "formula" in w for w in formulas.warnings)
    assert sorted((f.id, f.facts["tail"]) for f in case("files/hive")) == [
        ("F0", "N0"),
        ("F1", "N1"),
        ("F2", "N0"),
    ]
    assert [(f.id, len(f)) for f in case("files/parts")] == [("F0", 120), ("F1", 120)]
    assert [f.id for f in case("files/summary_sheet.xlsx")] == ["summary_sheet"]
    for name in ("negatives-in-brackets", "trailing-minus"):
        assert case(f"files/{name}.csv")[0].digest() == case("files/plain.csv")[0].digest()
    assert case("files/nfd-once.csv")[0].to_frame()["mode"].nunique() == 2
    (docket,) = case("files/ntsb_one_stray_word.csv")
    assert np.nanmax(np.abs(clean(docket)["altitude"] - 20_000)) <= 50
    assert any(warning.startswith("90 row") for warning in docket.warnings)
    (polaris,) = case("files/polaris_invalid_offset.hdf5")
    assert not polaris.columns("radio_altitude")
    assert polaris["Gross Weight"][58] == 60_000


def test_the_cases_of_names(case):
    (stated,), (long,) = case("names/stated_units.csv"), case("names/units_and_long.csv")
    tops = [stated["altitude"].max(), stated["airspeed"].max(), long["altitude"].max()]
    assert [*tops, long["airspeed"].mean()] == pytest.approx([2300, 100, 3000, 140], abs=5)
    assert long.columns("longitude")
    (track,) = case("names/long_is_longitude.csv")
    assert [c.role for c in track.channels] == ["latitude", "longitude", "altitude", "ground_speed"]
    (g3x,) = case("names/g3x_vcdi_autopilot.csv")
    autopilot = clean(g3x)["autopilot"]
    assert [*np.flatnonzero(autopilot != autopilot[0])] == [*range(60, 120)]
    assert not rules.check([g3x]).events["rule"].str.contains("glide").any()


@pytest.mark.slow
@pytest.mark.parametrize("segment", [None, "approach"])
def test_a_high_field_is_no_finding(case, segment):
    found = discover(case("names/garmin_high_airport"), Study(segment=segment))
    assert "f07" not in [finding.segment.id for finding in found.findings[:3]]
