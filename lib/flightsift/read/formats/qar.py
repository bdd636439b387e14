"""Quick-access recorder exports: several header rows, and a name repeated for a faster channel."""

from dataclasses import replace
from itertools import groupby, pairwise, takewhile

import numpy as np
import pandas as pd

from flightsift import quality, roles
from flightsift.flight import Flight
from flightsift.read.columns import to_flights
from flightsift.read.table.cells import Column
from flightsift.read.table.headers import are_units, are_words, columns_of, has_numbers, header_of
from flightsift.read.table.rows import Rows
from flightsift.study import Study


def recognises(rows: Rows) -> bool:
    """Under a single header, a name that stands twice is two channels, such as two altimeters."""
    heads = [rows.cells[place] for place in _heads(rows)]
    if len(heads) < 2 or not all(heads[0][: len(heads[1]) - 1]) or len(heads[0]) < len(heads[1]):
        return False
    has_units = are_units(heads[-1])
    names = heads[:-1] if has_units else heads
    repeats = [{i for i, (a, b) in enumerate(pairwise(row)) if a and a == b} for row in names]
    if repeats[0]:  # a heading over several columns repeats too, but the names below it do not
        return all(own >= repeats[0] for own in repeats)
    known = [sum(bool(roles.role_of(name)) for name in row) for row in names]
    return has_units and len(names) > 1 and known[0] >= max(2, known[1])


def _heads(rows: Rows) -> list[int]:
    """Give the places of the full rows of words that lie directly above the first samples."""
    top = rows.cells[:30]
    are_samples = [2 * sum(has_numbers([cell]) for cell in row) > len(row) for row in top]
    first = are_samples.index(True) if any(are_samples) else 0

    def is_head(place: int) -> bool:
        return are_words(top[place]) and 2 * sum(map(bool, top[place])) > sum(map(bool, top[first]))

    return sorted(takewhile(is_head, reversed(range(max(0, first - 3), first))))


def read(rows: Rows, name: str, study: Study) -> list[Flight]:
    heads = _heads(rows)
    names, last = rows.cells[heads[0]], rows.cells[heads[-1]]
    units = [unit.strip('" ') for unit in last] if are_units(last) else []
    found, warnings = columns_of(rows, header_of(names, units, heads[-1] + 1), study)

    columns: list[Column] = []
    for own, same in groupby(found, key=lambda column: column.name):
        for column in _interleaved(list(same)):
            if not any(c.name == own and c.cells.equals(column.cells) for c in columns):  # a copy
                columns.append(_with_its_blank_state(column))
    return to_flights(name, "qar", columns, study, warnings=warnings)


def _interleaved(same: list[Column]) -> list[Column]:
    """Join a name's columns into one faster channel, unless they differ in kind, unit or level."""
    if len(same) == 1 or not same[0].name:
        return same
    held = [column for column in same if column.cells.notna().any()]
    in_words = {pd.to_numeric(column.cells, errors="coerce").isna().all() for column in held}
    if len(in_words) > 1 or len({column.unit for column in same} - {None}) > 1:
        return same
    table = np.column_stack([column.cells.to_numpy() for column in same])
    if table.dtype.kind == "f" and len(table) > 1:
        samples = table.ravel().clip(-quality.LARGEST, quality.LARGEST)
        steps = np.nan_to_num(np.diff(samples, append=np.nan)).reshape(table.shape)[:-1]
        if np.ptp(steps.mean(axis=0)) > 1.5 * np.abs(steps).mean():
            return same
    cells = pd.Series(table.ravel(), dtype=table.dtype)
    return [replace(same[0], cells=cells, rate=len(same))]


def _with_its_blank_state(column: Column) -> Column:
    """A switch may show the word in its row of units, as `DOWN`, and a blank otherwise."""
    if not column.unit or column.cells.dtype.kind != "O":
        return column
    if {str(cell).upper() for cell in {*column.cells}} == {column.unit.upper(), ""}:
        return replace(column, cells=column.cells.replace("", f"NOT {column.unit}"))
    return column
