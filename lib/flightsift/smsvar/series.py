"""One flight's arrays: checking them, and cutting them into runs of one mode."""

import numpy as np
from numpy.typing import ArrayLike

from flightsift._internal.arrays import FloatArray, IntArray, numeric
from flightsift.errors import InputError


def checked_sensors(sensors: ArrayLike, gaps: bool, name: str = "the flight") -> FloatArray:
    needs = f"{name}: sensors need the shape (seconds, channels)"
    y = np.ascontiguousarray(numeric(sensors, 2, needs), dtype=np.float64)
    if 0 in y.shape:
        raise InputError(f"{needs}, not {y.shape}")
    if (bad := np.isinf(y) if gaps else ~np.isfinite(y)).any():
        row, column = np.argwhere(bad)[0]
        hint = " (pass gaps=True to allow NaN)" if np.isnan(y[row, column]) else ""
        raise InputError(f"{name}: sensor {column} is not finite in row {row}{hint}")
    return y


def checked(
    sensors: ArrayLike, modes: ArrayLike, gaps: bool, name: str = "the flight"
) -> tuple[FloatArray, IntArray]:
    """Give sensors as (T, channels) and modes as (T, switches)."""
    y, m = checked_sensors(sensors, gaps, name), np.asarray(modes)
    is_rounded = m.dtype.kind == "f" and np.isfinite(m).all() and (m == m.round()).all()
    if m.ndim not in (1, 2) or not (m.dtype.kind in "iub" or is_rounded):
        raise InputError(f"{name}: modes need whole numbers, as (seconds,) or (seconds, switches)")
    if len(m) != len(y):
        raise InputError(f"{name}: the sensors have {len(y)} rows, but the modes have {len(m)}")
    return y, (m[:, None] if m.ndim == 1 else m).astype(np.int64, copy=False)


def run_starts(modes: IntArray) -> IntArray:
    """Give the first row of each run of one mode."""
    return np.append(0, 1 + np.flatnonzero((modes[1:] != modes[:-1]).any(axis=1)))
