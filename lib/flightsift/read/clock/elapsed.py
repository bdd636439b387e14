"""A clock's readings to seconds from the start, whatever the clock did.

`Clock.passed` classifies each step. A stream takes every row to it, and a file only its odd steps.
"""

import math
import statistics
from collections import deque

import numpy as np

from flightsift._internal.arrays import FloatArray, bridge, runs
from flightsift.read.clock.stamps import DAY_S

LONGEST_GAP_S = 3600  # a step forward of this much is the clock being set, not time passing
SETTLING_S = 5  # a smaller step back is a clock being corrected, as by a GPS fix
FROZEN_ROWS = 64  # a fast recorder may stamp this many rows with one whole second
MISSTAMPED_ROWS = 60
CONSECUTIVE = "the rows there are taken as consecutive"


class Clock:
    """A clock that is written in `unit`, and whose gaps last up to `longest_gap_s`."""

    def __init__(self, unit: str, longest_gap_s: float) -> None:
        self.unit, self._longest_gap_s = unit, longest_gap_s
        self._odd = 0, 0.0, 0.0  # the last odd step: its row, its error, and how much was believed
        self._row, self._unread, self._repeats = -1, -1, 0
        self._elapsed, self._latest, self._lead = 0.0, 0.0, 0.0
        self._paces: deque[float] = deque(maxlen=15)

    def passed(self, row: int, before: float, step: float, expected: float) -> tuple[float, str]:
        """Give the time that passed in a step from the reading `before`, and its fault, if any.

        The fault is `gap` or `jump`. Only a step that takes back the last gap goes far backwards.
        """
        period_s = 3600 if self.unit == "mm:ss" else DAY_S
        if before <= period_s and 0 <= step + period_s < period_s / 24:  # it starts again
            step += period_s
        error = step - expected
        if step >= -SETTLING_S and error <= SETTLING_S:
            return step, ""
        (then, earlier, believed), self._odd = self._odd, (row, 0.0, 0.0)
        undoes = error * earlier < 0 and abs(error + earlier) <= max(expected, 1)
        if undoes and row - then <= MISSTAMPED_ROWS:  # a few rows were stamped wrongly
            return expected - believed, "jump" if believed else ""
        if step < 0 or error > self._longest_gap_s - SETTLING_S:
            self._odd = row, error, 0.0
            return expected, "jump"
        self._odd = row, error, error
        return step, "gap" if is_gap(step, expected) else ""

    def second(self, before: float, reading: float, warnings: list[str]) -> int:
        """Give the second of a stream's next row, from the last reading and its own, or NaN.

        It is less than the last row's if that was stamped wrongly.
        """
        self._row, self._unread = self._row + 1, self._unread + 1
        pace = statistics.median(self._paces or [1.0])
        step, expected = reading - before, self._unread * pace
        if math.isnan(step):
            now = self._elapsed + expected
        else:
            was_stopped = self._repeats >= FROZEN_ROWS
            self._repeats = self._repeats + 1 if step == 0 else 0
            if was_stopped:
                passed, fault = expected, ""
            elif self._repeats == FROZEN_ROWS:
                warnings.append(f"the clock stops; {CONSECUTIVE}")
                passed, fault = FROZEN_ROWS * pace, ""
            else:
                passed, fault = self.passed(self._row, before, step, expected)
            if fault == "jump":
                warnings.append(f"the clock jumps by {step:+.0f} s; {CONSECUTIVE}")
            elif fault and self._paces:
                warnings.append(f"a gap of {step:.0f} s")
            if passed > 0 and not self._repeats:
                self._paces.append(passed / self._unread)
                self._lead = self._lead or _lead(passed / self._unread)
            now = self._elapsed + passed
            self._latest = now if passed < -SETTLING_S else self._latest
        if not math.isnan(reading):
            self._elapsed, self._unread = now, 0
        self._latest = max(self._latest, now)
        return int(round(self._latest + self._lead, 5))


