"""Find the samples of a sensor that are not measurements.

Sizes are judged against the channel's own steps, so its unit does not matter. Readers call this at
the recorded rate, before a marker can be averaged into its neighbours, and preparation at 1 Hz.
"""

from collections import Counter

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, middle, run_bounds
from flightsift._internal.kernels import kernel, put_in_order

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
    if len(x := values[known].astype(float, copy=False)) < 5:
        return invalid
    steps = np.abs(x[1:] - x[:-1])
    steps.sort()
    if steps[-1] <= JUMP * (step := _usual_step(steps)):
        return invalid
    left, rows = x, known
    for _ in range(3):  # one marker can hide another
        found = _extreme_markers(left, step, float(rate_hz))
        if role in roles.COMPASS:
            found &= np.abs(left) > 360
        elif not np.count_nonzero(found):
            found = _marker_among_values(left, step, rate_hz, role)
        if not 0 < np.count_nonzero(found) < len(left):
            break
        invalid[rows[found]], left, rows = True, left[~found], rows[~found]
    invalid[rows] = _spikes(unwrapped(left) if role in roles.COMPASS else left, step)
    if role in IMPACTS and invalid.any():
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
    steps = ordered[ordered.searchsorted(0, "right") : ordered.searchsorted(np.nan)]
    return float(steps[len(steps) // 2]) if len(steps) >= 10 else 0.0


@kernel
def _is_known(value: float) -> bool:
    is_known = abs(value) > 1e30
    for marker in KNOWN_MARKERS:
        is_known |= abs(marker - value) < 1e-4
    return is_known


@kernel
def _extreme_markers(x: FloatArray, step: float, rate_hz: float) -> BoolArray:
    """Find the least and the greatest value, if the channel jumps to them and leaves soon."""
    found, low, high = np.zeros(len(x), np.bool_), x[0], x[0]
    for value in x:
        low, high = min(low, value), max(high, value)
    for extreme in (low, high):
        if low < high and _is_marker(x, extreme, step, rate_hz):
            for row in range(len(x)):
                found[row] |= x[row] == extreme
    return found


@kernel
def _is_marker(x: FloatArray, extreme: float, step: float, rate_hz: float) -> bool:
    """An extreme must be clear of all other values, and be a known marker or else brief."""
    clearance, first, visits, held, longest = np.inf, len(x), 0, 0, 0
    for row in range(len(x)):
        held = held + 1 if x[row] == extreme else 0
        if held:
            first, visits, longest = min(first, row), visits + (held == 1), max(longest, held)
            continue
        clearance = min(clearance, abs(x[row] - extreme))
        if clearance <= JUMP * step:
            return False
    if _is_known(extreme):
        return True
    before = np.nan
    for value in x[max(0, first - 3) : first + 4]:
        if value != extreme:
            if clearance <= 3 * abs(value - before):
                return False  # the top of a steep ramp
            before = value
    return step > 0 and longest <= max(1, (BRIEF_S if visits > 1 else 3) * rate_hz)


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
    if not len(held := _held(x, far)):
        return found
    for value, _ in Counter(held.tolist()).most_common(3):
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


@kernel
def _held(x: FloatArray, far: float) -> FloatArray:
    """List the values that are held before a leap, and then after one, if there are two leaps."""
    held, count, leaps = np.empty(2 * len(x)), 0, 0
    for side in range(2):
        for row in range(1, len(x) - 2):
            if abs(x[row + 1] - x[row]) > far:
                held[count], leaps = x[row + side], leaps + side
                count += x[row + side] == x[row - 1 + 3 * side]
    return held[: count if leaps > 1 else 0]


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


@kernel
def _spikes(x: FloatArray, step: float) -> BoolArray:
    """A spike leaves both neighbours by far more than they differ, or than nearby samples step."""
    found = np.zeros(len(x), np.bool_)
    for row in range(1, len(x) - 1):
        rise, fall = x[row] - x[row - 1], x[row] - x[row + 1]
        size = min(abs(rise), abs(fall))
        if size > JUMP * step and size > 2 * abs(rise - fall):
            found[row] = size > JUMP * _median_step(x[max(0, row - 7) : row + 8])
    for end, way in ((0, 1), (len(x) - 1, -1)):  # an end has one neighbour, so it must be farther
        if len(x) > 8:
            most = step
            for row in range(end + way, end + 8 * way, way):
                most = max(most, abs(x[row + way] - x[row]))
            found[end] = abs(x[end + way] - x[end]) > 2 * JUMP * most
    return found


@kernel
def _median_step(x: FloatArray) -> float:
    ordered = np.empty(len(x) - 1)
    for row in range(len(ordered)):
        put_in_order(ordered, row, abs(x[row + 1] - x[row]))
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2
