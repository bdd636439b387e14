"""Delimited text as it arrives: a header, then rows, each answered before the next is read."""

import csv
import math
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift.errors import InputError
from flightsift.flight import Flight, Second
from flightsift.read import delimited
from flightsift.read.clock import DAY_S, LONGEST_GAP_S, TIME_OF_DAY
from flightsift.read.columns import MOST_STATES, Column, to_flight
from flightsift.study import Study

NAME = "standard input"
LONGEST_LINE = 1 << 20
KEPT_S = 4 * 3600  # for the verdict at the end


class Stream:
    """Iterate to get a `Second` for each second, at its first row. Memory does not grow.

    A channel's reading is its latest sample since the second before, so that nothing waits for a
    later row. Without a time column, each row is one second.
    """

    def __init__(self, source: IO[bytes], study: Study) -> None:
        self._source, self._study, self._lines = source, study, 0
        header = next((line for line in iter(self._line, None) if line.strip(" \t\r\n,;")), "")
        self._delimiter = delimited.find_delimiter(header)
        self._header = self._cells(header)
        if (
            not header
            or "\0" in header
            or not any(isinstance(_parsed(c), str) for c in self._header)
        ):
            raise InputError(f"{NAME}: there is no header: the first row must name the channels")
        if len(self._header) > study.limits.channels:
            raise InputError(f"{NAME}: more than limits.channels, {study.limits.channels} channels")
        seen: Counter[str] = Counter()
        self.names = []
        for name in self._header:
            seen[roles.key(name)] += 1
            self.names.append(name if (n := seen[roles.key(name)]) == 1 else f"{name}#{n}")
        self._roles = [roles.role_of(name, study.roles) for name in self._header]
        clocks = (i for i, role in enumerate(self._roles) if role == "time" and self.names[i][1:])
        self._clock = next(clocks, None)
        self._set_units([None] * len(self.names))
        self._kept: deque[tuple[int, np.ndarray]] = deque(maxlen=KEPT_S)
        self._words: list[dict[str, int]] = [{} for _ in self.names]

    def __iter__(self) -> Iterator[Second]:
        clock, last, latest, warnings = _Clock(), -1, dict[int, float | str](), list[str]()
        for line in iter(self._line, None):
            cells = self._cells(line)
            if not any(cells) or cells == self._header:
                continue
            if last < 0 and delimited.are_units(cells):
                self._set_units([delimited.unit_in(cell) or None for cell in cells])
                continue
            if any(cells[len(self.names) :]) or len(cells) < len(self.names):
                warnings.append(
                    f"line {self._lines} does not have the header's {len(self.names)} cells"
                )
                cells = [] if any(cells[len(self.names) :]) else cells
            row = self._row(cells)
            second = clock.second(
                math.nan if self._clock is None else row.get(self._clock), warnings
            )
            for skipped in range(last + 1, second):
                yield Second(skipped, {})
            latest |= row
            if second > last:
                self._keep(second, latest)
                yield Second(
                    second, {self.names[i]: x for i, x in latest.items()}, tuple(warnings[:5])
                )
                last, latest, warnings = second, {}, []
            del warnings[5:]

    def flight(self) -> Flight:
        """Give the last four hours that were read or, for a study of take-offs, the first."""
        if not self._kept:
            raise InputError("there is a header, but no rows")
        seconds, rows = zip(*self._kept, strict=True)
        table, columns = np.array(rows), [Column("time", pd.Series(seconds))]
        for i, (name, words) in enumerate(zip(self._header, self._words, strict=True)):
            cells = pd.Series(table[:, 0, i])
            if words:
                spelt = pd.Series(table[:, 1, i]).map({code: word for word, code in words.items()})
                cells = spelt.astype(object).fillna(cells.astype(object))
            if i != self._clock:
                columns.append(Column(name, cells, self._units[i]))
        flight = to_flight("-", "text", columns, self._study)
        return replace(flight, file=NAME, start_s=seconds[0])

    def _line(self) -> str | None:
        """Give the next line, with a comment as an empty one, or None at the end."""
        line = rest = self._source.readline(LONGEST_LINE)
        while rest and not rest.endswith(b"\n") and len(line) == LONGEST_LINE:
            rest = self._source.readline(LONGEST_LINE)
        self._lines += 1
        text = delimited.decode(line)
        return None if not line else "" if text.startswith("# ") else text

    def _cells(self, line: str) -> list[str]:
        try:
            cells = next(
                csv.reader([line.rstrip()], delimiter=self._delimiter, skipinitialspace=True), []
            )
        except csv.Error:
            cells = line.split(self._delimiter)
        return [cell.strip() for cell in cells]

    def _set_units(self, units: list[str | None]) -> None:
        units += [None] * len(self.names)
        named = zip(self._roles, units, self._header, strict=False)
        conversions = [roles.conversion(role, u or roles.unit_of(name)) for role, u, name in named]
        self._units, self._factors = zip(*conversions, strict=True)

    def _row(self, cells: list[str]) -> dict[int, float | str]:
        row: dict[int, float | str] = {}
        for i, (cell, factor) in enumerate(zip(cells, self._factors, strict=False)):
            value = _parsed(cell if self._delimiter == "," else cell.replace(",", "."))
            if value is not None:
                row[i] = value if isinstance(value, str) else value * factor
        return row

    def _keep(self, second: int, readings: dict[int, float | str]) -> None:
        if len(self._kept) < KEPT_S or self._study.segment != "takeoff":
            numbers_and_words = np.full((2, len(self.names)), np.nan)
            for i, value in readings.items():
                if not isinstance(value, str):
                    numbers_and_words[0, i] = value
                elif value in self._words[i] or len(self._words[i]) <= MOST_STATES:
                    numbers_and_words[1, i] = self._words[i].setdefault(value, len(self._words[i]))
            self._kept.append((second, numbers_and_words))


def _parsed(cell: str) -> float | str | None:
    if cell.lower() in delimited.MISSING:
        return None
    try:
        number = float(cell.replace("\u2212", "-"))
    except ValueError:
        return {"TRUE": 1.0, "FALSE": 0.0}.get(cell.upper(), cell.upper()[:100])
    return number if math.isfinite(number) else None


class _Clock:
    """Count seconds from the first row. Where the clock jumps, rows go on at their last pace."""

    def __init__(self) -> None:
        self._reading, self._elapsed, self._step = math.nan, -1.0, 1.0

    def second(self, cell: float | str | None, warnings: list[str]) -> int:
        reading = math.nan if cell is None else _of_the_day(cell) if isinstance(cell, str) else cell
        step = reading - self._reading
        if -DAY_S <= step < LONGEST_GAP_S - DAY_S and self._reading <= DAY_S:
            step += DAY_S
        if not 0 <= step <= LONGEST_GAP_S:
            if not math.isnan(step):
                warnings.append(
                    f"the clock jumps by {step:+.0f} s; the rows are taken as consecutive"
                )
            step = self._step
        elif step > 1.5 * max(self._step, 1):
            warnings.append(f"a gap of {step:.0f} s")
            self._step = step if self._elapsed == 0 else self._step
        elif step > 0:
            self._step = step
        self._reading = self._reading + step if math.isnan(reading) else reading
        self._elapsed += step
        return int(self._elapsed + min(0.5, self._step / 2))


def _of_the_day(text: str) -> float:
    if (found := re.search(TIME_OF_DAY, text)) is None:
        return math.nan
    hours, minutes, seconds, half = found.groups()
    hour = int(hours) % 12 + 12 * (half == "PM") if half else int(hours)
    return 3600 * hour + 60 * int(minutes) + float((seconds or "0").replace(",", "."))
