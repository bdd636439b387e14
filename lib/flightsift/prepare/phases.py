"""Lift-offs, touchdowns and go-arounds."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from flightsift.arrays import BoolArray, FloatArray, bridge, hold, runs
from flightsift.flight import Flight

SHORTEST_LEG_S = 15  # less than this in the air is a bounce, or a flag that flickers
ROLLING_KT = 40
AIRBORNE_FT = 100  # every real leg gets this far above its runway
GO_AROUND_BELOW_FT = 2000
GO_AROUND_CLIMB_FT = 400
GO_AROUND_WITHIN_S = 90  # a slower climb is a pilot correcting the height of a circuit


@dataclass(frozen=True)
class Leg:
    """One stretch in the air, as rows. An end that the recording does not show is None."""

    liftoff: int | None
    touchdown: int | None

    def rows(self, length: int) -> tuple[int, int]:
        """Give its first row in a recording of this length, and the row after its last."""
        return self.liftoff or 0, length if self.touchdown is None else self.touchdown


@dataclass(frozen=True)
class Phases:
    """`legs` is empty for a recording made on the ground, and None if nothing in it tells."""

    legs: tuple[Leg, ...] | None
    go_arounds: tuple[int, ...] = ()

    @property
    def liftoffs(self) -> list[int]:
        return [leg.liftoff for leg in self.legs or () if leg.liftoff is not None]

    @property
    def touchdowns(self) -> list[int]:
        return [leg.touchdown for leg in self.legs or () if leg.touchdown is not None]


def find_phases(flight: Flight) -> Phases:
    """Find a cleaned flight's legs: by its ground flag, else radio altitude, else speed."""
    if flight.ends_at_touchdown:
        legs: tuple[Leg, ...] = (Leg(None, len(flight) - 1),)
    elif (air := _in_the_air(flight)) is None:
        return Phases(None)
    else:
        legs = tuple(
            Leg(start if start > 0 else None, _touchdown(flight, stop) if stop < len(air) else None)
            for start, stop in runs(air)
        )
    return Phases(legs, tuple(second for leg in legs for second in _go_arounds(flight, leg)))


def reading(flight: Flight, *roles: str) -> FloatArray | None:
    """Give the first channel of these roles that moves, with its gaps bridged."""
    for column in flight.columns(*roles):
        x = bridge(flight.values[:, column])
        if np.ptp(x) > 0:
            return x
    return None


def altitude_ft(flight: Flight) -> FloatArray | None:
    """Give the altitude, if its size fits an aircraft in feet."""
    x = reading(flight, "altitude", "height", "radio_altitude")
    return x if x is not None and np.abs(x).max() < 100_000 else None


def _touchdown(flight: Flight, first_on_ground: int) -> int:
    """If the recording was down before this row, carry the descent on to the runway's altitude."""
    sensors = [channel.kind == "sensor" for channel in flight.channels]
    recorded = np.flatnonzero(~np.isnan(flight.values[:first_on_ground, sensors]).all(axis=1))
    altitude = altitude_ft(flight)
    if altitude is None or len(recorded) < 30 or recorded[-1] == first_on_ground - 1:
        return first_on_ground
    last = int(recorded[-1])
    sink = max((altitude[last - 29] - altitude[last]) / 29, 5.0)
    seconds = max(round((altitude[last] - altitude[first_on_ground]) / sink), 1)
    return int(min(last + seconds, first_on_ground))


def _in_the_air(flight: Flight) -> BoolArray | None:
    speed = reading(flight, "airspeed", "ground_speed", "true_airspeed")
    altitude = altitude_ft(flight)
    air = _by_flag(flight, altitude if speed is None else speed)
    if air is not None and speed is not None and altitude is not None:
        _without_slow_ends(air, speed, altitude)
    if air is None:
        air = _by_radio_altitude(flight)
    if air is None and speed is not None and altitude is not None:
        air = _by_speed(speed, altitude)
    if air is None:
        still = speed is None or speed.max() < ROLLING_KT
        level = altitude is None or np.ptp(altitude) < AIRBORNE_FT
        has_speed = bool(flight.columns("airspeed", "ground_speed", "true_airspeed"))
        return np.zeros(len(flight), dtype=bool) if has_speed and still and level else None
    for start, stop in runs(air):
        brief = stop - start < SHORTEST_LEG_S and start > 0 and stop < len(air)
        signs = [speed[start:stop].max() > ROLLING_KT] if speed is not None else []
        if flight.columns("altitude") and altitude is not None:
            signs.append(np.ptp(altitude[start:stop]) > AIRBORNE_FT / 2)
        air[start:stop] = not brief and (any(signs) or not signs)
    radio = reading(flight, "radio_altitude", "height")
    for start, stop in runs(~air):
        if start > 0 and stop < len(air) and stop - start < SHORTEST_LEG_S:
            air[start:stop] = _is_false_contact(start, stop, altitude, radio)
    return air


def _without_slow_ends(air: BoolArray, speed: FloatArray, altitude: FloatArray) -> None:
    """A light aircraft's flag may only follow its speed, and so count the rolls as flight."""
    for start, stop in runs(air):
        stretch = altitude[start:stop]
        if (
            stretch.max() - max(stretch[0], stretch[-1]) > AIRBORNE_FT
            and speed[start:stop].max() > 60
        ):
            if start > 0 and speed[start] < ROLLING_KT + 5:
                air[start : start + _on_the_runway(stretch)] = False
            if stop < len(air) and speed[stop] < ROLLING_KT + 5:
                air[stop - _on_the_runway(stretch[::-1]) : stop] = False


