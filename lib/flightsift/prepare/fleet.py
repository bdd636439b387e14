"""A fleet of prepared segments, and what is usual in it at each point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from flightsift import parallel
from flightsift._internal import display
from flightsift._internal.arrays import FloatArray, IntArray, bridge, quantiles
from flightsift._internal.memmap import MappedList
from flightsift.flight import Channel, Flight, Skipped, whole_id
from flightsift.prepare.recipe import Recipe
from flightsift.prepare.scale import Scaling, fit_scaling
from flightsift.prepare.trajectory import Trajectory
from flightsift.study import SegmentName

Function = TypeVar("Function", bound=Callable[..., Any])
BAND_POINTS = 400
BAND_FLIGHTS = 5000  # a larger fleet's band is that of an even sample


@dataclass(frozen=True, eq=False, repr=False)
class Fleet:
    """Prepared segments that share their channels, sensors first. Detectors take one of these.

    A segment's place in `segments` is called its *member*.

    Attributes
    ----------
    segments
        A `Flight` for each segment.
    segment
        Which part of each flight they are: `approach`, `takeoff` or `whole`.
    skipped
        The files and flights that are left out, and why.
    notes
        What the user should know about the preparation.
    recipe
        What the fleet settled for all its flights, by which a later flight is prepared alike.
    trajectories
        Each segment's `phase` and `height_ft` at each second.
    usual
        For new flights, the `percentiles` of their baseline's history, which `band` then gives.
    """

    segments: tuple[Flight, ...]
    segment: SegmentName
    skipped: tuple[Skipped, ...] = ()
    notes: tuple[str, ...] = ()
    recipe: Recipe | None = None
    trajectories: tuple[Trajectory, ...] = ()
    usual: tuple[FloatArray, FloatArray] | None = None

    def __len__(self) -> int:
        return len(self.segments)

    def __repr__(self) -> str:
        return (
            f"Fleet({len(self)} {self.segment} segments, {len(self.sensor_channels)} sensors, "
            f"{len(self.switch_channels)} switches)"
        )

    def _repr_html_(self) -> str:
        rows = [{"flight": s.id, "start_s": s.start_s, "seconds": len(s)} for s in self.segments]
        return display.card(
            f"A fleet of {len(self):,} {self.segment} segments",
            display.table(pd.DataFrame(rows), 10),
            display.listed("Sensors", (channel.name for channel in self.sensor_channels)),
            display.listed("Switches", (channel.name for channel in self.switch_channels)),
            display.listed("Notes", self.notes),
            display.listed("Skipped", map(str, self.skipped)),
        )

    @cached_property
    def ids(self) -> list[str]:
        """Each segment's id."""
        return [segment.id for segment in self.segments]

    @property
    def channels(self) -> tuple[Channel, ...]:
        """The channels of every segment: the sensors, and then the switches."""
        return self.segments[0].channels

    @cached_property
    def sensor_channels(self) -> tuple[Channel, ...]:
        """The channels of the columns of `sensors`."""
        return tuple(channel for channel in self.channels if channel.kind == "sensor")

    @property
    def switch_channels(self) -> tuple[Channel, ...]:
        """The channels of the columns of `switches`."""
        return self.channels[len(self.sensor_channels) :]

    @property
    def sensors(self) -> list[FloatArray]:
        """Each segment's (seconds, sensors), in their own units, NaN in long gaps."""
        return [segment.values[:, : len(self.sensor_channels)] for segment in self.segments]

    @property
    def switches(self) -> list[IntArray]:
        """Each segment's (seconds, switches), as indices of states, -1 if not recorded."""
        tables = (segment.values[:, len(self.sensor_channels) :] for segment in self.segments)
        return MappedList(map(as_states, tables))

    @cached_property
    def scaling(self) -> Scaling:
        """The sensors' z-scores over the whole fleet."""
        return fit_scaling(self.sensors)

    def sample(self, size: int | None, seed: int) -> list[int]:
        """Draw members at random.

        Parameters
        ----------
        size
            How many. None, or a fleet that is no larger, gives them all.
        seed
            The same seed gives the same members.

        Returns
        -------
        list of int
            The members, in order.
        """
        return sorted(np.random.default_rng(seed).permutation(len(self))[:size].tolist())

    def batches(self, members: Sequence[int] | None = None) -> list[Sequence[int]]:
        """Cut members into parts of the right size for one parallel task.

        Parameters
        ----------
        members
            Which to cut. By default, all.

        Returns
        -------
        list
            The members of each part.
        """
        size = parallel.batch_of([segment.values for segment in self.segments])
        members = range(len(self)) if members is None else members
        return [members[rows] for rows in parallel.blocks(len(members), size)]

    def subset(self, members: Sequence[int]) -> "Fleet":
        """Keep some segments.

        Parameters
        ----------
        members
            Which to keep, in their new order.

        Returns
        -------
        Fleet
            Those segments, with the same channels.
        """
        trajectories = tuple(self.trajectories[i] for i in members) if self.trajectories else ()
        return replace(
            self, segments=tuple(self.segments[i] for i in members), trajectories=trajectories
        )

    def recordings(self, flights: Sequence[Flight]) -> list[Flight]:
        """Find the whole recordings behind the segments.

        Parameters
        ----------
        flights
            The flights that the fleet was prepared from.

        Returns
        -------
        list of Flight
            For each segment, the flight that it was cut from.
        """
        by_id = {flight.id: flight for flight in flights}
        return [by_id[name if name in by_id else name.rpartition("/")[0]] for name in self.ids]

    def member(self, flight: str) -> int:
        """Find a segment by its id.

        Parameters
        ----------
        flight
            The id, or enough of its start. If the fleet lacks it, an `InputError` says why.

        Returns
        -------
        int
            Its place in `segments`.
        """
        return self.ids.index(whole_id(flight, self.ids, self.skipped))

    def band(self, member: int) -> FloatArray:
        """Give what is usual in the fleet at each second of one segment.

        Approaches are lined up at their ends, take-offs at their starts, and whole flights by the
        share of the flight that has passed.

        Parameters
        ----------
        member
            The segment's place in `segments`.

        Returns
        -------
        ndarray
            The 10th, 50th and 90th percentiles, as (3, seconds, sensors).
        """
        return band_of(self, member, slice(None))

    def position(self, length: int) -> FloatArray:
        """Give the times by which a segment is lined up with the others.

        Parameters
        ----------
        length
            The segment's seconds.

        Returns
        -------
        ndarray
            For each row: seconds from the runway's end of the segment, or a whole flight's share.
        """
        rows = np.arange(length, dtype=float)
        if self.segment == "whole":
            return rows / (length - 1)
        return rows - (length - 1) if self.segment == "approach" else rows

    @cached_property
    def percentiles(self) -> tuple[FloatArray, FloatArray]:
        """Some positions, and the band at each, as (3, positions, sensors)."""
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
        found = quantiles(stack, [0.1, 0.5, 0.9])
        return grid, np.apply_along_axis(bridge, 1, found) if found.size else found


def as_states(switches: FloatArray) -> IntArray:
    return np.where(np.isnan(switches), -1, switches).astype(np.int64)


def band_of(fleet: Fleet, member: int, columns: int | slice) -> FloatArray:
    """Do as `Fleet.band(member)[:, :, columns]`, without the work of the other columns."""
    grid, percentiles = fleet.usual or fleet.percentiles
    place = np.interp(fleet.position(len(fleet.segments[member])), grid, np.arange(len(grid)))
    below, own = np.minimum(place.astype(int), len(grid) - 2), percentiles[:, :, columns]
    low, beyond = own[:, below], (place - below).reshape(-1, *[1] * (own.ndim - 2))
    return np.asarray(low + beyond * (own[:, below + 1] - low))


def cached_per_fleet(function: Function) -> Function:
    """Keep what a function of a fleet gives, for as long as the fleet lives."""
    known = WeakKeyDictionary[Fleet, dict[tuple[Any, ...], Any]]()

    @wraps(function)
    def recall(fleet: Fleet, *arguments: Any) -> Any:
        if arguments not in (own := known.setdefault(fleet, {})):
            own[arguments] = function(fleet, *arguments)
        return own[arguments]

    return cast(Function, recall)
