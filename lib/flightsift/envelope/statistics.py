"""What is usual: a band along the positions, and each channel as the others predict it."""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from flightsift._internal.arrays import FloatArray, IntArray, numeric
from flightsift._internal.kernels import kernel
from flightsift.envelope.quantiles import column_quantiles
from flightsift.envelope.rows import Table

MOST_BINS = 160
ROWS_A_BIN = 100
FLOOR = 0.1  # of a channel's overall deviation: the least spread, where the fleet is all alike
MOST_PREDICTORS = 100  # channels
RIDGE = 0.02


def outer_share(series: int, least: float) -> float:
    """Give a share of the fleet that a few odd series cannot fill."""
    return float(np.clip(4 / series, least, 0.25))


def surprisal(peaks: ArrayLike) -> FloatArray:
    """Put a test's peaks on a scale that is the same for every test and channel.

    Each channel's peaks are taken to have an exponential tail, which is fitted between their 90th
    and 99th percentiles, or lower ones if there are under 400 series. A channel whose peaks hardly
    differ is given a spread like that of the other channels.

    Parameters
    ----------
    peaks : (series, channels) array_like
        The `values` of one test's `Peaks`.

    Returns
    -------
    (series, channels) array
        About minus the natural logarithm of the share of the fleet whose peak is as high. So 4.6
        means one series in 100. A low peak can give a negative value.

    Examples
    --------
    >>> import numpy as np
    >>> from flightsift import envelope
    >>> shares = np.arange(1, 1001) / 1000
    >>> peaks = 7 - 3 * np.log(shares)[:, None]
    >>> round(envelope.surprisal(peaks)[49].item())  # one in 20, and ln(20) is 3
    3
    """
    peaks = numeric(peaks, 2, "the peaks are (series, channels), as in `Peaks.values`")
    top = min(outer_share(len(peaks), 0.01), 0.2)
    start = min(10 * top, 0.5)
    low, high = np.quantile(peaks, [1 - start, 1 - top], axis=0)
    spread = np.maximum(high - low, max(0.7 * np.median(high - low), 0.05))
    return np.asarray((peaks - low) / spread * np.log(start / top) - np.log(start))


def level_surprisal(levels: FloatArray, median: FloatArray, spread: FloatArray) -> FloatArray:
    """Give the surprisal in an exponential tail whose 90th percentile is `median + spread`."""
    return np.asarray(np.log(2) + np.log(5) * (levels - median) / spread)


