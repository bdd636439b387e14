"""Numbers as people write them: with decimal commas, thousands separators, or a minus anywhere.

A file and a stream are read by the same rules. A stream only has less to go by.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError

MISSING = ("", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "-", "--", "?")
_SPACES = " '\u00a0\u202f"
_WRITTEN = {
    mark: re.compile(
        rf"[-+]? ?(?:(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d+)?"
        rf"|[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+(?:[{mark}]\d*)?)"
    )
    for mark, other in (".,", ",.")
}
_BARE = {mark: str.maketrans(mark, ".", other + _SPACES) for mark, other in (".,", ",.")}


def number(cell: str, mark: str) -> float | None:
    """Read a cell whose decimal mark is `mark`, or give None.

    Examples
    --------
    >>> number("1.005", ","), number("(2.5)", "."), number("2,5-", ",")
    (1005.0, -2.5, -2.5)
    """
    if cell.removeprefix("-").replace(mark, "", 1).isdecimal():  # as most are
        return float(cell if mark == "." else cell.replace(",", "."))
    cell = cell.replace("\u2212", "-")
    if cell.endswith((")", "-")):
        cell = "-" + (cell[1:-1] if cell[0] + cell[-1] == "()" else cell.removesuffix("-")).strip()
    return float(cell.translate(_BARE[mark])) if _WRITTEN[mark].fullmatch(cell) else None


class Marks:
    """Which decimal mark each column has, by the cells seen so far.

    Cells such as `1,5` or `0.25` show it. A column with none, as of `1,005`, follows the others.
    """

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._commas_lead: Counter[int] = Counter()
        self._in_all = 0
        self._doubted: dict[int, str] = {}
        self._hundreds: set[int] = set()
        self._read_with: dict[int, str] = {}
        self._settled = ""  # the mark of every column, once many cells have shown it

    def see(self, column: int, cells: Iterable[str]) -> None:
        for vote in islice(filter(None, (self._vote(column, cell) for cell in cells)), 50):
            self._commas_lead[column] += vote
            self._in_all += vote

    def _vote(self, column: int, cell: str) -> int:
        if "," not in cell and "." not in cell:
            if 2 <= len(digits := cell.lstrip("-")) <= 3 and digits.isdecimal():
                self._hundreds.add(column)
            return 0
        point, comma = (number(cell, mark) is not None for mark in ".,")
        if point and comma:
            self._doubted.setdefault(column, cell)
        return comma - point

    def of(self, column: int) -> str:
        if lead := self._commas_lead[column] or self._in_all:
            return "," if lead > 0 else "."
        # Semicolons go with decimal commas, and 1.020 among cells such as 950 is a thousand.
        cell = self._doubted.get(column, "")
        is_comma = "," in cell or (bool(cell) and column in self._hundreds)
        return "," if self._delimiter == ";" and is_comma else "."

    def doubt(self, column: int) -> str | None:
        """Say if nothing shows the mark. Among cells such as 950, the comma of 1,020 is none."""
        cell = self._doubted.get(column, "")
        shown = self._commas_lead[column] or self._in_all or column in self._hundreds
        if shown or "," not in cell or self._delimiter not in ("\t", "|"):
            return None
        return (
            f"{cell} may have a decimal comma or a thousands separator, "
            "and no other cell shows which"
        )

    def row(self, cells: Sequence[str], warnings: list[str]) -> list[float | None]:
        """Read a stream's next row. Warn where it shows that an earlier one was misread."""
        if (mark := self._settled) and ("," if mark == "." else ".") not in "".join(cells):
            return [number(cell, mark) if cell else None for cell in cells]
        for column, cell in enumerate(cells):
            if abs(self._commas_lead[column]) < 50:
                self.see(column, [cell])
        for column, cell in self._doubted.items():
            mark, earlier = self.of(column), self._read_with.get(column)
            if earlier is None and (doubt := self.doubt(column)):
                warnings.append(f"{doubt}; it is taken for {number(cell, mark):g}")
            elif earlier not in (None, mark):
                warnings.append(
                    f"{cell} was misread: later rows show it to be {number(cell, mark):g}"
                )
            self._read_with[column] = mark
        marks = [self.of(column) for column in range(len(cells))]
        self._settled = marks[0] if len({*marks}) == 1 and abs(self._in_all) >= 50 else ""
        return list(map(number, cells, marks))


def plain(cells: Sequence[str] | np.ndarray) -> FloatArray | None:
    """Read text that is all blanks and numbers with a decimal point, quickly, or give None."""
    try:
        float((len(cells) and cells[0]) or 0)  # to fail at once
        values = np.array([cell or "nan" for cell in cells], dtype=float)
    except ValueError:
        return None
    return None if any("_" in cell for cell in cells[:100]) else values


def with_decimal_points(columns: list[np.ndarray], delimiter: str) -> list[pd.Series]:
    """Give columns of text as numbers or, if they hold more, as text with plain numbers in it.

    Where no cell has a comma and the delimiter is no semicolon, some may be numbers already.
    """
    quick, marks = [plain(x) if x.dtype == object else x for x in columns], Marks(delimiter)
    has_commas = (x is None and "," in "".join(c) for x, c in zip(quick, columns, strict=True))
    if delimiter == ";" or any(has_commas):
        for column, cells in enumerate(columns):
            marks.see(column, dict.fromkeys(cells))
    found = []
    for column, (x, cells) in enumerate(zip(quick, columns, strict=True)):
        if doubt := marks.doubt(column):
            raise InputError(doubt)
        mark = marks.of(column)
        is_read = x is not None and mark == "."
        found.append(pd.Series(x, copy=False) if is_read else _rewritten(cells, mark))
    return found


def _rewritten(cells: np.ndarray, mark: str) -> pd.Series:
    codes, distinct = pd.factorize(cells)
    if mark == "," and "." not in "".join(distinct):
        values = plain([cell.replace(",", ".") for cell in distinct])
        if values is not None:
            return pd.Series(values[codes])
    text = [cell if ":" in cell else _plainly(cell, mark) for cell in distinct]
    if (values := plain(text)) is not None:
        return pd.Series(values[codes])
    return pd.Series(np.array(text, dtype=object)[codes], dtype=object)


def _plainly(cell: str, mark: str) -> str:
    if cell.isdecimal() or (value := number(cell, mark)) is None:
        return cell
    return cell if mark == "." and not cell.strip("0123456789.") else repr(value).removesuffix(".0")
