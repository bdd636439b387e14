"""The structs of a MATLAB 5 file, as far as they hold vectors and text.

SciPy's reader is not used, because one wrong byte in a file can crash the whole process there.
"""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from flightsift.errors import InputError
from flightsift.read.sources import check_channels, check_size
from flightsift.study import Limits

Value = np.ndarray | str | None
COMPRESSED = 15  # a type of element
STRUCT, CHAR, NUMERIC, COMPLEX = 2, 4, range(6, 16), 0x800  # classes of array, and a flag
TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}


def variables(data: bytes, limits: Limits) -> Iterator[tuple[str, dict[str, Value]]]:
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


def _parts(
    body: memoryview, order: str
) -> tuple[int, np.ndarray, str, list[tuple[int, memoryview]]]:
    """Give an array's flags, shape and name, and the elements that follow them."""
    (_, flags), (_, shape), (_, name), *rest = _elements(body, order)
    sides = np.frombuffer(shape[: len(shape) // 4 * 4], f"{order}i4")
    return struct.unpack_from(f"{order}I", flags)[0], sides, str(name, "latin-1"), rest


def _struct(body: memoryview, order: str) -> tuple[str, dict[str, Value]]:
    flags, shape, name, rest = _parts(body, order)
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
    flags, shape, _, rest = _parts(body, order)
    if not rest or (shape > 1).sum() > 1 or flags & COMPLEX:
        return None
    kind, content = rest[0]
    if flags & 0xFF == CHAR:
        wide = "utf-16-le" if order == "<" else "utf-16-be"
        return str(content, wide if kind in (4, 17) else "utf-8", "replace")
    return np.frombuffer(content, order + TYPES[kind]) if flags & 0xFF in NUMERIC else None
