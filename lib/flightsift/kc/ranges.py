"""Each channel's distance against its own usual range. A total hides one bad channel in twenty."""

from dataclasses import dataclass

import numpy as np

from flightsift._internal.arrays import FloatArray
from flightsift._internal.kernels import kernel, put_in_order

LEAST_SPREAD = 0.1


@dataclass(frozen=True, eq=False)
class Ranges:
    """Call it on distances of shape (flights, channels) to get each one's *excess*.

    That is (ln(distance + floor) - centre) / spread: 0 for the median flight, and at most about 1
    for the flight at the 90th percentile.
    """

    floor: FloatArray
    centre: FloatArray
    spread: FloatArray

    def __call__(self, distances: FloatArray) -> FloatArray:
        return np.asarray((np.log(distances + self.floor) - self.centre) / self.spread)


def fit_ranges(distances: FloatArray) -> Ranges:
    """Learn the ranges from (flights, channels)."""
    floor = 0.1 * distances.mean(axis=0) + 1e-3
    median, high = np.percentile(np.log(distances + floor), [50, 90], axis=0)
    # A switch often matches another flight's exactly. A second's difference is then no great thing.
    # Nor can a few flights show that a range is narrow.
    least = np.maximum((distances < 1e-6).mean(axis=0), max(LEAST_SPREAD, len(distances) ** -0.5))
    return Ranges(floor, median, np.maximum(high - median, least))


def nearest(by_channel: FloatArray, k: int) -> FloatArray:
    """Average each channel's `k` least distances: (channels, a, b) to (a, channels)."""
    return np.asarray(_least(np.ascontiguousarray(by_channel), k).mean(axis=2).T)


@kernel
def _least(x: FloatArray, k: int) -> FloatArray:
    """Give the first `k` of `np.sort(x)`."""
    found = np.full((x.shape[0], x.shape[1], k), np.inf)
    for c in range(x.shape[0]):
        for a in range(x.shape[1]):
            own = found[c, a]
            for value in x[c, a]:
                if value < own[k - 1]:
                    put_in_order(own, k, value)
    return found
