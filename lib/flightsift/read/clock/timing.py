"""Choose a table's clock, put its rows in order, and give each row its second."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift._internal.arrays import FloatArray, hold
from flightsift.flight import Channel
from flightsift.read.clock import dates, detect, order, plausibility, stamps, time_units
from flightsift.read.clock.detect import TimeColumn, tells_the_time
from flightsift.read.clock.elapsed import elapsed, usual_step
from flightsift.read.clock.stamps import DAY_S
from flightsift.read.clock.time_units import DATED_S
from flightsift.read.table.cells import Column, numbers
from flightsift.read.table.resample import SLOWEST_PERIOD_S
from flightsift.study import Study

__all__ = ["Timing", "readings_of", "tells_the_time", "time_rows"]

SLOWEST_STEP_S = 600
UNIX_S = 9.46e8, 2.5e9  # 2000 to 2049. Other counts are likelier from 1904 or 2001
_RANGES = {"year": 2100, "month": 12, "day": 31}


@dataclass(frozen=True, eq=False)
class Timing:
    """A table's columns with their rows in order. `seconds` is None if rows must be counted."""

    columns: Sequence[Column]
    clock: Column | None
    seconds: FloatArray | None
    date: str | None
    warnings: Sequence[str]
    start_s: int | None = None  # since midnight

    def time_of_day(
        self, seconds: FloatArray, channels: Sequence[Channel], series: Sequence[FloatArray]
    ) -> int | None:
        """Give the time of day at second 0: by a clock, or by channels of hours and so on."""
        parts = {
            unit: x
            for channel, x in zip(channels, series, strict=True)
            for unit in ("hour", "min", "sec")
            if channel.role in ("calendar", "time") and unit in channel.name.casefold()
        }
        if self.start_s is not None or len(parts) < 3:
            return self.start_s
        shown = 3600 * parts["hour"] + 60 * parts["min"] + parts["sec"]
        start = _middle((shown - np.arange(len(shown))) % DAY_S)
        return None if start is None else int(start)


def time_rows(columns: Sequence[Column], study: Study, *, clocked: bool = True) -> Timing:
    """Time a table's rows. If it is not `clocked`, its columns have rates of their own."""
    if not clocked:
        return Timing(columns, None, None, _first_day(columns, study), ())
    candidates = detect.candidates(columns, study)
    names, clock, seconds = [column.name for column in columns], None, None
    notes = [] if study.time_column == "none" else [detect.suggested(columns)]
    for candidate in detect.chosen(candidates, columns, study):
        readings, unit, doubts = readings_of(candidate, columns, study)
        if np.isnan(readings).all() or (candidate.proof and not candidate.proof(readings)):
            continue
        times = {
            place for other in (candidate, *candidates) if other.evident for place in other.places
        }
        sensors = [column for place, column in enumerate(columns) if place not in times]
        rows, disorder = order.in_time(readings, sensors) if candidate.named else (None, [])
        readings = readings if rows is None else readings[rows]
        seconds, faults = elapsed(readings, detect.clock_for(unit, names, study))
        name, step = names[candidate.place], usual_step(readings)
        if seconds is None or step > SLOWEST_STEP_S:
            if not candidate.evident and roles.role_of(name, study.roles) != "time":
                continue
            fault = "does not advance" if seconds is None else f"moves by {step:g} s a row"
            if clock is None and len(readings) > 1:
                notes = [detect.counted(f"the column {name!r} {fault}")]
            clock, seconds = clock or candidate, None
            continue
        columns = columns if rows is None else [column.at(rows) for column in columns]
        cells = columns[candidate.place].cells
        is_count = unit in time_units.COUNTS and not (candidate.places[1:] or tells_the_time(cells))
        clock, notes = candidate, [*doubts, *disorder, *faults]
        if is_count and not candidate.unit and np.nanmedian(readings) < DATED_S:
            likelier, unlikely = plausibility.checked(name, unit, seconds, columns, study)
            if likelier != unit:
                settings = {"units": {name: likelier}, "time_column": name}
                again = time_rows(columns, study.model_copy(update=settings))
                return replace(again, warnings=[*unlikely, *disorder, *again.warnings])
            notes = [*(unlikely or doubts), *disorder, *faults]
        if not (candidate.evident or candidate.unit or roles.role_of(name, study.roles) == "time"):
            notes.append(f"the column {name!r} is taken for the clock; if not, set `time_column`")
        if np.median(np.diff(seconds)) > SLOWEST_PERIOD_S:
            notes.append(f"the rows are {step:g} s apart, and the seconds between them are gaps")
        break

    start = None
    others = [candidate for candidate in candidates if candidate != clock]
    if clock and seconds is not None:
        start = _start([clock, *others], columns, seconds, study)
    day = _first_day(columns, study, start)
    columns = _without_other_clocks(columns, others, clock, seconds, study)
    start_s = None if start is None else int(start % DAY_S)
    return Timing(columns, columns[clock.place] if clock else None, seconds, day, notes, start_s)


