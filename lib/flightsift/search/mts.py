"""Multivariate time-series search: prune by the triangle inequality, then check exactly."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flightsift._internal.arrays import FloatArray, IntArray, numeric
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError
from flightsift.search.index import Index
from flightsift.search.limits import check_limits

SLACK = 1e-6  # the index is in single precision, and its rounding must never dismiss a hit


@dataclass(frozen=True)
class Hits:
    """The windows that a search found, nearest first.

    Attributes
    ----------
    series : (hits,) array of int
        The series that each is in.
    starts : (hits,) array of int
        Its first sample in that series.
    distances : (hits,) array
        Its Euclidean distance from the query.
    checked : int
        How many windows the index could not rule out, so that their distance had to be computed.
    bounded : int
        How many windows had a lower bound on their distance computed first. They are all the
        windows of every series that the index could not rule out as a whole. A bound has one term
        for each channel and each piece of the query that is as long as the index's window.
    """

    series: IntArray
    starts: IntArray
    distances: FloatArray
    checked: int
    bounded: int = 0


def windows(
    index: Index,
    query: ArrayLike,
    channels: Sequence[int] | None = None,
    *,
    radius: float | None = None,
    top: int | None = None,
    among: ArrayLike | None = None,
    once: bool = False,
) -> Hits:
    """Find the stretches of the indexed series that are nearest to a query.

    The distance is Euclidean, over the samples that the query has. A window that lacks one of those
    is no hit. Of overlapping windows the nearest is the hit, and of equals the earliest.

    Parameters
    ----------
    index : Index
        The result of `build`.
    query : (samples, channels) array_like
        The stretch to look for, scaled as the series are. A NaN matches anything. It may have any
        length, but one shorter than the index's window is compared with every position.
    channels : sequence of int, optional
        The index's channel for each column of the query. By default they are all its channels, in
        order.
    radius : float, optional
        The greatest distance that a hit may have. By default there is no limit.
    top : int, optional
        The most hits to give. By default there is no limit.
    among : array_like of int, optional
        The series to look in. By default they are all searched.
    once : bool
        Whether to give only the nearest window of each series.

    Returns
    -------
    Hits
        The series, first sample and distance of each hit, nearest first.

    Notes
    -----
    This is the MTS search of Matthews et al. (2013), section IV.C.

    Examples
    --------
    >>> import numpy as np
    >>> from flightsift import search
    >>> series = np.zeros((3, 50, 1))
    >>> series[2, 20:25, 0] = [1, 2, 3, 2, 1]
    >>> hits = search.windows(search.build(series), [[1], [2], [4], [2], [1]], top=1)
    >>> hits.series.tolist(), hits.starts.tolist(), hits.distances.tolist()
    ([2], [20], [1.0])
    """
    check_limits(radius, top)
    columns = np.array(range(len(index.values)) if channels is None else channels, dtype=np.int64)
    needs = f"the query must be (samples, {len(columns)}), and hold some numbers"
    q = np.array(numeric(query, 2, needs).T, dtype=float, order="C")
    if len(q) != len(columns) or not np.isfinite(q).any():
        raise InputError(needs)
    if not ((columns >= 0) & (columns < len(index.values))).all():
        raise InputError(f"the index has only the channels 0 to {len(index.values) - 1}")
    q[np.isinf(q)] = np.nan
    reach, length = np.inf if radius is None else float(radius), q.shape[1]
    count = length // index.window
    pieces = q[:, : count * index.window].reshape(len(q), count, index.window)
    keys = np.linalg.norm(pieces - index.references[columns, None], axis=2)
    numbers = _candidates(index, columns, keys, reach)
    if among is not None:
        numbers = numbers[np.isin(numbers, among)]

    arrays = index.values, index.distances, index.bounds, index.window
    positions, distances, checked = _sweep(
        *arrays, numbers, columns, q, keys, reach, min(top or 0, len(numbers) + 1)
    )
    order = np.argsort(distances, kind="stable")
    positions, distances = positions[order], distances[order]
    series = np.searchsorted(index.bounds, positions, side="right") - 1
    if once:
        hits = np.sort(np.unique(series, return_index=True)[1])[:top]
    else:
        hits = _non_overlapping(positions, length, index.bounds[-1])[:top]
    starts = positions - index.bounds[series]
    bounded = int(np.maximum(np.diff(index.bounds)[numbers] - length, 0).sum()) if count else 0
    return Hits(series[hits], starts[hits], distances[hits], checked, bounded)


def _candidates(index: Index, columns: IntArray, keys: FloatArray, reach: float) -> IntArray:
    """List the series with a window in the narrowest of the ranges `key - reach` to `key + reach`.

    `keys` is the query in index space: the distance to the reference, for each channel and piece.
    """
    ranges = []
    for row, piece in np.argwhere(np.isfinite(keys + reach)):
        order, own = index.order[columns[row]], index.distances[columns[row]]
        key, margin = keys[row, piece], reach + SLACK * (keys[row, piece] + reach)
        # NaN is sorted last, and so must count as past both ends.
        low = bisect_left(order, True, key=lambda i: not own[i] < key - margin)
        high = bisect_left(order, True, key=lambda i: not own[i] <= key + margin)
        ranges.append(order[low:high])
    if not ranges:
        return np.arange(len(index.bounds) - 1)
    inside = np.zeros(index.bounds[-1], dtype=bool)
    inside[min(ranges, key=len)] = True
    return np.flatnonzero(np.logical_or.reduceat(inside, index.bounds[:-1]))


@kernel
def _sweep(
    values: FloatArray,
    to_reference: NDArray[np.float32],
    bounds: IntArray,
    window: int,
    numbers: IntArray,
    columns: IntArray,
    q: FloatArray,
    keys: FloatArray,
    reach: float,
    top: int,
) -> tuple[IntArray, FloatArray, int]:
    """Give the position and distance of each window within reach, and how many were checked.

    A series' nearest window is always a hit. So once `top` series have one, the reach can shrink to
    the farthest of those.
    """
    positions, found = np.empty(bounds[-1], dtype=np.int64), np.empty(bounds[-1])
    count = checked = 0
    nearest, rounding = np.full(max(top, 1), np.inf), SLACK * np.sqrt(np.nansum(keys * keys))
    room = np.empty((bounds[1:] - bounds[:-1]).max())
    for number in numbers:
        first = bounds[number]
        least = room[: max(0, bounds[number + 1] - first - q.shape[1])]
        least[:] = 0
        for row, column in enumerate(columns):
            for piece, key in enumerate(keys[row]):
                if not np.isnan(key):
                    own = to_reference[column, first + piece * window :]
                    for i in range(len(least)):
                        least[i] += (own[i] - key) ** 2
        best, limit = np.inf, (reach * (1 + SLACK) + rounding) ** 2
        for i in range(len(least)):
            if least[i] <= limit:
                checked += 1
                distance = _distance(values, columns, q, first + i, limit)
                if distance <= reach:
                    positions[count], found[count] = first + i, distance
                    best, count = min(best, distance), count + 1
        if top and best < nearest.max():
            nearest[nearest.argmax()] = best
            reach = min(reach, nearest.max())
    return positions[:count], found[:count], checked


@kernel
def _distance(
    values: FloatArray, columns: IntArray, q: FloatArray, start: int, limit: float
) -> float:
    """Give NaN for a window with a gap, and once the sum of squares is past `limit`."""
    total = 0.0
    for row in range(len(columns)):
        x = values[columns[row], start:]
        for t in range(q.shape[1]):
            if not np.isnan(q[row, t]):
                total += (x[t] - q[row, t]) ** 2
        if not total <= limit:
            return np.nan
    return float(np.sqrt(total))


@kernel
def _non_overlapping(positions: IntArray, length: int, size: int) -> IntArray:
    """Go through windows in order, and list those that overlap none listed before."""
    taken, keep = np.zeros(size, dtype=np.bool_), np.zeros(len(positions), dtype=np.bool_)
    for n, start in enumerate(positions):
        if not (taken[start] or taken[start + length - 1]):
            taken[start : start + length] = keep[n] = True
    return np.flatnonzero(keep)
