"""What a detector gives back, and what all of them together say of one flight."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import ndimage

from flightsift._internal import display
from flightsift._internal.arrays import FloatArray, IntArray, quantiles, runs, zeroed
from flightsift.flight import Flight
from flightsift.prepare import Fleet
from flightsift.roles import Queue

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Usual = tuple[tuple[int, int, float, float], ...]  # some columns, with a second and a range


class NotApplicable(Exception):
    """A detector cannot run on this fleet. The message says why."""


@dataclass(frozen=True)
class Change:
    """A switch change that is `extra`, `missing` or `out of order`, at a second of the recording.

    For a missing change, that is about when it was due.
    """

    how: str
    switch: str
    state: str
    second: int

    @property
    def verdict(self) -> str:
        """The released name of `how`."""
        return self.how


@dataclass(frozen=True, eq=False)
class Findings:
    """What a detector gives: an entry for each segment, in the fleet's order.

    Only the first three fields are required.

    Attributes
    ----------
    scores
        A finite number for each segment. Higher is stranger.
    spans
        The first and last row concerned, in each segment.
    shares
        How much each channel has to do with it, as (segments, channels), and not negative.
        Columns that are left off the end, such as the switches', count as 0.
    remarks
        The detector's own sentence on each segment, or "".
    changes
        How each segment's switch changes differ from the usual.
    columns
        More columns for the ranking. The detector's name is put in front of theirs.
    table
        The strongest seconds in the fleet, for the report.
    traces, phases
        The detector's score and the hidden phase at each second, for the report.
    notes
        What the user should know about the run.
    dropouts
        Whether each finding is that the recorder lost a channel, and not how the aircraft flew.
    voice
        The weight of its shares, against those of other detectors that rank a flight as high.
    by_channel
        The envelope's surprisal, span and test, for each segment and channel.
    """

    scores: FloatArray
    spans: Sequence[tuple[int, int]]
    shares: FloatArray
    remarks: Sequence[str] = ()
    changes: Sequence[tuple[Change, ...]] = ()
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    table: pd.DataFrame | None = None
    traces: Sequence[FloatArray] = ()
    phases: Sequence[IntArray] = ()
    notes: Sequence[str] = ()
    dropouts: Sequence[bool] = ()
    voice: float = 1.0
    by_channel: tuple[FloatArray, np.ndarray, np.ndarray] | None = None


@dataclass(frozen=True)
class Place:
    """Where a finding stands: in which queue, and where in its flight.

    `usual` has some of its channels, each with the second that its summary quotes and the range
    there. `flagged` tells, of a finding by the monitor, whether it makes its flight anomalous.
    """

    queue: str
    kind: str
    score: float
    phase: str
    height_ft: int | None
    time: str
    worst_s: int
    usual: Usual
    flagged: bool | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Finding:
    """Some seconds of one flight that are unusual, with the channels behind that.

    Attributes
    ----------
    fleet, member
        The fleet that it was compared with, and the flight's place in it.
    score
        The flight's score in the ranking. A finding in a queue has its own in `place`.
    detector
        The test, detector or lens that gave the seconds.
    start_s, end_s
        The first and last second concerned, from the start of the recording.
    shares
        How much each of the fleet's channels has to do with it. They sum to 1, or to 0.
    remark
        The detector's own sentence, or "". `summary` always has one.
    changes
        The flight's switch changes that are extra, missing or out of order.
    columns
        The flight's scores by each queue, detector and lens, as in the ranking.
    traces, phases
        SMS-VAR's score and hidden phase at each second.
    lens
        The lens that holds the strongest channel.
    dropout
        Whether it is a sensor that stopped.
    signature
        How the flight leaves the fleet's band, by which `review` tells that two are alike.
    place
        Its `queue`, `kind`, `score`, `phase`, `height_ft` and `time`, if it is in a queue.
    by_test
        The flight's score by each queue and test.
    """

    fleet: Fleet
    member: int
    score: float
    detector: str
    start_s: int
    end_s: int
    shares: FloatArray
    remark: str
    changes: tuple[Change, ...]
    columns: Mapping[str, Any]
    traces: Mapping[str, FloatArray]
    phases: IntArray | None
    lens: str
    dropout: bool
    signature: FloatArray
    place: Place | None = None
    by_test: Mapping[tuple[Queue, str], float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Finding({self.segment.id}, {self.start_s} s to {self.end_s} s: {self.summary})"

    def _repr_html_(self) -> str:
        where = (
            f", in the {self.place.queue} queue, scoring {self.place.score:.2f}"
            if self.place
            else ""
        )
        seconds = " to ".join(f"{s:,} s" for s in sorted({self.start_s, self.end_s}))
        return display.card(
            f"Flight {self.segment.id}, {seconds}{where}",
            display.text(self.summary, f"Channels: {', '.join(self.top_channels) or 'none'}."),
        )

    @property
    def summary(self) -> str:
        """What happened, in a sentence or two."""
        from flightsift.discover.explain import explain

        return explain(self)

    def plot(self, *names: str) -> "Figure":
        """Draw the finding, with what is usual beside it.

        Parameters
        ----------
        *names
            The channels to draw, by name or role. By default, those behind the finding.

        Returns
        -------
        Figure
            A matplotlib figure, which shows itself in a notebook.
        """
        from flightsift import plot

        title = textwrap.shorten(f"{self.segment.id}: {self.summary}", 185, placeholder=" ...")
        return plot.finding(self, title, names)

    @property
    def segment(self) -> Flight:
        """The prepared flight, or the segment of it that was examined."""
        return self.fleet.segments[self.member]

    @property
    def where(self) -> Place:
        """The place of a finding that is known to be in a queue."""
        assert self.place
        return self.place

    @property
    def key(self) -> tuple[str, str, str, str]:
        """Its `flight`, `queue`, `start_s` and `kind`, as a verdicts file names it."""
        if self.place is None:
            return self.segment.id, "", "", ""
        return self.segment.id, self.place.queue, str(self.start_s), self.place.kind

    @property
    def strongest(self) -> list[int]:
        """The columns with any share, strongest first."""
        order = np.argsort(-self.shares.round(6), kind="stable")
        return [int(column) for column in order if self.shares[column] > 1e-3]

    @property
    def top_channels(self) -> list[str]:
        """Up to five recorded channels, strongest first, as this flight's file names them."""
        names = strongest_recorded(self.fleet, self.shares, 5)
        return [self.segment.own_names.get(name, name) for name in names]


