"""How units are spelt, and the factors between them."""

import re
import unicodedata
from functools import lru_cache

_FEET = {"ft": 1.0, "m": 1 / 0.3048, "km": 1000 / 0.3048, "cm": 0.01 / 0.3048, "mm": 0.001 / 0.3048}
_CLIMBS = {"ft/min": 1.0, "m/s": 60 / 0.3048, "ft/s": 60.0, "m/min": 1 / 0.3048}
_CLIMBS |= {"cm/s": 0.6 / 0.3048, "km/h": 1000 / 60 / 0.3048, "kt": 1852 / 60 / 0.3048}
_KNOTS = {"kt": 1.0, "m/s": 3600 / 1852, "km/h": 1000 / 1852, "mph": 1609.344 / 1852}
_KNOTS |= {"ft/s": 0.3048 * 3600 / 1852, "cm/s": 36 / 1852, "m/min": 60 / 1852}


def _or_down(factors: dict[str, float]) -> dict[str, float]:
    return factors | {f"{unit} down": -factor for unit, factor in factors.items()}


# For each unit that values are kept in, the factors that take other units there.
FACTORS = {
    "ft": _or_down(_FEET) | {"FL": 100.0, "kft": 1000.0},
    "kt": _KNOTS | {"ms": _KNOTS["m/s"]},
    "ft/min": _or_down(_CLIMBS) | {"ms": _CLIMBS["m/s"]},
    "deg": _or_down({"deg": 1.0, "rad": 57.29577951308232}) | {"cdeg": 0.01, "degE7": 1e-7},
    "g": {"g": 1.0, "m/s2": 1 / 9.80665, "ft/s2": 0.3048 / 9.80665},
    "s": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0},
}
DOT_DDM = {"glideslope": 0.0875, "localizer": 0.0775}
_DOTS = {"dots": 1.0, "fsd": 2.0, "%": 0.02, "uA": 1 / 75}  # full scale is two dots

_SPELLINGS = {
    "ft": "feet, foot, 英尺",
    "m": "metres, meters, metre, meter, 米",
    "km": "kilometres, kilometers, kilometre, kilometer, 千米, 公里",
    "cm": "centimetres, centimeters, centimetre, centimeter",
    "mm": "millimetres, millimeters, millimetre, millimeter",
    "kt": "kts, kn, knots, knot, knts, 节",
    "m/s": "mps",
    "km/h": "kmh, kph, kmph",
    "mph": "",
    "ft/min": "fpm, ft/m, ftmin",
    "ft/s": "fps",
    "m/s2": "mps2, mss",
    "ft/s2": "fps2",
    "deg": "degrees, degree, degs, °, 度",
    "rad": "radians, radian, rads",
    "cdeg": "centidegrees",
    "degE7": "",
    "s": "sec, secs, seconds, 秒",
    "ms": "msec, millis, millisecond, milliseconds",
    "us": "μs, usec, micros, microsecond, microseconds",
    "ns": "nanosecond, nanoseconds",
    "min": "minutes",
    "h": "hours",
    "g": "gees",
    "%": "pct, percent, %rpm",
    "lb": "lbs",
    "kg": "kgs",
    "dots": "dot",
    "DDM": "",
    "degC": "°c",
    "degF": "°f",
}
# These are units only where one is expected: `KIAS` and `FL` also name columns.
_IN_PLACE = {
    "ft": "ftmsl, ftagl",
    "m": "mt, mtr, mmsl, masl",
    "kft": "",
    "FL": "flightlevel",
    "kt": "kias, kcas, ktas, keas, ktgs, nm/h",
    "mph": "mi/h",
    "m/min": "mpm",
    "g": "g's, gs, gee",
    "fsd": "fullscale",
    "uA": "μa",
}
_PER = {"second": "s", "minute": "min", "mins": "min", "hr": "h", "hour": "h", "小时": "h"}
_PER |= {"分": "min", "分钟": "min", "mile": "mi", "miles": "mi"}
# What brackets after a name hold when it is no unit: a datum, a source or a side.
_REMARKS = re.compile(
    r"(?i:msl|amsl|agl|aal|baro\w*|wgs\d*|gps|gnss|geo\w*|std|pressure|radio|true|mag|magnetic"
    r"|ias|cas|tas|indicated|calibrated|computed|corrected|raw|filtered|smoothed|inertial"
    r"|left|right|cent(er|re)|capt|captain|f/o|pilot|copilot|standby|[abclnr]|\d+)"
)
BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")


