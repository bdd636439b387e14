"""What channels mean: the one alias table, and the units that roles are kept in."""

import re
from collections.abc import Mapping
from functools import cache

__all__ = ["role_of"]

# Each role is its own alias. Letter case, punctuation, a unit and a trailing engine number or
# side do not matter, so `N1_3 (%)` is found under `n1`.
SENSORS = {
    "airspeed": "cas, ias, kias, computed airspeed, calibrated airspeed, indicated airspeed",
    "true_airspeed": "tas",
    "ground_speed": "gs, groundspeed, gndspd",
    "mach": "",
    "altitude": "alt, bal1, bal2, baro correct altitude, baro altitude, pressure altitude, alt msl",
    "radio_altitude": "ralt, radalt, radio alt, radio height, radar altitude, agl, altitude agl",
    "height": "height above touchdown, height above field",
    "vertical_speed": "ivv, altr, altitude rate, inertial vertical speed, vspd",
    "pitch": "ptch, pitch angle",
    "roll": "roll angle, bank, bank angle",
    "angle_of_attack": "aoa, aoac, aoai, aoa1, aoa2, corrected angle of attack",
    "heading": "th, mh, hdg, true heading, magnetic heading",
    "track": "trk, trkm, track angle, true track",
    "drift": "da, drift angle",
    "selected_heading": "hdgs",
    "selected_course": "crss",
    "selected_airspeed": "cass",
    "selected_altitude": "alts",
    "direction": "course, bearing",
    "vertical_acceleration": "vrtg, normal acceleration, load factor, nz, vertical accel",
    "lateral_acceleration": "latg",
    "longitudinal_acceleration": "long",
    "glideslope": "gls, glideslope deviation",
    "localizer": "loc, localizer deviation",
    "aileron": "ail, aileron position",
    "elevator": "elev, elevator position",
    "rudder": "rudd, rudder position",
    "pitch_trim": "ptrm",
    "fan_speed": "n1",
    "fan_speed_command": "n1c, n1 command",
    "core_speed": "n2",
    "power_lever": "pla, power lever angle, throttle",
    "exhaust_temperature": "egt",
    "fuel_flow": "ff",
    "fuel_quantity": "fqty, fuel",
    "weight": "gross weight, gw",
    "wind_speed": "ws",
    "wind_direction": "wd, wind dir",
    "total_pressure": "pt",
    "static_pressure": "ps, psa",
    "air_temperature": "sat, oat, tat",
    "stall_margin": "",
    "latitude": "latp, lat",
    "longitude": "lonp, lon",
}
SWITCHES = {
    "ground": "wow, weight on wheels, on ground, air ground",
    "gear": "lgdn, lgup, landing gear, gear down, gears l r down locked",
    "autopilot": "ap, ap engaged, autopilot engaged",
    "flight_director": "fd",
    "guidance": "apfd, ap fd status",  # autopilot and flight director in one; 0 is both off
    "autothrottle": "aten, auto throttle",
    "vertical_mode": "vmode",
    "lateral_mode": "lmod",
    "thrust_mode": "tmode",
}
# Some recorders give these as a position, and others as a lever's notch.
EITHER = {
    "flap": "flaps, flap position, t e flap position",
    "slat": "slats",
    "speedbrake": "abrk, airbrake, speed brake",
    "spoiler": "spl, spoilers",
}
# These tell flights apart without saying how they were flown.
BOOKKEEPING = {
    "time": "t, timestamp, datetime, date time, utc, gmt, second, seconds, elapsed, elapsed time, "
    "clock, time utc, utc time",
    "calendar": "date, date day, date month, date year, gmt hour, gmt minute, gmt sec",
    "counter": "frmc, frame counter, ecyc, ehrs, index, row, unnamed 0",
    "identity": "esn, dver, ilsf, flight, flight id, flight record",
    "label": "labels, is anomaly",
}
FACTS = {
    "tail": "acid, tail number, registration",
    "airport": "",
    "departure_airport": "origin",
    "arrival_airport": "destination",
}
ALIASES = SENSORS | SWITCHES | EITHER | BOOKKEEPING | FACTS

COMPASS = ("heading", "track", "selected_heading", "selected_course", "wind_direction", "direction")
MODES = ("vertical_mode", "lateral_mode", "thrust_mode")
ENGINE = (
    "fan_speed",
    "fan_speed_command",
    "core_speed",
    "power_lever",
    "exhaust_temperature",
    "fuel_flow",
)
NOT_ANALYSED = (*BOOKKEEPING, *FACTS, "latitude", "longitude")

