"""What channels mean: the roles, the names that any file may have for them, and their units."""

import re
from collections.abc import Mapping
from functools import cache
from itertools import permutations, takewhile
from typing import Literal, TypeVar, get_args

from flightsift import profiles
from flightsift.profiles import units
from flightsift.profiles.units import BRACKETS

__all__ = ["role_of"]

# Each role is its own alias. Letter case, punctuation, a unit and a trailing engine number or
# side do not matter, so `N1_3 (%)` is found under `n1`. A recorder's own names are in its profile.
SENSORS = {
    "airspeed": "cas, ias, kias, computed airspeed, calibrated airspeed, indicated airspeed, air "
    "speed, airspd, ind airspeed, vcas",
    "true_airspeed": "tas, ktas",
    "ground_speed": "gs, groundspeed, ground spd, gnd speed, ground velocity, gps speed, "
    "horizontal speed, hspeed",
    "mach": "",
    "altitude": "alt, baro correct altitude, baro altitude, pressure altitude, alt std, altitude "
    "msl, gps altitude, barometric altitude, indicated altitude, baro alt, alt msl, hmsl, "
    "altitude above sea level, pressure alt, press alt, palt",
    "radio_altitude": "ralt, radalt, radio alt, radio height, radar altitude, agl, radar alt, "
    "altitude above ground, alt above ground, altitude agl",
    "height": "height above touchdown, height above field, relative altitude, relative alt, "
    "height above takeoff",
    "vertical_speed": "altitude rate, inertial vertical speed, vs, rate of climb, vertical rate, "
    "climb rate, vert speed, vvi, vsi, vario, baro rate",
    "pitch": "pitch angle, pitch att, pitch attitude",
    "roll": "roll angle, bank, bank angle, roll att, roll attitude",
    "angle_of_attack": "aoa, aoa1, aoa2",
    "heading": "hdg, true heading, magnetic heading, mag heading, compass heading",
    "track": "trk, track angle, true track, ground track, true course",
    "drift": "drift angle",
    "selected_heading": "",
    "selected_course": "crs",
    "selected_airspeed": "",
    "selected_altitude": "",
    "direction": "course, bearing",
    "vertical_acceleration": "normal acceleration, load factor, nz, vertical accel, norm accel, "
    "g force, g load",
    "lateral_acceleration": "",
    "longitudinal_acceleration": "",
    "glideslope": "glideslope deviation, glideslope dev",
    "localizer": "loc, localizer deviation, localizer dev",
    "aileron": "ail, aileron position",
    "elevator": "elev, elevator position",
    "rudder": "rudder position",
    "pitch_trim": "",
    "engine_speed": "rpm",
    "manifold_pressure": "map, manifold press",
    "fan_speed": "n1",
    "fan_speed_command": "n1 command, n1 cmd",
    "core_speed": "n2, ng",
    "power_lever": "pla, power lever angle, throttle, tra, tla, throttle lever",
    "exhaust_temperature": "egt, itt, egt1, egt2, egt3, egt4, egt5, egt6",
    "fuel_flow": "ff",
    "fuel_quantity": "fqty, fuel, fuel qty",
    "weight": "gross weight, gw",
    "wind_speed": "ws, wind spd",
    "wind_direction": "wd, wind dir",
    "total_pressure": "",
    "static_pressure": "",
    "air_temperature": "sat, oat, tat",
    "stall_margin": "",
    "latitude": "lat",
    "longitude": "lon, lng",
}
SWITCHES = {
    "ground": "wow, weight on wheels, on ground, air ground, gear on ground, squat switch, on gnd, "
    "squat, air gnd",
    "gear": "landing gear, gear down",
    "autopilot": "ap, ap engaged, autopilot engaged",
    "flight_director": "fd",
    "guidance": "",  # autopilot and flight director in one; 0 is both off
    "autothrottle": "auto throttle, at engaged",
    "vertical_mode": "",
    "lateral_mode": "",
    "thrust_mode": "",
}
# Some recorders give these as a position, and others as a lever's notch.
EITHER = {
    "flap": "flaps, flap position, flap angle",
    "slat": "slats",
    "speedbrake": "airbrake, speed brake",
    "spoiler": "spoilers",
}
# The data decides whether these are sensors or switches, and the segments' detectors take them as
# they are recorded.
_NUMBERED = "{0}, {0}1, {0}2, {0}3, {0}4, {0}5, {0}6".format
SYSTEMS = {
    "cylinder_head_temperature": _NUMBERED("cht") + ", cylinder head temp",
    "turbine_inlet_temperature": _NUMBERED("tit") + ", turbine inlet temp",
    "oil_temperature": "oilt, oil temp",
    "oil_pressure": "oilp, oil press, oil pres",
    "oil_quantity": "oil qty, oilq",
    "fuel_pressure": "fuel press, fuel pres",
    "induction_temperature": "iat, cdt, carb temp, carbt",
    "torque": "torq, trq, tq",
    "engine_pressure_ratio": "epr",
    "rotor_speed": "nr, rotor rpm",
    "vibration": "vib, vib n1, vib n2, n1 vib, n2 vib, engine vibration",
    "voltage": _NUMBERED("volt") + ", " + _NUMBERED("volts") + ", bus volts",
    "current": _NUMBERED("amp") + ", " + _NUMBERED("amps"),
    "hydraulic_pressure": "hyd press, hyd pressure",
    "brake_pressure": "brake press",
    "control_column": "control column position, sidestick pitch",
    "control_wheel": "control wheel position, sidestick roll",
    "rudder_pedal": "rudder pedal position",
}
AIR_DATA = {
    "satellite_altitude": "gnss altitude, alt geom",
    "satellite_vertical_speed": "gps vertical speed, geom rate",
    "impact_pressure": "",
    "path_acceleration": "flight path accel",
}
SETTINGS = {
    "altimeter_setting": "baro, qnh, baro setting, altimeter",
    "target": "n1 target, selected mach, selected vertical speed",
    "flight_director_command": "",
    "navigation_source": "",
    "distance_to_go": "dme, distance to waypoint",
    "terrain_height": "",
    "fuel_weight": "fuel on board, fob, fuel used, total fuel",
    "cooling_rate": "cld",  # worked out from the cylinders, which speak for themselves
    "radio": "vhf, hf, marker beacon, vhf keying",
    "recorder_state": "flight phase, event marker",
}
# These tell flights apart without saying how they were flown.
BOOKKEEPING = {
    "time": "t, timestamp, datetime, date time, utc, gmt, second, seconds, elapsed, elapsed time, "
    "clock, time utc, utc time, local time",
    "calendar": "date, date day, date month, date year, gmt hour, gmt minute, gmt sec, day, month, "
    "year, hour, minute",
    "counter": "frame counter, index, row, unnamed 0, sync word",
    "identity": "ils frequency, nav1, nav2, com1, com2, transponder code, flight number, squawk",
    "position_quality": "",
    "place": "magvar, magnetic variation",
    "flight": "flight id, flight record, sortie",
    "transponder": "icao24, icao address, mode s, hex, hexid",
    "call_sign": "",
    "label": "labels, is anomaly",
}
FACTS = {
    "tail": "tail number, registration",
    "airport": "",
    "departure_airport": "origin",
    "arrival_airport": "destination, destination airport",
}
ALIASES = SENSORS | SWITCHES | EITHER | SYSTEMS | AIR_DATA | SETTINGS | BOOKKEEPING | FACTS

