"""What channels mean: the one alias table, and the units that roles are kept in."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Literal, TypeVar

__all__ = ["role_of"]

# Each role is its own alias. Letter case, punctuation, a unit and a trailing engine number or
# side do not matter, so `N1_3 (%)` is found under `n1`.
SENSORS = {
    "airspeed": "cas, ias, kias, computed airspeed, calibrated airspeed, indicated airspeed, "
    "computed air spd, airspeed comp, air speed",
    "true_airspeed": "tas, airspeed true",
    "ground_speed": "gs, groundspeed, gndspd, ground spd, gnd speed",
    "mach": "",
    "altitude": "alt, bal1, bal2, baro correct altitude, baro altitude, pressure altitude, alt "
    "msl, altb, altind, altitude std, altitude press, alt std, altp, altpress, altmsl, altitude "
    "msl, gps altitude, altitude qnh",
    "radio_altitude": "ralt, radalt, radio alt, radio height, radar altitude, agl, altitude agl, "
    "altitude radio, radar alt",
    "height": "height above touchdown, height above field, altitude aal",
    "vertical_speed": "ivv, altr, altitude rate, inertial vertical speed, vspd, vs, rate of climb",
    "pitch": "ptch, pitch angle, pitch att, pitch attitude",
    "roll": "roll angle, bank, bank angle, roll att, roll attitude",
    "angle_of_attack": "aoa, aoac, aoai, aoa1, aoa2, corrected angle of attack",
    "heading": "th, mh, hdg, true heading, magnetic heading, heading true, heading magnetic, mag "
    "heading",
    "track": "trk, trkm, track angle, true track, track true, track angle true fmc, ground track",
    "drift": "da, drift angle, drift angle fmc",
    "selected_heading": "hdgs, selhdg, heading selected, heading selected fcc",
    "selected_course": "crss, crs, navcrs",
    "selected_airspeed": "cass, selias, airspeed selected, selected airspeed fcc",
    "selected_altitude": "alts, selalt, altitude selected, selected altitude fcc",
    "direction": "course, bearing, wptbrg, navbrg",
    "vertical_acceleration": "vrtg, normal acceleration, load factor, nz, vertical accel, normac,"
    " cog norm accel, accel vert, acceleration normal, norm accel",
    "lateral_acceleration": "latg, latac, accel lat, acceleration lateral",
    "longitudinal_acceleration": "long, accel long, acceleration longitudinal",
    "glideslope": "gls, glideslope deviation, vcdi, ils glideslope, glideslope dev dots, "
    "glideslope dev",
    "localizer": "loc, localizer deviation, hcdi, ils localizer, localizer dev dots, localizer dev",
    "aileron": "ail, aileron position",
    "elevator": "elev, elevator position",
    "rudder": "rudd, rudder position, rudd posn",
    "pitch_trim": "ptrm, ptrim",
    "engine_speed": "rpm",
    "manifold_pressure": "map, manifold press",
    "fan_speed": "n1, n1 selted",
    "fan_speed_command": "n1c, n1 command, n1 cmd",
    "core_speed": "n2, n2 actual, ng",
    "power_lever": "pla, power lever angle, throttle, tra, tla, throttle lever",
    "exhaust_temperature": "egt, gas temp, itt, egt1, egt2, egt3, egt4, egt5, egt6",
    "fuel_flow": "ff, fflow",
    "fuel_quantity": "fqty, fuel, fqtyl, fqtyr, fqty1, fqty2, fuel qty",
    "weight": "gross weight, gw, fmf gross weight",
    "wind_speed": "ws, wndspd, wind spd, wind speed fmc",
    "wind_direction": "wd, wind dir, wnddr, wind direction true fmc",
    "total_pressure": "pt",
    "static_pressure": "ps, psa",
    "air_temperature": "sat, oat, tat",
    "stall_margin": "",
    "latitude": "latp, lat",
    "longitude": "lonp, lon",
}
SWITCHES = {
    "ground": "wow, weight on wheels, on ground, air ground, ongrnd, gear on ground, wow indicate"
    " inair, air gnd on gnd, squat switch",
    "gear": "lgdn, lgup, landing gear, gear down, gears l r down locked, gear select down",
    "autopilot": "ap, ap engaged, autopilot engaged, afcson, any a p engaged, autopilot state",
    "flight_director": "fd",
    "guidance": "apfd, ap fd status",  # autopilot and flight director in one; 0 is both off
    "autothrottle": "aten, auto throttle, at engaged",
    "vertical_mode": "vmode, pitchm, fd vertical mode",
    "lateral_mode": "lmod, rollm, fd lateral mode",
    "thrust_mode": "tmode",
}
# Some recorders give these as a position, and others as a lever's notch.
EITHER = {
    "flap": "flaps, flap position, t e flap position",
    "slat": "slats",
    "speedbrake": "abrk, airbrake, speed brake",
    "spoiler": "spl, spoilers",
}
# The data decides whether these are sensors or switches, and the segments' detectors take them as
# they are recorded.
_NUMBERED = "{0}, {0}1, {0}2, {0}3, {0}4, {0}5, {0}6".format
SYSTEMS = {
    "cylinder_head_temperature": _NUMBERED("cht") + ", cylinder head temp",
    "turbine_inlet_temperature": _NUMBERED("tit") + ", turbine inlet temp",
    "oil_temperature": "oit, oilt, oil temp",
    "oil_pressure": "oip, oilp, oil press, oil pres",
    "oil_quantity": "oil qty, oilq",
    "fuel_pressure": "fpres, fuel press, fuel pres",
    "induction_temperature": "iat, cdt, carb temp, carbt",
    "torque": "torq, trq, tq",
    "engine_pressure_ratio": "epr",
    "rotor_speed": "nr, rotor rpm",
    "vibration": "vib, vib n1, vib n2, n1 vib, n2 vib, engine vibration",
    "voltage": _NUMBERED("volt") + ", " + _NUMBERED("volts") + ", bus1volts, bus2volts, bus volts",
    "current": _NUMBERED("amp") + ", " + _NUMBERED("amps") + ", alt1amps, alt2amps",
    "hydraulic_pressure": "hyd press, hyd pressure",
    "brake_pressure": "bpgr, bpyr, brake press",
    "control_column": "ccpc, ccpf, control column position, sidestick pitch",
    "control_wheel": "cwpc, cwpf, control wheel position, sidestick roll",
    "rudder_pedal": "rudp, rudder pedal position",
}
AIR_DATA = {
    "satellite_altitude": "altgps, gnss altitude, geoaltitude",
    "satellite_vertical_speed": "vspdg, gps vertical speed",
    "impact_pressure": "pi",
    "path_acceleration": "fpac, blac, ctac, flight path accel",
}
SETTINGS = {
    "altimeter_setting": "baroa, baro, qnh, baro setting, altimeter",
    "target": "n1t, n1 target, mns, selected mach, casm, vsps, selvspd, selected vertical speed",
    "flight_director_command": "rollc, pitchc, pichc, fd roll command, fd pitch command",
    "navigation_source": "hsis, navsrc",
    "distance_to_go": "wptdst, dwpt, navdist, dme, distance to waypoint, navxtk",
    "terrain_height": "altagl",  # from a map, so it follows the route
    "fuel_weight": "fqtyllbs, fqtyrlbs, fuel on board, fob, fuel used, total fuel",
    "cooling_rate": "cht cld, cld",  # worked out from the cylinders, which speak for themselves
    "radio": "vhf, hf, mrk, marker beacon, vhf keying",
    "recorder_state": "acmt, ph, flight phase, evnt, event marker",
}
# These tell flights apart without saying how they were flown.
BOOKKEEPING = {
    "time": "t, timestamp, datetime, date time, utc, gmt, second, seconds, elapsed, elapsed time,"
    " clock, time utc, utc time, lcl time, local time",
    "calendar": "date, date day, date month, date year, gmt hour, gmt minute, gmt sec, lcl date, "
    "utcofst, day, month, year, hour, minute, gps time of week",
    "counter": "frmc, frame counter, ecyc, ehrs, index, row, unnamed 0, superframe counter, s f "
    "cycle count, sync word",
    "identity": "esn, dver, ilsf, ils frequency, atvwpt, navident, nav1, nav2, com1, com2, "
    "transponder code, flight number",
    "position_quality": "hal, val, hplwas, hplfd, vplwas, gpsfix, hfom, vfom, gps pdop, gps sats",
    "place": "magvar, magnetic variation",
    "flight": "flight id, flight record",
    "transponder": "icao24, icao address, mode s, hex, hexid",
    "call_sign": "",
    "label": "labels, is anomaly",
}
FACTS = {
    "tail": "acid, tail number, registration",
    "airport": "",
    "departure_airport": "origin",
    "arrival_airport": "destination, destination airport",
}
ALIASES = SENSORS | SWITCHES | EITHER | SYSTEMS | AIR_DATA | SETTINGS | BOOKKEEPING | FACTS

COMPASS = ("heading", "track", "selected_heading", "selected_course", "wind_direction", "direction")
MODES = ("vertical_mode", "lateral_mode", "thrust_mode")
ENGINE = (
    "fan_speed",
    "fan_speed_command",
    "core_speed",
    "engine_speed",
    "manifold_pressure",
    "power_lever",
    "exhaust_temperature",
    "fuel_flow",
)
NOT_ANALYSED = (*BOOKKEEPING, *FACTS, "latitude", "longitude")
BEAMS = ("glideslope", "localizer")  # blank, or at a stop, whenever none is tuned
CONTROLS = (
    *("aileron", "elevator", "rudder", "pitch_trim", "spoiler"),
    *("control_column", "control_wheel", "rudder_pedal"),
)
# What the crew sets, the weather, the route and the load. They explain, and are never a finding.
CONTEXT = (
    *("selected_heading", "selected_course", "selected_airspeed", "selected_altitude"),
    *("fan_speed_command", "wind_speed", "wind_direction", "air_temperature", "direction"),
    *("fuel_quantity", "weight", *SETTINGS, *NOT_ANALYSED),
)
# Roles that measure the same thing as another.
SAME_AS = {
    "height": "altitude",
    "satellite_altitude": "altitude",
    "satellite_vertical_speed": "vertical_speed",
}

_LENGTH = ("ft", {"m": 1 / 0.3048, "km": 1000 / 0.3048})
_SPEED = ("kt", {"m/s": 3600 / 1852, "km/h": 1000 / 1852, "mph": 1609.344 / 1852})
_ANGLE = ("deg", {"rad": 57.29577951308232})
_G = ("g", dict.fromkeys(("m/s2", "m/s^2", "m/s²"), 1 / 9.80665))
_CONVERSIONS = {
    **dict.fromkeys(("altitude", "radio_altitude", "height", "selected_altitude"), _LENGTH),
    **dict.fromkeys(("airspeed", "true_airspeed", "ground_speed", "wind_speed"), _SPEED),
    **dict.fromkeys((*COMPASS, "pitch", "roll", "angle_of_attack", "drift"), _ANGLE),
    "vertical_speed": ("ft/min", {"m/s": 60 / 0.3048, "ft/s": 60.0}),
    **dict.fromkeys(("vertical_acceleration", "lateral_acceleration"), _G),
    "longitudinal_acceleration": _G,
    "time": ("s", {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}),
}
_UNIT_SPELLINGS = {
    "ft": "feet, foot",
    "m": "metres, meters, metre, meter",
    "km": "",
    "kt": "kts, kn, knots, knot, knts",
    "m/s": "mps, m/sec",
    "km/h": "kmh, kph",
    "mph": "",
    "ft/min": "fpm, feet/min, ft/m",
    "ft/s": "fps, ft/sec",
    "deg": "degrees, degree, degs, °",
    "rad": "radians",
    "s": "sec, seconds",
    "ms": "msec, millis, millisecond, milliseconds",
    "us": "µs, μs, usec, microsecond, microseconds",
    "ns": "nanosecond, nanoseconds",
    "min": "minutes",
    "h": "hours",
    "g": "gees",
    "%": "pct, percent, %rpm",
    "lb": "lbs",
    "kg": "kgs",
    "dots": "dot",
    "DDM": "ddm",
    "degC": "degc, °c",
    "degF": "degf, °f",
}
UNITS = {
    spelling: unit
    for unit, others in _UNIT_SPELLINGS.items()
    for spelling in filter(None, [unit, *others.split(", ")])
}
_SUFFIXES = {*"1234", "l", "r", "lh", "rh", "left", "right", "lsp", *UNITS} - {"min"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")
# Which engine or leg it is, as in `E1 N1`, `Eng (2) N1` and `Gear (L) Down`.
_WHICH = re.compile(r"(?i)^\s*e(ng(ine)?)?[ _]?\(?[1-4]\)?[ _]|\([lrn]\)(?=\s*\w)")
Value = TypeVar("Value")
Purpose = Literal["flying", "aircraft", "context"]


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
    return given(name, extra or {}, _listed_role(name))


def purpose(role: str | None) -> Purpose:
    """Say whose business a channel is: the pilot's, the mechanic's, or nobody's."""
    if role in CONTEXT:
        return "context"
    return "aircraft" if role is None or role in (*ENGINE, *SYSTEMS, *CONTROLS) else "flying"


def given(name: str, settings: Mapping[str, Value], guess: Value) -> Value:
    """Give what a study's `name: value` pairs say of a channel, or else the guess."""
    return next((value for own, value in settings.items() if key(own) == key(name)), guess)


@cache
def _listed_role(name: str) -> str | None:
    words = _words(_WHICH.sub(" ", name))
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