def _by_spelling(table: dict[str, str]) -> dict[str, str]:
    return {
        spelling: unit
        for unit, others in table.items()
        for spelling in filter(None, [unit.casefold(), *others.split(", ")])
    }


UNITS = _by_spelling(_SPELLINGS)
_ALL = UNITS | _by_spelling(_IN_PLACE) | {u: u for f in FACTORS.values() for u in f if "/" in u}


@lru_cache(10_000)
def spelt(text: str) -> str | None:
    """Give a unit our spelling, as `m` for `m MSL` and `km/h` for `km per hour`, if it is known."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().strip(" ()[].")
    text = re.sub(r"\s*/\s*|[ _]per[ _]", "/", text.replace("\u2212", "-"))
    text = re.sub(r"[ .·*]?(s|min|h)\^?-([12])$", r"/\1\2", text).removesuffix("1")
    words = re.split(r"[\s_,]+", re.sub(r"/s(ec)?(/s(ec)?|\^?2)", "/s2", text))
    if words[1:] and words[-1] == "down":
        return (unit := spelt(" ".join(words[:-1]))) and f"{unit} down"
    if unit := _whole("".join(words)) or _whole("/".join(words)):
        return unit
    words = [word for word in words if not _REMARKS.fullmatch(word) or word.isdigit()] or [""]
    described = all(word.isalpha() and not _whole(word) for word in words[1:])
    return _whole(words[0]) if described else None


def _whole(text: str) -> str | None:
    parts = (_PER.get(part) or UNITS.get(part, part) for part in text.split("/"))
    return _ALL.get(text) or (_ALL.get("/".join(parts)) if "/" in text else None)


def is_plainly_one(text: str) -> bool:
    """Tell a unit from what might as well be a column's name, such as `KIAS` or `GPS sec`."""
    first = [*text.strip(" ()[]").casefold().split(), ""][0]
    return spelt(text) is not None and (first in UNITS or "/" in text)


def is_remark(text: str) -> bool:
    """Tell what was never meant for a unit, as in `ALTITUDE (1013)` and `WIND DIR (ADIRU)`."""
    words = re.split(r"[\s_,-]+", text.strip())
    return spelt(text) is None and all(
        _REMARKS.fullmatch(word) or re.fullmatch(r"[A-Z]{2,5}\d?|[^\x00-\x7f]{2,}", word)
        for word in words
    )


def split(name: str) -> tuple[list[str], str | None]:
    """Part a name's words from a unit that ends them, as in `alt_ft`, `vel_m_s` and `TimeUS`."""
    name = re.sub(
        r"(?<=[a-z])[A-Z][A-Za-z]+$", lambda m: f" {m[0]}" if m[0].lower() in UNITS else m[0], name
    )
    words = re.findall(r"[^\W_]+", name.casefold())
    datum = words[-1:] if words[2:] and words[-1] in ("msl", "agl") else []
    own = words[: len(words) - len(datum)]
    for count in (3, 2, 1):
        text = "/".join(word for word in own[-count:] if word != "per")
        if len(own) > count and (unit := _whole(text) if "/" in text else UNITS.get(text)):
            return own[:-count] + datum, unit
    return words, None


def in_dots(beam: str, unit: str | None) -> float | None:
    """Give the factor that takes a deviation from the glideslope or the localizer to dots."""
    return (_DOTS | {"DDM": 1 / DOT_DDM[beam]}).get(spelt(unit or "") or "")
