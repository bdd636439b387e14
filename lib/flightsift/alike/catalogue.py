"""A fleet made ready for searching, and what a query is."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from flightsift import search
from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.memmap import MappedList
from flightsift.discover.switches import fleet_changes
from flightsift.errors import InputError
from flightsift.prepare import Fleet
from flightsift.prepare.align import matching
from flightsift.roles import key
from flightsift.study import Study


@dataclass(frozen=True)
class Query:
    """What to look for: some channels of a flight, over some of its seconds.

    Attributes
    ----------
    flight
        The flight's id.
    start_s, end_s
        The first and last second, from the start of its recording. By default, its segment's.
    channels
        Names or roles. By default, every sensor or every switch.
    switches
        Compare the order of switch changes, and not a window of sensors.
    """

    flight: str
    start_s: int | None = None
    end_s: int | None = None
    channels: tuple[str, ...] = ()
    switches: bool = False

    def __str__(self) -> str:
        names = ", ".join(self.channels) or ("all switches" if self.switches else "all sensors")
        what = f"the changes of {names}" if self.switches else names
        ends = {" from": self.start_s, " to": self.end_s}
        return what + "".join(f"{word} {s} s" for word, s in ends.items() if s is not None)


class Catalogue:
    """Answers queries on a prepared fleet. Sensors are z-scored over the whole of it.

    Parameters
    ----------
    fleet
        What `prepare.prepare` gave.
    study
        The settings. By default, those of `Study()`.
    columns
        The sensors to index. By default, all.
    """

    def __init__(
        self, fleet: Fleet, study: Study | None = None, columns: Sequence[int] | None = None
    ) -> None:
        self.fleet, self.study = fleet, study or Study()
        self.columns = list(range(len(fleet.sensor_channels)) if columns is None else columns)

    @cached_property
    def scaled(self) -> list[FloatArray]:
        """Each segment's indexed sensors, as z-scores."""
        scaling = self.fleet.scaling
        return MappedList(scaling(x)[:, self.columns] for x in self.fleet.sensors)

    @cached_property
    def index(self) -> search.Index:
        """The index of those, which is built when it is first needed."""
        return search.build(self.scaled, self.study.search.window_s)

    def find(
        self,
        query: Query,
        *,
        top: int | None = None,
        radius: float | None = None,
        once: bool = False,
        among: IntArray | None = None,
    ) -> pd.DataFrame:
        """Find a query's hits in the other flights.

        Parameters
        ----------
        query
            What to look for.
        top
            Give at most this many hits.
        radius
            Give only the hits that are at least this near.
        once
            Give only the nearest window of each flight.
        among
            Keep to these members of the fleet.

        Returns
        -------
        DataFrame
            The `flight`, `start_s` and `distance` of each hit, nearest first.
        """
        member, rows, columns = locate(self.fleet, query)
        everyone = np.arange(len(self.fleet))
        others = np.setdiff1d(everyone if among is None else among, [member])
        if query.switches:
            members, starts, distances = self._sequences(member, rows, columns, others, radius, top)
        else:
            own = [self.columns.index(column) for column in columns]
            if np.isnan(window := self.scaled[member][rows, own]).all():
                raise InputError(f"{query.flight} has no reading of {query}")
            hits = search.windows(
                self.index, window, own, radius=radius, top=top, among=others, once=once
            )
            members, starts, distances = hits.series, hits.starts, hits.distances
        segments = [self.fleet.segments[number] for number in members]
        return pd.DataFrame(
            {
                "flight": pd.Series([segment.id for segment in segments], dtype=str),
                "start_s": starts + np.array([segment.start_s for segment in segments], dtype=int),
                "distance": distances,
            }
        )

    def _sequences(
        self,
        member: int,
        rows: slice,
        columns: list[int],
        others: IntArray,
        radius: float | None,
        top: int | None,
    ) -> tuple[IntArray, IntArray, FloatArray]:
        """A query of part of a segment is compared with each stretch that is as long."""
        switches = np.array(columns) - len(self.fleet.sensor_channels)
        length = rows.stop - rows.start

        def changes(number: int) -> tuple[IntArray, IntArray]:
            own = fleet_changes(self.fleet)[number]
            kept = np.isin(own.switches, switches)
            return own.rows[kept], own.symbols[kept]

        when, symbols = changes(member)
        query = symbols[(when >= rows.start) & (when < rows.stop)]
        is_whole = length == len(self.fleet.segments[member])
        if len(query) == 0 and not is_whole:
            raise InputError(f"{self.fleet.ids[member]}: no switch changes in that window")
        owners, starts, stretches = [], [], []
        for other in others:
            when, symbols = changes(other)
            for start in [0] if is_whole or len(when) == 0 else np.unique(when):
                owners.append(other)
                starts.append(start)
                stretches.append(symbols[is_whole | ((when >= start) & (when < start + length))])
        found, distances = search.sequences(stretches, query, radius=radius)
        hits = np.sort(np.unique(np.take(owners, found), return_index=True)[1])[:top]
        members, first_rows = np.array([owners, starts], dtype=np.int64)[:, found[hits]]
        return members, first_rows, distances[hits]


def locate(fleet: Fleet, query: Query) -> tuple[int, slice, list[int]]:
    """Give a query's member of the fleet, rows and columns, or say what is wrong with it."""
    member = fleet.member(query.flight)
    segment = fleet.segments[member]
    first, last = segment.start_s, segment.start_s + len(segment) - 1
    start = first if query.start_s is None else query.start_s
    end = last if query.end_s is None else query.end_s
    # A recording of 160 s ends at 160 s, though its last row is that of second 159.
    if not (first <= start <= last and first <= end <= last + 1):
        hint = "" if fleet.segment == "whole" else "; the setting `segment` chooses another part"
        raise InputError(
            f"{query.flight}: the window from {start} s to {end} s is outside its "
            f"{fleet.segment} segment, which runs from {first} s to {last} s{hint}"
        )
    if start > end:
        raise InputError(f"{query.flight}: the window ends at {end} s, before its start, {start} s")
    return member, slice(start - first, min(end, last) - first + 1), _columns(fleet, query)


def _columns(fleet: Fleet, query: Query) -> list[int]:
    kind = "switch" if query.switches else "sensor"
    of_kind = [column for column, c in enumerate(fleet.channels) if c.kind == kind]
    if not of_kind:
        raise InputError(f"the fleet has no {kind} that ever changes, so none can be searched")
    columns: set[int] = set()
    for word in query.channels:
        if not (own := {*matching(fleet.channels, [word], "channels")} & {*of_kind}):
            raise InputError(
                f"channels: {word} is not a {kind}. A search is of sensors or, with --switches, of "
                "switches"
            )
        # Not the channels derived from it, if it is there itself.
        columns |= {c for c in own if key(fleet.channels[c].name) == key(word)} or own
    return sorted(columns) or of_kind
