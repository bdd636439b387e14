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
        {"vertical_speed": -1},
        {"vertical_speed": 1 / 60},
        {"altitude": M, "AltGPS": M},
        {"AltGPS": M},
        {"groundspeed": KMH},
        {"groundspeed": 1.15078},
        {"TAS": MPS},
        {"airspeed": KMH},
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
