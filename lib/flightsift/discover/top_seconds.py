"""The outliers that `iorca.search` gives, for points that are the seconds of flights.

It has iOrca's index and cutoff, but whole flights leave billions of pairs even so. Any k neighbours
can show that a point is under the cutoff, so it begins with some that are known, and tries those of
the seconds before and after. For the points that are left, matrix products in single precision pick
out the pairs that may be neighbours, and only they are measured.
"""

from functools import partial

import numpy as np

from flightsift import parallel
from flightsift._internal import progress
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray
from flightsift._internal.kernels import kernel
from flightsift.iorca import insert, shares_of

POINTS, OTHERS = 256, 1024  # in one product
STRETCH = 20_000  # rows that one thread follows

# The points, their groups, and each one's least squared distances so far, with those rows.
Found = tuple[FloatArray, IntArray, FloatArray, IntArray]


def top_seconds(
    points: FloatArray, n: int, groups: IntArray, known: IntArray
) -> tuple[IntArray, FloatArray, FloatArray]:
    """Give the rows, the scores and the dimensions' shares, as `iorca.Outliers` has them.

    `known` has the rows of any k points outside each one's group. Near ones save the most work.
    Where neighbours tie, the shares may be by other ones than iOrca's.
    """
    points = np.ascontiguousarray(points)
    norms = np.einsum("ij,ij->i", points, points)
    order, starts = np.argsort(norms), np.arange(0, len(points), OTHERS)  # the index, about 0
    rough, radii = points.astype(np.float32)[order], np.sqrt(norms[order])
    # Half of each norm, less what rounding could hide.
    halves = (norms[order] / 2 * (1 - 2e-7 * (points.shape[1] + 8))).astype(np.float32)
    squares, near = np.full(known.shape, np.inf), np.full_like(known, -1)
    found, stretches = (points, groups, squares, near), parallel.blocks(len(points), STRETCH)
    parallel.map(lambda rows: _begin(found, rows.start, rows.stop, known), stretches)

    def scores(rows: IntArray) -> FloatArray:
        return np.asarray(np.sqrt(squares[rows]).mean(axis=1))

    def spiral(cutoff: float, reach: int, places: IntArray) -> IntArray:
        """Compare with the `reach` nearest slabs of the index, and give those still in the race."""
        apart, own = np.abs(starts + OTHERS / 2 - places[len(places) // 2]), rough[places]
        for first in starts[np.argsort(apart)[:reach]].tolist():
            # Two points are at least as far apart as their radii.
            slab, farthest = slice(first, first + OTHERS), squares[order[places], -1].max() ** 0.5
            gap = max(radii[first] - radii[places[-1]], radii[places[0]] - radii[slab][-1])
            if gap > farthest + 1e-9 * radii[-1]:
                continue
            left = _sift(found, own @ rough[slab].T, places, first, halves, order, cutoff)
            if not left.all():
                places, own = places[left], own[left]
            if not len(places):
                break
        return places

    best, cutoff, likeliest = np.arange(0), 0.0, np.argsort(-scores(order))
    rounds = np.split(likeliest, n << np.arange((len(points) // n).bit_length())) if n else []
    for places in progress.track(rounds, "iorca, top seconds"):
        places = np.sort(places[scores(order[places]) >= cutoff])
        is_new = np.zeros(len(points), bool)
        is_new[order[places]] = True
        for reach in (2, 16, len(starts)):  # the few that are left are gathered into new products
            size = min(POINTS, 16 * reach, -(-len(places) // 2)) or 1
            tasks = [places[rows] for rows in parallel.blocks(len(places), size)]
            left = parallel.map(partial(spiral, cutoff, reach), tasks)
            places = np.concatenate([places[:0], *left])
        best = np.append(best, order[places])
        best = best[np.lexsort((best, -scores(best)))[:n]]
        cutoff = float(scores(best)[-1]) if len(best) == n else 0.0
        parallel.map(
            partial(_follow, found, is_new, cutoff), [(s.start, s.stop) for s in stretches]
        )
    return best, scores(best), shares_of(points, best, near[best])


@kernel
def _begin(found: Found, start: int, stop: int, known: IntArray) -> None:
    for row in range(start, stop):
        for other in known[row]:
            _try(found, row, other)


@kernel
def _follow(found: Found, is_new: BoolArray, cutoff: float, rows: tuple[int, int]) -> None:
    """Hand new neighbours on to the next second, and to the one before, while that helps."""
    near, (start, stop) = found[3], rows
    for way, first, end in ((1, start + 1, stop), (-1, stop - 2, start - 1)):
        for row in range(first, end, way):
            if is_new[row - way] and not _is_out(found[2], row, cutoff):
                for other in near[row - way]:
                    for ahead in range(3):
                        if 0 <= other + way * ahead < len(near):
                            is_new[row] |= _try(found, row, other + way * ahead)


@kernel
def _sift(
    found: Found,
    products: np.ndarray,
    places: IntArray,
    first: int,
    halves: np.ndarray,
    order: IntArray,
    cutoff: float,
) -> BoolArray:
    """Try the pairs that may be nearer than a place's farthest neighbour. Tell who is left."""
    squares, theirs = found[2], halves[first : first + products.shape[1]]
    left = np.ones(len(places), np.bool_)
    for i, place in enumerate(places):
        row, own = order[place], products[i]
        bound = np.float32(squares[row, -1] * 0.500001 - halves[place])
        hits = np.int32(0)
        for j in range(len(own)):
            hits = np.int32(hits + np.int32(theirs[j] - own[j] <= bound))
        for j in range(len(own) if hits else 0):
            if theirs[j] - own[j] <= bound and _try(found, row, order[first + j]):
                bound = np.float32(squares[row, -1] * 0.500001 - halves[place])
                if _is_out(squares, row, cutoff):
                    left[i] = False
                    break
    return left


@kernel
def _try(found: Found, row: int, other: int) -> bool:
    """Make one point a neighbour of another, if it may be and is near enough."""
    points, groups, squares, near = found
    is_new = groups[other] != groups[row]
    for held in range(near.shape[1]):
        is_new &= near[row, held] != other
    if not is_new:
        return False
    square = 0.0
    for d in range(points.shape[1]):
        square += (points[row, d] - points[other, d]) ** 2
    if square >= squares[row, -1]:
        return False
    insert(squares[row], near[row], square, other)
    return True


@kernel
def _is_out(squares: FloatArray, row: int, cutoff: float) -> bool:
    total = 0.0
    for held in range(squares.shape[1]):
        total += np.sqrt(squares[row, held])
    return bool(total < 0.999999 * squares.shape[1] * cutoff)
