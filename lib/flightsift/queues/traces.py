"""What every test is given, what it gives back, and the arithmetic that they share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import ndimage

from flightsift import roles
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray
from flightsift.flight import Channel, Flight
from flightsift.prepare.trajectory import GROUND, UNKNOWN, Trajectory

TAXIING_KT = 5
STEP_S = 5  # slow things are followed in means of this many seconds


@dataclass(frozen=True, eq=False)
class PreparedFlight:
    """A prepared flight. `number` is its place among those that the model was fitted on, or -1."""

    flight: Flight
    trajectory: Trajectory
    number: int = -1

    def __len__(self) -> int:
        return len(self.flight)

    @cached_property
    def on_the_ground(self) -> BoolArray:
        """By the phases or, without them, by a speed that is far below the flight's highest."""
        speeds = self.flight.columns("airspeed", "ground_speed")
        if speeds and self.trajectory.phase[0] == UNKNOWN:
            speed = self.flight.values[:, speeds[:1]]
            return np.asarray(speed < 0.3 * quantiles(speed, [0.95]))[:, 0]
        return np.asarray(self.trajectory.phase == GROUND)

    @cached_property
    def in_the_air(self) -> BoolArray:
        return self.trajectory.in_the_air & ~self.on_the_ground

    @cached_property
    def under_way(self) -> BoolArray:
        """From the first taxiing to the last. Before and after, systems start and stop."""
        moving = ~self.on_the_ground
        for column in self.flight.columns("ground_speed")[:1]:
            moving = moving | (self.flight.values[:, column] > TAXIING_KT)
        return np.maximum.accumulate(moving) & np.maximum.accumulate(moving[::-1])[::-1]

    @cached_property
    def means(self) -> FloatArray:
        return step_means(self.flight.values)


@dataclass(frozen=True)
class Reading:
    """A channel's value at a finding's worst second, and the range that is usual there."""

    column: int
    value: float = np.nan
    low: float = np.nan
    high: float = np.nan

    @property
    def is_high(self) -> bool:
        return bool(self.value > (self.low + self.high) / 2)


@dataclass(frozen=True)
class Evidence:
    """`what` is a word for the finding, such as `level` or `frozen`. The strongest reading leads.

    `text` says what happened, where the readings cannot.
    """

    queue: roles.Queue
    what: str
    readings: tuple[Reading, ...]
    text: str = ""


@dataclass(frozen=True, eq=False)
class Trace:
    """A test's `sizes`, as (steps, measures), where 0 is ordinary. A step is `step_s` seconds.

    `evidence` takes the steps of a peak, its worst step, and the measures in it, strongest first.
    """

    sizes: FloatArray
    evidence: Callable[[slice, int, list[int]], Evidence | None] = field(repr=False)
    step_s: int = 1


class Test(Protocol):
    """Fitted when it is made. `least` is the smallest size that may count as a usual worst."""

    least: float
    common: float  # the share of the flights in which a measure may be high, and still be rare

    def __call__(self, prepared: PreparedFlight) -> Trace: ...


def small_fleet_discount(flights: int) -> float:
    """Discount a test that has only one value for each flight: a few cannot show what is rare."""
    return flights / (flights + 30)


class CannotTest(Exception):
    """The fleet lacks what a test needs."""


def sensors(channels: Sequence[Channel], *purposes: roles.Purpose) -> list[int]:
    """List the recorded sensors that have these purposes."""
    return [
        column
        for column, c in enumerate(channels)
        if c.kind == "sensor" and c.role != "stall_margin" and roles.purpose(c.role) in purposes
    ]


def first_live(flights: Sequence[PreparedFlight], *wanted: str) -> int | None:
    """Give the first channel of these roles that moves in most flights."""
    some = flights[:: 1 + len(flights) // 30]
    for column in flights[0].flight.columns(*wanted):
        moves = [np.fmax.reduce(x := s.flight.values[:, column]) > np.fmin.reduce(x) for s in some]
        if 2 * sum(moves) > len(some):
            return column
    return None


def step_means(x: FloatArray, step_s: int = STEP_S) -> FloatArray:
    """Average each `step_s` rows. A step with a gap in it is NaN."""
    starts = np.arange(0, len(x), step_s)
    counts = np.diff(starts, append=len(x))
    return np.asarray((np.add.reduceat(x, starts).T / counts).T)


def smooth(x: FloatArray, window: int) -> FloatArray:
    """Take a centred moving mean of what is known. A gap stays a gap."""
    if not (gaps := np.isnan(x)).any():
        return np.asarray(ndimage.uniform_filter1d(x, window, axis=0, mode="reflect"))
    total, known = smooth(np.where(gaps, 0, x), window), smooth(1.0 - gaps, window)
    return np.where(gaps, np.nan, total / np.maximum(known, 1e-9))


def quantiles(x: FloatArray, shares: Sequence[float]) -> FloatArray:
    """Give (shares, columns), passing over gaps. A column with no value gives NaN."""
    if len(x) == 0:
        return np.full((len(shares), x.shape[1]), np.nan)
    ordered = np.sort(x, axis=0)
    places = np.multiply.outer(shares, ((~np.isnan(x)).sum(axis=0) - 1).clip(0))
    low, high = (np.take_along_axis(ordered, f(places).astype(int), 0) for f in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (places % 1))


def deviation(x: FloatArray) -> FloatArray:
    """Give each column's standard deviation, as read off its quartiles."""
    low, high = quantiles(x, [0.25, 0.75])
    return np.asarray(np.nan_to_num(high - low) / 1.349)


def thinned(states: Sequence[FloatArray], size: int) -> list[IntArray]:
    """Choose about `size` rows of some series, evenly along their paths and not evenly in time.

    A long cruise then takes few places, and a flare or a turn keeps its own.
    """
    paths = [np.cumsum(np.nan_to_num(np.abs(np.diff(x, axis=0, prepend=x[:1]))).sum(axis=1) + 1e-3)
             for x in states]  # fmt: skip
    each = -(-size // len(states))
    return [
        np.unique(np.searchsorted(path, (np.arange(each) + 0.618 * n % 1) / each * path[-1]))
        if len(path)
        else np.empty(0, np.int64)
        for n, path in enumerate(paths)
    ]
