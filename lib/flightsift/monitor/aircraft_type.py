"""Tell a flight by another type of aircraft from an unusual flight by the fleet's own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import FloatArray, quantiles
from flightsift.errors import InputError
from flightsift.prepare.trajectory import APPROACH, CLIMB, CRUISE, DESCENT, TAKEOFF
from flightsift.queues import summaries
from flightsift.queues.traces import PreparedFlight

SYSTEMS = [role for role in roles.SYSTEMS if role not in roles.CONTROLS]
TELLING = ("airspeed", "ground_speed", *roles.ENGINE, *SYSTEMS)
PHASES = (TAKEOFF, CLIMB, CRUISE, DESCENT, APPROACH)
NEAR, FAR = 0.1, 0.4  # how far past the history's range a level is, as a share of the smaller
LACKING = 0.1  # of the channels: a flight without these has other instruments


@dataclass(frozen=True, eq=False)
class AircraftType:
    """The types that a history's files name, and the range of its flights' `levels`."""

    names: tuple[str, ...]
    low: FloatArray
    high: FloatArray

    def check(self, prepared: PreparedFlight) -> None:
        """Raise InputError for another type. Failed sensors, or a sick engine, make none."""
        if (name := prepared.flight.facts.get("aircraft")) and self.names:
            if _model(name) in map(_model, self.names):
                return
            raise _refusal(f"its file says {name}, and the history's say {self.names[0]}")
        own = levels(prepared)
        nearest = own.clip(self.low, self.high)
        apart = np.abs(own - nearest) / np.minimum(np.abs(own), np.abs(nearest)).clip(1e-9)
        typical = quantiles(apart, [0.5])[0]  # over the phases, so that one event does not count
        unlike, known = typical > NEAR, np.isfinite(typical).sum()
        # A sick engine moves several levels too, but keeps its speeds and its instruments.
        lacking = np.isnan(prepared.flight.values).all(axis=0).mean() > LACKING
        is_other_speed = typical[0] > FAR and (typical[1] > FAR or unlike.sum() == known > 1)
        if is_other_speed or ((unlike[0] or lacking) and unlike.sum() >= max(3, known / 3)):
            flight = prepared.flight
            columns = [flight.columns(TELLING[i])[0] for i in np.flatnonzero(unlike)[:4]]
            named = ", ".join(summaries.name(flight.channels[column]) for column in columns)
            raise _refusal(f"these are unlike the history's through most of the flight: {named}")


def fit_type(flights: Sequence[PreparedFlight]) -> AircraftType:
    names = {prepared.flight.facts.get("aircraft", "") for prepared in flights} - {""}
    low, high = quantiles(np.array([levels(prepared) for prepared in flights]), [0.01, 0.99])
    return AircraftType(tuple(sorted(names)), low, high)


def levels(prepared: PreparedFlight) -> FloatArray:
    """Give the median of each role's sensors in each phase, as (phases, roles), or NaN if flat."""
    flight, found = prepared.flight, np.full((len(PHASES), len(TELLING)), np.nan)
    moves = np.fmax.reduce(flight.values) > np.fmin.reduce(flight.values)
    phase = np.where(prepared.in_the_air, prepared.trajectory.phase, -1)
    for place, role in enumerate(TELLING):
        if own := [c for c in flight.columns(role) if moves[c] and not flight.channels[c].states]:
            for row, wanted in zip(found, PHASES, strict=True):
                x = flight.values[phase == wanted][::5, own]
                row[place] = quantiles(x.reshape(-1, 1), [0.5])[0, 0]
    return found


def _model(name: str) -> str:
    """A type's variants share its number, as a Cessna 172R and a 172S do."""
    number = re.search(r"\d+", name)
    return number[0] if number else name.casefold()


def _refusal(why: str) -> InputError:
    return InputError(f"it seems to be of another aircraft type than the baseline's: {why}")
