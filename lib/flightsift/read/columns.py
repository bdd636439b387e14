"""Columns of any table to flights: find the clock, and bring every channel to 1 Hz."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight
from flightsift.read.clock.detect import tells_the_time
from flightsift.read.clock.timing import Timing, time_rows
from flightsift.read.sources import check_channels, check_days, check_size
from flightsift.read.table import recorders
from flightsift.read.table.cells import HOLDS_TIMES, Column, Dropped, FreeText, channel_of, unit_of
from flightsift.read.table.resample import latest_samples, to_one_hz
from flightsift.read.table.split import by_flight
from flightsift.read.units import comparisons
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
    """Make flights at 1 Hz from a table that may hold several.

    The rows are parted by a column of flight ids, or else by aircraft and call sign, or else where
    the aircraft stands for hours. Each part then goes to `to_flight`.

    Parameters
    ----------
    name : str
        The flight's id, if the table holds only one.
    format : str
        The name of the file's format, which `Flight.format` keeps.
    columns : sequence of Column
        The table's columns, with the clock's among them.
    study : Study
        The settings to read with, such as `roles`, `units` and `time_column`.
    facts : mapping of str to str, optional
        What the file says of the flight, such as its `tail`.
    warnings : sequence of str
        What the reader has to tell the user. They come first in `Flight.warnings`.

    Returns
    -------
    list of Flight
        One flight for each part of the table.
    """
    folded = recorders.settings([column.name for column in columns], study)
    study = study.model_copy(update={"recorder": folded.recorder})
    return [
        to_flight(own, format, part, study, facts=facts, warnings=warnings)
        for own, part in by_flight(name, columns, folded)
    ]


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
    """Make one flight at 1 Hz from a table's columns.

    This finds the clock, gives each channel its kind and role, converts its unit, and resamples it.
    If there is no clock, each row counts as one second, and a warning says so.

    Parameters
    ----------
    flight_id : str
        The flight's id.
    format : str
        The name of the file's format, which `Flight.format` keeps.
    columns : sequence of Column
        The table's columns, with the clock's among them.
    study : Study
        The settings to read with, such as `roles`, `units` and `time_column`.
    facts : mapping of str to str, optional
        What the file says of the flight, such as its `tail`.
    warnings : sequence of str
        What the reader has to tell the user. They come first in `Flight.warnings`.
    clocked : bool
        If false, no clock is looked for, and each column has `rate` samples in a second.

    Returns
    -------
    Flight
        The flight. Its `dropped` says why a column is not among its channels.

    Raises
    ------
    InputError
        If the table has no samples, or is past one of the study's limits.

    Examples
    --------
    >>> time = Column("time", pd.Series([0.0, 0.5, 1.0, 1.5]))
    >>> speed = Column("IAS", pd.Series([60.0, 61.0, 62.0, 63.0]), unit="kt")
    >>> to_flight("hop", "my_format", [time, speed], Study())["airspeed"]
    array([60.5, 62.5])
    """
    check_channels(len(columns) - 1, study.limits)  # one may be the clock
    rows = max((len(column.cells) / column.rate for column in columns), default=0)
    if rows == 0:
        raise InputError("the table has no rows")
    columns, study, presumed = recorders.applied(columns, study)
    timing = time_rows(columns, study) if clocked else Timing(columns, study)
    columns, seconds = timing.columns, timing.seconds
    clock = columns[timing.clock.place] if timing.clock else None
    notes, found = [*warnings, *timing.warnings], dict(facts or {})
    notes += recorders.unit_warnings(columns, study)
    if seconds is None:
        check_days(rows, study.limits)
        seconds = np.arange(np.ceil(rows), dtype=float)
    length = int(np.nanmax(seconds)) + 1
    check_days(length, study.limits)
    check_channels(len(columns) - (clock is not None), study.limits)
    check_size(8 * length * len(columns), study.limits.file_gb)
    if length * len(columns) > 1e7 + 100 * sum(len(column.cells) for column in columns):
        raise InputError(f"it spans {length:,} s, but over 99% of that is gaps")

    channels: list[Channel] = []
    series, latest, removed, dropped = [], [], {}, {}
    read_as, unstated = [], set()
    time_only = timing.time_only() if clocked else ()
    seen: Counter[str] = Counter()
    for number, column in enumerate(columns, start=1):
        if column is clock:
            continue
        name = column.name.strip() or f"column_{number}"
        if number - 1 in time_only:
            dropped[name] = HOLDS_TIMES
            continue
        try:
            channel, values = channel_of(column, name, study, notes)
        except Dropped as reason:
            dropped[name] = str(reason)
            if isinstance(reason, FreeText) and not tells_the_time(column.cells):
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
        if column.name in presumed or channel.unit is None:
            unstated.add(len(channels))
        read_as.append(unit_of(column, channel.role, study))
        channels.append(channel)
        series.append(values)
    if date := timing.date():
        found.setdefault("date", date)
    if all(np.isnan(values).all() for values in series):
        raise InputError("no column holds numbers or the states of a switch")
    flight = Flight(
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
        clock_s=timing.time_of_day(channels, series),
    )
    timed, guess = timing.seconds is not None or not clocked, recorders.may_guess(study)
    return comparisons.with_checked_units(flight, read_as, unstated, timed=timed, guess=guess)
