import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from flightsift.errors import InputError
from flightsift.read import read
from flightsift.study import Study

T = np.arange(120)
X = 1000.5 + 3 * T
TRIP = pd.DataFrame({"time": T, "x": X})
DATED = TRIP.assign(time=pd.to_datetime(T + 1.6e9, unit="s", utc=True))
FLEET = pd.concat(
    [TRIP.assign(x=X + n, flight=f"F{n}", tail=f"N{n % 2}") for n in range(3)], ignore_index=True
)


def write(folder, tables, name="part-{}.parquet"):
    folder.mkdir(parents=True, exist_ok=True)
    for number, table in enumerate(tables):
        table.to_parquet(folder / name.format(number), index=False)
    return folder


def cut(table, rows):
    return [table[start : start + rows] for start in range(0, len(table), rows)]


def found(path):
    recordings = read(path)
    assert recordings.skipped == ()
    return {flight.id: flight for flight in recordings.flights}


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("keys", [None, ["tail"], ["tail", "flight"], ["flight", "late"]])
def test_a_dataset_gives_the_flights_of_its_table(tmp_path, keys, zipped):
    folder = tmp_path / "fleet"
    if keys:
        table = FLEET.assign(late=FLEET["time"] > 70) if "late" in keys else FLEET
        pq.write_to_dataset(pa.table(table), folder, keys, max_rows_per_file=50, row_group_size=50)
    else:
        write(folder, cut(FLEET, 25))
    for name in ("_SUCCESS", "_metadata", ".part-0.parquet.crc"):
        (folder / name).write_bytes(b"PAR1")
    flights = found(shutil.make_archive(folder, "zip", folder) if zipped else folder)
    assert sorted(flights) == ["F0", "F1", "F2"]
    for n in range(3):
        flight = flights[f"F{n}"]
        assert (flight["x"].tolist(), flight.facts["tail"]) == ([*X + n], f"N{n % 2}")
        assert flight.warnings == ()


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        (cut(TRIP, 10), ""),
        (cut(TRIP, 40)[::-1], ""),
        (cut(DATED, 50), ""),
        ([TRIP[::2], TRIP[:0], TRIP[1::2]], "though they overlap"),
        ([DATED[::2][::-1], DATED[1::2][::-1]], "though they overlap"),
        (cut(TRIP[["x"]], 10), "in the order of their names"),
    ],
)
def test_parts_of_one_flight_are_joined_under_their_folder(tmp_path, tables, warning):
    ((name, flight),) = found(write(tmp_path / "trip.parquet", tables)).items()
    assert (name, flight["x"].tolist()) == ("trip", [*X])
    assert warning in "".join(flight.warnings) and bool(warning) == bool(flight.warnings)


@pytest.mark.parametrize(
    ("name", "later_s"), [("part-{}", 0), ("part-{}", 86_400), ("trip{}", 120), ("{}", 120)]
)
def test_a_file_for_each_flight_stays_a_flight(tmp_path, name, later_s):
    write(tmp_path, [TRIP, TRIP.assign(time=T + later_s, x=-X)], name + ".parquet")
    assert {own: len(flight) for own, flight in found(tmp_path).items()} == {
        name.format(0): 120,
        name.format(1): 120,
    }


def test_folders_give_facts_but_no_label(tmp_path):
    for run in (1, 2):
        write(tmp_path / f"base=Le%20Bourget/label=1/run={run}", cut(TRIP.assign(x=X * run), 60))
    flights = read(tmp_path).flights
    assert [(len(f), f.facts) for f in flights] == [
        (120, {"base": "Le Bourget", "run": run}) for run in "12"
    ]


def test_a_damaged_part_is_named_and_the_limit_is_of_all_parts(tmp_path):
    write(tmp_path, cut(FLEET, 120))
    with pytest.raises(InputError, match=r"limits\.file_gb"):
        read(tmp_path, Study(limits={"file_gb": 9e-6}))
    (tmp_path / "part-1.parquet").write_bytes(b"PAR1 and no more")
    flights = found(tmp_path)
    assert list(flights) == ["F0", "F2"]
    assert "part-1.parquet is left out: damaged" in flights["F0"].warnings[0]


@pytest.mark.parametrize(
    ("index", "seconds"),
    [
        (pd.RangeIndex(0, 30_000, 250, name="time (ms)"), 30),
        (pd.date_range("2020-03-14", periods=120, freq="250ms"), 30),
        (pd.date_range("2020-03-14", periods=120, freq="250ms", name="when", tz="UTC"), 30),
        (pd.to_timedelta(T / 4, unit="s"), 30),
        (pd.Index(T / 4), 30),
        (pd.Index(T / 4, name="seconds"), 30),
        (pd.RangeIndex(120), 120),
        (pd.RangeIndex(0, 480, 4), 120),
        (pd.Index(T**2), 120),
    ],
)
def test_a_pandas_index_is_the_clock_unless_it_numbers_the_rows(tmp_path, index, seconds):
    pd.DataFrame({"x": X}, index).to_parquet(tmp_path / "a")
    (flight,) = read(tmp_path / "a").flights
    assert (len(flight), [channel.name for channel in flight.channels]) == (seconds, ["x"])


@pytest.mark.parametrize(("folder", "name"), [("a", "{:032x}"), ("tail=N1", "100{}")])
def test_flights_named_by_a_hash_or_a_number_stay_apart(tmp_path, folder, name):
    write(tmp_path / folder, [TRIP[["x"]] + n for n in range(3)], f"{name}.parquet")
    assert [*found(tmp_path)] == [name.format(n) for n in range(3)]
