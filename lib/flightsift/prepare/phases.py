"""Lift-offs, touchdowns and go-arounds, from all the evidence that a recording has.

A hidden Markov model has two states, the ground and the air. `evidence` gives its emissions.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from flightsift._internal.arrays import BoolArray, FloatArray, bridge, runs
from flightsift._internal.kernels import kernel
from flightsift.flight import Flight, one_flight
from flightsift.prepare import evidence
from flightsift.prepare.evidence import Source
from flightsift.prepare.go_arounds import Track, go_arounds
from flightsift.roles import ALTITUDES

SHORTEST_LEG_S = 15  # less than this in the air is a bounce, or a flag that flickers
UNSEEN_LEG_S = 600  # the least that a flag is believed for, while every other source is blank
ROLLING_KT = 40
CHANGE = 4.0  # minus the log-probability of a lift-off or touchdown
UNLIKELY_CHANGE = 30.0  # of one with no sign of a climb after it, or of a descent before
DISSENT_S = 20
SPEEDS = {"speed", "vertical_speed"}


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
    """`legs` is empty for a recording made on the ground, and None if nothing in it tells.

    `warnings` name the sources that disagree with the rest, and what had to be guessed.
    """

    legs: tuple[Leg, ...] | None
    go_arounds: tuple[int, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def liftoffs(self) -> list[int]:
        return [leg.liftoff for leg in self.legs or () if leg.liftoff is not None]

    @property
    def touchdowns(self) -> list[int]:
        return [leg.touchdown for leg in self.legs or () if leg.touchdown is not None]


def find_phases(flight: Flight) -> Phases:
    """Find a flight's legs and go-arounds, by its ground flags, altitudes and speeds.

    Parameters
    ----------
    flight
        A flight that `clean` gave.

    Returns
    -------
    Phases
        Its `legs`, and the rows of its `liftoffs`, `touchdowns` and `go_arounds`. `legs` is empty
        for a recording made on the ground, and None if nothing in it tells.
    """
    warnings: list[str] = []
    if one_flight(flight).ends_at_touchdown:
        legs: tuple[Leg, ...] = (Leg(None, len(flight) - 1),)
        trusted = None
    else:
        air, trusted = _estimate(flight, warnings)
        if air is None:
            return Phases(None)
        legs = _legs(flight, air, trusted, warnings)
    track = _track(flight, Phases(legs), trusted)
    lows = [row for leg in legs if track for row in go_arounds(track, *leg.rows(len(flight)))]
    if guessed := [f"{row} s" for row in lows if track and not track.knows_the_field(row)]:
        warnings.append(f"the go-around at {', '.join(guessed)} is a guess: its field is unknown")
    return Phases(legs, tuple(lows), tuple(warnings))


def with_warnings(flight: Flight, phases: Phases) -> Flight:
    """Add to a flight's warnings those about its phases."""
    return replace(flight, warnings=(*flight.warnings, *phases.warnings))


def reading(flight: Flight, *roles: str) -> FloatArray | None:
    """Give the first channel of these roles that moves, with its gaps bridged."""
    for column in flight.columns(*roles):
        x = bridge(flight.values[:, column])
        if np.ptp(x) > 0:
            return x
    return None


def altitude_ft(flight: Flight) -> FloatArray | None:
    """Give the altitude, if its size fits an aircraft in feet."""
    x = reading(flight, *ALTITUDES)
    return x if x is not None and np.abs(x).max() < 100_000 else None


def _estimate(flight: Flight, warnings: list[str]) -> tuple[BoolArray | None, list[Source]]:
    """Give the seconds in the air, and the sources that agree. Drop the others, worst first."""
    trusted, dropped = evidence.sources(flight), set[str]()
    while (air := _in_the_air(trusted, len(flight))) is not None:
        dissent = {source: _dissent(source, air) for source in trusted}
        worst = max(trusted, key=lambda source: dissent[source].sum())
        if not dissent[worst].any() or len(trusted) == 1:
            break
        dropped.add(worst.name)
        others = [source.name for source in trusted if not dissent[source].any()]
        warnings.append(
            f"{worst.name} disagrees with {', '.join(others) or 'the rest'} on when the aircraft "
            f"flies, from {dissent[worst].argmax()} s, so it is not used for that"
        )
        trusted = evidence.sources(flight, dropped)
    if air is not None and air.any() and not air.all():
        warnings += _guesses(trusted, air)
    return air, trusted


