"""Flights as sequences of symbols: Matthews et al. (2013), section IV.A."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.kernels import kernel
from flightsift.prepare.scale import Scaling
from flightsift.study import MkadSettings


@dataclass(frozen=True)
class Changes:
    """A flight's switch changes in time order. Each array has one entry for each change."""

    rows: IntArray
    switches: IntArray
    states: IntArray

    @property
    def symbols(self) -> IntArray:
        """One number for each switch and new state, the same in every flight."""
        return (self.switches << 32) + self.states


def switch_changes(states: IntArray, usual_start: IntArray | None = None) -> Changes:
    """List a flight's switch changes. Those in the same second are ordered by switch.

    Parameters
    ----------
    states
        An array of (seconds, switches), negative where a switch was not recorded.
    usual_start
        Each switch's usual first state. A flight that starts in another gets a change in row 0.
        Without that, a switch left in the wrong position throughout leaves no trace.

    Returns
    -------
    Changes
        Each change's `rows`, `switches` and `states`, and the `symbols` that MKAD compares.
    """
    before = np.vstack([states[0] if usual_start is None else usual_start, states[:-1]])
    rows, switches = np.nonzero((states != before) & (states >= 0))
    return Changes(rows, switches, states[rows, switches].astype(np.int64))


def window_means(sensors: FloatArray, windows: int) -> FloatArray:
    """Average a flight over equal windows.

    A sample on a boundary is shared, so every sample counts once in all. A window with no valid
    sample is NaN.

    Parameters
    ----------
    sensors
        One flight, as (seconds, sensors).
    windows
        How many windows.

    Returns
    -------
    ndarray
        The means, as (windows, sensors).
    """
    return _window_means(np.array(sensors, float, order="C"), windows)


@kernel
def _window_means(x: FloatArray, windows: int) -> FloatArray:
    means, width = np.empty((windows, x.shape[1])), len(x) / windows
    for window in range(windows):
        start, stop = window * width, (window + 1) * width
        for c in range(x.shape[1]):
            total = weight = 0.0
            for row in range(int(start), min(int(stop) + 1, len(x))):
                if x[row, c] == x[row, c]:
                    share = min(row + 1, stop) - max(row, start)
                    total, weight = total + share * x[row, c], weight + share
            means[window, c] = total / weight if weight >= 1e-9 else np.nan
    return means


def sax_breakpoints(alphabet: int) -> FloatArray:
    """Cut the standard normal distribution into equally likely parts.

    Parameters
    ----------
    alphabet
        How many parts.

    Returns
    -------
    ndarray
        The `alphabet - 1` z-scores between them, rising.
    """
    return np.asarray(special.ndtri(np.arange(1, alphabet) / alphabet))


def sax(means: FloatArray, alphabet: int) -> IntArray:
    """Turn window means into the symbols of SAX, the symbolic aggregate approximation.

    Parameters
    ----------
    means
        Window means of z-scores, in any shape.
    alphabet
        How many symbols there are.

    Returns
    -------
    ndarray
        Symbols from 0 to `alphabet - 1`, in the same shape.

    Examples
    --------
    >>> sax(np.array([-2.0, 0.0, 2.0]), 3).tolist()
    [0, 1, 2]
    """
    # Rounded, so that a value on a breakpoint falls the same way in any unit.
    return np.searchsorted(sax_breakpoints(alphabet), means.round(6), side="right")


@dataclass(frozen=True, eq=False)
class Speller:
    """Call it on some flights' sensors to get (flights, word length, sensors) SAX symbols.

    Every word is as long, whatever the segment's length, or nLCS would mostly measure length. A
    window in a gap gets the `usual` mean.
    """

    scaling: Scaling
    usual: FloatArray
    alphabet: int

    def __call__(self, flights: Sequence[FloatArray]) -> IntArray:
        means = np.stack([window_means(self.scaling(x), len(self.usual)) for x in flights])
        return sax(np.where(np.isnan(means), self.usual, means), self.alphabet)


def fit_speller(flights: Sequence[FloatArray], scaling: Scaling, settings: MkadSettings) -> Speller:
    means = np.stack([window_means(scaling(x), settings.word_length) for x in flights])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a gap in every flight
        return Speller(scaling, np.nan_to_num(np.nanmedian(means, axis=0)), settings.alphabet)
