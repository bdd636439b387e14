"""What each channel says, second by second, of whether the aircraft is in the air.

A vote is a log-likelihood ratio: positive for the air, negative for the ground, and 0 for no
opinion. Votes are bounded, so that sources which agree outvote one that is wrong.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import ndimage

from flightsift._internal.arrays import (
    BoolArray,
    FloatArray,
    bridge,
    hold,
    run_bounds,
    runs,
    steps_of,
)
from flightsift._internal.kernels import kernel
from flightsift.flight import Flight

Kind = Literal["flag", "radio", "terrain", "altitude", "vertical_speed", "speed"]
SURE = 2.0  # a vote of this size is worth a warning, if it is wrong for long
FLAG, RADIO, HIGH, TAXIING = 2.5, 2.0, 2.5, -3.5
CRUISING, STEADY, LEVEL, HOVERING = 0.9, 0.5, -0.35, -0.7
FROZEN_S = 30
VALLEY_FT = 400  # the least climb that parts one low point from the next
HIGHEST_FIELD_FT = 15_000
FASTEST_ROLL_KT = 200
_NOSE = re.compile(r"(?i)nose|nlg|(?<![a-z])n(?![a-z])|前")


@dataclass(frozen=True, eq=False)
class Source:
    """A channel's readings and votes. If it is `sharp`, its vote turns at the very second."""

    name: str
    kind: Kind
    values: FloatArray
    votes: FloatArray
    sharp: bool = False


def sources(flight: Flight, without: Collection[str] = ()) -> list[Source]:
    """Give the vote of each channel of a cleaned flight that has one, except those named."""
    kept = tuple(replace(c, role=None) if c.recorded in without else c for c in flight.channels)
    flight = replace(flight, channels=kept) if without else flight
    speeds = [
        *_channels(flight, "airspeed", "true_airspeed")[:1],
        *_channels(flight, "ground_speed")[:1],
    ]
    fastest = np.fmax.reduce([x for _, x in speeds] or [np.full(len(flight), np.nan)])
    found = [_radio(name, x) for name, x in _channels(flight, "radio_altitude", "height")[:3]]
    altitudes = _channels(flight, "altitude", "satellite_altitude")[:2]
    hovers = any(_climbs_slowly(x, fastest) for _, x in altitudes)
    found += [_altitude(name, x, fastest, hovers) for name, x in altitudes]
    for name, x in _channels(flight, "terrain_height")[:1]:
        found += [_terrain(name, x)] * any(_follows(x, altitude) for _, altitude in altitudes)
    found += [_vertical_speed(name, x) for name, x in _channels(flight, "vertical_speed")[:1]]
    # Slow flight into a wind is slower still over the ground.
    taxi_kt = [20, 10] if flight.columns("airspeed", "true_airspeed") else [15]
    rolling = [_speed(name, x, kt) for (name, x), kt in zip(speeds, taxi_kt, strict=False)]
    if not any(np.ptp(source.votes) > 1 for source in found):
        rolling = [_by_its_rolls(s) if np.ptp(s.votes) else s for s in rolling]
    found += _flags(flight, total([*found, *rolling], len(flight)), fastest)
    if hovers or _lifts_slowly(found, fastest):
        rolling = [replace(s, votes=s.votes.clip(HOVERING)) for s in rolling]
    return [*found, *rolling]


def total(found: list[Source], length: int) -> FloatArray:
    """Add the votes up. Sources of one kind fail alike, so together they count once."""
    result = np.zeros(length)
    for kind in dict.fromkeys(source.kind for source in found):
        votes = np.array([source.votes for source in found if source.kind == kind])
        result += votes.sum(axis=0) / np.maximum(np.count_nonzero(votes, axis=0), 1)
    return result


def without_steps(altitude: FloatArray) -> FloatArray:
    """Take out the jumps that no aircraft makes: an altimeter being set, or a false reading."""
    line = _between_updates(altitude)
    steps = steps_of(line, 0)
    usual = ndimage.median_filter(steps, 7, mode="nearest")
    return np.cumsum(np.where(np.abs(steps - usual) > 60, usual, steps))


def _between_updates(x: FloatArray) -> FloatArray:
    """Draw a line through a reading that is coarse, or that repeats until its next update."""
    repeats = np.diff(x, prepend=np.nan) == 0
    return bridge(np.where(repeats & ~lasting(repeats, 20), np.nan, x))


