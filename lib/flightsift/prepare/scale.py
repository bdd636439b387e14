"""Scale sensors over the whole fleet. Scaling each flight alone would erase "too fast"."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flightsift.arrays import FloatArray

Method = Literal["zscore", "unit"]


@dataclass(frozen=True)
class Scaling:
    """Call it on a (seconds, sensors) array to get `(x - centre) / spread`."""

    centre: FloatArray
    spread: FloatArray

    def __call__(self, sensors: FloatArray) -> FloatArray:
        return (sensors - self.centre) / self.spread


def fit_scaling(sensors: Sequence[FloatArray], method: Method = "zscore") -> Scaling:
    """Learn the z-score or the 0-1 (`unit`) scaling. A constant channel is only shifted, to 0."""
    rows = np.concatenate(sensors)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # empty channels
        low, high = np.nanmin(rows, axis=0), np.nanmax(rows, axis=0)
        centre, spread = low, high - low
        if method == "zscore":
            centre, spread = np.nanmean(rows, axis=0), np.nanstd(rows, axis=0)
    moves = varies(low, high)
    return Scaling(np.nan_to_num(np.where(moves, centre, low)), np.where(moves, spread, 1.0))


def varies(low: FloatArray, high: FloatArray) -> np.ndarray:
    """Tell which ranges are more than rounding."""
    return np.asarray(high - low > 1e-13 * np.maximum(np.abs(low), np.abs(high)))
