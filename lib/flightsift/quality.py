"""Find the samples of a sensor that are not measurements.

Sizes are judged against the channel's own steps, so its unit does not matter. Readers call this at
the recorded rate, before a marker can be averaged into its neighbours, and preparation at 1 Hz.
"""

from collections import Counter
from statistics import median  # of a few numbers, ten times as fast as NumPy's

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, middle, run_bounds, runs

JUMP = 8.0  # usual steps: a sample this far from its neighbours was not flown
BRIEF_S = 10  # a channel that keeps one value for longer may well be measuring it
REPEATS = 5  # jumps to one value that show it to be a marker, even among real values
LARGEST = 1e100  # a number beyond it counts as missing, or its square would overflow
# What data buses and exporters write in place of a value. One counts only where the channel
# leaps to it.
KNOWN_MARKERS = np.array(
    [
        *(-99999, -32768, -9999, -999.25, -999, 9999, 32767, 65535, 99999),
        *(-41.9, 41.9, -3.375, -1.0833, 511.75, 511.875),
    ]
)
# An impact lasts one sample, so these are kept within this many g (below, above) of rest.
IMPACTS = {
    "vertical_acceleration": (1.0, 2.5),
    "lateral_acceleration": (0.7, 0.7),
    "longitudinal_acceleration": (0.7, 0.7),
}


def invalid_samples(values: FloatArray, role: str | None, rate_hz: float = 1.0) -> BoolArray:
    """Mark invalid markers, and spikes of one sample."""
    invalid, known = np.zeros(len(values), dtype=bool), (values == values).nonzero()[0]
    if len(x := values[known]) < 5:
        return invalid
    steps = np.abs(x[1:] - x[:-1])
    steps.sort()
    if steps[-1] <= JUMP * (step := _usual_step(steps)):
        return invalid
    marked = np.zeros(len(x), dtype=bool)
    left = x
    for _ in range(3):  # one marker can hide another
        if (low := left.min()) == (high := left.max()):
            break
        found = _extreme_marker(left, low, step, rate_hz) | _extreme_marker(
            left, high, step, rate_hz
        )
        if role in roles.COMPASS:
            found &= np.abs(left) > 360
        elif not found.any():
            found = _marker_among_values(left, step, rate_hz, role)
        if found.all() or not found.any():
            break
        marked[~marked], left = found, left[~found]
    marked[~marked] = _spikes(unwrapped(left) if role in roles.COMPASS else left, step)
    invalid[known] = marked
    if role in IMPACTS and marked.any():
        level = middle(x)
        g = abs(level) if abs(level) > 0.5 else 1.0
        below, above = IMPACTS[role]
        invalid[known] &= (x < level - below * g) | (x > level + above * g)
    return invalid


def unwrapped(degrees: FloatArray) -> FloatArray:
    """Do as `np.unwrap`, which is slow, and seldom needed."""
    wraps = (np.abs(degrees[1:] - degrees[:-1]) >= 180).any()
    return np.unwrap(degrees, period=360) if wraps else degrees


