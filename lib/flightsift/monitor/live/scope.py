"""Learn from a history which channels the live models take, and where they apply."""

from collections.abc import Sequence
from typing import Final

import numpy as np

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.monitor.live.inputs import Gate, Inputs
from flightsift.prepare import Fleet, clean
from flightsift.prepare.align import conform, recorded_channels
from flightsift.prepare.phases import ROLLING_KT
from flightsift.prepare.scale import varies
from flightsift.study import Study


def fit_inputs(wholes: Sequence[Flight], fleet: Fleet, study: Study) -> Inputs:
    """Take the recorded channels, and not those derived from them, which need later rows."""
    assert fleet.recipe is not None
    channels = recorded_channels(fleet.channels)
    names = {channel.name for channel in channels}
    for c in recorded_channels(fleet.recipe.aligned):
        if (
            c.role in ("altitude", "height", "radio_altitude", "ground", "airspeed", "ground_speed")
            and c.name not in names
        ):
            channels += (c,)
    cleaned = [conform(clean(flight, study.max_gap_s), channels) for flight in wholes]
    values = np.concatenate([flight.values for flight in cleaned])
    steps = np.concatenate([np.abs(np.diff(flight.values, axis=0)) for flight in cleaned])
    low, high, step = np.nan_to_num(
        [np.fmin.reduce(values), np.fmax.reduce(values), np.fmax.reduce(steps)]
    )
    segments = [
        flight.part(s.start_s - flight.start_s, s.start_s - flight.start_s + len(s))
        for flight, s in zip(cleaned, fleet.segments, strict=True)
    ]
    low, high, step = (tuple(x.tolist()) for x in (low, high, 1.5 * step))
    return Inputs(channels, low, high, step, study.max_gap_s, _gate(segments, study))


def _gate(segments: Sequence[Flight], study: Study) -> Gate:
    """Describe the history's segments by what can be told in flight."""
    values = np.concatenate([segment.values for segment in segments])
    moves = varies(np.fmin.reduce(values), np.fmax.reduce(values))

    def first(*wanted: str) -> int | None:
        return next((column for column in segments[0].columns(*wanted) if moves[column]), None)

    altitude, band = first("altitude", "height", "radio_altitude"), study.crossing.band_ft
    if band and altitude is None:
        raise InputError("crossing.band_ft: the fleet has no altitude")
    if study.lined_up == "whole":
        return Gate(altitude, band, sees_jumps=True) if band else Gate()
    flying = []
    if (speed := first("ground_speed", "airspeed")) is not None:
        slowest = 0.7 * float(np.nanpercentile(values[:, speed], 1))
        flying.append((speed, ROLLING_KT if study.lined_up == "takeoff" else slowest, 1e30))
    if study.lined_up == "approach":
        if flag := segments[0].columns("ground"):
            state = float(np.nanmedian(values[:, flag[0]]).round())
            flying.append((flag[0], state, state))
        elif (radio := first("radio_altitude")) is not None:
            flying.append((radio, 10, 1e30))
    if altitude is None:
        return Gate(flying=tuple(flying))
    tops = [np.fmax.reduce(segment.values[:, altitude]) for segment in segments]
    band = band or (float(np.nanmin(values[:, altitude])) - 500, float(np.nanmax(tops)))
    not_while: Final = "climbing" if study.lined_up == "approach" else "descending"
    return Gate(altitude, band, not_while, tuple(flying), sees_jumps=True)