def climb_rate(altitude: FloatArray) -> FloatArray:
    """Give the feet a second that are kept up for some seconds."""
    rate = _slope(without_steps(altitude), 5)
    return np.asarray(ndimage.median_filter(rate, 9, mode="nearest"))


def _channels(flight: Flight, *roles: str) -> list[tuple[str, FloatArray]]:
    """List the sensors of these roles that were recorded, those that move first."""
    found = [
        (flight.channels[column].recorded, flight.values[:, column])
        for column in flight.columns(*roles)
        if not flight.channels[column].states
    ]
    found = [(name, x) for name, x in found if np.fmax.reduce(np.abs(x)) < 100_000]
    return sorted(found, key=lambda pair: bool(np.nanmax(pair[1]) == np.nanmin(pair[1])))


def _slope(x: FloatArray, seconds: int) -> FloatArray:
    offsets = np.arange(seconds) - seconds // 2
    return np.asarray(ndimage.correlate1d(x, offsets / (offsets**2).sum(), mode="nearest"))


def lasting(mask: BoolArray, seconds: int) -> BoolArray:
    """Keep the runs that last so long."""
    kept = np.zeros(len(mask), dtype=bool)
    starts, stops = run_bounds(mask)
    lengths = stops - starts
    kept[mask] = (lengths >= seconds).repeat(lengths)
    return kept


def _frozen(x: FloatArray) -> BoolArray:
    return lasting(np.diff(x, prepend=x[0]) == 0, FROZEN_S)


def _radio(name: str, x: FloatArray) -> Source:
    smooth = ndimage.median_filter(bridge(x), 3, mode="nearest")
    low = smooth[(smooth < 15) & (smooth > -30)]
    height = smooth - (np.percentile(low, 25) if len(low) else 0)
    # A few feet may be the attitude, or spray on the runway.
    votes = np.where(height > 4, np.interp(height, [4, 30], [STEADY, RADIO]), -RADIO)
    votes[np.isnan(x) | (smooth <= -30)] = 0
    return Source(name, "radio", x, votes * (1 if np.ptp(smooth) > 0 else 0.1), sharp=True)


def _terrain(name: str, x: FloatArray) -> Source:
    """A height from a map is good to some tens of feet."""
    votes = np.interp(x, [5, 15, 60, 200], [LEVEL, 0, 0, 1.5])
    return Source(name, "terrain", x, np.nan_to_num(votes))


def _follows(height: FloatArray, altitude: FloatArray) -> bool:
    """Tell the height above the terrain from the terrain's own."""
    rate = climb_rate(altitude)
    moves = np.abs(rate) > 3
    return bool(moves.any() and np.median(climb_rate(height)[moves] / rate[moves]) > 0.5)


def _altitude(name: str, x: FloatArray, speed: FloatArray, hovers: bool) -> Source:
    """At any elevation, a runway is the level floor of a valley in the flight's profile."""
    slow, top_kt = lasting(speed < 25, 20), np.fmax.reduce(speed)
    # While an aeroplane taxies, only its altimeter moves.
    flown = np.cumsum(np.diff(without_steps(x), prepend=0) * (hovers | ~slow))
    height = flown + VALLEY_FT - _flooded(flown, VALLEY_FT)
    level = np.full(len(x), LEVEL)
    # Where the aircraft has taxied, the floor is known to be a runway.
    taxied = np.unique(np.round(x[slow & (height < 100) & ~np.isnan(x)], -1))
    rate = np.abs(climb_rate(flown))
    if len(taxied) and np.ptp(flown) > 100:
        level[_is_near(x, taxied, 35)] = 2 * LEVEL
        # Level on it, and no faster than it is left and reached, is a roll.
        if len(low := speed[(height > 20) & (height < 100) & (rate > 3) & ~np.isnan(speed)]):
            level[_is_near(x, taxied, 15) & (speed < np.percentile(low, 25))] = 4 * LEVEL
    moving = np.clip(rate - (1 if hovers else 3), level, HIGH)
    clear_ft = np.clip(top_kt, 15, 120) if hovers else 120  # a drone stays low
    high = np.interp(height, [clear_ft, 2 * clear_ft], [0, HIGH])
    for start, stop in runs(lasting(speed < 5, 120)):  # parked on high ground, unless it is a drone
        if top_kt > 45 or start == 0 or stop == len(x):
            high[start:stop] = 0
    votes = np.where(high > 0, np.maximum(moving, high), moving)
    votes[x > HIGHEST_FIELD_FT] = HIGH
    votes[np.isnan(x)] = 0
    return Source(name, "altitude", x, votes * (np.nanmax(x) > np.nanmin(x)))