class FleetStatistics:
    """Learns each thing from the first table that it is given under that name, and then keeps it.

    So a sample of the fleet goes through the same code as the series that are tested after it.
    """

    def __init__(self, positions: FloatArray, series: int) -> None:
        bins = int(np.clip(len(positions) // ROWS_A_BIN, 1, MOST_BINS))
        edges = np.unique(np.quantile(positions, np.arange(1, bins) / bins, method="lower"))
        number = np.searchsorted(edges, positions)
        order = np.argsort(number, kind="stable")
        self._bins = np.split(order, np.flatnonzero(np.diff(number[order])) + 1)
        self._middles = np.array([positions[rows].mean() for rows in self._bins])
        self._series, self._known = series, dict[str, Any]()
        self._below, self._beyond = self._places(positions)

    def at(self, positions: FloatArray) -> "FleetStatistics":
        """Give what has been learnt, for rows at other positions."""
        moved = copy(self)
        moved._bins = []
        moved._below, moved._beyond = self._places(positions)
        return moved

    def _places(self, positions: FloatArray) -> tuple[IntArray, Table]:
        place = np.interp(positions, self._middles, np.arange(len(self._middles)))
        below = place.astype(np.int64)
        return below, (place - below).astype(np.float32)

    def once(self, name: str, learn: Callable[[], Any]) -> Any:
        if name not in self._known:
            self._known[name] = learn()
        return self._known[name]

    def median(self, name: str, x: Table) -> Table:
        """Give the fleet's median at each row's position."""
        by_bin = self.once(name, lambda: self._quantiles(x, [0.5])[0])
        return _along(by_bin, self._below, self._beyond)

    def deviations(self, name: str, x: Table, outer: float = 0.02, floor: float = 1e-4) -> Table:
        """Measure from the median at each position, in deviations read off two quantiles.

        Wide quantiles put a channel with long tails on a par with one that has none.
        """
        share = outer_share(self._series, outer)
        median = self.once(name, lambda: self._quantiles(x, [0.5])[0])
        offset = _less(x, median, self._below, self._beyond)

        def spread() -> Table:
            low, high = self._quantiles(offset, [share, 1 - share])
            least = np.maximum(FLOOR * _deviation(x), floor)
            return np.maximum((high - low) / -special.ndtri(share) / 2, least).astype(np.float32)  # type: ignore[no-any-return]

        _divide(offset, self.once(f"{name} spread", spread), self._below, self._beyond)
        return offset

    def band(self, name: str, positions: FloatArray) -> tuple[Table, Table]:
        """Give the median and the deviation that `deviations` learnt, at some positions."""
        places = self._places(positions)
        return _along(self._known[name], *places), _along(self._known[f"{name} spread"], *places)

    def _quantiles(self, x: Table, shares: list[float]) -> Table:
        return np.stack([column_quantiles(x, rows, shares) for rows in self._bins], axis=1)


class Predictor:
    """Predicts each channel of a table by ridge regression on several views of all the others."""

    def __init__(self, fleet: FleetStatistics, views: list[Table]) -> None:
        length, width = views[0].shape
        self._fleet, self._every = fleet, slice(None, None, 1 + length // 60_000)
        self._used = np.unique(np.linspace(0, width - 1, MOST_PREDICTORS).round().astype(int))
        self._views = [view[:, self._used] for view in views] if len(self._used) < width else views

    def __call__(self, name: str, y: Table) -> Table:
        weights, offset = self._fleet.once(name, lambda: self._learn(y))
        parts = np.split(weights, len(self._views))
        result: Table = self._views[0] @ parts[0]
        result -= offset
        for view, part in zip(self._views[1:], parts[1:], strict=True):
            result += view @ part
        return result

    @cached_property
    def _design(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        x = np.hstack([view[self._every] for view in self._views]).astype(float)
        mean = x.mean(axis=0)
        x -= mean
        return x, mean, np.linalg.inv(x.T @ x / len(x) + RIDGE * np.eye(x.shape[1]))

    def _learn(self, y: Table) -> tuple[Table, Table]:
        x, mean, inverse = self._design
        weights = inverse @ (x.T @ y[self._every].clip(-4, 4) / len(x))
        for place, channel in enumerate(self._used):  # take each channel's own views out again
            own = place + len(self._used) * np.arange(len(self._views))
            part = np.linalg.solve(inverse[np.ix_(own, own)], weights[own, channel])
            weights[:, channel] -= inverse[:, own] @ part
        return weights.astype(np.float32), (mean @ weights).astype(np.float32)


@kernel
def _along(by_bin: Table, below: IntArray, beyond: Table) -> Table:
    """Give each row what lies a share `beyond` its bin `below`, towards the next."""
    result = np.empty((len(below), by_bin.shape[1]), by_bin.dtype)
    for row in range(len(below)):
        low, high, share = below[row], min(below[row] + 1, len(by_bin) - 1), beyond[row]
        for c in range(by_bin.shape[1]):
            result[row, c] = by_bin[low, c] + share * (by_bin[high, c] - by_bin[low, c])
    return result


@kernel
def _less(x: Table, by_bin: Table, below: IntArray, beyond: Table) -> Table:
    """Subtract what `_along` gives, without making it."""
    result = np.empty(x.shape, x.dtype)
    for row in range(len(x)):
        low, high, share = below[row], min(below[row] + 1, len(by_bin) - 1), beyond[row]
        for c in range(x.shape[1]):
            along = by_bin[low, c] + share * (by_bin[high, c] - by_bin[low, c])
            result[row, c] = x[row, c] - along
    return result


@kernel
def _divide(x: Table, by_bin: Table, below: IntArray, beyond: Table) -> None:
    """Do as `_less`, but divide, in place."""
    for row in range(len(x)):
        low, high, share = below[row], min(below[row] + 1, len(by_bin) - 1), beyond[row]
        for c in range(x.shape[1]):
            x[row, c] /= by_bin[low, c] + share * (by_bin[high, c] - by_bin[low, c])


@kernel
def _deviation(x: Table) -> FloatArray:
    """Give each column's standard deviation, in one pass."""
    total, squares = np.zeros(x.shape[1]), np.zeros(x.shape[1])
    for row in range(len(x)):
        for c in range(x.shape[1]):
            offset = np.float64(x[row, c]) - x[0, c]
            total[c] += offset
            squares[c] += offset * offset
    for c in range(x.shape[1]):
        squares[c] = max(squares[c] / len(x) - (total[c] / len(x)) ** 2, 0) ** 0.5
    return squares
