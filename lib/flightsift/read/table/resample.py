"""One channel at any rate to 1 Hz."""

import numpy as np

from flightsift import quality, roles
from flightsift._internal.arrays import FloatArray, bridge, hold
from flightsift.flight import Channel

SLOWEST_PERIOD_S = 64


def to_one_hz(
    values: FloatArray, seconds: FloatArray, length: int, channel: Channel
) -> tuple[FloatArray, int]:
    """Give one value for each of `length` seconds, and the number of invalid samples left out.

    A fast sensor gives each second's mean, and an acceleration its peak. A switch or a compass
    angle has no mean, and gives its first sample. A slow channel is carried from each sample to
    the next, but not across a gap.
    """
    result = np.full(length, np.nan)
    known = ~np.isnan(values)
    x, t = values[known], seconds[known]
    steps = np.diff(t)
    if len(x) == length and (np.diff(t.astype(np.int64)) == 1).all():
        return x, 0
    period = float(np.median(steps)) if len(steps) else 1.0
    invalid = np.zeros(len(x), dtype=bool)
    if channel.kind == "sensor" and abs(period - 1) > 0.25:
        invalid = quality.invalid_samples(x, channel.role, 1 / (period or float(steps.mean()) or 1))
    x, second = x[~invalid], t[~invalid].astype(np.int64)
    if len(x) == 0:
        return result, int(invalid.sum())

    present, first, count = np.unique(second, return_index=True, return_counts=True)
    stepwise = channel.kind == "switch" or channel.role in roles.COMPASS
    if stepwise:
        result[present] = x[first]
    elif channel.role in quality.IMPACTS:
        result[present] = x[np.lexsort((-np.abs(x - np.median(x)), second))[first]]
    else:
        # Averaging the differences keeps a constant exactly constant.
        result[present] = x[first] + np.add.reduceat(x - x[first].repeat(count), first) / count

    if 1 < period <= SLOWEST_PERIOD_S:
        after = np.searchsorted(present, np.arange(length))
        bounds = np.concatenate([[-1], present, [length]])
        # A tracking site writes a row every few seconds in a turn, and once a minute in the cruise.
        longest = min(np.quantile(steps, 0.9, method="lower"), SLOWEST_PERIOD_S)
        regular = np.diff(bounds)[after] <= np.ceil(1.5 * max(period, longest))
        result[regular] = (hold(result) if stepwise else bridge(result))[regular]
    return result, int(invalid.sum())


def latest_samples(values: FloatArray, seconds: FloatArray, length: int) -> FloatArray:
    """Give, at each second's first row, the latest sample since the second before."""
    present, first_rows = np.unique(seconds.astype(np.int64), return_index=True)
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[rows <= first_rows[-1]]
    due = present[np.searchsorted(first_rows, rows)]
    is_latest = np.diff(due, append=length) > 0
    result = np.full(length, np.nan)
    result[due[is_latest]] = values[rows[is_latest]]
    return result
