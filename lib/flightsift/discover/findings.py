"""What a detector gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import ndimage

from flightsift.arrays import FloatArray, IntArray, runs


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
    bonus : added to any surprise, by a detector that flags only flights that it is sure of
    voice : the weight of its shares against other detectors' at the same surprise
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
    bonus: float = 0.0
    voice: float = 1.0


def span_of(trace: FloatArray) -> tuple[int, int]:
    """Give the first and last row of the heaviest stretch above half of a trace's rise."""
    smooth = ndimage.uniform_filter1d(trace, 5, mode="nearest").round(6)
    excess = smooth - (np.percentile(smooth, 25) + smooth.max()) / 2
    start, stop = max(runs(excess >= 0), key=lambda run: excess[run[0] : run[1]].sum())
    return start, stop - 1


def departures(sensor: FloatArray, band: FloatArray) -> FloatArray:
    """Give how far each sample is outside the fleet's band: above it is positive."""
    return np.nan_to_num(sensor - np.clip(sensor, band[0], band[2]))
