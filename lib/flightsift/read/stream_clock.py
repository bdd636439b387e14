"""A clock that is followed row by row, with no sight of later rows."""

import math
import re

from flightsift.read.clock import DAY_S, FROZEN_ROWS, LONGEST_GAP_S, TIME_OF_DAY


class Clock:
    """Count seconds from the first row. Where it jumps or stops, rows go on at their last pace."""

    def __init__(self) -> None:
        self._reading, self._elapsed, self._step = math.nan, -1.0, 1.0
        self._scale: float | None = None
        self._repeats = 0
        self._before_jump = math.nan, math.nan

    def second(self, cell: float | str | None, warnings: list[str]) -> int:
        """Give a row's second. It is less than the last one if that row was stamped wrongly."""
        reading = math.nan if cell is None else _of_the_day(cell) if isinstance(cell, str) else cell
        (earlier, elapsed), self._before_jump = self._before_jump, (math.nan, math.nan)
        if 0 < self._between(earlier, reading) <= 2.5 * self._step:
            self._reading, self._elapsed = reading, elapsed + self._between(earlier, reading)
            return self._second()
        if self._scale is None and reading > self._reading:
            self._scale = _scale(reading - self._reading, cell)
        step = self._between(self._reading, reading)
        self._repeats = self._repeats + 1 if step == 0 else 0
        if self._repeats == FROZEN_ROWS:
            warnings.append("the clock has stopped; the rows are taken as consecutive")
            step = FROZEN_ROWS * self._step
        elif self._repeats > FROZEN_ROWS:
            step = self._step
        elif not 0 <= step <= LONGEST_GAP_S:
            if not math.isnan(step):
                warnings.append(
                    f"the clock jumps by {step:+.0f} s; the rows are taken as consecutive"
                )
                self._before_jump = self._reading, self._elapsed
            step = self._step
        elif step > 1.5 * max(self._step, 1):
            warnings.append(f"a gap of {step:.0f} s")
            self._before_jump = self._reading, self._elapsed
            self._step = step if self._elapsed == 0 else self._step
        elif step > 0:
            self._step = step
        missed = self._reading + step / (self._scale or 1)
        self._reading = missed if math.isnan(reading) else reading
        self._elapsed += step
        return self._second()

    def _second(self) -> int:
        return int(self._elapsed + min(0.5, self._step / 2))

    def _between(self, earlier: float, reading: float) -> float:
        step = (reading - earlier) * (self._scale or 1)
        if step in (41, 4041) and earlier % 100 == 59:  # HHMMSS
            return 1
        if -DAY_S <= step < LONGEST_GAP_S - DAY_S and earlier <= DAY_S:
            return step + DAY_S
        return step


def _scale(step: float, cell: float | str | None) -> float:
    """Tell from its first step that a clock counts days, or minutes and seconds."""
    if isinstance(cell, str):
        return 1 / 60 if step == 60 and cell.count(":") == 1 else 1
    return DAY_S if step < (1e-3 if (cell or 0) > 20_000 else 2e-5) else 1


def _of_the_day(text: str) -> float:
    if (found := re.search(TIME_OF_DAY, text)) is None:
        return math.nan
    hours, minutes, seconds, half = found.groups()
    hour = int(hours) % 12 + 12 * (half == "PM") if half else int(hours)
    return 3600 * hour + 60 * int(minutes) + float((seconds or "0").replace(",", "."))
