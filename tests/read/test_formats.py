import csv
import io
import struct
import zlib

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

import made
import saved
from flightsift import prepare, read
from flightsift.errors import InputError
from flightsift.read.formats import text
from flightsift.read.sources import Source
from flightsift.read.table import rows
from flightsift.study import Study


def flights(tmp_path, data, **settings):
    (tmp_path / "trip.dat").write_bytes(data)
    return read.read(tmp_path / "trip.dat", Study(**settings)).flights


@pytest.mark.parametrize(("format", "write"), [*saved.FORMATS.items(), ("garmin", saved.g3x)])
def test_every_recorder_gives_the_same_trip(tmp_path, format, write):
    (flight,) = flights(tmp_path, write())
    told, cleaned = prepare.describe(flight), prepare.clean(flight)
    assert (told["format"], told["duration_s"], told["go_arounds_s"]) == (format, 240, [])
    within = 2 if format == "garmin" else 1  # which has no true ground flag
    assert (told["liftoff_s"], told["touchdown_s"]) == pytest.approx((41, 200), abs=within)
    np.testing.assert_allclose(cleaned["altitude"], saved.ALTITUDE)
    np.testing.assert_allclose(cleaned["airspeed"], saved.SPEED, atol=0.4 * (format == "polaris"))
    np.testing.assert_allclose(
        cleaned["vertical_acceleration"], 1 + 0.7 * (saved.T == 200), atol=0.02
    )


@pytest.mark.parametrize("remark", [b"Checked,,,,,\n,,,,,\n", b"# Exported: 2019-04-22\n"])
def test_a_remark_typed_into_a_garmin_header_changes_nothing(tmp_path, remark):
    (clean,) = flights(tmp_path, saved.g1000())
    (flight,) = flights(tmp_path, saved.g1000().replace(b"#yyy", remark + b"#yyy"))
    assert (flight.channels, flight.facts) == (clean.channels, clean.facts)
    np.testing.assert_array_equal(flight.values, clean.values)


def test_states_get_their_names_and_a_blank_is_the_other_one(tmp_path):
    for write, every in ((saved.qar, 1), (saved.polaris, 4)):
        (flight,) = flights(tmp_path, write())
        gear = flight.to_frame().iloc[::every, flight.columns("gear")[0]]
        assert list(gear) == list(np.where(saved.GEAR_DOWN[::every], "DOWN", "NOT DOWN"))
    assert set(flights(tmp_path, saved.ntsb())[0].to_frame()["Pump"]) == {"OFF"}


@pytest.mark.parametrize("write", [saved.text, saved.g1000, saved.g3x, saved.ntsb])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_a_log_that_a_spreadsheet_saved_with_decimal_commas_is_the_same(tmp_path, write, encoding):
    rows = list(csv.reader(io.StringIO(write().decode()), skipinitialspace=True))
    if write is saved.g1000:
        rows.pop()
    stream, width = io.StringIO(), max(map(len, rows))
    commas = ([c.replace(".", ",") if c[-1:].isdigit() else c for c in row] for row in rows)
    csv.writer(stream, delimiter=";").writerows(row + [""] * (width - len(row)) for row in commas)
    expected, found = (
        flights(tmp_path, d)[0] for d in (write(), stream.getvalue().encode(encoding))
    )
    assert (found.channels, found.facts) == (expected.channels, expected.facts)
    np.testing.assert_array_equal(found.values, expected.values)


@pytest.mark.parametrize("form", ["csv", "parquet", "ids only at the top", "interleaved"])
def test_one_table_holds_many_flights(tmp_path, form):
    tables = dict(zip(("007", "7", "x"), made.tables(3, 20).values(), strict=True))
    table = pd.concat(t.assign(time=t.index, flight_id=name) for name, t in tables.items())
    if form == "interleaved":
        table = table.sort_values("time", kind="stable")
    if form == "ids only at the top":
        table["flight_id"] = table["flight_id"].where(table["time"] == 0)
    data = (
        table.to_parquet(index=False) if form == "parquet" else table.to_csv(index=False).encode()
    )
    found = {flight.id: flight["alpha"] for flight in flights(tmp_path, data)}
    assert list(found) == list(tables)
    np.testing.assert_allclose([*found.values()], [table["alpha"] for table in tables.values()])


