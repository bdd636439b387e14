import errno
import os
import tempfile
import zipfile

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import parallel, read, report
from flightsift._internal import memmap
from flightsift.discover.detectors import iorca
from flightsift.prepare import fit_scaling, scale
from flightsift.study import Study

ODD = {"f007", "f042", "f077"}


def test_a_flight_outside_the_sample_is_found():
    fleet = made.procedure_fleet(odd=ODD)
    for name in ODD:
        fleet[name].loc[100:130, "gamma"] += 12
    found = made.rank(fleet, sample=20)
    assert ODD - {found.fleet.ids[member] for member in found.fleet.sample(20, 0)}
    assert any("a sample of 20" in note for note in found.notes)
    for column in ("score", "score_mkad", "score_iorca", "score_kc"):
        assert set(found.ranking.nlargest(3, column)["flight"]) == ODD, column
    assert set(found.top_seconds["flight"]) <= ODD
    assert found.top_seconds["second"].between(100, 130).all()


def test_the_disk_and_a_sample_of_the_whole_fleet_change_nothing(monkeypatch):
    fleet = made.tables(30, (900, 1100))
    expected = made.rank(fleet, sample=None).ranking
    monkeypatch.setenv("FLIGHTSIFT_HELD_MB", "1")
    found = made.rank(fleet, sample=30)
    assert not found.fleet.segments[0].values.flags.owndata
    pd.testing.assert_frame_equal(found.ranking, expected, check_exact=True)


def test_the_size_of_a_batch_changes_nothing(monkeypatch):
    fleet = made.tables(30)
    expected = made.rank(fleet, sample=12).ranking
    monkeypatch.setattr(parallel, "BATCH", 2000)
    pd.testing.assert_frame_equal(made.rank(fleet, sample=12).ranking, expected, atol=1e-9)


def test_scaling_in_parts_is_numpys(monkeypatch):
    monkeypatch.setattr(scale, "HELD", 100)
    rng = np.random.default_rng(0)
    flights = [rng.normal(1e6 + n, n + 1, (20 + n, 3)) for n in range(12)]
    flights[3][:, 1] = np.nan
    rows = np.concatenate(flights)
    expected = (rows - np.nanmean(rows, axis=0)) / np.nanstd(rows, axis=0)
    np.testing.assert_allclose(fit_scaling(flights)(rows), expected, atol=1e-9)


def test_a_mapped_list_gives_back_what_it_was_given_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("FLIGHTSIFT_HELD_MB", "1")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    rng = np.random.default_rng(0)
    arrays = [np.zeros((0, 3)), np.arange(7, dtype=np.int8), *rng.random((5, 300, 200))]
    arrays += [x.T for x in arrays]
    kept = memmap.MappedList(arrays)
    assert kept[2] is not arrays[2]
    for found, expected in zip(kept, arrays, strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not hasattr(os, "posix_fallocate"), reason="the stand-in for a full disk")
def test_a_full_disk_is_an_error_and_not_a_skipped_file(run, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / "in").mkdir()
    np.savez(tmp_path / "in" / "fleet.npz", data=np.zeros((100, 160, 20)))
    (tmp_path / "ranking.csv").write_text("earlier")
    monkeypatch.setenv("FLIGHTSIFT_HELD_MB", "1")
    monkeypatch.setattr(os, "posix_fallocate", full)
    status, _, errors = run("discover", tmp_path / "in", "--out", tmp_path)
    assert status == 2
    assert "No space left on device. Set TMPDIR" in errors
    assert (tmp_path / "ranking.csv").read_text() == "earlier"


def test_a_fleet_of_too_many_seconds_does_without_the_exact_search(monkeypatch):
    fleet = made.procedure_fleet(odd=set())
    fleet["f003"].loc[100:130, "gamma"] += 12
    monkeypatch.setattr(iorca, "MOST_SEARCHED", 100)
    monkeypatch.delattr(iorca.iorca, "search")
    top = made.rank(fleet, detectors=["iorca"]).top_seconds.head(31)
    assert set(top["flight"]) == {"f003"}
    assert sorted(top["second"]) == list(range(100, 131))


def test_a_zip_is_not_listed_again_for_each_member(tmp_path, monkeypatch):
    with zipfile.ZipFile(file := tmp_path / "fleet.zip", "w") as archive:
        for name, table in made.tables(30).items():
            archive.writestr(f"{name}.csv", table.to_csv(index=False))
    opened, original = [], zipfile.ZipFile
    monkeypatch.setattr(zipfile, "ZipFile", lambda file: opened.append(file) or original(file))
    assert len(read.read(file).flights) == 30
    assert len(opened) <= 1 + parallel.cores()


@pytest.fixture
def small_run(tmp_path):
    folder = made.save(made.tables(6), tmp_path / "in")
    return lambda: report.run([folder], tmp_path / "out", Study(top=1, detectors=["mkad"]))


def test_no_room_for_the_work_file_does_not_cost_the_results(small_run, tmp_path, monkeypatch):
    def full(stream, *_, **__):
        stream.write(b"PK")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(np.lib.format, "write_array", full)
    assert "No space left" in small_run()[1][0]
    assert {f.name for f in (tmp_path / "out").iterdir()} == {*report.FILES} - {
        "flightsift-work.npz"
    }


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.EMFILE, "Too many open files")])
def test_a_file_that_the_machine_failed_to_read_is_tried_again(small_run, monkeypatch, error):
    original = read.text.read

    def failing(source, study):
        if source.stem == "f002":
            raise error
        return original(source, study)

    with monkeypatch.context() as patch:
        patch.setattr(read.text, "read", failing)
        assert len(small_run()[0].ranking) == 5
    assert len(small_run()[0].ranking) == 6
