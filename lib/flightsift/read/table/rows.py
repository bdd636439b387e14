"""Delimited text, or a workbook, to rows of cells. Every table that we read comes through here."""

import codecs
import contextlib
import csv
import io
import re
import string
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO

from flightsift.errors import InputError
from flightsift.read.formats import workbook
from flightsift.read.sources import Source, check_channels
from flightsift.study import Limits

LINE_END = re.compile(rb"\r+\n?|\n")
HEAD_LINES, HEAD_BYTES = 215, 1 << 20
Known = Callable[[str], bool]
# East Asian keyboards type wide brackets, digits and letters. A unit in those is still a unit.
_NARROW = {ord(c) + 0xFEE0: c for c in f"()[].-/{string.digits}{string.ascii_letters}"}


@dataclass(frozen=True)
class Rows:
    """The rows that are not empty, with their cells stripped, and each one's line in the file.

    If they are only a text's first, `whole` opens all of it.
    """

    cells: list[list[str]]
    lines: list[int]
    delimiter: str = ""
    sheet: str = ""
    warnings: tuple[str, ...] = ()
    whole: Callable[[], AbstractContextManager[IO[bytes]]] | None = None


def first_rows(source: Source, limits: Limits) -> Rows | None:
    """Give enough rows of a long text to find its header by, or None if it is no such thing."""
    with source.open() as stream:
        head = stream.read(HEAD_BYTES)
    end = next(islice(LINE_END.finditer(head), HEAD_LINES, None), None)
    if end is None or b"\0" in (head := head[: end.end()]) or workbook.recognises(head):
        return None
    (rows,) = read_rows(head, limits)
    return replace(rows, whole=source.open) if len(rows.cells) > HEAD_LINES - 10 else None


def read_rows(
    data: bytes, limits: Limits, known: Known | None = None, *, most: int | None = None
) -> list[Rows]:
    """Give the rows of a text, or the first `most` of each sheet.

    `known` tells a free text's column names. Without it, only sheets of samples are given.
    """
    if workbook.recognises(data):
        found = workbook.sheets(data, limits, most)
        sheets = [
            replace(_stripped(sheet.rows), sheet=sheet.name, warnings=sheet.warnings)
            for sheet in (found if known else workbook.of_samples(found))
        ]
        return [rows for rows in sheets if rows.cells] or [Rows([], [])]
    text = decode(data)
    text = (re.sub(r"\r+\n?", "\n", text) if "\r" in text else text).rstrip("\0\x1a")
    text = re.sub(r'\A"?sep=."?\n', "\n", text)
    if not known and not text.isascii() and re.search("[\uff08-\uff5a]", text):
        text = text.translate(_NARROW)
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\]]|<[?!]|<html)', text):
        raise InputError("JSON or markup, not a table of samples")
    delimiter = _delimiter_of_names(text, known) if known else find_delimiter(text)
    for line in text[:1_000_000].split("\n")[:20]:
        if line.count(delimiter) >= limits.channels:
            bare = re.sub(r'"[^"]*("|$)', "_", line).rstrip(delimiter)
            check_channels(bare.count(delimiter), limits)  # one may be the clock
    if known:  # free text may span any number of lines, if its quotes all close
        with contextlib.suppress(csv.Error):
            return [_parsed(io.StringIO(text), delimiter, strict=True)]
    try:
        return [_parsed(_without_stray_quotes(text), delimiter, strict=False)]
    except csv.Error as error:
        raise InputError(f"not a table of samples: {error}") from error


def _parsed(lines: Iterable[str], delimiter: str, *, strict: bool) -> Rows:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return _stripped([(reader.line_num, row) for row in reader], delimiter)


def _stripped(rows: list[tuple[int, list[str]]], delimiter: str = "") -> Rows:
    for _, row in rows:
        row[:] = map(str.strip, row)
    kept = [(line, row) for line, row in rows if any(row)]
    return Rows([row for _, row in kept], [line for line, _ in kept], delimiter)


def _delimiter_of_names(text: str, known: Callable[[str], bool]) -> str:
    lines = text[:100_000].split("\n")[:100]
    return max(",;\t|", key=lambda d: max(sum(map(known, line.split(d))) for line in lines))


def _without_stray_quotes(text: str) -> Iterator[str]:
    """Give the lines. A cell may hold a line break, but a quote not closed soon is stray."""
    source = text.split("\n")
    odd = deque(i for i, line in enumerate(source) if line.count('"') % 2)
    while odd:
        opening = odd.popleft()
        if odd and odd[0] - opening <= 3:
            odd.popleft()
        else:
            source[opening] = source[opening].replace('"', "")
    return (f"{line}\n" for line in source)


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    with contextlib.suppress(UnicodeDecodeError):
        return data.decode("utf-8-sig").lstrip("\ufeff")
    # Western text has its few accents among ASCII letters; Chinese has long runs of high bytes.
    if re.search(rb"[\x81-\xfe]{4}", data):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("gb18030")
    return data.decode("cp1252", errors="replace")


def find_delimiter(text: str) -> str:
    """Choose the delimiter that is in the most lines. Commas come last: numbers hold them."""
    lines = [line for line in text[:1_000_000].split("\n")[:200] if line.strip()]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    best = max("\t;|,", key=lambda delimiter: sum(delimiter in line for line in unquoted))
    return best if sum(best in line for line in unquoted) > len(lines) / 2 else ","
