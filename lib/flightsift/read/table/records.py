"""Tables that people write, with a row for each record and columns known by name."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from flightsift.errors import InputError
from flightsift.read.sources import Source, check_size
from flightsift.read.table.headers import header_of, table_of
from flightsift.read.table.rows import Rows, read_rows
from flightsift.study import Study


def read_records(
    file: str | Path, columns: Mapping[str, Sequence[str]], study: Study
) -> pd.DataFrame:
    """Give the text of those `columns` that the file has, each from the first alias that it has.

    Rows go by their line in the file. An apostrophe that guards a formula, as in our own tables,
    is taken off again.
    """
    rows, top = find_records(file, columns, study)
    try:
        table = table_of(rows, header := header_of(rows.cells[top], [], top + 1), numeric=False)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    found = {
        name: [re.sub(r"^'(?=\s*[=+\-@])", "", cell) for cell in table.columns[place]]
        for name, place in places_of(header.names, columns).items()
    }
    return pd.DataFrame(found, table.lines, dtype=str)


def find_records(
    file: str | Path, columns: Mapping[str, Sequence[str]], study: Study
) -> tuple[Rows, int]:
    """Give a file's rows as they stand, and which of them is the header."""
    names = {_plain(alias) for aliases in columns.values() for alias in aliases}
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
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    # Free text has no shape to go by, so the header is found by its names.
    counts = [min(2, sum(map(known, row))) for row in rows.cells[:100]]
    return rows, counts.index(max(counts))


def places_of(header: Sequence[str], columns: Mapping[str, Sequence[str]]) -> dict[str, int]:
    own, found = [*map(_plain, header)], dict[str, int]()
    for name, aliases in columns.items():
        for alias in filter(own.__contains__, map(_plain, aliases)):
            found.setdefault(name, own.index(alias))
    return found


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
