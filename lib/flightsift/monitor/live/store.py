"""The live models as entries of a baseline's file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from flightsift import crossing
from flightsift.monitor.live.inputs import Inputs
from flightsift.monitor.live.models import Alarm, Live, Switching
from flightsift.prepare.scale import Scaling
from flightsift.smsvar.store import from_arrays, to_arrays


@dataclass(frozen=True)
class AlarmHeader:
    columns: tuple[int, ...]
    target: int
    width: float
    bias: float
    R: float
    level: float
    border: float


@dataclass(frozen=True)
class LiveHeader:
    """`switching` is the SMS-VAR model's sensors, its switches and its threshold."""

    inputs: Inputs
    alarms: tuple[AlarmHeader, ...]
    switching: tuple[tuple[int, ...], tuple[int, ...], float] | None


def pack(live: Live) -> tuple[LiveHeader, dict[str, Any]]:
    arrays, alarms = {"live/scaling": np.array([live.scaling.centre, live.scaling.spread])}, []
    for n, a in enumerate(live.alarms):
        fit, system = a.regression, a.system
        alarms.append(
            AlarmHeader(a.columns, fit.target, fit.width, fit.bias, system.R, a.level, a.border)
        )
        own = {
            "vectors": fit.vectors,
            "weights": fit.weights,
            "A": system.A,
            "C": system.C,
            "Q": system.Q,
        }
        arrays |= {f"live/{n}/{name}": array for name, array in own.items()}
    switching = None
    if s := live.switching:
        switching = s.sensors, s.switches, s.threshold
        arrays |= {f"live/smsvar/{name}": array for name, array in to_arrays(s.model).items()}
        if s.scales is not None:
            arrays["live/scales"] = s.scales
    return LiveHeader(live.inputs, tuple(alarms), switching), arrays


def unpack(header: LiveHeader, stored: Mapping[str, np.ndarray]) -> Live:
    """Raise KeyError or ValueError if a part is missing or does not fit."""
    inputs, alarms, switching = header.inputs, [], None
    columns = [column for column, _, _ in inputs.gate.flying] + [inputs.gate.altitude or 0]
    fits = {len(inputs.channels)} == {
        *map(len, [inputs.low, inputs.high, inputs.steps, *stored["live/scaling"]])
    }
    for n, a in enumerate(header.alarms):
        vectors, weights, A, C, Q = (
            stored[f"live/{n}/{name}"] for name in ("vectors", "weights", *"ACQ")
        )
        fits &= vectors.shape == (len(weights), len(a.columns) - 1) and 0 <= a.target < len(
            a.columns
        )
        columns += a.columns
        regression = crossing.Regression(a.target, a.width, vectors, weights, a.bias)
        alarms.append(
            Alarm(a.columns, regression, crossing.LinearSystem(A, C, Q, a.R), a.level, a.border)
        )
    if header.switching:
        sensors, switches, threshold = header.switching
        own = {
            k.removeprefix("live/smsvar/"): stored[k]
            for k in stored
            if k.startswith("live/smsvar/")
        }
        if (scales := stored.get("live/scales")) is not None:
            fits &= scales.shape == (1 + 2 * len(sensors),) and bool((scales > 0).all())
        switching = Switching(sensors, switches, from_arrays(own), threshold, scales)
        columns += [*sensors, *switches]
    if not fits or not set(columns) <= set(range(len(inputs.channels))):
        raise ValueError("its live models do not fit each other")
    return Live(inputs, Scaling(*stored["live/scaling"]), tuple(alarms), switching)
