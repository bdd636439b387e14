"""Derived channels: the same flying should look the same at every airport."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import FloatArray, bridge
from flightsift.flight import Channel, Flight
from flightsift.study import Stall

ABOVE_THE_SEA = ("altitude", "satellite_altitude")
AGAINST_THE_FIELD = (*ABOVE_THE_SEA, "total_pressure", "static_pressure")


def on_runway(flight: Flight, column: int, runway: int | None, end: int) -> float:
    """Give an altitude or a pressure at the row of the touchdown or lift-off.

    If that row is in a gap or was not recorded, an altitude goes by the radio altimeter, as near as
    possible to that row or else to row `end`. Failing that, a gap's edge is carried on straight.
    """
    x = flight.values[:, column]
    if runway is not None and not np.isnan(x[runway]):
        return float(x[runway])
    distance = np.abs(np.arange(len(x)) - (end % len(x) if runway is None else runway))
    is_altitude = flight.channels[column].role in ABOVE_THE_SEA
    for radio in flight.values[:, flight.columns("radio_altitude", "height")].T:
        rows = np.flatnonzero(~np.isnan(x) & (radio < (2500 if runway is None else 5000)))
        if is_altitude and len(rows) and np.nanmax(radio) > np.nanmin(radio):
            return float((x - radio)[rows[distance[rows].argmin()]])
    rows = np.flatnonzero(~np.isnan(x))
    if runway is None or len(rows) < 2:
        return 0.0 if is_altitude else np.nan
    rows = rows[np.abs(rows - rows[distance[rows].argmin()]) < 30]
    return float(np.polyfit(rows - runway, x[rows], min(1, len(rows) - 1))[-1])


def field_elevation_ft(flight: Flight, runway: int | None, end: int = -1) -> float:
    """Give the runway's level in the channel that `altitude_ft` reads."""
    for column in flight.columns(*roles.ALTITUDES):
        if np.ptp(bridge(flight.values[:, column])) > 0:
            is_altitude = flight.channels[column].role in ABOVE_THE_SEA
            return on_runway(flight, column, runway, end) if is_altitude else 0.0
    return 0.0


def above_field(
    segment: Flight, flight: Flight, runway: int | None, end: int, spared: Collection[str] = ()
) -> Flight:
    """Measure a segment's altitudes and air pressures from those on its flight's runway."""
    values, channels = segment.values.copy(), list(segment.channels)
    for column in segment.columns(*AGAINST_THE_FIELD):
        channel = channels[column]
        if roles.key(channel.name) in spared:
            continue
        is_altitude = channel.role in ABOVE_THE_SEA
        relation = "above" if is_altitude else "against"
        values[:, column] -= on_runway(flight, column, runway, end)
        channels[column] = replace(
            channel,
            name=f"{roles.without_unit(channel.name)} {relation} field",
            role="height" if channel.role == "altitude" else channel.role,
            source=channel.recorded,
        )
    return replace(segment, values=values, channels=tuple(channels))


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
