"""Segments of any length to frames of one length, on one scale."""

from dataclasses import dataclass

import numpy as np

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.memmap import MappedList, empty
from flightsift.flight import Flight
from flightsift.prepare.fleet import Fleet
from flightsift.prepare.scale import Scaling, fit_scaling, varies

MOST_SAMPLES = 512
FARTHEST = 100  # deviations: farther says no more, and a constant channel has no deviation


@dataclass(frozen=True)
class Framing:
    """Call it on a segment to get (samples, channels) of z-scores, NaN in gaps.

    `anchor` is `start` or `end` for consecutive seconds at that end of the segment, and `spread`
    for seconds spaced evenly over all of it. A switch's value is the number of its state. A sensor
    that gave nothing but invalid samples is dead, and so is flat rather than a gap.
    """

    samples: int
    anchor: str
    scaling: Scaling

    def rows(self, length: int) -> IntArray:
        """Give the segment's row for each sample. A short segment leaves some out of range."""
        if self.anchor == "spread":
            return np.linspace(0, length - 1, self.samples).round().astype(np.int64)
        return np.arange(self.samples) + (0 if self.anchor == "start" else length - self.samples)

    def __call__(self, segment: Flight) -> FloatArray:
        scaled = self.scaling(_take(segment.values, self.rows(len(segment))))
        removed = np.array([segment.removed.get(c.recorded, 0) for c in segment.channels])
        scaled[:, np.isnan(scaled).all(axis=0) & (2 * removed > len(segment))] = 0
        return scaled.clip(-FARTHEST, FARTHEST).astype(np.float32).astype(float)  # as it is stored

    def all(self, fleet: Fleet) -> FloatArray:
        """Frame every segment, to (flights, samples, channels)."""
        frames = empty((len(fleet), self.samples, len(fleet.channels)))
        for frame, segment in zip(frames, fleet.segments, strict=True):
            frame[:] = self(segment)
        return frames


def _take(values: FloatArray, rows: IntArray) -> FloatArray:
    inside = (rows >= 0) & (rows < len(values))
    return np.where(inside[:, None], values[rows * inside], np.nan)


def fit_framing(fleet: Fleet, seconds: int | None = None) -> Framing:
    """Frame the `seconds` nearest the runway or, by default, the whole of each segment.

    A whole segment is sampled as often as nine in ten of them allow without repeating a second,
    because repeats would make a short flight look simple.

    Parameters
    ----------
    fleet
        The segments, from which the frame's length and each channel's scale are learnt.
    seconds
        How many consecutive seconds make a frame.

    Returns
    -------
    Framing
        Call it on a segment to get (samples, channels) of z-scores, with NaN in gaps. Its
        `all(fleet)` gives (flights, samples, channels).
    """
    lengths = [len(segment) for segment in fleet.segments]
    samples = min(int(np.percentile(lengths, 10, method="lower")), MOST_SAMPLES)
    anchor = "spread"
    if seconds:
        samples, anchor = (
            min(seconds, max(lengths)),
            "end" if fleet.segment == "approach" else "start",
        )
    unscaled = Framing(samples, anchor, Scaling(np.zeros(1), np.ones(1)))
    frames = MappedList(_take(s.values, unscaled.rows(len(s))) for s in fleet.segments)
    low = np.fmin.reduce([np.fmin.reduce(frame) for frame in frames])
    high = np.fmax.reduce([np.fmax.reduce(frame) for frame in frames])
    scaling = fit_scaling(frames)
    # Any movement of a channel that never moved is far, whatever its unit, but rounding is not.
    spread = np.where(varies(low, high), scaling.spread, 0.01 * np.abs(scaling.centre) + 1e-30)
    return Framing(samples, anchor, Scaling(scaling.centre, spread))
