"""Each second's phase of flight, and its height above the runway behind or ahead."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from flightsift._internal.arrays import BoolArray, FloatArray, runs, steps_of
from flightsift.flight import Flight
from flightsift.prepare.derive import field_elevation_ft
from flightsift.prepare.phases import ROLLING_KT, Leg, Phases, altitude_ft, reading
from flightsift.prepare.segments import DESCENT_FT, LEVEL_FT, start_of_roll
from flightsift.roles import ALTITUDES

Phase = Literal[
    "ground", "takeoff", "climb", "cruise", "descent", "approach", "go_around", "landing"
]
PHASES: tuple[Phase, ...] = get_args(Phase)
GROUND, TAKEOFF, CLIMB, CRUISE, DESCENT, APPROACH, GO_AROUND, LANDING = range(len(PHASES))
UNKNOWN = -1
# A take-off, a go-around and an approach end or begin at whichever bound comes first.
TAKEOFF_FT, TAKEOFF_S = 1500, 120
APPROACH_FT, APPROACH_S = 3000, 300
NEAR_A_RUNWAY_FT = 1000  # a recording that ends higher does not end on an approach
FLARE_S, ROLL_OUT_S = 5, 60
LEVEL_FPM, LEVEL_S = 200, 60  # slower than this, over so long, is level


@dataclass(frozen=True, eq=False)
class Trajectory:
    """For each second: its place in `PHASES` or `UNKNOWN`, and its height or NaN."""

    phase: NDArray[np.int8]
    height_ft: FloatArray

    def __getitem__(self, rows: slice) -> "Trajectory":
        return Trajectory(self.phase[rows], self.height_ft[rows])

    @property
    def in_the_air(self) -> BoolArray:
        """Clear of the runway or, where that cannot be told, every second."""
        return np.asarray((self.phase != GROUND) & ~(self.height_ft <= 0))

    def name(self, row: int) -> str:
        return "" if self.phase[row] == UNKNOWN else PHASES[self.phase[row]]

    def stretches(self) -> list[tuple[str, int, int]]:
        """List each known phase with its first and last row."""
        edges = [0, *(np.flatnonzero(np.diff(self.phase)) + 1).tolist(), len(self.phase)]
        return [(self.name(a), a, b - 1) for a, b in pairwise(edges) if self.name(a)]


@dataclass(frozen=True)
class Arc:
    """A climb and a descent: rows `start` to `stop - 1`. A leg's arcs meet at its go-arounds.

    The climb ends at row `top`, and the descent begins at row `descent`.
    """

    leg: Leg
    start: int
    stop: int
    top: int
    descent: int
    height_ft: FloatArray


def arcs(flight: Flight, phases: Phases) -> Iterator[Arc]:
    """Follow a cleaned flight's altitude. Past the top, heights go by the runway ahead."""
    if (altitude := altitude_ft(flight)) is None:
        return
    for leg in phases.legs or ():
        start, stop = leg.rows(len(flight))
        ends = [start, *(low for low in phases.go_arounds if start < low < stop), stop]
        fields = [
            field_elevation_ft(flight, leg.liftoff, start),
            *(_field_under(flight, low, leg) for low in ends[1:-1]),
            field_elevation_ft(flight, leg.touchdown),
        ]
        for (first, last), (behind, ahead) in zip(pairwise(ends), pairwise(fields), strict=True):
            arc = altitude[first:last]
            top, descent = first + np.flatnonzero(arc >= arc.max() - LEVEL_FT)[[0, -1]]
            if first == 0 and (flight.ends_at_touchdown or arc.max() - arc[0] < DESCENT_FT):
                top = descent = 0
            height = arc - np.where(np.arange(first, last) < descent, behind, ahead)
            yield Arc(leg, first, last, int(top), int(descent), height)


def _field_under(flight: Flight, low: int, leg: Leg) -> float:
    """A go-around may end in a diversion, so its field is taken from the radio altimeter."""
    if flight.columns("radio_altitude", "height"):
        return field_elevation_ft(flight, None, low)
    return field_elevation_ft(flight, leg.liftoff if leg.touchdown is None else leg.touchdown)


def trajectory(flight: Flight, phases: Phases) -> Trajectory:
    """Give each second of a cleaned flight a phase. Without an altitude, the air is all cruise."""
    return along(arcs(flight, phases), flight, phases)


