import itertools

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from flightsift import kc


@pytest.mark.parametrize(("linkage", "between"), [("complete", np.max), ("upgma", np.mean)])
def test_the_tree_joins_as_the_textbook_does(linkage, between):
    points = np.random.default_rng(0).normal(size=(12, 3))
    distances, clusters, heights = cdist(points, points), [(n,) for n in range(12)], []
    while len(clusters) > 1:
        pairs = itertools.combinations(clusters, 2)
        height, a, b = min((between(distances[np.ix_(a, b)]), a, b) for a, b in pairs)
        clusters = [c for c in clusters if c not in (a, b)] + [a + b]
        heights.append(height)
    np.testing.assert_allclose(kc.cluster(distances, linkage).tree[:, 2], heights)


@pytest.mark.parametrize("linkage", ["complete", "upgma"])
def test_large_clusters_are_nominal_and_share_the_representatives(linkage):
    points = np.repeat([0.0, 10, 50, 90], [60, 30, 9, 1])[:, None]
    found = kc.cluster(cdist(points, points), linkage)
    assert found.labels.tolist() == np.repeat(range(4), [60, 30, 9, 1]).tolist()
    assert found.nominal.tolist() == [True] * 90 + [False] * 10
    assert np.bincount(found.labels[found.representatives(15)]).tolist() == [10, 5]
    assert found.representatives(500).tolist() == list(range(90))


def test_identical_flights_are_all_nominal():
    assert kc.cluster(np.zeros((5, 5))).nominal.all()


def test_the_channel_that_separates_a_cluster_is_found():
    frames = np.random.default_rng(0).normal(size=(40, 60, 4))
    frames[:5, :, 2] = 0
    frames[:, :, 3] = 1
    scores = kc.separation(kc.cube(frames), np.arange(40) < 5)
    assert scores[2] > 5
    assert scores[[0, 1, 3]] == pytest.approx(1, abs=0.1)


def test_places_are_found_across_the_date_line_and_without_a_fix():
    positions = [[60, 10], [-17, 179.99], [-17, -179.99], [-17.01, 180], [np.nan, 5], [60.2, 10]]
    found = kc.places(np.array(positions))
    assert (found[1:4].tolist(), found[4], {found[0], found[5]}) == ([0, 0, 0], -1, {1, 2})


def test_density_outliers_are_the_planted_ones():
    frames = np.random.default_rng(0).normal(size=(80, 30, 3))
    frames[:40] += 3  # a second way of flying is no outlier
    frames[[7, 50], :, 1] -= 9
    assert np.flatnonzero(kc.density_outliers(frames)).tolist() == [7, 50]
    assert not kc.density_outliers(np.ones((30, 5, 2))).any()


def test_a_gap_is_filled_from_the_likest_whole_signal():
    frames = np.array([[0, 1, 2, 3], [9, 7, 8, 9], [9, np.nan, np.nan, 8]])[:, :, None]
    assert kc.filled(frames)[2, :, 0].tolist() == [9, 7, 8, 8]
    assert kc.filled(np.array([[[1], [np.nan], [3]]])).ravel().tolist() == [1, 2, 3]
