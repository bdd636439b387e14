"""What a fleet's model calls usual at each step of a flight, for a reader to compare with."""

from collections.abc import Iterator, Mapping
from functools import reduce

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
        self, flight: Flight, trajectory: Trajectory, told: Mapping[str, tuple[int, float, float]]
    ) -> dict[str, Band]:
        """Give the bands by channel. They are NaN at a step where the model has none.

        Several tests may have one for a channel, and then the last of them counts. But if a
        finding has `told` of a range at some row, the band that is nearest to that does.
        """
        prepared, bands = self.model.conform(flight, trajectory), dict[str, list[Band]]()
        for test in self.model.tests.values():
            if not isinstance(test, Speed) or self.model.channels[test.column].name in told:
                for channel, words, ends in self._of(test, prepared):
                    if np.isfinite(ends).any():
                        bands.setdefault(channel, []).append((words, ends))
        return {channel: _merged(own, told.get(channel)) for channel, own in bands.items()}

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
            ends = test.expected(prepared)
            for n, column in reversed([*enumerate(test.columns)]):  # the operating point's last
                yield names[column], EXPECTED, ends[:, :, n]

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


def _merged(bands: list[Band], told: tuple[int, float, float] | None) -> Band:
    """Take the band that counts, and fill its gaps from others that mean the same."""
    words = bands[0][0]
    if told:
        apart = [np.abs(ends[:, told[0] // STEP_S] - told[1:]).sum() for _, ends in bands]
        if not np.isnan(apart).all():
            bands = [*bands, bands[int(np.nanargmin(apart))]]
            words = bands[-1][0]
    layers = (ends for own, ends in bands if own == words)
    return words, reduce(lambda below, above: np.where(np.isnan(above), below, above), layers)
