"""POLARIS HDF5: `series/<name>/{data,mask}`, each with its rate, unit and states' names.

Some attributes are pickles. They are never loaded.
"""

import contextlib
import json
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read import apart
from flightsift.read.cells import Column
from flightsift.read.columns import to_flight
from flightsift.read.sources import Source, check_channels, check_days, check_size
from flightsift.study import Limits, Study


def recognises(head: bytes) -> bool:
    return head.startswith(b"\x89HDF\r\n\x1a\n")


def read(source: Source, study: Study) -> list[Flight]:
    patience_s = 15 + source.size / 1e6
    columns, facts, warnings = apart.call(_contents, source, study.limits, patience_s=patience_s)
    return [
        to_flight(
            source.stem, "polaris", columns, study, facts=facts, warnings=warnings, clocked=False
        )
    ]


def _contents(source: Source, limits: Limits) -> tuple[list[Column], dict[str, str], list[str]]:
    import h5py  # slow to import, and seldom needed

    def own(group: Any, name: str, kind: type) -> Any:
        """Give a member that lies in this very file: HDF5 can also point into others."""
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            member = group[name]
            elsewhere = getattr(member, "external", None) or getattr(member, "is_virtual", False)
            return member if isinstance(member, kind) and not elsewhere else None
        return None

    columns, warnings, size, facts = [], [], 0, {}
    with h5py.File(source.seekable(), "r") as file:
        if (series := own(file, "series", h5py.Group)) is None:
            raise InputError("HDF5, but not POLARIS's: it has no group 'series'")
        check_channels(len(series), limits)
        for name in series:
            group = own(series, name, h5py.Group)
            data, mask = (own(group, n, h5py.Dataset) if group else None for n in ("data", "mask"))
            rate = _rate(group.attrs.get("frequency", 1)) if group else 0
            if data is None or data.ndim != 1 or data.dtype.kind not in "fiub" or not rate > 0:
                warnings.append(f"{name} is left out: it is no series of numbers with a rate")
                continue
            check_size(size := size + 8 * data.size, limits.file_gb)
            check_days(data.size / rate, limits)
            values = data[()].astype(float)
            if mask is not None and mask.shape in ((), data.shape):
                values[np.broadcast_to(mask[()], values.shape).astype(bool)] = np.nan
            unit, states = (
                _text(group.attrs.get("units")),
                _states(group.attrs.get("values_mapping")),
            )
            columns.append(Column(name, pd.Series(values), unit or None, rate, states))
        with contextlib.suppress(KeyError, ValueError, TypeError, OverflowError, OSError):
            start = datetime.fromtimestamp(float(file.attrs["start_timestamp"]), UTC)
            facts = {"date": f"{start:%Y-%m-%d}", "time": f"{start:%H:%M}"}
    return columns, facts, warnings


def _rate(attribute: Any) -> float:
    try:
        return rate if np.isfinite(rate := float(attribute)) else 0
    except (ValueError, TypeError):
        return 0


def _text(attribute: Any) -> str:
    text = attribute.decode(errors="replace") if isinstance(attribute, bytes) else attribute
    return text.strip() if isinstance(text, str) else ""


def _states(attribute: Any) -> dict[float, str] | None:
    """Read a JSON map of numbers to names, in which a dash is the opposite of the other state."""
    try:
        states = {float(number): str(word) for number, word in json.loads(_text(attribute)).items()}
    except (ValueError, AttributeError, RecursionError):
        return None
    named = [word for word in states.values() if word.strip("- ")]
    opposite = f"NOT {named[0]}" if len(named) == 1 else "NEITHER"
    return {number: word if word in named else opposite for number, word in states.items()}