def _guesses(sources: list[Source], air: BoolArray) -> list[str]:
    """Say where lift-offs and touchdowns rest on too little."""
    moving = [source for source in sources if np.nanmax(source.values) > np.nanmin(source.values)]
    if {source.kind for source in moving} - {"vertical_speed"} in ({"speed"}, {"altitude"}):
        return [
            f"lift-off and touchdown are estimated from {', '.join(s.name for s in moving)} alone"
        ]
    is_sure = np.any([source.votes <= -evidence.SURE for source in sources], axis=0)
    is_slow = np.any([(s.values < 30) & (s.kind == "speed") for s in sources], axis=0)
    altitude = next((bridge(s.values) for s in moving if s.kind == "altitude"), np.zeros(len(air)))
    is_sure[:60] |= is_slow[:60]  # few recordings begin or end in a hover
    is_sure[-60:] |= is_slow[-60:]
    fields = altitude[is_sure & ~air]
    return [
        f"from {start} s to {stop - 1} s the aircraft is taken to be on the ground, "
        "but it may only be flying low or slowly"
        for start, stop in runs(~air)
        if not is_sure[start:stop].any()
        and not (np.abs(fields - np.median(altitude[start:stop])) < 50).any()
    ]


def _in_the_air(sources: list[Source], length: int) -> BoolArray | None:
    votes = evidence.total(sources, length)
    kinds = {source.kind for source in sources if source.votes.any()}
    if not kinds - {"vertical_speed"}:
        return None
    leaving, landing = np.full((2, length), UNLIKELY_CHANGE if kinds <= SPEEDS else CHANGE)
    for source in [s for s in sources if s.kind == "altitude" and s.votes.any()][:1]:
        for cost, order in ((leaving, slice(None)), (landing, slice(None, None, -1))):
            x = evidence.without_steps(source.values)[order]
            later = np.pad(x, (0, 70), mode="edge")  # the lowest from 40 s to 70 s on
            gain = ndimage.minimum_filter1d(later, 31)[55:-15] - x
            clear_ft = np.clip(np.ptp(x) / 2, 40, 250)
            cost[order] = np.interp(gain / clear_ft, [0.4, 1], [UNLIKELY_CHANGE, CHANGE])
    air = _viterbi(votes, leaving, landing)
    witnesses = [source.values for source in sources if source.kind != "flag"]
    for start, stop in runs(air):
        # A transponder that has just been switched on says that it flies, and nothing else.
        is_unseen = bool(witnesses) and all(np.isnan(x[start:stop]).all() for x in witnesses)
        is_unseen &= stop - start < UNSEEN_LEG_S
        air[start:stop] = not (is_unseen or _is_bounce(start, stop, length))
    is_blind = kinds <= {"altitude", "vertical_speed"} and (air.all() or not air.any())
    return None if is_blind else air


@kernel
def _viterbi(votes: FloatArray, leaving: FloatArray, landing: FloatArray) -> BoolArray:
    """Give the likeliest states, where a change at a second costs `leaving` or `landing` there."""
    lead = votes.copy()  # of the best path that ends in the air, over the best on the ground
    for t in range(1, len(lead)):
        lead[t] += min(max(lead[t - 1], -leaving[t]), landing[t])
    air = lead > 0
    for t in range(len(lead) - 1, 0, -1):
        air[t - 1] = lead[t - 1] >= -leaving[t] if air[t] else lead[t - 1] > landing[t]
    return air


