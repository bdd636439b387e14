"""NASA's whole flights: a MATLAB struct for each parameter, with `data`, `Rate` and `Units`."""

import io
import struct
import zlib

import numpy as np
import pandas as pd
import scipy.io

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.cells import Column
from flightsift.read.columns import to_flight
from flightsift.read.sources import Source, check_channels, check_size
from flightsift.study import Study

COMPRESSED = 15


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")


def read(source: Source, study: Study) -> list[Flight]:
    data = source.read()
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("a MATLAB 7.3 file. Save it again with -v7")
    sizes = _unpacked_sizes(data)
    check_channels(len(sizes), study.limits)
    check_size(sum(sizes), study.limits.file_gb)
    columns, warnings = [], []
    for name, parameter in scipy.io.loadmat(io.BytesIO(data), simplify_cells=True).items():
        if name.startswith("__"):
            continue
        try:
            values, rate = (
                np.array(parameter["data"], dtype=float, ndmin=1),
                float(parameter["Rate"]),
            )
        except (KeyError, IndexError, ValueError, TypeError):
            values, rate = np.empty(0), 0
        if values.ndim == 1 and 0 < rate < np.inf:
            unit = parameter.get("Units")
            columns.append(
                Column(
                    name, pd.Series(values), unit.strip() if isinstance(unit, str) else None, rate
                )
            )
        else:
            warnings.append(f"{name} is left out: it is no struct with `data` and `Rate`")
    if not columns:
        raise InputError("a MATLAB file, but no struct in it has `data` and `Rate`")
    return [to_flight(source.stem, "mat", columns, study, warnings=warnings, clocked=False)]


def _unpacked_sizes(data: bytes) -> list[int]:
    """Read each variable's size from its tag, to refuse a huge one before it is unpacked."""
    tag, place, sizes = struct.Struct("<II" if data[126:128] == b"IM" else ">II"), 128, []
    try:
        while place < len(data):
            kind, size = tag.unpack_from(data, place)
            start, place = place + 8, place + 8 + size
            if kind == COMPRESSED:
                _, size = tag.unpack(zlib.decompressobj().decompress(data[start : start + 1000], 8))
            sizes.append(size)
    except (struct.error, zlib.error) as error:
        raise InputError("a MATLAB file that is damaged") from error
    if place > len(data):
        raise InputError("a MATLAB file that is cut short")
    return sizes
