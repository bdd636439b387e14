"""The columns that may be a table's clock, the likeliest first. Its first rows are enough."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import time

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError, suggest
from flightsift.read.clock import stamps, time_units
from flightsift.read.clock.elapsed import LONGEST_GAP_S
from flightsift.read.table.cells import Column, numbers
from flightsift.study import Study

LONGEST_UNHEARD_S = 12 * 3600  # a tracked aircraft may be out of range for an ocean
_WORDS = (
    "timestamp|stamp|ts|epoch|unix|utc|gmt|zulu|elapsed|clock|millis|micros"
    "|temps|heure|tiempo|hora|tempo|tijd|tid|czas|время"
)
_TIMELY = re.compile(rf"time\b|^time|\b({_WORDS})\b|zeit|时间|时刻|時間|時刻")
_ONLY_TIMELY = re.compile(
    rf"(time|{_WORDS}|(uhr)?zeit|时间|时刻|時間|時刻|date|local|gps|boot|since|of|day|week|in"
    r"|(milli|micro|nano|[mun])?s(ec(ond)?s?)?|hhmmss| )+"
)
_UNTIMELY = re.compile(
    r"\b(to|remaining|left|delta|diff|step|hobbs|tach|engine|timer|offset|ofst|zone|eta|ete)\b"
)
_PARTS = {
    **dict.fromkeys(("hour", "hours", "hr", "hrs", "hh", "h", "时"), 0),
    **dict.fromkeys(("minute", "minutes", "min", "mins", "mm", "m", "分"), 1),
    **dict.fromkeys(("second", "seconds", "sec", "secs", "ss", "s", "秒"), 2),
    **dict.fromkeys(("millisecond", "milliseconds", "millis", "msec", "ms"), 3),
}
_TRACKED = ("transponder", "call_sign")
_INDEX = re.compile(r"(?i)|unnamed\W*0|index|__index_level_0__")


@dataclass(frozen=True)
class TimeColumn:
    """A column that shows the time, or those of the hours, minutes, seconds and milliseconds.

    Attributes
    ----------
    unit : the one that is stated
    proof : what the whole column must do to be believed
    evident : whether its name or its first cell says that it is a clock, as a stream needs
    named : whether more than its numbers says so, as it must for rows to be sorted by it
    """

    places: tuple[int, ...]
    unit: str | None = None
    proof: Callable[[FloatArray], bool] | None = None
    evident: bool = True
    named: bool = True

    @property
    def place(self) -> int:
        return self.places[:3][-1]

    def parse(
        self, cells: Sequence[np.ndarray], order: str | None, *, local: bool = False
    ) -> tuple[FloatArray, str | None, bool]:
        """Give the cells' numbers, their unit if it is known, and whether they are like `12:05`."""
        if cells[1:]:
            sizes = zip((3600, 60, 1, 1e-3), cells, strict=False)
            return np.sum([size * _numbers(part) for size, part in sizes], axis=0), "s", False
        if cells[0].dtype.kind in "mM":
            start = np.zeros((), dtype=cells[0].dtype)
            return (cells[0] - start) / np.timedelta64(1, "s"), "s", False
        if cells[0].dtype.kind == "O" and _share_of_stamps(cells[0]) > 0.05:
            x, short = stamps.read(cells[0], order, local=local)
            unit = self.unit if self.unit in ("mm:ss", "hh:mm") else None
            return x, unit if short else "s", short
        return _numbers(cells[0]), self.unit, False

    def read(
        self, columns: Sequence[Column], study: Study, *, local: bool = False
    ) -> tuple[FloatArray, str, list[str]]:
        """Give each row's reading in seconds, the unit, and a warning if that is a guess."""
        cells = [_array(columns[place].cells, local) for place in self.places]
        x, unit, short = self.parse(cells, study.date_order, local=local)
        unit, is_sure = (unit, True) if unit else time_units.guess(x, short=short)
        warnings = [] if is_sure else [unit_warning(columns[self.place].name, unit)]
        return time_units.in_seconds(x, unit), unit, warnings


