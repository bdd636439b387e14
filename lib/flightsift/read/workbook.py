"""An `.xlsx` workbook's sheets, as the text that they would be saved as. No formula is run."""

import contextlib
import datetime
import io
import threading
import warnings
import zipfile
from functools import partial
from itertools import islice

from flightsift.errors import InputError
from flightsift.files import UNREADABLE
from flightsift.read.sources import check_channels, check_size
from flightsift.study import Limits

_QUIET = threading.Lock()  # overlapping `catch_warnings` would leave every warning off


def recognises(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04")


def most_rows(data: bytes) -> int:
    """Count, without parsing them, the rows that end in a value in the longest sheet."""
    counts = [0]
    with contextlib.suppress(*UNREADABLE), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as sheet:
                    blocks = islice(iter(partial(sheet.read, 1 << 24), b""), 256)
                    counts.append(sum(block.count(b"></c></row>") for block in blocks))
    return max(counts)


def sheets(
    data: bytes, limits: Limits, most: int | None = None
) -> list[tuple[str, list[tuple[int, list[str]]]]]:
    """Give each sheet's name, and its rows, or the first `most`, with their numbers."""
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), limits.file_gb)
        with _QUIET, warnings.catch_warnings(action="ignore"):  # of styles that it does not know
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            found = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the stated size may be wrong, or huge
                rows = []
                for number, values in enumerate(islice(sheet.values, most), start=1):
                    row = [_text(value) for value in values]
                    while row and not row[-1]:
                        row.pop()
                    check_channels(len(row) - 1, limits)
                    rows += [(number, row)] * bool(row)
                width = max((len(row) for _, row in rows), default=0)
                check_size(8 * width * len(rows), limits.file_gb / 10)
                found.append(
                    (sheet.title, [(n, row + [""] * (width - len(row))) for n, row in rows])
                )
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"not a whole .xlsx workbook ({error})") from error
    return found or [("", [])]


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e17:
        return str(int(value))
    return "" if value is None else str(value)