def test_a_study_overrides_each_guess_and_inspect_shows_them(tmp_path):
    rows = [f"03/04/2024,{t},{2 * t},{100 + t},{t // 20},word{t}" for t in range(40)]
    data = "\n".join(["date,time,tick,H,notch,remark", *rows]).encode()
    guessed = prepare.describe(flights(tmp_path, data)[0])
    assert (guessed["time_column"], list(guessed["dropped"])) == ("time", ["remark"])
    settings = {"roles": {"H": "altitude"}, "units": {"H": "m"}, "kinds": {"notch": "sensor"}}
    (flight,) = flights(tmp_path, data, time_column="tick", date_order="month", **settings)
    assert (len(flight), flight.facts["date"], flight.channels[-1].kind) == (
        79,
        "2024-03-04",
        "sensor",
    )
    assert flight["altitude"][0] == pytest.approx(328.08, abs=0.01)
    with pytest.raises(InputError, match="did you mean 'tick'"):
        flights(tmp_path, data, time_column="tik")


def test_a_folder_of_mixed_formats_is_ranked_together(run, tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name, write in saved.FORMATS.items():
        (folder / name).write_bytes(write())
    (folder / "g3x").write_bytes(saved.g3x().replace(b",100.", b",140."))
    status, _, error = run("discover", folder, "--out", tmp_path / "out", "--set", "top=1")
    ranking = pd.read_csv(tmp_path / "out/ranking.csv")
    assert (status, len(ranking), "matched by role" in error) == (0, 8, True)
    assert ranking.loc[0, ["flight", "top_channels"]].tolist() == ["g3x", "Indicated Airspeed"]


def test_verdicts_can_be_a_workbook(tmp_path):
    (tmp_path / "v").write_bytes(saved.xlsx(b"flight,verdict,note\n652200101120916,event,"))
    assert read.read_verdicts(tmp_path / "v")["verdict"].to_dict() == {"652200101120916": "event"}


def hdf5(fill):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        fill(file.create_group("series/x"))
    return stream.getvalue()


def mat_bomb():
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(99))
    return saved.mat()[:128] + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: hdf5(lambda x: x.create_dataset("data", (10**10,), float)), "limits.file_gb"),
        (lambda: hdf5(lambda x: x.create_dataset("data", (10**6,), float)), "limits.days"),
        (lambda: hdf5(lambda x: x.update(data=h5py.ExternalLink("other.h5", "/x"))), "no valid"),
        (mat_bomb, "limits.file_gb"),
        (lambda: saved.mat(compressed=True)[:-50], "cut short"),
        (lambda: saved.xlsx()[:-50], "not a whole .xlsx"),
        (lambda: b",".join(b"c%d" % i for i in range(5003)) + b"\n1", "limits.channels"),
        (
            lambda: b"time,x\n" + b"".join(b"%d,1\n" % (t + t // 3 * 3000) for t in range(900)),
            "limits.days",
        ),
    ],
)
def test_input_past_a_limit_or_cut_short_is_refused(tmp_path, write, message):
    with pytest.raises(InputError, match=f"trip.dat: .*{message}"):
        flights(tmp_path, write())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_long_text_is_refused_by_its_ends_unless_it_holds_many_flights(
    tmp_path, monkeypatch, encoding
):
    monkeypatch.setattr(text, "PROBE", 1024)
    file, study = tmp_path / "long.csv", Study(limits={"days": 0.03})  # 2,592 s
    table = pd.DataFrame({"time": np.arange(6000) / 2, "x": np.sin(np.arange(6000))})
    table.assign(flight=table.time // 1000).to_csv(file, index=False, encoding=encoding)
    assert len(read.read(file, study).flights) == 3
    table[:5000].to_csv(file, index=False, encoding=encoding)
    assert len(read.read(file, study).flights[0]) == 2500
    table.to_csv(file, index=False, encoding=encoding)
    monkeypatch.setattr(Source, "read", None)
    with pytest.raises(InputError, match=r"limits\.days"):
        read.read(file, study)


def test_a_long_workbook_is_refused_by_its_first_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "FIRST_ROWS", 20)
    monkeypatch.setattr(text, "read_rows", lambda *a, **most: most and rows.read_rows(*a, **most))
    pd.DataFrame({"x": np.sin(np.arange(999))}).to_excel(file := tmp_path / "a.xlsx", index=False)
    with pytest.raises(InputError, match=r"limits\.days"):
        read.read(file, Study(limits={"days": 0.01}))


def test_an_export_with_faster_channels_can_hold_many_flights(tmp_path):
    lines = saved.qar().decode("gbk").splitlines()
    ids = ["FLIGHT ID", "FLT", "", *"a" * 100, *"b" * 140]
    data = "".join(f"{own}\t{line}\n" for own, line in zip(ids, lines, strict=True))
    a, b = flights(tmp_path, data.encode())
    assert (a.id, len(a), b.id, b["vertical_acceleration"].argmax()) == ("a", 100, "b", 100)


