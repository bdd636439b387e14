"""Series stacked into one table, and the loops that keep within each series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flightsift._internal.arrays import FloatArray, IntArray, each_numeric, tables
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError

PARTS = 6
Table = NDArray[np.float32]  # (rows, channels); single precision halves the time and the memory
Rows = NDArray[np.int32]


@dataclass(frozen=True)
class Peaks:
    """The worst stretch of one test, in each series and channel.

    Attributes
    ----------
    values : (series, channels) array
        The test's largest absolute value.
    first, last : (series, channels) array of int
        The first and last sample of the stretch around it in which the test stays at half of that
        or more. For a switch's ``"changes"``, they enclose the unusual changes.
    course : (series, parts, channels) array
        The test's signed mean over six equal parts of each series. Only `levels` gives it, and the
        other tests give no parts.
    """

    values: FloatArray
    first: Rows
    last: Rows
    course: FloatArray


def checked(
    series: Sequence[ArrayLike], positions: Sequence[ArrayLike]
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    xs = tables(series, "the envelope")
    at = each_numeric(positions, 1, "the envelope needs a list of (samples,) positions")
    if [*map(len, at)] != [*map(len, xs)] or min(map(len, xs)) == 0:
        raise InputError("the envelope needs a position for each sample, and no empty series")
    return xs, at


def bounds_of(series: Sequence[np.ndarray]) -> IntArray:
    return np.cumsum([0, *map(len, series)])


def peaks(trace: Table, bounds: IntArray, with_course: bool = False) -> Peaks:
    found = _peaks(np.abs(trace), bounds)
    if not with_course:
        return Peaks(*found, np.empty((len(bounds) - 1, 0, trace.shape[1])))
    starts = bounds[:-1, None] + np.diff(bounds)[:, None] * np.arange(PARTS) // PARTS
    counts = np.maximum(np.diff(starts.ravel(), append=len(trace)), 1)[:, None]
    course = (np.add.reduceat(trace, starts.ravel()) / counts).reshape(len(starts), PARTS, -1)
    return Peaks(*found, course)


@kernel
def moving_mean(x: Table, bounds: IntArray, window: int) -> Table:
    """Average over a centred window. Near an end, the window stops sliding rather than shrink."""
    result, total = np.empty_like(x), np.empty(x.shape[1])
    for series in range(len(bounds) - 1):
        start, stop = bounds[series], bounds[series + 1]
        size, low = min(window, stop - start), start
        total[:] = 0
        for row in range(start, start + size):
            for c in range(len(total)):
                total[c] += x[row, c]
        for row in range(start, stop):
            if row - size // 2 > low and low + size < stop:
                for c in range(len(total)):
                    total[c] += np.float64(x[low + size, c]) - x[low, c]
                low += 1
            for c in range(len(total)):
                result[row, c] = total[c] / size
    return result


@kernel
def _peaks(trace: Table, bounds: IntArray) -> tuple[FloatArray, Rows, Rows]:
    shape = len(bounds) - 1, trace.shape[1]
    values, first, last = np.zeros(shape), np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    for series in range(shape[0]):
        own = trace[bounds[series] : bounds[series + 1]]
        for row in range(len(own)):
            for c in range(shape[1]):
                if own[row, c] > values[series, c]:
                    values[series, c], first[series, c] = own[row, c], row
        for c in range(shape[1]):
            low = high = first[series, c]
            while low > 0 and own[low - 1, c] >= values[series, c] / 2:
                low -= 1
            while high < len(own) - 1 and own[high + 1, c] >= values[series, c] / 2:
                high += 1
            first[series, c], last[series, c] = low, high
    return values, first, last
