"""iOrca: the points farthest from their nearest neighbours (Matthews et al. 2013, section IV.B)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flightsift import parallel, progress
from flightsift.arrays import FloatArray, IntArray
from flightsift.errors import InputError

__all__ = ["Outliers", "nearest_in_sample", "search", "top_outliers"]

BATCH = 32  # points tested against one cutoff, by one thread


@dataclass(frozen=True, eq=False)
class Outliers:
    """The top points, strongest first, and the work that it took to find them.

    Attributes
    ----------
    scores : (n,) mean distance to the k nearest neighbours
    shares : (n, dimensions), each dimension's part of the squared distances; rows sum to 1, or to 0
    tested : points tested before the stopping rule ended the search
    distances : distances computed, against N (N - 1) for brute force
    """

    indices: IntArray
    scores: FloatArray
    shares: FloatArray
    tested: int
    distances: int


def top_outliers(
    points: ArrayLike, n: int, k: int, groups: ArrayLike | None = None, *, seed: int = 0
) -> tuple[IntArray, FloatArray]:
    """Give the `n` points with the largest mean distance to their `k` nearest, and those means.

    The distance is Euclidean, and nothing is scaled. Points of one group are never neighbours. The
    result is exact, with ties going to the lower index: `seed` changes only the work.
    """
    found = search(points, n, k, groups, seed=seed)
    return found.indices, found.scores


def search(
    points: ArrayLike, n: int, k: int, groups: ArrayLike | None = None, *, seed: int = 0
) -> Outliers:
    """Do what `top_outliers` does, and give the shares and the counts of work too."""
    x, labels = _checked(points, n, k, groups)
    # The index: every point's distance to a random one, which is most likely an ordinary point.
    radii = np.linalg.norm(x - x[np.random.default_rng(seed).integers(len(x))], axis=1)
    order = np.argsort(radii, kind="stable")
    x, labels, radii = x[order], labels[order], radii[order]
    reach = _reach(radii, labels, k)

    best, scores, near = np.empty(0, np.int64), np.empty(0), np.empty((0, k), np.int64)
    cutoff, tested, distances = 0.0 if n else np.inf, 0, 0
    for places in progress.track(_rounds(len(x)), "iorca, top seconds"):
        if (radii[places[0]] + reach) * (1 + 1e-9) < cutoff:
            break  # lemma IV.1: by way of the reference point, no point left can reach the cutoff
        found, neighbours, work = _test_all(x, labels, radii, places, k, cutoff)
        tested, distances = tested + len(places), distances + work
        alive = found >= cutoff
        best, scores = np.append(best, places[alive]), np.append(scores, found[alive])
        top = np.lexsort((order[best], -scores))[:n]
        best, scores, near = best[top], scores[top], np.vstack([near, neighbours[alive]])[top]
        if len(best) == n:
            cutoff = float(scores[-1])
    squares = ((x[best, None] - x[near]) ** 2).sum(axis=1)
    shares = squares / np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)
    return Outliers(order[best], scores, shares, tested, distances)


def nearest_in_sample(
    points: FloatArray, sample: FloatArray, k: int
) -> tuple[FloatArray, IntArray]:
    """Give each point's mean distance to its `k` nearest in `sample`, and their (points, k) rows.

    This scores every point, where `top_outliers` scores only the top. A coordinate that is NaN in
    a point is left out of its distances. The arithmetic is in single precision, so scale first.
    """
    if not 1 <= k <= len(sample) or points.shape[1:] != sample.shape[1:]:
        raise InputError(
            f"a sample of shape {sample.shape} cannot give {k} neighbours to {points.shape}"
        )
    return _scan(points.astype(np.float32, order="C"), sample.T.astype(np.float32, order="C"), k)


def _checked(
    points: ArrayLike, n: int, k: int, groups: ArrayLike | None
) -> tuple[FloatArray, IntArray]:
    x = np.asarray(points, dtype=np.float64)
    if x.ndim != 2 or not np.isfinite(x).all():
        raise InputError("iOrca needs finite points, in an array of shape (points, dimensions)")
    if n < 0 or k < 1:
        raise InputError(f"iOrca needs n >= 0 and k >= 1, not n = {n} and k = {k}")
    if groups is not None and np.shape(groups) != (len(x),):
        raise InputError(f"groups has shape {np.shape(groups)}, but there are {len(x)} points")
    labels = np.arange(len(x)) if groups is None else np.unique(groups, return_inverse=True)[1]
    if (others := len(x) - np.bincount(labels).max(initial=0)) < k:
        raise InputError(f"k is {k}, but some points have only {others} outside their own group")
    return x, labels


def _reach(radii: FloatArray, labels: IntArray, k: int) -> float:
    """Give a radius around the reference point that holds `k` points outside any one group.

    Without groups, this is the paper's distance from the reference point to its k-th neighbour.
    """
    counts, largest = np.zeros(labels.max() + 1, dtype=np.int64), 0
    for inside, label in enumerate(labels, start=1):
        counts[label] += 1
        largest = max(largest, counts[label])
        if inside - largest >= k:
            break
    return float(radii[inside - 1])


def _rounds(count: int) -> list[IntArray]:
    """List places in the index, farthest first. Rounds grow, since the cutoff settles early."""
    rounds, stop, size = [], count, 2 * BATCH
    while stop > 0:
        rounds.append(np.arange(stop - 1, max(stop - size, 0) - 1, -1))
        stop -= size
        size = max(size, (count - stop) // 8)
    return rounds


def _test_all(
    x: FloatArray, labels: IntArray, radii: FloatArray, places: IntArray, k: int, cutoff: float
) -> tuple[FloatArray, IntArray, int]:
    scores, neighbours = np.empty(len(places)), np.zeros((len(places), k), dtype=np.int64)
    work = parallel.map(
        lambda b: _test(x, labels, radii, places[b], cutoff, scores[b], neighbours[b]),
        parallel.blocks(len(places), max(BATCH, len(places) // 64)),
    )
    return scores, neighbours, sum(work)


@parallel.kernel
def _test(
    x: FloatArray,
    labels: IntArray,
    radii: FloatArray,
    places: IntArray,
    cutoff: float,
    scores: FloatArray,
    neighbours: IntArray,
) -> int:
    """Spiral outwards along the index from each place, until its score is known or too low."""
    work, rounding = 0, 1e-12 * radii[-1]
    for number, place in enumerate(places):
        nearest = np.full(neighbours.shape[1], np.inf)
        score = farthest = np.inf
        below, above = place - 1, place + 1
        while score >= cutoff and farthest > 0:
            # Two points are at least as far apart as their radii, which ends the spiral.
            down = below >= 0 and radii[place] - radii[below] <= farthest + rounding
            up = above < len(x) and radii[above] - radii[place] <= farthest + rounding
            if not (down or up):
                break
            # A few steps at a time each way keep the memory reads in order.
            for start, stop in ((max(0, below - 7), below + 1), (above, min(len(x), above + 8))):
                if not (down if stop <= place else up):
                    continue
                for other in range(start, stop):
                    if labels[other] == labels[place]:
                        continue
                    work += 1
                    square = 0.0
                    for dimension in range(x.shape[1]):
                        square += (x[place, dimension] - x[other, dimension]) ** 2
                    if square < farthest * farthest * (1 + 1e-12) and np.sqrt(square) < farthest:
                        _insert(nearest, neighbours[number], np.sqrt(square), other)
                        score, farthest = nearest.mean(), nearest[-1]
            below, above = below - 8, above + 8
        scores[number] = score
    return work


@parallel.kernel
def _insert(nearest: np.ndarray, rows: IntArray, distance: float, row: int) -> None:
    """Put a new neighbour into the sorted list of the nearest, in place of the farthest."""
    slot = len(nearest) - 1
    while slot > 0 and nearest[slot - 1] > distance:
        nearest[slot], rows[slot] = nearest[slot - 1], rows[slot - 1]
        slot -= 1
    nearest[slot], rows[slot] = distance, row


@parallel.kernel
def _scan(points: np.ndarray, columns: np.ndarray, k: int) -> tuple[FloatArray, IntArray]:
    """`columns` is the sample transposed, so that the innermost loop runs in vector registers."""
    means, rows = np.empty(len(points)), np.zeros((len(points), k), dtype=np.int64)
    squares = np.empty(columns.shape[1], dtype=np.float32)
    for i, point in enumerate(points):
        squares[:] = 0
        for dimension, value in enumerate(point):
            if not np.isnan(value):
                column = columns[dimension]
                for j in range(len(squares)):
                    squares[j] += (column[j] - value) * (column[j] - value)
        nearest = np.full(k, np.inf)
        farthest = np.inf
        for j, square in enumerate(squares):
            if square < farthest:
                _insert(nearest, rows[i], float(square), j)
                farthest = nearest[-1]
        means[i] = np.sqrt(nearest).mean()
    return means, rows