ALTITUDES = ("altitude", "height", "satellite_altitude", "radio_altitude")  # the best first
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
IDS = ("flight", "transponder", "call_sign")  # by which a table is split into flights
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

_KEPT_IN = {
    **dict.fromkeys((*ALTITUDES, "selected_altitude", "terrain_height"), "ft"),
    **dict.fromkeys(("airspeed", "true_airspeed", "ground_speed"), "kt"),
    **dict.fromkeys(("selected_airspeed", "wind_speed"), "kt"),
    **dict.fromkeys(("vertical_speed", "satellite_vertical_speed"), "ft/min"),
    **dict.fromkeys((*COMPASS, "pitch", "roll", "angle_of_attack", "drift"), "deg"),
    **dict.fromkeys(("latitude", "longitude"), "deg"),
    **dict.fromkeys(("vertical_acceleration", "lateral_acceleration"), "g"),
    "longitudinal_acceleration": "g",
    "time": "s",
}
_SIDES = {*"1234", "l", "r", "lh", "rh", "left", "right", "lsp", "lsb"}
# Which engine or leg it is, as in `E1 N1`, `Eng (2) N1` and `Gear (L) Down`.
_WHICH = re.compile(r"(?i)^\s*e(ng(ine)?)?[ _]?\(?[1-4]\)?[ _]|\([lrnc]\)(?=\s*\w)")
# Which gear a ground flag is on, as in `WOW nose` and `Left Main Gear On Ground`.
_GEAR = {*_SIDES, "main", "nose", "n", "mlg", "nlg", "lmg", "rmg", "gear", "landing", "center"}
# Words that say whose value it is, and leave it a measurement. Only the aircraft's own state is
# found behind them: `GPS sat` is no temperature.
_QUALIFIER = re.compile(r"plane|aircraft|ownship|sim|is|ahrs|adc|osd|gps|gnss|baro")
_STATE = {
    *("airspeed", "true_airspeed", "ground_speed", "mach", "vertical_speed", "ground"),
    *("altitude", "radio_altitude", "height", "satellite_altitude", "satellite_vertical_speed"),
    *("pitch", "roll", "heading", "track", "vertical_acceleration", "latitude", "longitude"),
}
_NOT_MEASURED = re.compile(r"(?i)sel|target|err|limit|cmd|command|max")
Value = TypeVar("Value")
Purpose = Literal["flying", "aircraft", "context"]
Queue = Literal["flying", "aircraft", "recorder"]
QUEUES: tuple[Queue, ...] = get_args(Queue)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", BRACKETS.sub("", name).casefold())