def _usual_step(ordered: FloatArray) -> float:
    """The median step that is not zero, or 0 for a channel that hardly ever moves."""
    steps = ordered[ordered > 0]
    return float(steps[len(steps) // 2]) if len(steps) >= 10 else 0.0


def _is_known(value: float) -> bool:
    return abs(value) > 1e30 or bool(np.abs(KNOWN_MARKERS - value).min() < 1e-4)


def _extreme_marker(x: FloatArray, extreme: float, step: float, rate_hz: float) -> BoolArray:
    """Find an extreme value, clear of all others, that the channel jumps to and leaves soon."""
    at: BoolArray = x == extreme
    none, first = np.zeros(len(x), dtype=bool), int(at.argmax())
    if first and abs(x[first - 1] - extreme) <= JUMP * step:
        return none  # as below, but quickly
    clearance = np.abs(x[~at] - extreme).min()
    if clearance <= JUMP * step:
        return none
    if _is_known(extreme):
        return at
    near = slice(max(0, first - 3), first + 4)
    if clearance <= 3 * np.abs(np.diff(x[near][~at[near]])).max(initial=0):
        return none  # the top of a steep ramp
    lengths = [stop - start for start, stop in runs(at)]
    longest_s = BRIEF_S if len(lengths) > 1 else 3
    return at if step > 0 and max(lengths) <= max(1, longest_s * rate_hz) else none


def _marker_among_values(x: FloatArray, step: float, rate_hz: float, role: str | None) -> BoolArray:
    """Find a marker that is not clear of other values, such as -1 in an altitude from sea level.

    It is a value that the channel leaps to, holds and leaves. Only those runs of it are marked, so
    where the channel comes to the same value smoothly, it stays.
    """
    found = np.zeros(len(x), dtype=bool)
    if step == 0 or len(x) < 20:
        return found
    some = np.sort(x[:: 1 + len(x) // 200])
    far = max(JUMP * step, (some[-3] - some[2]) / 4)  # of a span that no stray value widens
    leaps = np.flatnonzero(np.abs(x[2:-1] - x[1:-2]) > far) + 1
    if len(leaps) < 2:
        return found
    ends = np.concatenate(
        [leaps[x[leaps] == x[leaps - 1]], leaps[x[leaps + 1] == x[leaps + 2]] + 1]
    )
    for value, _ in Counter(x[ends].tolist()).most_common(3):
        at = x == value
        if len(rest := x[~at]) < 10:
            continue
        starts, stops = run_bounds(at)
        lengths = stops - starts
        distance, pace, drift = _surroundings(rest, stops - lengths.cumsum(), value)
        is_leap = distance > JUMP * np.maximum(step, pace)
        is_brief = (distance > np.maximum(far, 2 * drift)) & (lengths <= max(1, BRIEF_S * rate_hz))
        # Where the channel stands still on each side, it only flickers between two values.
        proofs = (is_leap & is_brief & (pace > 0)).sum()
        is_marker = proofs >= max(REPEATS, is_leap.sum() / 10) and at.mean() < 1 / 3
        if (
            not is_marker and (is_leap & is_brief).all() and at.sum() >= 3
        ):  # clear of all but strays?
            beside = np.abs(rest - value) <= JUMP * step
            is_marker = beside.any() and _spikes(rest, step)[beside].all()
        # A lever may well be moved to 41.9. The small markers are those of controls and loads.
        can_mark = abs(value) > 100 or role in (*roles.CONTROLS, *IMPACTS)
        if is_marker or (can_mark and _is_known(value)):
            found[at] = is_leap.repeat(lengths)
            if found.any():
                break
    return found


def _surroundings(
    rest: FloatArray, places: IntArray, value: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Describe a channel around each place from which a run of `value` was taken.

    Give its distance from the value, its step, and its change across the run. They are medians of
    three samples on each side, so that one stray does not count.
    """
    near = np.concatenate([rest[3:0:-1], rest, rest[-2:-5:-1]])[places[:, None] + np.arange(6)]
    before, after = np.sort(near[:, :3])[:, 1], np.sort(near[:, 3:])[:, 1]
    leap = np.abs(near[:, 2:4] - value).max(axis=1)
    distance = np.minimum(leap, np.minimum(np.abs(before - value), np.abs(after - value)))
    return distance, np.sort(np.abs(np.diff(near)))[:, 2], np.abs(after - before)


def _spikes(x: FloatArray, step: float) -> BoolArray:
    """A spike leaves both neighbours by far more than they differ, or than nearby samples step."""
    found = np.zeros(len(x), dtype=bool)
    steps = x[1:] - x[:-1]
    rise, fall = steps[:-1], -steps[1:]
    size = np.minimum(np.abs(rise), np.abs(fall))
    for i in ((size > JUMP * step) & (size > 2 * np.abs(rise - fall))).nonzero()[0].tolist():
        found[i + 1] = size[i] > JUMP * median(np.abs(steps[max(0, i - 6) : i + 8]).tolist())
    if len(x) > 8:  # an end has one neighbour, so it must be farther off
        for end, (own, *near) in ((0, steps[:8].tolist()), (-1, steps[:-9:-1].tolist())):
            found[end] = abs(own) > 2 * JUMP * max(step, *map(abs, near))
    return found
