"""The index of MTS: how far each window of each channel is from that channel's reference."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flightsift import parallel
from flightsift._internal import memmap
from flightsift._internal.arrays import FloatArray, IntArray, tables
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError


@dataclass(frozen=True, eq=False)
class Index:
    """Some series, indexed for `windows`. `build` makes one.

    The series are laid end to end, with a NaN after each. A *position* counts along that whole
    line.

    Attributes
    ----------
    values : (channels, positions) array
        The series.
    bounds : (series + 1,) array of int
        The position at which each series starts, and then the number of positions.
    references : (channels, window) array
        The window that each channel's distances are measured from.
    distances : (channels, positions) array
        The distance from the reference to the window that starts at each position. It is NaN for a
        window with a gap.
    order : (channels, positions) array of int
        The positions in order of that distance, with NaN last.
    """

    values: FloatArray
    bounds: IntArray
    references: FloatArray
    distances: NDArray[np.float32]
    order: NDArray[np.uint32]

    @property
    def window(self) -> int:
        """The length of the index's windows, in samples."""
        return int(self.references.shape[1])


def build(series: Sequence[ArrayLike], window: int = 4) -> Index:
    """Index some series, so that `windows` can search them.

    Parameters
    ----------
    series : list of (samples, channels) array_like
        The series, which may differ in length. Their channels should be scaled alike. A NaN marks a
        gap.
    window : int
        The length of the index's windows, in samples. It decides how quick a search is, and never
        what it finds.

    Returns
    -------
    Index
        The series and their distances to a reference.

    Notes
    -----
    Matthews et al. (2013), section IV.C. The paper draws the reference at random. Here it is flat
    and lies below all the data, so that the distance to it follows a window's level, and tells a
    window above the query from one below.
    """
    values, bounds = end_to_end(series)
    if window < 1:
        raise InputError(f"the index's window must be at least 1 sample, not {window}")
    low, high = np.nan_to_num([np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)])
    references = np.repeat((2 * low - high)[:, None], window, axis=1)
    distances = memmap.empty(values.shape, np.float32)
    order = memmap.empty(values.shape, np.uint32)

    def fill(channel: int) -> None:
        distances[channel] = np.nan
        _measure(values[channel], references[channel], distances[channel])
        order[channel] = np.argsort(distances[channel])

    parallel.map(fill, range(len(values)), "indexing")
    return Index(values, bounds, references, distances, order)


def end_to_end(series: Sequence[ArrayLike]) -> tuple[FloatArray, IntArray]:
    """Give an index's `values` and `bounds`."""
    arrays = tables(series, "an index")
    bounds = np.cumsum([0, *(len(x) + 1 for x in arrays)])
    values = memmap.empty((arrays[0].shape[1], int(bounds[-1])))
    values[:, bounds[1:] - 1] = np.nan
    for start, x in zip(bounds, arrays, strict=False):
        values[:, start : start + len(x)] = np.where(np.isfinite(x), x, np.nan).T
    return values, bounds


@kernel
def _measure(x: FloatArray, reference: FloatArray, distances: NDArray[np.float32]) -> None:
    for position in range(len(x) - len(reference) + 1):
        total = 0.0
        for t in range(len(reference)):
            total += (x[position + t] - reference[t]) ** 2
        distances[position] = np.sqrt(total)