def _is_near(x: FloatArray, levels: FloatArray, within: float) -> BoolArray:
    nearest = levels[np.searchsorted(levels, x - within).clip(max=len(levels) - 1)]
    return np.asarray(np.abs(nearest - x) <= within)


@kernel
def _flooded(x: FloatArray, depth: float) -> FloatArray:
    """Give the surface of water that fills each valley to `depth`, or until it overflows."""
    surface = x + depth
    for t in range(1, len(x)):
        surface[t] = max(x[t], min(surface[t], surface[t - 1]))
    for t in range(len(x) - 2, -1, -1):
        surface[t] = max(x[t], min(surface[t], surface[t + 1]))
    return surface


def _vertical_speed(name: str, x: FloatArray) -> Source:
    """It lags, and wanders on the ground, so its vote is small."""
    votes = np.interp(np.abs(x), [200, 400], [0, STEADY / 2])
    return Source(name, "vertical_speed", x, np.nan_to_num(votes) * ~_frozen(x))


def _speed(name: str, x: FloatArray, taxi_kt: float) -> Source:
    """No one speed parts the runway from the air, but a roll gains or loses over 1 kt a second."""
    line, silent = _between_updates(x), np.isnan(x)
    slow = np.interp(line, [taxi_kt, taxi_kt + 20], [1, 0])
    # Some instruments stop at about 45 kt: they hold that, or go blank.
    floor = (line < line.min() + 1) & _frozen(x) & (line < 60) & (line.max() > line.min() + 20)
    slow[floor] = 1
    for start, stop in runs(silent):
        if line[start:stop].max() < min(65, line.min() + 10, line.max() - 20):
            slow[start:stop], silent[start:stop] = 1, False
    for start, stop in runs(line < 40):  # no brakes take 60 kt off in a second: it dropped out
        silent[start:stop] |= start > 0 and x[start - 1] - x[start] > 60
    rolling = np.clip(0.9 * (0.9 - np.abs(_slope(line, 5))), -1, STEADY)
    smooth = ndimage.uniform_filter1d(line, 5, mode="nearest")
    rolling[ndimage.morphological_gradient(smooth, 41, mode="nearest") < 12] = CRUISING
    rolling[line > FASTEST_ROLL_KT] = HIGH
    # A feed that has lost the aircraft repeats its last speed.
    for start, stop in runs(_frozen(x)):
        if stop - start > 4 * FROZEN_S or start == 0 or stop == len(x):
            rolling[start:stop] = STEADY * (x[start] > FASTEST_ROLL_KT)
    votes = slow * TAXIING + (1 - slow) * rolling
    return Source(name, "speed", x, votes * ~silent * (1 if np.ptp(line) > 0 else 0.1))


def _by_its_rolls(source: Source) -> Source:
    """With no height to go by, a change of speed is a roll only if it leads to or from taxiing."""
    speed, votes = bridge(source.values), source.votes.copy()
    on_the_ground = votes < -1
    for start, stop in runs(~on_the_ground):
        for order, is_roll in ((1, start > 0), (-1, stop < len(votes))):
            gain = speed[start:stop][::order] - 1.2 * np.arange(stop - start)
            ends = np.append(np.maximum.accumulate(gain) - gain > 6, True).argmax()
            on_the_ground[start:stop][::order][: gain[:ends].argmax() * is_roll] = True
    votes = np.where(on_the_ground, votes.clip(max=-1), votes.clip(STEADY / 2 * (votes != 0)))
    return replace(source, votes=votes)


