"""What the live models are fed: cleaned readings, and only where the models apply."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flightsift import quality, roles
from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift.flight import Channel, Flight, Second

TURN_FT = 300  # this far from the highest or lowest so far, a flight is descending or climbing
LANDED_S = 5  # a shorter spell on the ground is a glitch


@dataclass(frozen=True)
class Gate:
    """Where the models apply. Channels are given by their column.

    Attributes
    ----------
    altitude, band_ft : that channel is within the band
    not_while : the flight is not doing this. One on the ground counts as about to climb.
    flying : each (column, least, most) holds, or else the aircraft is on the ground
    """

    altitude: int | None = None
    band_ft: tuple[float, float] = (0, 0)
    not_while: Literal["climbing", "descending"] | None = None
    flying: tuple[tuple[int, float, float], ...] = ()


@dataclass(frozen=True)
class Inputs:
    """Recorded channels, each with its history's range and the largest step that is no spike."""

    channels: tuple[Channel, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    steps: tuple[float, ...]
    max_gap_s: int
    gate: Gate


class Cleaner:
    """Clean one flight's readings as they come, and follow whether the models apply."""

    def __init__(self, inputs: Inputs, names: Sequence[str]) -> None:
        own = {roles.key(name): name for name in names}
        self.names = [own.get(roles.key(channel.name)) for channel in inputs.channels]
        self._inputs, self._switch = inputs, np.array([c.kind == "switch" for c in inputs.channels])
        self._codes = [{state: n for n, state in enumerate(c.states)} for c in inputs.channels]
        self._low, self._high, self._steps = np.array([inputs.low, inputs.high, inputs.steps])
        self._last, self._age = np.full(len(self.names), np.nan), np.zeros(len(self.names))
        self._since = np.zeros(len(self.names))  # the seconds since any sample, valid or not
        self._period = np.full(len(self.names), np.inf)
        self._spiked = np.zeros(len(self.names), dtype=bool)
        self._numbered = [
            all(s.lstrip("-")[:1].isdigit() for s in c.states) for c in inputs.channels
        ]
        self._failed = np.zeros(len(self.names), dtype=bool)
        self._grounded_s = 0
        self._trend: str | None = None
        self._lowest = self._highest = np.nan

    def step(self, readings: Mapping[str, float | str]) -> tuple[FloatArray, bool]:
        """Give each channel's value, NaN if there is none, and whether the models apply.

        An invalid marker is dropped, and so is the first sample of a jump. A sensor keeps its last
        value in their place, and until its next sample is due, but never past `max_gap_s`.
        """
        x = np.array(
            [self._number(i, readings.get(name or "")) for i, name in enumerate(self.names)]
        )
        self._since += 1
        sampled = ~np.isnan(x)
        self._period[sampled], self._since[sampled] = self._since[sampled], 0
        for i in np.flatnonzero(~self._switch & ((x < self._low) | (x > self._high))):
            if abs(x[i]) > 1e30 or np.abs(quality.KNOWN_MARKERS - x[i]).min() < 1e-4:
                x[i] = np.nan
        self._age += 1
        jumps = ~self._switch & (np.abs(x - self._last) > self._steps * self._age)
        self._spiked = np.where(np.isnan(x), self._spiked, jumps & ~self._spiked)
        valid = ~np.isnan(x) & ~self._spiked
        for column, least, _ in self._inputs.gate.flying:
            # No landing slows as fast as a sensor fails, and that is when the alarms are needed.
            if valid[column]:
                self._failed[column] = x[column] < least and (jumps[column] or self._failed[column])
        self._last[valid], self._age[valid] = x[valid], 0
        fresh = (self._since < self._period) & ~self.lost
        return np.where(self._switch | fresh, self._last, np.nan), self._applies(self._last)

    @property
    def lost(self) -> BoolArray:
        """Mark the channels that have had no valid sample for longer than a short gap."""
        return self._age > self._inputs.max_gap_s

    def _number(self, column: int, value: float | str | None) -> float:
        if value is None or not self._switch[column]:
            return np.nan if value is None or isinstance(value, str) else value
        if isinstance(value, str) == self._numbered[column]:
            return np.nan
        codes = self._codes[column]
        return codes.get(value if isinstance(value, str) else f"{value:g}", len(codes))

    def _applies(self, x: FloatArray) -> bool:
        gate = self._inputs.gate
        grounded = any(
            (x[column] < least or x[column] > most) and not self._failed[column]
            for column, least, most in gate.flying
        )
        self._grounded_s = self._grounded_s + 1 if grounded else 0
        if gate.altitude is None:
            return not grounded
        altitude = x[gate.altitude]
        self._lowest, self._highest = (
            np.fmin(self._lowest, altitude),
            np.fmax(self._highest, altitude),
        )
        if self._grounded_s >= LANDED_S or altitude > self._lowest + TURN_FT:
            self._trend, self._lowest, self._highest = "climbing", altitude, altitude
        elif altitude < self._highest - TURN_FT:
            self._trend, self._lowest, self._highest = "descending", altitude, altitude
        wrong_way = self._trend is not None and self._trend == gate.not_while
        return bool(gate.band_ft[0] <= altitude <= gate.band_ft[1]) and not (grounded or wrong_way)


def seconds_of(flight: Flight) -> Iterator[Second]:
    """Give a recording second by second, as a stream of it would."""
    for row, values in enumerate(flight.values if flight.latest is None else flight.latest):
        readings: dict[str, float | str] = {
            channel.name: channel.states[int(x)] if channel.states else x
            for channel, x in zip(flight.channels, values.tolist(), strict=True)
            if x == x
        }
        yield Second(flight.start_s + row, readings)
