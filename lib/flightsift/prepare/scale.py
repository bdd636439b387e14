"""Scale sensors over the whole fleet. Scaling each flight alone would erase "too fast"."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flightsift import parallel
from flightsift._internal.arrays import FloatArray

Method = Literal["zscore", "unit"]
HELD = 16_000_000  # values that are summed at once, by each of two threads


@dataclass(frozen=True)
class Scaling:
    """Call it on a (seconds, sensors) array to get `(x - centre) / spread`."""

    centre: FloatArray
    spread: FloatArray

    def __call__(self, sensors: FloatArray) -> FloatArray:
        return (sensors - self.centre) / self.spread


def fit_scaling(sensors: Sequence[FloatArray], method: Method = "zscore") -> Scaling:
    """Learn one scale for each sensor over a whole fleet. A constant one is only shifted, to 0.

    Parameters
    ----------
    sensors
        Each flight's (seconds, sensors), as in `Fleet.sensors`. NaN is passed over.
    method
        `zscore` for a mean of 0 and a deviation of 1, or `unit` for a range from 0 to 1.

    Returns
    -------
    Scaling
        Call it on (seconds, sensors) to get `(x - centre) / spread`.

    Examples
    --------
    >>> fit_scaling([np.array([[1.0], [3.0]])])(np.array([[4.0]])).tolist()
    [[2.0]]
    """
    count = min(len(sensors), 1 + sum(x.size for x in sensors) // HELD)
    # Of neighbours: a stride through a fleet on disk would bring in all the pages between them.
    groups = [
        sensors[len(sensors) * n // count : len(sensors) * (n + 1) // count] for n in range(count)
    ]
    parts = [x for pair in parallel.blocks(count, 2) for x in parallel.map(_summary, groups[pair])]
    counts, lows, highs, means, variances = np.stack(parts, axis=1)
    low, high = np.fmin.reduce(lows), np.fmax.reduce(highs)
    centre, spread = low, high - low
    if method == "zscore":
        shares = counts / np.maximum(counts.sum(axis=0), 1)
        centre = (shares * means).sum(axis=0)
        spread = np.sqrt((shares * (variances + (means - centre) ** 2)).sum(axis=0))
    moves = varies(low, high)
    return Scaling(np.nan_to_num(np.where(moves, centre, low)), np.where(moves, spread, 1.0))


def _summary(sensors: Sequence[FloatArray]) -> FloatArray:
    """Give each column's count, least, greatest, mean and variance."""
    gaps = np.isnan(rows := np.concatenate(sensors))
    count, low, high = len(rows) - gaps.sum(axis=0), np.fmin.reduce(rows), np.fmax.reduce(rows)
    rows = rows.astype(float, copy=False)
    rows[gaps] = 0
    mean = rows.sum(axis=0) / np.maximum(count, 1)
    rows -= mean
    rows[gaps] = 0
    rows *= rows
    return np.array([count, low, high, mean, rows.sum(axis=0) / np.maximum(count, 1)])


def varies(low: FloatArray, high: FloatArray) -> np.ndarray:
    """Tell which ranges are more than rounding."""
    return np.asarray(high - low > 1e-13 * np.maximum(np.abs(low), np.abs(high)))