def test_a_wrong_type_in_a_mat_file_is_an_error_and_no_crash(tmp_path):
    numbers = struct.pack("<II", 9, 8 * len(saved.T))
    with pytest.raises(InputError, match="damaged"):
        flights(tmp_path, saved.mat().replace(numbers, b"\xff" + numbers[1:], 1))


def test_a_mat_file_has_no_date_or_position_while_its_navigation_unit_is_off(tmp_path):
    on_and_off = {"DATE_YEAR": (2004, 2165), "DATE_MONTH": (2, 25), "DATE_DAY": (3, 45)}
    on_and_off |= {"LATP": (44.9, 0), "LONP": (-93.2, 0.35)}
    structs = {
        name: {"data": np.where(saved.T < 30, off, on), "Rate": 1, "Units": "<units>"}
        for name, (on, off) in on_and_off.items()
    }
    scipy.io.savemat(stream := io.BytesIO(), structs)
    (flight,) = flights(tmp_path, stream.getvalue())
    assert (flight.facts["date"], flight.channels[0].unit) == ("2004-02-03", None)
    assert np.isnan(flight.values[:30]).all() and not np.isnan(flight.values[30:]).any()


def test_each_channel_of_a_real_mat_file_is_what_scipy_reads(real):
    structs = scipy.io.loadmat(file := real / "mat/666200402020631.mat", simplify_cells=True)
    (flight,) = read.read(file).flights
    assert (len(flight), len(flight.channels), flight.facts["date"]) == (6560, 186, "2004-02-02")
    for channel, x in zip(flight.channels, flight.values.T, strict=True):
        own = structs[channel.name]
        seconds = own["data"].repeat(int(16 / own["Rate"])).reshape(6560, 16)[::4]
        within = (seconds.min(axis=1) - 1e-6 <= x[::4]) & (x[::4] <= seconds.max(axis=1) + 1e-6)
        assert within.mean() > 0.95, channel
    assert np.nanmin(flight["VRTG"]) > 0.7 and np.nanmin(flight["LATP"]) > 40


REAL = {  # duration, lift-off, touchdown, and how near the last two are known
    "garmin/piper_a.csv": (3232, 730, 2854, 15),
    "garmin/piper_gaps.csv": (6327, 745, 6172, 15),
    "garmin/piper_ground_flag_flickers.csv": (5728, 303, 5393, 15),
    "garmin/cirrus_a.csv": (2835, 673, 2661, 15),
    "garmin/cirrus_saved_from_excel.csv": (4682, 845, 4350, 15),
    "garmin/cirrus_power_on_only.csv": (9, None, None, 0),
    "garmin/g3x_circuit.csv": (1057, 578, 795, 15),
    "airline/201404100843.xls": (6986, 919, 6242, 3),
    "ntsb/cruise_90s.csv": (91, None, None, 0),
    "mat/666200402020631.mat": (6560, 722, 6110, 3),
    "polaris/Specimen_Flight.hdf5": (2560, 355, 2253, 3),
    "polaris/flight_with_go_around_and_landing.hdf5": (13440, 410, 13282, 15),
}
GO_AROUNDS = {"excel": [1158, 1473, 1796, 2119], "go_around": [3389]}


@pytest.mark.parametrize("name", REAL)
def test_real_recorders_give_their_known_times(real, name):
    (flight,) = read.read(real / name).flights
    told, (duration, *ends, within) = prepare.describe(flight), REAL[name]
    assert told["duration_s"] == pytest.approx(duration, abs=3)
    assert [told["liftoff_s"], told["touchdown_s"]] == pytest.approx(ends, abs=within)
    lows = next((seconds for word, seconds in GO_AROUNDS.items() if word in name), [])
    found = told["go_arounds_s"]
    if "excel" in name:  # its circuits may as well be touch-and-goes
        found = sorted([*found, *(touchdown for _, touchdown in told["legs"][:-1])])
    assert found == pytest.approx(lows, abs=15 if "excel" in name else 5)


def test_no_invalid_sample_is_left_in_the_real_docket(real):
    (flight,) = read.read(real / "ntsb/cruise_90s.csv").flights
    for role, usual, within in (
        ("airspeed", 269, 6),
        ("pitch", 2.5, 1),
        ("vertical_acceleration", 1, 0.2),
    ):
        assert np.nanmax(np.abs(flight[role] - usual)) < within
        assert np.isnan(flight[role]).mean() < 0.1


@pytest.mark.slow
def test_a_memory_card_is_ranked_and_its_power_on_log_skipped(real):
    fleet = prepare.prepare(read.read(real / "garmin").flights)
    (skipped,) = fleet.skipped
    assert (len(fleet), "power_on" in skipped.file, skipped.reason[:9]) == (6, True, "no flight")
