"""The arithmetic on time series that the tests share."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, quantiles, zeroed
from flightsift._internal.kernels import kernel

STEP_S = 5  # slow things are followed in means of this many seconds


def step_means(x: FloatArray) -> FloatArray:
    """Average each `STEP_S` rows. A step with a gap in it is NaN."""
    starts = np.arange(0, len(x), STEP_S)
    counts = np.minimum(len(x) - starts, STEP_S)
    return np.asarray((np.add.reduceat(x, starts).T / counts).T)


def steps_of(x: FloatArray, first: float = np.nan) -> FloatArray:
    """Give each row less the one before."""
    steps = np.empty_like(x)
    steps[:1], steps[1:] = first, x[1:] - x[:-1]
    return steps


def smooth(x: FloatArray, window: int) -> FloatArray:
    """Take a centred moving mean of what is known. A gap stays a gap."""
    if not (gaps := np.isnan(x)).any():
        return np.asarray(ndimage.uniform_filter1d(x, window, axis=0, mode="reflect"))
    total, known = smooth(np.where(gaps, 0, x), window), smooth(1.0 - gaps, window)
    return np.where(gaps, np.nan, total / np.maximum(known, 1e-9))


def deviation(x: FloatArray) -> FloatArray:
    """Give each column's standard deviation, as read off its quartiles."""
    low, high = quantiles(x, [0.25, 0.75])
    return np.asarray(zeroed(high - low) / 1.349)


@kernel
def tails(ordered: FloatArray, order: IntArray, chosen: BoolArray, share: float) -> FloatArray:
    """Give the quantiles at `share` and `1 - share` of some rows, as (2, columns), without a sort.

    `order` has each column's rows by size, as (columns, rows), and `ordered` their values.
    """
    found, total = np.full((2, len(order)), np.nan), chosen.sum()
    for c in range(len(order)):
        known, last = total, order.shape[1] - 1
        while last >= 0 and np.isnan(ordered[c, last]):
            known, last = known - chosen[order[c, last]], last - 1
        place = share * (known - 1)
        for end in range(2 if known else 0):  # walk in from each end
            row, step, passed = last * end, 1 - 2 * end, 0
            while passed <= np.ceil(place):
                if chosen[order[c, row]]:
                    if passed <= place:
                        found[end, c] = ordered[c, row]
                    else:
                        found[end, c] += (ordered[c, row] - found[end, c]) * (place % 1)
                    passed += 1
                row += step
    return found


@kernel
def moments(x: FloatArray, rows: IntArray) -> tuple[FloatArray, FloatArray]:
    """Give the means and the standard deviations of `x[rows]` along its second axis."""
    means, squares = np.zeros((2, len(rows), x.shape[1]))
    for i in range(len(rows)):
        for row in rows[i]:
            for c in range(x.shape[1]):
                means[i, c] += x[row, c]
        for c in range(x.shape[1]):
            means[i, c] /= rows.shape[1]
        for row in rows[i]:
            for c in range(x.shape[1]):
                squares[i, c] += (x[row, c] - means[i, c]) ** 2
    return means, np.sqrt(squares / rows.shape[1])


def thinned(series: Sequence[FloatArray], size: int) -> tuple[IntArray, IntArray]:
    """Choose about `size` rows of some series, evenly along their paths and not evenly in time.

    A long cruise then takes few places, and a flare or a turn keeps its own. Gives the rows, as
    numbered with the series end to end, and the series that each is in.
    """
    each, starts = -(-size // len(series)), np.cumsum([0, *map(len, series)])
    chosen = []
    for n, x in enumerate(series):
        moves = zeroed(np.abs(np.diff(x, axis=0, prepend=x[:1])))
        path = np.cumsum(moves.sum(axis=1) + 1e-3)
        marks = (np.arange(each) + 0.618 * n % 1) / each * path[-1] if len(x) else path
        chosen.append(starts[n] + np.unique(np.searchsorted(path, marks)))
    return np.concatenate(chosen), np.repeat(range(len(series)), [*map(len, chosen)])
