"""NASA's whole flights: a MATLAB struct for each parameter, with `data`, `Rate` and `Units`."""

import numpy as np
import pandas as pd

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.cells import Column
from flightsift.read.columns import to_flight
from flightsift.read.matlab import variables
from flightsift.read.sources import Source, check_days, check_size
from flightsift.study import Study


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
            unit = unit.strip() if isinstance(unit, str) else None
            with np.errstate(invalid="ignore"):  # a signalling NaN
                columns.append(Column(name, pd.Series(data.astype(float)), unit or None, hz))
        else:
            warnings.append(f"{name} is left out: it is no struct with `data` and `Rate`")
    if not columns:
        raise InputError("a MATLAB file, but no struct in it has `data` and `Rate`")
    return [to_flight(source.stem, "mat", columns, study, warnings=warnings, clocked=False)]
