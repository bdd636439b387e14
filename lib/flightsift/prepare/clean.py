"""The quality filters of Matthews et al. (2013), section IV.A."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import ndimage

from flightsift import quality, roles
from flightsift._internal.arrays import BoolArray, FloatArray, bridge, hold, middle, runs, zeroed
from flightsift.flight import Flight, one_flight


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
        elif invalid.any():  # a heading that was resampled loses samples at every wrap
            seconds[channel.name] = tuple((flight.start_s + np.flatnonzero(invalid)).tolist())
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
    found = np.zeros(len(x), dtype=bool)
    if np.isnan(x).all():
        return found
    level = middle(x[~np.isnan(x)])
    offset = zeroed(x - level)
    if role == "rudder":
        depth = 10 * middle(np.abs(offset))
    else:
        g = level if level > np.abs(offset).mean() * 2 else 1.0  # some recorders rest at 0 g
        depth = 0.3 * g
    dips = offset < -depth
    if depth == 0 or not dips.any():
        return found
    lone = np.zeros(len(x), dtype=bool)
    for start, stop in runs(ndimage.maximum_filter1d(dips, 7)):
        burst, deepest = offset[start:stop], -offset[start:stop].min()
        first, last = start + np.flatnonzero(dips[start:stop])[[0, -1]]
        jagged = np.abs(np.diff(burst, prepend=0, append=0)).sum() > 3 * deepest
        cut_short = role != "rudder" and (start == 0 or stop == len(x))
        if burst.max() > 0.6 * deepest:
            continue
        if (jagged and dips[start:stop].sum() > 1) or cut_short:
            found[first : last + 1] = True
        elif last - first < 2:
            lone[first : last + 1] = True
    if found.any():  # a dip by itself could be real, unless this channel has bursts too
        found |= lone
    return found & ~np.isnan(x)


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
