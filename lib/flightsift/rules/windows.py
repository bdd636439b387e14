"""The stretches of a whole flight that a rule can ask for, by `during` or by `phase`."""

from dataclasses import dataclass

import numpy as np

from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift.flight import Flight
from flightsift.prepare.phases import Leg, Phases, altitude_ft
from flightsift.prepare.segments import LEVEL_FT
from flightsift.prepare.trajectory import PHASES, Arc, along, arcs
from flightsift.study import Study

LANDING_S = (2, 5)  # before and after touchdown


@dataclass(frozen=True)
class Windows:
    """`during` and `phase` have the seconds for each value of that key that the recording can show.

    `height` is None if it has none.
    """

    legs: tuple[Leg, ...]
    arcs: tuple[Arc, ...]
    during: dict[str, BoolArray]
    phase: dict[str, BoolArray]
    height: FloatArray | None

    @property
    def lack(self) -> str:
        """Name what it would take to have the other windows, and the height."""
        return "altitude" if self.phase else "a lift-off or touchdown"


def windows(flight: Flight, phases: Phases, study: Study) -> Windows:
    """Follow a cleaned flight."""
    if phases.legs is None:
        return Windows((), (), {}, {}, None)
    air, landing, takeoff, approach, go_around = np.zeros((5, len(flight)), dtype=bool)
    for leg in phases.legs:
        air[slice(*leg.rows(len(flight)))] = True
    for touchdown in phases.touchdowns:
        landing[max(0, touchdown - LANDING_S[0]) : touchdown + LANDING_S[1] + 1] = True
    phase = {"air": air, "ground": ~air, "landing": landing}
    seconds = along(flown := tuple(arcs(flight, phases)), flight, phases)
    during: dict[str, BoolArray] = {name: seconds.phase == i for i, name in enumerate(PHASES)}
    if (altitude := altitude_ft(flight)) is None:
        return Windows(phases.legs, (), {n: during[n] for n in ("ground", "landing")}, phase, None)
    for arc in flown:
        up, down = arc.height_ft[: arc.top - arc.start], arc.height_ft[arc.descent - arc.start :]
        if arc.start > (arc.leg.liftoff or 0):
            go_around[arc.start : arc.top] = True
        else:
            takeoff[arc.start : arc.top] = np.maximum.accumulate(up) <= study.takeoff_ft
        if arc.stop < len(flight) or altitude[arc.start :].max() - altitude[-1] > LEVEL_FT:
            approach[arc.descent : arc.stop] = down <= study.approach_ft
    phase |= {"takeoff": takeoff, "approach": approach, "go_around": go_around}
    return Windows(phases.legs, flown, during, phase, seconds.height_ft)
