"""Hand a stream's rows, one by one, to the code that reads a file's clock."""

import math
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from flightsift.read.clock import detect, stamps, time_units
from flightsift.read.clock.elapsed import FROZEN_ROWS, Clock
from flightsift.read.table.cells import Column
from flightsift.study import Study

GUESSING_ROWS = 100


class StreamClock:
    """Chooses the clock by the first row. `assumed` has the warnings that hold for every row."""

    def __init__(self, first: Sequence[Column], study: Study) -> None:
        found = detect.chosen(detect.candidates(first, study), first, study)
        self._column = next((candidate for candidate in found if candidate.evident), None)
        self.place = self._column.place if self._column else None
        self.assumed: list[str] = []
        self._names, self._study = [column.name for column in first], study
        self._clock = Clock("s", detect.longest_gap_s(first, study))
        self._rows, self._reading = 0, math.nan
        self._before: list[float | str] = []
        self._recent: deque[float] = deque(maxlen=GUESSING_ROWS)

    def second(self, row: Mapping[int, float | str], warnings: list[str]) -> int | None:
        """Give a row's second, or None if the clock has yet to show its first reading."""
        self._rows += 1
        before, reading = self._read(row, warnings)
        if not self._before and math.isnan(reading):
            if self._column and self._rows <= FROZEN_ROWS:
                return None
            if self._study.time_column != "none":
                self._assume(detect.counting_warning(), warnings)
        return self._clock.second(before, reading, warnings)

    def _read(self, row: Mapping[int, float | str], warnings: list[str]) -> tuple[float, float]:
        """Read a row with the last one, so that both have one unit and one order of date."""
        if self._column is None:
            return math.nan, math.nan
        now = [row.get(place, math.nan) for place in self._column.places]
        before, reading = self._reading, self._quickly(now)
        if 0 <= reading - before <= 40 and len(self._recent) == GUESSING_ROWS:
            self._before, self._reading = now, reading
            self._recent.append(reading / time_units.size_s(self._clock.unit))
            return before, reading
        cells = [
            np.array(pair, dtype=object if str in map(type, pair) else float)
            for pair in zip(self._before or [math.nan] * len(now), now, strict=True)
        ]
        x, unit, short = self._column.parse(cells, self._study.date_order)
        if math.isnan(x[1]):
            return math.nan, math.nan
        is_early = len(self._recent) < GUESSING_ROWS
        self._before = now
        self._recent.append(x[1])
        may_carry = self._clock.unit == "s" and x[1] - x[0] > 40  # as HHMMSS does at a minute's end
        if unit is None and x[1] > x[0] and (is_early or may_carry):
            unit, is_sure = time_units.guess(np.array(self._recent), short=short, whole=False)
            if not is_sure and (is_early or unit != self._clock.unit):
                self._assume(detect.unit_warning(self._names[self._column.place], unit), warnings)
        self._clock.unit = unit or self._clock.unit
        before, self._reading = time_units.in_seconds(x, self._clock.unit).tolist()
        return before, self._reading

    def _quickly(self, cells: Sequence[float | str]) -> float:
        """Read a plain count or a stamp that leaves no doubt, without arrays, or give NaN."""
        if not isinstance(cell := cells[0], str):
            return math.nan if cells[1:] else cell * time_units.size_s(self._clock.unit)
        stamp = stamps.stamp(cell)
        if stamp is None or stamp.date or stamp.short:
            return math.nan
        return stamp.seconds - stamp.offset_s

    def _assume(self, warning: str, warnings: list[str]) -> None:
        if warning not in self.assumed:
            self.assumed.append(warning)
            warnings.append(warning)
