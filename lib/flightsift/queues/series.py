"""The arithmetic on time series that the tests share."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from flightsift._internal.arrays import FloatArray, IntArray, quantiles

STEP_S = 5  # slow things are followed in means of this many seconds


def step_means(x: FloatArray) -> FloatArray:
    """Average each `STEP_S` rows. A step with a gap in it is NaN."""
    starts = np.arange(0, len(x), STEP_S)
    counts = np.diff(starts, append=len(x))
    return np.asarray((np.add.reduceat(x, starts).T / counts).T)


def smooth(x: FloatArray, window: int) -> FloatArray:
    """Take a centred moving mean of what is known. A gap stays a gap."""
    if not (gaps := np.isnan(x)).any():
        return np.asarray(ndimage.uniform_filter1d(x, window, axis=0, mode="reflect"))
    total, known = smooth(np.where(gaps, 0, x), window), smooth(1.0 - gaps, window)
    return np.where(gaps, np.nan, total / np.maximum(known, 1e-9))


def deviation(x: FloatArray) -> FloatArray:
    """Give each column's standard deviation, as read off its quartiles."""
    low, high = quantiles(x, [0.25, 0.75])
    return np.asarray(np.nan_to_num(high - low) / 1.349)


def thinned(series: Sequence[FloatArray], size: int) -> tuple[IntArray, IntArray]:
    """Choose about `size` rows of some series, evenly along their paths and not evenly in time.

    A long cruise then takes few places, and a flare or a turn keeps its own. Gives the rows, as
    numbered with the series end to end, and the series that each is in.
    """
    each, starts = -(-size // len(series)), np.cumsum([0, *map(len, series)])
    chosen = []
    for n, x in enumerate(series):
        moves = np.nan_to_num(np.abs(np.diff(x, axis=0, prepend=x[:1])))
        path = np.cumsum(moves.sum(axis=1) + 1e-3)
        marks = (np.arange(each) + 0.618 * n % 1) / each * path[-1] if len(x) else path
        chosen.append(starts[n] + np.unique(np.searchsorted(path, marks)))
    return np.concatenate(chosen), np.repeat(range(len(series)), [*map(len, chosen)])
