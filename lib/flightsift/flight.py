"""Flight and Channel: the one data model."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from flightsift._internal.arrays import FloatArray

__all__ = ["Channel", "Flight", "Second", "Skipped"]

Kind = Literal["sensor", "switch"]


@dataclass(frozen=True)
class Channel:
    """One parameter: a continuous `sensor` or a discrete `switch`.

    A switch recorded as words lists them in `states`, and its values index that list.
    A derived channel names the recorded one that it stands for in `source`.
    """

    name: str
    kind: Kind = "sensor"
    unit: str | None = None
    role: str | None = None
    states: tuple[str, ...] = ()
    source: str | None = None

    @property
    def recorded(self) -> str:
        """The name in the file."""
        return self.source or self.name

    def state(self, value: float) -> str:
        """Spell one value of a switch."""
        return self.states[int(value)] if self.states else f"{value:g}"


@dataclass(frozen=True, eq=False, repr=False)
class Flight:
    """One recording at 1 Hz, or a part of one.

    Attributes
    ----------
    values : (seconds, channels), NaN where nothing valid was recorded
    facts : text such as `tail` and `arrival_airport`; never a label
    start_s : the first row's second in the whole recording
    ends_at_touchdown : the format promises that the last row is the touchdown
    removed : for each channel, how many invalid samples were taken out
    latest : the values as a live monitor would have had them, if the recording was resampled
    time_column, dropped : the column that was taken for the clock; why others are no channels
    own_names : the file's names for channels that were given a fleet's
    removed_at : for each channel, the seconds at which cleaning took a sample out
    clock_s : the time of day at second 0 of the whole recording, in seconds, if it has a clock
    """

    id: str
    values: FloatArray
    channels: tuple[Channel, ...]
    facts: Mapping[str, str] = field(default_factory=dict)
    file: str = ""
    format: str = ""
    start_s: int = 0
    ends_at_touchdown: bool = False
    removed: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    latest: FloatArray | None = None
    time_column: str | None = None
    dropped: Mapping[str, str] = field(default_factory=dict)
    own_names: Mapping[str, str] = field(default_factory=dict)
    removed_at: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    clock_s: int | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> FloatArray:
        """Give the samples of the channel with this name or, failing that, this role."""
        names = [channel.name for channel in self.channels]
        roles = [channel.role for channel in self.channels]
        if name not in names and name not in roles:
            raise KeyError(f"flight {self.id} has no channel or role {name!r}")
        return self.values[:, names.index(name) if name in names else roles.index(name)]

    def __repr__(self) -> str:
        switches = sum(channel.kind == "switch" for channel in self.channels)
        sensors = len(self.channels) - switches
        return f"Flight({self.id}: {len(self)} s, {sensors} sensors, {switches} switches)"

    def digest(self) -> bytes:
        """Give a digest that is the same for flights with the same values."""
        values = np.where(np.isnan(self.values), np.nan, self.values + 0.0)  # one NaN, and one 0
        return hashlib.sha256(str(values.shape).encode() + values.tobytes()).digest()

    def columns(self, *roles: str) -> list[int]:
        """List the columns that have these roles, those of the first role first."""
        return [i for role in roles for i, c in enumerate(self.channels) if c.role == role]

    def part(self, start: int, stop: int) -> "Flight":
        """Keep rows `start` to `stop - 1`."""
        return replace(
            self,
            values=self.values[start:stop],
            latest=None if self.latest is None else self.latest[start:stop],
            start_s=self.start_s + start,
            ends_at_touchdown=self.ends_at_touchdown and stop >= len(self),
        )

    def to_frame(self) -> pd.DataFrame:
        """Make a table indexed by second, with words for the switches that have them."""
        seconds = pd.RangeIndex(self.start_s, self.start_s + len(self), name="second")
        frame = pd.DataFrame(self.values, seconds, [channel.name for channel in self.channels])
        for channel in self.channels:
            if channel.states:
                codes = frame[channel.name].fillna(-1).astype(int)
                frame[channel.name] = pd.Categorical.from_codes(codes, channel.states)
        return frame


@dataclass(frozen=True)
class Second:
    """One second of a flight under way: a number or a word for each channel that has a sample."""

    second: int
    readings: Mapping[str, float | str]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Skipped:
    """An input that is not in the ranking, and why. `may_pass` if the cause was the machine's."""

    file: str
    reason: str
    may_pass: bool = False
