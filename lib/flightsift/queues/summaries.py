"""A finding in a pilot's words: the figures come from the flight, and the words from the roles."""

import numpy as np

from flightsift import roles
from flightsift.flight import Channel
from flightsift.profiles import units
from flightsift.queues.peaks import Peak
from flightsift.queues.traces import PreparedFlight, Reading

WHERE = {
    "ground": "on the ground",
    "takeoff": "on take-off",
    "climb": "in the climb",
    "cruise": "in the cruise",
    "descent": "in the descent",
    "approach": "on approach",
    "go_around": "in a go-around",
    "landing": "on landing",
}
WHEN = {"takeoff": "that long after lift-off", "approach": "that long before touchdown"}
# What a role is called when it is lower than usual, and when it is higher.
HEADLINES = {
    **dict.fromkeys(("airspeed", "true_airspeed", "mach", "total_pressure"), ("Slow", "Fast")),
    **dict.fromkeys(("stall_margin", "ground_speed"), ("Slow", "Fast")),
    **dict.fromkeys(("height", "altitude", "radio_altitude"), ("Low", "High")),
    **dict.fromkeys(("core_speed", "fan_speed"), ("Little power", "Much power")),
    "vertical_speed": ("Sinking fast", "Climbing fast"),
    "pitch": ("Nose low", "Nose high"),
    "roll": ("Wings level", "Steep bank"),
    "angle_of_attack": ("Low angle of attack", "High angle of attack"),
    "vertical_acceleration": ("Low g", "High g"),
    "lateral_acceleration": ("Little side force", "Side force"),
    "flap": ("Little flap", "Much flap"),
    "glideslope": ("Off the glide path",) * 2,
    "localizer": ("Off the centre line",) * 2,
    "heading": ("Lined up early", "Off the runway heading"),
    "track": ("Lined up early", "Off the runway heading"),
}
# How a value is put, and the step that it is rounded to.
PHRASES = {
    "airspeed": ("{} kt", 1),
    "true_airspeed": ("{} kt true", 1),
    "ground_speed": ("{} kt over the ground", 1),
    "stall_margin": ("{} kt above the stall", 1),
    **dict.fromkeys(("height", "altitude"), ("{} ft up", 10)),
    "roll": ("{}° of bank", 1),
    "angle_of_attack": ("{}° angle of attack", 0.1),
    "vertical_acceleration": ("{} g", 0.01),
    "lateral_acceleration": ("{} g sideways", 0.01),
    "heading": ("{}° off the runway heading", 1),
    "drift": ("{}° of drift", 1),
}
# How a signed value is put when it is negative and when it is positive, in full and in brief.
SIGNED = {
    "vertical_speed": (("sinking at {} ft/min", "climbing at {} ft/min"), ("{} down", "{} up"), 50),
    "pitch": (("{}° nose down", "{}° nose up"), ("{}° down", "{}° up"), 1),
}
UNITS = {
    "degF": "°F",
    "degC": "°C",
    "deg": "°",
    "%": "%",
    "volts": " V",
    "amps": " A",
    "Hg": " inHg",
}
FAULTS = {
    "frozen": "stands still at {value} for {length}",
    "flat": "hardly moves for {length}",
    "dead": "stays at about {value} throughout, though it moves in other flights",
    "blank": "has no reading for {length}",
    "absent": "has no reading in the whole flight",
    "impossible": "reads {value}, where most flights stay within {low} to {high}",
    "invalid": "gives {count} readings that cannot be true, within {length}",
    "jump": "jumps from {low} to {value} in a second",
    "noisy": "jitters for {length}{times}",
    "swings": "swings to and fro for {length}{times}",
    "disagrees": "is {apart} off what the channels that measure the same thing give, for {length}",
}


