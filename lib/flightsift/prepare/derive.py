"""Derived channels: the same flying should look the same at every airport."""

from dataclasses import replace

import numpy as np

from flightsift.arrays import FloatArray, bridge
from flightsift.flight import Channel, Flight
from flightsift.study import Stall

AGAINST_THE_FIELD = ("altitude", "total_pressure", "static_pressure")


def above_field(flight: Flight, runway: int | None, elevation_ft: float) -> Flight:
    """Replace altitudes and air pressures by their difference from those on the runway.

    `runway` is the row of the touchdown or lift-off. Without one, only altitudes are moved, by
    `elevation_ft`.
    """
    values, channels = flight.values.copy(), list(flight.channels)
    for column in flight.columns(*AGAINST_THE_FIELD):
        channel = channels[column]
        is_altitude = channel.role == "altitude"
        if runway is not None:
            values[:, column] -= bridge(values[:, column])[runway]
        else:
            values[:, column] -= elevation_ft if is_altitude else np.nan
        channels[column] = replace(
            channel,
            name=f"{channel.name} {'above' if is_altitude else 'against'} field",
            role="height" if is_altitude else channel.role,
            source=channel.recorded,
        )
    return replace(flight, values=values, channels=tuple(channels))


def with_stall_margin(flight: Flight, stall: Stall) -> Flight:
    """Add airspeed less the stall speed for the flap and weight, if all three are recorded."""
    columns = [flight.columns(role)[:1] for role in ("airspeed", "flap", "weight")]
    if not all(columns):
        return flight
    airspeed, flap, weight = (flight.values[:, column] for (column,) in columns)
    positions = sorted(stall.speeds_kt)
    at_reference = np.interp(flap, positions, [stall.speeds_kt[p] for p in positions])
    margin = airspeed - at_reference * np.sqrt(np.maximum(weight, 0) / stall.weight)
    source = flight.channels[columns[0][0]].recorded
    channel = Channel("margin above stall", "sensor", "kt", "stall_margin", source=source)
    return with_channel(flight, channel, margin)


def with_channel(flight: Flight, channel: Channel, values: FloatArray) -> Flight:
    return replace(
        flight,
        values=np.column_stack([flight.values, values]),
        channels=(*flight.channels, channel),
    )


def degrees_off(angle: FloatArray, reference: float) -> FloatArray:
    """Give the angle between a direction and a reference, from 0 to 180. It never jumps."""
    return np.abs((angle - reference + 180) % 360 - 180)
