"""What a clock's numbers count: by its name, or else by their size and their steps."""

import re

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.profiles.units import FACTORS
from flightsift.read.clock import stamps
from flightsift.read.clock.stamps import DAY_S

DATED_S = 3.2e8  # from 1970. A receiver with no fix shows that year, or January 1980
COUNTS = {unit: size for unit, size in FACTORS["s"].items() if size <= 1}
_SECONDS = FACTORS["s"] | {"mm:ss": 1.0, "hh:mm": 60.0}
_SPELT = {"micros": "us", "nanos": "ns", "secs": "s", "second": "s", "day": "days", "d": "days"}
_SPREADSHEET_1970, _MATLAB_1970, _DOTNET_1970 = 25_569, 719_529, 719_162  # in days


def words(name: str) -> list[str]:
    """Part `TimeUS` into `time` and `us`."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    return re.findall(r"[^\W_]+", re.sub(r"(time|stamp)([mun]s(ec)?)\b", r"\1 \2", name))


def stated(name: str, unit: str | None) -> str | None:
    """Give the unit of time that is given, or else that the name holds, if any."""
    if rate := re.fullmatch(r"(?i)(\d*\.?\d+) ?hz", unit or ""):
        return f"{rate[1]} Hz" if float(rate[1]) else None
    own = words(name)
    for spelt in [unit] if unit else [roles.unit_of(name), *own[-1:]]:
        known = roles.conversion(None, spelt)[0] or ""
        known = _SPELT.get(known.casefold(), known.casefold())
        if known in (*_SECONDS, "hhmmss") or (known == "days" and unit):
            return known
    return None


def size_s(unit: str) -> float:
    """Give the seconds in one count of a unit or a rate, or NaN if it is no plain count."""
    return 1 / float(unit[:-3]) if unit.endswith(" Hz") else _SECONDS.get(unit, np.nan)


def in_seconds(x: FloatArray, unit: str) -> FloatArray:
    """Convert a clock's numbers. Those that hold a date come to count from 1970."""
    if unit == "hhmmss":
        return x // 10_000 * 3600 + x // 100 % 100 * 60 + x % 100
    if unit == "hhmmssmmm":
        return in_seconds(x / 1000, "hhmmss")
    if unit == "yyyymmddhhmmss":
        return stamps.read(f"{one:.3f}" for one in x)[0]
    if unit == "days":
        start = np.where(x > _MATLAB_1970, _MATLAB_1970, _SPREADSHEET_1970 * (x > 20_000))
        return ((x - start) * DAY_S).round(2)
    if unit == "ticks":
        return (x / 1e7 - _DOTNET_1970 * DAY_S).round(4)
    return x * size_s(unit)


def guess(x: FloatArray, *, short: bool = False, whole: bool = True) -> tuple[str, bool]:
    """Give the likeliest unit, and whether no other fits.

    The numbers may be from `short` stamps such as `12:05`, and need not be the `whole` recording's.
    """
    x = x[~np.isnan(x)]
    steps = np.diff(x)
    if (steps < 0).sum() > (steps > 0).sum() / 4:
        steps = np.diff(x := np.sort(x))
    if not len(forward := steps[steps > 0]):
        return "mm:ss" if short else "s", True
    if short:
        if len(steps) >= 20 * len(forward) and (x % 1 == 0).all():
            return "hh:mm", True
        return "mm:ss", bool(x[0] < 60 or x.max() >= 24 * 60 or (steps == 0).any() or (x % 1).any())
    if (step := (usual := float(np.median(forward)))) >= 2:  # rows may come in bursts
        step = float(np.minimum(forward, np.quantile(forward, 0.9, method="lower")).mean())
    level = float(np.median(x))
    if 1.98e13 < level < 2.1e13 and _may_be_hhmmss(x % 1e6):
        return "yyyymmddhhmmss", True
    if 6.25e17 < level < 6.5e17:
        return "ticks", True
    for unit, size in COUNTS.items():
        if DATED_S < level * size < 4e9 and step * size < 900:
            return unit, True
    is_a_day = 20_000 < level < 80_000 or 720_000 < level < 760_000
    is_khz = step > 1.5e-5 and np.allclose(forward * round(1e-3 / step), 1e-3, 1e-4, 0)
    if (is_a_day and step < 1e-3) or (0 <= level < 2 and 1e-7 < step < 2e-4 and not is_khz):
        return "days", True
    if 0 <= level < 48 and np.isclose(3600 * step, (0.1, 0.2, 0.25, 0.5, 1, 2), rtol=0.02).any():
        return "h", False
    if _is_hhmmss(x):
        return "hhmmss", True
    if step >= 10 and _is_hhmmss(x / 1000):
        return "hhmmssmmm", True
    if step < 2:
        return "s", whole or abs(60 * step - 1) > 0.02  # which may be a second, in minutes
    if usual <= 60 and usual % 1 == 0 and step <= 60:  # a long one may yet be in milliseconds
        return "s", step <= 4 or (whole and step * len(forward) < 20_000)
    # A usual recording has some 900 rows, a second apart. Weigh the step and the length alike.
    rows = len(forward) if whole else 900
    likeliest, *others = sorted(
        COUNTS, key=lambda unit: abs(np.log(COUNTS[unit] * step * rows**0.5 / 30))
    )
    paces = [step * COUNTS[unit] for unit in others]
    rival = any(1e-3 <= pace <= 120 and 60 <= pace * rows <= DAY_S for pace in paces)
    return likeliest, not rival if whole else step <= 4


def _may_be_hhmmss(x: FloatArray) -> bool:
    return bool(((x >= 0) & (x % 100 < 60) & (x % 10_000 < 6000) & (x < 480_000)).mean() > 0.98)


def _is_hhmmss(x: FloatArray) -> bool:
    """Tell that numbers can be HHMMSS, and also skip from 59 to 100."""
    if not _may_be_hhmmss(x):
        return False
    written, steps = np.diff(x), np.diff(in_seconds(x, "hhmmss"))
    carries = (written - steps > (1 if (x % 100).any() else 1000)) & (steps > 0)
    return bool(carries.any() and np.median(steps[carries]) <= 3 * np.median(steps[steps > 0]))
