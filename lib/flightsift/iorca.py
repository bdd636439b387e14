"""iOrca, which finds the points that are farthest from their nearest neighbours.

In a fleet, each second is a point and each channel a dimension. The search is exact, but an index
and a rising cutoff let it skip most of the distances.

Start with `top_outliers`. `search` also tells which dimensions set each outlier apart. `Sample`
scores every point, and not only the top ones, against a fixed sample.

Notes
-----
Matthews et al. (2013), *Discovering Anomalous Aviation Safety Events using Scalable Data Mining
Algorithms*, section IV.B.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from flightsift import parallel
from flightsift._internal import progress
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, numeric
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError

__all__ = ["Outliers", "Sample", "search", "top_outliers"]

BATCH = 32  # points tested against one cutoff, by one thread
PAGE = 32  # points of the index that the spiral takes at a step, side by side in vector registers
LEAF = 128  # points of a sample that share a bounding box
NEEDS = "iOrca needs an array of shape (points, dimensions)"


@dataclass(frozen=True, eq=False)
class Outliers:
    """The top outliers, strongest first, and the work that it took to find them.

    Attributes
    ----------
    indices : (n,) array of int
        The outliers' rows among the points.
    scores : (n,) array
        Their mean distances to their `k` nearest neighbours.
    shares : (n, dimensions) array
        Each dimension's share of the squared distances. A row sums to 1, or to 0 if the score is 0.
    reference : int
        The row of the point that the index measures from.
    tested : int
        How many points were tested before the stopping rule ended the search.
    distances : int
        How many distances were computed. Brute force computes N (N - 1) for N points.
    """

    indices: IntArray
    scores: FloatArray
    shares: FloatArray
    reference: int
    tested: int
    distances: int


def top_outliers(
    points: ArrayLike, n: int, k: int, groups: ArrayLike | None = None, *, seed: int = 0
) -> tuple[IntArray, FloatArray]:
    """Find the points with the largest mean distance to their nearest neighbours.

    The result is exact, and ties go to the lower index.

    Parameters
    ----------
    points : (points, dimensions) array_like
        Finite coordinates. The distance is Euclidean and nothing is scaled, so scale them first.
    n : int
        The number of outliers to find.
    k : int
        The number of nearest neighbours whose distances are averaged.
    groups : (points,) array_like, optional
        A label for each point, such as its flight. Points with the same label are never each
        other's neighbours.
    seed : int
        Chooses the index's reference point. It changes the work, and never the outliers.

    Returns
    -------
    indices : (n,) array of int
        The outliers' rows, strongest first. There are fewer if there are fewer than `n` points.
    scores : (n,) array
        Their mean distances to their `k` nearest neighbours.

    Notes
    -----
    Matthews et al. (2013), section IV.B.

    Examples
    --------
    The point at 10 has its two nearest neighbours at 3 and 2, which are 7 and 8 away.

    >>> from flightsift import iorca
    >>> indices, scores = iorca.top_outliers([[0], [1], [10], [2], [3]], n=1, k=2)
    >>> indices.tolist(), scores.tolist()
    ([2], [7.5])
    """
    found = search(points, n, k, groups, seed=seed)
    return found.indices, found.scores


def search(
    points: ArrayLike,
    n: int,
    k: int,
    groups: ArrayLike | None = None,
    *,
    seed: int = 0,
    index: bool = True,
) -> Outliers:
    """Find the top outliers as `top_outliers` does, with each dimension's share in them.

    Parameters
    ----------
    points : (points, dimensions) array_like
        Finite coordinates. The distance is Euclidean and nothing is scaled, so scale them first.
    n : int
        The number of outliers to find.
    k : int
        The number of nearest neighbours whose distances are averaged.
    groups : (points,) array_like, optional
        A label for each point, such as its flight. Points with the same label are never each
        other's neighbours.
    seed : int
        Chooses the index's reference point. It changes the work, and never the outliers.
    index : bool
        If false, this is Orca, the paper's yardstick. It prunes by the same cutoff, but takes the
        points and their neighbours in a random order, and has no stopping rule.

    Returns
    -------
    Outliers
        The rows, scores and shares, and counts of the work done.

    Notes
    -----
    Matthews et al. (2013), section IV.B. The search ends by the stopping rule of lemma IV.1.
    """
    x, labels = _checked(points, n, k, groups)
    # The index: every point's distance to a random one, which is most likely an ordinary point.
    rng = np.random.default_rng(seed)
    reference = int(rng.integers(len(x)))
    radii = np.linalg.norm(x - x[reference], axis=1) if index else np.zeros(len(x))
    order = np.argsort(radii, kind="stable") if index else rng.permutation(len(x))
    x, labels, radii = x[order], labels[order], radii[order]
    reach, pages = _reference_radius(radii, labels, k) if index else np.inf, _paged(x, PAGE)

    best, scores, near = np.empty(0, np.int64), np.empty(0), np.empty((0, k), np.int64)
    cutoff, tested, distances = 0.0 if n else np.inf, 0, 0
    for places in progress.track(_rounds(len(x)), "iorca, top seconds"):
        # Lemma IV.1: by way of the reference point, the points further in cannot reach the cutoff.
        places = places[~((radii[places] + reach) * (1 + 1e-9) < cutoff)]
        if len(places) == 0:
            break
        found, neighbours, work = _test_all(pages, labels, radii, places, k, cutoff, index)
        tested, distances = tested + len(places), distances + work
        alive = found >= cutoff
        best, scores = np.append(best, places[alive]), np.append(scores, found[alive])
        top = np.lexsort((order[best], -scores))[:n]
        best, scores, near = best[top], scores[top], np.vstack([near, neighbours[alive]])[top]
        if len(best) == n > 0:
            cutoff = float(scores[-1])
    return Outliers(order[best], scores, shares_of(x, best, near), reference, tested, distances)


def shares_of(points: FloatArray, rows: IntArray, neighbours: IntArray) -> FloatArray:
    squares = ((points[rows, None] - points[neighbours]) ** 2).sum(axis=1)
    return np.asarray(squares / np.maximum(squares.sum(axis=1, keepdims=True), 1e-300))


class Sample:
    """A fixed sample of points, against which any number of other points can be scored.

    The arithmetic is in single precision, so centre and scale the points first.

    Parameters
    ----------
    points : (points, dimensions) array_like
        The sample, which must be finite.
    groups : (points,) array_like of int, optional
        A number from 0 for each point's group, such as its flight. By default all are in group 0.

    Attributes
    ----------
    points : (points, dimensions) array
        The sample.
    groups : (points,) array of int
        Each point's group.
    """

    def __init__(self, points: ArrayLike, groups: ArrayLike | None = None) -> None:
        self.points = numeric(points, 2, NEEDS)
        self.groups = np.zeros(len(self.points), np.int64) if groups is None else np.asarray(groups)

    @cached_property
    def _pages(self) -> tuple[np.ndarray, np.ndarray, IntArray]:
        """Pages of points that lie close, the corners of each page's box, and the points' rows."""
        if np.isnan(x := self.points.astype(np.float32)).any():
            x[np.isnan(x).any(axis=1)] = np.inf  # such a point is nobody's neighbour
        order = _in_leaves(x, np.arange(len(x)))
        rows = np.pad(order, (0, -len(x) % LEAF), constant_values=len(x)).reshape(-1, LEAF)
        pages = np.ascontiguousarray(np.vstack([x, x[order[-1]]])[rows].transpose(0, 2, 1))
        return pages, np.array([pages.min(axis=2).T, pages.max(axis=2).T], order="C"), rows

    def nearest(self, points: ArrayLike, k: int, group: int = -1) -> tuple[FloatArray, IntArray]:
        """Give each point's mean distance to its nearest neighbours in the sample.

        Parameters
        ----------
        points : (others, dimensions) array_like
            The points to score. A coordinate that is NaN is left out of that point's distances.
        k : int
            The number of neighbours.
        group : int
            The group of the sample to leave out, such as the points' own flight. By default none
            is.

        Returns
        -------
        distances : (others,) array
            The mean Euclidean distances.
        rows : (others, k) array of int
            The neighbours' rows in the sample, nearest first.
        """
        out = np.ones(len(self.groups) + 1, bool)  # the last row only fills a page
        np.equal(self.groups, group, out=out[:-1])
        x, shape = numeric(points, 2, NEEDS), self.points.shape
        if not 1 <= k <= len(out) - np.count_nonzero(out) or x.shape[1] != shape[1]:
            raise InputError(f"a sample of {shape} cannot give {k} neighbours to {x.shape}")
        squares, rows = _scan(x.astype(np.float32, order="C"), *self._pages, out, k)
        return np.sqrt(squares).sum(axis=1) / k, rows


def _in_leaves(points: np.ndarray, rows: IntArray) -> IntArray:
    """Order some rows as the leaves of a k-d tree, each but the last of `LEAF` points."""
    if len(rows) <= LEAF or points.shape[1] == 0:
        return rows
    own, half = points[rows], LEAF * -(-len(rows) // (2 * LEAF))
    rows = rows[
        np.argsort(own[:, own.clip(-1e30, 1e30).var(axis=0, dtype=float).argmax()], kind="stable")
    ]
    return np.concatenate([_in_leaves(points, rows[:half]), _in_leaves(points, rows[half:])])


def _paged(points: np.ndarray, size: int) -> np.ndarray:
    """Lay points out as (pages, dimensions, `size`). The last page is filled up with infinity."""
    padded = np.pad(points, ((0, -len(points) % size), (0, 0)), constant_values=np.inf)
    return np.ascontiguousarray(padded.reshape(-1, size, points.shape[1]).transpose(0, 2, 1))


def _checked(
    points: ArrayLike, n: int, k: int, groups: ArrayLike | None
) -> tuple[FloatArray, IntArray]:
    x = numeric(points, 2, NEEDS).astype(np.float64, copy=False)
    if not np.isfinite(x).all():
        raise InputError("iOrca needs finite points")
    if n < 0 or k < 1:
        raise InputError(f"iOrca needs n >= 0 and k >= 1, not n = {n} and k = {k}")
    if groups is not None and np.shape(groups) != (len(x),):
        raise InputError(f"groups has shape {np.shape(groups)}, but there are {len(x)} points")
    labels = np.arange(len(x)) if groups is None else np.unique(groups, return_inverse=True)[1]
    if (others := len(x) - np.bincount(labels).max(initial=0)) < k:
        raise InputError(f"k is {k}, but some points have only {others} outside their own group")
    return x, labels


def _reference_radius(radii: FloatArray, labels: IntArray, k: int) -> float:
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
    pages: FloatArray,
    labels: IntArray,
    radii: FloatArray,
    places: IntArray,
    k: int,
    cutoff: float,
    index: bool,
) -> tuple[FloatArray, IntArray, int]:
    scores, neighbours = np.empty(len(places)), np.zeros((len(places), k), dtype=np.int64)
    test, tasks = partial(_test, pages, labels, radii), 64
    if not index:  # few tasks, since each reads all the pages
        test, tasks = partial(_test_in_turn, pages, labels), parallel.cores()
    work = parallel.map(
        lambda b: test(places[b], cutoff, scores[b], neighbours[b]),
        parallel.blocks(len(places), max(BATCH, -(-len(places) // tasks))),
    )
    return scores, neighbours, sum(work)


@kernel
def _test(
    pages: FloatArray,
    labels: IntArray,
    radii: FloatArray,
    places: IntArray,
    cutoff: float,
    scores: FloatArray,
    neighbours: IntArray,
) -> int:
    """Spiral outwards along the index from each place, until its score is known or too low."""
    work, rounding, k = 0, 1e-12 * radii[-1], neighbours.shape[1]
    squares, nearest = np.empty(PAGE), np.empty(k)
    for number, place in enumerate(places):
        point = pages[place // PAGE, :, place % PAGE].copy()
        nearest.fill(np.inf)
        score, page = np.inf, place // PAGE
        below, above = page, page + 1  # the pages from `below` to before `above` are taken
        while True:
            squares.fill(0)
            for dimension in range(len(point)):
                for j in range(PAGE):
                    squares[j] += (pages[page, dimension, j] - point[dimension]) ** 2
            work += PAGE
            for j in range(PAGE):
                if squares[j] < nearest[k - 1] and labels[page * PAGE + j] != labels[place]:
                    insert(nearest, neighbours[number], squares[j], page * PAGE + j)
                    score = 0.0
                    for square in nearest:
                        score += np.sqrt(square)
                    score /= k
            # Two points are at least as far apart as their radii, which ends the spiral.
            down = radii[place] - radii[below * PAGE - 1] if below > 0 else np.inf
            up = radii[above * PAGE] - radii[place] if above < len(pages) else np.inf
            if score < cutoff or score == 0 or min(down, up) >= np.sqrt(nearest[k - 1]) + rounding:
                break
            page = below - 1 if down < up else above
            below, above = min(below, page), max(above, page + 1)
        scores[number] = score
    return work


@kernel
def _test_in_turn(
    pages: FloatArray,
    labels: IntArray,
    places: IntArray,
    cutoff: float,
    scores: FloatArray,
    neighbours: IntArray,
) -> int:
    """Orca: compare each page with all the places whose score is not yet too low."""
    work, k, (_, width, size) = 0, neighbours.shape[1], pages.shape
    squares, nearest = np.empty(PAGE), np.full(neighbours.shape, np.inf)
    points, alive, count = np.empty((len(places), width)), np.arange(len(places)), len(places)
    for i, place in enumerate(places):
        scores[i] = np.inf
        for d in range(width):  # to assign the row at once would take seconds to compile
            points[i, d] = pages[place // PAGE, d, place % PAGE]
    for page in range(len(pages)):
        work, kept = work + count * PAGE, 0
        for number in range(count):
            i = alive[number]
            for j in range(size):
                squares[j] = 0
            for d in range(0, width - 3, 4):  # four at once spare three loads and stores
                x, y, z, w = points[i, d], points[i, d + 1], points[i, d + 2], points[i, d + 3]
                for j in range(size):
                    a, b = pages[page, d, j] - x, pages[page, d + 1, j] - y
                    c, e = pages[page, d + 2, j] - z, pages[page, d + 3, j] - w
                    squares[j] = squares[j] + a * a + b * b + c * c + e * e
            for d in range(width - width % 4, width):
                for j in range(size):
                    squares[j] += (pages[page, d, j] - points[i, d]) ** 2
            nearer, farthest = 0, nearest[i, k - 1]
            for j in range(size):
                nearer += squares[j] < farthest
            for j in range(PAGE if nearer else 0):
                if squares[j] < nearest[i, k - 1] and labels[page * PAGE + j] != labels[places[i]]:
                    insert(nearest[i], neighbours[i], squares[j], page * PAGE + j)
                    scores[i] = 0
                    for slot in range(k):
                        scores[i] += np.sqrt(nearest[i, slot])
                    scores[i] /= k
            alive[kept] = i
            kept += scores[i] >= cutoff
        count = kept
    return work


@kernel
def insert(nearest: FloatArray, rows: IntArray, square: float, row: int) -> None:
    """Put a new neighbour into the sorted list of the nearest, in place of the farthest."""
    slot = len(nearest) - 1
    while slot > 0 and nearest[slot - 1] > square:
        nearest[slot], rows[slot] = nearest[slot - 1], rows[slot - 1]
        slot -= 1
    nearest[slot], rows[slot] = square, row


@kernel
def _scan(
    points: np.ndarray, pages: np.ndarray, boxes: np.ndarray, rows: IntArray, out: BoolArray, k: int
) -> tuple[FloatArray, IntArray]:
    """Give each point's `k` smallest squared distances, and their rows. The lower row wins a tie.

    The nearest box's page comes first, after which most others are too far to hold a neighbour.
    The rows that are `out` are passed over.
    """
    nearest, found = np.full((len(points), k), np.inf), np.zeros((len(points), k), dtype=np.int64)
    count, width, size = pages.shape
    squares, least = np.empty(size, np.float32), np.zeros((len(points), count), np.float32)
    firsts, is_whole = np.zeros(len(points), np.int64), np.ones(len(points), np.bool_)
    for i in range(len(points)):
        for d in range(width):
            x = points[i, d]
            is_whole[i] &= x == x
            for page in range(count if x == x else 0):
                gap = max(max(boxes[0, d, page] - x, x - boxes[1, d, page]), np.float32(0))
                least[i, page] += gap * gap
        firsts[i] = least[i].argmin()
    for turn in range(-1, count):  # a page stays in the cache while every point meets it
        for i in range(len(points)):
            page, farthest = firsts[i] if turn < 0 else turn, np.float32(nearest[i, k - 1])
            if turn == firsts[i] or least[i, page] > farthest:
                continue
            for j in range(size):
                squares[j] = 0
            fours = width - width % 4 if is_whole[i] else 0
            for d in range(0, fours, 4):  # four at once spare three loads and stores
                x, y, z, w = points[i, d], points[i, d + 1], points[i, d + 2], points[i, d + 3]
                for j in range(size):
                    a, b = pages[page, d, j] - x, pages[page, d + 1, j] - y
                    c, e = pages[page, d + 2, j] - z, pages[page, d + 3, j] - w
                    squares[j] = squares[j] + a * a + b * b + c * c + e * e
            for d in range(fours, width):
                x = points[i, d]
                for j in range(size if x == x else 0):
                    a = pages[page, d, j] - x
                    squares[j] += a * a
            nearer = np.int32(0)
            for j in range(size):
                nearer = np.int32(nearer + np.int32(squares[j] <= farthest))
            for j in range(size if nearer else 0):
                if squares[j] > farthest or out[rows[page, j]]:
                    continue
                row, slot = rows[page, j], k
                for before in range(k - 1, -1, -1):
                    other = nearest[i, before]
                    if other < squares[j] or (other == squares[j] and found[i, before] < row):
                        break
                    if slot < k:
                        nearest[i, slot], found[i, slot] = other, found[i, before]
                    slot = before
                if slot < k:
                    nearest[i, slot], found[i, slot] = squares[j], row
                farthest = np.float32(nearest[i, k - 1])
    return nearest, found
