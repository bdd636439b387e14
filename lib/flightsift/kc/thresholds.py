"""Set a nominal set's thresholds for a false-alarm rate, on flights from outside it."""

from dataclasses import dataclass, replace

import numpy as np

from flightsift.arrays import BoolArray, FloatArray
from flightsift.kc.distances import Cube, blocks, channel_distances, combined
from flightsift.kc.online import Nominal, ks_statistic, within
from flightsift.kc.ranges import fit_ranges, nearest

FOLDS = 10
PARTS = {"ks": 0.2, "distance": 0.2, "channel": 0.6}  # of the false alarms, for each test
FAR = 5.0  # an excess that ordinary variety does not reach
HABIT = 0.03  # a channel that is far in this share of the flights just does that


@dataclass(frozen=True, eq=False)
class Calibration:
    """Which of the other flights were taken for `events`, and where each is `far`, by channel."""

    nominal: Nominal
    events: BoolArray
    far: BoolArray


def calibrate(
    frames: Cube, others: Cube, rejected: BoolArray, false_alarms: float, k: int = 5
) -> Calibration:
    """Set thresholds that a share `false_alarms` of flights like `others` will fail, or fewer.

    `others` are from outside the nominal set `frames`, whose own members would pass too easily.
    Those that clustering `rejected` count too, unless they are also far out in a rare way. Those
    are events, and to flag them is no false alarm: they would set thresholds that hide the next.
    The K-S test's p-value is of no use, because the distances are not independent.
    """
    k = min(k, len(frames))
    near, totals = np.empty((len(others), len(frames.values))), np.empty((len(others), len(frames)))
    for rows in blocks(others, frames):
        by_channel = channel_distances(others[rows], frames)
        near[rows], totals[rows] = nearest(by_channel, k), combined(by_channel)
    among = combined(within(frames))
    unseen = _excess_if_unseen(near)
    events = rejected & ((unseen / _widening(unseen, HABIT)).max(axis=1) > FAR)
    widening = _widening(unseen[~events], 0.01)
    excess, totals = unseen[~events] / widening, totals[~events]
    statistics = {
        "ks": ks_statistic(totals, among),
        "distance": totals.min(axis=1) - among.max(),
        "channel": excess.max(axis=1),
    }
    limits = {test: threshold(x, PARTS[test] * false_alarms) for test, x in statistics.items()}
    outside = min(threshold(excess.ravel(), false_alarms), limits["channel"])
    ranges = fit_ranges(near)
    ranges = replace(ranges, spread=ranges.spread * widening)
    return Calibration(Nominal(frames, k, ranges, limits, outside), events, unseen > FAR)


def _excess_if_unseen(near: FloatArray) -> FloatArray:
    """Measure each flight against ranges that were learnt without it, as a new flight will be."""
    excess, fold = np.empty_like(near), np.arange(len(near)) % FOLDS
    for number in np.unique(fold):
        rest = near[fold != number] if len(near) > 1 else near
        excess[fold == number] = fit_ranges(rest)(near[fold == number])
    return excess


def _widening(excess: FloatArray, share: float) -> FloatArray:
    """Give the factor for each channel's range that leaves only a `share` of flights past 2.

    All channels share a threshold. Without this, one loose elevator sensor would take every false
    alarm, and raise that threshold until no broken sensor reached it.
    """
    rank = min(max(3, int(share * len(excess))), len(excess))  # once or twice is not a habit
    return np.asarray(np.maximum(np.sort(excess, axis=0)[-rank] / 2, 1))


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