def summary(peak: Peak, prepared: PreparedFlight) -> str:
    """Say what happened, in which phase and at what height, how large it was, and what is usual."""
    channels, what, readings = prepared.flight.channels, peak.evidence.what, peak.evidence.readings
    lead, where = channels[readings[0].column], place(prepared, peak.worst)
    length = duration(peak.last - peak.first + 1)
    if peak.evidence.text:
        return _sentence("" if peak.test == "trend" else where, peak.evidence.text)
    if what == "gap":
        return _sentence(place(prepared, peak.first - 1), f"nothing is recorded for {length}")
    if what in FAULTS:
        where = "" if what in ("dead", "absent") else where
        others = [channels[r.column].recorded for r in readings[1:3]]
        also = f". So {'do' if others[1:] else 'does'} {' and '.join(others)}" if others else ""
        said = f"{name(lead)} {_fault(what, readings[0], lead, length)}"
        return _sentence(where, said + also * (what in ("blank", "noisy", "swings")))
    if peak.queue == "flying" and (swing := _swing(peak, prepared)):
        return _sentence(f"Up and down {where}, for {length}", swing)
    firsts = {_quantity(channels[r.column]): r for r in reversed(readings)}
    shown = [r for r in readings if r in firsts.values()]
    clear = [
        r for r in shown if abs(r.value - np.clip(r.value, r.low, r.high)) > 0.1 * (r.high - r.low)
    ]
    shown = list(dict.fromkeys(shown[:1] + clear))[: 2 if peak.queue == "aircraft" else 4]
    parts = [_level(reading, prepared, peak.worst, peak.queue == "aircraft") for reading in shown]
    said = ", ".join(parts[:-1]) + " and " * (len(parts) > 1) + parts[-1]
    if shown[0].low <= shown[0].value <= shown[0].high:
        return _sentence(where, f"{said}, which does not fit the other channels, for {length}")
    if peak.queue == "aircraft":
        rest = [r for r in readings if r not in shown and not r.low <= r.value <= r.high]
        alike = [channels[r.column].recorded for r in rest if r.is_high == readings[0].is_high][:4]
        also = f" {'Higher' if readings[0].is_high else 'Lower'} too: {', '.join(alike)}."
        return _sentence(f"{where}, for {length}".lstrip(", "), said) + also * bool(alike)
    headline = _headline(shown[0], channels[shown[0].column], prepared.trajectory.name(peak.worst))
    down = [channels[r.column].role for r in shown[:2] if r.value < min(r.low, 0)]
    headline = "Dive" if {*down} == {"pitch", "vertical_speed"} else headline
    opening = [f"{headline} {where}".strip(), f"for {length}"]
    return _sentence(", ".join(filter(None, opening)), said)


def _swing(peak: Peak, prepared: PreparedFlight) -> str:
    """Tell of pitch and vertical speed both ways, if they went nearly as far the other way."""
    said, rows = [], slice(peak.first, peak.last + 1)
    for reading in peak.evidence.readings:
        role = prepared.flight.channels[reading.column].role
        x = prepared.flight.values[rows, reading.column]
        if role in SIGNED and not np.isnan(x).all():
            low, high = np.nanmin(x), np.nanmax(x)
            beyond = reading.low - low, high - reading.high
            if low < 0 < high and min(beyond) > max(0.5 * max(beyond), reading.high - reading.low):
                ends = f"between {_signed(low, role)} and {_signed(high, role)}"
                said.append(f"{ends} (usually {_signed_range(reading, role)})")
        if not said:
            break
    return ", and ".join(said)


def _signed(value: float, role: str, brief: bool = False) -> str:
    full, short, step = SIGNED[role]
    if round(value / step) == 0:
        return "level" if brief else "level pitch" if role == "pitch" else "level flight"
    return (short if brief else full)[int(value > 0)].format(_number(abs(value), step))


def _signed_range(reading: Reading, role: str) -> str:
    return _between(_signed(reading.low, role, True), _signed(reading.high, role, True))


def _quantity(channel: Channel) -> str:
    """Channels that measure one quantity are spoken of once."""
    is_speed = channel.role in ("stall_margin", "total_pressure")
    return "airspeed" if is_speed else channel.role or channel.name


def place(prepared: PreparedFlight, row: int) -> str:
    where, height = WHERE.get(prepared.trajectory.name(row), ""), prepared.trajectory.height_ft[row]
    if not height >= 10:
        return where
    return f"{where}, {_number(height, 100 if height > 1000 else 10)} ft above the field"


def duration(seconds: int) -> str:
    return f"{seconds} s" if seconds < 120 else f"{seconds / 60:.0f} min"


def name(channel: Channel) -> str:
    """Give a channel's role in words, with its name in the file."""
    role = roles.SAME_AS.get(channel.role or "", channel.role or "").replace("_", " ")
    role += " against the field" * channel.name.endswith(" against field")
    plain = channel.recorded.replace("_", " ").casefold()
    return f"{role} ({channel.recorded})" if role and role != plain else role or channel.recorded


def amount(value: float, channel: Channel, size: float) -> str:
    """Give a value with its unit, in just enough digits to show a difference of `size`."""
    unit = channel.unit or roles.usual_unit(channel.role)
    return _number(value, _step(size, value)) + UNITS.get(unit, f" {unit}" if unit else "")


