import numpy as np
import pandas as pd
import pytest

from flightsift.read import read
from flightsift.study import Study

T = np.arange(900.0)
FEET = np.interp(T, [0, 60, 360, 500, 840, 900], [500, 500, 6500, 6500, 500, 500])
INDICATED = np.interp(T, [0, 30, 70, 400, 800, 860, 900], [0, 0, 80, 130, 90, 0, 0])
TRUE = INDICATED * (1 + 0.016 * FEET / 1000)  # the pilot's rule of thumb
FLIGHT = {
    "time": T,
    "altitude": FEET,
    "AltGPS": FEET + 80,
    "vertical speed": 60 * np.gradient(FEET),
    "airspeed": INDICATED,
    "TAS": TRUE,
    "groundspeed": TRUE * 0.9,
    "latitude": 48 + np.cumsum(TRUE * 0.9 * 0.6) / 3600 / 60,
    "longitude": 11 + np.cumsum(TRUE * 0.9 * 0.8) / 3600 / 60 / np.cos(np.radians(48.1)),
}
M, MPS, KMH, CLIMB_MPS = 0.3048, 1852 / 3600, 1.852, 0.3048 / 60


def flight_of(tmp_path, columns, **settings):
    pd.DataFrame(columns).round(6).to_csv(tmp_path / "a.csv", index=False)
    return read(tmp_path / "a.csv", Study(**settings)).flights[0]


def scaled(**factors):
    return {name: x * factors.get(name.replace(" ", "_"), 1) for name, x in FLIGHT.items()}


@pytest.mark.parametrize(
    ("name", "role", "expected"),
    [
        ("Altitude (m MSL)", "altitude", 328.08),
        ("Altitude [ft Baro]", "altitude", 100),
        ("alt_cm", "altitude", 3.2808),
        ("altitude_m_msl", "altitude", 328.08),
        ("AltitudeMeters", "altitude", 328.08),
        ("Altitude (FL)", "altitude", 10_000),
        ("ALTITUDE (1013)", "altitude", 100),
        ("AltGPS (metres above sea level)", "satellite_altitude", 328.08),
        ("IAS (km/hr)", "airspeed", 53.996),
        ("IAS (kilometres per hour)", "airspeed", 53.996),
        ("IAS (KIAS)", "airspeed", 100),
        ("airspeed_m_s", "airspeed", 194.38),
        ("GS (m s-1)", "ground_speed", 194.38),
        ("VS (m/min)", "vertical_speed", 328.08),
        ("VS (feet / second)", "vertical_speed", 6000),
        ("Pitch (radian)", "pitch", 5729.6),
        ("Heading (True)", "heading", 100),
        ("Nz (m/s²)", "vertical_acceleration", 10.197),
        ("海拔高度(米)", "altitude", 328.08),
    ],
)
def test_the_usual_spellings_of_a_unit(tmp_path, name, role, expected):
    flight = flight_of(tmp_path, {"time": [0, 1], name: [100, 100]})
    assert (flight[role][0], flight.warnings) == (pytest.approx(expected, rel=1e-4), ())


@pytest.mark.parametrize("unit", ["furlongs", "100 ft", "kt"])
def test_a_stated_unit_that_is_not_understood_gets_a_warning(tmp_path, unit):
    columns = {"time": [0, 1], f"altitude ({unit})": [1.5, 2.5], f"probe ({unit})": [1.5, 2.5]}
    flight = flight_of(tmp_path, columns)
    (warning,) = flight.warnings
    assert f"altitude ({unit}) is in '{unit}'" in warning
    assert flight["altitude"][0] == 1.5


