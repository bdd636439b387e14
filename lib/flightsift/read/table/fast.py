"""The rows of well-formed text, by pyarrow, a block at a time.

This gives just what `table_of` gives, with numbers already read. At anything that might make the
two differ, such as a quote or more than a few broken rows, it raises `Doubt`.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import compute, csv

from flightsift._internal.arrays import BoolArray
from flightsift.read.table.numbers import plain
from flightsift.read.table.rows import HEAD_BYTES, LINE_END, Rows

BLOCK = 1 << 22  # bytes
LONGEST_CELL = 100_000
MOST_BROKEN, FEWEST_ROWS = 2, 30  # within these, `table_of` calls any short row broken
_BLANKS = " \t\x0b\x0c\x1c\x1d\x1e\x1f"  # what `str.strip` takes


class Doubt(Exception):
    """The careful parser must read this text."""


def columns(
    rows: Rows, first: int, names: list[str], as_text: set[int]
) -> tuple[list[np.ndarray], list[int]]:
    """Give the columns from row `first` on, and the lines of the rows that are broken.

    A column is numbers if all its cells are plain ones, unless it is wanted `as_text`.
    """
    assert rows.whole
    if not names or first + FEWEST_ROWS > len(rows.cells):
        raise Doubt
    for _ in range(3):
        table = _Table(rows.delimiter, names, rows.lines[first - 1], as_text)
        with rows.whole() as stream:
            if all(map(table.add, _blocks(stream, rows.lines[first - 1]))):
                found = [np.concatenate(table.parts.pop(0)) for _ in names]
                if all(map(_may_hold, found, names)):  # the header may be repeated
                    raise Doubt
                return [x[:-1] if table.is_cut_off else x for x in found], table.broken
        as_text = table.as_text
    raise Doubt


def _may_hold(column: np.ndarray, name: str) -> bool:
    return name in column if column.dtype == object else plain([name]) is not None


def _blocks(stream: IO[bytes], skipped: int) -> Iterator[bytes]:
    """Give the text after some lines, in whole lines."""
    block = stream.read(HEAD_BYTES)
    block = block[next(islice(LINE_END.finditer(block), skipped - 1, None)).end() :]
    while more := stream.read(BLOCK):
        if not (end := block.rfind(b"\n") + 1):
            raise Doubt
        yield block[:end]
        block = block[end:] + more
    if block := block.rstrip(b"\0\x1a"):
        yield block


class _Table:
    """Each column's `parts` so far. A broken row is a blank one, and a blank one is left out."""

    def __init__(self, delimiter: str, names: list[str], line: int, as_text: set[int]) -> None:
        self._delimiter, self._names, self._line = delimiter, names, line
        self._width = width = len(names)
        self.as_text = set(range(width)) if delimiter == ";" else set(as_text)
        self.parts: list[list[np.ndarray]] = [[] for _ in range(width)]
        self.broken, self.is_cut_off = list[int](), False

    def add(self, block: bytes) -> bool:
        """Take some lines, or give False if it must begin again with more columns `as_text`."""
        cells, kept = self._cells(block)
        before, has_brackets = len(self.as_text), b"(" in block
        for place, (x, parts) in enumerate(zip(cells, self.parts, strict=False)):
            values = None if place in self.as_text else _numbers(x, has_brackets)
            if values is None:
                self.as_text.add(place)
                coded = x.dictionary_encode()
                words = coded.dictionary.to_numpy(zero_copy_only=False)
                if max(map(len, words), default=0) > LONGEST_CELL:
                    raise Doubt
                if place == 0 and compute.starts_with(coded.dictionary, "# ").true_count:
                    raise Doubt
                if "," in "".join(words) and before < self._width:  # it may be the decimal mark
                    self.as_text = set(range(self._width))
                    return False
                values = words[coded.indices.to_numpy()]
            parts.append(values[kept])
        return len(self.as_text) == before or len(self.parts[0]) == 1

    def _cells(self, block: bytes) -> tuple[list[pa.Array], BoolArray]:
        """Give the columns, with a stripped cell for each line, and which lines are rows."""
        if not block.isascii() or b'"' in block or b"\r\r" in block:
            raise Doubt
        table, odd = _parsed(block, self._delimiter, self._width)
        lines = len(table) + len(odd)
        cells = [compute.ascii_trim(x, _BLANKS).combine_chunks() for x in table.columns]
        if odd:
            is_odd = np.isin(np.arange(lines), list(odd))
            places = pa.array(np.cumsum(~is_odd) - 1, mask=is_odd)
            cells = [x.take(places).fill_null("") for x in cells]
        if any(compute.not_equal(x, "").true_count for x in cells[self._width :]):
            raise Doubt
        kept = np.zeros(lines, dtype=bool)
        for x in cells:
            if (kept := kept | (compute.binary_length(x).to_numpy() > 0)).all():
                break
        for number, row in odd.items():
            if any(row):
                is_broken = len(row) < self._width or any(row[self._width :])
                is_passed = row[0].startswith("# ") or row[: self._width] == self._names
                if not is_broken or is_passed or len(self.broken) == MOST_BROKEN:
                    raise Doubt
                kept[number] = True
                self.broken.append(self._line + 1 + number)
        for last in np.flatnonzero(kept)[-1:]:
            self.is_cut_off = last in odd and len(odd[last]) < self._width
        self._line += lines
        return cells, kept


def _parsed(block: bytes, delimiter: str, width: int) -> tuple[pa.Table, dict[int, list[str]]]:
    """Give the lines that have the first's number of cells, and the others by their places."""
    first = re.search(rb"[^\r\n]+", block)
    count = max(first[0].count(delimiter.encode()) + 1 if first else 0, width)
    names, odd = [*map(str, range(count))], dict[int, list[str]]()

    def set_aside(row: csv.InvalidRow) -> str:
        odd[row.number - 1] = [cell.strip() for cell in row.text.split(delimiter)]
        return "skip" if len(odd) < 100 and len(row.text) < LONGEST_CELL else "error"

    try:
        table = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(use_threads=False, block_size=len(block) + 1, column_names=names),
            csv.ParseOptions(
                delimiter=delimiter,
                quote_char=False,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        raise Doubt from error
    return table, odd


def _numbers(cells: pa.Array, has_brackets: bool) -> np.ndarray | None:
    if has_brackets and compute.match_substring(cells, "(").true_count:
        return None  # pyarrow takes `nan(x)` for a number
    if (blank := compute.equal(cells, pa.scalar(""))).true_count:
        cells = compute.if_else(blank, pa.scalar(None, pa.string()), cells)
    with suppress(pa.ArrowInvalid):
        cells[-8:].cast(pa.float64())  # each cell that fails is slow, so try a few first
        return np.asarray(cells.cast(pa.float64()).to_numpy(zero_copy_only=False))
    return None
