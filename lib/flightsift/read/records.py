"""Tables that people write, with a row for each record and columns known by name."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from flightsift.errors import InputError
from flightsift.read.delimited import read_table
from flightsift.read.sources import Source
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
    try:
        if not source.path.exists():
            raise InputError("no such file")
        source.check_size(study.limits.file_gb)
        table = read_table(source.read(), numeric=False, known=lambda cell: _plain(cell) in names)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    found: dict[str, pd.Series] = {}
    for alias, name in names.items():
        for place in (i for i, own in enumerate(table.names) if _plain(own) == alias):
            cells = table.cells[place].str.strip().str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
            found.setdefault(name, cells)
    return pd.DataFrame(found, table.cells.index).set_axis(table.lines)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())
