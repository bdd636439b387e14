"""The tests of a switch: a state that is rare at that point, and a rare number of changes."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from flightsift.arrays import FloatArray, IntArray
from flightsift.envelope.rows import Peaks, bounds_of, moving_mean, peaks

BINS = 30
WINDOW_S = 15


def switch_tests(states: Sequence[IntArray], positions: Sequence[FloatArray]) -> dict[str, Peaks]:
    """Give the peaks of `state` and `changes`, each as -ln(the share of the fleet that is alike).

    `states` are (samples, switches) arrays of small integers, negative where there is no reading.
    """
    table, where, bounds = np.concatenate(states), np.concatenate(positions), bounds_of(states)
    edges = np.unique(np.quantile(where, np.arange(1, BINS) / BINS, method="lower"))
    bins, owners = np.searchsorted(edges, where), np.repeat(np.arange(len(states)), np.diff(bounds))
    rarity = np.zeros(table.shape, dtype=np.float32)
    changes = peaks(rarity, bounds)
    for switch, x in enumerate(table.T):
        known, count = x >= 0, max(x.max(), 0) + 1
        seen = np.bincount(bins[known] * count + x[known], minlength=BINS * count).reshape(BINS, -1)
        shares = seen / np.maximum(seen.sum(axis=1, keepdims=True), 1)
        rarity[known, switch] = -np.log(np.maximum(shares, 1 / len(states)))[bins[known], x[known]]

        moved = known & (np.diff(x, prepend=0) != 0)
        moved[bounds[:-1]] = False
        made = np.bincount(owners[moved] * count + x[moved], minlength=len(states) * count)
        made = made.reshape(len(states), count)
        as_few, as_many = (stats.rankdata(sign * made, "max", axis=0) for sign in (1, -1))
        surprise = np.log(len(states) / np.minimum(2 * np.minimum(as_few, as_many), len(states)))
        # Ranks cannot tell one change too many from a dozen.
        surprise *= np.sqrt(np.abs(made - np.median(made, axis=0)).clip(1))
        changes.values[:, switch] = surprise.sum(axis=1) * known[bounds[:-1]]
        rows = np.flatnonzero(moved)
        rows = rows[surprise[owners[rows], x[rows]] >= surprise.max(axis=1)[owners[rows]] / 2]
        changes.last[:, switch] = np.diff(bounds) - 1
        changes.first[owners[rows[::-1]], switch] = (rows - bounds[owners[rows]])[::-1]
        changes.last[owners[rows], switch] = rows - bounds[owners[rows]]
    return {"state": peaks(moving_mean(rarity, bounds, WINDOW_S), bounds), "changes": changes}
