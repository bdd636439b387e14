"""What a rule can name: a channel, a role, or a quantity that is the same on every aircraft."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from flightsift import roles
from flightsift._internal.arrays import FloatArray, middle, runs
from flightsift.flight import Channel, Flight
from flightsift.prepare.derive import with_stall_margin
from flightsift.prepare.phases import ROLLING_KT, altitude_ft, reading
from flightsift.prepare.trajectory import APPROACH_S
from flightsift.profiles import units
from flightsift.rules.windows import Windows
from flightsift.study import Study

Signal = tuple[Channel, FloatArray]
TURN_RATE = 1092  # degrees a second at 1 kt, for each unit of the bank's tangent: g / v
BASE_DEG = 80  # an approach that is never this far off the runway's heading is straight in
CIRCUIT_DEG = 45  # in any other, an aircraft with more than this to turn is not yet on final
WINGS_LEVEL_DEG = 10
LINED_UP_FT = 200  # lower than this it is on final, wherever it points


class Missing(Exception):
    """A flight lacks what a rule needs. The message names that."""


def readings(word: str, flight: Flight, windows: Windows, study: Study) -> list[Signal]:
    """Give the channel that a word stands for, or each engine's, cylinder's or bus's."""
    if roles.key(word) in QUANTITIES:
        return [QUANTITIES[roles.key(word)](flight, windows)]
    if word == "stall_margin" and study.stall:
        flight = with_stall_margin(flight, study.stall)
    return recorded(word, flight)


def recorded(word: str, flight: Flight) -> list[Signal]:
    """A name wins over a role, and of one role's channels the first that moves is taken."""
    key = roles.key(word)
    named = [i for i, channel in enumerate(flight.channels) if roles.key(channel.name) == key]
    found = [(flight.channels[i], flight.values[:, i]) for i in named or flight.columns(key)]
    if not (found := [(channel, x) for channel, x in found if not np.isnan(x).all()]):
        raise Missing(word)
    found = [(channel, _on_its_own_scale(channel, x, flight)) for channel, x in found]
    if len(found) == 1 or key in (*roles.ENGINE, *roles.SYSTEMS):
        return found
    return [next(((c, x) for c, x in found if np.fmax.reduce(x) > np.fmin.reduce(x)), found[0])]


def _on_its_own_scale(channel: Channel, x: FloatArray, flight: Flight) -> FloatArray:
    """Limits are written for the file's values, but cleaning unwraps angles and may add 1 g."""
    if channel.role in roles.COMPASS:
        return x % 360
    if any(warning.startswith(f"{channel.name} rests at 0 g") for warning in flight.warnings):
        return np.round(x - 1, 12)  # or a value just at a limit might pass it
    return x


def numbers(channel: Channel, x: FloatArray) -> FloatArray:
    """Give a switch's states as the numbers that they spell."""
    if not channel.states:
        return x
    try:
        levels = np.array([*map(float, channel.states), np.nan])
    except ValueError:
        raise Missing(f"numbers in {channel.name}, which holds words") from None
    return np.asarray(levels[np.nan_to_num(x, nan=-1).astype(int)])


def _as(channel: Channel, unit: str | None, x: FloatArray) -> Signal:
    return replace(channel, unit=unit, states=()), x


def _height(flight: Flight, windows: Windows) -> Signal:
    if windows.height is None:
        raise Missing(windows.lack)
    column = flight.columns("altitude", "height", "radio_altitude")[0]
    return _as(flight.channels[column], "ft", windows.height)


def _sink_rate(flight: Flight, windows: Windows) -> Signal:
    try:
        channel, climb = recorded("vertical_speed", flight)[0]
    except Missing:
        channel, height = _height(flight, windows)
        altitude = np.where(np.isnan(height), np.nan, altitude_ft(flight))  # type: ignore[arg-type]
        climb = 60 * ndimage.correlate1d(altitude, np.arange(-2, 3) / 10, mode="nearest")
    return _as(channel, "ft/min", -climb)


def _load_factor(flight: Flight, windows: Windows) -> Signal:
    channel, x = recorded("vertical_acceleration", flight)[0]
    rest = middle(x[~np.isnan(x)])
    if abs(rest) < 0.5:  # some recorders rest at 0 g
        return _as(channel, "g", x + 1)
    return _as(channel, "g", x * np.sign(rest) / (9.80665 if 7 < abs(rest) < 13 else 1))