@pytest.mark.parametrize(
    "factors",
    [
        {"vertical_speed": CLIMB_MPS},
        {"vertical_speed": 1 / 60},
        {"AltGPS": M, "groundspeed": MPS},
        dict.fromkeys(["airspeed", "TAS", "groundspeed"], KMH),
        {"altitude": M, "AltGPS": M, "vertical_speed": CLIMB_MPS}
        | dict.fromkeys(["airspeed", "TAS", "groundspeed"], MPS),
    ],
    ids=lambda factors: " ".join(factors),
)
def test_an_unstated_unit_is_found_from_the_other_channels(tmp_path, factors):
    flight = flight_of(tmp_path, scaled(**factors))
    for name in [*FLIGHT][1:]:
        np.testing.assert_allclose(flight[name], FLIGHT[name], rtol=1e-4, atol=0.01, err_msg=name)
    said = " ".join(flight.warnings).replace("vertical speed", "vertical_speed")
    assert all(f"{name} in " in said for name in factors)


@pytest.mark.parametrize(
    ("factors", "settings"),
    [
        ({"groundspeed": 3}, {}),
        ({"vertical_speed": 0.1}, {}),
        ({"groundspeed": MPS}, {"units": {"groundspeed": "kt"}}),
        ({"groundspeed": MPS}, {"time_column": "none"}),
    ],
)
def test_a_size_that_no_unit_clearly_explains_is_kept_with_a_warning(tmp_path, factors, settings):
    columns, name = scaled(**factors), next(iter(factors)).replace("_", " ")
    flight = flight_of(tmp_path, columns, **settings)
    np.testing.assert_allclose(flight[name], columns[name], atol=1e-5)
    assert any(w.startswith(f"{name} is") and "times what" in w for w in flight.warnings)


@pytest.mark.parametrize(
    ("factors", "said"),
    [
        ({"vertical_speed": -1}, "opposite sign"),
        ({"vertical_speed": 0.33}, "vertical speed is 0.33 times"),
        ({"vertical_speed": 3}, "altitude in m"),
        ({"AltGPS": M}, "AltGPS in m"),
        ({"groundspeed": 1.13}, "groundspeed in mph"),
        ({"groundspeed": KMH}, "groundspeed in km/h"),
        ({"airspeed": 0.53}, "airspeed in m/s"),
        ({"airspeed": 0.53, "TAS": 0.53}, "times what groundspeed"),
    ],
)
def test_a_source_that_alone_disagrees_may_be_at_fault_and_is_kept(tmp_path, factors, said):
    flight = flight_of(tmp_path, columns := scaled(**factors))
    for name in [*FLIGHT][1:]:
        np.testing.assert_allclose(flight[name], columns[name], atol=1e-5, err_msg=name)
    assert any(said in w and "at fault" in w and "`units`" in w for w in flight.warnings)


@pytest.mark.parametrize("factor", [MPS, KMH])
def test_a_tracks_only_speed_is_converted_by_its_position(tmp_path, factor):
    track = pd.DataFrame(scaled(groundspeed=factor)).drop(columns=["airspeed", "TAS"])
    flight = flight_of(tmp_path, track)
    np.testing.assert_allclose(flight["groundspeed"], FLIGHT["groundspeed"], atol=0.01)
    assert flight.warnings[0].startswith("going by the position")


def test_a_metric_altitude_does_not_explain_one_speed_among_knots(tmp_path):
    columns = scaled(airspeed=0.53, AltGPS=M)
    columns["AltGPS (m)"] = columns.pop("AltGPS")
    flight = flight_of(tmp_path, columns)
    np.testing.assert_allclose(flight["airspeed"], columns["airspeed"], atol=1e-5)


def test_a_fault_does_not_change_a_profiles_units(tmp_path):
    climb = FLIGHT["vertical speed"] * CLIMB_MPS * M
    columns = {"time": T, "velocity": TRUE * MPS, "vertrate": climb, "baroaltitude": FEET * M}
    np.testing.assert_allclose(flight_of(tmp_path, columns)["altitude"], FEET, atol=0.01)


