"""Bytes to a table of text cells. Every delimited file that we read comes through here."""

import codecs
import contextlib
import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from flightsift import roles
from flightsift.errors import InputError

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "-", "--", "?")
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,:/ '\u00a0\u202f+TZ-]*([eE][-+]?\d+)?( ?[AP]M|%)?")
_POINT = r"[-+]?(?:\d*\.?\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?)"
_COMMA = r"[-+]?(?:\d*,?\d+(?:[eE][-+]?\d+)?|[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?)"


@dataclass(frozen=True)
class Table:
    """`cells` has a numbered column of text for each of `names`, and `lines` each row's line."""

    names: list[str]
    units: list[str | None]
    cells: pd.DataFrame
    delimiter: str
    warnings: tuple[str, ...]
    lines: list[int]


def read_table(
    data: bytes, *, numeric: bool = True, known: Callable[[str], bool] | None = None
) -> Table:
    """Find the encoding, the delimiter and the header. `numeric` tables may have a row of units.

    A table of free text has no shape to go by, so there `known` tells the names of columns.
    """
    text = re.sub(r"\r+\n?", "\n", decode(data)).rstrip("\0\x1a")
    text = re.sub(r'\A"?sep=."?\n', "\n", text)
    if re.match(r'\s*(\{\s*["}]|\[\s*[{\]]|<[?!]|<html)', text):
        raise InputError("JSON or markup, not a table of samples")
    delimiter = _delimiter_of_names(text, known) if known else find_delimiter(text)
    lines = (known and _well_quoted(text, delimiter)) or _lines(text, delimiter)
    rows = [row for _, row in lines[:100]]
    names, units, first = _known_header(rows, known) if known else _header(rows, numeric)

    body, numbers, broken, blank = [], [], [], [""] * len(names)
    widths = Counter(min(len(row), len(names)) for _, row in lines[first:])
    for line, row in lines[first:]:
        if row == names or row[0].startswith("# "):
            continue
        too_long = any(map(str.strip, row[len(names) :]))
        cut_off = numeric and line == lines[-1][0] and len(row) < len(names)
        unusable = too_long or (numeric and is_short(row, len(names), widths))
        if unusable or cut_off:
            broken.append(line)
        # A broken row stays as a blank one: without a clock, the rows are the seconds.
        if not cut_off:
            body.append((([] if unusable else row) + blank)[: len(names)])
            numbers.append(line)
    if not body and not known:
        raise InputError("there is a header, but no rows")
    if len(broken) > max(1, len(body) // 10) or (broken and not numeric):
        raise InputError(f"line {broken[0]} does not have the header's {len(names)} cells")
    cells = pd.DataFrame(body, columns=range(len(names)), dtype=object)
    warnings = [f"{len(broken)} broken row(s) left out, from line {n}" for n in broken[:1]]
    names = [name.strip() for name in names]
    return Table(names, units, cells.astype(str), delimiter, tuple(warnings), numbers)


def is_short(row: list[str], width: int, widths: Counter[int]) -> bool:
    """Tell a row that has lost cells, so that the rest may be shifted, by the rows of each width.

    Some programs leave off the blank cells at a row's end, but then many rows are short.
    """
    return len(row) < width and widths[len(row)] <= 2 and widths[width] > 0.9 * widths.total()


def _delimiter_of_names(text: str, known: Callable[[str], bool]) -> str:
    lines = text[:100_000].split("\n")[:100]
    return max(",;\t|", key=lambda d: max(sum(map(known, line.split(d))) for line in lines))


def _known_header(
    rows: list[list[str]], known: Callable[[str], bool]
) -> tuple[list[str], list[str | None], int]:
    if not rows:
        raise InputError("the file is empty")
    top = max(range(len(rows)), key=lambda i: min(2, sum(map(known, rows[i]))))
    return rows[top], [None] * len(rows[top]), top + 1


def _well_quoted(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Give the rows of a file whose quotes all close, however many lines they span, or none."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except csv.Error:
        return []


def _lines(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """Give each row that is not empty, with its line number."""
    source = text.split("\n")
    # A cell may hold a line break, but a quote that is not closed soon is a stray one.
    odd = [i for i, line in enumerate(source) if line.count('"') % 2]
    while odd:
        opening = odd.pop(0)
        if odd and odd[0] - opening <= 3:
            odd.pop(0)
        else:
            source[opening] = source[opening].replace('"', "")
    try:
        reader = csv.reader(
            (f"{line}\n" for line in source), delimiter=delimiter, skipinitialspace=True
        )
        return [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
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


def _header(rows: list[list[str]], numeric: bool) -> tuple[list[str], list[str | None], int]:
    """Give the names, the units and the first row of samples. Titles above the names are passed."""
    if not rows:
        raise InputError("the file is empty")
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = sorted(filled)[len(filled) // 2]
    width = Counter(map(len, rows)).most_common(1)[0][0]

    def has_numbers(row: list[str]) -> bool:
        return any(_NUMBER.fullmatch(cell.strip()) for cell in row)

    samples = [has_numbers(row) and full >= usual for row, full in zip(rows, filled, strict=True)]
    followed = [*map(has_numbers, rows[1:]), True]
    first = next((i for i in range(len(rows)) if samples[i] and followed[i]), None)

    def fitness(i: int) -> tuple[int, ...]:
        """The header is the last full row of words before the samples, unless that has units."""
        words = not has_numbers(rows[i]) and not (i > 0 and are_units(rows[i]))
        return len(rows[i]) >= width - 1, min(filled[i], usual), words, -i if first is None else i

    top = max(range(len(rows) if first is None else first), key=fitness, default=None)
    if top is None:
        if [cell.strip() for cell in rows[0]] != [str(i) for i in range(len(rows[0]))]:
            raise InputError("there is no header: the first row must name the channels")
        top = 0
    names = rows[top]
    while len(names) > width and not names[-1].strip():
        names = names[:-1]
    if numeric and first is None and len(names) < 2:
        raise InputError("text, but not a table of samples")
    if numeric and top + 1 < len(rows) and are_units(rows[top + 1]):
        units = [unit_in(cell) or None for cell in rows[top + 1]] + [None] * len(names)
        return names, units[: len(names)], top + 2
    return names, [None] * len(names), top + 1


def unit_in(cell: str) -> str:
    """Read `[m MSL]` as `m`."""
    words = cell.strip(" ()[]").split()
    if words and words[0].casefold() in roles.UNITS:
        return words[0]
    return "" if cell.strip() in MISSING else " ".join(words)


def are_units(row: list[str]) -> bool:
    cells = [cell.strip() for cell in row if cell.strip() not in MISSING]
    known = [unit_in(cell).casefold() in roles.UNITS for cell in cells]
    return any(known) and 3 * (sum(known) + sum(cell[0] in "([" for cell in cells)) >= len(cells)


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
