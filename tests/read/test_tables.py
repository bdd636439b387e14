import numpy as np
import pandas as pd
import pytest

import made
from flightsift.errors import InputError
from flightsift.read import read
from flightsift.study import Study

PLAIN = "time,ALT,Temp é,gear\n0,1000.5,-3.25,UP\n1,1010.25,,UP\n2,1020,-3.5,DOWN\n3,1030,-4,DOWN\n"
VALUES = [[1000.5, -3.25, 1], [1010.25, -3.375, 1], [1020, -3.5, 0], [1030, -4, 0]]
FORMS = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "windows": PLAIN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": PLAIN.replace("\n", "\r").encode(),
    "tabs": PLAIN.replace(",", "\t").encode(),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ",").encode(),
    "thousands": PLAIN.replace("1000.5", '"1,000.5"').replace("1020", '"1,020"').encode(),
    "title": f"Flight data, exported\n\n{PLAIN}".encode(),
    "titles as wide as the table": f"Flight,12,2020-01-01,x\nBy,FDM,Acme,Ltd\n{PLAIN}".encode(),
    "separator after the header": PLAIN.replace("gear", "gear,").encode(),
    "stray quote": PLAIN.replace("1010", '"1010').encode(),
    "units in brackets": PLAIN.replace("gear\n", "gear\n[sec],[ft MSL],[C],1\n").encode(),
    "units": PLAIN.replace("gear\n", "gear\ns,ft,degC,\n").encode(),
    "trailing separators": PLAIN.replace("\n", ",\n\n").encode(),
    "missing as NA": PLAIN.replace(",,", ",NA,").encode(),
    "padded": PLAIN.replace(",", " , ").replace("DOWN", "Down").encode(),
    "zeros after a loss of power": PLAIN.encode() + bytes(5000),
    "wide letters": PLAIN.replace("ALT", "\uff21LT").replace("1020", "1\uff1020").encode(),
    "cut last row": f"{PLAIN}4,10".encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_same_flight(tmp_path, form):
    (tmp_path / "a.csv").write_bytes(FORMS[form])
    (flight,) = read(tmp_path / "a.csv").flights
    assert [(c.name, c.kind) for c in flight.channels] == [
        ("ALT", "sensor"),
        ("Temp é", "sensor"),
        ("gear", "switch"),
    ]
    np.testing.assert_array_equal(flight.values, VALUES)


def test_chinese_names_in_gbk(tmp_path):
    (tmp_path / "a.csv").write_text("高度,°C\n1.5,2.5\n3.5,4.5\n", encoding="gbk")
    assert [c.name for c in read(tmp_path / "a.csv").flights[0].channels] == ["高度", "°C"]


def test_metres_become_feet_and_repeated_names_stay_apart(tmp_path):
    (tmp_path / "a.csv").write_text("ALT (m),x,x,label\n304.8,1.5,2.5,1\n609.6,3.5,4.5,1\n")
    (flight,) = read(tmp_path / "a.csv").flights
    assert [c.name for c in flight.channels] == ["ALT (m)", "x", "x#2"]
    np.testing.assert_allclose(flight.values, [[1000, 1.5, 2.5], [2000, 3.5, 4.5]])


def test_every_rate_comes_to_one_hz(tmp_path):
    t = np.arange(0, 40, 1 / 8)
    table = pd.DataFrame({"time": t, "fast": t, "slow": np.where(t % 4 == 0, t + 0.5, np.nan)})
    table["mode"] = np.where(t % 2 == 0, t >= 20, np.nan)
    table["VRTG"] = 1 + np.random.default_rng(0).normal(0, 0.01, len(t))
    table.loc[[17, 18, 90], "VRTG"], table.loc[200, "VRTG"] = -3.375, 2.0
    table["TH"] = (359 + t / 2) % 360
    table.to_parquet(tmp_path / "a.parquet")
    (flight,) = read(tmp_path / "a.parquet").flights
    seconds = np.arange(40)
    np.testing.assert_allclose(flight["fast"], seconds + 7 / 16)
    np.testing.assert_allclose(flight["slow"], np.minimum(seconds, 36) + 0.5)
    np.testing.assert_array_equal(flight["mode"], seconds >= 20)
    np.testing.assert_allclose(flight["TH"], (359 + seconds / 2) % 360)
    np.testing.assert_allclose(flight["VRTG"], 1 + (seconds == 25), atol=0.05)
    assert flight.removed == {"VRTG": 3}


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (np.repeat([0, 1, 0], 20), "switch"),
        (np.repeat([11, 2, 7, 2], 15), "switch"),
        (np.repeat([True, False], 30), "switch"),
        (np.repeat(["TRUE", "false"], 30), "switch"),
        (np.arange(60) // 4, "sensor"),
        (np.random.default_rng(0).integers(0, 6, 60), "sensor"),
        (np.repeat([0.5, 1.5], 30), "sensor"),
    ],
)
def test_sensors_are_told_from_switches(values, kind):
    assert made.flight({"x": values}).channels[0].kind == kind