@cache
def _role_of_alias() -> dict[str, str]:
    table = {
        "".join(_words(alias)): role
        for role, aliases in ALIASES.items()
        for alias in filter(None, [role, *aliases.split(", ")])
    }
    for recorder in profiles.shipped().values():
        for role, names in recorder.aliases.items():
            table |= {"".join(_words(name)): role for name in names}
    for recorder in profiles.shipped().values():
        for name, other in recorder.same_as.items():
            if same := _look_up(_words(other), table):
                words = takewhile(lambda word: word not in ("lsp", "lsb"), _words(name))
                table.setdefault("".join(words), same)
    return table


def _look_up(words: list[str], table: Mapping[str, str]) -> str | None:
    while "".join(words) not in table and words[1:] and words[-1] in _SIDES:
        words = words[:-1]
    return table.get("".join(words))


@cache
def key(name: str) -> str:
    """Reduce a channel's name to what must match between files."""
    return " ".join(without_unit(name).casefold().split())


def without_unit(name: str) -> str:
    """Drop a unit in brackets if the channel is converted from it, or is already in its role's."""
    role = _listed_role(name)
    is_kept = conversion(role, unit_of(name))[0] == usual_unit(role)
    return BRACKETS.sub("", name).strip() if is_kept else name


def role_of(name: str, extra: Mapping[str, str | None] | None = None) -> str | None:
    """Say what a channel means, going by its name.

    Letter case, punctuation, a unit and a trailing engine number or side do not matter.

    Parameters
    ----------
    name : str
        The channel's name in a file, such as `N1_3 (%)`.
    extra : mapping of str to str or None, optional
        Roles by channel name, such as a study's `roles`. They come before the built-in names.

    Returns
    -------
    str or None
        The role, or None if the name is not known.

    Examples
    --------
    >>> role_of("N1_3 (%)"), role_of("V", {"V": "airspeed"})
    ('fan_speed', 'airspeed')
    """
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
    table, bare = _role_of_alias(), BRACKETS.sub("", _WHICH.sub(" ", name))
    words, (stem, unit) = _words(bare), units.split(bare)
    role = _look_up(words, table) or (None if unit == "min" else _look_up(stem, table))
    if role == "time" and "".join(words) not in table and unit is None:
        return None  # `T_1` is somebody's first temperature, not a clock
    if role is None and table.get("".join(w for w in words if w not in _GEAR)) == "ground":
        return "ground"
    if role is None and unit != "min" and not _NOT_MEASURED.search(name):
        return _loosely(units.split(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare))[0], table)
    return role


def _loosely(words: list[str], table: Mapping[str, str]) -> str | None:
    """Find a name whose words are in another order, or have qualifiers, as `GPSAltitudeMSL` has."""
    may_turn = len(words) <= 4 and all(len(word) > 1 for word in words)
    for text in map("".join, permutations(words) if may_turn else [tuple(words)]):
        while text not in table and (qualifier := _QUALIFIER.match(text)):
            text = text[qualifier.end() :]
        if (role := table.get(text)) in _STATE:
            by_satellite = re.search("gps|gnss", "".join(words)) and f"satellite_{role}" in _STATE
            return f"satellite_{role}" if by_satellite else role
    return None


@cache
def unit_of(name: str) -> str | None:
    """Read the unit in a name such as `ALT (m)` or `altitude_m`."""
    if not (bracketed := BRACKETS.search(name)):
        return units.split(name)[1]
    text = bracketed[1].strip()
    return units.spelt(text) or units.split(BRACKETS.sub("", name))[1] or text


def usual_unit(role: str | None) -> str:
    """Give the unit that a role is taken to be in where a file names none."""
    return _KEPT_IN.get(role or "", "")


def conversion(role: str | None, unit: str | None) -> tuple[str | None, float]:
    """Give the unit that a role is kept in, and the factor that takes `unit` there."""
    unit = (units.spelt(unit) or unit) if unit else None
    factors = units.FACTORS.get(usual_unit(role), {})
    return (usual_unit(role), factors[unit]) if unit in factors else (unit, 1.0)
