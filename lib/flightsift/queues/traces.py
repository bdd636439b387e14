"""What every test is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import BoolArray, FloatArray, quantiles
from flightsift.flight import Flight
from flightsift.prepare.trajectory import GROUND, UNKNOWN, Trajectory
from flightsift.queues.series import step_means

TAXIING_KT = 5


@dataclass(frozen=True, eq=False)
class PreparedFlight:
    """A prepared flight. `number` is its place among those that the model was fitted on, or -1."""

    flight: Flight
    trajectory: Trajectory
    number: int = -1
    tables: dict[object, FloatArray] = field(default_factory=dict, repr=False)  # each test's own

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


@dataclass(frozen=True, slots=True)
class Reading:
    """A channel's value at a finding's worst second, and the range that is usual there."""

    column: int
    value: float = np.nan
    low: float = np.nan
    high: float = np.nan

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:  # millions come back from forks
        return Reading, (self.column, float(self.value), float(self.low), float(self.high))

    @property
    def is_high(self) -> bool:
        return bool(self.value > (self.low + self.high) / 2)


@dataclass(frozen=True, slots=True)
class Evidence:
    """`what` is a word for the finding, such as `level` or `frozen`. The strongest reading leads.

    `text` says what happened, where the readings cannot.
    """

    queue: roles.Queue
    what: str
    readings: tuple[Reading, ...]
    text: str = ""

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Evidence, (self.queue, self.what, self.readings, self.text)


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
