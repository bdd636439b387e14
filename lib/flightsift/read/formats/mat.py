"""NASA's whole flights: a MATLAB struct for each parameter, with `data`, `Rate` and `Units`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.columns import to_flight
from flightsift.read.formats.matlab import variables
from flightsift.read.sources import Source, check_days, check_size
from flightsift.read.table.cells import Column
from flightsift.study import Study

# When the navigation unit is off, the calendar's digits are all ones, which is past these.
HIGHEST = {
    "GMT_HOUR": 23, "GMT_MINUTE": 59, "GMT_SEC": 60,
    "DATE_YEAR": 2099, "DATE_MONTH": 12, "DATE_DAY": 31,
}  # fmt: skip
NO_UNIT = ("", "<units>", "UNITS")


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")


def read(source: Source, study: Study) -> list[Flight]:
    columns, warnings, size = [], [], 0
    for name, fields in variables(source.read(), study.limits):
        data, rate, unit = (fields.get(field) for field in ("data", "Rate", "Units"))
        hz = float(rate[0]) if isinstance(rate, np.ndarray) and rate.size == 1 else 0
        if isinstance(data, np.ndarray) and 0 < hz < np.inf:
            check_days(len(data) / hz, study.limits)
            check_size(size := size + 8 * len(data), study.limits.file_gb)
            unit = unit.strip() if isinstance(unit, str) and unit.strip() not in NO_UNIT else None
            with np.errstate(invalid="ignore"):  # a signalling NaN
                cells = pd.Series(data.astype(float))
            columns.append(Column(name, cells.mask(cells > HIGHEST.get(name, np.inf)), unit, hz))
        else:
            warnings.append(f"{name} is left out: it is no struct with `data` and `Rate`")
    if not columns:
        raise InputError("a MATLAB file, but no struct in it has `data` and `Rate`")
    columns = _without_false_positions(columns)
    return [to_flight(source.stem, "mat", columns, study, warnings=warnings, clocked=False)]


def _without_false_positions(columns: list[Column]) -> list[Column]:
    """With no position, the latitude is exactly 0, and the longitude near it."""
    latitude = next((column.cells for column in columns if column.name == "LATP"), pd.Series())
    return [
        replace(column, cells=column.cells.mask(latitude == 0))
        if column.name in ("LATP", "LONP") and len(column.cells) == len(latitude)
        else column
        for column in columns
    ]
