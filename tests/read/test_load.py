"""`load`: what it takes, and that a DataFrame reads as its CSV does."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pytest

from flightsift import read
from flightsift.errors import InputError
from flightsift.read import Recordings, load

ROWS = 120
TIMES = pd.date_range("2021-06-05 10:00", periods=ROWS, freq="500ms")
METRES = 3.048 * np.arange(ROWS)


def table(**more):
    gear = np.where(np.arange(ROWS) < 40, "DOWN", "UP")
    return pd.DataFrame({"Altitude (m)": METRES, "gear": gear, "AP": METRES > 200, **more})


def assert_same(one, other):
    np.testing.assert_allclose(one.values, other.values, rtol=1e-12)
    for field in ("channels", "facts", "warnings", "clock_s", "time_column", "dropped"):
        assert getattr(one, field) == getattr(other, field)


@pytest.mark.parametrize(
    "frame",
    [
        table(),
        table(time=np.arange(ROWS) / 2),
        table(time=TIMES),
        table(time=TIMES.tz_localize("Europe/Paris")),
        table(time=TIMES.strftime("%H:%M:%S.%f"), tail="N1", weight="1,200.5"),
        table(flight_id=np.repeat(["a", "b"], ROWS // 2), time=np.arange(ROWS) % 60),
        table(time=np.arange(ROWS), velocity=50.0, vertrate=3.048),
    ],
)
def test_a_frame_reads_as_its_csv(tmp_path, frame):
    frame.to_csv(file := tmp_path / "f.csv", index=False)
    expected = read.read(file)
    for given in (frame, pd.read_csv(file), pd.read_csv(file, dtype=str)):
        flights = load({"f": given})
        assert [flight.id for flight in flights] == [flight.id for flight in expected]
        for pair in zip(flights, expected, strict=True):
            assert_same(*pair)


@pytest.mark.parametrize(
    "index",
    [
        TIMES,
        TIMES.tz_localize("Asia/Tokyo").rename("when"),
        TIMES - TIMES[0],
        pd.Index(500 * np.arange(ROWS), name="time_ms"),
        pd.Index(np.arange(ROWS) / 2),
        TIMES.astype(str),
    ],
)
def test_the_index_may_be_the_clock(index):
    (flight,) = load(table().set_axis(index))
    assert [channel.name for channel in flight.channels] == [*table()]
    np.testing.assert_allclose(flight["altitude"], 5 + 20 * np.arange(60))


def test_row_numbers_are_no_clock_and_no_channel():
    (flight,) = load(table().iloc[::3].drop(30))
    assert flight.values.shape == (39, 3)
    assert "each row counts as one second" in flight.warnings[0]
    (flight,) = load(table(time=np.arange(ROWS)).drop(range(30, 60)))
    assert flight.values.shape == (ROWS, 3)
    assert np.isnan(flight["altitude"][30:60]).all()


@pytest.mark.parametrize("names", [None, ["flight", "time"], ["trip", "time"]])
def test_outer_levels_of_the_index_are_flights(names):
    frames = {1: table().set_axis(TIMES), 0: table().set_axis(TIMES)[:50]}
    joined = pd.concat(frames, names=names)
    for given in (joined, *([joined.swaplevel()] if names else [])):
        flights = load(given)
        assert [flight.id for flight in flights] == ["1", "0"]
        for pair in zip(flights, load(frames), strict=True):
            assert_same(*pair)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype(object),
        lambda frame: frame.astype("category"),
        lambda frame: frame.astype("string"),
    ],
)
def test_dtypes_make_no_difference_and_the_frame_is_left_alone(convert):
    frame = table(time=TIMES.tz_localize("UTC"), n1=np.arange(ROWS))
    frame.loc[10:15, ["Altitude (m)", "gear"]] = None
    given = convert(frame)
    before = given.copy()
    assert_same(load(given)[0], load(frame)[0])
    pd.testing.assert_frame_equal(given, before)


@pytest.mark.parametrize(
    ("labels", "names", "unit"),
    [
        ([0, 1], ["0", "1"], None),
        (["alt", "alt"], ["alt", "alt#2"], None),
        (pd.MultiIndex.from_tuples([("alt", "m"), ("ias", "kt")]), ["alt", "ias"], "ft"),
        (pd.MultiIndex.from_tuples([("EGT", 1), ("EGT", 2)]), ["EGT 1", "EGT 2"], None),
    ],
)
def test_any_labels_name_channels(labels, names, unit):
    (flight,) = load(pd.DataFrame(np.c_[METRES, METRES], TIMES, labels))
    assert [channel.name for channel in flight.channels] == names
    assert flight.channels[0].unit == unit


def test_attrs_give_the_id_units_and_facts_but_no_label():
    frame = table(time=TIMES)
    frame.attrs = {"id": 7, "tail": "N1", "label": 1, "units": {"Altitude (m)": "ft"}, "x": [1]}
    (flight,) = load(frame)
    assert (flight.id, flight.facts) == ("7", {"tail": "N1", "date": "2021-06-05"})
    assert flight["altitude"][0] == pytest.approx(1.524)


def test_a_flight_comes_back_from_its_frame():
    (flight,) = load(table(time=TIMES).rename(columns={"Altitude (m)": "altitude"}))
    (again,) = load(flight.to_frame())
    assert (again.channels, again.warnings) == (flight.channels, ())
    np.testing.assert_array_equal(again.values, flight.values)


def test_a_recorders_clock_and_units_are_not_applied_twice():
    (flight,) = load(table(time=1.6e9 + np.arange(ROWS), velocity=50.0, vertrate=3.048))
    frame = flight.to_frame().assign(timestamp=0.0)
    frame.attrs["units"] = {channel.name: channel.unit for channel in flight.channels}
    np.testing.assert_array_equal(load(frame)[0].values[:, :-1], flight.values)


def test_a_row_of_units_and_a_repeated_name_survive_read_csv(tmp_path):
    rows = "".join(f"{i},{3 * i},{i % 7},{3 * i + 1}\n" for i in range(30))
    (file := tmp_path / "f.csv").write_text(f"time,alt,x,alt\ns,m,,m\n{rows}")
    for header in (0, [0, 1]):
        assert_same(load(pd.read_csv(file, header=header))[0], read.read(file)[0])


def test_settings_change_the_study():
    frame = pd.DataFrame({"q": np.arange(ROWS), "ALT": METRES})
    (flight,) = load(frame, time_column="q", units={"ALT": "m"})
    np.testing.assert_allclose(flight["ALT"], 10 * np.arange(ROWS))
    with pytest.raises(InputError, match="time_colum"):
        load(frame, time_colum="q")


def test_paths_frames_and_flights_mix(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in "ab":
        table().to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "notes.txt").write_text("nothing")
    folder = load("~")
    assert repr(folder) == "Recordings(2 flights, 1 skipped)"
    assert len(load(tmp_path.glob("*.csv"))) == 2
    mixed = load([table(), "~/b.csv", {3: table()}, folder["a"], table(), load({"a": table()[:9]})])
    assert [flight.id for flight in mixed] == ["flight_1", "b", "3", "a", "flight_2", "a#2"]


def test_flights_pass_through_untouched():
    loaded = load({"b": table(), "a": table()})
    assert load(loaded) is loaded
    flights = [*loaded, loaded[0]]
    assert load(flights).flights == tuple(flights)
    assert load(flights[0]).flights == (flights[0],)
    assert load([]) == Recordings(())


@pytest.mark.parametrize(
    "source",
    [None, 3, METRES, pd.Series(METRES), {"alt": METRES}, [[1, 2]], b"f.csv", io.StringIO("a,b")],
)
def test_anything_else_is_told_what_load_takes(source):
    with pytest.raises(InputError, match="Give a path, a DataFrame"):
        load(source)


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (pd.DataFrame(), "no rows"),
        (table()[[]], "no columns"),
        (pd.DataFrame({"a": [None, None]}), "no column holds numbers"),
    ],
)
def test_an_error_names_the_frame(frame, cause):
    with pytest.raises(InputError, match=f"'bad': .*{cause}"):
        load({"good": table(), "bad": frame})


@pytest.mark.parametrize("source", [table(), [table()], {"a": table()}])
def test_read_points_to_load(source):
    with pytest.raises(InputError, match=r"flightsift\.load"):
        read.read(source)


def test_recordings_are_a_sequence():
    flights = load({"first": table(time=TIMES, tail="N1"), "second": table()})
    assert isinstance(flights, Sequence)
    assert flights[-1] is flights["second"] is flights[1:][0]
    assert "first" in flights and flights[0] in flights and "third" not in flights
    with pytest.raises(KeyError, match="did you mean 'first'"):
        flights["frist"]
    row = ["first", "dataframe", 60, 1, 3, "N1", "2021-06-05", 0]
    assert flights.to_frame().iloc[0].tolist() == row
    assert Recordings(()).to_frame().shape == (0, 8)


def test_a_format_and_a_layout_can_be_added_while_running(tmp_path, monkeypatch):
    from flightsift.read.text import LAYOUTS

    class Own:
        recognises = staticmethod(lambda _: True)
        read = staticmethod(lambda *_: [*load({"own": table()})])

    table().to_csv(file := tmp_path / "f.csv")
    with monkeypatch.context() as patch:
        patch.setattr(read, "FORMATS", (Own, *read.FORMATS))
        assert read.read(file)[0].id == "own"
    monkeypatch.setattr("flightsift.read.text.LAYOUTS", (Own, *LAYOUTS))
    assert read.read(file)[0].id == "own"
