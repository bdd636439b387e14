"""Columns of any table to a flight: find the clock, tell sensors from switches, give roles."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift.arrays import FloatArray
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight, Kind
from flightsift.read import dates
from flightsift.read.clock import DAY_S, clock_seconds, elapsed
from flightsift.read.delimited import MISSING
from flightsift.read.resample import latest_samples, to_one_hz
from flightsift.study import Study

MOST_STATES = 32


@dataclass(frozen=True)
class Column:
    """A column as the file has it: numbers, text or timestamps, missing where not sampled."""

    name: str
    cells: pd.Series
    unit: str | None = None


def to_flight(
    flight_id: str,
    format: str,
    columns: Sequence[Column],
    study: Study,
    *,
    facts: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
) -> Flight:
    """Make a flight at 1 Hz. Without a time column, each row is one second."""
    if len(columns) > study.limits.channels:
        raise InputError(
            f"{len(columns)} channels is past the limit of {study.limits.channels} "
            "(raise limits.channels)"
        )
    if not columns or len(columns[0].cells) == 0:
        raise InputError("the table has no rows")
    notes, found = list(warnings), dict(facts or {})
    clock, seconds = _time(columns, study, notes)
    timed = ~np.isnan(seconds)
    length = int(seconds[timed][-1]) + 1
    if length > study.limits.days * DAY_S:
        raise InputError(
            f"{length / DAY_S:.3g} days is past the limit of {study.limits.days:g} "
            "(raise limits.days)"
        )

    channels, series, latest, removed = [], [], [], {}
    seen: Counter[str] = Counter()
    for number, column in enumerate(columns, start=1):
        if column is clock or (parsed := _channel(column, number, study, notes)) is None:
            continue
        channel, values = parsed
        if channel.role in roles.FACTS and not np.isnan(values).all():
            found.setdefault(channel.role, channel.state(pd.Series(values).mode()[0]))
        seen[roles.key(channel.name)] += 1
        if (repeat := seen[roles.key(channel.name)]) > 1:
            channel = replace(channel, name=f"{channel.name}#{repeat}")
        if study.targets:
            latest.append(latest_samples(values[timed], seconds[timed], length))
        values, removed[channel.name] = to_one_hz(values[timed], seconds[timed], length, channel)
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
    )


def _time(
    columns: Sequence[Column], study: Study, notes: list[str]
) -> tuple[Column | None, FloatArray]:
    """Find the clock, by its name or else by its content, and give each row's seconds."""
    rows = np.arange(len(columns[0].cells), dtype=float)
    stopped: tuple[Column, list[str]] | None = None
    named = [column for column in columns if roles.role_of(column.name, study.roles) == "time"]
    for column in [*named, *(c for c in columns if not pd.api.types.is_numeric_dtype(c.cells))]:
        is_named = any(column is other for other in named)
        if not is_named and np.isnan(clock_seconds(column.cells.iloc[:50])).mean() > 0.5:
            continue
        clock = np.full(len(rows), np.nan)
        if is_named and column.cells.dtype.kind not in "mM":
            clock = _numbers(column.cells)
            # A lone `T` is a clock only if it behaves like one.
            if len(column.name) == 1 and not _ticks(clock):
                continue
            clock = clock * roles.conversion("time", column.unit or roles.unit_of(column.name))[1]
        if np.isnan(clock).all():
            clock = clock_seconds(column.cells)
        if not np.isnan(clock).all():
            seconds, warnings = elapsed(clock)
            if seconds is not None:
                notes += warnings
                return column, _off_the_edge(seconds)
            stopped = stopped or (column, warnings)
    notes += stopped[1] if stopped else []
    return stopped[0] if stopped else None, rows


