"""Delimited text as it arrives: a header, then rows, each answered before the next is read."""

import codecs
import csv
import math
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np
import pandas as pd

from flightsift import quality, roles
from flightsift.errors import InputError
from flightsift.flight import Flight, Second
from flightsift.read import delimited
from flightsift.read.cells import MOST_STATES, Column
from flightsift.read.columns import to_flight
from flightsift.read.numbers import MISSING
from flightsift.read.rows import decode, find_delimiter
from flightsift.read.stream_clock import Clock
from flightsift.study import Study

NAME = "standard input"
LONGEST_LINE = 1 << 20
KEPT_S = 4 * 3600  # for the verdict at the end
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '\u00a0\u202f]\d{3})+([.,]\d*)?")


class Stream:
    """Iterate to get a `Second` for each second, at its first row. Memory does not grow.

    A channel's reading is its latest sample since the second before, so that nothing waits for a
    later row. Without a time column, each row is one second.
    """

    def __init__(self, source: IO[bytes], study: Study) -> None:
        self._source, self._study, self._lines = source, study, 0
        lines = (line for line in iter(self._line, None) if not re.match('"?sep=', line))
        header = next((line for line in lines if line.strip(" \t\r\n,;")), "")
        if "\r" in header.rstrip():
            raise InputError(f"{NAME}: its lines must end in a line feed. Give it as a file")
        self._delimiter = find_delimiter(header)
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
        if study.time_column:
            keys = [roles.key(name) for name in self.names]
            self._clock = keys.index(key) if (key := roles.key(study.time_column)) in keys else None
        self._set_units([None] * len(self.names))
        self._kept: deque[tuple[int, np.ndarray]] = deque(maxlen=KEPT_S)
        self._words: list[dict[str, int]] = [{} for _ in self.names]

    def __iter__(self) -> Iterator[Second]:
        clock, last, latest, warnings = Clock(), -1, dict[int, float | str](), list[str]()
        widths: Counter[int] = Counter()
        for line in iter(self._line, None):
            cells = self._cells(line)
            if not any(cells) or cells == self._header:
                continue
            if last < 0 and delimited.are_units(cells):
                self._set_units([delimited.unit_in(cell) or None for cell in cells])
                continue
            widths[min(len(cells), len(self.names))] += 1
            if any(cells[len(self.names) :]) or delimited.is_short(cells, len(self.names), widths):
                warnings.append(
                    f"line {self._lines} does not have the header's {len(self.names)} cells"
                )
                cells = []
            row = self._row(cells)
            if last < 0 and not row and self._clock is not None:
                continue
            second = clock.second(
                math.nan if self._clock is None else row.get(self._clock), warnings
            )
            if second < last:  # the row before was stamped wrongly
                last = second - 1
                while self._kept and self._kept[-1][0] > last:
                    self._kept.pop()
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
        as_kept = self._study.model_copy(update={"units": {}, "time_column": None})
        flight = to_flight("-", "text", columns, as_kept)
        return replace(flight, file=NAME, start_s=seconds[0])

    def _line(self) -> str | None:
        """Give the next line, with a comment as an empty one, or None at the end."""
        line = rest = self._source.readline(LONGEST_LINE)
        while rest and not rest.endswith(b"\n") and len(line) == LONGEST_LINE:
            rest = self._source.readline(LONGEST_LINE)
        self._lines += 1
        if self._lines == 1 and line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise InputError(f"{NAME}: it is UTF-16. Convert it to UTF-8, or give it as a file")
        text = decode(line)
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
        units = [
            roles.given(name, self._study.units, u)
            for name, u in zip(self._header, units, strict=False)
        ]
        named = zip(self._roles, units, self._header, strict=False)
        conversions = [roles.conversion(role, u or roles.unit_of(name)) for role, u, name in named]
        self._units, self._factors = zip(*conversions, strict=True)

    def _row(self, cells: list[str]) -> dict[int, float | str]:
        row: dict[int, float | str] = {}
        for i, (cell, factor) in enumerate(zip(cells, self._factors, strict=False)):
            value = _parsed(_with_a_point(cell, self._delimiter))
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


def _with_a_point(cell: str, delimiter: str) -> str:
    """Drop thousands separators. A lone comma is a decimal one, unless commas part the cells."""
    if _GROUPED.fullmatch(cell):
        cell = re.sub(r"[ '\u00a0\u202f]", "", cell)
        if "," in cell and (delimiter == "," or "." in cell.rpartition(",")[2]):
            return cell.replace(",", "")
        cell = cell.replace(".", "") if "," in cell else cell
    return cell if delimiter == "," else cell.replace(",", ".")


def _parsed(cell: str) -> float | str | None:
    if cell.lower() in MISSING:
        return None
    try:
        number = float(cell.replace("\u2212", "-"))
    except ValueError:
        return {"TRUE": 1.0, "FALSE": 0.0}.get(cell.upper(), cell.upper()[:100])
    return number if abs(number) < quality.LARGEST else None
