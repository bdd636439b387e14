"""A time column to seconds from the start, whatever the clock did."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from flightsift.arrays import FloatArray, bridge, runs
from flightsift.flight import Channel

DAY_S = 86_400
LONGEST_GAP_S = 3600  # a longer step forward is the clock being set, not time passing
SLOWEST_STEP_S = 60
STANDS_STILL = "the time column does not advance, so each row counts as one second"
SETTLING_S = 5  # a smaller step back is a clock being corrected, as by a GPS fix
FROZEN_ROWS = 64  # a fast recorder may stamp this many rows with one whole second
TIME_OF_DAY = (
    r"(?:^\d{3}:(?=\d\d:\d\d:)|^|[ T])(\d+): ?(\d\d?)(?:: ?(\d\d?(?:[.,]\d+)?))?\s*([AaPp][Mm])?"
)


def clock_seconds(cells: pd.Series) -> FloatArray:
    """Read timestamps, or text that holds a time of day, as seconds. Others are NaN.

    Dates in text are read only in ISO form. A time of day is enough to follow a recording, so it
    does not matter whether the other forms put the day or the month first.
    """
    if cells.dtype.kind not in "mM":
        text = cells.astype(str)
        if text.str.match(r"\d{4}-\d\d-\d\d").mean() < 0.5:
            parts = text.str.extract(TIME_OF_DAY)
            first, second = parts[0].astype(float), parts[1].astype(float)
            third = parts[2].astype(object).replace(",", ".", regex=True).astype(float)
            if third.isna().all() and second.diff().eq(1).mean() > 0.5:
                return np.asarray(first * 60 + second, dtype=float)  # minutes and seconds
            half = parts[3].astype(object).fillna("").astype(str).str.lower()
            hours = first.where(half == "", first % 12 + 12 * (half == "pm"))
            return np.asarray(hours * 3600 + second * 60 + third.fillna(0), dtype=float)
        cells = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    return np.asarray((cells - cells.min()).dt.total_seconds(), dtype=float)


def time_of_day(
    cells: pd.Series | None,
    seconds: FloatArray,
    channels: Sequence[Channel],
    series: Sequence[FloatArray],
) -> int | None:
    """Give the time of day at second 0: by the clock's cells, or by channels of hours and so on.

    It is the median over the recording, so a clock that is set after power-on does no harm.
    """
    starts = np.empty(0)
    if cells is not None and cells.dtype.kind not in "fiubm":
        rows = np.linspace(0, len(cells) - 1, 21).astype(int)
        times = cells.iloc[rows].astype(str).str.extract(r"(\d+:\d\d:\d\d(?:.*[AaPp][Mm])?)")[0]
        starts = clock_seconds(times.fillna("")) - np.floor(seconds[rows])
    parts = {
        unit: x
        for channel, x in zip(channels, series, strict=True)
        for unit in ("hour", "min", "sec")
        if channel.role in ("calendar", "time") and unit in channel.name.casefold()
    }
    if np.isnan(starts).all() and len(parts) == 3:
        starts = 3600 * parts["hour"] + 60 * parts["min"] + parts["sec"] - np.arange(len(series[0]))
    starts = np.sort(starts[~np.isnan(starts)] % DAY_S)
    return int(starts[len(starts) // 2]) if len(starts) else None


def elapsed(clock: FloatArray) -> tuple[FloatArray | None, list[str]]:
    """Give each row's seconds since the first, and warnings. None means: count the rows instead.

    Midnight is passed. Where the clock steps back or jumps, the rows go on at their usual pace.
    """
    steps = np.diff(clock)
    if not (steps > 0).any():
        steps = np.diff(bridge(clock))
    if (steps > 0).sum() <= (steps < 0).sum():
        return None, [STANDS_STILL]
    usual = float(np.median(steps[steps > 0]))
    earliest, span = np.nanmin(clock), np.nanmax(clock) - np.nanmin(clock)
    if span < 1 and 1e-7 < usual < (1e-3 if earliest > 20_000 else 2e-5):
        seconds, warnings = elapsed((clock * DAY_S).round(2))
        return seconds, [*warnings, "the time column is taken to count days, as spreadsheets do"]
    if usual >= SLOWEST_STEP_S or span < 1:
        return None, [f"time moves by {usual:g} at a step, so each row counts as one second"]
    rollovers = np.isin(steps, (41, 4041)) & (clock[:-1] % 100 == 59)
    if usual == 1 and rollovers.any() and np.nanmax(clock % 100) < 60:  # HHMMSS
        return elapsed(clock // 10_000 * 3600 + clock // 100 % 100 * 60 + clock % 100)

    known = np.flatnonzero(~np.isnan(clock))
    steps, expected = np.diff(clock[known]), np.diff(known) * usual
    stops = [(a, b) for a, b in runs(steps == 0) if b - a >= FROZEN_ROWS]
    if stops and (steps == 0).mean() > 0.9:  # a fast recorder's whole seconds
        stops = []
    for start, stop in stops:
        steps[start:stop] = expected[start:stop]
        steps[stop : stop + 1] = expected[stop : stop + 1]
    before = clock[known][:-1]
    steps[(steps < -DAY_S + LONGEST_GAP_S) & (steps >= -DAY_S) & (before <= DAY_S)] += DAY_S
    jumps = np.flatnonzero((steps < 0) | (steps > LONGEST_GAP_S))
    jumps = jumps[(steps[jumps] > 0) | (steps[jumps] < -SETTLING_S)]
    sizes = steps[jumps]
    for i in jumps[sizes < 0]:
        # A few rows stamped wrongly show as a step back with an equal gap nearby: undo both.
        error, low = expected[i] - steps[i], max(0, i - 60)
        match = np.abs(steps[low : i + 60] - expected[low : i + 60] - error)
        if match.min() <= usual and steps[low + match.argmin()] >= error:
            steps[low + match.argmin()] -= error
    steps[jumps] = expected[jumps]

    seconds = np.full(len(clock), np.nan)
    seconds[known] = np.maximum.accumulate(np.concatenate([[0], np.cumsum(steps)]))
    seconds[known[0] : known[-1]] = bridge(seconds)[known[0] : known[-1]]
    if seconds[known[-1]] == 0:  # it only caught up with its first stamp
        return None, [STANDS_STILL]
    warnings = []
    if usual > 4:
        warnings.append(
            f"time is taken to be in seconds, {usual:g} a row; else name it 'time (ms)'"
        )
    if stops:
        warnings.append(
            f"the clock stops at {seconds[known[stops[0][0]]]:.0f} s; the rows there are taken as "
            "consecutive"
        )
    if len(jumps):
        warnings.append(
            f"the clock jumps {len(jumps)} time(s), first by {sizes[0]:+.0f} s at "
            f"{seconds[known[jumps[0] + 1]]:.0f} s; the rows there are taken as consecutive"
        )
    if (gaps := steps - expected > 10).any():
        warnings.append(f"{gaps.sum()} gap(s) in time, the longest of {steps.max():.0f} s")
    return seconds, warnings
