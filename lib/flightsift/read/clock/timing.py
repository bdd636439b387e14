"""Choose a table's clock, put its rows in order, and give each row its second."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift._internal.arrays import FloatArray, hold
from flightsift.flight import Channel
from flightsift.read.clock import dates, detect, order, plausibility, stamps, time_units
from flightsift.read.clock.detect import TimeColumn, tells_the_time
from flightsift.read.clock.elapsed import Clock, elapsed, usual_step
from flightsift.read.clock.stamps import DAY_S
from flightsift.read.clock.time_units import DATED_S
from flightsift.read.table.cells import Column, numbers
from flightsift.read.table.resample import SLOWEST_PERIOD_S
from flightsift.study import Study

SLOWEST_STEP_S = 600
UNIX_S = 9.46e8, 2.5e9  # 2000 to 2049. Other counts are likelier from 1904 or 2001
_RANGES = {"year": 2100, "month": 12, "day": 31}


@dataclass(frozen=True, eq=False)
class Timing:
    """A table's columns with their rows in order, and the time of each row.

    Attributes
    ----------
    candidates : all the columns that may show the time
    clock : the one that was taken for the clock, even if it does not run
    seconds : each row's, from the start, or None if the rows must be counted
    """

    columns: Sequence[Column]
    study: Study
    candidates: Sequence[TimeColumn] = ()
    clock: TimeColumn | None = None
    seconds: FloatArray | None = None
    warnings: Sequence[str] = ()

    def time_only(self) -> set[int]:
        """Give the places of the columns that only tell the time, and have no role to say so."""
        columns, study, seconds = self.columns, self.study, self.seconds
        places = {*(self.clock.places if self.clock else ()), *_calendar(columns, study).values()}
        for spare in self._spares():
            if spare.evident and tells_the_time(columns[spare.place].cells):
                places.add(spare.place)
            elif seconds is not None and _runs_with(spare.read(columns, study)[0], seconds):
                places |= {*spare.places}
        return {place for place in places if _is_unclaimed(columns[place].name, study)}

    def time_of_day(self, channels: Sequence[Channel], series: Sequence[FloatArray]) -> int | None:
        """Give the time of day at second 0: by a clock, or by channels of hours and so on."""
        parts = {
            unit: x
            for channel, x in zip(channels, series, strict=True)
            for unit in ("hour", "min", "sec")
            if channel.role in ("calendar", "time") and unit in channel.name.casefold()
        }
        if math.isnan(start := self._start) and len(parts) == 3:
            shown = 3600 * parts["hour"] + 60 * parts["min"] + parts["sec"]
            start = _middle((shown - np.arange(len(shown))) % DAY_S)
        return None if math.isnan(start) else int(start % DAY_S)

    def date(self) -> str | None:
        """Give the date that the recording begins with: as it is written, if that is ambiguous."""
        written = [] if self._start > DATED_S else _written_dates(self.columns, self.study)[1]
        written = written or _dates_in_stamps(self.columns)
        days = dates.days(written, self.study.date_order)
        valid = [text for text in written if days[text] * DAY_S > DATED_S]
        digits = [text for text in written if re.fullmatch(r"[0-9]{6}", text) and int(text)]
        if digits and not valid:
            return digits[0]
        if len(valid) == 1 and dates.orders(valid, self.study.date_order)[1:]:
            return re.split(r"[ ,]+(?!\d)", valid[0])[0]
        if self._start > DATED_S:
            return str(np.datetime64(int(self._start // DAY_S), "D"))
        return str(np.datetime64(int(days[valid[0]]), "D")) if valid else None

    def _spares(self) -> list[TimeColumn]:
        return [other for other in self.candidates if other != self.clock]

    @cached_property
    def _start(self) -> float:
        """The time at second 0 as the table writes it: from 1970, or else from midnight, or NaN.

        It is the median over the recording, so a clock that is set after power-on does no harm.
        """
        if self.clock is None or self.seconds is None:
            return math.nan
        of_the_day = []
        for clock in [self.clock, *self._spares()]:
            starts = _starts(clock, self.columns, self.seconds, self.study)
            if math.isnan(start := _middle(starts)):
                continue
            # A column such as the time of departure does not run with the clock.
            spread = np.nanmedian(np.abs(starts - start))
            if clock is self.clock or spread <= np.nanmax(self.seconds) / 10:
                if start > DATED_S:
                    return start
                of_the_day.append(start)
        return of_the_day[0] if of_the_day else math.nan


def time_rows(columns: Sequence[Column], study: Study) -> Timing:
    """Time a table's rows by the first of its clocks that runs."""
    candidates, stopped = detect.candidates(columns, study), None
    notes = [] if study.time_column == "none" else [detect.no_clock_warning(columns[0])]
    for clock in detect.chosen(candidates, columns, study):
        readings, unit, doubts = readings_of(clock, columns, study)
        if np.isnan(readings).all() or (clock.proof and not clock.proof(readings)):
            continue
        times = {place for other in (clock, *candidates) if other.evident for place in other.places}
        sensors = [column for place, column in enumerate(columns) if place not in times]
        rows, disorder = order.in_time(readings, sensors) if clock.named else (None, [])
        readings = readings if rows is None else readings[rows]
        seconds, faults = elapsed(readings, Clock(unit, detect.longest_gap_s(columns, study)))
        name, step = columns[clock.place].name, usual_step(readings)
        is_sure = clock.evident or roles.role_of(name, study.roles) == "time"
        if seconds is None or step > SLOWEST_STEP_S:
            fault = "does not advance" if seconds is None else f"moves by {step:g} s a row"
            if is_sure and stopped is None:
                stopped = clock
                if len(readings) > 1:
                    notes = [detect.counting_warning(f"the column {name!r} {fault}")]
            continue
        columns = columns if rows is None else [column.at(rows) for column in columns]
        if _is_bare_count(clock, columns, unit) and np.nanmedian(readings) < DATED_S:
            likelier, unlikely = plausibility.likeliest_unit(name, unit, seconds, columns, study)
            if likelier != unit:  # now that its unit is stated, this cannot happen again
                settings = {"units": {name: likelier}, "time_column": name}
                again = time_rows(columns, study.model_copy(update=settings))
                return replace(again, warnings=[*unlikely, *disorder, *again.warnings])
            doubts = unlikely or doubts
        notes = [*doubts, *disorder, *faults]
        if not (is_sure or clock.unit):
            notes.append(f"the column {name!r} is taken for the clock; if not, set `time_column`")
        if np.median(np.diff(seconds)) > SLOWEST_PERIOD_S:
            notes.append(f"the rows are {step:g} s apart, and the seconds between them are gaps")
        return Timing(columns, study, candidates, clock, seconds, notes)
    return Timing(columns, study, candidates, stopped, None, notes)


