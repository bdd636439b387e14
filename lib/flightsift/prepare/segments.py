"""Cut the part under study out of a flight."""

from dataclasses import dataclass, replace

import numpy as np

from flightsift.flight import Flight
from flightsift.prepare.derive import field_elevation_ft
from flightsift.prepare.phases import ROLLING_KT, Leg, Phases, altitude_ft, reading
from flightsift.study import Study

LEVEL_FT = 100  # within this of its highest, a flight is still at the top
DESCENT_FT = 500
LONGEST_ROLL_S = 90


@dataclass(frozen=True)
class Cut:
    """Rows `start` to `stop - 1`. `runway` is the row of the lift-off or touchdown, if recorded."""

    start: int
    stop: int
    runway: int | None


def find_cuts(flight: Flight, phases: Phases, study: Study) -> list[Cut]:
    """List the flight's segments of the study's kind. There may be none."""
    if study.segment == "whole":
        return [Cut(0, len(flight), next(iter(phases.touchdowns[::-1] + phases.liftoffs), None))]
    legs = phases.legs or ()
    if study.segment == "takeoff":
        earliest = [0, *(leg.touchdown or 0 for leg in legs)]
        cuts = [
            _takeoff(flight, leg, first, study) for leg, first in zip(legs, earliest, strict=False)
        ]
        found = [cut for cut in cuts if cut]
        return found if study.landings == "all" else found[:1]
    found = [cut for leg in legs if (cut := _approach(flight, leg, study))]
    landed = [cut for cut in found if cut.runway is not None]
    return found if study.landings == "all" else (landed or found)[-1:]


def take(flight: Flight, cuts: list[Cut]) -> list[Flight]:
    """Make a flight of each cut. Several from one recording are numbered from 1."""
    parts = [flight.part(cut.start, cut.stop) for cut in cuts]
    if len(parts) == 1:
        return parts
    return [replace(part, id=f"{flight.id}/{n}") for n, part in enumerate(parts, start=1)]


def _approach(flight: Flight, leg: Leg, study: Study) -> Cut | None:
    start = leg.liftoff or 0
    stop = len(flight) if leg.touchdown is None else leg.touchdown + 1
    altitude = altitude_ft(flight)
    if altitude is None:
        return None if leg.touchdown is None else Cut(start, stop, leg.touchdown)
    height = altitude[start:stop] - field_elevation_ft(flight, leg.touchdown)
    top = float(height.max())
    if leg.touchdown is None:
        lost, seconds = top - height[-1], len(height) - height.argmax()
        descends = lost > DESCENT_FT or (
            leg.liftoff is None and lost > max(LEVEL_FT, 1.5 * seconds)
        )
        if not descends or height[-1] > study.approach_ft:
            return None
    if top >= study.approach_ft:
        return Cut(
            start + int(np.flatnonzero(height >= study.approach_ft)[-1]), stop, leg.touchdown
        )
    if leg.liftoff is None and (flight.ends_at_touchdown or top - height[0] < DESCENT_FT):
        return Cut(start, stop, leg.touchdown)
    return Cut(start + int(np.flatnonzero(height >= top - LEVEL_FT)[-1]), stop, leg.touchdown)


def _takeoff(flight: Flight, leg: Leg, earliest: int, study: Study) -> Cut | None:
    start = 0 if leg.liftoff is None else start_of_roll(flight, leg.liftoff, earliest)
    first, stop = leg.liftoff or 0, leg.touchdown or len(flight)
    altitude = altitude_ft(flight)
    if altitude is None:
        return None if leg.liftoff is None else Cut(start, stop, leg.liftoff)
    height = altitude[first:stop] - field_elevation_ft(flight, leg.liftoff, 0)
    if leg.liftoff is None:
        climbing = height[:60].max() - height[0] > DESCENT_FT / 2
        if flight.ends_at_touchdown or not climbing or height[0] >= study.takeoff_ft:
            return None
    bound = min(study.takeoff_ft, height.max() - LEVEL_FT)
    if height.max() >= study.takeoff_ft:
        bound = study.takeoff_ft
    return Cut(start, first + int(np.argmax(height >= bound)) + 1, leg.liftoff)


def start_of_roll(flight: Flight, liftoff: int, earliest: int) -> int:
    """Go back from lift-off to taxi speed, and on for as long as the aircraft was accelerating."""
    speed = reading(flight, "ground_speed", "airspeed", "true_airspeed")
    if speed is None:
        return max(earliest, liftoff - 30)
    earliest = max(earliest, liftoff - LONGEST_ROLL_S)  # the speed may be blank until it is fast
    start = earliest + int(np.flatnonzero(speed[earliest:liftoff] < ROLLING_KT).max(initial=0))
    while start > earliest and speed[start] - speed[start - 1] > 1:
        start -= 1
    return start


def fallback_cut(flight: Flight, usual_length: int, segment: str) -> Cut:
    """Take the likelier end of a recording whose dead sensors hide its segment: it is a finding."""
    if segment == "takeoff":
        return Cut(0, min(usual_length, len(flight)), 0)
    return Cut(max(0, len(flight) - usual_length), len(flight), len(flight) - 1)
