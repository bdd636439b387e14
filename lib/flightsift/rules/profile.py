"""A whole flight's phases, and its height above the runway that it is leaving or making for."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from flightsift.arrays import BoolArray, FloatArray
from flightsift.flight import Flight
from flightsift.prepare.derive import field_elevation_ft
from flightsift.prepare.phases import Leg, altitude_ft, find_phases
from flightsift.prepare.segments import DESCENT_FT, LEVEL_FT
from flightsift.study import Study

LANDING_S = (2, 5)  # before and after touchdown


@dataclass(frozen=True)
class Profile:
    """`phases` lacks those that the recording cannot show, and `height` is None if it has none."""

    legs: tuple[Leg, ...]
    phases: dict[str, BoolArray]
    height: FloatArray | None


def profile(flight: Flight, study: Study) -> Profile:
    """Follow a cleaned flight."""
    found, altitude = find_phases(flight), altitude_ft(flight)
    if found.legs is None:
        return Profile((), {}, None)
    air, landing, takeoff, approach, go_around = np.zeros((5, len(flight)), dtype=bool)
    height = np.zeros(len(flight))
    for leg in found.legs:
        start, stop = leg.liftoff or 0, len(flight) if leg.touchdown is None else leg.touchdown
        air[start:stop] = True
        if leg.touchdown is not None:
            landing[max(0, stop - LANDING_S[0]) : stop + LANDING_S[1] + 1] = True
        if altitude is None:
            continue
        # A leg is a row of arcs, each a climb and a descent, which meet at its go-arounds.
        ends = [start, *(low for low in found.go_arounds if start < low < stop), stop]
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
            height[first:descent] = altitude[first:descent] - behind
            height[descent:last] = altitude[descent:last] - ahead
            if first > start:
                go_around[first:top] = True
            else:
                takeoff[first:top] = np.maximum.accumulate(height[first:top]) <= study.takeoff_ft
            if last < len(flight) or arc.max() - arc[-1] > LEVEL_FT:
                approach[descent:last] = height[descent:last] <= study.approach_ft
    phases = {"air": air, "ground": ~air, "landing": landing}
    if altitude is None:
        return Profile(found.legs, phases, None)
    # A gap was bridged to follow the flight, but no rule may be broken in it.
    recorded = flight.values[:, flight.columns("altitude", "height", "radio_altitude")]
    height[np.isnan(recorded).all(axis=1)] = np.nan
    phases |= {"takeoff": takeoff, "approach": approach, "go_around": go_around}
    return Profile(found.legs, phases, height)


def _field_under(flight: Flight, low: int, leg: Leg) -> float:
    """A go-around may end in a diversion, so its field is taken from the radio altimeter."""
    if flight.columns("radio_altitude", "height"):
        return field_elevation_ft(flight, None, low)
    return field_elevation_ft(flight, leg.liftoff if leg.touchdown is None else leg.touchdown)
