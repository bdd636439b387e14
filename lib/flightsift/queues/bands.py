"""What a fleet's model calls usual at each step of a flight, for a reader to compare with."""

import numpy as np

from flightsift._internal.arrays import FloatArray
from flightsift.flight import Flight
from flightsift.prepare.trajectory import GROUND, Trajectory
from flightsift.queues.aircraft import Residuals
from flightsift.queues.energy import Energy
from flightsift.queues.flying import Neighbours, log_height
from flightsift.queues.model import Model
from flightsift.queues.series import STEP_S
from flightsift.queues.traces import PreparedFlight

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

    def __call__(self, flight: Flight, trajectory: Trajectory) -> dict[str, Band]:
        """Give the bands by channel. They are NaN at a step where the model has none."""
        prepared, rows = self.model.conform(flight, trajectory), step_rows(len(flight))
        names = [channel.name for channel in self.model.channels]
        found: dict[str, Band] = {}

        def put(name: str, words: str, ends: FloatArray) -> None:
            said, earlier = found.get(name, (words, ends))
            if said == words and np.isfinite(ends).any():
                found[name] = words, np.where(np.isnan(ends), earlier, ends)

        # The energy lens follows the neighbours, and knows an approach or a take-off better.
        for test in self.model.tests.values():
            if isinstance(test, Neighbours):
                ends = self._by_state(test, prepared, rows)
                for n, column in enumerate(test.columns[1:], start=1):
                    put(names[column], USUAL, ends[:, :, n])
            elif isinstance(test, Energy):
                ends = test.usual(prepared)[:, rows]
                for n, column in enumerate(test.columns):
                    name, words = (HEIGHT, TIMED) if test.timed[n] else (names[column], USUAL)
                    put(name, words, ends[:, :, n])
            elif isinstance(test, Residuals):
                for column, ends in test.expected(prepared).items():
                    put(names[column], EXPECTED, ends)
        return found

    def _by_state(self, test: Neighbours, prepared: PreparedFlight, rows: np.ndarray) -> FloatArray:
        number = prepared.number if len(self.model.numbers) < FEW else -1
        levels = log_height(prepared.trajectory.height_ft[rows]).round(1)
        phases = prepared.trajectory.phase[rows]
        found = np.full((2, len(rows), len(test.columns)), np.nan)
        for step in np.flatnonzero((phases > GROUND) & ~np.isnan(levels)):
            if (state := (number, int(phases[step]), float(levels[step]))) not in self._known:
                low, high = test.usual(*state)
                self._known[state] = np.array([np.where(test.folded, -high, low), high])
            found[:, step] = self._known[state]
        return found
