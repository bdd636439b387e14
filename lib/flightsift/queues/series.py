"""The arithmetic on time series that the tests share."""

from collections.abc import Sequence

import numpy as np

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, quantiles, steps_of, zeroed
from flightsift._internal.kernels import kernel, put_in_order

STEP_S = 5  # slow things are followed in means of this many seconds


def _as_table(x: FloatArray) -> FloatArray:
    """Give kernels one layout, so that each is compiled once."""
    return np.array(x[:, None] if x.ndim == 1 else x, dtype=float, order="C")


def step_means(x: FloatArray) -> FloatArray:
    """Average each `STEP_S` rows. A step with a gap in it is NaN."""
    return _step_means(_as_table(x)).reshape(-(-len(x) // STEP_S), *x.shape[1:])


@kernel
def _step_means(x: FloatArray) -> FloatArray:
    means = np.zeros((-(-len(x) // STEP_S), x.shape[1]))
    for step in range(len(means)):
        start, stop = step * STEP_S, min((step + 1) * STEP_S, len(x))
        for row in range(start + 1, stop):
            for c in range(x.shape[1]):
                means[step, c] += x[row, c]
        for c in range(x.shape[1]):
            means[step, c] = (x[start, c] + means[step, c]) / (stop - start)
    return means


def smooth(x: FloatArray, window: int) -> FloatArray:
    """Take a centred moving mean of what is known, mirrored at the ends. A gap stays a gap."""
    return _smooth(_as_table(x), window).reshape(x.shape)


@kernel
def _smooth(x: FloatArray, window: int) -> FloatArray:
    result, rows = np.empty(x.shape), _mirrored(len(x), window)
    for c in range(x.shape[1]):
        total, known = 0.0, 0
        for place, row in enumerate(rows):
            new, old = x[row, c], x[rows[place - window], c] if place >= window else np.nan
            total += (new if new == new else 0) - (old if old == old else 0)
            known += int(new == new) - int(old == old)
            own = place - window + 1
            if own >= 0:
                result[own, c] = total / known if x[own, c] == x[own, c] else np.nan
    return result


@kernel
def moving_median(x: FloatArray, window: int) -> FloatArray:
    """Take each column's centred median, mirrored at the ends. The window is odd, with no NaN."""
    result, rows, ordered = np.empty(x.shape), _mirrored(len(x), window), np.empty(window)
    for c in range(x.shape[1]):
        for place, row in enumerate(rows):
            if place >= window:
                oldest = x[rows[place - window], c]
                for slot in range(window - 1):
                    ordered[slot] = ordered[slot + (ordered[slot] >= oldest)]
            if put_in_order(ordered, min(place, window - 1), x[row, c]) == window:
                result[place - window + 1, c] = ordered[window // 2]
    return result


@kernel
def _mirrored(length: int, window: int) -> IntArray:
    """List the rows that a centred window meets, which turn back at each end."""
    rows = np.arange(-(window // 2), length + (window - 1) // 2 if length else -window)
    for place in range(len(rows)):
        while not 0 <= rows[place] < length:
            rows[place] = -1 - rows[place] if rows[place] < 0 else 2 * length - 1 - rows[place]
    return rows


@kernel
def lagged(x: FloatArray, keep: float) -> FloatArray:
    """Follow each column with a first-order lag, which keeps that share of its last value."""
    result = np.empty(x.shape)
    for c in range(x.shape[1]):
        change = 0.0
        for row in range(len(x)):
            change = keep * change + (1 - keep) * (x[row, c] - x[0, c])
            result[row, c] = x[0, c] + change
    return result


@kernel
def run_totals(inside: BoolArray, weights: FloatArray) -> FloatArray:
    """Give each row of a column's run the sum of the weights in that run, and other rows 0.

    The first row is in no run. `weights` has a column for each, or one for all.
    """
    totals = np.zeros(inside.shape)
    for c in range(inside.shape[1]):
        start, total = 1, 0.0
        for row in range(1, len(inside) + 1):
            if row < len(inside) and inside[row, c]:
                total += weights[row, min(c, weights.shape[1] - 1)]
                continue
            for own in range(start, row):
                totals[own, c] = total
            start, total = row + 1, 0.0
    return totals


def turns(x: FloatArray, share: float) -> int:
    """Count the changes of sign, among the values that are above a share of the largest size."""
    size = np.abs(x)
    sides = x[size > share * size.max()] > 0
    return int(np.count_nonzero(sides[1:] != sides[:-1]))


def strongest(weights: FloatArray) -> list[int]:
    """List the places of the weights that are above a fifth of the greatest, greatest first."""
    order = (-weights).argsort(kind="stable")
    return list(order[weights[order] > 0.2 * weights.max()].tolist())


def deviation(x: FloatArray) -> FloatArray:
    """Give each column's standard deviation, as read off its quartiles."""
    low, high = quantiles(x, [0.25, 0.75])
    return np.asarray(zeroed(high - low) / 1.349)


def in_order(x: FloatArray) -> tuple[FloatArray, IntArray]:
    """Give each column's values by size and their rows, as (columns, rows), for `tails`."""
    return np.sort(columns := x.T.copy()), np.argsort(columns)


@kernel
def tails(ordered: FloatArray, order: IntArray, chosen: BoolArray, share: float) -> FloatArray:
    """Give the quantiles at `share` and `1 - share` of some rows, as (2, columns), with no sort."""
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
        moves = zeroed(np.abs(steps_of(x, 0)))
        path = np.cumsum(moves.sum(axis=1) + 1e-3)
        marks = (np.arange(each) + 0.618 * n % 1) / each * path[-1] if len(x) else path
        chosen.append(starts[n] + np.unique(np.searchsorted(path, marks)))
    return np.concatenate(chosen), np.repeat(range(len(series)), [*map(len, chosen)])
