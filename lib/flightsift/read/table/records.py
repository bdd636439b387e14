"""Tables that people write, with a row for each record and columns known by name."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from flightsift.errors import InputError
from flightsift.read.sources import Source, check_size
from flightsift.read.table.headers import header_of, table_of
from flightsift.read.table.rows import read_rows
from flightsift.study import Study


def read_records(
    file: str | Path, columns: Mapping[str, Sequence[str]], study: Study
) -> pd.DataFrame:
    """Give the text of those `columns` that the file has, each from the first alias that it has.

    Rows go by their line in the file. An apostrophe that guards a formula, as in our own tables,
    is taken off again.
    """
    names = {_plain(alias): name for name, aliases in columns.items() for alias in aliases}
    source = Source(Path(file))

    def known(cell: str) -> bool:
        return _plain(cell) in names

    try:
        if not source.path.exists():
            raise InputError("no such file")
        check_size(source.size, study.limits.file_gb)
        sheets = read_rows(source.read(), study.limits, known)
        rows = max(sheets, key=lambda sheet: any(map(known, chain(*sheet.cells[:20]))))
        if not rows.cells:
            raise InputError("the file is empty")
        # Free text has no shape to go by, so the header is found by its names.
        counts = [min(2, sum(map(known, row))) for row in rows.cells[:100]]
        top = counts.index(max(counts))
        table = table_of(rows, header := header_of(rows.cells[top], [], top + 1), numeric=False)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    found: dict[str, list[str]] = {}
    for alias, name in names.items():
        for own, cells in zip(header.names, table.columns, strict=True):
            if _plain(own) == alias:
                found.setdefault(name, [re.sub(r"^'(?=\s*[=+\-@])", "", cell) for cell in cells])
    return pd.DataFrame(found, table.lines, dtype=str)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
