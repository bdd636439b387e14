"""What a fleet's model calls usual at each step of a flight, for a reader to compare with."""

from collections.abc import Iterator, Mapping

import numpy as np

from flightsift._internal.arrays import FloatArray
from flightsift.flight import Flight
from flightsift.prepare.trajectory import Trajectory
from flightsift.queues.aircraft import Residuals
from flightsift.queues.energy import Energy
from flightsift.queues.flying import FLOWN, NINE_IN_TEN, Neighbours, Speed, log_height
from flightsift.queues.model import Model
from flightsift.queues.series import STEP_S
from flightsift.queues.traces import PreparedFlight, Test

Band = tuple[str, FloatArray]  # what it covers, and its lows and highs as (2, steps)
HEIGHT = "height above the field"  # the trajectory's, which is no channel
USUAL, EXPECTED = "usual in this phase, at this height", "expected from the other channels"
TIMED = "usual this long from the runway"
FEW = 100  # flights: among more, one's own seconds hardly move a band, so all share their bands


def step_rows(length: int) -> np.ndarray:
    """Give the middle row of each step."""
    return np.minimum(np.arange(0, length, STEP_S) + STEP_S // 2, length - 1)


class Bands:
    """Gives the ranges that the summaries call `usually` and `expected`, for a whole flight."""

    def __init__(self, model: Model) -> None:
        self.model, self._known = model, dict[tuple[int, int, float], FloatArray]()

    def __call__(
        self, flight: Flight, trajectory: Trajectory, leads: Mapping[str, str]
    ) -> dict[str, Band]:
        """Give the bands by channel. They are NaN at a step where the model has none.

        Where tests differ, the one that `leads` in a channel wins, so that a finding's band is
        that of its summary. Otherwise the energy lens does, which knows an approach best.
        """
        prepared, found = self.model.conform(flight, trajectory), dict[str, Band]()
        bands = [
            (leads.get(band[0]) == name, *band)
            for name, test in self.model.tests.items()
            if name in leads.values() or not isinstance(test, Speed)
            for band in self._of(test, prepared)
            if np.isfinite(band[2]).any()
        ]
        for is_lead, channel, words, ends in sorted(bands, key=lambda band: band[0]):
            said, earlier = found.get(channel, (words, ends))
            if said == words:
                found[channel] = words, np.where(np.isnan(ends), earlier, ends)
            elif is_lead:
                found[channel] = words, ends
        return found

    def _of(self, test: Test, prepared: PreparedFlight) -> Iterator[tuple[str, str, FloatArray]]:
        names, rows = [channel.name for channel in self.model.channels], step_rows(len(prepared))
        if isinstance(test, Neighbours):
            ends = self._by_state(test, prepared, rows)
            for n, column in enumerate(test.columns[1:], start=1):
                yield names[column], USUAL, ends[:, :, n]
        elif isinstance(test, Speed):
            mean, spread = test.usual(prepared)[:, rows]
            yield names[test.column], USUAL, mean + NINE_IN_TEN[:, None] * spread
        elif isinstance(test, Energy):
            ends = test.usual(prepared)[:, rows]
            for n, column in enumerate(test.columns):
                name, words = (HEIGHT, TIMED) if test.timed[n] else (names[column], USUAL)
                yield name, words, ends[:, :, n]
        elif isinstance(test, Residuals):
            for column, ends in test.expected(prepared).items():
                yield names[column], EXPECTED, ends

    def _by_state(self, test: Neighbours, prepared: PreparedFlight, rows: np.ndarray) -> FloatArray:
        number = prepared.number if len(self.model.numbers) < FEW else -1
        phases, heights = prepared.trajectory.phase[rows], prepared.trajectory.height_ft[rows]
        levels = log_height(heights).round(1)
        found = np.full((2, len(rows), len(test.columns)), np.nan)
        for step in np.flatnonzero(np.isin(phases, FLOWN) & (heights > 0)):
            if (state := (number, int(phases[step]), float(levels[step]))) not in self._known:
                low, high = test.usual(*state)
                self._known[state] = np.array([np.where(test.folded, -high, low), high])
            found[:, step] = self._known[state]
        return found
