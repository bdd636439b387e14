"""Judge a new frame against a nominal set (section 3.2.1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flightsift._internal.arrays import BoolArray, FloatArray
from flightsift.kc.distances import Cube, channel_distances, combined
from flightsift.kc.ranges import Ranges, nearest

TESTS = ("ks", "distance", "channel")


@dataclass(frozen=True, eq=False)
class Judgement:
    """How one flight compares with a nominal set.

    Attributes
    ----------
    statistics : dict of str to float
        The statistic of each test that `Nominal` describes.
    failed : tuple of str
        The tests whose statistic is above its threshold. The flight is anomalous if there is any.
    excess : (channels,) array
        Each channel's excess, or NaN for a channel that was not present.
    """

    statistics: dict[str, float]
    failed: tuple[str, ...]
    excess: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Nominal:
    """A set of nominal flights, with the thresholds for testing a new flight against it.

    `calibrate` makes one. There are three tests:

    - ``"ks"`` is the one-sided Kolmogorov-Smirnov statistic of the flight's distances to the set,
      against the distances within the set.
    - ``"distance"`` is the flight's least distance to the set, less the largest within the set.
    - ``"channel"`` is the largest excess of any channel.

    Attributes
    ----------
    frames : Cube
        The nominal flights.
    k : int
        A channel's excess comes from its mean distance to this many nearest nominal signals.
    ranges : Ranges
        Each channel's usual range of that distance. Calling it turns distances into excesses.
    thresholds : dict of str to float
        The threshold of each test.
    outside : float
        A channel whose excess is above this is outside its usual range, and may be a bad actor.

    Notes
    -----
    Biswas et al., section 3.2. The ``"channel"`` test is not in the report.
    """

    frames: Cube
    k: int
    ranges: Ranges
    thresholds: dict[str, float]
    outside: float

    @cached_property
    def _within(self) -> FloatArray:
        return within(self.frames)

    def judge(self, frame: Cube, present: BoolArray | None = None) -> Judgement:
        """Test one flight against the nominal set.

        Parameters
        ----------
        frame : Cube
            A cube of just that flight, scaled and compressed as `frames` were.
        present : (channels,) array of bool, optional
            The channels that the flight has. The others are left out. By default it has them all.

        Returns
        -------
        Judgement
            The statistics, the tests that failed, and each channel's excess.
        """
        by_channel = channel_distances(frame, self.frames)
        present = np.ones(len(by_channel), dtype=bool) if present is None else present
        excess = np.where(present, self.ranges(nearest(by_channel, self.k))[0], np.nan)
        totals = combined(by_channel[present])
        among, among_all = combined(self._within[present]), combined(self._within)
        # Fewer channels give shorter distances, so they are scaled up as the nominal set's are.
        scale = np.linalg.norm(among_all) / np.linalg.norm(among) if among.any() else 1.0
        statistics = {
            "ks": ks_statistic(totals, among)[0],
            "distance": scale * totals.min() - among_all.max(),
            "channel": np.nanmax(excess),
        }
        rounded = {test: round(float(value), 6) for test, value in statistics.items()}
        failed = tuple(test for test in TESTS if rounded[test] > self.thresholds[test])
        return Judgement(rounded, failed, excess)


def within(frames: Cube) -> FloatArray:
    """Give each channel's distance between every two of the frames: (channels, pairs)."""
    return channel_distances(frames, frames)[:, *np.triu_indices(len(frames), 1)]


def ks_statistic(distances: FloatArray, among: FloatArray) -> FloatArray:
    """Give the one-sided K-S statistic of each row of `distances` against the sample `among`.

    It is large only if the row's distances are longer. A flight in the very middle of the nominal
    set has shorter ones, which the two-sided test would flag.
    """
    ordered = np.sort(distances, axis=1).round(9)
    below = np.searchsorted(np.sort(among).round(9), ordered) / len(among)
    return np.asarray((below - np.arange(ordered.shape[1]) / ordered.shape[1]).max(axis=1))