def along(flown: Iterable[Arc], flight: Flight, phases: Phases) -> Trajectory:
    phase, height = np.full(len(flight), UNKNOWN, np.int8), np.full(len(flight), np.nan)
    if phases.legs is None:
        return Trajectory(phase, height)
    phase[:] = GROUND
    for leg in phases.legs:
        phase[slice(*leg.rows(len(flight)))] = CRUISE
    if (altitude := altitude_ft(flight)) is not None:
        height[:] = 0
        for arc in flown:
            rows = slice(arc.start, arc.stop)
            height[rows], phase[rows] = arc.height_ft, _of_an_arc(arc, altitude[rows], flight)
        # A gap was bridged to follow the flight, but nothing was measured in it.
        recorded = flight.values[:, flight.columns(*ALTITUDES)]
        height[np.isnan(recorded).all(axis=1)] = np.nan
    _on_the_runway(phase, flight, phases.legs)
    return Trajectory(phase, height)


def _of_an_arc(arc: Arc, altitude: FloatArray, flight: Flight) -> NDArray[np.int8]:
    height, phase = arc.height_ft, _climb_or_descent(altitude)
    # Arcs meet at a go-around, whose field may be another than the one that heights go by.
    first, last = np.minimum(height[[0, -1]], NEAR_A_RUNWAY_FT)
    ends_low = (
        height[-1] < NEAR_A_RUNWAY_FT and altitude[-APPROACH_S:].max() - altitude[-1] > LEVEL_FT
    )
    if arc.stop < len(flight) or ends_low:
        back = altitude[::-1][:APPROACH_S] - altitude[-1] + last
        is_clip = flight.ends_at_touchdown and arc.start == 0 and len(phase) <= APPROACH_S
        phase[0 if is_clip else len(phase) - _until_level(back, APPROACH_FT) :] = APPROACH
    if arc.start > 0:
        climbing = _until_level(altitude[:TAKEOFF_S] - altitude[0] + first, TAKEOFF_FT)
        phase[:climbing] = TAKEOFF if arc.start == arc.leg.liftoff else GO_AROUND
    return phase


def _until_level(height: FloatArray, bound_ft: float) -> int:
    """Count the seconds until a rising height passes the bound or levels off."""
    highest = np.maximum.accumulate(height)
    over = (height > bound_ft) | (highest - height > 2 * LEVEL_FT)
    count = int(over.argmax()) if over.any() else len(height)
    if count == 0 or (count < len(height) and height[count] > bound_ft):
        return count
    return int(np.argmax(height >= highest[count - 1] - LEVEL_FT / 2)) + 1


def _climb_or_descent(altitude: FloatArray) -> NDArray[np.int8]:
    rate = 60 * ndimage.uniform_filter1d(steps_of(altitude, 0), LEVEL_S, mode="reflect")
    phase = np.full(len(altitude), CRUISE, np.int8)
    for code, mask in ((CLIMB, rate > LEVEL_FPM), (DESCENT, rate < -LEVEL_FPM)):
        for start, stop in runs(mask):
            if np.ptp(altitude[start:stop]) > 2 * LEVEL_FT:
                phase[start:stop] = code
    for start, stop in runs(phase == CRUISE):  # a pause in a climb is no cruise
        if start > 0 and stop < len(phase) and stop - start < LEVEL_S / 2:
            phase[start:stop] = phase[start - 1]
    return phase


def _on_the_runway(phase: NDArray[np.int8], flight: Flight, legs: tuple[Leg, ...]) -> None:
    """A take-off begins with its roll, and a landing runs from the flare to taxi speed."""
    speed, free = reading(flight, "ground_speed", "airspeed", "true_airspeed"), 0
    for leg, following in zip(legs, [*legs[1:], None], strict=False):
        if leg.liftoff is not None:
            roll = start_of_roll(flight, leg.liftoff, min(free, leg.liftoff))
            phase[roll : leg.liftoff + 1] = TAKEOFF
        if leg.touchdown is None:
            continue
        free = min(leg.touchdown + ROLL_OUT_S, len(phase))
        if following and following.liftoff:  # a touch-and-go shares its roll
            free = min(free, (leg.touchdown + following.liftoff + 1) // 2)
        if speed is not None and (slow := speed[leg.touchdown : free] < 0.75 * ROLLING_KT).any():
            free = leg.touchdown + int(slow.argmax()) + 1
        phase[max(leg.liftoff or 0, leg.touchdown - FLARE_S) : free] = LANDING