def _first_day(clock: Column | None, columns: Sequence[Column], study: Study) -> str | None:
    """Give the date that the clock or the calendar begins with: as written, if it is ambiguous."""
    calendar = [c for c in columns if roles.role_of(c.name, study.roles) == "calendar"]
    firsts = {}
    for column in filter(None, [clock, *calendar]):
        cells = column.cells.iloc[:2000].dropna().astype(str)
        cell = next((cell.strip() for cell in cells if cell.strip()), "")
        firsts[re.split(r"[\W_]", column.name.casefold())[-1]] = cell.removesuffix(".0")
        if not re.fullmatch(r"[-+.\d]*", cell) or cell.count("-") == 2 or cell.count(".") == 2:
            days = [reading[0] for reading in dates.readings([cell])]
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


def _numbers(cells: pd.Series) -> FloatArray:
    try:
        is_numeric = pd.api.types.is_numeric_dtype(cells)
        values = np.array(cells if is_numeric else cells.replace("", np.nan), dtype=float)
    except (ValueError, TypeError):
        codes, distinct = pd.factorize(cells)
        values = np.append(pd.to_numeric(distinct, errors="coerce").astype(float), np.nan)[codes]
    values[np.isinf(values)] = np.nan
    return values


def _channel(
    column: Column, number: int, study: Study, notes: list[str]
) -> tuple[Channel, FloatArray] | None:
    """Read a column as numbers or as a switch's words. None means that it is neither."""
    name = column.name.strip() or f"column_{number}"
    role = roles.role_of(name, study.roles)
    if column.cells.dtype.kind in "mM" or role == "label":
        return None
    values = _numbers(column.cells)
    if not pd.api.types.is_numeric_dtype(column.cells):
        which, distinct = pd.factorize(column.cells, use_na_sentinel=False)  # few, if a switch
        spelt = pd.Series(distinct).astype("string").fillna("").str.strip().str.upper()
        text, present = spelt.take(which), ~spelt.str.lower().isin(MISSING).to_numpy()[which]
        words = present & np.isnan(values)
        if text[words].isin(["TRUE", "FALSE"]).all():
            values[words] = text[words].isin(["TRUE"])
        elif words.sum() > present.sum() / 2:
            codes, states = pd.factorize(text.where(present), sort=True)
            if len(states) > MOST_STATES:
                notes.append(f"{name} is left out: it holds text such as {states[0][:20]!r}")
                return None
            switch = Channel(name, "switch", None, role, tuple(states))
            return switch, np.where(codes < 0, np.nan, codes)
        else:
            notes.append(f"{name}: {words.sum()} cell(s) such as {text[words].iloc[0][:20]!r} "
                         "are not numbers, and count as missing")  # fmt: skip
    if not column.name.strip() and (np.isnan(values).all() or (np.diff(values) == 1).all()):
        return None  # a trailing separator, or a spreadsheet's row numbers
    unit, factor = roles.conversion(role, column.unit or roles.unit_of(name))
    known = values[~np.isnan(values)]
    if role == "time":  # not the clock, after all
        role = None if len(name) == 1 else role
    if role is None and _wraps(known):
        role = "direction"
    return Channel(name, _kind(known, role), unit, role), values * factor


def _kind(x: FloatArray, role: str | None) -> Kind:
    """A switch takes a few whole numbers, and stays at them."""
    if role in roles.SENSORS or (x != x.round()).any() or len(states := np.unique(x)) > MOST_STATES:
        return "sensor"
    if role in roles.SWITCHES or 0 < len(states) <= 2:
        return "switch"
    steps = np.diff(x)
    rested_at = np.unique(x[2:][(steps[1:] == 0) & (steps[:-1] == 0)])
    counts_up_and_down = len(states) >= 10 and (np.abs(steps[steps != 0]) == 1).mean() > 0.9
    restless = len(x) == 0 or (steps != 0).mean() > 0.25 or len(rested_at) <= len(states) / 2
    return "sensor" if restless or counts_up_and_down else "switch"


def _wraps(x: FloatArray) -> bool:
    """Spot a compass angle with an unknown name: its only big steps are of a whole circle."""
    if len(x) < 10 or not 340 < np.ptp(x) <= 360 or not -180 <= x.min() < 20:
        return False
    steps = np.abs(np.diff(x))
    return bool((steps > 340).any() and ((steps > 340) | (steps < 45)).all() and len(set(x)) > 9)