def _sentence(opening: str, said: str) -> str:
    if opening:
        return f"{opening[0].upper()}{opening[1:]}: {said}."
    is_a_role = said.partition(" (")[0].replace(" ", "_") in roles.ALIASES  # and no channel's name
    return f"{said[0].upper() if is_a_role else said[0]}{said[1:]}."


def _headline(reading: Reading, channel: Channel, phase: str) -> str:
    if channel.role == "vertical_speed" and (reading.value > 0) != reading.is_high:
        return "Sinking slowly" if reading.is_high else "Climbing slowly"
    if channel.role == "flap" and phase == "approach":
        return "Early flap" if reading.is_high else "Late flap"
    if channel.role == "roll" and (reading.is_high or reading.low < 0):
        return "Steep bank" if abs(reading.value) >= 30 else "Banked"
    return HEADLINES.get(channel.role or "", ("", ""))[reading.is_high]


def _fault(what: str, reading: Reading, channel: Channel, length: str) -> str:
    is_a_change = what in ("jump", "disagrees", "impossible")
    size = abs(reading.value - reading.low) / 3 if is_a_change else np.nan
    times = reading.value / reading.low if reading.low > 0 else np.nan
    return FAULTS[what].format(
        value=amount(reading.value, channel, size),
        low=amount(reading.low, channel, size),
        apart=amount(abs(reading.value - (reading.low + reading.high) / 2), channel, size),
        high=amount(reading.high, channel, size),
        count=f"{reading.value:.0f}",
        length=length,
        times=f", {_number(times, _step(times, times))} times as much as usual"
        if 1.5 < times < 1e6  # past that, what is usual is no more than rounding
        else "",
    )


def _level(reading: Reading, prepared: PreparedFlight, row: int, predicted: bool) -> str:
    channel = prepared.flight.channels[reading.column]
    values = reading.value, reading.low, reading.high
    role = "" if predicted else roles.SAME_AS.get(channel.role or "", channel.role or "")
    if role in SIGNED:
        return f"{_signed(reading.value, role)} (usually {_signed_range(reading, role)})"
    if role == "flap" and (notches := _notches(reading, prepared)):
        count = f"{abs(notches)} notch{'es' if abs(notches) > 1 else ''}"
        return f"flap {count} {'short of' if notches < 0 else 'past'} the usual setting"
    if role == "roll" and reading.low < 0:
        values = abs(reading.value), 0, max(-reading.low, reading.high)
    if role == "altitude" and (phase := prepared.trajectory.name(row)) in WHEN:
        value, low, high = (_number(max(v, 0), 10) for v in values)
        return f"{value} ft up (usually {_between(low, high)} {WHEN[phase]})"
    if role in PHRASES:
        phrase, unit = PHRASES[role]
        value, low, high = (_number(v, unit) for v in values)
        return f"{phrase.format(value)} (usually {_between(low, high)})"
    beam_unit = channel.unit or ("DDM" if max(map(abs, values)) < 0.81 else None)
    if role in roles.BEAMS and (factor := units.in_dots(role, beam_unit)):
        value, low, high = (_number(v * factor, 0.1) for v in values)
        return f"{name(channel)} at {value} dots (usually {_between(low, high)})"
    size = max(reading.high - reading.low, abs(reading.value - reading.low) / 4)
    usual = _between(*(_number(v, _step(size, v)) for v in values[1:]))
    value = amount(reading.value, channel, size)
    if reading.low <= reading.value <= reading.high:
        return f"{name(channel)} is {value}"
    side = "higher" if reading.is_high else "lower"
    than = "expected" if predicted else "usual"
    return f"{name(channel)} is {side} than {than}, at {value} against {usual}"


def _notches(reading: Reading, prepared: PreparedFlight) -> int:
    """Count the detents between a flap's position and the usual one."""
    recorded = prepared.flight.channels[reading.column].recorded
    for channel in prepared.flight.channels:
        if channel.states and channel.source == recorded:
            detents, usual = np.array(channel.states, dtype=float), (reading.low + reading.high) / 2
            return int(np.abs(detents - reading.value).argmin() - np.abs(detents - usual).argmin())
    return 0


def _between(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _step(size: float, value: float) -> float:
    """Give the power of ten that shows a difference of `size`, or else a value to four digits."""
    size = size if size > 0 else abs(value) / 100
    return float(min(10 ** (np.floor(np.log10(size / 3))), 1)) if size > 0 else 1


def _number(value: float, step: float) -> str:
    if not np.isfinite(value) or step < 1e-6 or abs(value) > 1e9:
        return f"{value:.4g}"
    return f"{round(value / step) * step + 0.0:,.{max(0, -int(np.floor(np.log10(step))))}f}"
