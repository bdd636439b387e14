"""Parquet: a column for each channel, and slower channels blank between their samples.

Facts and units may be stored in the schema's metadata, as JSON under the key `flightsift`.
"""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ValidationError

from flightsift import roles
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.columns import Column, to_flights
from flightsift.read.sources import PastLimit, Source, check_channels, check_size
from flightsift.study import Study

LARGE = 10_000_000  # cells


class _Metadata(BaseModel):
    facts: dict[str, str] = {}
    units: dict[str, str] = {}


def recognises(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def read(source: Source, study: Study) -> list[Flight]:
    try:
        with pq.ParquetFile(source.seekable()) as file:
            check_size(8 * file.metadata.num_rows * file.metadata.num_columns, study.limits.file_gb)
            check_channels(file.metadata.num_columns - 1, study.limits)
            stored = (file.schema_arrow.metadata or {}).get(b"flightsift", b"{}")
            metadata = _Metadata.model_validate_json(stored)
            if file.metadata.num_rows * file.metadata.num_columns > LARGE:
                _check_by_its_clock(file, metadata, study)
            columns = _columns(file.read(use_threads=False), metadata)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"damaged Parquet: {str(error).splitlines()[0]}") from error
    except ValidationError as error:
        raise InputError("its 'flightsift' metadata is not JSON with facts and units") from error
    return to_flights(source.stem, "parquet", columns, study, facts=metadata.facts)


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
        or field.name == study.time_column
        or roles.role_of(field.name, study.roles) in ("time", "flight")
        or not (pa.types.is_floating(field.type) or pa.types.is_integer(field.type))
    ]
    try:
        to_flights("", "parquet", _columns(file.read(names, use_threads=False), metadata), study)
    except PastLimit:
        raise
    except InputError:
        return  # as a clock alone is no flight


def _is_channel(name: str, kind: pa.DataType) -> bool:
    """Lists, raw bytes and the row numbers that pandas stores are not."""
    row_number = name.startswith("__index_level_") and not pa.types.is_temporal(kind)
    return not (row_number or pa.types.is_nested(kind) or "binary" in str(kind))


def _cells(cells: pa.ChunkedArray) -> pd.Series:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if pa.types.is_boolean(cells.type) or pa.types.is_decimal(cells.type):
        cells = cells.cast(pa.float64())
    return (
        pd.Series(cells.to_numpy(zero_copy_only=False))
        if pa.types.is_floating(cells.type) or "string" in str(cells.type)
        else cells.to_pandas()
    )