def unit_warning(name: str, unit: str) -> str:
    other = {"s": "ms", "us": "ms", "ns": "us", "mm:ss": "'hh:mm'"}.get(unit, "s")
    return f"the clock is taken to be in {unit}; if not, set e.g. `units: {{{name!r}: {other}}}`"


def counting_warning(cause: str = "no clock was found") -> str:
    return (
        f"{cause}, so each row counts as one second. Name the clock with `time_column: NAME`, "
        "or set `time_column: none` if that is right"
    )


def no_clock_warning(first: Column) -> str:
    """Warn that there is no clock, and point to the first column if it might be one."""
    if first.name and len(first.cells) >= 100 and is_even(numbers(first.cells), 0.95):
        return f"{counting_warning()}. The column {first.name!r} rises evenly, as a clock would"
    return counting_warning()


def longest_gap_s(columns: Sequence[Column], study: Study) -> float:
    """A table from receivers on the ground has long gaps, and its clock is never set."""
    is_tracked = any(roles.role_of(c.name, study.roles) in _TRACKED for c in columns)
    return LONGEST_UNHEARD_S if is_tracked else LONGEST_GAP_S


def candidates(columns: Sequence[Column], study: Study) -> list[TimeColumn]:
    """List every column that may show the time, whatever the study says of the clock."""
    parts = _hours_minutes_seconds(columns)
    are_letters = all(len(columns[place].name) == 1 for place in parts[:3])  # `h` may be a height
    by_parts = TimeColumn(parts, proof=rises, evident=False) if are_letters else TimeColumn(parts)
    ranked = [(2, by_parts)] if parts else []
    for place, column in enumerate(columns):
        if column.rate == 1 and place not in parts and (found := _ranked(place, column, study)):
            ranked.append(found)
    return [clock for _, clock in sorted(ranked, key=lambda pair: pair[0])]


def _ranked(place: int, column: Column, study: Study) -> tuple[int, TimeColumn] | None:
    """Give a column's rank among the kinds of clock, from 0 for the likeliest, if it may be one."""
    role, unit = roles.role_of(column.name, study.roles), _unit(column, study)
    name, clock = " ".join(time_units.words(column.name)), TimeColumn((place,), unit)
    if role == "time":  # a lone `T` may be a temperature
        is_lone = len(column.name) == 1 and not unit and not tells_the_time(column.cells)
        return 0, replace(clock, proof=is_even, evident=False) if is_lone else clock
    if role not in (None, "calendar", "counter") or _UNTIMELY.search(name):
        return None
    if tells_the_time(column.cells):
        may_be_a_timer = stamps.read(_sample(column.cells))[1] and not _TIMELY.search(name)
        return (4, replace(clock, proof=rises)) if may_be_a_timer else (1, clock)
    if _TIMELY.search(name) and unit not in ("min", "h"):
        if _ONLY_TIMELY.fullmatch(name) or _is_unix_time(column.cells):
            return 3, replace(clock, proof=rises, evident=role is None or bool(unit))
        return 3, replace(clock, proof=_rises_evenly, evident=False)  # such as `cpu_time`
    if role is None and (unit in ("s", "ms", "us", "ns") or _is_unix_time(column.cells)):
        return 4, replace(clock, proof=_rises_evenly, evident=False, named=False)
    if place == 0 and _INDEX.fullmatch(column.name):
        return 5, replace(clock, proof=_is_time_index, evident=False, named=False)
    return None


def chosen(found: list[TimeColumn], columns: Sequence[Column], study: Study) -> list[TimeColumn]:
    """Keep the candidates, or put in their place what the study's `time_column` asks for."""
    if (asked := study.time_column) is None:
        return found
    for place, column in enumerate(columns):
        if column.rate == 1 and roles.key(column.name) == roles.key(asked):
            parted = [clock for clock in found if clock.places[1:] and place in clock.places]
            return parted or [TimeColumn((place,), _unit(column, study))]
    if asked == "none":
        return []
    names = [column.name for column in columns]
    raise InputError(f"time_column: there is no {asked!r}; {suggest(asked, names)}")


def tells_the_time(cells: pd.Series) -> bool:
    kind = cells.dtype.kind
    return kind in "mM" or (kind not in "fiub" and _share_of_stamps(_sample(cells)) >= 0.5)


