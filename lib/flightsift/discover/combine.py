"""Detectors' scores to one score, and the top findings to groups."""

import numpy as np
from scipy import interpolate, stats
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from flightsift.arrays import FloatArray, IntArray


def without_length_trend(scores: FloatArray, lengths: IntArray) -> FloatArray:
    """Take out what a flight's length alone says about its score, where that is clearly something.

    The fleet is cut into up to five bands of length. Each score is moved by the difference between
    the fleet's median and the median at its own length.
    """
    bands = min(5, len(scores) // 10)
    if bands < 3 or np.ptp(scores) == 0:
        return scores
    edges = np.percentile(lengths, np.linspace(0, 100, bands + 1)[1:-1])
    band = np.searchsorted(edges, lengths)
    members = [band == b for b in np.unique(band) if (band == b).sum() >= 5]
    if len(members) < 3 or np.ptp(np.concatenate([scores[m] for m in members])) == 0:
        return scores
    bands_differ = stats.kruskal(*(scores[m] for m in members)).pvalue < 0.01
    if not bands_differ and stats.spearmanr(scores, lengths).pvalue > 0.05:
        return scores
    middles, medians = ([np.median(x[m]) for m in members] for x in (np.log(lengths), scores))
    # The line runs on past the outer bands, but not as far as a freak length, which is itself odd.
    within = np.log(lengths).clip(*np.percentile(np.log(lengths), [2, 98]))
    trend = interpolate.make_interp_spline(middles, medians, k=1)(within)
    return np.asarray(scores - trend + np.median(scores))


def surprise(scores: FloatArray) -> FloatArray:
    """Turn ranks into -ln(share of the fleet that scores at least as high): 0 to ln(flights)."""
    return np.asarray(np.log(len(scores) / stats.rankdata(-scores, method="max")))


def combine(surprises: FloatArray) -> FloatArray:
    """Add each flight's largest surprise to its mean one, from (flights, detectors).

    The mean rewards agreement, and the largest keeps what only one detector can see near the top.
    """
    return np.asarray(surprises.max(axis=1) + surprises.mean(axis=1))


def group(shares: FloatArray, count: int, seed: int) -> tuple[IntArray, list[int]]:
    """Cluster findings by their channels' shares (Matthews et al. 2013, section IV.C).

    Gives each row's group, numbered from 1 in order of first appearance, and each group's
    representative: the row nearest to its centre, or the earliest of those as near.
    """
    if len(shares) == 0:
        return np.empty(0, dtype=np.int64), []
    shares = shares.round(4)
    count = min(count, len(np.unique(shares, axis=0)))
    with threadpool_limits(1):  # sums in another order could tip a tie
        means = KMeans(count, n_init=10, random_state=seed).fit(shares)
    order = list(dict.fromkeys(means.labels_))
    distance = np.linalg.norm(shares - means.cluster_centers_[means.labels_], axis=1).round(6)
    nearest = [int(np.where(means.labels_ == label, distance, np.inf).argmin()) for label in order]
    return np.array([order.index(label) + 1 for label in means.labels_]), nearest
