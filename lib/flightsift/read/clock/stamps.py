"""Text that holds a time, such as `10:00:05` or `2021-06-05 10:00:05Z.250`, to seconds."""

import contextlib
import math
import re
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import numpy as np

from flightsift._internal.arrays import FloatArray
from flightsift.read.clock import dates

DAY_S = 86_400
_EPOCH = datetime(1970, 1, 1)
_BASIC = re.compile(r"(\d{4}-?\d\d-?\d\d)[T _-]?(\d\d)[-.]?(\d\d)[-.]?(\d\d)(?!\d)")
_TIME = re.compile(
    r"""(?<![\d:]) (?:\d{3}:(?=\d\d:\d\d:))?          # the day of the year
    (\d{1,3}) :\ ?(\d\d?) (?::\ ?(\d\d?))? (?:[.,:](\d+))?
    \s* (?:([AP])\.?M\b\.?)? \s* (?:Z|UTC|GMT)? (?:\.(\d+))?
    \s* (?:([-+]\d\d?):?(\d\d)?)?                     # the offset from UTC""",
    re.VERBOSE | re.IGNORECASE,
)


class Stamp(NamedTuple):
    """`date` is what is left of the text. A stamp such as `12:05` is `short`: 725 s, for now."""

    seconds: float
    offset_s: float = 0.0
    date: str = ""
    short: bool = False


def stamp(text: str) -> Stamp | None:
    if len(text) > 15 and text[4] == "-" and text[13] == ":":
        with contextlib.suppress(ValueError):
            moment = datetime.fromisoformat(text)
            if (offset := moment.utcoffset()) is None:
                return Stamp((moment - _EPOCH).total_seconds())
            return Stamp(moment.timestamp() + offset.total_seconds(), offset.total_seconds())
    if basic := _BASIC.match(text):
        text = basic.expand(r"\1 \2:\3:\4") + text[basic.end() :]
    if (found := _TIME.search(text, 0, 80)) is None:
        return None
    hours, minutes, seconds, fraction, half, late, zone, zone_minutes = found.groups()
    date = text[: found.start()] + text[found.end() :]
    sign, date = (-1, "") if date == "-" else (1, date.strip(" T_,+"))
    part = float(f"0.{fraction or late or 0}")
    if seconds is None and not (date or half or zone):
        return Stamp(sign * (60 * int(hours) + int(minutes) + part), short=True)
    hour = int(hours) % 12 + 12 * (half in "Pp") if half else int(hours)
    rest = int(seconds) + part if seconds else 60 * part
    offset_s = 3600 * int(zone) + 60 * int(zone[0] + (zone_minutes or "0")) if zone else 0
    return Stamp(sign * (3600 * hour + 60 * int(minutes) + rest), offset_s, date)


def read(
    cells: Iterable[object], order: str | None = None, *, local: bool = False
) -> tuple[FloatArray, bool]:
    """Give each cell's seconds, from 1970 if it has a date, and whether the stamps are all short.

    They are in UTC where a cell gives its offset, unless `local`. A number is seconds already.
    """
    texts = [*map(str, cells)]
    found = _times_of_day(texts)
    if len(rest := np.flatnonzero(np.isnan(found))) == 0:
        return found, False
    stamps = [stamp(texts[row]) or _bare(texts[row]) for row in rest.tolist()]
    seconds, offsets, written, short = zip(*stamps, strict=True)
    found[rest] = np.array(seconds) - (0 if local else np.array(offsets))
    if any(written):
        days = dates.days({*written}, order)
        if dated := {text: DAY_S * day for text, day in days.items() if not math.isnan(day)}:
            found[rest] += [dated.get(text, math.nan) if text else 0 for text in written]
    return found, len(rest) == len(found) and any(short) and bool((np.isnan(found) | short).all())


def _times_of_day(texts: list[str]) -> FloatArray:
    """Read all that are just like `10:00:05` at once, and give NaN for the others."""
    letters = np.array(texts, dtype="U9").view(np.int32).reshape(-1, 9)
    digits = letters[:, [0, 1, 3, 4, 6, 7]] - ord("0")
    fits = (letters[:, 2::3] == [ord(":"), ord(":"), 0]) & (digits[:, ::2] // 10 == 0)
    fits &= digits[:, 1::2] // 10 == 0
    return np.where(fits.all(axis=1), digits @ [36_000, 3600, 600, 60, 10, 1], np.nan)


def _bare(text: str) -> Stamp:
    try:
        return Stamp(x if abs(x := float(text)) < 1e12 else math.nan)
    except ValueError:
        return Stamp(math.nan)
