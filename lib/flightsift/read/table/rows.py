"""Delimited text, or a workbook, to rows of cells. Every table that we read comes through here."""

import codecs
import contextlib
import csv
import io
import re
import string
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from flightsift.errors import InputError
from flightsift.read.formats import workbook
from flightsift.read.sources import check_channels
from flightsift.study import Limits

Known = Callable[[str], bool]
# East Asian keyboards type wide brackets, digits and letters. A unit in those is still a unit.
_NARROW = {ord(c) + 0xFEE0: c for c in f"()[].-/{string.digits}{string.ascii_letters}"}


@dataclass(frozen=True)
class Rows:
    """The rows that are not empty, with their cells stripped, and each one's line in the file."""

    cells: list[list[str]]
    lines: list[int]
    delimiter: str = ""
    sheet: str = ""
    warnings: tuple[str, ...] = ()


def read_rows(
    data: bytes, limits: Limits, known: Known | None = None, *, most: int | None = None
) -> list[Rows]:
    """Give the rows of a text, or the first `most` of each sheet.

    `known` tells a free text's column names. Without it, only sheets of samples are given.
    """
    if workbook.recognises(data):
        found = workbook.sheets(data, limits, most)
        sheets = [
            replace(_stripped(sheet.rows, sheet=sheet.name), warnings=sheet.warnings)
            for sheet in (found if known else workbook.of_samples(found))
        ]
        return [rows for rows in sheets if rows.cells] or [Rows([], [])]
    text = re.sub(r"\r+\n?", "\n", decode(data)).rstrip("\0\x1a")
    text = re.sub(r'\A"?sep=."?\n', "\n", text)
    if not known and re.search("[\uff08-\uff5a]", text):
        text = text.translate(_NARROW)
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\]]|<[?!]|<html)', text):
        raise InputError("JSON or markup, not a table of samples")
    delimiter = _delimiter_of_names(text, known) if known else find_delimiter(text)
    for line in text[:1_000_000].split("\n")[:20]:
        if line.count(delimiter) >= limits.channels:
            bare = re.sub(r'"[^"]*("|$)', "_", line).rstrip(delimiter)
            check_channels(bare.count(delimiter), limits)  # one may be the clock
    lines = (known and _well_quoted(text, delimiter)) or _lines(text, delimiter)
    return [_stripped(lines, delimiter)]


def _stripped(rows: list[tuple[int, list[str]]], delimiter: str = "", sheet: str = "") -> Rows:
    for _, row in rows:
        row[:] = map(str.strip, row)
    kept = [(line, row) for line, row in rows if any(row)]
    return Rows([row for _, row in kept], [line for line, _ in kept], delimiter, sheet)


def _delimiter_of_names(text: str, known: Callable[[str], bool]) -> str:
    lines = text[:100_000].split("\n")[:100]
    return max(",;\t|", key=lambda d: max(sum(map(known, line.split(d))) for line in lines))


def _well_quoted(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Give the rows of a file whose quotes all close, however many lines they span, or none."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error:
        return []


def _lines(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Give each row, with its line number."""
    source = text.split("\n")
    # A cell may hold a line break, but a quote that is not closed soon is a stray one.
    odd = deque(i for i, line in enumerate(source) if line.count('"') % 2)
    while odd:
        opening = odd.popleft()
        if odd and odd[0] - opening <= 3:
            odd.popleft()
        else:
            source[opening] = source[opening].replace('"', "")
    try:
        reader = csv.reader(
            (f"{line}\n" for line in source), delimiter=delimiter, skipinitialspace=True
        )
        return [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"not a table of samples: {error}") from error


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig").lstrip("\ufeff")
    except UnicodeDecodeError:
        pass
    # Western text has its few accents among ASCII letters; Chinese has long runs of high bytes.
    if re.search(rb"[\x81-\xfe]{4}", data):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("gb18030")
    return data.decode("cp1252", errors="replace")


def find_delimiter(text: str) -> str:
    """Choose the delimiter that cuts the most lines alike. Commas come last: numbers hold them."""
    lines = [line for line in text[:1_000_000].split("\n")[:200] if line.strip()]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in unquoted if delimiter in line)
        return counts.total() if 2 * counts.total() > len(lines) else 0

    best = max("\t;|,", key=agreement)
    return best if agreement(best) else ","
