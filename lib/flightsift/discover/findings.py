"""What a detector gives back, and what all of them together say of one flight."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import ndimage

from flightsift._internal.arrays import FloatArray, IntArray, runs
from flightsift.flight import Flight
from flightsift.prepare import Fleet
from flightsift.roles import Queue


class NotApplicable(Exception):
    """A detector cannot run on this fleet. The message says why."""


@dataclass(frozen=True)
class Change:
    """A switch change that is `extra`, `missing` or `out of order`, at a second of the recording.

    For a missing change, that is about when it was due.
    """

    verdict: str
    switch: str
    state: str
    second: int


@dataclass(frozen=True, eq=False)
class Findings:
    """One entry for each segment, in the fleet's order. Only the first three are required.

    Attributes
    ----------
    scores : (flights,), finite; higher is stranger
    spans : the first and last row concerned
    shares : (flights, channels), not negative; columns that are left off the end count as 0
    remarks : the detector's own sentence on a flight, or ""
    changes : how a flight's switch changes differ from the usual
    columns : more columns for the ranking, each named after the detector
    table : the strongest seconds in the fleet, for the report
    traces, phases : the detector's score and the phase at each second, for the report
    notes : what the user should know about the run
    dropouts : the finding is that the recorder lost a channel, and not how the aircraft flew
    voice : the weight of its shares against other detectors' at the same surprise
    by_channel : the envelope's size, span and telling test, for each flight and channel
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

    `usual` has the usual range at `worst_s` of some of its channels, each after its column.
    """

    queue: str
    kind: str
    score: float
    phase: str
    height_ft: int | None
    time: str
    worst_s: int
    usual: tuple[tuple[int, float, float], ...]


@dataclass(frozen=True, eq=False)
class Finding:
    """What is odd about segment number `member` of `fleet`.

    `detector` is the detector or lens that gave the span and any remark, and `lens` holds the
    strongest channel. `shares` has an entry for each of the fleet's channels, and sums to 1, or to
    0 if nothing is odd. `signature` says how the flight is odd, for the review to compare.
    `score` is the flight's in the ranking, and a finding in a queue has its own in `place`.
    `by_test` has the flight's score by each queue and test, unless earlier work was reused.
    """

    fleet: Fleet = field(repr=False)
    member: int
    score: float
    detector: str
    start_s: int
    end_s: int
    shares: FloatArray = field(repr=False)
    remark: str
    changes: tuple[Change, ...]
    columns: Mapping[str, float]
    traces: Mapping[str, FloatArray] = field(repr=False)
    phases: IntArray | None = field(repr=False)
    lens: str
    dropout: bool
    signature: FloatArray = field(repr=False)
    place: Place | None = None
    by_test: Mapping[tuple[Queue, str], float] = field(default_factory=dict, repr=False)

    @property
    def segment(self) -> Flight:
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
    excess = smooth - (np.percentile(smooth, 25) + smooth.max()) / 2
    start, stop = max(runs(excess >= 0), key=lambda run: excess[run[0] : run[1]].sum())
    return start, stop - 1


def departures(sensor: FloatArray, band: FloatArray) -> FloatArray:
    """Give how far each sample is outside the fleet's band: above it is positive."""
    return np.nan_to_num(sensor - np.clip(sensor, band[0], band[2]))
