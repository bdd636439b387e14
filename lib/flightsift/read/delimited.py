"""Bytes to a table of text cells. Every delimited file that we read comes through here."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import pandas as pd
from charset_normalizer import from_bytes

from flightsift import roles
from flightsift.errors import InputError

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "-", "--", "?")
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,:/ '\u00a0\u202f+TZ-]*([eE][-+]?\d+)?( ?[AP]M|%)?")
_POINT = r"[-+]?(?:\d*\.?\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)"
_COMMA = r"[-+]?(?:\d*,?\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)"


@dataclass(frozen=True)
class Table:
    """`cells` has a numbered column of text for each of `names`."""

    names: list[str]
    units: list[str | None]
    cells: pd.DataFrame
    delimiter: str
    warnings: tuple[str, ...]


def read_table(data: bytes, *, numeric: bool = True) -> Table:
    """Find the encoding, the delimiter and the header. `numeric` tables may have a row of units."""
    text = re.sub(r"\r+\n?", "\n", decode(data)).rstrip("\0\x1a")
    text = re.sub(r'\A"?sep=."?\n', "\n", text)
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\]]|<[?!]|<html)', text):
        raise InputError("JSON or markup, not a table of samples")
    delimiter = _delimiter(text)
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        lines = [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise InputError(f"not a table of samples: {error}") from error
    names, units, first = _header([row for _, row in lines[:100]], numeric)

    body, broken = [], []
    for line, row in lines[first:]:
        if row == names or row[0].startswith("# "):
            continue
        too_long = any(map(str.strip, row[len(names) :]))
        cut_off = numeric and line == lines[-1][0] and len(row) < len(names)
        if too_long or cut_off:
            broken.append(line)
        # A broken row stays as a blank one: without a clock, the rows are the seconds.
        if not cut_off:
            body.append([] if too_long else row[: len(names)])
    if not body:
        raise InputError("there is a header, but no rows")
    if len(broken) > max(1, len(body) // 10) or (broken and not numeric):
        raise InputError(f"line {broken[0]} does not have the header's {len(names)} cells")
    cells = pd.DataFrame(body, dtype=object).reindex(columns=range(len(names))).fillna("")
    warnings = [f"{len(broken)} broken row(s) left out, from line {n}" for n in broken[:1]]
    names = [name.strip() for name in names]
    return Table(names, units, cells.astype(str), delimiter, tuple(warnings))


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
    if re.search(rb"[\x81-\xfe]{4}", data) and (
        guess := from_bytes(data, cp_isolation=["gb18030"])
    ):
        return str(guess.best())
    return data.decode("cp1252", errors="replace")


def _delimiter(text: str) -> str:
    """Choose the delimiter that cuts the most lines alike. Commas come last: numbers hold them."""
    lines = [line for line in text[:1_000_000].split("\n")[:200] if line.strip()]
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in unquoted if delimiter in line)
        return counts.total() if 2 * counts.total() > len(lines) else 0

    best = max("\t;|,", key=agreement)
    return best if agreement(best) else ","


def _header(rows: list[list[str]], numeric: bool) -> tuple[list[str], list[str | None], int]:
    """Give the names, the units and the first row of samples. Titles above the names are passed."""
    if not rows:
        raise InputError("the file is empty")
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = sorted(filled)[len(filled) // 2]
    width = Counter(map(len, rows)).most_common(1)[0][0]

    def has_numbers(row: list[str]) -> bool:
        return any(_NUMBER.fullmatch(cell.strip()) for cell in row)

    first = next((i for i, r in enumerate(rows) if has_numbers(r) and filled[i] >= usual), None)
    above = range(len(rows) if first is None else first)
    # Of the rows before the first full row of numbers, the header is the first of the fullest.
    top = max(above, key=lambda i: (len(rows[i]) >= width - 1, min(filled[i], usual)), default=None)
    if top is None:
        if [cell.strip() for cell in rows[0]] != [str(i) for i in range(len(rows[0]))]:
            raise InputError("there is no header: the first row must name the channels")
        top = 0
    names = rows[top]
    if numeric and first is None and len(names) < 2:
        raise InputError("text, but not a table of samples")
    below = [cell.strip(" ()[]") for cell in rows[top + 1]] if top + 1 < len(rows) else []
    if numeric and not has_numbers(below) and any(c.casefold() in roles.UNITS for c in below):
        units = [None if cell in MISSING else cell for cell in below] + [None] * len(names)
        return names, units[: len(names)], top + 2
    return names, [None] * len(names), top + 1


def with_decimal_points(table: Table) -> pd.DataFrame:
    """Rewrite the numbers in a table with a decimal point and no thousands separator.

    One convention holds for the whole file. Cells such as `1,5` or `0.25` show which.
    """
    cells = table.cells.apply(lambda column: column.str.strip().str.replace("\u2212", "-"))
    bare = cells.apply(lambda column: column.str.replace("[ '\u00a0\u202f]", "", regex=True))
    point = bare.apply(lambda column: column.str.fullmatch(_POINT))
    comma = bare.apply(lambda column: column.str.fullmatch(_COMMA))
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    for i in cells:
        decimal_comma = only_comma.sum() > only_point.sum()
        if only_comma[i] != only_point[i]:
            decimal_comma = only_comma[i] > only_point[i]
        elif only_comma.sum() == only_point.sum():
            decimal_comma = table.delimiter == ";" and bare[i].str.contains(",").any()
        fits, thousands = (comma[i], ".") if decimal_comma else (point[i], ",")
        plain = bare[i].str.replace(thousands, "").str.replace(",", ".")
        cells[i] = plain.where(fits, cells[i])
    return cells
