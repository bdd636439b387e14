import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naive
from flightsift import mkad
from flightsift.errors import InputError

sequences = st.lists(st.integers(-2, 4), max_size=40) | st.lists(
    st.integers(0, 2), min_size=60, max_size=140
)


@given(st.lists(sequences, max_size=4))
def test_nlcs_matches_the_textbook_table(rows):
    expected = np.array([[naive.nlcs(x, y) for y in rows] for x in rows]).reshape(
        len(rows), len(rows)
    )
    np.testing.assert_allclose(mkad.nlcs_matrix(rows), expected)


@given(st.lists(sequences, min_size=1, max_size=3), st.lists(sequences, min_size=1, max_size=3))
def test_nlcs_against_others(rows, others):
    expected = [[naive.nlcs(x, y) for y in others] for x in rows]
    np.testing.assert_allclose(mkad.nlcs_matrix(rows, others), expected)


@pytest.mark.parametrize("alphabet", [1, 2, 300, 2**62])
def test_lengths_at_the_edges_of_a_machine_word(alphabet):
    rng = np.random.default_rng(0)
    letters = rng.integers(0, alphabet, 400)
    rows = [rng.choice(letters, n) for n in (1, 63, 64, 65, 127, 128, 129, 260)]
    np.testing.assert_allclose(
        mkad.nlcs_matrix(rows), [[naive.nlcs(x, y) for y in rows] for x in rows]
    )


def test_blocks_on_several_threads_fill_the_whole_matrix():
    rows = np.random.default_rng(0).integers(0, 3, (150, 4))
    np.testing.assert_allclose(
        mkad.nlcs_matrix(rows), [[naive.nlcs(x, y) for y in rows] for x in rows]
    )


@given(sequences, sequences)
def test_differences_leave_a_longest_common_subsequence(x, usual):
    missing, extra = mkad.differences(x, usual)
    assert np.delete(x, extra).tolist() == np.delete(usual, missing).tolist()
    assert len(x) - len(extra) == naive.lcs_length(x, usual)


def test_a_repeat_is_the_extra_one():
    missing, extra = mkad.differences([1, 2, 3, 2, 4], [1, 2, 4])
    assert (missing.tolist(), extra.tolist()) == ([], [2, 3])


def test_fractions_are_refused():
    with pytest.raises(InputError, match="integer"):
        mkad.nlcs_matrix([[0.5, 1.5]])
