import errno
import os
import tempfile

import numpy as np
import pandas as pd
import pytest

import made
from flightsift import parallel, shelf
from flightsift.prepare import fit_scaling, scale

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


def test_a_shelf_gives_back_what_it_was_given_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("FLIGHTSIFT_HELD_MB", "1")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    rng = np.random.default_rng(0)
    arrays = [np.zeros((0, 3)), np.arange(7, dtype=np.int8), *rng.random((5, 300, 200))]
    arrays += [x.T for x in arrays]
    kept = shelf.Shelf(arrays)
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
