"""One table that holds many flights."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift.arrays import IntArray
from flightsift.read.cells import Column
from flightsift.study import Study


def by_flight(
    name: str, columns: Sequence[Column], study: Study
) -> list[tuple[str, Sequence[Column]]]:
    """Give each flight's id and columns. A table of one flight gives itself, under `name`."""
    for column in columns:
        if roles.role_of(column.name, study.roles) == "flight" and (parts := _parts(column)):
            others = [other for other in columns if other is not column]
            return [(own, [c.at(rows) for c in others]) for own, rows in parts]
    return [(name, columns)]


def _parts(column: Column) -> list[tuple[str, IntArray]]:
    """Give each id in a column with its rows, or none if it has one id, or is a flag."""
    ids = column.cells.astype(object).mask(column.cells.isna() | (column.cells == ""))
    codes, distinct = pd.factorize(ids.ffill().bfill())  # an id may head its rows
    spelt = [str(own).removesuffix(".0") for own in distinct]
    is_flag = {own.casefold() for own in spelt} <= {"true", "false", "yes", "no", "on", "off"}
    is_flag |= {*spelt} <= {"0", "1"} and int(np.count_nonzero(np.diff(codes))) > 1
    if is_flag or column.rate != 1 or not 1 < len(spelt) <= len(codes) / 2:
        return []
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return list(zip(spelt, rows, strict=True))
