"""An `.xlsx` workbook's sheets, as the text that they would be saved as. No formula is run."""

import contextlib
import datetime
import io
import re
import threading
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any

from flightsift._internal.files import UNREADABLE
from flightsift.errors import InputError
from flightsift.read.sources import check_channels, check_size
from flightsift.read.table.cells import ERRORS
from flightsift.study import Limits

NO_VALUE = "#N/A"  # stands for every error, so that a row of them is still a row
FEW_ROWS = 20
_BOOK = "xl/workbook.xml"
_SUMMARY = re.compile(r"(?i)summary|statistics|\bstats\b|pivot|汇总|统计")
_QUIET = threading.Lock()  # overlapping `catch_warnings` would leave every warning off


@dataclass(frozen=True)
class Sheet:
    """`rows` has each row that is not empty, with its number."""

    name: str
    rows: list[tuple[int, list[str]]]
    hidden: bool
    warnings: tuple[str, ...]


def recognises(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04")


def most_rows(data: bytes) -> int:
    """Count, without parsing them, the rows that end in a value in the longest sheet."""
    return _most(data, b"></c></row>")


def _most(data: bytes, markup: bytes) -> int:
    counts = [0]
    with contextlib.suppress(*UNREADABLE), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as sheet:
                    blocks = islice(iter(partial(sheet.read, 1 << 24), b""), 256)
                    counts.append(sum(block.count(markup) for block in blocks))
    return max(counts)


def sheets(data: bytes, limits: Limits, most: int | None = None) -> list[Sheet]:
    """Give each sheet, with its rows or the first `most`. Hidden sheets come last."""
    import openpyxl  # slow to import, and seldom needed

    def load(*, values: bool) -> Any:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size may be wrong, or huge
        return book.worksheets

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), limits.file_gb)
            book = archive.read(_BOOK) if _BOOK in archive.namelist() else b""
        uncalculated = b'fullCalcOnLoad="1"' in book
        with _QUIET, warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            books = [load(values=True), *([load(values=False)] if _most(data, b"f>") else [])]
            found = [
                _sheet(views, uncalculated, limits, most) for views in zip(*books, strict=True)
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"not a whole .xlsx workbook ({error})") from error
    return sorted(found, key=lambda sheet: sheet.hidden)


def of_samples(sheets: list[Sheet]) -> list[Sheet]:
    """Leave out summaries of a far longer sheet, and hidden sheets unless only they are left."""
    lengths = [sum(any(c[:1].isdigit() for c in row) for _, row in s.rows) for s in sheets]
    reasons = {
        sheet.name: "it is taken for a summary or notes"
        for sheet, length in zip(sheets, lengths, strict=True)
        if 4 * length < max(lengths) and (length < FEW_ROWS or _SUMMARY.search(sheet.name))
    }
    if any(not sheet.hidden and sheet.name not in reasons for sheet in sheets):
        reasons |= {sheet.name: "it is hidden" for sheet in sheets if sheet.hidden}
    left_out = tuple(
        f"the sheet {sheet.name} is left out: {reasons[sheet.name]}"
        for sheet in sheets
        if sheet.name in reasons and sheet.rows
    )
    return [replace(s, warnings=s.warnings + left_out) for s in sheets if s.name not in reasons]


def _sheet(views: tuple[Any, ...], uncalculated: bool, limits: Limits, most: int | None) -> Sheet:
    """Read a sheet from a view of its values and, if there are any, one of its formulas.

    A program that writes formulas leaves them with no value, or all with 0.
    """
    sheet, rows, formulas = views[0], {}, 0
    blank, zero = set[tuple[int, int]](), set[tuple[int, int]]()
    epoch, lines = sheet.parent.epoch, zip(*(view.rows for view in views), strict=True)
    for number, (cells, *written) in enumerate(islice(lines, most), start=1):
        row = [_text(cell.value, epoch) for cell in cells]
        for place, cell in enumerate(chain(*written)):
            formulas += (is_formula := cell.data_type == "f")
            if is_formula and cells[place].data_type == "n" and not cells[place].value:
                (zero if row[place] else blank).add((number, place))
                row[place] = row[place] or NO_VALUE
        while row and not row[-1]:
            row.pop()
        check_channels(len(row) - 1, limits)
        if row:
            rows[number] = row
    width = max(map(len, rows.values()), default=0)
    check_size(8 * width * len(rows), limits.file_gb / 10)
    for row in rows.values():
        row += [""] * (width - len(row))
    unknown = zero if uncalculated and len(zero) == formulas else blank
    for number, place in unknown:
        rows[number][place] = NO_VALUE
    names = max(islice(rows.values(), FEW_ROWS), key=lambda r: sum(map(bool, r)), default=[])
    notes = tuple(
        f"{names[place] or f'column {place + 1}'} holds {count} formula(s) with no value, which "
        "count as missing. Open the workbook in a spreadsheet and save it"
        for place, count in sorted(Counter(place for _, place in unknown).items())
    )
    return Sheet(sheet.title, list(rows.items()), sheet.sheet_state != "visible", notes)


def _text(value: object, epoch: datetime.datetime) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e17:
        return str(int(value))
    if isinstance(value, str):
        return NO_VALUE if value in ERRORS else value
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    if isinstance(value, datetime.datetime) and 0 < (days := (value - epoch).days) < 60:
        # A time past 24:00 comes as one of the calendar's first days. That of 1900 starts at 2.
        return f"{24 * (days - (epoch.year < 1900)) + value.hour}{str(value.time())[2:]}"
    return "" if value is None else str(value)
