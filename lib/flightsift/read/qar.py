"""Quick-access recorder exports: several header rows, and a name repeated for a faster channel."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from flightsift.flight import Flight
from flightsift.read.cells import Column
from flightsift.read.columns import to_flight
from flightsift.read.delimited import Header, are_units, has_numbers, unit_in
from flightsift.read.rows import Rows
from flightsift.read.tabular import columns_of
from flightsift.study import Study


def recognises(rows: Rows) -> bool:
    """Under a single header, one name that stands twice is two channels, such as two altimeters."""
    if not (heads := _heads(rows)):
        return False
    runs = [len(list(same)) for name, same in groupby(rows.cells[heads[0]]) if name]
    stacked = len(heads) > 2 and are_units(rows.cells[heads[-1]])
    return max(runs) > 2 or runs.count(2) > 1 or (stacked and rows.cells[heads[0]][0] != "")


def _heads(rows: Rows) -> list[int]:
    """Give the places of the full rows of words that lie directly above the first samples."""
    top = rows.cells[:30]
    first = next(
        (i for i, row in enumerate(top) if 2 * sum(has_numbers([c]) for c in row) > len(row)), 0
    )
    heads = []
    for place in range(first - 1, max(-1, first - 4), -1):
        if has_numbers(top[place]) or 2 * sum(map(bool, top[place])) <= sum(map(bool, top[first])):
            break
        heads.append(place)
    return heads[::-1]


def read(rows: Rows, name: str, study: Study) -> Flight:
    heads = _heads(rows)
    names, last = rows.cells[heads[0]], rows.cells[heads[-1]]
    below = (last if heads[1:] and are_units(last) else []) + [""] * len(names)
    header = Header(
        names, [unit_in(unit.strip('" ')) or None for unit in below[: len(names)]], heads[-1] + 1
    )
    found, warnings = columns_of(rows, header, study)

    columns: list[Column] = []
    for own, same in groupby(found, key=lambda column: column.name):
        for column in [_interleaved(list(same))] if own else same:
            if not any(c.name == own and c.cells.equals(column.cells) for c in columns):  # a copy
                columns.append(_with_its_blank_state(column))
    return to_flight(name, "qar", columns, study, warnings=warnings)


def _interleaved(same: list[Column]) -> Column:
    cells = np.column_stack([column.cells.to_numpy() for column in same]).ravel()
    return replace(same[0], cells=pd.Series(cells, dtype=cells.dtype), rate=len(same))


def _with_its_blank_state(column: Column) -> Column:
    """A switch may show the word in its row of units, as `DOWN`, and a blank otherwise."""
    if column.cells.dtype.kind == "O" and {*column.cells} == {column.unit, ""}:
        return replace(column, cells=column.cells.replace("", f"NOT {column.unit}"))
    return column
