"""Parquet: a column for each channel, and slower channels blank between their samples.

Facts and units may be stored in the schema's metadata, as JSON under the key `flightsift`.
"""

import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass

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
from flightsift.read.formats.parquet_dataset import Part, Recording, folder_keys, recordings
from flightsift.read.sources import PastLimit, Source, check_channels, check_size
from flightsift.read.table.cells import numbers
from flightsift.study import Study

LARGE = 10_000_000  # cells
UNNAMED = "__index_level_"  # how pandas stores an index that has no name


class _Metadata(BaseModel):
    facts: dict[str, str] = {}
    units: dict[str, str] = {}


@dataclass(frozen=True)
class _File:
    table: pa.Table
    metadata: _Metadata
    warnings: tuple[str, ...]


def recognises(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def read(source: Source, study: Study) -> list[Flight]:
    """Read a file, or the parts of a dataset. A damaged part is left out with a warning."""
    files, faults, size = {}, [], 0
    for own in source.parts or [source]:
        try:
            check_size(own.size, study.limits.file_gb)
            files[own] = file = _load(own, study, size)
            size += 8 * file.table.num_rows * file.table.num_columns
        except InputError as error:
            if isinstance(error, PastLimit) or len(source.parts) < 2:
                raise
            faults.append(f"the part {own.name} is left out: {error}")
    if not files:
        raise InputError(faults[0])
    if not source.parts:
        return _flights(Recording(source.stem, [source]), files, faults, study)
    found = [_part(own, file.table, study) for own, file in files.items() if file.table.num_rows]
    if not found:
        raise InputError("the table has no rows")
    return [f for own in recordings(found, study) for f in _flights(own, files, faults, study)]


def _flights(
    recording: Recording,
    files: dict[Source, _File],
    faults: list[str],
    study: Study,
) -> list[Flight]:
    """Folders that all the parts share give facts, unless they gave columns."""
    first, *others = (files[source] for source in recording.sources)
    table = first.table
    if others:
        try:
            tables = [table, *(file.table for file in others)]
            table = pa.concat_tables(tables, promote_options="permissive")
        except pa.ArrowException as error:
            raise InputError(f"its parts do not fit together: {error}") from error
    if recording.order is not None:
        table = table.take(recording.order)
    said = [folder_keys(source) for source in recording.sources]
    facts = {
        key: value
        for key, value in said[0].items()
        if not roles.role_of(key, study.roles)
        and "label" not in key.casefold()
        and all(own.get(key) == value for own in said)
    }
    columns, facts = _columns(table, first.metadata), facts | first.metadata.facts
    warnings = [*first.warnings, *recording.warnings, *faults]
    return to_flights(recording.name, "parquet", columns, study, facts=facts, warnings=warnings)


def _load(source: Source, study: Study, size_so_far: int) -> _File:
    try:
        with pq.ParquetFile(source.seekable()) as file:
            cells = file.metadata.num_rows * file.metadata.num_columns
            check_size(size_so_far + 8 * cells, study.limits.file_gb)
            check_channels(file.metadata.num_columns - 1, study.limits)
            stored = (file.schema_arrow.metadata or {}).get(b"flightsift", b"{}")
            metadata = _Metadata.model_validate_json(stored)
            if cells > LARGE:
                _check_by_its_clock(file, metadata, study)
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
    return _File(table, metadata, warnings)


def _with_index(table: pa.Table, study: Study) -> tuple[pa.Table, tuple[str, ...]]:
    """Make a column of a pandas index. One with no name is the clock, if it can be and none is."""
    with suppress(ValueError, TypeError, KeyError, OverflowError):  # pandas did not write it so
        for index in table.schema.pandas_metadata["index_columns"]:
            if isinstance(index, dict) and isinstance(name := index["name"], str):
                steps = index["start"], index["stop"], index["step"]
                if len(range(*steps)) == table.num_rows and name not in table.schema.names:
                    table = table.add_column(0, name, [np.arange(*steps)])
    if study.time_column is None and not _with_role(table, study, "time"):
        for place, field in enumerate(table.schema):
            is_number = pa.types.is_floating(field.type)
            if field.name.startswith(UNNAMED) and (is_number or pa.types.is_temporal(field.type)):
                if is_number and any(map(pa.types.is_temporal, table.schema.types)):
                    continue
                guess = ("the index has no name, and is taken for the time",) * is_number
                return table.set_column(place, "time", table[place]), guess
    return table, ()


def _with_role(table: pa.Table, study: Study, *wanted: str) -> list[pa.ChunkedArray]:
    named = zip(table.column_names, table.columns, strict=True)
    return [cells for name, cells in named if roles.role_of(name, study.roles) in wanted]


def _part(source: Source, table: pa.Table, study: Study) -> Part:
    clocks = [
        *(table[n] for n, name in enumerate(table.column_names) if name == study.time_column),
        *_with_role(table, study, "time"),
        *(cells for cells in table.columns if pa.types.is_timestamp(cells.type)),
    ]
    clock = next((x for x in map(_times, clocks) if not np.isnan(x).all()), None)
    ids = _with_role(table, study, "flight") or _with_role(table, study, *roles.IDS)
    own = _cells(ids[0]).ffill().bfill().fillna("").astype(str) if ids else None
    return Part(source, clock, own)


def _times(column: pa.ChunkedArray) -> FloatArray:
    """Give numbers that are in the order of a clock's cells, or NaN."""
    cells = _cells(column)
    if cells.dtype.kind == "O":
        cells = pd.to_datetime(cells.astype(str), format="ISO8601", errors="coerce", utc=True)
    if cells.dtype.kind == "M":
        cells = cells - pd.Timestamp(0, tz=cells.dt.tz)
    return numbers(cells.dt.total_seconds() if cells.dtype.kind == "m" else cells)


def _columns(table: pa.Table, metadata: _Metadata) -> list[Column]:
    return [
        Column(name, _cells(cells), metadata.units.get(name))
        for name, cells in zip(table.column_names, table.columns, strict=True)
        if _is_channel(name, cells.type)
    ]


def _check_by_its_clock(file: pq.ParquetFile, metadata: _Metadata, study: Study) -> None:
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
        to_flights("", "parquet", _columns(table, metadata), study)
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
    if pa.types.is_floating(cells.type) or "string" in str(cells.type):
        return pd.Series(cells.to_numpy(zero_copy_only=False))
    return cells.to_pandas()
