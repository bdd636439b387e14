"""Set a nominal set's thresholds for a false-alarm rate, on flights from outside it."""

from dataclasses import replace

import numpy as np

from flightsift.arrays import BoolArray, FloatArray
from flightsift.kc.distances import Cube, blocks, channel_distances, combined
from flightsift.kc.online import Nominal, ks_statistic, within
from flightsift.kc.ranges import fit_ranges, nearest

FOLDS = 10
PARTS = {"ks": 0.2, "distance": 0.2, "channel": 0.6}  # of the false alarms, for each test
WIDEST = 3.0
FAR = 3.0  # an excess that is past most fleets' threshold


def fit_nominal(
    frames: Cube, others: Cube, false_alarms: float, k: int = 5
) -> tuple[Nominal, BoolArray]:
    """Set thresholds that a share `false_alarms` of flights like `others` will fail, or fewer.

    `others` are from outside the nominal set `frames`, whose own members would pass too easily.
    The K-S test's p-value is of no use, because the distances are not independent.

    It also marks, as (others, channels), the far flights that a range was widened to take in.
    """
    k = min(k, len(frames))
    near, totals = np.empty((len(others), len(frames.values))), np.empty((len(others), len(frames)))
    for rows in blocks(others, frames):
        by_channel = channel_distances(others[rows], frames)
        near[rows], totals[rows] = nearest(by_channel, k), combined(by_channel)
    among = combined(within(frames))
    excess = _excess_if_unseen(near)
    widening, tolerated = _widening(excess, false_alarms / 2)
    excess /= widening
    statistics = {
        "ks": ks_statistic(totals, among),
        "distance": totals.min(axis=1) - among.max(),
        "channel": excess.max(axis=1),
    }
    limits = {test: threshold(x, PARTS[test] * false_alarms) for test, x in statistics.items()}
    outside = min(threshold(excess.ravel(), false_alarms), limits["channel"])
    ranges = fit_ranges(near)
    ranges = replace(ranges, spread=ranges.spread * widening)
    return Nominal(frames, k, ranges, limits, outside), tolerated


def _excess_if_unseen(near: FloatArray) -> FloatArray:
    """Measure each flight against ranges that were learnt without it, as a new flight will be."""
    excess, fold = np.empty_like(near), np.arange(len(near)) % FOLDS
    for number in np.unique(fold):
        rest = near[fold != number] if len(near) > 1 else near
        excess[fold == number] = fit_ranges(rest)(near[fold == number])
    return excess


def _widening(excess: FloatArray, allowed: float) -> tuple[FloatArray, BoolArray]:
    """Widen the ranges of channels with long tails, and mark the far flights that this takes in.

    All channels share a threshold. One loose elevator sensor would take every false alarm, and
    raise it until no broken sensor reached it. So a range grows until its 99th percentile is 2.
    It stops at `WIDEST` times, so that a gross fault in the history does not excuse the next one,
    unless more than a share `allowed` of the flights would then be far.
    """
    rank = min(max(3, len(excess) // 100), len(excess))  # once or twice is not a habit
    wanted = np.maximum(np.sort(excess, axis=0)[-rank] / 2, 1)
    widening = np.minimum(wanted, WIDEST)
    far = excess / widening > FAR
    for channel in np.argsort(-far.sum(axis=0), kind="stable"):
        if (excess / widening > FAR).any(axis=1).mean() > allowed:
            widening[channel] = wanted[channel]
    return widening, far & (excess / widening <= FAR)


def threshold(statistics: FloatArray, rate: float) -> float:
    """Give the level that one more draw like these exceeds with probability at most `rate`.

    It exceeds the j-th largest of n with probability j / (n + 1). Where n is too small for any j,
    the upper half of the sample is continued as an exponential tail.
    """
    falling, expected = np.sort(statistics)[::-1], rate * (len(statistics) + 1)
    if expected >= 1:
        return round(float(falling[int(expected) - 1]), 6)
    scale = falling[: (len(falling) + 1) // 2].mean() - np.median(falling)
    return round(float(falling[0] - scale * np.log(expected)), 6)