def _is_bare_count(clock: TimeColumn, columns: Sequence[Column], unit: str) -> bool:
    """Tell one column of plain numbers, whose unit is not stated."""
    is_count = unit in time_units.COUNTS and not (clock.unit or clock.places[1:])
    return is_count and not tells_the_time(columns[clock.place].cells)


def readings_of(
    clock: TimeColumn, columns: Sequence[Column], study: Study
) -> tuple[FloatArray, str, list[str]]:
    """Read a clock, with the date from other columns if it shows only the time of day."""
    readings, unit, doubts = clock.read(columns, study)
    if _is_of_the_day(clock, columns, unit) and np.fmax.reduce(readings) < DATED_S:
        dated = readings + DAY_S * _days(columns, study)
        # A local date beside a time in UTC does not change at its midnight.
        is_astray = (np.abs(np.abs(np.diff(hold(dated))) - DAY_S) < 60).any()
        if not is_astray and np.isnan(dated).sum() <= np.isnan(readings).sum() + len(dated) / 100:
            readings = dated
    return readings, unit, doubts


def _is_of_the_day(clock: TimeColumn, columns: Sequence[Column], unit: str) -> bool:
    cells = columns[clock.place].cells
    is_stamp = cells.dtype.kind != "m" and unit != "mm:ss" and tells_the_time(cells)
    return is_stamp or len(clock.places) > 1 or unit in ("hhmmss", "days")


