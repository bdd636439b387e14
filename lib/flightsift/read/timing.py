"""Find a table's clock among its columns, and give each row its second."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift.arrays import FloatArray
from flightsift.errors import InputError, suggest
from flightsift.flight import Channel
from flightsift.read import dates
from flightsift.read.cells import Column, numbers
from flightsift.read.clock import clock_seconds, elapsed, time_of_day
from flightsift.study import Study


@dataclass(frozen=True, eq=False)
class Timing:
    """A table's columns with their rows in order. `seconds` is None if rows must be counted."""

    columns: Sequence[Column]
    clock: Column | None
    seconds: FloatArray | None
    date: str | None
    warnings: Sequence[str]

    def time_of_day(
        self, seconds: FloatArray, channels: Sequence[Channel], series: Sequence[FloatArray]
    ) -> int | None:
        return time_of_day(self.clock.cells if self.clock else None, seconds, channels, series)


def time_rows(columns: Sequence[Column], study: Study, *, clocked: bool = True) -> Timing:
    """Time a table's rows. If it is not `clocked`, its columns have rates of their own."""
    notes: list[str] = []
    clock, seconds = (
        _time([c for c in columns if c.rate == 1], study, notes) if clocked else (None, None)
    )
    return Timing(columns, clock, seconds, _first_day(clock, columns, study), notes)


def _time(
    columns: Sequence[Column], study: Study, notes: list[str]
) -> tuple[Column | None, FloatArray | None]:
    """Find the clock, by its name or else by its content, and give each row's seconds."""
    stopped: tuple[Column, list[str]] | None = None
    named = [column for column in columns if roles.role_of(column.name, study.roles) == "time"]
    worded = [column for column in columns if column.cells.dtype.kind not in "fiub"]
    if (asked := study.time_column) is not None:
        named, worded = [c for c in columns if roles.key(c.name) == roles.key(asked)], []
        if not named and asked != "none":
            raise InputError(
                f"time_column: there is no {asked!r}; {suggest(asked, [c.name for c in columns])}"
            )
    for column in [*named, *worded]:
        is_named = any(column is other for other in named)
        if not is_named and not tells_the_time(column.cells):
            continue
        clock = np.full(len(column.cells), np.nan)
        if is_named and column.cells.dtype.kind not in "mM":
            clock = numbers(column.cells)
            # A lone `T` is a clock only if it behaves like one.
            if len(column.name) == 1 and not asked and not _ticks(clock):
                continue
            unit = roles.given(column.name, study.units, column.unit or roles.unit_of(column.name))
            clock = clock * roles.conversion("time", unit)[1]
        if np.isnan(clock).all():
            clock = clock_seconds(column.cells)
        if not np.isnan(clock).all():
            seconds, warnings = elapsed(clock)
            if seconds is not None:
                notes += warnings
                return column, _off_the_edge(seconds)
            stopped = stopped or (column, warnings)
    notes += stopped[1] if stopped else []
    return stopped[0] if stopped else None, None


def tells_the_time(cells: pd.Series) -> bool:
    first = cells.iloc[:50]
    if cells.dtype.kind not in "mM" and not any(":" in str(cell) for cell in first.to_numpy()):
        return False
    return bool(np.isnan(clock_seconds(first)).mean() <= 0.5)


def _first_day(clock: Column | None, columns: Sequence[Column], study: Study) -> str | None:
    """Give the date that the clock or the calendar begins with: as written, if it is ambiguous."""
    calendar = [c for c in columns if roles.role_of(c.name, study.roles) == "calendar"]
    firsts = {}
    for column in filter(None, [clock, *calendar]):
        cells = (str(cell).strip() for cell in column.cells.iloc[:2000].dropna())
        cell = next(filter(None, cells), "")
        firsts[re.split(r"[\W_]", column.name.casefold())[-1]] = cell.removesuffix(".0")
        if not re.fullmatch(r"[-+.\d]*", cell) or cell.count("-") == 2 or cell.count(".") == 2:
            days = [reading[0] for reading in dates.readings([cell], study.date_order)]
            if days[0]:
                return cell.split()[0] if days[1:] else days[0]
    if {"year", "month", "day"} <= {*firsts}:
        return dates.readings(["{year}-{month}-{day}".format(**firsts)])[0][0]
    return None


def _ticks(clock: FloatArray) -> bool:
    steps = np.diff(clock)
    return len(steps) > 0 and bool(
        np.isclose(steps, np.median(steps), rtol=0.3).mean() > 0.8 and np.median(steps) > 0
    )


def _off_the_edge(seconds: FloatArray) -> FloatArray:
    """Shift times by half a step, so that 0.999 and 2.001 fall into seconds 1 and 2."""
    steps = np.diff(seconds[~np.isnan(seconds)])
    return seconds + min(0.5, float(np.median(steps[steps > 0])) / 2)
