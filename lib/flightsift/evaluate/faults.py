"""Kinds of event that no label covers, to plant in recordings that end at touchdown."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flightsift._internal.arrays import FloatArray
from flightsift.flight import Flight
from flightsift.prepare import clean


@dataclass(frozen=True)
class Fault:
    """One kind of fault that `plant` can add to a channel.

    Attributes
    ----------
    role : str
        The role of the channel.
    shape : {"hump", "step", "ramp", "swing", "noise", "held"}
        What is added to the channel. A held channel stands still instead.
    seconds : (int, int)
        The shortest and the longest that it lasts.
    seen : bool
        Whether this kind guided the choice of flightsift's defaults.
    """

    role: str
    shape: str
    seconds: tuple[int, int]
    seen: bool


FAULTS = {
    "wing rock": Fault("roll", "swing", (15, 30), True),
    "balloon": Fault("pitch", "hump", (15, 30), True),
    "off the centre line": Fault("localizer", "hump", (30, 60), True),
    "power surge": Fault("core_speed", "hump", (15, 30), True),
    "rudder offset": Fault("rudder", "step", (30, 60), True),
    "jammed aileron": Fault("aileron", "held", (40, 80), True),
    "noisy vane": Fault("angle_of_attack", "noise", (30, 90), True),
    "drifting wind speed": Fault("wind_speed", "ramp", (80, 120), True),
    "steep bank": Fault("roll", "hump", (20, 40), True),
    "sideslip": Fault("drift", "hump", (20, 40), True),
    "buffet": Fault("vertical_acceleration", "noise", (15, 30), True),
    "elevator oscillation": Fault("elevator", "swing", (15, 30), True),
    "yaw oscillation": Fault("rudder", "swing", (40, 80), True),
    "frozen airspeed": Fault("airspeed", "held", (40, 80), True),
    "drifting pitch": Fault("pitch", "ramp", (80, 120), True),
    "glideslope offset": Fault("glideslope", "step", (15, 30), True),
    "S-turn": Fault("heading", "hump", (30, 60), False),
    "wing down": Fault("roll", "step", (30, 60), False),
    "porpoising": Fault("pitch", "swing", (20, 40), False),
    "pull-up": Fault("vertical_acceleration", "hump", (15, 20), False),
    "wind shear": Fault("airspeed", "hump", (15, 30), False),
    "aileron oscillation": Fault("aileron", "swing", (15, 30), False),
    "elevator push": Fault("elevator", "hump", (20, 40), False),
    "jammed rudder": Fault("rudder", "held", (60, 100), False),
    "hunting engines": Fault("core_speed", "swing", (30, 60), False),
    "drifting core speed": Fault("core_speed", "ramp", (80, 120), False),
    "vane offset": Fault("angle_of_attack", "step", (40, 80), False),
    "frozen roll": Fault("roll", "held", (40, 80), False),
    "bending beam": Fault("localizer", "swing", (30, 60), False),
    "noisy glideslope": Fault("glideslope", "noise", (30, 90), False),
    "noisy drift": Fault("drift", "noise", (15, 30), False),
    "leaking pitot": Fault("total_pressure", "ramp", (80, 120), False),
}


def plant(
    flights: Sequence[Flight], hosts: Collection[str], kinds: Sequence[str], seed: int = 0
) -> tuple[list[Flight], pd.DataFrame]:
    """Plant one fault in each of some flights, to test whether a ranking finds them.

    What is added peaks at 3 to 6 standard deviations of the cleaned fleet at that second.

    Parameters
    ----------
    flights : sequence of Flight
        Recordings of the same length and with the same channels, such as approaches that end at
        touchdown. They are not changed.
    hosts : collection of str
        The ids of the flights that get a fault.
    kinds : sequence of str
        Keys of `FAULTS`, which the hosts get in turn.
    seed : int
        Decides the channels, times and sizes.

    Returns
    -------
    flights : list of Flight
        All the flights, the hosts now with a fault.
    truth : pandas.DataFrame
        A row for each fault, indexed by flight, with the columns ``kind``, ``channel``, ``start_s``
        and ``end_s``.
    """
    rng = np.random.default_rng(seed)
    deviations = np.nanstd([clean(flight).values for flight in flights], axis=0)
    planted, rows = list(flights), list[tuple[str, str, str, int, int]]()
    for number, flight in enumerate(flights):
        if flight.id not in hosts:
            continue
        fault = FAULTS[kind := kinds[len(rows) % len(kinds)]]
        column, values = rng.choice(flight.columns(fault.role)), flight.values.copy()
        length = int(rng.integers(*fault.seconds, endpoint=True))
        start = len(flight) - length
        start = start if fault.shape == "ramp" else int(rng.integers(start, endpoint=True))
        x = values[start : start + length, column]
        if fault.shape == "held":
            x[:] = np.median(x[:5])  # never a drop-out's marker
        else:
            shape = _shape(fault.shape, length, rng)
            peak = int(np.abs(shape).argmax())
            size = rng.choice([-1, 1]) * rng.uniform(3, 6) * deviations[start + peak, column]
            x += size * shape / abs(shape[peak])
        planted[number] = replace(flight, values=values)
        rows.append((flight.id, kind, flight.channels[column].name, start, start + length - 1))
    truth = pd.DataFrame(rows, columns=["flight", "kind", "channel", "start_s", "end_s"])
    return planted, truth.set_index("flight")


def _shape(name: str, length: int, rng: np.random.Generator) -> FloatArray:
    t = (np.arange(length) + 0.5) / length
    shapes = {
        "hump": np.sin(np.pi * t),
        "step": np.ones(length),
        "ramp": t,
        "swing": np.sin(2 * np.pi * t * length / rng.uniform(4, 8)),
        "noise": rng.normal(size=length),
    }
    return shapes[name]
