import io

import numpy as np
import pytest

import fuzz
from flightsift import prepare, read
from flightsift.study import Study


@pytest.mark.parametrize("parser", fuzz.PARSERS)
@pytest.mark.slow
def test_a_damaged_file_gives_flights_or_a_clear_error(parser, tmp_path):
    assert {fuzz.attempt(parser, seed, tmp_path / "f") for seed in range(40)} == {True, False}


def test_a_number_too_large_to_square_counts_as_missing_in_a_docket(tmp_path):
    assert fuzz.attempt("ntsb", 1574, file := tmp_path / "f") and b",1e308," in file.read_bytes()
    assert read.read(file).flights[0].to_frame()["Airspeed Comp"].tolist() == [0.5, 0.15]


@pytest.mark.parametrize("huge", [1.7e308, np.inf])
def test_so_it_does_in_an_array_and_in_a_stream(huge, tmp_path):
    data = np.arange(30.0).reshape(1, 30, 1)
    data[0, [10, 20], 0] = huge, -huge
    np.savez(file := tmp_path / "f.npz", data=data)
    assert prepare.clean(read.read(file).flights[0]).values[:, 0].tolist() == [*range(30)]

    def seconds(cell):
        rows = io.BytesIO(f"time,x\n0,1.5\n1,{cell}\n2,2.5\n".encode())
        return repr(list(read.Stream(rows, Study())))

    assert seconds(huge) == seconds("nan") != seconds(2)


@pytest.mark.slow
def test_a_file_that_crashes_the_hdf5_library_is_refused(tmp_path):
    assert not fuzz.attempt("containers", 17996, tmp_path / "f")
