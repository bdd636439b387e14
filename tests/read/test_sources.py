import gzip
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import made
import saved
from flightsift.errors import InputError
from flightsift.read import read, read_labels
from flightsift.study import Study

META = """data_instance,flight_record,arrival_airport,label
0,652200101120916,KMEM,0
1,652200101121118,KMCI,3
"""


@pytest.fixture
def npz(tmp_path):
    data = np.random.default_rng(0).normal(size=(2, 30, 20)).astype(np.float32)
    np.savez(tmp_path / "two_comp.npz", data=data, label=[[0], [3]])
    return tmp_path / "two_comp.npz"


def test_npz_without_meta_numbers_its_flights(npz):
    flights = read(npz).flights
    assert [flight.id for flight in flights] == ["0", "1"]
    np.testing.assert_array_equal(flights[1]["CAS"], np.load(npz)["data"][1, :, 4])


def test_npz_takes_the_units_and_kinds_of_the_study(npz):
    flight = read(npz, Study(units={"BAL1": "m", "LOC": "dots"}, kinds={"FLAP": "switch"}))[1]
    channels, data = {channel.name: channel for channel in flight.channels}, np.load(npz)["data"]
    np.testing.assert_allclose(flight["BAL1"], data[1, :, 3] / 0.3048, rtol=1e-6)
    assert (channels["BAL1"].unit, channels["LOC"].unit) == ("ft", "dots")
    assert [name for name in channels if channels[name].kind == "switch"] == ["FLAP"]
    with pytest.raises(InputError, match="CAS cannot be converted from 'furlongs' to kt"):
        read(npz, Study(units={"CAS": "furlongs"}))


@pytest.mark.parametrize("zipped", [False, True])
def test_meta_gives_ids_and_facts_but_no_label(npz, tmp_path_factory, zipped):
    npz.with_name("two_meta.csv").write_text(META)
    path = npz.parent
    if zipped:
        path = shutil.make_archive(tmp_path_factory.mktemp("z") / "all", "zip", path)
    recordings = read(path)
    assert recordings.skipped == ()
    assert recordings.flights[1].id == "652200101121118"
    assert recordings.flights[1].facts == {
        "tail": "652",
        "date": "2001-01-12",
        "time": "11:18",
        "arrival_airport": "KMCI",
    }
    assert read_labels(npz).to_dict() == {"652200101120916": 0, "652200101121118": 3}


def test_meta_of_another_length_is_refused(npz):
    npz.with_name("two_meta.csv").write_text(META + "2,652200101121119,KMCI,0\n")
    with pytest.raises(InputError, match=r"2 flights, but two_meta\.csv has 3 rows"):
        read(npz)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_a_pickle_is_never_loaded(tmp_path):
    np.savez(tmp_path / "a.npz", data=np.array([Trap(tmp_path / "sprung")]))
    with pytest.raises(InputError, match="not a plain array"):
        read(tmp_path / "a.npz")
    assert not (tmp_path / "sprung").exists()


def test_a_messy_folder_accounts_for_every_file(tmp_path, npz):
    made.save(made.tables(2), tmp_path / "a")
    made.save(
        {"f000": made.tables(1)["f000"], "f001": made.tables(1, seed=5)["f000"]}, tmp_path / "b"
    )
    junk = {
        ".DS_Store": b"\0\0\0\1Bud1" + bytes(200),
        "README.md": b"# Flights\n\nThese came from the ramp, last week.\n",
        "empty.csv": b"",
        "header.csv": b"a,b\n",
        "cut.parquet": b"PAR1abc",
        "cut.npz": npz.read_bytes()[:900],
        "truth.json": b'[{"flight": "f000", "start_s": 3}]',
    }
    npz.unlink()
    for name, content in junk.items():
        (tmp_path / name).write_bytes(content)
    recordings = read(tmp_path)
    assert [flight.id for flight in recordings.flights] == ["f000", "f001", "f001#2"]
    assert {Path(skipped.file).name for skipped in recordings.skipped} == {*junk, "f000.csv"}


@pytest.mark.parametrize("write", [saved.text, saved.xlsx, saved.parquet, saved.polaris, saved.mat])
def test_a_gzipped_file_is_the_same_flight_even_in_a_zip(tmp_path, write):
    (tmp_path / "trip.csv").write_bytes(data := write())
    (tmp_path / "trip.csv.gz").write_bytes(gzip.compress(data))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(tmp_path / "trip.csv.gz", "trip.CSV.GZ")
    found = [read(file).flights[0] for file in tmp_path.iterdir()]
    assert len({(flight.id, flight.digest(), flight.channels) for flight in found}) == 1


def test_a_gzip_that_is_cut_short_or_larger_than_it_says_is_refused(tmp_path):
    (file := tmp_path / "a.gz").write_bytes(gzip.compress(saved.text())[:-20])
    with pytest.raises(InputError, match=r"a\.gz: .*cut short"):
        read(file)
    file.write_bytes(gzip.compress(bytes(10**7), 1)[:-4] + bytes(4))
    with pytest.raises(InputError, match=r"a\.gz: .*limits\.file_gb"):
        read(file, Study(limits={"file_gb": 0.001}))