def _calendar(columns: Sequence[Column], study: Study) -> dict[str, int]:
    """Give the places of the columns of the `date`, or of its `year`, `month` and `day`."""
    found: dict[str, int] = {}
    for place, column in enumerate(columns):
        if (role := roles.role_of(column.name, study.roles)) in (None, "calendar"):
            words = time_units.words(column.name)
            if words and words[-1] in _RANGES:
                if role or _are_whole(column.cells, 0, _RANGES[words[-1]]):
                    found.setdefault(words[-1], place)
            elif (
                {"date", "datum", "fecha", "日期"} & {*words}
                and (role or _are_dates(column.cells))
                and (not tells_the_time(column.cells) or column.cells.nunique() <= 3)  # at 00:00:00
            ):
                found.setdefault("date", place)
    is_complete = {*_RANGES} <= {*found}
    return {part: place for part, place in found.items() if is_complete or part == "date"}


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
    found = {part: columns[place].cells for part, place in _calendar(columns, study).items()}
    if "date" in found:
        cells = found["date"]
    elif len({len(part) for part in found.values()}) == 1:
        year, month, day = (numbers(found[part]) for part in _RANGES)
        year += np.select([year < 70, year < 100], [2000, 1900])
        cells = (10_000 * year + 100 * month + day).round()
    else:
        return np.array([-1]), []
    codes, distinct = pd.factorize(cells)
    return codes, [str(cell).strip().removesuffix(".0") for cell in distinct[:1000]]


def _days(columns: Sequence[Column], study: Study) -> FloatArray:
    """Give each row's days from 1970, or one NaN."""
    codes, written = _written_dates(columns, study)
    days = dates.days(written, study.date_order)
    if len(codes) not in {len(column.cells) for column in columns if column.rate == 1}:
        return np.array([np.nan])
    counts = np.array([*(days[text] for text in written), np.nan])
    return np.asarray(counts[codes.clip(max=len(written))])


def _dates_in_stamps(columns: Sequence[Column]) -> list[str]:
    """Give the distinct dates, as written, in some rows of the first column of dated stamps."""
    for column in columns:
        if column.cells.dtype.kind == "O" and tells_the_time(column.cells):
            few = map(stamps.stamp, map(str, column.cells.iloc[:: 1 + len(column.cells) // 20]))
            if written := [stamp.date for stamp in few if stamp and stamp.date]:
                return [*dict.fromkeys(written)]
    return []


def _starts(
    clock: TimeColumn, columns: Sequence[Column], seconds: FloatArray, study: Study
) -> FloatArray:
    """Give the time at second 0 by each row that shows a date, or else a time of day."""
    rows, few = np.flatnonzero(~np.isnan(seconds)), list(columns)
    if columns[clock.place].cells.dtype.kind == "O":  # text is slow to read
        rows = rows[:: 1 + len(rows) // 100]
        few = [c.at(rows) if i in clock.places else c for i, c in enumerate(columns)]
    readings, unit, _ = clock.read(few, study, local=True)
    readings = readings[rows] if len(readings) > len(rows) else readings
    starts = np.floor(readings + 0.01) - np.floor(seconds[rows])
    is_stamp = _is_of_the_day(clock, columns, unit)
    earliest, latest = UNIX_S if unit in time_units.COUNTS and not is_stamp else (DATED_S, 4e9)
    is_gps = not is_stamp and "gps" in columns[clock.place].name.casefold()  # from 1980
    dated = starts[(starts > earliest) & (starts < latest) & (not is_gps)]
    return starts % DAY_S if is_stamp and not len(dated) else dated


def _runs_with(readings: FloatArray, seconds: FloatArray) -> bool:
    lead = (readings - seconds)[~np.isnan(readings - seconds)]
    if len(lead) < 2 or not detect.rises(readings):
        return False
    astray = np.abs((lead - lead[len(lead) // 2] + DAY_S / 2) % DAY_S - DAY_S / 2)
    return bool(np.quantile(astray, 0.9) <= max(1, np.nanmax(seconds) / 200))


def _is_unclaimed(name: str, study: Study) -> bool:
    """Tell a column that has no role, and that no setting names."""
    named = [*(study.channels or ()), *study.exclude, *study.targets, *study.detents]
    is_named = roles.key(name) in map(roles.key, [*named, *study.kinds, *study.roles])
    return not is_named and roles.role_of(name, study.roles) is None


def _middle(x: FloatArray) -> float:
    x = np.sort(x[~np.isnan(x)])
    return float(x[len(x) // 2]) if len(x) else math.nan
