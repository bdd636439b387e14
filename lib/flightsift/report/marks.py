"""Verdicts as a page keeps them, and the file that a notebook saves them to."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from flightsift._internal.files import earlier_content, guarded, replacing
from flightsift.discover import Discovery
from flightsift.discover.verdicts import COLUMNS, matched
from flightsift.errors import InputError
from flightsift.read import verdicts as verdicts_file
from flightsift.read.formats import workbook
from flightsift.read.table.records import find_records, places_of

Mark = tuple[str, str]  # a verdict and a note
HEADER = ["flight", *COLUMNS]


def marker(key: tuple[str, ...]) -> str:
    """Name a finding for the page's script. A whole flight goes by its id, as browsers keep it."""
    return "\t".join(key) if key[1] else key[0]


def markers(discovery: Discovery, verdicts: pd.DataFrame) -> list[str]:
    """Name the finding that each row of a table of verdicts is about."""
    rows, ids, found = verdicts.reindex(columns=COLUMNS, fill_value=""), {*discovery.fleet.ids}, []
    for row, match in zip(rows.itertuples(), matched(discovery, verdicts), strict=True):
        key = row.Index, row.queue, row.start_s, row.kind
        if row.Index in ids and not row.queue:
            key = discovery[row.Index].key
        found.append(marker(match.key if match and row.queue else key))
    return found


def marks_of(discovery: Discovery, verdicts: pd.DataFrame) -> dict[str, Mark]:
    rows = verdicts.reindex(columns=["verdict", "note"], fill_value="").itertuples(index=False)
    found: dict[str, Mark] = {}
    for name, (verdict, note) in zip(markers(discovery, verdicts), rows, strict=True):
        earlier, said = found.get(name, ("", ""))  # a row on a flight may mean this finding too
        found[name] = verdict or earlier, "\n".join(dict.fromkeys(filter(None, [said, note])))
    return found


def table_of(marks: Mapping[str, Mark]) -> pd.DataFrame:
    return pd.DataFrame([_row(*pair) for pair in marks.items()], columns=HEADER).set_index("flight")


def _row(name: str, mark: Mark) -> list[str]:
    flight, *finding = name.rsplit("\t", 3) if name.count("\t") >= 3 else (name, "", "", "")
    return [flight, *mark, *finding]


def content(file: Path) -> bytes:
    """Give what a verdicts file holds now. One that does not exist yet holds nothing."""
    if workbook.recognises(data := earlier_content(file)) or file.suffix.startswith(".xls"):
        raise InputError(f"{file}: verdicts cannot be saved into a workbook. Save it as CSV")
    return data


def save(file: Path, before: bytes, marks: Mapping[str, Mark], discovery: Discovery) -> None:
    """Put some marks in a file that held `before`. Its other rows and columns stay as they are."""
    cells, delimiter, top = [list(HEADER)], ",", 0
    about: dict[str, list[list[str]]] = {}
    if before.strip():
        rows, top = find_records(file, verdicts_file.NAMES, discovery.study)
        cells, delimiter = rows.cells, rows.delimiter
        table = verdicts_file.rows_of(file, discovery.fleet.ids, discovery.study)
        by_line = dict(zip(rows.lines, cells, strict=True))
        for line, name in zip(table["line"], markers(discovery, table), strict=True):
            about.setdefault(name, []).append(by_line[line])
    width, places = max(map(len, cells[top:])), places_of(cells[top], verdicts_file.NAMES)
    lacking = [name for name in HEADER if name not in places]
    places |= {name: width + n for n, name in enumerate(lacking)}
    cells[top] += [""] * (width - len(cells[top])) + lacking
    for name, mark in marks.items():
        values = dict(zip(HEADER, map(guarded, _row(name, mark)), strict=True))
        if name not in about:
            cells.append([])
        for row in about.get(name, cells[-1:]):
            own = ("verdict", "note") if row else HEADER
            row += [""] * (len(cells[top]) - len(row))
            for column in own:
                row[places[column]] = values[column]
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows(cells)
    with replacing(file) as stream:
        stream.write(text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig"))
        if content(file) != before:
            raise InputError(f"{file}: it changed while the verdict was being saved")
