import pytest

import fuzz
from flightsift import read


@pytest.mark.parametrize("parser", fuzz.PARSERS)
def test_a_damaged_file_gives_flights_or_a_clear_error(parser, tmp_path):
    assert {fuzz.attempt(parser, seed, tmp_path / "f") for seed in range(40)} == {True, False}


def test_a_number_too_large_to_square_counts_as_missing_in_a_docket(tmp_path):
    assert fuzz.attempt("ntsb", 1574, file := tmp_path / "f") and b",1e308," in file.read_bytes()
    assert read.read(file).flights[0].to_frame()["Airspeed Comp"].tolist() == [0.5, 0.15]


@pytest.mark.slow
def test_a_file_that_crashes_the_hdf5_library_is_refused(tmp_path):
    assert not fuzz.attempt("containers", 17996, tmp_path / "f")