T = np.arange(600)
NIGHT = pd.Timestamp("2024-12-31 23:55") + pd.to_timedelta(T, unit="s")
CLOCKS = {
    "midnight, as a clock": (NIGHT.strftime("%H:%M:%S"), False),
    "midnight, in twelve hours": (NIGHT.strftime("%I:%M:%S %p"), False),
    "midnight, in seconds": ((86_100 + T) % 86_400, False),
    "midnight, day first": (NIGHT.strftime("%d/%m/%Y %H:%M:%S"), False),
    "midnight, as timestamps": (NIGHT, False),
    "a spreadsheet's days": ((45_000.999 + T / 86_400).round(8), False),
    "HHMMSS": (NIGHT.strftime("%H%M%S").astype(int), False),
    "day of the year first": (NIGHT.strftime("%j:%H:%M:%S"), False),
    "decimal hours": (10 + T / 3600, False),
    "jitter": (T + np.random.default_rng(0).uniform(-0.2, 0.2, 600), False),
    "repeats": (np.where(T % 50 == 7, T - 1, T), False),
    "steps back for good": (np.where(T < 300, T, T - 20), True),
    "steps back for a while": (np.where((T > 300) & (T < 305), T - 20, T), True),
    "one row far ahead": (np.where(T == 300, 2000, T), True),
    "jumps by a year": (np.where(T < 300, T, T + 31_536_000), True),
    "jumps by a year, in ISO": (
        (NIGHT + pd.to_timedelta(365 * (T > 99), unit="D")).astype(str),
        True,
    ),
}


@pytest.mark.parametrize("case", CLOCKS)
def test_clocks_give_the_right_duration(case):
    clock, is_reported = CLOCKS[case]
    flight = made.flight({"time": clock, "x": T + 0.5})
    assert len(flight) == 600
    assert flight["x"][-1] == 599.5
    assert any("clock jumps" in warning for warning in flight.warnings) == is_reported


def test_a_clock_that_only_catches_up_with_its_first_stamp_does_not_advance():
    flight = made.flight({"time": [5, 0, 1, 2, 3, 4, 5], "x": np.arange(7.0)})
    assert flight["x"].tolist() == list(range(7))
    assert "does not advance" in flight.warnings[0]


def test_a_temperature_called_t_is_no_clock():
    flight = made.flight({"T": 20.5 + T // 50, "CAS_m/s": 100.5})
    assert (len(flight), flight["T"][-1]) == (600, 31.5)
    assert flight["airspeed"][0] == pytest.approx(195.36, abs=0.01)


def test_parquet_with_raw_bytes(tmp_path):
    pd.DataFrame({"x": T + 0.5, "raw": b"\xff\xfe"}).to_parquet(tmp_path / "a.parquet")
    assert [c.name for c in read(tmp_path / "a.parquet").flights[0].channels] == ["x"]


def test_a_gap_in_time_is_kept_as_a_gap():
    flight = made.flight({"time": np.r_[0:100, 400:500], "x": np.arange(200) + 0.5})
    assert len(flight) == 500
    assert np.isnan(flight["x"][100:400]).all()


@pytest.mark.parametrize("limit", [{"file_gb": 1e-8}, {"days": 1e-5}, {"channels": 2}])
def test_limits_are_named(tmp_path, limit):
    (tmp_path / "a.csv").write_bytes(FORMS["plain"])
    with pytest.raises(InputError, match=f"a.csv: .* limits.{next(iter(limit))}"):
        read(tmp_path / "a.csv", Study(limits=limit))


@pytest.mark.parametrize(
    "head",
    [
        "Aircraft,G-ABCD,Pilot,\ntime,a,b,c\ns,ft,kt,deg",
        "Aircraft,G-ABCD,Pilot\ntime,a,b,c\ns,ft,kt,deg",
        "Clock,Air data,Air data,Air data\ntime,a,b,c",
        "time,a,b,c\ns,V,bar,K",
        "time,a,b,c\nfloat,float,float,float",
        "time,a,b,c\nNA,NA,NA,NA\nNA,NA,NA,NA\nNaN,NaN,NaN,NaN",
        "time,a,a,a",
        "time,a,a,a\ns,ft,ft,ft",
    ],
)
def test_no_other_row_is_taken_for_the_names_and_no_channels_are_merged(tmp_path, head):
    rows = [f"{t},{t + 0.5},{t + 90.5},{t + 700.5}" for t in range(20)]
    (tmp_path / "a.csv").write_text("\n".join([head, *rows]))
    (flight,) = read(tmp_path / "a.csv").flights
    assert (flight.time_column, flight.channels[0].name) == ("time", "a")
    np.testing.assert_array_equal(flight.values, np.arange(20)[:, None] + [0.5, 90.5, 700.5])


def test_a_flag_called_flight_holds_no_ids(tmp_path):
    pd.DataFrame({"x": T + 0.5, "flight": T > 99}).to_csv(tmp_path / "a.csv", index=False)
    assert [len(flight) for flight in read(tmp_path / "a.csv").flights] == [600]


def test_a_comma_that_could_be_either_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("time\tx\n0\t1,005\n1\t2,005\n")
    with pytest.raises(InputError, match="1,005 may have a decimal comma"):
        read(tmp_path / "a.csv")
