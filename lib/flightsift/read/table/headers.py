"""Rows of text to columns: find the header, and set aside the rows that are broken."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift.errors import InputError
from flightsift.profiles import units
from flightsift.read.table import fast
from flightsift.read.table.cells import Column
from flightsift.read.table.numbers import MISSING, with_decimal_points
from flightsift.read.table.rows import Rows
from flightsift.study import Study

_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,:/ '\u00a0\u202f+TZ-]*([eE][-+]?\d+)?( ?[AP]M|%)?")


@dataclass(frozen=True)
class Header:
    """The columns' names and units, and the place among the rows where the samples begin."""

    names: list[str]
    units: list[str | None]
    first: int


@dataclass(frozen=True)
class Table:
    """`columns` has an array of text for each name, and `lines` each row's line in the file."""

    columns: list[np.ndarray]
    lines: list[int]
    warnings: tuple[str, ...]


def columns_of(rows: Rows, header: Header, study: Study) -> tuple[list[Column], tuple[str, ...]]:
    """Give the columns, and any warning. Ids stay as they are written, so 007 is not 7."""
    ids = {n for n, own in enumerate(header.names) if roles.role_of(own, study.roles) in roles.IDS}
    if rows.whole:
        written, broken = fast.columns(rows, header.first, header.names, ids)
        warnings = _left_out(broken)
    else:
        written, warnings = (table := table_of(rows, header)).columns, table.warnings
    columns = []
    for place, cells in enumerate(with_decimal_points(written, rows.delimiter)):
        cells = pd.Series(written[place], dtype=object) if place in ids else cells
        columns.append(Column(header.names[place], cells, header.units[place]))
    return columns, warnings


def _left_out(broken: list[int]) -> tuple[str, ...]:
    return tuple(f"{len(broken)} broken row(s) left out, from line {n}" for n in broken[:1])


def table_of(rows: Rows, header: Header, *, numeric: bool = True) -> Table:
    """Take the rows below a header. In a `numeric` table, a few may be broken."""
    width, below = len(header.names), rows.cells[header.first :]
    widths, blank = Counter(min(len(row), width) for row in below), [""] * width
    if width * len(below) > 1e6 + 50 * sum(map(len, below)):
        raise InputError(f"its rows have far fewer cells than the header's {width}")
    body, lines, broken = [], [], []
    for line, row in zip(rows.lines[header.first :], below, strict=True):
        if row[:width] == header.names or row[0].startswith("# "):
            continue
        cut_off = numeric and line == rows.lines[-1] and len(row) < width and bool(rows.delimiter)
        unusable = any(row[width:]) or (numeric and is_short(row, width, widths))
        if unusable or cut_off:
            broken.append(line)
        # A broken row stays as a blank one: without a clock, the rows are the seconds.
        if not cut_off:
            body.append(blank if unusable else row if len(row) == width else (row + blank)[:width])
            lines.append(line)
    if numeric and not body:
        raise InputError("there is a header, but no rows")
    if len(broken) > max(1, len(body) // 10) or (broken and not numeric):
        raise InputError(f"line {broken[0]} does not have the header's {width} cells")
    cells = np.array(body, dtype=object).reshape(len(body), width)
    return Table(list(cells.T), lines, _left_out(broken))


def has_numbers(row: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) for cell in row)


def are_words(row: list[str]) -> bool:
    """Tell a row that could be a header: it has no number, and is not mostly marks for none."""
    marks = [cell.casefold() in MISSING for cell in row if cell]
    return not has_numbers(row) and 2 * sum(marks) <= len(marks)


def describes(row: list[str], above: list[str]) -> bool:
    """Tell units or types below names, even unknown ones: they repeat, or time the clock."""
    if are_units(row):
        return True
    cells, pairs = [cell for cell in row if cell], zip(above, row, strict=False)
    if not (are_words(row) and are_words(above)) or any(roles.role_of(c) for c in cells if c[3:]):
        return False
    timed = any(
        roles.role_of(name) == "time" and unit_in(u) in ("s", "sec", "ms") for name, u in pairs
    )
    return timed or (
        len(above) >= len(cells) > 1
        and 2 * len(set(cells)) <= len(cells) + 1
        and not any(map(roles.role_of, cells))
    )


def is_short(row: list[str], width: int, widths: Counter[int]) -> bool:
    """Tell a row that has lost cells, so that the rest may be shifted, by the rows of each width.

    Some programs leave off the blank cells at a row's end, but then many rows are short.
    """
    return len(row) < width and widths[len(row)] <= 2 and widths[width] > 0.9 * widths.total()


def find_header(all_rows: Rows, *, numeric: bool = True) -> Header:
    """Pass any titles above the names. A `numeric` table may have a row of units below them."""
    if not (rows := all_rows.cells[:100]):
        raise InputError("the file is empty")
    filled = [sum(map(bool, row)) for row in rows]
    usual = sorted(filled)[len(filled) // 2]
    width = Counter(map(len, rows)).most_common(1)[0][0]

    samples = [has_numbers(row) and full >= usual for row, full in zip(rows, filled, strict=True)]
    followed = [*map(has_numbers, rows[1:]), True]
    first = next((i for i in range(len(rows)) if samples[i] and followed[i]), None)

    def fitness(i: int) -> tuple[int, ...]:
        """The header is the last full row of words before the samples, unless that has units."""
        words = are_words(rows[i]) and not (i > 0 and describes(rows[i], rows[i - 1]))
        return len(rows[i]) >= width - 1, min(filled[i], usual), words, -i if first is None else i

    top = max(range(len(rows) if first is None else first), key=fitness, default=None)
    if top is None:
        if rows[0] != [str(i) for i in range(len(rows[0]))]:
            raise InputError("there is no header: the first row must name the channels")
        top = 0
    names = trimmed(rows[top], width)
    if numeric and first is None and len(names) < 2:
        raise InputError("text, but not a table of samples")
    below = rows[top + 1] if numeric and top + 1 < len(rows) else []
    if below and (are_units(below) or (top + 1 < (first or 0) and describes(below, names))):
        return header_of(names, below, top + 2)
    return header_of(names, [], top + 1)


def header_at(all_rows: Rows, top: int) -> Header:
    """Take the names from a known row. Rows of words below it are passed, or give the units."""
    names, below = all_rows.cells[top], all_rows.cells[top + 1 : top + 100]
    words = list(takewhile(lambda row: not has_numbers(row), below))
    words = words if len(words) < len(below) else []
    width = max(map(len, below[len(words) :]), default=len(names))
    stated = next(filter(are_units, words), [])
    return header_of(trimmed(names, width), stated, top + 1 + len(words))


def trimmed(names: list[str], width: int = 0) -> list[str]:
    """Drop the blank names at the end that lie past `width`."""
    while len(names) > width and not names[-1]:
        names = names[:-1]
    return names


def header_of(names: list[str], stated: list[str], first: int) -> Header:
    """Pair names with a row of units, which may be shorter or longer."""
    own = [unit_in(cell) or None for cell in stated] + [None] * len(names)
    return Header(names, own[: len(names)], first)


def unit_in(cell: str) -> str:
    """Read `[m MSL]` as `m`."""
    if cell.strip() in MISSING:
        return ""
    return units.spelt(cell) or " ".join(cell.strip(" ()[]").split())


def are_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell not in MISSING]
    known = [units.is_plainly_one(cell) for cell in cells]
    return any(known) and 3 * (sum(known) + sum(cell[0] in "([" for cell in cells)) >= len(cells)
