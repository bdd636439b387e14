"""One column's cells to a channel: numbers or words, a sensor or a switch, a role and a unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flightsift import quality, roles
from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.flight import Channel, Kind
from flightsift.profiles import units
from flightsift.read.table.numbers import MISSING
from flightsift.study import Study

MOST_STATES = 32
HOLDS_TIMES = "it holds times, and is not the clock"
# What a spreadsheet shows where a formula fails.
ERRORS = ("#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
_NEARLY_A_NUMBER = re.compile(r"\W*\d[\d.,' ]*\D{0,6}")
_DEGREES_AND_MINUTES = r"^\s*([NSEW])(\d{1,3})\.([0-5]\d\.\d+)\s*$"


@dataclass(frozen=True)
class Column:
    """A column as the file has it: numbers, text or timestamps, missing where not sampled.

    Attributes
    ----------
    name : str
        The file's name for the column, from which its role is looked up.
    cells : pandas.Series
        Its samples, in the order of the rows.
    unit : str or None
        The unit that the file states. If there is none, one is looked for in the name.
    rate : float
        The number of cells in each row of the table, such as 4 for 4 Hz in rows a second apart.
    states : mapping of float to str, or None
        The word for each number of a switch, such as `{0: "UP", 1: "DOWN"}`.
    """

    name: str
    cells: pd.Series
    unit: str | None = None
    rate: float = 1.0
    states: Mapping[float, str] | None = None

    def at(self, rows: IntArray) -> "Column":
        """Keep some of the table's rows. The rate must be a whole number.

        Parameters
        ----------
        rows : array of int
            The rows to keep, counted from 0, in the order wanted.

        Returns
        -------
        Column
            A column with only those rows' cells.
        """
        places = (rows[:, None] * int(self.rate) + np.arange(int(self.rate))).ravel()
        return replace(self, cells=self.cells.iloc[places].reset_index(drop=True))


class Dropped(Exception):
    """A column is no channel. The message says why."""


class FreeText(Dropped):
    """A column that should hold a measurement holds too many different words for a switch."""


def numbers(cells: pd.Series) -> FloatArray:
    """Read cells as numbers, with NaN for any that are not."""
    if cells.dtype.kind in "fiub":
        values = cells.to_numpy(dtype=float, na_value=np.nan, copy=True)
    else:
        codes, distinct = pd.factorize(cells.to_numpy(dtype=object))
        values = np.append(pd.to_numeric(distinct, errors="coerce").astype(float), np.nan)[codes]
    values[~(np.abs(values) < quality.LARGEST)] = np.nan
    return np.asarray(values)


def state_of(cell: object) -> str:
    """Spell a word one way, whatever its letter case or the form of its accents."""
    return unicodedata.normalize("NFC", str(cell).strip().upper())


def stated_unit(column: Column, role: str | None) -> str | None:
    """Give the unit in a file's row of units, or else in the name."""
    unit = column.unit or roles.unit_of(column.name)
    matters = roles.usual_unit(role) or role in roles.BEAMS
    return None if unit and matters and units.is_remark(unit) and not column.unit else unit


def unit_of(column: Column, role: str | None, study: Study) -> str | None:
    return roles.given(column.name, study.units, stated_unit(column, role))


