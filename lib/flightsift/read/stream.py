"""Delimited text as it arrives: a header, then rows, each answered before the next is read."""

import codecs
import csv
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
from flightsift.profiles import Recorder, look_up
from flightsift.read.clock.streaming import StreamClock
from flightsift.read.columns import to_flight
from flightsift.read.table import headers, recorders
from flightsift.read.table.cells import ERRORS, Column, state_of, unit_of
from flightsift.read.table.numbers import MISSING, Marks, number
from flightsift.read.table.rows import decode, find_delimiter
from flightsift.study import Study

NAME = "standard input"
LONGEST_LINE = 1 << 20
KEPT_S = 4 * 3600  # for the result at the end
_SECONDS = "second of the stream"
_NO_WORDS = (*ERRORS, "INF", "-INF")


class Stream:
    """Delimited text that is read as it arrives, in memory that does not grow.

    Iterate over it to get a `Second` for each second, as soon as that second's first row comes.
    A channel's reading is its latest sample since the second before, so that nothing waits for a
    later row. Without a clock, each row is one second.

    Parameters
    ----------
    source : binary file
        Where the lines come from, such as `sys.stdin.buffer`. The header is read at once.
    study : Study
        The settings to read with.

    Attributes
    ----------
    names : list of str
        The columns' names. A name that is repeated gets a number, as in `ALT#2`.
    """

    def __init__(self, source: IO[bytes], study: Study) -> None:
        self._source, self._own_study, self._lines = source, study, 0
        lines = (line for line in iter(self._line, None) if not re.match('"?sep=', line))
        filled = (line for line in lines if line.strip(" \t\r\n,;"))
        header = next((line for line in filled if not self._is_title(line)), "")
        if "\r" in header.rstrip():
            raise InputError(f"{NAME}: its lines must end in a line feed. Give it as a file")
        self._delimiter = find_delimiter(header)
        self._header = self._cells(header)
        numeric = (not cell or number(cell, ".") is not None for cell in self._header)
        if "\0" in header or all(numeric):
            raise InputError(f"{NAME}: there is no header: the first row must name the channels")
        if len(self._header) > study.limits.channels:
            raise InputError(f"{NAME}: more than limits.channels, {study.limits.channels} channels")
        seen: Counter[str] = Counter()
        self.names = []
        for name in self._header:
            seen[roles.key(name)] += 1
            self.names.append(name if (n := seen[roles.key(name)]) == 1 else f"{name}#{n}")
        self._marks = Marks(self._delimiter)
        self._clock: StreamClock | None = None
        self._set_units([])
        self._kept: deque[tuple[int, list[float | str]]] = deque(maxlen=KEPT_S)

    def __iter__(self) -> Iterator[Second]:
        last, latest, warnings = -1, dict[int, float | str](), list[str]()
        width, widths = len(self.names), Counter[int]()
        for line in iter(self._line, None):
            del warnings[5:]
            cells = self._cells(line)
            if not any(cells) or cells == self._header:
                continue
            if last < 0 and headers.are_units(cells):
                self._set_units(cells)
                continue
            widths[min(len(cells), width)] += 1
            if any(cells[width:]) or headers.is_short(cells, width, widths):
                warnings.append(f"line {self._lines} does not have the header's {width} cells")
                cells = []
            row = self._row(cells, warnings)
            if self._clock is None and row:
                self._clock = StreamClock(self._columns_of(row), self._study)
            if self._clock is None or (second := self._clock.second(row, warnings)) is None:
                continue
            if second < last:  # the row before was stamped wrongly
                last = second - 1
                while self._kept and self._kept[-1][0] > last:
                    self._kept.pop()
            for skipped in range(last + 1, second):
                yield Second(skipped, {})
            latest |= row
            if second > last:
                self._keep(second, latest)
                readings = {
                    self.names[i]: x if isinstance(x, str) else x * self._factors[i]
                    for i, x in latest.items()
                }
                yield Second(second, readings, tuple(warnings[:5]))
                last, latest, warnings = second, {}, []

    def flight(self) -> Flight:
        """Make a flight of the rows that have been read so far.

        Returns
        -------
        Flight
            The last four hours or, for a study of take-offs, the first four.
        """
        if not self._kept or self._clock is None:
            raise InputError("there is a header, but no rows")
        seconds, rows = zip(*self._kept, strict=True)
        columns = [Column(_SECONDS, pd.Series(seconds), "s")]
        for i, cells in enumerate(zip(*rows, strict=True)):
            if i != self._clock.place:
                columns.append(Column(self._header[i], pd.Series(cells), self._units[i]))
        as_kept = self._own_study.model_copy(
            update={"time_column": _SECONDS, "recorder": self._study.recorder}
        )
        flight = to_flight("-", "text", columns, as_kept, warnings=self._clock.assumed)
        clock = None if self._clock.place is None else self._header[self._clock.place]
        return replace(flight, file=NAME, start_s=seconds[0], time_column=clock)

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

    def _is_title(self, line: str) -> bool:
        """Tell a line above the profile's `header_line`, unless the stream starts at its names."""
        own = self._own_study.recorder
        if not isinstance(own, Recorder) or self._lines >= (own.header_line or 0):
            return False
        names = [name.strip(' "\r\n') for name in line.split(find_delimiter(line))]
        meant = recorders.settings(names, self._own_study).roles
        return sum(roles.role_of(name, meant) is not None for name in names) < 2

    def _cells(self, line: str) -> list[str]:
        try:
            [cells] = csv.reader([line.rstrip()], delimiter=self._delimiter, skipinitialspace=True)
        except csv.Error:
            cells = line.split(self._delimiter)
        return [cell.strip() for cell in cells]

    def _set_units(self, cells: list[str]) -> None:
        """Take the row of units, and with it what the study and the recorder's profile say."""
        self._units = headers.header_of(self._header, cells, 0).units
        columns = self._columns_of({})
        self._study = study = recorders.applied(columns, self._own_study)[1]
        recorder = study.recorder if isinstance(study.recorder, Recorder) else Recorder()
        self._blanks = [str(look_up(name, recorder.blanks, "")) for name in self._header]
        self._markers = [look_up(name, recorder.missing, ()) for name in self._header]
        self._factors = []
        for column in columns:
            role = roles.role_of(column.name, study.roles)
            self._factors.append(roles.conversion(role, unit_of(column, role, study))[1])

    def _row(self, cells: list[str], warnings: list[str]) -> dict[int, float | str]:
        """Give the cells that are not missing, as numbers in the stream's own units, or words."""
        cells = [cell or blank for cell, blank in zip(cells, self._blanks, strict=False)]
        row: dict[int, float | str] = {}
        for i, x in enumerate(self._marks.row(cells, warnings)):
            if x is not None:
                if abs(x) < quality.LARGEST and x not in self._markers[i]:
                    row[i] = x
            elif cells[i].lower() not in MISSING and (word := state_of(cells[i])) not in _NO_WORDS:
                row[i] = {"TRUE": 1.0, "FALSE": 0.0}.get(word, word[:100])
        return row

    def _columns_of(self, row: dict[int, float | str]) -> list[Column]:
        return [
            Column(name, pd.Series([row.get(i, np.nan)]), unit)
            for i, (name, unit) in enumerate(zip(self._header, self._units, strict=True))
        ]

    def _keep(self, second: int, readings: dict[int, float | str]) -> None:
        if len(self._kept) < KEPT_S or self._study.segment != "takeoff":
            self._kept.append((second, [readings.get(i, np.nan) for i in range(len(self.names))]))