def _glideslope_dots(flight: Flight, windows: Windows) -> Signal:
    channel, x = recorded("glideslope", flight)[0]
    unit = channel.unit or ("DDM" if np.nanmax(np.abs(x)) < 0.81 else "dots")
    if (factor := units.in_dots("glideslope", unit)) is None:
        raise Missing(f"glideslope in dots or DDM, where {channel.name} is in {channel.unit}")
    return _as(channel, "dots", x * factor)


def _at_touchdown(x: FloatArray, windows: Windows) -> FloatArray:
    """Give, at each second in the air, the value with which that leg lands."""
    landed = np.full(len(x), np.nan)
    for leg in windows.legs:
        if leg.touchdown is not None:
            landed[leg.liftoff or 0 : leg.touchdown + 1] = x[leg.touchdown - 1]
    return landed


def _flap_to_go(flight: Flight, windows: Windows) -> Signal:
    channel, x = recorded("flap", flight)[0]
    try:
        x = numbers(channel, x)
    except Missing:
        return _as(channel, "%", 100 * np.sign(np.abs(x - _at_touchdown(x, windows))))
    landed = _at_touchdown(x, windows)
    # A landing with no flap has none to go, whatever the sensor's noise.
    travel = np.where(np.abs(landed) > 0.1 * np.nanmax(np.abs(x)), landed, np.inf)
    return _as(channel, "%", 100 * (landed - x) / travel)


def _gear_up(flight: Flight, windows: Windows) -> Signal:
    """Recorders disagree on which state means down, so the one at touchdown does."""
    channel, x = recorded("gear", flight)[0]
    return _as(channel, None, np.sign(np.abs(x - _at_touchdown(x, windows))))


def _speed_lost(flight: Flight, windows: Windows) -> Signal:
    channel, x = recorded("airspeed", flight)[0]
    lost = np.full(len(x), np.nan)
    for start, stop in runs(windows.phase.get("air", np.ones(len(x), dtype=bool))):
        lost[start:stop] = np.fmax.accumulate(x[start:stop]) - x[start:stop]
    return _as(channel, "kt", lost)


def _since_liftoff(flight: Flight, windows: Windows) -> Signal:
    if not (legs := [leg for leg in windows.legs if leg.liftoff is not None]):
        raise Missing("a take-off")
    seconds = np.full(len(flight), np.nan)
    for start, stop in (leg.rows(len(flight)) for leg in legs):
        seconds[start:stop] = np.arange(stop - start)
    return Channel("since_liftoff", unit="s"), seconds


def _on_final(flight: Flight, windows: Windows) -> Signal:
    """Final begins where the wings come level after the last turn of the circuit."""
    channel, height = _height(flight, windows)
    final, bank = np.zeros(len(flight)), reading(flight, "roll")
    bank = np.zeros(len(flight)) if bank is None else bank
    heading = _heading(flight, bank)
    for arc in windows.arcs:
        rows = slice(arc.descent, arc.stop)
        to_turn = np.abs(heading[rows] - heading[arc.stop - 1])
        limit = CIRCUIT_DEG if to_turn[-APPROACH_S:].max() > BASE_DEG else BASE_DEG
        begins = np.abs(bank[rows]) < WINGS_LEVEL_DEG
        begins[: np.flatnonzero(to_turn > limit).max(initial=-1) + 1] = False
        final[rows] = np.logical_or.accumulate(begins) | (height[rows] < LINED_UP_FT)
    return _as(channel, None, final)


def _heading(flight: Flight, bank: FloatArray) -> FloatArray:
    """Give the unwrapped heading, or else add up the turn that the bank and the speed make."""
    if (heading := reading(flight, "heading", "track")) is not None:
        return heading
    if (speed := reading(flight, "true_airspeed", "airspeed", "ground_speed")) is None:
        return np.zeros(len(flight))
    slope = np.tan(np.radians(np.clip(bank, -75, 75)))
    return np.cumsum(TURN_RATE * slope / np.maximum(speed, ROLLING_KT))


QUANTITIES: dict[str, Callable[[Flight, Windows], Signal]] = {
    "height": _height,
    "sink_rate": _sink_rate,
    "load_factor": _load_factor,
    "glideslope_dots": _glideslope_dots,
    "flap_to_go": _flap_to_go,
    "gear_up": _gear_up,
    "speed_lost": _speed_lost,
    "since_liftoff": _since_liftoff,
    "on_final": _on_final,
}