def readings_of(
    candidate: TimeColumn, columns: Sequence[Column], study: Study
) -> tuple[FloatArray, str, list[str]]:
    """Read a candidate, with the date from other columns if it shows only the time of day."""
    readings, unit, doubts = candidate.read(columns, study)
    if _is_of_the_day(candidate, columns, unit) and np.fmax.reduce(readings) < DATED_S:
        dated = readings + DAY_S * _days(columns, study)
        # A local date beside a time in UTC does not change at its midnight.
        is_astray = (np.abs(np.abs(np.diff(hold(dated))) - DAY_S) < 60).any()
        if not is_astray and np.isnan(dated).sum() <= np.isnan(readings).sum() + len(dated) / 100:
            readings = dated
    return readings, unit, doubts


def _is_of_the_day(candidate: TimeColumn, columns: Sequence[Column], unit: str) -> bool:
    cells = columns[candidate.place].cells
    is_stamp = cells.dtype.kind != "m" and unit != "mm:ss" and tells_the_time(cells)
    return is_stamp or len(candidate.places) > 1 or unit in ("hhmmss", "days")


def _calendar(columns: Sequence[Column], study: Study) -> dict[str, Column]:
    """Give the columns of the `date`, or of its `year`, `month` and `day`."""
    found: dict[str, Column] = {}
    for column in columns:
        if (role := roles.role_of(column.name, study.roles)) in (None, "calendar"):
            words = time_units.words(column.name)
            if words and words[-1] in _RANGES:
                if role or _are_whole(column.cells, 0, _RANGES[words[-1]]):
                    found.setdefault(words[-1], column)
            elif (
                {"date", "datum", "fecha", "日期"} & {*words}
                and (role or _are_dates(column.cells))
                and (not tells_the_time(column.cells) or column.cells.nunique() <= 3)  # at 00:00:00
            ):
                found.setdefault("date", column)
    is_complete = {*_RANGES} <= {*found}
    return {part: column for part, column in found.items() if is_complete or part == "date"}


def _are_whole(cells: pd.Series, low: int, high: int) -> bool:
    """Tell that nearly all the numbers are whole and in range, and that they seldom change."""
    x = numbers(cells)
    if not len(x := x[~np.isnan(x)]) or (np.diff(x) != 0).sum() > 1 + len(x) / 10:
        return False
    return bool(((x % 1 == 0) & ((x == 0) | (x >= low)) & (x <= high)).mean() > 0.95)


def _are_dates(cells: pd.Series) -> bool:
    if cells.dtype.kind in "fiub":
        return _are_whole(cells, 10_100, 32_000_000)
    return any(re.search(r"\d\d", str(cell)) for cell in cells.dropna().unique()[:10])


def _written_dates(columns: Sequence[Column], study: Study) -> tuple[np.ndarray, list[str]]:
    """Give the distinct dates as they are written, and each row's place among them, or -1."""
    found = _calendar(columns, study)
    if "date" in found:
        codes, distinct = pd.factorize(found["date"].cells)
        return codes, [str(cell).strip().removesuffix(".0") for cell in distinct[:1000]]
    parts = [numbers(found[part].cells) for part in ("year", "month", "day") if part in found]
    if len(parts) < 3 or len({len(part) for part in parts}) > 1:
        return np.array([-1]), []
    years = parts[0] + 2000 * (parts[0] < 70) + 1900 * ((parts[0] >= 70) & (parts[0] < 100))
    codes, distinct = pd.factorize(10_000 * years + 100 * parts[1] + parts[2])
    return codes, [f"{day:.0f}" for day in distinct[:1000]]


def _days(columns: Sequence[Column], study: Study) -> FloatArray:
    """Give each row's days from 1970, or one NaN."""
    codes, written = _written_dates(columns, study)
    days = dates.days(written, study.date_order)
    if len(codes) not in {len(column.cells) for column in columns if column.rate == 1}:
        return np.array([np.nan])
    counts = np.array([*(days[text] for text in written), np.nan])
    return np.asarray(counts[codes.clip(max=len(written))])