def _climbs_slowly(altitude: FloatArray, speed: FloatArray) -> bool:
    """Tell an aircraft that climbs or descends at taxiing speeds, as a helicopter does."""
    rate = climb_rate(altitude) * (speed < 30)
    if np.fmax.reduce(speed) < 40 and lasting(rate > 1, 12).any() and lasting(rate < -1, 12).any():
        return bool(np.ptp(without_steps(altitude)) > 60)
    slowly = lasting(rate > 3, 12) | lasting(rate < -3, 12)
    # An altimeter that is being set moves too, but not for long, nor next to faster flight.
    return bool((lasting(slowly, 45) | (slowly & ndimage.maximum_filter1d(speed >= 30, 11))).any())


def _lifts_slowly(found: list[Source], speed: FloatArray) -> bool:
    """Tell a hover by a flag or a radio altimeter, where something else bears that out."""
    sharp = [source for source in found if source.kind in ("flag", "radio")]
    altitudes = [bridge(source.values) for source in found if source.kind == "altitude"]
    for source in sharp:
        air, others = source.votes > 0, [s.votes > 0 for s in sharp if s.kind != source.kind]
        # A radio altimeter that fails jumps, or never comes back to the ground.
        is_sound = source.kind == "radio" and not (air[0] or air[-1])
        is_sound = is_sound and np.abs(np.diff(bridge(source.values))).max() < 60
        for start, stop in runs(lasting(air & (speed < 30), 10)):
            sides = slice(max(start - 30, 0), start + 1), slice(stop - 1, stop + 30)
            rises = [np.median(x[start:stop]) - np.median(x[s]) for x in altitudes for s in sides]
            if (
                (is_sound and np.nanmedian(source.values[start:stop]) > 100)
                or any(other[start:stop].mean() > 0.5 for other in others)
                or min(rises, default=0) > 8
            ):
                return True
    return False


def _flags(flight: Flight, others: FloatArray, speed: FloatArray) -> list[Source]:
    """The nose wheel leaves first and lands last, so it counts only where no other flag moves."""
    found = [flag for c in flight.columns("ground") if (flag := _flag(flight, c, others, speed))]
    main = [flag for flag in found if not _NOSE.search(flag.name)]
    return main if any(np.ptp(flag.values) > 0 for flag in main) else found


def _polarity(state: FloatArray, others: FloatArray) -> float:
    """Give 1 if the state 1 is the air, -1 if the state -1 is, or 0 if nothing shows which."""
    if min((state > 0).sum(), (state < 0).sum()) < 20:  # the rarer may be a glitch
        return float(np.sign(state @ np.sign(others)))
    contrast = others[state > 0].mean() - others[state < 0].mean()
    if abs(contrast) < STEADY and state[0] == state[-1] and others.mean() <= 0:
        return float(-state[0])  # most recordings begin and end on the ground
    return float(np.sign(contrast))


def _flag(flight: Flight, column: int, others: FloatArray, speed: FloatArray) -> Source | None:
    """Recorders disagree on which state is the ground, so its name or the other sources decide."""
    x, channel = flight.values[:, column], flight.channels[column]
    states, counts = np.unique(x, return_counts=True)
    if np.isnan(states).any() or channel.kind != "switch":
        return None
    states = states[np.argsort(-counts, kind="stable")[:2]]  # any other is a glitch
    x = hold(np.where(np.isin(x, states), x, np.nan))
    air = np.where(x == states[0], 1.0, -1.0)
    words = [channel.state(state) for state in states]
    if ground := [i for i, word in enumerate(words) if word in ("GROUND", "GND", "GRND")]:
        air *= 1 if ground[0] else -1
    elif "AIR" in words:
        air *= -1 if words.index("AIR") else 1
    elif len(states) == 1:
        air *= 0
    else:
        air *= _polarity(air, others)
    if len(states) == 1:
        return Source(channel.recorded, "flag", x, air * STEADY)
    # A light aircraft's flag, or a transponder's, may follow its speed and call the rolls flight.
    early = [
        12 < speed[edge] < 0.7 * np.fmax.reduce(speed[max(edge - 30, start) : edge + 30])
        for start, stop in runs(air > 0)
        for edge in (start, stop - 1)
        if stop - start > 60 and 0 < edge < len(x) - 1
    ]
    if 2 * sum(early) > len(early):
        return Source(channel.recorded, "flag", x, np.where(air > 0, 0.2, FLAG * air))
    return Source(channel.recorded, "flag", x, FLAG * air, sharp=True)