def is_gap(step: float, expected: float) -> bool:
    return step - expected > max(10, 2 * expected)


def _lead(first_step: float) -> float:
    """Shift times by about half a step, so that 0.999 and 2.001 fall into seconds 1 and 2."""
    return 0.49 if first_step > 0.55 else first_step / 2


def usual_step(readings: FloatArray) -> float:
    """Give the usual step forward from one stamp to the next, or 0 if the clock does not run."""
    known = np.flatnonzero(~np.isnan(readings))
    steps = np.diff(readings[known]) / np.diff(known)
    return float(np.median(steps[steps > 0])) if (steps > 0).sum() > (steps < 0).sum() else 0.0


def elapsed(readings: FloatArray, clock: Clock) -> tuple[FloatArray | None, list[str]]:
    """Give each row's seconds since the first, and warnings. Give None if it stands still."""
    if not (usual := usual_step(readings)):
        return None, []
    warnings, known = [], np.flatnonzero(~np.isnan(readings))
    changes = np.flatnonzero(np.diff(readings[known])) + 1
    is_coarse = usual > 1.5 and 2 <= len(changes) < len(known) / 3
    if is_coarse := is_coarse and np.median(np.diff(changes)) >= 3:
        warnings.append(f"the clock shows only every {usual:g} s; the rows are spread in between")
        known = known[changes]
        usual = float(np.median(np.abs(np.diff(readings[known])) / np.diff(known)))
    written, expected = np.diff(readings[known]), np.diff(known) * usual
    steps = written.copy()

    stops = [(a, b) for a, b in runs(steps == 0) if b - a >= FROZEN_ROWS]
    if stops and (steps == 0).mean() > 0.9 and len(stops) > 2:  # a fast recorder's whole seconds
        stops = []
    for start, stop in stops:
        steps[start : stop + 1] = expected[start : stop + 1]
    faults, believed = {}, 0
    for i in np.flatnonzero((steps < -SETTLING_S) | (steps - expected > SETTLING_S)).tolist():
        steps[i], faults[i] = clock.passed(i, readings[known[i]], steps[i], expected[i])
        if steps[i] < -SETTLING_S:
            steps[believed] += steps[i] - expected[i]
            steps[i], faults[believed] = expected[i], ""
        believed = i if steps[i] - expected[i] > SETTLING_S else believed

    seconds = np.full(len(readings), np.nan)
    seconds[known] = np.maximum.accumulate(np.concatenate([[0], np.cumsum(steps)]))
    if seconds[known[-1]] < 1e-3:  # it only caught up with its first stamp
        return None, []
    seconds[known[0] : known[-1]] = bridge(seconds)[known[0] : known[-1]]
    if is_coarse:
        rows = np.arange(len(seconds))
        nearest = rows.clip(known[0], known[-1])
        seconds = seconds[nearest] + (rows - nearest + known[0]) * usual

    if (untimed := int(np.isnan(seconds).sum())) > max(60, len(seconds) / 20):
        warnings.append(f"{untimed} rows at the start or the end have no time, and are left out")
    if stops:
        warnings.append(f"the clock stops at {seconds[known[stops[0][0]]]:.0f} s; {CONSECUTIVE}")
    if jumps := [i for i, fault in faults.items() if fault == "jump"]:
        warnings.append(
            f"the clock jumps {len(jumps)} time(s), first by {written[jumps[0]]:+.0f} s at "
            f"{seconds[known[jumps[0] + 1]]:.0f} s; {CONSECUTIVE}"
        )
    if gaps := [steps[i] for i, fault in faults.items() if fault == "gap"]:
        warnings.append(f"{len(gaps)} gap(s) in time, the longest of {max(gaps):.0f} s")
    first = int((steps > 0).argmax())
    return (seconds + _lead(steps[first] / (known[first + 1] - known[first]))).round(5), warnings
