"""A fleet of prepared segments, and what is usual in it at each point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from pathlib import PurePath
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np

from flightsift import parallel
from flightsift._internal.arrays import FloatArray, IntArray, bridge
from flightsift._internal.memmap import MappedList
from flightsift.errors import InputError, suggest
from flightsift.flight import Channel, Flight, Skipped
from flightsift.prepare.recipe import Recipe
from flightsift.prepare.scale import Scaling, fit_scaling
from flightsift.prepare.trajectory import Trajectory
from flightsift.study import SegmentName

Function = TypeVar("Function", bound=Callable[..., Any])
BAND_POINTS = 400
BAND_FLIGHTS = 5000  # a larger fleet's band is that of an even sample


@dataclass(frozen=True, eq=False, repr=False)
class Fleet:
    """Segments that share their channels, sensors first. Detectors take one of these.

    `trajectories` has each segment's phases and heights, unless the fleet was read from a cache.
    """

    segments: tuple[Flight, ...]
    segment: SegmentName
    skipped: tuple[Skipped, ...] = ()
    notes: tuple[str, ...] = ()
    recipe: Recipe | None = None
    trajectories: tuple[Trajectory, ...] = ()

    def __len__(self) -> int:
        return len(self.segments)

    def __repr__(self) -> str:
        return (
            f"Fleet({len(self)} {self.segment} segments, {len(self.sensor_channels)} sensors, "
            f"{len(self.switch_channels)} switches)"
        )

    @cached_property
    def ids(self) -> list[str]:
        return [segment.id for segment in self.segments]

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.segments[0].channels

    @cached_property
    def sensor_channels(self) -> tuple[Channel, ...]:
        return tuple(channel for channel in self.channels if channel.kind == "sensor")

    @property
    def switch_channels(self) -> tuple[Channel, ...]:
        return self.channels[len(self.sensor_channels) :]

    @property
    def sensors(self) -> list[FloatArray]:
        """Each segment's (seconds, sensors), in their own units, NaN in long gaps."""
        return [segment.values[:, : len(self.sensor_channels)] for segment in self.segments]

    @property
    def switches(self) -> list[IntArray]:
        """Each segment's (seconds, switches), as indices of states, -1 if not recorded."""
        tables = (segment.values[:, len(self.sensor_channels) :] for segment in self.segments)
        return MappedList(np.where(np.isnan(x), -1, x).astype(np.int64) for x in tables)

    @cached_property
    def scaling(self) -> Scaling:
        """The sensors' z-scores over the whole fleet."""
        return fit_scaling(self.sensors)

    def sample(self, size: int | None, seed: int) -> list[int]:
        """Draw `size` members, in order. None, or a fleet that is no larger, gives them all."""
        return sorted(np.random.default_rng(seed).permutation(len(self))[:size].tolist())

    def batches(self, members: Sequence[int] | None = None) -> list[Sequence[int]]:
        """Cut the members, by default all, into parts of the right size for one task."""
        size = parallel.batch_of([segment.values for segment in self.segments])
        members = range(len(self)) if members is None else members
        return [members[rows] for rows in parallel.blocks(len(members), size)]

    def subset(self, members: Sequence[int]) -> "Fleet":
        trajectories = tuple(self.trajectories[i] for i in members) if self.trajectories else ()
        return replace(
            self, segments=tuple(self.segments[i] for i in members), trajectories=trajectories
        )

    def recordings(self, flights: Sequence[Flight]) -> list[Flight]:
        """Give, for each segment, the one of these flights that it was cut from."""
        by_id = {flight.id: flight for flight in flights}
        return [by_id[name if name in by_id else name.rpartition("/")[0]] for name in self.ids]

    def member(self, flight: str) -> int:
        """Give the place of the segment with this id."""
        if flight not in (ids := self.ids):
            for skip in self.skipped:
                if f"flight {flight}: " in skip.reason or PurePath(skip.file).stem == flight:
                    raise InputError(f"{flight} was skipped: {skip.reason}")
            raise InputError(f"there is no flight {flight!r}; {suggest(flight, ids)}")
        return ids.index(flight)

    def band(self, member: int) -> FloatArray:
        """Give the fleet's 10th, 50th and 90th percentiles at each second of one segment.

        Approaches are lined up at their ends, take-offs at their starts, and whole flights by the
        share of the flight that has passed. The shape is (3, seconds, sensors).
        """
        grid, percentiles = self._percentiles
        position = self.position(len(self.segments[member]))
        place = np.interp(position, grid, np.arange(len(grid)))
        below = np.minimum(place.astype(int), len(grid) - 2)
        step = percentiles[:, below + 1] - percentiles[:, below]
        return np.asarray(percentiles[:, below] + (place - below)[:, None] * step)

    def position(self, length: int) -> FloatArray:
        """Give the times by which a segment of this length is lined up with the others."""
        rows = np.arange(length, dtype=float)
        if self.segment == "whole":
            return rows / (length - 1)
        return rows - (length - 1) if self.segment == "approach" else rows

    @cached_property
    def _percentiles(self) -> tuple[FloatArray, FloatArray]:
        # The band stops where few flights are left, and keeps its last value from there on.
        length = int(np.percentile([len(s) for s in self.segments], 90, method="lower"))
        ends = self.position(length)[[0, -1]]
        grid = np.linspace(ends[0], ends[1], min(length, BAND_POINTS))
        sample = self.sensors[:: -(-len(self) // BAND_FLIGHTS)]
        stack = np.full((len(sample), len(grid), len(self.sensor_channels)), np.nan)
        for layer, sensors in zip(stack, sample, strict=True):
            position = self.position(len(sensors))
            inside = (grid >= position[0]) & (grid <= position[-1])
            rows = np.interp(grid[inside], position, np.arange(len(sensors))).round().astype(int)
            layer[inside] = sensors[rows]
        stack.sort(axis=0)  # gaps go last. This is np.nanpercentile, which is ten times as slow
        places = np.multiply.outer([0.1, 0.5, 0.9], ((~np.isnan(stack)).sum(axis=0) - 1).clip(0))
        low, high = (
            np.take_along_axis(stack, f(places).astype(int), 0) for f in (np.floor, np.ceil)
        )
        found = low + (high - low) * (places % 1)
        return grid, np.apply_along_axis(bridge, 1, found) if found.size else found


def remembered(function: Function) -> Function:
    """Keep what a function of a fleet gives, for as long as the fleet lives."""
    known = WeakKeyDictionary[Fleet, dict[tuple[Any, ...], Any]]()

    @wraps(function)
    def recall(fleet: Fleet, *arguments: Any) -> Any:
        if arguments not in (own := known.setdefault(fleet, {})):
            own[arguments] = function(fleet, *arguments)
        return own[arguments]

    return cast(Function, recall)
