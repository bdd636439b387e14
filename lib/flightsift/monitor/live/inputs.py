"""What the live models are fed: cleaned readings, and only where the models apply."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from flightsift import quality, roles
from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift._internal.kernels import kernel
from flightsift.flight import Channel, Flight, Second
from flightsift.prepare.scale import Scaling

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
    sees_jumps : they still apply in the second when the altitude jumps out, as a failed one does
    """

    altitude: int | None = None
    band_ft: tuple[float, float] = (0, 0)
    not_while: Literal["climbing", "descending"] | None = None
    flying: tuple[tuple[int, float, float], ...] = ()
    sees_jumps: bool = False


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
    """Clean one flight's readings as they come, and follow whether the models apply.

    An invalid marker is dropped, and so is the first sample of a jump. A sensor keeps its last
    value in their place, and until its next sample is due, but never past `max_gap_s`.
    """

    def __init__(self, inputs: Inputs, names: Sequence[str]) -> None:
        own = {roles.key(name): name for name in names}
        self.names = [own.get(roles.key(channel.name)) for channel in inputs.channels]
        self._inputs, self._switch = inputs, np.array([c.kind == "switch" for c in inputs.channels])
        self._codes = [{state: n for n, state in enumerate(c.states)} for c in inputs.channels]
        self._low, self._high, self._steps = np.array([inputs.low, inputs.high, inputs.steps])
        self._state = np.tile([[np.nan], [0], [0], [np.inf], [0]], len(self.names))  # see `_hold`
        self._numbered = [
            all(s.lstrip("-")[:1].isdigit() for s in c.states) for c in inputs.channels
        ]
        self._failed = [False] * len(self.names)
        self._grounded_s, self._applied = 0, False
        self._trend: str | None = None
        self._lowest = self._highest = np.nan

    def step(self, readings: Mapping[str, float | str]) -> tuple[FloatArray, bool]:
        """Give each channel's value, NaN if there is none, and whether the models apply."""
        x = [self._number(i, readings.get(name or "")) for i, name in enumerate(self.names)]
        values, applies = self._extend(np.array([x], dtype=float))
        return values[0], bool(applies[0])

    def replay(self, flight: Flight) -> tuple[FloatArray, BoolArray]:
        """Give at once what `step` would for each of `seconds_of(flight)`."""
        recorded = flight.values if flight.latest is None else flight.latest
        columns = {channel.name: column for column, channel in enumerate(flight.channels)}
        x = np.full((len(recorded), len(self.names)), np.nan)
        for i, name in enumerate(self.names):
            if name is None:
                continue
            x[:, i], states = recorded[:, columns[name]], flight.channels[columns[name]].states
            if states or self._switch[i]:
                seen = ~np.isnan(x[:, i])
                kinds, which = np.unique(x[seen, i], return_inverse=True)
                codes = [self._number(i, states[int(k)] if states else k) for k in kinds.tolist()]
                x[seen, i] = np.array(codes)[which]
        return self._extend(x)

    @property
    def lost(self) -> BoolArray:
        """Mark the channels that have had no valid sample for longer than a short gap."""
        return np.asarray(self._state[1] > self._inputs.max_gap_s)

    def _extend(self, x: FloatArray) -> tuple[FloatArray, BoolArray]:
        sampled = ~np.isnan(x)
        odd = ~self._switch & ((x < self._low) | (x > self._high))
        marker = np.abs(quality.KNOWN_MARKERS - x[odd, None]).min(axis=1) < 1e-4
        x[odd] = np.where(marker | (np.abs(x[odd]) > 1e30), np.nan, x[odd])
        steps = np.where(self._switch, np.inf, self._steps)
        last, fresh, jumped = _hold(x, sampled, steps, self._inputs.max_gap_s, self._state)
        applies = np.array(list(map(self._applies, last, jumped)), dtype=bool)
        return np.where(self._switch | fresh, last, np.nan), applies

    def _number(self, column: int, value: float | str | None) -> float:
        if value is None or not self._switch[column]:
            return np.nan if value is None or isinstance(value, str) else value
        if isinstance(value, str) == self._numbered[column]:
            return np.nan
        codes = self._codes[column]
        return codes.get(value if isinstance(value, str) else f"{value:g}", len(codes))

    def _applies(self, x: FloatArray, jumped: BoolArray) -> bool:
        gate, grounded = self._inputs.gate, False
        for column, least, most in gate.flying:
            # No landing slows as fast as a sensor fails, and that is when the alarms are needed.
            slow = x[column] < least
            self._failed[column] = slow and (jumped[column] or self._failed[column])
            grounded = grounded or ((slow or x[column] > most) and not self._failed[column])
        self._grounded_s = self._grounded_s + 1 if grounded else 0
        if gate.altitude is None:
            return not grounded
        altitude = float(x[gate.altitude])
        # These are NaN only until the first reading, and `min` and `max` then keep `altitude`.
        self._lowest, self._highest = min(altitude, self._lowest), max(altitude, self._highest)
        if self._grounded_s >= LANDED_S or altitude > self._lowest + TURN_FT:
            self._trend, self._lowest, self._highest = "climbing", altitude, altitude
        elif altitude < self._highest - TURN_FT:
            self._trend, self._lowest, self._highest = "descending", altitude, altitude
        wrong_way = self._trend is not None and self._trend == gate.not_while
        inside = gate.band_ft[0] <= altitude <= gate.band_ft[1] and not (grounded or wrong_way)
        leaps_out = gate.sees_jumps and self._applied and jumped[gate.altitude]
        self._applied = inside
        return bool(inside or leaps_out)


@kernel
def _hold(
    x: FloatArray, sampled: BoolArray, steps: FloatArray, max_gap_s: int, state: FloatArray
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """Give each second's last valid values, which are fresh, and which have just jumped.

    The rows of `state` are each channel's last valid value, the seconds since that, the seconds
    since any sample, the seconds between the last two, and whether one was dropped as a spike.
    """
    last, age, since, period, spiked = state[0], state[1], state[2], state[3], state[4]
    values, fresh, jumped = np.empty_like(x), np.empty_like(sampled), np.zeros_like(sampled)
    for t in range(len(x)):
        for i in range(len(steps)):
            age[i] += 1
            since[i] += 1
            if sampled[t, i]:
                period[i], since[i] = since[i], 0
            if not np.isnan(x[t, i]):
                jumps = abs(x[t, i] - last[i]) > steps[i] * age[i]
                spiked[i] = jumps and not spiked[i]
                if not spiked[i]:
                    last[i], age[i], jumped[t, i] = x[t, i], 0, jumps
            values[t, i], fresh[t, i] = last[i], since[i] < period[i] and age[i] <= max_gap_s
    return values, fresh, jumped


def scaled(x: FloatArray, scaling: Scaling) -> FloatArray:
    """Scale cleaned readings for the models, within bounds that keep their squares finite."""
    return scaling(x).clip(-1e6, 1e6)


def seconds_of(flight: Flight) -> Iterator[Second]:
    """Give a recording second by second, as a stream of it would."""
    for row, values in enumerate(flight.values if flight.latest is None else flight.latest):
        readings: dict[str, float | str] = {
            channel.name: channel.states[int(x)] if channel.states else x
            for channel, x in zip(flight.channels, values.tolist(), strict=True)
            if x == x
        }
        yield Second(flight.start_s + row, readings)