_LENGTH = ("ft", {"m": 1 / 0.3048, "km": 1000 / 0.3048})
_SPEED = ("kt", {"m/s": 3600 / 1852, "km/h": 1000 / 1852, "mph": 1609.344 / 1852})
_ANGLE = ("deg", {"rad": 57.29577951308232})
_CONVERSIONS = {
    **dict.fromkeys(("altitude", "radio_altitude", "height", "selected_altitude"), _LENGTH),
    **dict.fromkeys(("airspeed", "true_airspeed", "ground_speed", "wind_speed"), _SPEED),
    **dict.fromkeys((*COMPASS, "pitch", "roll", "angle_of_attack", "drift"), _ANGLE),
    "vertical_speed": ("ft/min", {"m/s": 60 / 0.3048, "ft/s": 60.0}),
    "time": ("s", {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}),
}
_UNIT_SPELLINGS = {
    "ft": "feet, foot",
    "m": "metres, meters, metre, meter",
    "km": "",
    "kt": "kts, kn, knots",
    "m/s": "mps",
    "km/h": "kmh, kph",
    "mph": "",
    "ft/min": "fpm",
    "ft/s": "fps",
    "deg": "degrees, °",
    "rad": "radians",
    "s": "sec, seconds",
    "ms": "",
    "us": "",
    "ns": "",
    "min": "minutes",
    "h": "hours",
    "g": "",
    "%": "pct, percent",
    "lb": "lbs",
    "kg": "",
}
UNITS = {
    spelling: unit
    for unit, others in _UNIT_SPELLINGS.items()
    for spelling in filter(None, [unit, *others.split(", ")])
}
_SUFFIXES = {*"1234", "l", "r", "lh", "rh", "left", "right", "lsp", *UNITS} - {"min"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")


def _words(name: str) -> list[str]:
    return re.findall(r"(?:k?m|ft)/(?:s|h|min)$|[^\W_]+", _BRACKETS.sub("", name).casefold())


_ROLE_OF_ALIAS = {
    "".join(_words(alias)): role
    for role, aliases in ALIASES.items()
    for alias in filter(None, [role, *aliases.split(", ")])
}


@cache
def key(name: str) -> str:
    """Reduce a channel's name to what must match between files."""
    return " ".join(without_unit(name).casefold().split())


def without_unit(name: str) -> str:
    """Drop a unit in brackets if the channel is converted from it, or is already in its role's."""
    role, unit = _listed_role(name) or "", unit_of(name)
    if role in _CONVERSIONS and conversion(role, unit)[0] == _CONVERSIONS[role][0]:
        return _BRACKETS.sub("", name).strip()
    return name


def role_of(name: str, extra: Mapping[str, str | None] | None = None) -> str | None:
    """Look a channel's name up in `extra` (name: role), and then in the alias table."""
    for alias, role in (extra or {}).items():
        if key(alias) == key(name):
            return role
    return _listed_role(name)


@cache
def _listed_role(name: str) -> str | None:
    words = _words(name)
    whole = len(words)
    while "".join(words) not in _ROLE_OF_ALIAS and len(words) > 1 and words[-1] in _SUFFIXES:
        words.pop()
    role = _ROLE_OF_ALIAS.get("".join(words))
    # `T_1` is somebody's first temperature, not a clock.
    if role == "time" and len(words) < whole and unit_of(name) is None:
        return None
    return role


def unit_of(name: str) -> str | None:
    """Read the unit in a name such as `ALT (m)` or `altitude_m`."""
    if bracketed := _BRACKETS.search(name):
        return UNITS.get(bracketed[1].strip().casefold(), bracketed[1].strip())
    words = _words(name)
    return UNITS.get(words[-1]) if len(words) > 1 else None


def usual_unit(role: str | None) -> str:
    """Give the unit that a role is taken to be in where a file names none."""
    return _CONVERSIONS.get(role or "", ("",))[0]


def conversion(role: str | None, unit: str | None) -> tuple[str | None, float]:
    """Give the unit that a role is kept in, and the factor that takes `unit` there."""
    unit = UNITS.get(unit.casefold(), unit) if unit else None
    target, factors = _CONVERSIONS.get(role or "", ("", {}))
    return (target, factors[unit]) if unit in factors else (unit, 1.0)