class FindingTuple(tuple[Finding, ...]):
    """A tuple of findings that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        rows = [
            {"": number, "flight": f.segment.id, "queue": f.place and f.place.queue}
            | {"start_s": f.start_s, "score": (f.place or f).score, "summary": f.summary}
            for number, f in enumerate(self[:10])
        ]
        heading = f"{len(self):,} findings{', of which these are the first' * (len(self) > 10)}"
        return display.card(heading, display.table(pd.DataFrame(rows)))


def strongest_recorded(
    fleet: Fleet, shares: FloatArray, most: int, least: float = 0.1
) -> list[str]:
    """Name the recorded channels with at least `least` of the strongest one's share."""
    totals: dict[str, float] = {}
    for channel, share in zip(fleet.channels, shares.round(6).tolist(), strict=True):
        totals[channel.recorded] = totals.get(channel.recorded, 0) + share
    names = sorted(totals, key=lambda name: -totals[name])[:most]
    return [name for name in names if totals[name] > least * totals[names[0]]]


def span_of(trace: FloatArray) -> tuple[int, int]:
    """Give the first and last row of the heaviest stretch above half of a trace's rise."""
    smooth = ndimage.uniform_filter1d(trace, 5, mode="nearest").round(6)
    above = smooth - (quantiles(smooth, [0.25])[0] + smooth.max()) / 2
    start, stop = max(runs(above >= 0), key=lambda run: above[run[0] : run[1]].sum())
    return start, stop - 1


def departures(sensor: FloatArray, band: FloatArray) -> FloatArray:
    """Give how far each sample is outside the fleet's band: above it is positive."""
    return zeroed(sensor - np.clip(sensor, band[0], band[2]))