def test_a_stated_metric_speed_tells_metres_from_feet(tmp_path):
    columns = scaled(altitude=M, vertical_speed=CLIMB_MPS, groundspeed=MPS, airspeed=MPS)
    columns["GS (m/s)"] = columns.pop("groundspeed")
    flight = flight_of(tmp_path, pd.DataFrame(columns).drop(columns=["AltGPS", "TAS"]))
    for name in ("altitude", "vertical speed", "airspeed"):
        np.testing.assert_allclose(flight[name], FLIGHT[name], rtol=1e-4, atol=0.01, err_msg=name)


def test_an_airspeed_that_only_the_ground_speed_contradicts_gets_a_warning(tmp_path):
    flight = flight_of(tmp_path, pd.DataFrame(scaled(airspeed=KMH)).drop(columns="TAS"))
    (warning,) = flight.warnings
    assert warning.startswith("airspeed is 2") and "times what groundspeed implies" in warning


def test_gaps_frozen_values_and_markers_are_not_taken_for_units(tmp_path):
    rng, table = np.random.default_rng(0), pd.DataFrame(FLIGHT)
    table.loc[500:, "groundspeed"] = table["groundspeed"][500]
    table.loc[200:300, ["latitude", "longitude"]] = table.loc[200, ["latitude", "longitude"]].values
    table.loc[rng.choice(900, 9), "altitude"] = -9999
    table["TAS"] = 60.0
    flight = flight_of(tmp_path, table[(rng.random(900) < 0.7) & (T // 100 != 6)])
    assert not [warning for warning in flight.warnings if "`units`" in warning]


def test_error_cells_are_missing_and_a_word_has_one_spelling(tmp_path):
    columns = {
        "time": T[:6],
        "airspeed": ["#DIV/0!"] * 3 + ["#VALUE!", 101.5, 102.5],
        "mode": ["Arm\u00e9", "Arme\u0301", "Off"] * 2,
    }
    flight = flight_of(tmp_path, columns)
    assert [(c.kind, c.states) for c in flight.channels] == [
        ("sensor", ()),
        ("switch", ("ARM\u00c9", "OFF")),
    ]
    np.testing.assert_array_equal(flight["airspeed"][3:], [np.nan, 101.5, 102.5])


TURN = np.radians(3) * np.sin(T / 40) * (INDICATED > 60)  # a second
ATTITUDE = {
    "pitch": 2 + 1.1 * np.degrees(FLIGHT["vertical speed"] / 101.27 / TRUE.clip(60)),
    "roll": np.degrees(np.arctan(TRUE * TURN / 19.06)),
    "heading": np.degrees(np.cumsum(TURN)) % 360,
}
SI = {"altitude": M, "vertical speed": CLIMB_MPS, "airspeed": MPS}
SI |= dict.fromkeys(ATTITUDE, np.pi / 180)


def only(factors):
    return {"time": T} | {name: (FLIGHT | ATTITUDE)[name] * x for name, x in factors.items()}


@pytest.mark.parametrize(
    "factors",
    [
        SI,
        SI | {"airspeed": KMH},
        {name: x for name, x in SI.items() if name != "heading"},
    ],
)
def test_the_climb_and_the_turns_show_radians_and_a_metric_airspeed(tmp_path, factors):
    flight = flight_of(tmp_path, only(factors))
    for name in {*factors} - {"heading"}:
        np.testing.assert_allclose(flight[name], (FLIGHT | ATTITUDE)[name], atol=0.01, err_msg=name)
    assert sum("altitude" in warning for warning in flight.warnings) <= 1


@pytest.mark.parametrize(
    ("name", "factor", "unit"),
    [
        ("pitch", 1, "deg down"),
        ("roll", np.pi / 180, "rad down"),
        ("vertical speed", CLIMB_MPS, "m/s down"),
    ],
)
def test_only_a_setting_turns_a_sign(tmp_path, name, factor, unit):
    columns, true = only(dict.fromkeys(SI, 1) | {name: -factor}), (FLIGHT | ATTITUDE)[name]
    flight = flight_of(tmp_path, columns)
    np.testing.assert_allclose(flight[name], -true, atol=0.01)
    assert any("opposite sign" in w and repr(unit) in w for w in flight.warnings)
    flight = flight_of(tmp_path, columns, units={name: unit})
    np.testing.assert_allclose(flight[name], true, atol=0.01)


def test_an_empty_profile_converts_nothing(tmp_path):
    flight = flight_of(tmp_path, columns := only(SI), recorder={})
    for name in SI:
        np.testing.assert_allclose(flight[name], columns[name], atol=1e-5, err_msg=name)
    assert "altitude in m" in flight.warnings[0]


def test_a_sound_attitude_gets_no_warning_and_a_stated_one_is_kept(tmp_path):
    columns = only(dict.fromkeys(SI, 1))
    assert not flight_of(tmp_path, columns).warnings
    columns["pitch (deg)"] = -np.radians(columns.pop("pitch"))
    flight = flight_of(tmp_path, columns)
    assert "pitch (deg) is in rad" in flight.warnings[0]
    np.testing.assert_allclose(flight["pitch"], columns["pitch (deg)"], atol=1e-5)


def test_a_pitch_that_outruns_the_climb_hints_at_metres(tmp_path):
    (warning,) = flight_of(tmp_path, only({"altitude": M, "airspeed": KMH, "pitch": 1})).warnings
    assert "may be metric" in warning


@pytest.mark.parametrize(
    ("columns", "guessed"),
    [
        (only({"altitude": M}) | {"GS (km/h)": TRUE * KMH}, "altitude in ft"),
        (only({"altitude": M, "vertical speed": CLIMB_MPS, "airspeed": KMH}), "airspeed in kt"),
        (only({"airspeed": 1.15}) | {"GS (mph)": INDICATED * 1.15}, "airspeed in kt"),
        (
            only({"altitude": M, "groundspeed": MPS, "latitude": 1, "longitude": 1}),
            "altitude in ft",
        ),
        (only({"roll": np.pi / 180}) | {"alt (m)": FEET * M}, "roll in deg"),
    ],
)
def test_beside_another_system_of_units_a_guess_is_named(tmp_path, columns, guessed):
    assert f"may be wrong: {guessed}." in flight_of(tmp_path, columns).warnings[-1]


def test_a_noisy_vertical_speed_still_shows_metres(tmp_path):
    columns = only({"altitude": M, "vertical speed": CLIMB_MPS})
    columns["vertical speed"] *= 1.5 ** np.sin(T / 15)
    np.testing.assert_allclose(flight_of(tmp_path, columns)["altitude"], FEET, atol=0.01)


def test_a_vertical_speed_that_fits_the_altitude_keeps_it_in_feet(tmp_path):
    columns = only({"altitude": 1, "vertical speed": 1}) | {"GPS VS": FLIGHT["vertical speed"] / 60}
    flight = flight_of(tmp_path, columns)
    np.testing.assert_allclose(flight["altitude"], FEET, atol=0.01)
    np.testing.assert_allclose(flight["GPS VS"], FLIGHT["vertical speed"], atol=0.01)


def test_two_rates_that_are_off_alike_point_to_the_clock(tmp_path):
    table = pd.DataFrame(FLIGHT)[::2].assign(time=np.arange(450))
    flight = flight_of(tmp_path, table)
    (warning,) = flight.warnings
    assert "the clock is wrong" in warning and "about 2 s" in warning
    np.testing.assert_allclose(flight["groundspeed"], table["groundspeed"], atol=0.01)


@pytest.mark.parametrize("start", [200, 450, 700])
@pytest.mark.parametrize(
    ("name", "factor"),
    [("vertical speed", 1 / M), ("vertical speed", -1), ("groundspeed", KMH), ("groundspeed", MPS)],
)
def test_a_multiple_for_part_of_a_flight_stays_a_fault(tmp_path, name, factor, start):
    columns = FLIGHT | {name: FLIGHT[name] * np.where(start < T, factor, 1)}
    flight = flight_of(tmp_path, columns)
    for own in [*FLIGHT][1:]:
        np.testing.assert_allclose(flight[own], columns[own], atol=0.01, err_msg=own)