def _start(
    shown: Sequence[TimeColumn], columns: Sequence[Column], seconds: FloatArray, study: Study
) -> float | None:
    """Give the time at second 0 as the table writes it: from 1970, or else from midnight.

    It is the median over the recording, so a clock that is set after power-on does no harm.
    """
    of_the_day = None
    for candidate in shown:
        rows, few = np.flatnonzero(~np.isnan(seconds)), list(columns)
        if columns[candidate.place].cells.dtype.kind == "O":  # text is slow to read
            rows = rows[:: 1 + len(rows) // 100]
            few = [c.at(rows) if i in candidate.places else c for i, c in enumerate(columns)]
        readings, unit, _ = candidate.read(few, study, local=True)
        readings = readings[rows] if len(readings) > len(rows) else readings
        starts = np.floor(readings + 0.01) - np.floor(seconds[rows])
        is_stamp = _is_of_the_day(candidate, columns, unit)
        earliest, latest = UNIX_S if unit in time_units.COUNTS and not is_stamp else (DATED_S, 4e9)
        is_gps = not is_stamp and "gps" in columns[candidate.place].name.casefold()  # from 1980
        dated = starts[(starts > earliest) & (starts < latest) & (not is_gps)]
        starts = dated if len(dated) else starts % DAY_S
        if (start := _middle(starts)) is None:
            continue
        # A column such as the time of departure does not keep pace with the clock.
        if candidate is shown[0] or np.nanmedian(np.abs(starts - start)) <= np.nanmax(seconds) / 10:
            if len(dated):
                return start
            of_the_day = start if is_stamp and of_the_day is None else of_the_day
    return of_the_day


def _first_day(columns: Sequence[Column], study: Study, start: float | None = None) -> str | None:
    """Give the date that the recording begins with: as it is written, if that is ambiguous."""
    written = _written_dates(columns, study)[1]
    if is_dated := start is not None and start > DATED_S:
        written = []
    for column in () if written else columns:
        if column.cells.dtype.kind == "O" and tells_the_time(column.cells):
            cells = column.cells.iloc[:: 1 + len(column.cells) // 20]
            found = filter(None, (stamps.stamp(str(cell)) for cell in cells))
            written = written or [*dict.fromkeys(stamp.date for stamp in found if stamp.date)]
    days = dates.days(written, study.date_order)
    digits = [text for text in written if re.fullmatch(r"[0-9]{6}", text) and int(text)]
    written = [text for text in written if days[text] * DAY_S > DATED_S]
    if digits and not written:
        return digits[0]
    if len(written) == 1 and dates.orders(written, study.date_order)[1:]:
        return re.split(r"[ ,]+(?!\d)", written[0])[0]
    if start is not None and is_dated:
        return str(date(1970, 1, 1) + timedelta(start // DAY_S))
    return str(date(1970, 1, 1) + timedelta(days[written[0]])) if written else None


def _without_other_clocks(
    columns: Sequence[Column],
    others: Sequence[TimeColumn],
    clock: TimeColumn | None,
    seconds: FloatArray | None,
    study: Study,
) -> list[Column]:
    """Turn the columns that only tell the time, and have no role to say so, into empty times."""
    places = {*(clock.places if clock else ())}
    for candidate in others:
        if candidate.evident and tells_the_time(columns[candidate.place].cells):
            places.add(candidate.place)
        elif seconds is not None and _keeps_pace(candidate.read(columns, study)[0], seconds):
            places |= {*candidate.places}
    calendar = _calendar(columns, study).values()
    return [
        replace(column, cells=pd.Series(np.full(len(column.cells), np.timedelta64("NaT", "s"))))
        if (place in places or any(column is other for other in calendar))
        and roles.role_of(column.name, study.roles) is None
        and not _is_asked_for(column.name, study)
        else column
        for place, column in enumerate(columns)
    ]


def _keeps_pace(readings: FloatArray, seconds: FloatArray) -> bool:
    lead = (readings - seconds)[~np.isnan(readings - seconds)]
    if len(lead) < 2 or not detect.rises(readings):
        return False
    astray = np.abs((lead - lead[len(lead) // 2] + DAY_S / 2) % DAY_S - DAY_S / 2)
    return bool(np.quantile(astray, 0.9) <= max(1, np.nanmax(seconds) / 200))


def _is_asked_for(name: str, study: Study) -> bool:
    named = [*(study.channels or ()), *study.exclude, *study.targets, *study.detents]
    return roles.key(name) in map(roles.key, [*named, *study.kinds, *study.roles])


def _middle(x: FloatArray) -> float | None:
    x = np.sort(x[~np.isnan(x)])
    return float(x[len(x) // 2]) if len(x) else None
