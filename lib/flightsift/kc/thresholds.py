"""Set a nominal set's thresholds for a false-alarm rate, on flights from outside it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift.kc.distances import Cube, blocks, channel_distances, checked_mask, combined
from flightsift.kc.online import Nominal, ks_statistic, within
from flightsift.kc.ranges import fit_ranges, nearest

FOLDS = 10
PARTS = {"ks": 0.2, "distance": 0.2, "channel": 0.6}  # of the false alarms, for each test
FAR = 5.0  # an excess that ordinary variety does not reach
GAP = 2.0
COMMON = 0.03  # a channel that is far in this share of the flights just does that


@dataclass(frozen=True, eq=False)
class Calibration:
    """The result of `calibrate`.

    Attributes
    ----------
    nominal : Nominal
        The nominal set with its thresholds. Its `judge` tests a new flight.
    events : (others,) array of bool
        The flights that were taken for events, and so set no threshold.
    far : (others, channels) array of bool
        Where a flight's excess is above 5, which ordinary variety does not reach.
    outside : (others, channels) array of bool
        Where a flight is outside the channel's usual range.
    """

    nominal: Nominal
    events: BoolArray
    far: BoolArray
    outside: BoolArray | None = None


def calibrate(
    frames: Cube, others: Cube, rejected: ArrayLike, false_alarms: float, k: int = 5
) -> Calibration:
    """Set the thresholds of a nominal set, for a given rate of false alarms.

    Parameters
    ----------
    frames : Cube
        The nominal set, such as the flights from `Clustering.representatives`.
    others : Cube
        The flights to set the thresholds on. They must be from outside the nominal set, whose own
        members would pass too easily.
    rejected : (others,) array of bool
        Which of `others` the clustering did not find nominal. They set the thresholds too, unless
        one of their channels is far out, in a way that is rare or that a clear gap parts from the
        rest. Such a flight is taken for an event, because it would raise the thresholds and hide
        the next.
    false_alarms : float
        The share of flights like `others` that may fail a test, such as 0.05. It is met only
        roughly if `others` has just a few dozen flights.
    k : int
        A channel's excess comes from its mean distance to this many nearest nominal signals.

    Returns
    -------
    Calibration
        Its `nominal` is the `Nominal` set, whose `judge` tests a new flight. Its `events`, of shape
        (others,), marks the flights that were taken for events. Its `far`, of shape (others,
        channels), marks each excess above 5.

    Notes
    -----
    Biswas et al., section 3.2. The Kolmogorov-Smirnov test's p-value is not used, because the
    distances are not independent.

    Examples
    --------
    The new flight's second channel is ten deviations too high.

    >>> import numpy as np
    >>> from flightsift import kc
    >>> frames = np.random.default_rng(0).normal(size=(61, 40, 3))
    >>> frames[60, :, 1] += 10
    >>> fleet = kc.cube(frames)
    >>> nominal = kc.calibrate(fleet[:20], fleet[20:60], np.zeros(40, bool), 0.05).nominal
    >>> result = nominal.judge(fleet[60:])
    >>> "channel" in result.failed, int(result.excess.argmax())
    (True, 1)
    """
    among = combined(within(frames))
    k, rejected = min(k, len(frames)), checked_mask(rejected, others)
    near, totals = np.empty((len(others), len(frames.values))), np.empty((len(others), len(frames)))
    for rows in blocks(others, frames):
        by_channel = channel_distances(others[rows], frames)
        near[rows], totals[rows] = nearest(by_channel, k), combined(by_channel)
    suspect = fit_ranges(near[~rejected] if (~rejected).any() else near)(near)
    rare = suspect / _widening(suspect, 1 + COMMON * (len(frames) + len(others))) > FAR
    events = rejected & (rare | _past_a_gap(suspect)).any(axis=1)
    events &= not events.all()
    every, near, totals = near, near[~events], totals[~events]
    unseen = _excess_if_unseen(near)
    widening = _widening(unseen, 0.01 * len(unseen))
    excess = unseen / widening
    statistics = {
        "ks": ks_statistic(totals, among),
        "distance": totals.min(axis=1) - among.max(),
        "channel": excess.max(axis=1),
    }
    scales = {"ks": 0.05, "distance": 0.05 * among.mean(), "channel": 0.2}
    limits = {t: threshold(x, PARTS[t] * false_alarms, scales[t]) for t, x in statistics.items()}
    outside = min(threshold(excess.ravel(), false_alarms), limits["channel"])
    ranges = fit_ranges(near)
    ranges = replace(ranges, spread=ranges.spread * widening)
    nominal = Nominal(frames, k, ranges, limits, outside)
    return Calibration(nominal, events, suspect > FAR, ranges(every) > outside)


def _excess_if_unseen(near: FloatArray) -> FloatArray:
    """Measure each flight against ranges that were learnt without it, as a new flight will be."""
    excess, fold = np.empty_like(near), np.arange(len(near)) % FOLDS
    for number in np.unique(fold):
        rest = near[fold != number] if len(near) > 1 else near
        excess[fold == number] = fit_ranges(rest)(near[fold == number])
    return excess


def _past_a_gap(excess: FloatArray) -> BoolArray:
    """Mark the far flights of each channel that are `GAP` times as far as all that are less so."""
    rising = np.sort(excess, axis=0)
    jumps = (rising[1:] > FAR) & (rising[1:] > GAP * rising[:-1])
    return np.asarray(excess >= np.where(jumps, rising[1:], np.inf).min(axis=0, initial=np.inf))


def _widening(excess: FloatArray, count: float) -> FloatArray:
    """Give the factor for each channel's range that leaves only `count` flights at or past 2.

    All channels share a threshold. Without this, one loose elevator sensor would take every false
    alarm, and raise that threshold until no broken sensor reached it.
    """
    rank = min(max(3, int(count)), len(excess))  # once or twice is not common
    return np.asarray(np.maximum(np.sort(excess, axis=0)[-rank] / 2, 1))


def threshold(statistics: FloatArray, rate: float, least_scale: float = 0.0) -> float:
    """Give the level that one more draw like these exceeds with probability about `rate`.

    It exceeds the j-th largest of n with probability j / (n + 1). Where n is too small for any j,
    the upper half of the sample is continued as an exponential tail, allowing for how little is
    known of that tail's scale.
    """
    falling, expected = np.sort(statistics)[::-1], rate * (len(statistics) + 1)
    if expected >= 1:
        return round(float(falling[int(expected) - 1]), 6)
    m = (len(falling) + 1) // 2
    scale = max(falling[:m].mean() - np.median(falling), least_scale)
    return round(float(falling[0] + m * scale * (expected ** (-1 / m) - 1)), 6)
