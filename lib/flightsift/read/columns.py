"""Columns of any table to flights: find the clock, and bring every channel to 1 Hz."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift.arrays import FloatArray, IntArray
from flightsift.errors import InputError, suggest
from flightsift.flight import Flight
from flightsift.read import dates
from flightsift.read.cells import Column, Dropped, FreeText, channel_of, numbers
from flightsift.read.clock import clock_seconds, elapsed, time_of_day
from flightsift.read.resample import latest_samples, to_one_hz
from flightsift.read.sources import check_channels, check_days, check_size
from flightsift.study import Study

__all__ = ["Column", "to_flight", "to_flights"]


def to_flights(
    name: str,
    format: str,
    columns: Sequence[Column],
    study: Study,
    *,
    facts: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
) -> list[Flight]:
    """Make one flight or, if a column has the role `flight` and several ids, one for each id."""
    for column in columns:
        if roles.role_of(column.name, study.roles) == "flight" and (parts := _parts(column)):
            others = [other for other in columns if other is not column]
            return [
                to_flight(
                    own, format, [c.at(rows) for c in others], study, facts=facts, warnings=warnings
                )
                for own, rows in parts
            ]
    return [to_flight(name, format, columns, study, facts=facts, warnings=warnings)]


def _parts(column: Column) -> list[tuple[str, IntArray]]:
    """Give each id in a column with its rows, or none if it has one id, or is a flag."""
    ids = column.cells.astype(object).mask(column.cells.isna() | (column.cells == ""))
    codes, distinct = pd.factorize(ids.ffill().bfill())  # an id may head its rows
    spelt = [str(own).removesuffix(".0") for own in distinct]
    is_flag = {own.casefold() for own in spelt} <= {"true", "false", "yes", "no", "on", "off"}
    is_flag |= {*spelt} <= {"0", "1"} and int(np.count_nonzero(np.diff(codes))) > 1
    if is_flag or column.rate != 1 or not 1 < len(spelt) <= len(codes) / 2:
        return []
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return list(zip(spelt, rows, strict=True))


def to_flight(
    flight_id: str,
    format: str,
    columns: Sequence[Column],
    study: Study,
    *,
    facts: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
    clocked: bool = True,
) -> Flight:
    """Make a flight at 1 Hz. Without a time column, or if not `clocked`, each row is one second."""
    check_channels(len(columns) - 1, study.limits)  # one may be the clock
    rows = max((len(column.cells) / column.rate for column in columns), default=0)
    if rows == 0:
        raise InputError("the table has no rows")
    notes, found = list(warnings), dict(facts or {})
    clock, seconds = (
        _time([c for c in columns if c.rate == 1], study, notes) if clocked else (None, None)
    )
    if seconds is None:
        check_days(rows, study.limits)
        seconds = np.arange(np.ceil(rows), dtype=float)
    length = int(np.nanmax(seconds)) + 1
    check_days(length, study.limits)
    check_channels(len(columns) - (clock is not None), study.limits)
    check_size(8 * length * len(columns), study.limits.file_gb)
    if length * len(columns) > 1e7 + 100 * sum(len(column.cells) for column in columns):
        raise InputError(f"it spans {length:,} s, but over 99% of that is gaps")

    channels, series, latest, removed, dropped = [], [], [], {}, {}
    seen: Counter[str] = Counter()
    for number, column in enumerate(columns, start=1):
        if column is clock:
            continue
        name = column.name.strip() or f"column_{number}"
        try:
            channel, values = channel_of(column, name, study, notes)
        except Dropped as reason:
            dropped[name] = str(reason)
            if isinstance(reason, FreeText) and not _tells_the_time(column.cells):
                notes.append(f"{name} is left out: {reason}")
            continue
        if channel.role in roles.FACTS and not np.isnan(values).all():
            found.setdefault(channel.role, channel.state(pd.Series(values).mode()[0]))
        seen[roles.key(name)] += 1
        if (repeat := seen[roles.key(name)]) > 1:
            channel = replace(channel, name=f"{name}#{repeat}")
        times = seconds[: len(values)]
        if column.rate != 1:
            row, fraction = np.divmod(np.arange(len(values)) / column.rate, 1)
            times = np.floor(seconds[row.astype(int)]) + fraction
        values, times = values[~np.isnan(times)], times[~np.isnan(times)]
        if study.targets:
            latest.append(latest_samples(values, times, length))
        values, removed[channel.name] = to_one_hz(values, times, length, channel)
        channels.append(channel)
        series.append(values)
    if day := _first_day(clock, columns, study):
        found.setdefault("date", day)
    if all(np.isnan(values).all() for values in series):
        raise InputError("no column holds numbers or the states of a switch")
    return Flight(
        flight_id,
        np.column_stack(series),
        tuple(channels),
        found,
        format=format,
        removed={name: count for name, count in removed.items() if count},
        warnings=tuple(notes),
        latest=np.column_stack(latest) if latest else None,
        time_column=clock.name if clock else None,
        dropped=dropped,
        clock_s=time_of_day(clock.cells if clock else None, seconds, channels, series),
    )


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
        if not is_named and not _tells_the_time(column.cells):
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


def _tells_the_time(cells: pd.Series) -> bool:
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
