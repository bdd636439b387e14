"""The tests of a switch: a state that is rare at that point, and a rare number of changes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from flightsift._internal.arrays import FloatArray, IntArray, steps_of
from flightsift.envelope.rows import Peaks, Rows, bounds_of, checked, moving_mean, peaks

BINS = 30
WINDOW_S = 15


def switch_tests(states: Sequence[ArrayLike], positions: Sequence[ArrayLike]) -> dict[str, Peaks]:
    """Test each switch of each series for a rare state, and for a rare number of changes.

    Parameters
    ----------
    states : list of (samples, switches) array_like of int
        Each series' states, as small integers from 0. A switch that a series lacks is negative
        or NaN.
    positions : list of (samples,) array_like
        Where each sample of each series lies, such as its time or its height, in any one unit.

    Returns
    -------
    dict of str to Peaks
        ``"state"`` is minus the logarithm of the share of the fleet that is in the same state at
        that position, averaged over 15 samples. ``"changes"`` adds up, over a switch's states,
        minus the logarithm of the share of the fleet that enters the state as unusually often or
        seldom. Each term is multiplied by the root of the count's distance from the median, if that
        is above 1.
    """
    series, at = checked(states, positions)
    bins, bounds = _bins(np.concatenate(at)), bounds_of(series)
    found: dict[str, list[Peaks]] = {"state": [], "changes": []}
    for switch in range(series[0].shape[1]):
        x = np.nan_to_num(np.concatenate([own[:, switch] for own in series]), nan=-1)
        x = x.astype(np.int32)
        found["state"].append(_state(x, bins, bounds))
        found["changes"].append(_changes(x, bounds))
    return {name: _side_by_side(columns) for name, columns in found.items()}


def _bins(positions: FloatArray) -> Rows:
    edges = np.unique(np.quantile(positions, np.arange(1, BINS) / BINS, method="lower"))
    return np.searchsorted(edges, positions).astype(np.int32)


def _state(x: Rows, bins: Rows, bounds: IntArray) -> Peaks:
    known, count = x >= 0, max(x.max(), 0) + 1
    cells = (bins * count + x)[known]
    seen = np.bincount(cells, minlength=BINS * count).reshape(BINS, -1)
    shares = seen / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    by_cell = -np.log(np.maximum(shares, 1 / (len(bounds) - 1)))
    rarity = np.zeros((len(x), 1), dtype=np.float32)
    rarity[known, 0] = by_cell.astype(np.float32).ravel()[cells]
    return peaks(moving_mean(rarity, bounds, WINDOW_S), bounds)


def _changes(x: Rows, bounds: IntArray) -> Peaks:
    series, count = len(bounds) - 1, max(x.max(), 0) + 1
    moved = (x >= 0) & (steps_of(x, 0) != 0)
    moved[bounds[:-1]] = False
    rows = np.flatnonzero(moved)
    owners = np.searchsorted(bounds, rows, side="right") - 1
    made = np.bincount(owners * count + x[rows], minlength=series * count).reshape(series, count)
    as_few, as_many = (stats.rankdata(sign * made, "max", axis=0) for sign in (1, -1))
    surprise = np.log(series / np.minimum(2 * np.minimum(as_few, as_many), series))
    # Ranks cannot tell one change too many from a dozen.
    surprise *= np.sqrt(np.abs(made - np.median(made, axis=0)).clip(1))

    odd = surprise[owners, x[rows]] >= surprise.max(axis=1)[owners] / 2
    owners, rows = owners[odd], (rows - bounds[owners])[odd]
    first, last = np.zeros(series, np.int32), np.diff(bounds).astype(np.int32) - 1
    first[owners[::-1]], last[owners] = rows[::-1], rows
    values = surprise.sum(axis=1) * (x[bounds[:-1]] >= 0)
    return Peaks(values[:, None], first[:, None], last[:, None], np.empty((series, 0, 1)))


def _side_by_side(columns: list[Peaks]) -> Peaks:
    fields = zip(*(vars(column).values() for column in columns), strict=True)
    return Peaks(*(np.concatenate(field, axis=-1) for field in fields))