def channel_of(
    column: Column, name: str, study: Study, notes: list[str]
) -> tuple[Channel, FloatArray]:
    """Read a column as numbers or as a switch's words."""
    role, kind = roles.role_of(name, study.roles), roles.given(name, study.kinds, None)
    if role == "label":
        raise Dropped("no detector may see a label")
    if column.cells.dtype.kind in "mM":
        raise Dropped(HOLDS_TIMES)
    if column.cells.dtype.kind not in "fiub":
        column = replace(column, cells=_without_notation(column.cells, role))
    values = numbers(column.cells)
    if column.cells.dtype.kind not in "fiub" or column.states:
        named = {} if kind == "sensor" else column.states or {}
        spelt = _spelt(column.cells, named)
        is_word = (spelt != "") & (np.isnan(values) | bool(named))
        words = spelt[is_word]
        if {*words} <= {"TRUE", "FALSE"}:
            values[is_word] = words == "TRUE"
        elif kind == "switch" or (kind is None and len(words) > (spelt != "").sum() / 2):
            states = sorted({*spelt} - {""})
            if len(states) > MOST_STATES and kind is None:
                is_missed = role not in (*roles.BOOKKEEPING, *roles.FACTS) and (
                    role or np.mean([bool(_NEARLY_A_NUMBER.fullmatch(s)) for s in states]) > 0.9
                )
                reason = f"it holds text such as {states[0][:20]!r}"
                raise FreeText(reason) if is_missed else Dropped(reason)
            codes = np.append(np.arange(len(states)), np.nan)[pd.Index(states).get_indexer(spelt)]
            return Channel(name, "switch", None, role, tuple(states)), codes
        elif role not in roles.BOOKKEEPING:
            notes.append(
                f"{name}: {len(words)} cell(s) such as {words[0][:20]!r} are not numbers, "
                "and count as missing"
            )
    if not column.name.strip() and (np.isnan(values).all() or (np.diff(values) == 1).all()):
        raise Dropped("it has no name, and is blank or counts the rows")
    unit, factor = roles.conversion(role, unit_of(column, role, study))
    usual = roles.usual_unit(role)
    if unit and usual and unit != usual and role not in ("time", "angle_of_attack"):
        notes.append(
            f"{name} is in {unit!r}, which is not understood, so it is taken to be in {usual}. "
            "The setting `units` can name another"
        )
    known = values[~np.isnan(values)]
    if role == "time" and len(name) == 1:  # a lone `T` that is not the clock
        role = None
    if role is None and _wraps(known):
        role = "direction"
    return Channel(name, kind or _kind(known, role), unit, role), values * factor


def _spelt(cells: pd.Series, states: Mapping[float, str]) -> np.ndarray:
    """Give each cell as a state is spelt, or as a blank if it is missing."""
    which, distinct = pd.factorize(cells.to_numpy(dtype=object))  # few, if a switch
    words = (state_of(states.get(cell, cell)) for cell in distinct)
    known = ["" if word.lower() in MISSING or word in ERRORS else word for word in words]
    return np.asarray(np.array([*known, ""], dtype=object)[which])


def _without_notation(cells: pd.Series, role: str | None) -> pd.Series:
    """Read JPI's position `N47.48.07`, and ADS-B's altitude `ground`, which is no value."""
    if role == "altitude":
        return cells.mask(cells.isin(["ground", "Ground", "GROUND"]))
    if role in ("latitude", "longitude"):
        parts = cells.astype(str).str.extract(_DEGREES_AND_MINUTES)
        degrees = numbers(parts[1]) + numbers(parts[2]) / 60
        degrees[parts[0].isin(["S", "W"])] *= -1
        return cells.astype(object).mask(~np.isnan(degrees), pd.Series(degrees, cells.index))
    return cells


def _kind(x: FloatArray, role: str | None) -> Kind:
    """A switch takes a few whole numbers, and stays at them."""
    if role in roles.SENSORS or (x != x.round()).any() or len(states := np.unique(x)) > MOST_STATES:
        return "sensor"
    if role in roles.SWITCHES or 0 < len(states) <= 2:
        return "switch"
    steps = np.diff(x)
    rested_at = np.unique(x[2:][(steps[1:] == 0) & (steps[:-1] == 0)])
    counts_up_and_down = len(states) >= 10 and (np.abs(steps[steps != 0]) == 1).mean() > 0.9
    restless = len(x) == 0 or (steps != 0).mean() > 0.25 or len(rested_at) <= len(states) / 2
    return "sensor" if restless or counts_up_and_down else "switch"


def _wraps(x: FloatArray) -> bool:
    """Spot a compass angle with an unknown name: its only big steps are of a whole circle."""
    if len(x) < 10 or not 340 < np.ptp(x) <= 360 or not -180 <= x.min() < 20:
        return False
    steps = np.abs(np.diff(x))
    return bool((steps > 340).any() and ((steps > 340) | (steps < 45)).all() and len(set(x)) > 9)
