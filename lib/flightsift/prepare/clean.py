"""The quality filters of Matthews et al. (2013), section IV.A."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import ndimage

from flightsift import quality, roles
from flightsift._internal.arrays import BoolArray, FloatArray, bridge, hold, middle, runs, zeroed
from flightsift._internal.kernels import kernel
from flightsift.flight import Flight, one_flight

MARGIN_S = 3


def clean(flight: Flight, max_gap_s: int = 10) -> Flight:
    """Remove and count invalid samples, unwrap compass angles, and fill the short gaps.

    A long gap in a sensor stays NaN, and a dead sensor stays dead. A switch keeps its last state.

    Parameters
    ----------
    flight
        One of the flights that `flightsift.load` gave.
    max_gap_s
        The longest gap that is filled with a straight line.

    Returns
    -------
    Flight
        A cleaned copy, whose `removed` counts the samples taken out of each channel.
    """
    values = np.array(one_flight(flight).values, dtype=np.float64, order="F")
    values[np.abs(values) >= quality.LARGEST] = np.nan
    removed, seconds = Counter(flight.removed), dict(flight.removed_at)
    gaps = np.isnan(values).sum(axis=0).tolist()
    for x, channel, missing in zip(values.T, flight.channels, gaps, strict=True):
        if missing == len(x):
            continue
        if channel.kind == "switch":
            if not channel.states and 0 < (marked := np.isin(x, quality.KNOWN_MARKERS)).mean() < 1:
                x[marked] = np.nan
                removed[channel.name] += int(marked.sum())
            x[:] = hold(x)
            continue
        invalid = quality.invalid_samples(x, channel.role)
        x[invalid] = np.nan
        if channel.role in ("vertical_acceleration", "rudder"):
            invalid |= _smeared_marker(x, channel.role)
            x[invalid] = np.nan
        if channel.role in roles.COMPASS:
            invalid |= _unwrap(x, channel.role)
        elif len(rows := invalid.nonzero()[0]):  # a resampled heading loses some at every wrap
            seconds[channel.name] = tuple((flight.start_s + rows).tolist())
        if count := int(np.count_nonzero(invalid)):
            removed[channel.name] += count
        if count or missing:
            _fill_short_gaps(x, max_gap_s)
    return replace(flight, values=values, removed=dict(removed), removed_at=seconds)


def _fill_short_gaps(x: FloatArray, max_gap_s: int) -> None:
    line = bridge(x)
    for start, stop in runs(np.isnan(x)):
        if stop - start <= max_gap_s:
            x[start:stop] = line[start:stop]


def _smeared_marker(x: FloatArray, role: str) -> BoolArray:
    """Find where somebody averaged a fast channel down to 1 Hz with its markers still in it.

    That leaves a burst of jagged dips. Turbulence or a pilot would move the channel both ways, or
    smoothly.
    """
    if not len(known := x[x == x]):
        return np.zeros(len(x), dtype=bool)
    level = middle(known)
    offset = zeroed(x - level)
    if role == "rudder":
        depth = 10 * middle(np.abs(offset))
    else:
        g = level if level > np.abs(offset).mean() * 2 else 1.0  # some recorders rest at 0 g
        depth = 0.3 * g
    return np.asarray(_bursts(offset, depth, role != "rudder") & (x == x))


@kernel
def _bursts(offset: FloatArray, depth: float, may_be_cut_short: bool) -> BoolArray:
    """Mark the bursts of dips below `-depth`. Each is judged with `MARGIN_S` on either side."""
    found, lone = np.zeros(len(offset), np.bool_), np.zeros(len(offset), np.bool_)
    dips = [row for row in range(len(offset)) if offset[row] < -depth < 0]
    begun, has_bursts = 0, False
    for n, last in enumerate(dips):
        if n + 1 < len(dips) and dips[n + 1] - last <= 2 * MARGIN_S + 1:
            continue
        first, count, begun = dips[begun], n + 1 - begun, n + 1
        start, stop = max(first - MARGIN_S, 0), min(last + MARGIN_S + 1, len(offset))
        deepest, highest, travel, before = 0.0, -np.inf, 0.0, 0.0
        for value in offset[start:stop]:
            deepest, highest = max(deepest, -value), max(highest, value)
            travel, before = travel + abs(value - before), value
        if highest > 0.6 * deepest:
            continue
        is_jagged = travel + abs(before) > 3 * deepest and count > 1
        if is_jagged or (may_be_cut_short and (start == 0 or stop == len(offset))):
            found[first : last + 1] = has_bursts = True
        elif last - first < 2:
            lone[first : last + 1] = True
    for row in range(len(found) if has_bursts else 0):  # or a dip by itself could be real
        found[row] |= lone[row]
    return found


def _unwrap(x: FloatArray, role: str | None) -> BoolArray:
    """Make an angle continuous, in place, and mark the samples that had to go.

    A heading that was resampled across its wrap has a sample from mid-jump, and rings on each side.
    """
    lost = np.zeros(len(x), dtype=bool)
    known = np.flatnonzero(~np.isnan(x))
    rings = len(known) > 2 and role in ("heading", "track") and 361 < np.ptp(x[known]) < 600
    if rings := rings and np.abs(np.diff(x[known])).max() > 90:
        angle = np.radians(x[known])
        usual = np.arctan2(*(ndimage.median_filter(f(angle), 9) for f in (np.sin, np.cos)))
        lost[known] = np.cos(angle - usual) < np.cos(np.radians(15))
        x[lost] = np.nan
        known = known[~lost[known]]
    x[known] = quality.unwrapped(x[known])
    if rings:  # the ringing alternates from one sample to the next, which these weights cancel
        x[known] = ndimage.convolve1d(bridge(x), [0.25, 0.5, 0.25], mode="mirror")[known]
    return lost
