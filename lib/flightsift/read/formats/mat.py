"""NASA's whole flights: a MATLAB struct for each parameter, with `data`, `Rate` and `Units`.

SciPy's reader is not used: one wrong byte in a file can crash it, or make it ask for gigabytes.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.columns import to_flight
from flightsift.read.sources import Source, check_channels, check_days, check_size
from flightsift.read.table.cells import Column
from flightsift.study import Limits, Study

# When the navigation unit is off, the calendar's digits are all ones, which is past these.
HIGHEST = {
    "GMT_HOUR": 23, "GMT_MINUTE": 59, "GMT_SEC": 60,
    "DATE_YEAR": 2099, "DATE_MONTH": 12, "DATE_DAY": 31,
}  # fmt: skip
NO_UNIT = ("", "<units>", "UNITS")

Value = np.ndarray | str | None
COMPRESSED = 15  # a type of element
STRUCT, CHAR, NUMERIC, COMPLEX = 2, 4, range(6, 16), 0x800  # classes of array, and a flag
TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")


def read(source: Source, study: Study) -> list[Flight]:
    columns, warnings, size = [], [], 0
    for name, fields in _variables(source.read(), study.limits):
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


def _variables(data: bytes, limits: Limits) -> Iterator[tuple[str, dict[str, Value]]]:
    """Give each variable's name and, if it is one struct, its fields."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("a MATLAB 7.3 file. Save it again with -v7")
    order = "<" if data[126:128] == b"IM" else ">"
    try:
        found, size = [], 0
        for kind, body in _elements(memoryview(data)[128:], order):
            tag = zlib.decompressobj().decompress(body[:1000], 8) if kind == COMPRESSED else b""
            found.append((body, unpacked := struct.unpack(f"{order}II", tag)[1] if tag else 0))
            check_size(size := size + (unpacked or len(body)), limits.file_gb)
            check_channels(len(found), limits)
        for body, unpacked in found:
            if unpacked:
                body = memoryview(_inflated(body, 8 + unpacked))[8:]
            yield _struct(body, order)
    except InputError:
        raise
    except (struct.error, zlib.error, ValueError, KeyError) as error:
        raise InputError("a MATLAB file that is damaged") from error


def _inflated(body: memoryview, size: int) -> bytes:
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(body, size + 8)
    if not unpacker.eof:  # its checksum has not been met
        raise ValueError
    return data


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:  # up to four bytes are kept in the tag itself
            kind, size, start, place = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start, place = place + 8, place + 8 + size + (kind != COMPRESSED) * (-size % 8)
        if start + size > len(data):
            raise InputError("a MATLAB file that is damaged or cut short")
        yield kind, data[start : start + size]


def _array(
    body: memoryview, order: str
) -> tuple[int, np.ndarray, str, list[tuple[int, memoryview]]]:
    """Give an array's flags, shape and name, and the elements that follow them."""
    (_, flags), (_, shape), (_, name), *rest = _elements(body, order)
    sides = np.frombuffer(shape[: len(shape) // 4 * 4], f"{order}i4")
    return struct.unpack_from(f"{order}I", flags)[0], sides, str(name, "latin-1"), rest


def _struct(body: memoryview, order: str) -> tuple[str, dict[str, Value]]:
    flags, shape, name, rest = _array(body, order)
    if flags & 0xFF != STRUCT or (shape != 1).any():
        return name, {}
    (_, width), (_, names), *values = rest
    (step,) = struct.unpack(f"{order}i", width)
    fields = (
        str(names[i : i + step], "latin-1").split("\0")[0] for i in range(0, len(names), step)
    )
    return name, {field: _value(own, order) for field, (_, own) in zip(fields, values, strict=True)}


def _value(body: memoryview, order: str) -> Value:
    if not body:
        return None
    flags, shape, _, rest = _array(body, order)
    if not rest or (shape > 1).sum() > 1 or flags & COMPLEX:
        return None
    kind, content = rest[0]
    if flags & 0xFF == CHAR:
        wide = "utf-16-le" if order == "<" else "utf-16-be"
        return str(content, wide if kind in (4, 17) else "utf-8", "replace")
    return np.frombuffer(content, order + TYPES[kind]) if flags & 0xFF in NUMERIC else None
