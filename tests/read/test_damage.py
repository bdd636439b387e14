import pytest

import fuzz


@pytest.mark.parametrize("parser", fuzz.PARSERS)
def test_a_damaged_file_gives_flights_or_a_clear_error(parser, tmp_path):
    assert {fuzz.attempt(parser, seed, tmp_path / "f") for seed in range(40)} == {True, False}
