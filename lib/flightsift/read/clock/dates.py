"""Dates as people write them."""

import math
import re
from collections.abc import Collection, Sequence
from datetime import date, timedelta
from functools import lru_cache

from dateutil import parser

_NUMERIC = re.compile(r"(\d{1,2})[-/. ](\d{1,2})[-/. ](\d{4}|\d\d)(?!\d)")
_YEAR_FIRST = re.compile(r"(?!\d{6,7}(?!\d))(\d{4})[-/.: 年]?(\d\d?)[-/.: 月]?(\d\d?)(?!\d)")
_SHORT = re.compile(r"^(?=\d\d([-/.])\d\d\1\d\d(?!\d))")


def readings(cells: Sequence[str], order: str | None = None) -> list[list[str | None]]:
    """Give each cell as an ISO date, or None, in each order of day and month that fits best.

    There are two readings only if both orders fit as many cells, they differ, and no `order`, `day`
    or `month`, says which is first.
    """
    if order:
        cells = [re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1/\2/\3", cell) for cell in cells]
        return [[_date(cell.strip(), order == "day") for cell in cells]]
    both = [[_date(cell.strip(), day_first) for cell in cells] for day_first in (True, False)]
    fewest = min(reading.count(None) for reading in both)
    fitting = [reading for reading in both if reading.count(None) == fewest]
    return fitting[:1] if both[0] == both[1] else fitting


def orders(cells: Sequence[str], order: str | None = None) -> list[list[str | None]]:
    """Give the `readings`, and that with the year first if it fits as well, as in `23/06/15`."""
    found = readings(cells, order)
    other = [_date(_SHORT.sub("20", cell.strip()), True) for cell in cells]
    fits = other.count(None) <= found[0].count(None) and any(map(_SHORT.match, cells))
    return [*found, other] if fits and not order and other not in found else found


def days(cells: Collection[str], order: str | None = None) -> dict[str, float]:
    """Count each date's days from 1970, or NaN. Of the orders, take the one with the least span.

    A duration's `2 days` is 2.
    """
    counts = [
        [_count(cell, day) for cell, day in zip(cells, reading, strict=True)]
        for reading in orders([*cells], order)
    ]
    return dict(zip(cells, min(counts, key=_span), strict=True))


def _count(cell: str, day: str | None) -> float:
    if lasting := re.fullmatch(r"(?i)(-?\d{1,4}) days?", cell):
        return int(lasting[1])
    return (date.fromisoformat(day) - date(1970, 1, 1)).days if day else math.nan


def _span(counts: list[float]) -> float:
    known = [count for count in counts if not math.isnan(count)]
    return max(known, default=0) - min(known, default=0)


@lru_cache(maxsize=1024)
def _date(cell: str, day_first: bool) -> str | None:
    cell = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[,. ]+", "", cell)
    try:
        if re.fullmatch(r"[1-4]\d{4}([.,]\d*)?", cell):  # a spreadsheet's count of days
            return str(date(1899, 12, 30) + timedelta(int(cell[:5])))
        if found := _YEAR_FIRST.match(cell):
            return str(date(*map(int, found.groups())))
        if found := _NUMERIC.match(cell):
            first, second, year = map(int, found.groups())
            day, month = (first, second) if day_first else (second, first)
            return str(date(year + (year < 100) * (2000 if year < 70 else 1900), month, day))
        if re.search(r"[A-Za-z]{3}", cell) and len(re.findall(r"\d+", cell)) > 1:
            return str(parser.parse(cell[:60], dayfirst=True, ignoretz=True).date())
    except (ValueError, OverflowError):
        pass
    return None