def rises(seconds: FloatArray) -> bool:
    """Tell a count that goes up, or dates in any order."""
    steps = np.diff(seconds[~np.isnan(seconds)])
    up, down = (steps > 0).sum(), (steps < 0).sum()
    if up + down <= 0.005 * len(steps):
        return False
    if np.nanmedian(seconds) > time_units.DATED_S:
        return bool(min(up, down) < 0.1 * max(up, down)) or is_even(np.unique(seconds))
    return bool(up > 0.05 * len(steps) and down <= max(1, 0.02 * up) < up)


def is_even(seconds: FloatArray, share: float = 0.8) -> bool:
    steps = np.diff(seconds)
    usual = np.median(steps) if len(steps) else 0
    return bool(usual > 0 and np.isclose(steps, usual, rtol=0.3, atol=0).mean() > share)


def _rises_evenly(seconds: FloatArray) -> bool:
    """Tell a count that goes up evenly, though it may repeat itself, from a running total."""
    x = seconds[~np.isnan(seconds)]
    return rises(x) and is_even(x[np.append(True, np.diff(x) != 0)])


def _is_time_index(seconds: FloatArray) -> bool:
    """Tell an index of times from one of row numbers, of which some may be left out."""
    if not rises(seconds):
        return False
    counts_rows = (seconds % 1 == 0).all() and np.median(np.abs(np.diff(seconds))) == 1
    return not (counts_rows and seconds[0] < time_units.DATED_S)


def _unit(column: Column, study: Study) -> str | None:
    return time_units.stated(column.name, roles.given(column.name, study.units, column.unit))


def _hours_minutes_seconds(columns: Sequence[Column]) -> tuple[int, ...]:
    """Find hours, minutes and seconds that are named alike, as `zulu hour` and `zulu min` are."""
    families: dict[str, dict[int, int]] = {}
    for place, column in enumerate(columns):
        words = time_units.words(column.name)
        if column.rate == 1 and (parts := [_PARTS[word] for word in words if word in _PARTS]):
            x = _numbers(_sample(column.cells))
            fits = (x >= 0) & (x <= (48, 60, 61, 1000)[parts[0]]) & ((x % 1 == 0) | (parts[0] > 1))
            if fits.sum() >= (~np.isnan(x)).sum() / 2:
                family = " ".join(word for word in words if word not in _PARTS)
                families.setdefault(family, {}).setdefault(parts[0], place)
    whole = (found for found in families.values() if {0, 1, 2} <= {*found})
    return next((tuple(place for _, place in sorted(found.items())) for found in whole), ())


def _is_unix_time(cells: pd.Series) -> bool:
    if cells.dtype.kind not in "fiu":
        return False
    level = float(np.fmax.reduce(cells.to_numpy(dtype=float, na_value=np.nan)[::16], initial=0))
    return any(1.1e9 < level / size < 2.5e9 for size in (1, 1e3, 1e6, 1e9))


def _sample(cells: pd.Series) -> np.ndarray:
    return np.asarray(cells.iloc[:: 1 + len(cells) // 41 * 2].to_numpy(dtype=object))


def _share_of_stamps(cells: np.ndarray) -> float:
    few = cells[:: 1 + len(cells) // 100 * 2]
    filled = [str(cell) for cell in few if isinstance(cell, str | time) and cell]
    return sum(stamps.stamp(cell) is not None for cell in filled) / max(len(filled), 1)


def _numbers(cells: np.ndarray) -> FloatArray:
    return cells if cells.dtype == float else numbers(pd.Series(cells, dtype=cells.dtype))


def _array(cells: pd.Series, local: bool) -> np.ndarray:
    if cells.dtype.kind == "M" and cells.dt.tz is not None:
        cells = cells.dt.tz_localize(None) if local else cells.dt.tz_convert(None)
    if cells.dtype.kind in "mM":
        return np.asarray(cells.to_numpy(dtype=f"{cells.dtype.kind}8[us]"))
    if cells.dtype.kind in "fiub":
        return numbers(cells)
    return np.asarray(cells.to_numpy(dtype=object))
