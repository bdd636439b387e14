"""Find the samples of a sensor that are not measurements.

Sizes are judged against the channel's own steps, so its unit does not matter. Readers call this at
the recorded rate, before a marker can be averaged into its neighbours, and preparation at 1 Hz.
"""

import numpy as np

from flightsift import roles
from flightsift.arrays import BoolArray, FloatArray, runs

JUMP = 8.0  # usual steps: a sample this far from its neighbours was not flown
LARGEST = 1e100  # a number beyond it counts as missing, or its square would overflow
# What data buses and exporters write in place of a value. One counts only where it stands clear
# of all else that the channel recorded.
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
    invalid = np.zeros(len(values), dtype=bool)
    known = np.flatnonzero(~np.isnan(values))
    x = values[known]
    if len(x) < 5 or x.min() == x.max():
        return invalid
    step = _usual_step(x)
    if np.abs(x[1:] - x[:-1]).max() <= JUMP * step:
        return invalid
    marked = np.zeros(len(x), dtype=bool)
    for _ in range(3):  # one marker can hide another
        left = x[~marked]
        if left.min() == left.max():
            break
        found = _marker(left, left.min(), step, rate_hz) | _marker(left, left.max(), step, rate_hz)
        if role in roles.COMPASS:
            found &= np.abs(left) > 360
        if found.all() or not found.any():
            break
        marked[~marked] = found
    spiked = np.zeros(len(x), dtype=bool)
    rest = np.unwrap(x[~marked], period=360) if role in roles.COMPASS else x[~marked]
    spiked[~marked] = _spikes(rest, step)
    invalid[known] = marked | spiked
    if role in IMPACTS:
        level = float(np.median(x))
        g = abs(level) if abs(level) > 0.5 else 1.0
        below, above = IMPACTS[role]
        invalid[known] &= (x < level - below * g) | (x > level + above * g)
    return invalid


def _usual_step(x: FloatArray) -> float:
    """The median step that is not zero, or 0 for a channel that hardly ever moves."""
    steps = np.abs(x[1:] - x[:-1])
    steps = steps[steps > 0]
    return float(np.partition(steps, len(steps) // 2)[len(steps) // 2]) if len(steps) >= 10 else 0.0


def _marker(x: FloatArray, extreme: float, step: float, rate_hz: float) -> BoolArray:
    """A marker is one extreme value that the channel jumps to, and leaves again soon."""
    at: BoolArray = x == extreme
    none = np.zeros(len(x), dtype=bool)
    clearance = np.abs(x[~at] - extreme).min()
    if clearance <= JUMP * step:
        return none
    if abs(extreme) > 1e30 or (np.abs(KNOWN_MARKERS - extreme) < 1e-4).any():
        return at
    near = slice(max(0, int(at.argmax()) - 3), int(at.argmax()) + 4)
    if clearance <= 3 * np.abs(np.diff(x[near][~at[near]])).max(initial=0):
        return none  # the top of a steep ramp
    lengths = [stop - start for start, stop in runs(at)]
    longest_s = 10 if len(lengths) > 1 else 3
    return at if step > 0 and max(lengths) <= max(1, longest_s * rate_hz) else none


def _spikes(x: FloatArray, step: float) -> BoolArray:
    """A spike leaves both neighbours by far more than they differ, or than nearby samples step."""
    found = np.zeros(len(x), dtype=bool)
    steps = x[1:] - x[:-1]
    rise, fall = steps[:-1], -steps[1:]
    size = np.minimum(np.abs(rise), np.abs(fall))
    for i in np.flatnonzero(size > np.maximum(JUMP * step, 2 * np.abs(rise - fall))):
        found[i + 1] = size[i] > JUMP * np.median(np.abs(steps[max(0, i - 6) : i + 8]))
    if len(x) > 8:  # an end has one neighbour, so it must be farther off
        for end, near in ((0, np.abs(steps[:8])), (-1, np.abs(steps[:-9:-1]))):
            found[end] = near[0] > 2 * JUMP * max(step, near[1:].max())
    return found
