"""Tell rows that are out of order from a clock that was set back."""

from collections.abc import Sequence

import numpy as np

from flightsift._internal.arrays import FloatArray, IntArray, hold
from flightsift.read.clock.elapsed import SETTLING_S, is_gap, usual_step
from flightsift.read.clock.stamps import DAY_S
from flightsift.read.clock.time_units import DATED_S
from flightsift.read.table.cells import Column, numbers

SORTED = "the rows are out of order, and are sorted by time"
REVERSED = "the clock runs backwards, so the rows are taken to be newest first"


def in_time(readings: FloatArray, sensors: Sequence[Column]) -> tuple[IntArray | None, list[str]]:
    """Give the rows in the order of time, or None to leave them as they are, and any warning."""
    x = hold(readings)  # a row with no stamp stays behind the one before it
    steps = np.diff(x)
    back, forward = int((steps < 0).sum()), int((steps > 0).sum())
    if not back:
        return None, []
    is_dated = np.median(x) > DATED_S
    if not is_dated and DAY_S / 2 < np.ptp(x) <= DAY_S:  # it may pass midnight
        x = np.unwrap(x, period=DAY_S)
    if back > 9 * forward and back > 1:
        rows = np.arange(len(x))[::-1]
        if not is_dated:
            return rows, [REVERSED]
        return rows[np.argsort(x[rows], kind="stable")], [SORTED] * bool(forward)
    rows = np.argsort(x, kind="stable")
    is_shuffled = back > max(3, forward / 4) and (
        is_dated or 2 * len(np.unique(x)) > back + forward
    )
    if is_shuffled or (is_dated and _fit_together(x, rows, back, sensors)):
        return rows, [SORTED]
    return None, []


def _fit_together(x: FloatArray, rows: IntArray, back: int, sensors: Sequence[Column]) -> bool:
    """Tell that the stretches between the steps back do not overlap, and belong in that order."""
    ordered, joins = x[rows], np.flatnonzero(np.diff(rows) != 1)
    if (ordered[joins[1:]] == ordered[joins[:-1] + 1]).sum() > 2 * back:  # they take turns
        return False
    joints = np.diff(ordered)[joins]
    if joints.min() > 0 and not is_gap(joints.max(), usual_step(ordered)):
        return True
    if np.diff(x).min() >= -SETTLING_S:
        return False
    # A clock that is set back by more than the recording lasts leaves the sensors unbroken.
    rougher = 0.0
    for column in sensors:
        if column.rate == 1 and column.cells.dtype.kind in "fiu":
            values = hold(numbers(column.cells))
            if (size := np.ptp(values)) > 0:
                rougher += (np.abs(np.diff(values[rows])) - np.abs(np.diff(values))).sum() / size
    return bool(rougher < -1e-9)
