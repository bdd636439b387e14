"""POLARIS HDF5: `series/<name>/{data,mask}`, each with its rate, offset, unit and states' names.

The attributes mean what they do in FlightDataAccessor, the library that writes these files.
Some are pickles. They are never loaded.
"""

import contextlib
import json
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pandas as pd

from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read import child_process
from flightsift.read.columns import to_flight
from flightsift.read.sources import Source, check_channels, check_days, check_size
from flightsift.read.table.cells import Column
from flightsift.study import Study

OFFSETS = ("offset", "supf_offset", "latency")  # its name in version 3, in 2, and before


def recognises(head: bytes) -> bool:
    return head.startswith(b"\x89HDF\r\n\x1a\n")


def read(source: Source, study: Study) -> list[Flight]:
    patience_s = 15 + source.size / 1e6
    columns, facts, dropped = child_process.call(_parse, source, study, patience_s=patience_s)
    notes = [f"{name} is left out: {reason}" for name, reason in dropped.items()]
    if not columns:
        raise InputError("; ".join(["it has no valid parameter", *notes[:1]]))
    flight = to_flight(
        source.stem, "polaris", columns, study, facts=facts, warnings=notes, clocked=False
    )
    return [replace(flight, dropped={**flight.dropped, **dropped})]


def _parse(source: Source, study: Study) -> tuple[list[Column], dict[str, str], dict[str, str]]:
    """Give the columns, the facts, and the reason for each parameter that is left out."""
    import h5py  # slow to import, and seldom needed

    def own(group: Any, name: str, kind: type) -> Any:
        """Give a member that lies in this very file: HDF5 can also point into others."""
        if group is not None and isinstance(group.get(name, getlink=True), h5py.HardLink):
            member = group[name]
            elsewhere = getattr(member, "external", None) or getattr(member, "is_virtual", False)
            return member if isinstance(member, kind) and not elsewhere else None
        return None

    columns, facts, dropped, size, limits = [], {}, {}, 0, study.limits
    with h5py.File(source.seekable(), "r") as file:
        series = own(file, "series", h5py.Group)
        if series is None and _number(file.attrs.get("version")) < 3:
            raise InputError("HDF5, but not POLARIS's: it has no group 'series'")
        series = file if series is None else series
        check_channels(len(series), limits)
        for name in series:
            group = own(series, name, h5py.Group)
            data, *masks = (own(group, part, h5py.Dataset) for part in ("data", "mask", "submasks"))
            said = {} if group is None else group.attrs
            rate = _number(said.get("frequency", 1))
            if data is None or data.ndim != 1 or data.dtype.kind not in "fiub" or not rate > 0:
                dropped[name] = "it is no series of numbers with a rate"
                continue
            if _number(said.get("invalid")):
                reason = _text(said.get("invalidity_reason"))[:100]
                dropped[name] = "the file marks it invalid" + f" ({reason})" * bool(reason)
                continue
            masks = [m for m in masks if m is not None and m.shape[:1] in ((), data.shape)]
            check_size(size := size + 8 * data.size + sum(m.nbytes for m in masks), limits.file_gb)
            check_days(data.size / rate, limits)
            check_size(size := size + int(8 * data.size * max(0, 1 / rate - 1)), limits.file_gb)
            with np.errstate(invalid="ignore"):  # a signalling NaN
                values = data[()].astype(float)
            for mask in masks:
                marks = np.asarray(mask[()], dtype=bool)
                values[marks.any(axis=1) if marks.ndim == 2 else marks] = np.nan
            offset_s = next((_number(said[key]) for key in OFFSETS if key in said), 0)
            values, rate = _delayed(values, rate, offset_s)
            unit = _text(said.get("unit")) or _text(said.get("units")) or None
            states = _states(said.get("values_mapping"))
            columns.append(Column(name, pd.Series(values), unit, rate, states))
        if tail := _text(file.attrs.get("tailmark")):
            facts["tail"] = tail
        with contextlib.suppress(KeyError, ValueError, TypeError, OverflowError, OSError):
            start = datetime.fromtimestamp(float(file.attrs["start_timestamp"]), UTC)
            facts |= {"date": f"{start:%Y-%m-%d}", "time": f"{start:%H:%M}"}
    return columns, facts, dropped


def _delayed(values: FloatArray, rate: float, offset_s: float) -> tuple[FloatArray, float]:
    """Put sample k at `offset_s + k / rate`, and give the new rate. The duration stays the same.

    A slow parameter is spread out to 1 Hz, with blanks between its samples.
    """
    new_rate, seconds = max(rate, 1), len(values) / rate
    places = np.arange(len(values)) * (new_rate / rate) + min(offset_s, seconds) * new_rate + 1e-9
    spread = np.full(len(values) if rate >= 1 else int(np.ceil(seconds)), np.nan)
    inside = (places >= 0) & (places < len(spread))
    spread[places[inside].astype(int)] = values[inside]
    return spread, new_rate


def _number(attribute: Any) -> float:
    """Give 0 for what is no number."""
    try:
        return number if np.isfinite(number := float(np.asarray(attribute).item())) else 0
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