def _is_false_contact(
    start: int, stop: int, altitude: FloatArray | None, radio: FloatArray | None
) -> bool:
    """A touch-and-go is the bottom of a descent and a climb. A glitch in the air is not."""
    if radio is not None and min(radio[start - 1], radio[stop]) > AIRBORNE_FT:
        return True
    if altitude is None:
        return stop - start < 3
    before, after = altitude[max(0, start - 60) : start], altitude[stop : stop + 60]
    return bool(min(before.max(), after.max()) < altitude[start] + AIRBORNE_FT / 2)


def _by_flag(flight: Flight, higher_in_air: FloatArray | None) -> BoolArray | None:
    """Recorders disagree on which state means ground, so speed or altitude decides."""
    for column in flight.columns("ground"):
        flag, channel = flight.values[:, column], flight.channels[column]
        states, counts = np.unique(flag, return_counts=True)
        if channel.states == ("AIR",):
            return np.ones(len(flag), dtype=bool)
        if len(states) < 2 or np.isnan(states).any() or channel.kind != "switch":
            continue
        states = states[np.argsort(-counts, kind="stable")[:2]]  # any other is a glitch
        flag = hold(np.where(np.isin(flag, states), flag, np.nan))
        ground = [state for state in states if channel.state(state) in ("GROUND", "GND", "GRND")]
        if not ground and higher_in_air is not None:
            ground = [min(states, key=lambda state: higher_in_air[flag == state].mean())]
        if ground:
            return np.asarray(flag != ground[0])
    return None


def _by_radio_altitude(flight: Flight) -> BoolArray | None:
    radio = reading(flight, "radio_altitude", "height")
    if radio is None or not AIRBORNE_FT < radio.max() < 100_000:
        return None
    radio = ndimage.median_filter(radio, 3, mode="nearest")
    low = radio[radio < 15]
    if len(low) == 0:
        return np.ones(len(radio), dtype=bool)
    return _keep_climbs(radio > np.percentile(low, 25) + 4, radio)


def _keep_climbs(air: BoolArray, height: FloatArray) -> BoolArray:
    for start, stop in runs(air):
        air[start:stop] = height[start:stop].max() > AIRBORNE_FT
    return air


def _by_speed(speed: FloatArray, altitude: FloatArray) -> BoolArray | None:
    """A leg lies within a fast stretch, and the slow ends of that give the runways' elevations."""
    floor = float(speed.min())  # some instruments never read below about 45 kt
    air = speed > (max(ROLLING_KT, floor + 5) if floor < 1.5 * ROLLING_KT else ROLLING_KT)
    if not air.any() or np.ptp(altitude) < AIRBORNE_FT:
        return None
    for start, stop in runs(~air):
        if start > 0 and speed[start - 1] - speed[start] > 60:  # no brakes do that: a drop-out
            air[start:stop] = stop < len(air) and speed[stop] - speed[stop - 1] > 60
        elif start > 0 and stop < len(air):
            air[start:stop] = _is_slow_flight(speed, altitude, start, stop)
    for start, stop in runs(air):
        stretch = altitude[start:stop]
        if start > 0:
            air[start : start + _on_the_runway(stretch)] = False
        if stop < len(air):
            air[stop - _on_the_runway(stretch[::-1]) : stop] = False
    return air


def _is_slow_flight(speed: FloatArray, altitude: FloatArray, start: int, stop: int) -> bool:
    """Tell a stall from a landing. A runway is level, and lies below the flight on both sides."""
    if (speed[start:stop] < ROLLING_KT / 2).sum() >= SHORTEST_LEG_S:
        return False  # taxiing
    level = np.median(altitude[start:stop])
    before, after = altitude[max(0, start - 90) : start], altitude[stop : stop + 90]
    is_flat = np.ptp(altitude[max(0, start - 3) : stop + 4]) <= AIRBORNE_FT / 2
    is_lowest = level - min(before.min(), after.min()) <= AIRBORNE_FT / 2
    return not (is_flat and is_lowest and max(before.max(), after.max()) > level + 2 * AIRBORNE_FT)


def _on_the_runway(altitude: FloatArray) -> int:
    """Count the seconds from the slow end of a roll to where the altitude leaves the runway's."""
    height = altitude - np.median(altitude[:5])
    if height.max() < AIRBORNE_FT:
        return len(height)
    clear = int(np.argmax(height >= AIRBORNE_FT))
    return int(np.flatnonzero(height[: clear + 1] <= 10).max(initial=-1)) + 1


def _go_arounds(flight: Flight, leg: Leg) -> list[int]:
    """A go-around is the low point, near the ground, between a real descent and a real climb."""
    altitude = altitude_ft(flight)
    if altitude is None:
        return []
    start, stop = leg.liftoff or 0, leg.touchdown or len(flight)
    # Terrain and false locks make a radio altimeter jump, which an aircraft cannot.
    steps = np.diff(altitude[start:stop], prepend=altitude[start])
    flown = np.cumsum(np.where(np.abs(steps) > 120, 0, steps))
    lows, _ = signal.find_peaks(-flown, prominence=GO_AROUND_CLIMB_FT)
    if len(lows) == 0:
        return []
    height = reading(flight, "radio_altitude", "height")
    if height is None:
        runway = leg.touchdown if leg.touchdown is not None else leg.liftoff
        height = altitude - (0 if runway is None else altitude[runway])
    height = ndimage.median_filter(height, 15, mode="nearest")
    found: list[int] = []
    for low in lows:
        climbs = flown[low : low + GO_AROUND_WITHIN_S].max() - flown[low] >= GO_AROUND_CLIMB_FT
        is_new = not found or start + low - found[-1] > GO_AROUND_WITHIN_S / 3  # two lows may tie
        if climbs and is_new and height[start + low] < GO_AROUND_BELOW_FT:
            found.append(int(start + low))
    return found