def _dissent(source: Source, air: BoolArray) -> BoolArray:
    """Mark where a source is sure of the other state for long, or is frozen while that changes."""
    wrong = np.where(air, -source.votes, source.votes) >= evidence.SURE
    if source.kind == "altitude":  # a field may lie higher than the flight from it
        wrong &= np.abs(evidence.climb_rate(source.values)) > 3
    wrong = evidence.lasting(wrong, DISSENT_S)
    if source.kind != "vertical_speed":
        for row in np.flatnonzero(np.diff(air)):
            near = slice(max(row - 60, 0), row + 60)
            is_still = 60 <= row <= len(air) - 60 and np.ptp(source.values[near]) == 0
            wrong[near] |= is_still and (source.kind != "speed" or source.values[row] > 0)
    return np.asarray(wrong)


def _legs(
    flight: Flight, air: BoolArray, sources: list[Source], warnings: list[str]
) -> tuple[Leg, ...]:
    exact = np.zeros(len(air), dtype=bool)
    for start, stop in runs(air):
        start = _edge(flight, sources, start, 1, warnings) if start > 0 else start
        stop = _edge(flight, sources, stop, -1, warnings) if stop < len(air) else stop
        exact[start:stop] |= not _is_bounce(start, stop, len(air))
    return tuple(
        Leg(start or None, stop if stop < len(air) else None) for start, stop in runs(exact)
    )


def _is_bounce(start: int, stop: int, length: int) -> bool:
    return stop - start < SHORTEST_LEG_S and start > 0 and stop < length


def _edge(flight: Flight, sources: list[Source], row: int, sign: int, warnings: list[str]) -> int:
    """Give the exact row of a lift-off (`sign` 1) or a touchdown (-1) that lies near this one."""
    for kind, reach_s in (("flag", 10), ("radio", 5)):
        changes = [
            int(change)
            for source in sources
            if source.kind == kind and source.sharp
            for change in np.flatnonzero(np.diff(np.sign(source.votes)) == 2 * sign) + 1
            if abs(change - row) <= reach_s
        ]
        if changes:  # the last wheel to leave, or the first to touch
            row = max(changes) if sign > 0 else min(changes)
            break
    sensors = flight.values[:, [channel.kind == "sensor" for channel in flight.channels]]
    if not sensors.size or not np.isnan(sensors[row - 1 : row + 1]).all(axis=1).any():
        return row
    # The recording was down, so carry the climb or the descent on to the runway's altitude.
    gaps = runs(np.asarray(np.isnan(sensors).all(axis=1)))
    start, stop = next(gap for gap in gaps if gap[0] <= row <= gap[1])
    if (altitude := altitude_ft(flight)) is not None and start > 0 and stop < len(flight):
        flying, runway = (stop, start - 1) if sign > 0 else (start - 1, stop)
        further = altitude[np.clip(flying + 29 * sign, 0, len(flight) - 1)]
        rate = max((further - altitude[flying]) / 29, 5.0)
        seconds = max(round((altitude[flying] - altitude[runway]) / rate), 1)
        row = int(np.clip(flying - sign * seconds, start, stop))
    warnings.append(f"the lift-off or touchdown at {row} s is an estimate: it is in a gap")
    return row


def _track(flight: Flight, phases: Phases, trusted: list[Source] | None) -> Track | None:
    """Gather what tells a go-around, from the sources that were trusted or else from any."""
    altitude = altitude_ft(flight)
    if altitude is None or np.ptp(altitude) < evidence.VALLEY_FT:
        return None
    height = reading(flight, "radio_altitude", "height")
    speed = reading(flight, "airspeed", "true_airspeed", "ground_speed")
    if trusted is not None:
        first = {s.kind: bridge(s.values) for s in trusted[::-1] if np.ptp(bridge(s.values)) > 0}
        height, speed = first.get("radio", first.get("terrain")), first.get("speed")
        altitude = first.get("altitude", altitude)
    gear, runways = reading(flight, "gear"), phases.liftoffs + phases.touchdowns
    down = gear == gear[runways[0]] if gear is not None and runways else None
    return Track(altitude, height, speed, down, phases.liftoffs, phases.touchdowns)
