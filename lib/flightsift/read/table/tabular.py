"""The rows below a header as columns of samples, whatever the layout."""

import pandas as pd

from flightsift import roles
from flightsift.read.table.cells import Column
from flightsift.read.table.headers import Header, table_of
from flightsift.read.table.numbers import with_decimal_points
from flightsift.read.table.rows import Rows
from flightsift.study import Study


def columns_of(rows: Rows, header: Header, study: Study) -> tuple[list[Column], tuple[str, ...]]:
    """Give the columns, and any warning. Ids stay as they are written, so 007 is not 7."""
    table = table_of(rows, header)
    parsed = with_decimal_points(table.columns, rows.delimiter)
    columns = []
    for name, unit, text, cells in zip(
        header.names, header.units, table.columns, parsed, strict=True
    ):
        is_id = roles.role_of(name, study.roles) in ("flight", "transponder", "call_sign")
        columns.append(Column(name, pd.Series(text, dtype=object) if is_id else cells, unit))
    return columns, table.warnings
