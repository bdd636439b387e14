"""The outliers that `iorca.search` gives, found by matrix products.

It has iOrca's index and cutoff, but whole flights leave billions of pairs even so. So a point is
passed over if neighbours that are known already put it under the cutoff. For the rest, products in
single precision pick out the pairs that may be neighbours, and only they are measured.
"""

from functools import partial

import numpy as np

from flightsift import parallel
from flightsift._internal import progress
from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.kernels import kernel
from flightsift.iorca import insert, rounds

POINTS, OTHERS = 128, 2048  # in one product


def top_seconds(
    points: FloatArray, n: int, groups: IntArray, known: IntArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Give the rows, the scores and the dimensions' shares, as `iorca.Outliers` has them.

    `known` has the rows of any k points outside each one's group. Near ones save the most work.
    """
    points = np.ascontiguousarray(points)
    norms = np.einsum("ij,ij->i", points, points)
    order, starts = np.argsort(norms), np.arange(0, len(points), OTHERS)  # the index, about 0
    rough, norms = points.astype(np.float32)[order], norms[order]
    # Half of each, less what rounding could hide.
    halves = (norms / 2 * (1 - 2e-7 * (points.shape[1] + 8))).astype(np.float32)
    near = known[order]
    squares = _sorted_squares(points, order, near)

    def scores(places: IntArray) -> FloatArray:
        return np.asarray(np.sqrt(squares[places]).mean(axis=1))

    def spiral(cutoff: float, reach: int, places: IntArray) -> IntArray:
        """Compare with the `reach` nearest slabs of the index, and give those still in the race."""
        apart = np.abs(starts + OTHERS / 2 - places[len(places) // 2])
        for first in starts[np.argsort(apart)[:reach]].tolist():
            products = rough[places] @ rough[first : first + OTHERS].T
            _sift(products, places, first, halves, order, points, groups, squares, near, cutoff)
            if not len(places := places[scores(places) >= cutoff]):
                break
        return places

    best, cutoff, likeliest = np.arange(0), 0.0, np.argsort(np.sqrt(squares).mean(axis=1))
    for turns in progress.track(rounds(len(points)) if n else [], "iorca, top seconds"):
        places = np.sort(likeliest[turns][scores(likeliest[turns]) >= cutoff])
        for reach in (1, 8, len(starts)):  # the few that are left are gathered into new products
            tasks = [places[rows] for rows in parallel.blocks(len(places), POINTS)]
            left = parallel.map(partial(spiral, cutoff, reach), tasks)
            places = np.concatenate([places[:0], *left])
        best = np.append(best, places)
        best = best[np.lexsort((order[best], -scores(best)))[:n]]
        cutoff = float(scores(best)[-1]) if len(best) == n else 0.0
    parts = ((points[order[best], None] - points[near[best]]) ** 2).sum(axis=1)
    return order[best], scores(best), parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)


@kernel
def _sorted_squares(points: FloatArray, order: IntArray, near: IntArray) -> FloatArray:
    """Give each place's squared distances to its `near` rows, and put both in order."""
    squares = np.full(near.shape, np.inf)
    for place, row in enumerate(order):
        for other in near[place].copy():
            insert(squares[place], near[place], _square(points, row, other), other)
    return squares


@kernel
def _square(points: FloatArray, row: int, other: int) -> float:
    total = 0.0
    for d in range(points.shape[1]):
        total += (points[row, d] - points[other, d]) ** 2
    return total


@kernel
def _sift(
    products: np.ndarray,
    places: IntArray,
    first: int,
    halves: np.ndarray,
    order: IntArray,
    points: FloatArray,
    groups: IntArray,
    squares: FloatArray,
    near: IntArray,
    cutoff: float,
) -> None:
    """Measure the pairs that may be nearer than a place's farthest neighbour, and keep them."""
    k, theirs = squares.shape[1], halves[first : first + products.shape[1]]
    for i, place in enumerate(places):
        row, own = order[place], products[i]
        bound = np.float32(squares[place, k - 1] * 0.500001 - halves[place])
        hits = 0
        for j in range(len(own)):
            hits += theirs[j] - own[j] <= bound
        for j in range(len(own) if hits else 0):
            if theirs[j] - own[j] > bound or groups[order[first + j]] == groups[row]:
                continue
            other = order[first + j]
            square = _square(points, row, other)
            is_new = square < squares[place, k - 1]
            for held in range(k):  # a slab may be met again
                is_new &= near[place, held] != other
            if is_new:
                insert(squares[place], near[place], square, other)
                bound = np.float32(squares[place, k - 1] * 0.500001 - halves[place])
                total = 0.0
                for held in range(k):
                    total += np.sqrt(squares[place, held])
                if total < 0.999999 * k * cutoff:  # it is out of the race
                    break
