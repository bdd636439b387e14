import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naive
from flightsift import search
from flightsift.errors import InputError


@st.composite
def cases(draw):
    """Walks, or small whole numbers so that distances tie; with gaps, and at any scale."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    whole, gaps = draw(st.booleans()), draw(st.sampled_from([0, 0, 0.03]))
    scale, offset = draw(st.sampled_from([(1, 0), (1, 0), (2.0**-30, 0), (1, 2.0**20)]))

    def made(length, width):
        x = rng.normal(size=(length, width)).cumsum(axis=0)
        x = offset + scale * (x.round() if whole else x)
        return np.where(rng.random(x.shape) < gaps, np.nan, x)

    series = [made(n, 3) for n in draw(st.lists(st.integers(0, 50), min_size=1, max_size=8))]
    channels = list(rng.permutation(3)[: draw(st.integers(1, 3))])
    query = made(draw(st.integers(1, 20)), len(channels))
    query[0, 0] = offset
    return series, search.build(series, draw(st.integers(1, 10))), query, channels


def assert_equal(hits, expected):
    assert list(zip(hits.series, hits.starts, strict=True)) == [hit[1:] for hit in expected]
    assert hits.distances == pytest.approx([hit[0] for hit in expected], rel=1e-9, abs=0)


@given(cases(), st.integers(0, 8), st.booleans())
def test_a_radius_gives_the_hits_of_brute_force_even_on_its_edge(case, edge, once):
    series, index, query, channels = case
    distances = search.windows(index, query, channels).distances
    radius = distances[min(edge, len(distances) - 1)] if len(distances) else 1.0
    hits = search.windows(index, query, channels, radius=radius, once=once)
    assert_equal(hits, naive.window_hits(series, query, channels, radius * (1 + 1e-14), once))


@given(cases(), st.integers(1, 12), st.booleans())
def test_the_top_hits_are_those_of_brute_force(case, top, once):
    series, index, query, channels = case
    hits = search.windows(index, query, channels, top=top, once=once, among=range(1, len(series)))
    expected = naive.window_hits([series[0][:0], *series[1:]], query, channels, once=once)
    assert_equal(hits, expected[:top])


def test_the_index_dismisses_most_windows_and_a_short_query_is_a_scan():
    series = list(np.random.default_rng(0).normal(size=(50, 200, 2)).cumsum(axis=1))
    index = search.build(series, 5)
    assert search.windows(index, series[7][50:70], radius=3).checked < 50 * 181 / 20
    assert search.windows(index, series[7][50:54], radius=3).checked == 50 * 197


def test_every_window_is_bounded_in_the_series_that_come_near_the_query():
    ramp = np.arange(100.0)[:, None]
    index = search.build([ramp, ramp[::-1], ramp + 1000], 5)
    hits = search.windows(index, ramp[40:60], radius=1)
    assert (hits.bounded, hits.checked) == (2 * 81, 1)
    assert search.windows(index, ramp[40:44], radius=1).bounded == 0


sequences = st.lists(st.integers(0, 4), max_size=12)


@given(st.lists(sequences, min_size=1, max_size=10), sequences, st.sampled_from([0.33, 0.61, 1]))
def test_sequences_are_ranked_by_the_textbook_nlcs(fleet, query, cutoff):
    textbook = [round(1 - naive.nlcs(x, query), 12) for x in fleet]
    expected = sorted((d, i) for i, d in enumerate(textbook) if d <= cutoff)[:5]
    members, distances = search.sequences(fleet, query, radius=cutoff, top=5)
    assert list(members) == [i for _, i in expected]
    assert distances == pytest.approx([d for d, _ in expected])


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        (np.zeros((5, 3)), {}, r"must be \(samples, 2\)"),
        (np.full((5, 2), np.nan), {}, "hold some numbers"),
        (np.zeros((5, 1)), {"channels": [2]}, "channels 0 to 1"),
        (np.zeros((5, 2)), {"radius": np.nan}, "radius"),
        (np.zeros((5, 2)), {"top": 0}, "at least 1"),
    ],
)
def test_a_bad_query_is_refused(query, options, message):
    with pytest.raises(InputError, match=message):
        search.windows(search.build([np.zeros((9, 2))]), query, **options)
