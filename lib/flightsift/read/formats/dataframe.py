"""A pandas DataFrame, read as the file that it would be saved as."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from flightsift import roles
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.clock.detect import tells_the_time
from flightsift.read.clock.time_units import DATED_S
from flightsift.read.columns import Column, to_flights
from flightsift.read.table import headers, recorders
from flightsift.read.table.numbers import with_decimal_points
from flightsift.study import Study

_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?|None|nan")  # what pandas puts for a blank name


def read(frame: pd.DataFrame, name: str, study: Study) -> list[Flight]:
    """Give a frame's flights. It is not modified."""
    facts = {
        str(key): str(value)
        for key, value in frame.attrs.items()
        if isinstance(value, str | Real | date) and key != "id" and "label" not in str(key).lower()
    }
    flights, own = [], name
    try:
        if frame.empty:
            raise InputError(f"it has no {'columns' if len(frame) else 'rows'}")
        study = _with_attrs(frame, study)
        for own, part in _by_outer_levels(frame, name, study):
            columns, warnings = _columns(part, study)
            flights += to_flights(own, "dataframe", columns, study, facts=facts, warnings=warnings)
    except InputError as error:
        raise InputError(f"the DataFrame {own!r}: {error}") from error
    return flights


def _with_attrs(frame: pd.DataFrame, study: Study) -> Study:
    """Put what the frame says of its columns under the study's own settings."""
    changes: dict[str, Any] = {
        key: {name: value for name, value in stated.items() if value} | getattr(study, key)
        for key in ("units", "roles", "kinds")
        if isinstance(stated := frame.attrs.get(key), Mapping)
    }
    if frame.index.name == "second" and study.time_column is None:
        changes["time_column"] = "second"  # as `Flight.to_frame` has it, whatever the recorder
    return study.but(**changes) if changes else study


def _by_outer_levels(
    frame: pd.DataFrame, name: str, study: Study
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Part a MultiIndex by the levels that are not its clock, and have no other role."""
    levels = range(frame.index.nlevels)
    role = [roles.role_of(str(own), study.roles) for own in frame.index.names]
    is_time = [frame.index.get_level_values(i).dtype.kind in "mM" for i in levels]
    clock = max(levels, key=lambda i: (role[i] == "time", is_time[i], role[i] != "flight", i))
    if not (outer := [i for i in levels if i != clock and role[i] in (None, "flight")]):
        yield name, frame
        return
    ids = [frame.index.get_level_values(i) for i in outer]
    for key, part in frame.groupby(ids, sort=False, dropna=False, observed=True):
        yield " ".join(map(str, key)), part.droplevel(outer)


def _columns(frame: pd.DataFrame, study: Study) -> tuple[list[Column], list[str]]:
    names, stated = _header(frame.columns)
    first = ["" if cell is pd.NA else str(cell).strip() for cell in frame.iloc[0]]
    if len(frame) > 1 and not headers.has_numbers(first) and headers.are_units(first):
        frame, stated = frame.iloc[1:], [headers.unit_in(cell) or None for cell in first]
    series, warnings = [cells for _, cells in frame.items()], []
    has_clock = any(roles.role_of(name, study.roles) == "time" for name in names)
    has_clock |= study.time_column is not None or any(cells.dtype.kind in "mM" for cells in series)
    for level in reversed(range(frame.index.nlevels)):
        cells = pd.Series(index := frame.index.get_level_values(level))
        name = "" if index.name is None else str(index.name).strip()
        if not name and tells_the_time(cells):
            name = "index" if has_clock else "time"
        elif not name and not has_clock and _may_be_seconds(cells):
            name = "time"
            warnings.append("the index has no name, and is taken for the time")
        if name and name not in names:
            names, stated, series = [name, *names], [None, *stated], [cells, *series]
    study = recorders.settings(names, study)
    columns = [
        Column(name, _cells(cells, roles.role_of(name, study.roles)), unit)
        for name, unit, cells in zip(names, stated, series, strict=True)
    ]
    return columns, warnings


def _may_be_seconds(index: pd.Series) -> bool:
    """Whole numbers only count the rows, unless they are as large as a Unix time."""
    return bool(index.dtype.kind == "f" or (index.dtype.kind in "iu" and index.min() > DATED_S))


def _header(labels: pd.Index) -> tuple[list[str], list[str | None]]:
    """Give names and units. The last of several levels may hold units, and the rest are joined."""
    rows = [
        ["" if _UNNAMED.fullmatch(text := str(label).strip()) else text for label in level]
        for level in map(labels.get_level_values, range(labels.nlevels))
    ]
    units = [re.sub(r"\.\d+$", "", label) for label in rows[-1]]
    if rows[1:] and headers.are_units(units):
        rows.pop()
    else:
        units = [""] * len(labels)
    names = [" ".join(filter(None, words)) for words in zip(*rows, strict=True)]
    for place, name in enumerate(names):  # `read_csv` renames a second ALT to ALT.1
        if (copy := re.fullmatch(r"(.+)\.[1-9]\d*", name)) and copy[1] in names[:place]:
            names[place] = copy[1]
    return names, [headers.unit_in(unit) or None for unit in units]


def _cells(cells: pd.Series, role: str | None) -> pd.Series:
    """Copy any dtype as floats, times or text. Ids stay as they are written, so 007 is not 7."""
    if isinstance(cells.dtype, pd.ArrowDtype):
        cells = pa.array(cells).to_pandas()
    if cells.dtype.kind == "O":
        cells = cells.astype(object).infer_objects()
    if cells.dtype.kind in "mM":
        return cells.reset_index(drop=True)
    if cells.dtype.kind in "fiub" and role not in roles.IDS:
        return pd.Series(cells.to_numpy(dtype=float, na_value=np.nan), copy=True)
    text = np.array([str(cell).strip() for cell in cells], dtype=object)
    text[cells.isna().to_numpy()] = ""
    return (
        pd.Series(text, dtype=object) if role in roles.IDS else with_decimal_points([text], ",")[0]
    )
