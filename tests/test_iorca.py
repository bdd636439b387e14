import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import naive
from flightsift import iorca
from flightsift.discover import top_seconds
from flightsift.errors import InputError


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(12, 500)), draw(st.integers(1, 6))
    points = draw(
        st.sampled_from(
            [rng.normal(size=shape), rng.standard_cauchy(shape), rng.integers(0, 3, shape)]
        )
    )
    scale = draw(st.sampled_from([1, 2.0**-30, 2.0**30]))
    return points * scale, draw(st.integers(1, 20)), draw(st.integers(1, 5))


def check(points, n, k, groups=None, seed=0):
    expected = naive.neighbour_scores(points, k, groups)
    indices, scores = iorca.top_outliers(points, n, k, groups, seed=seed)
    np.testing.assert_allclose(scores, np.sort(expected)[::-1][:n], rtol=1e-12)
    np.testing.assert_allclose(expected[indices], scores, rtol=1e-12)
    assert len(set(indices)) == len(indices)


@given(problems())
def test_equals_brute_force(problem):
    check(*problem)


@given(problems(), st.integers(2, 12), st.booleans())
def test_equals_brute_force_with_groups(problem, count, clustered):
    points, n, k = problem
    groups = np.arange(len(points)) * count // len(points)
    check(points + clustered * 10 * np.abs(points).mean() * groups[:, None], n, k, groups)


@given(problems())
def test_orca_equals_brute_force_and_tests_every_point(problem):
    points, n, k = problem
    expected = np.sort(naive.neighbour_scores(points, k, None))[::-1][:n]
    found = iorca.search(points, n, k, index=False)
    np.testing.assert_allclose(found.scores, expected, rtol=1e-12)
    assert found.tested == len(points)


def test_orca_can_be_asked_for_no_outliers():
    assert len(iorca.search(np.eye(4), 0, 2, index=False).indices) == 0


def test_orca_computes_every_distance_when_every_point_is_listed():
    points = np.random.default_rng(0).normal(size=(10 * iorca.PAGE, 3))
    assert iorca.search(points, len(points), 5, index=False).distances == len(points) ** 2


@pytest.mark.parametrize("seed", range(5))
def test_stopping_rule_holds_when_the_reference_sits_in_one_big_group(seed):
    rng = np.random.default_rng(seed)
    points = np.vstack([rng.normal(0, 0.1, (900, 2)), rng.normal(20, 1, (100, 2))])
    check(points, 5, 3, np.r_[np.zeros(900), 1 + np.arange(100)], seed)


def test_the_stopping_rule_saves_work_and_shares_name_the_dimension():
    points = np.random.default_rng(0).normal(size=(5000, 3))
    points[:3, 1] += [40, -80, 120]
    found = iorca.search(points, 3, 5)
    assert found.indices.tolist() == [2, 1, 0]
    assert found.tested < 500
    assert (found.shares[:, 1] > 0.95).all()


def test_the_search_ends_at_the_point_that_the_lemma_names():
    points = np.random.default_rng(0).normal(size=(5000, 2))
    points[:3] += [[5, 0], [0, 6], [-7, 0]]
    found = iorca.search(points, 3, 5)
    radii = np.linalg.norm(points - points[found.reference], axis=1)
    reach = np.sort(radii)[5]
    assert found.tested == (radii + reach >= found.scores[-1]).sum()


def test_ties_go_to_the_lower_index_without_a_full_search():
    found = iorca.search(np.ones((3000, 2)), 4, 5)
    assert found.indices.tolist() == [0, 1, 2, 3]
    assert found.distances < 100 * 3000


def test_nearest_in_sample_leaves_missing_coordinates_out():
    rng = np.random.default_rng(0)
    points, sample = rng.normal(size=(30, 4)), rng.normal(size=(100, 4))
    expected = np.vstack([cdist(points[:10, 1:], sample[:, 1:]), cdist(points[10:], sample)])
    points[:10, 0] = np.nan
    means, rows = iorca.Sample(sample).nearest(points, 3)
    np.testing.assert_allclose(means, np.sort(expected)[:, :3].mean(axis=1), rtol=1e-5)
    assert (rows == np.argsort(expected)[:, :3]).all()


@pytest.mark.parametrize("seed", range(6))
def test_matrix_products_find_the_same_outliers(seed, monkeypatch):
    monkeypatch.setattr(top_seconds, "OTHERS", 16)
    rng = np.random.default_rng(seed)
    points = rng.standard_t(3, size=(900, 1 + 3 * seed)) + 1000 * (seed % 2)
    points[::7], n, groups = points[0], (0, 1, 20, 900, 999, 40)[seed], rng.integers(9, size=900)
    known = np.array([rng.choice(np.flatnonzero(groups != own), 3, False) for own in groups])
    if seed % 3 == 2:  # the true ones, by which most points are passed over
        known = np.argsort(cdist(points, points) + 1e9 * np.equal.outer(groups, groups))[:, 2::-1]
    rows, scores, shares = top_seconds.top_seconds(points, n, groups, known)
    expected = iorca.search(points, n, 3, groups)
    assert rows.tolist() == expected.indices.tolist()
    np.testing.assert_allclose(scores, expected.scores)
    np.testing.assert_allclose(shares, expected.shares)


@pytest.mark.parametrize("width", [1, 3, 9])
def test_a_sample_of_many_pages_gives_the_nearest_outside_a_group_and_the_first_of_equals(width):
    rng = np.random.default_rng(width)
    points, sample = (rng.integers(9, size=(count, width)).astype(float) for count in (50, 1000))
    groups, sample[7, 0] = rng.integers(4, size=1000), np.nan
    expected = np.where((groups == 2) | (np.arange(1000) == 7), np.inf, cdist(points, sample))
    rows = iorca.Sample(sample, groups).nearest(points, 6, 2)[1]
    assert (rows == np.argsort(expected, kind="stable")[:, :6]).all()


@pytest.mark.parametrize(
    ("points", "k", "groups", "cause"),
    [
        ([[0.0], [np.nan]], 1, None, "finite"),
        ([[0.0], [1.0]], 2, None, "only 1"),
        ([[0.0], [1.0]], 1, [7, 7], "only 0"),
        ([[0.0], [1.0]], 1, [7], "groups has shape"),
    ],
)
def test_bad_input(points, k, groups, cause):
    with pytest.raises(InputError, match=cause):
        iorca.top_outliers(points, 1, k, groups)
