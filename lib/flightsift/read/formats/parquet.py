"""Parquet: a column for each channel, and slower channels blank between their samples.

Facts and units may be stored in the schema's metadata, as JSON under the key `flightsift`.
"""

import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.columns import Column, to_flights
from flightsift.read.formats.parquet_dataset import Part, folder_facts, folder_keys, recordings
from flightsift.read.sources import PastLimit, Source, check_channels, check_size
from flightsift.read.table.cells import numbers
from flightsift.study import Study

LARGE = 10_000_000  # cells
UNNAMED = "__index_level_"  # how pandas stores an index that has no name


class _Metadata(BaseModel):
    facts: dict[str, str] = {}
    units: dict[str, str] = {}


def recognises(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def read(source: Source, study: Study) -> list[Flight]:
    """Read a file, or the parts of a dataset. A damaged part is left out with a warning."""
    if not source.parts:
        part = _load(source, study, size_so_far=0)
        facts = folder_facts([source], study) | part.facts
        return _flights(source.stem, replace(part, facts=facts), [], study)
    parts, faults, size = [], [], 0
    for own in source.parts:
        try:
            parts.append(part := _load(own, study, size))
            size += 8 * part.table.num_rows * part.table.num_columns
        except InputError as error:
            if isinstance(error, PastLimit) or len(source.parts) == 1:
                raise
            faults.append(f"the part {own.name} is left out: {error}")
    if not parts:
        raise InputError(faults[0])
    parts = [_with_clock_and_ids(part, study) for part in parts if part.table.num_rows]
    if not parts:
        raise InputError("the table has no rows")
    wholes = recordings(parts, study)
    return [flight for name, whole in wholes for flight in _flights(name, whole, faults, study)]


def _flights(name: str, part: Part, faults: list[str], study: Study) -> list[Flight]:
    columns, warnings = _columns(part.table, part.units), part.warnings + faults
    return to_flights(name, "parquet", columns, study, facts=part.facts, warnings=warnings)


def _load(source: Source, study: Study, size_so_far: int) -> Part:
    check_size(source.size, study.limits.file_gb)
    try:
        with pq.ParquetFile(source.seekable()) as file:
            cells = file.metadata.num_rows * file.metadata.num_columns
            check_size(size_so_far + 8 * cells, study.limits.file_gb)
            check_channels(file.metadata.num_columns - 1, study.limits)
            stored = (file.schema_arrow.metadata or {}).get(b"flightsift", b"{}")
            metadata = _Metadata.model_validate_json(stored)
            if cells > LARGE:
                _check_by_its_clock(file, metadata.units, study)
            table, warnings = _with_index(file.read(use_threads=False), study)
    except (pa.ArrowException, OSError, UnicodeError, zipfile.BadZipFile, zlib.error) as error:
        if getattr(error, "errno", None):  # the machine's fault, not the file's
            raise
        raise InputError(f"damaged Parquet: {str(error).splitlines()[0]}") from error
    except ValidationError as error:
        raise InputError("its 'flightsift' metadata is not JSON with facts and units") from error
    for key, value in folder_keys(source).items():
        is_column = roles.role_of(key, study.roles) not in (None, "flight")
        if is_column and key not in table.schema.names:
            table = table.append_column(key, pa.repeat(value, table.num_rows))
    return Part(source, table, metadata.facts, metadata.units, warnings)


def _with_index(table: pa.Table, study: Study) -> tuple[pa.Table, list[str]]:
    """Make a column of a pandas index. One with no name is the clock, if it can be and none is."""
    with suppress(ValueError, TypeError, KeyError, OverflowError):  # pandas did not write it so
        for index in table.schema.pandas_metadata["index_columns"]:
            if isinstance(index, dict) and isinstance(name := index["name"], str):
                steps = index["start"], index["stop"], index["step"]
                if len(range(*steps)) == table.num_rows and name not in table.schema.names:
                    table = table.add_column(0, name, [np.arange(*steps)])
    if study.time_column is not None or _with_role(table, study, "time"):
        return table, []
    has_stamps = any(map(pa.types.is_temporal, table.schema.types))
    may_be_time = pa.types.is_temporal if has_stamps else pa.types.is_floating
    for place, field in enumerate(table.schema):
        if field.name.startswith(UNNAMED) and may_be_time(field.type):
            warnings = [] if has_stamps else ["the index has no name, and is taken for the time"]
            return table.set_column(place, "time", table[place]), warnings
    return table, []


def _with_role(table: pa.Table, study: Study, *wanted: str) -> list[pa.ChunkedArray]:
    named = zip(table.column_names, table.columns, strict=True)
    return [cells for name, cells in named if roles.role_of(name, study.roles) in wanted]


def _with_clock_and_ids(part: Part, study: Study) -> Part:
    table = part.table
    clocks = [
        *(table[n] for n, name in enumerate(table.column_names) if name == study.time_column),
        *_with_role(table, study, "time"),
        *(cells for cells in table.columns if pa.types.is_timestamp(cells.type)),
    ]
    clock = next((x for x in map(_times, clocks) if not np.isnan(x).all()), None)
    ids = _with_role(table, study, "flight") or _with_role(table, study, *roles.IDS)
    own = _cells(ids[0]).ffill().bfill().fillna("").astype(str) if ids else None
    return replace(part, clock=clock, ids=own)


def _times(column: pa.ChunkedArray) -> FloatArray:
    """Give numbers that are in the order of a clock's cells, or NaN."""
    cells = _cells(column)
    if cells.dtype.kind == "O":
        cells = pd.to_datetime(cells.astype(str), format="ISO8601", errors="coerce", utc=True)
    if cells.dtype.kind == "M":
        cells = cells - pd.Timestamp(0, tz=cells.dt.tz)
    return numbers(cells.dt.total_seconds() if cells.dtype.kind == "m" else cells)


def _columns(table: pa.Table, units: dict[str, str]) -> list[Column]:
    return [
        Column(name, _cells(cells), units.get(name))
        for name, cells in zip(table.column_names, table.columns, strict=True)
        if _is_channel(name, cells.type)
    ]


def _check_by_its_clock(file: pq.ParquetFile, units: dict[str, str], study: Study) -> None:
    """Refuse a recording that is too long before its channels are unpacked."""
    names = [
        field.name
        for place, field in enumerate(file.schema_arrow)
        if place == 0
        or field.name.startswith(UNNAMED)
        or field.name == study.time_column
        or roles.role_of(field.name, study.roles) in ("time", "flight")
        or not (pa.types.is_floating(field.type) or pa.types.is_integer(field.type))
    ]
    try:
        table, _ = _with_index(file.read(names, use_threads=False), study)
        to_flights("", "parquet", _columns(table, units), study)
    except PastLimit:
        raise
    except InputError:
        return  # as a clock alone is no flight


def _is_channel(name: str, kind: pa.DataType) -> bool:
    """Lists, raw bytes and the row numbers that pandas stores are not."""
    row_number = name.startswith(UNNAMED) and not pa.types.is_temporal(kind)
    return not (row_number or pa.types.is_nested(kind) or "binary" in str(kind))


def _cells(cells: pa.ChunkedArray) -> pd.Series:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_boolean(cells.type) or pa.types.is_decimal(cells.type):
        cells = cells.cast(pa.float64())
    return cells.to_pandas()
