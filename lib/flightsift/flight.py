"""Flight and Channel: the one data model."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Literal

import numpy as np
import pandas as pd

from flightsift._internal import display
from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError, suggest

__all__ = ["Channel", "Flight", "Second", "Skipped"]

Kind = Literal["sensor", "switch"]


@dataclass(frozen=True)
class Channel:
    """One recorded parameter.

    Attributes
    ----------
    name
        The file's name for it.
    kind
        `sensor` if it is continuous, and `switch` if it has a few states.
    unit
        The unit of its values, if that is known.
    role
        What it means, such as `airspeed`, if that is known.
    states
        The words of a switch that was recorded as words. Its values index this list.
    source
        For a derived channel, the recorded one that it stands for.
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
        """Spell one value of a switch.

        Parameters
        ----------
        value
            One of the channel's samples.

        Returns
        -------
        str
            Its word, such as `DOWN`, or else the number. A new flight's state that its fleet
            never showed is `unknown`.
        """
        return (*self.states, "unknown")[int(value)] if self.states else f"{value + 0.0:g}"


@dataclass(frozen=True, eq=False, repr=False)
class Flight:
    """One recording at one sample a second, or a part of one. `flightsift.load` makes them.

    `flight["airspeed"]` gives the samples of a channel, by its name or its role, and
    `len(flight)` is the number of seconds.

    Attributes
    ----------
    id
        Its name: the file's, unless the recording has an id of its own.
    values
        An array of (seconds, channels), with NaN where nothing valid was recorded.
    channels
        A `Channel` for each column of `values`.
    facts
        Text such as `tail`, `date` and `arrival_airport`. Never a label.
    file, format
        Where it was read from, and as what.
    start_s
        The first row's second in the whole recording.
    ends_at_touchdown
        Whether the format promises that the last row is the touchdown.
    removed
        For each channel, how many invalid samples were taken out.
    warnings
        What had to be guessed or mended while it was read.
    latest
        The values as a live monitor would have had them, if the recording was resampled.
    time_column
        The column that was taken for the clock.
    dropped
        Why each other column is no channel.
    own_names
        The file's names for the channels that were given a fleet's.
    removed_at
        For each channel, the seconds at which cleaning took a sample out.
    clock_s
        The time of day at second 0 of the whole recording, in seconds, if it has a clock.

    Examples
    --------
    >>> flight = Flight("one", np.array([[90.0], [95.0]]), (Channel("IAS", role="airspeed"),))
    >>> flight["airspeed"].tolist()
    [90.0, 95.0]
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
            hint = suggest(str(name), [*names, *filter(None, roles)])
            raise KeyError(f"flight {self.id} has no channel or role {name!r}; {hint}")
        return self.values[:, names.index(name) if name in names else roles.index(name)]

    def __repr__(self) -> str:
        switches = sum(channel.kind == "switch" for channel in self.channels)
        sensors = len(self.channels) - switches
        return f"Flight({self.id}: {len(self)} s, {sensors} sensors, {switches} switches)"

    def _repr_html_(self) -> str:
        channels = pd.DataFrame(map(vars, self.channels), columns=["name", "kind", "unit", "role"])
        for end, reduce in (("least", np.fmin.reduce), ("greatest", np.fmax.reduce)):
            pairs = zip(self.channels, reduce(self.values, initial=np.nan), strict=True)
            channels[end] = [c.state(x) if c.states and x == x else x for c, x in pairs]
        return display.card(
            f"Flight {self.id}: {len(self):,} s of {len(self.channels)} channels",
            display.text(", ".join(f"{fact}: {value}" for fact, value in self.facts.items())),
            display.listed("Warnings", self.warnings, is_open=True),
            display.table(channels),
        )

    def digest(self) -> bytes:
        """Tell copies of a flight from other flights.

        Returns
        -------
        bytes
            A digest that is the same for flights with the same values.
        """
        values = np.where(np.isnan(self.values), np.nan, self.values + 0.0)  # one NaN, and one 0
        return hashlib.sha256(str(values.shape).encode() + values.tobytes()).digest()

    def columns(self, *roles: str) -> list[int]:
        """Find channels by what they mean.

        Parameters
        ----------
        *roles
            Roles such as `airspeed`.

        Returns
        -------
        list of int
            The columns of `values` that have these roles, those of the first role first.
        """
        found = [i for i, c in enumerate(self.channels) if c.role in roles]
        return [i for role in roles for i in found if self.channels[i].role == role]

    def part(self, start: int, stop: int) -> "Flight":
        """Cut out some seconds.

        Parameters
        ----------
        start, stop
            The first row to keep, and the one after the last.

        Returns
        -------
        Flight
            Those rows. Its `start_s` says where they lie in the recording.
        """
        return replace(
            self,
            values=self.values[start:stop],
            latest=None if self.latest is None else self.latest[start:stop],
            start_s=self.start_s + start,
            ends_at_touchdown=self.ends_at_touchdown and stop >= len(self),
        )

    def to_frame(self) -> pd.DataFrame:
        """Give the flight as a table.

        Returns
        -------
        DataFrame
            A column for each channel, indexed by second, with words for switches that have them.
            Its `attrs` have the id, the facts and the `units`, so `flightsift.load` takes it back.
        """
        seconds = pd.RangeIndex(self.start_s, self.start_s + len(self), name="second")
        frame = pd.DataFrame(self.values, seconds, [channel.name for channel in self.channels])
        for channel in self.channels:
            if channel.states:
                codes = frame[channel.name].fillna(-1).astype(int)
                frame[channel.name] = pd.Categorical.from_codes(codes, channel.states)
        units = {channel.name: channel.unit for channel in self.channels}
        frame.attrs = {**self.facts, "id": self.id, "units": units}
        return frame


def one_flight(given: object) -> Flight:
    """Say what is wanted, where a path or a DataFrame is given for one flight."""
    if not isinstance(given, Flight):
        raise InputError(
            f"one Flight is needed here, and not a {type(given).__name__}. "
            "`flightsift.load(source)[0]` gives one"
        )
    return given


@dataclass(frozen=True)
class Second:
    """One second of a flight under way.

    Attributes
    ----------
    second
        Its number, from the start of the recording.
    readings
        A number or a word for each channel that has a sample.
    warnings
        What was wrong with its rows.
    """

    second: int
    readings: Mapping[str, float | str]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Skipped:
    """An input that is left out.

    Attributes
    ----------
    file
        The file's name, or the flight's id if it came from no file.
    reason
        Why it is left out.
    may_pass
        Whether the cause was the machine's, such as a lack of memory, so that a later run may work.
    """

    file: str
    reason: str
    may_pass: bool = False

    def __str__(self) -> str:
        return f"{self.file}: {self.reason}"


def why_skipped(flight: str, skipped: Sequence[Skipped]) -> str:
    own = (
        s for s in skipped if f"flight {flight}: " in s.reason or PurePath(s.file).stem == flight
    )
    return next((skip.reason for skip in own), "")


def whole_id(start: str, ids: Collection[str], skipped: Sequence[Skipped]) -> str:
    """Give the id that is `start`, or else the only one that begins so."""
    if start in ids:
        return start
    if reason := why_skipped(start, skipped):
        raise InputError(f"{start} was skipped: {reason}")
    if len(found := sorted(own for own in ids if start and own.startswith(start))) > 1:
        some = ", ".join(found[:5]) + ", ..." * (len(found) > 5)
        raise InputError(f"the ids of {len(found):,} flights begin with {start!r}: {some}")
    if not found:
        raise InputError(f"there is no flight {start!r}; {suggest(start, ids)}")
    return found[0]
