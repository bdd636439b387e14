"""The energy lens: every take-off and approach against the fleet's band at the same height.

Events that recur are each other's nearest neighbours, but they still lie outside the band.
"""

from collections.abc import Sequence

import numpy as np

from flightsift._internal.arrays import FloatArray, bridge, runs, zeroed
from flightsift.envelope.rows import Table, moving_mean
from flightsift.envelope.statistics import FleetStatistics, level_surprisal
from flightsift.prepare.trajectory import APPROACH, APPROACH_FT, CLIMB, LANDING, TAKEOFF
from flightsift.queues.columns import CannotTest, first_moving
from flightsift.queues.flying import HEIGHT, NINE_IN_TEN
from flightsift.queues.series import strongest
from flightsift.queues.traces import Evidence, PreparedFlight, Reading, Trace, small_fleet_discount

WINDOW_S = 30
USUAL = 0.45  # about what the median flight scores, by the way that surprisal is defined
# A pilot names these before what follows from them.
CAUSES = {APPROACH: ("airspeed", "height", "glideslope", "flap"), TAKEOFF: ("airspeed",)}
FEWEST = 8  # stretches, for a band


class Energy:
    """A channel's level is its worst 30 s, and the lens is the mean of ln²(1 + its surprisal)."""

    common = 0.05

    def __init__(self, flights: Sequence[PreparedFlight], lens: Sequence[int], phase: int) -> None:
        channels, self.phase = flights[0].flight.channels, phase
        self.columns = [
            c
            for c in lens
            if channels[c].kind == "sensor"
            and ((role := channels[c].role) is None or c == first_moving(flights, role))
        ]
        if any(channels[c].role == "airspeed" for c in self.columns):  # which says it once
            same = ("true_airspeed", "mach")
            self.columns = [c for c in self.columns if channels[c].role not in same]
        self.timed = np.array([channels[c].role in HEIGHT for c in self.columns], dtype=bool)
        parts = [(f, rows) for f in flights for rows in self._stretches(f)]
        if not self.columns or len(parts) < FEWEST:
            raise CannotTest
        self.least = USUAL / small_fleet_discount(len(flights))
        x = np.concatenate([self._readings(*part) for part in parts])
        known = ~np.isnan(x)
        self.sparse = known.mean(axis=0) < 0.75  # as a beam that is seldom tuned
        x = np.where(known, x, np.where(known, x, 0).sum(axis=0) / known.sum(axis=0).clip(1))
        positions = np.concatenate([self._positions(*part) for part in parts], axis=1)
        self.bands = [FleetStatistics(position, len(parts)) for position in positions]
        for band in self.bands:
            band.deviations("level", x.astype(np.float32), 0.1, 1e-9)
        self.bands = [band.at(np.empty(0)) for band in self.bands]
        levels = np.array([np.abs(self._deviations(*part)[0]).max(axis=0) for part in parts])
        self.middle, high = np.percentile(levels, [50, 90], axis=0)
        self.spread = (high - self.middle).clip(0.3 + 8 / len(parts))

    def _stretches(self, prepared: PreparedFlight) -> list[slice]:
        """An approach counts if it lands: only then is the time to go known."""
        phase, known = prepared.trajectory.phase, ~np.isnan(prepared.trajectory.height_ft)
        inside = phase == self.phase
        if self.phase == TAKEOFF:  # and on up the first climb
            inside |= (phase == CLIMB) & (prepared.trajectory.height_ft < APPROACH_FT)
        return [
            slice(start, stop)
            for start, stop in runs(inside & prepared.in_the_air & known)
            if stop - start >= WINDOW_S / 2
            and phase[start] == self.phase
            and (self.phase != APPROACH or LANDING in phase[stop : stop + WINDOW_S])
        ]

    def _positions(self, prepared: PreparedFlight, rows: slice) -> FloatArray:
        """At one height every flight has the same height, so that goes by time."""
        seconds = np.arange(rows.stop - rows.start, dtype=float)
        seconds = seconds[::-1] if self.phase == APPROACH else seconds
        return np.array([prepared.trajectory.height_ft[rows], seconds])

    def _readings(self, prepared: PreparedFlight, rows: slice) -> FloatArray:
        x = prepared.flight.values[rows, self.columns]
        x[:, self.timed] = prepared.trajectory.height_ft[rows, None]
        return x

    def _deviations(
        self, prepared: PreparedFlight, rows: slice
    ) -> tuple[Table, FloatArray, FloatArray]:
        """Give the smoothed deviations, and the fleet's median and deviation, at each second."""
        bands = zip(self.bands, self._positions(prepared, rows), strict=True)
        by_height, by_time = (band.band("level", position) for band, position in bands)
        median, spread = np.where(self.timed, by_time, by_height)
        z = zeroed((self._readings(prepared, rows) - median) / spread) * ~self.sparse
        return moving_mean(z.astype(np.float32), np.array([0, len(z)]), WINDOW_S), median, spread

    def usual(self, prepared: PreparedFlight) -> FloatArray:
        """Give the lows and highs, as (2, seconds, columns), with NaN outside its phase."""
        found = np.full((2, len(prepared), len(self.columns)), np.nan)
        for rows in self._stretches(prepared):
            _, median, spread = self._deviations(prepared, rows)
            found[:, rows] = median + NINE_IN_TEN[:, None, None] * spread
        return np.where(self.sparse, np.nan, found)

    def __call__(self, prepared: PreparedFlight) -> Trace:
        sizes, found = np.zeros((len(prepared), 1)), {}
        for rows in self._stretches(prepared):
            z, median, spread = self._deviations(prepared, rows)
            levels = np.abs(z).max(axis=0)
            parts = np.log1p(level_surprisal(levels, self.middle, self.spread).clip(0)) ** 2
            course = (z / levels.clip(1e-9)) ** 2 @ parts**2
            sizes[rows, 0] = parts.mean() * course / max(course.max(), 1e-12)
            found[rows.start] = rows, z, median, spread, parts

        def evidence(steps: slice, worst: int, _: list[int]) -> Evidence:
            rows, z, median, spread, parts = found[max(f for f in found if f <= worst)]
            inside = slice(max(steps.start - rows.start, 0), steps.stop - rows.start)
            weights = parts * np.abs(z[inside]).max(axis=0) / np.abs(z).max(axis=0).clip(1e-9)
            row, x = worst - rows.start, self._readings(prepared, rows)
            low, high = median[row] + NINE_IN_TEN[:, None] * spread[row]
            weights *= np.where((x[row] < low) | (x[row] > high), 1, 0.1)
            most, roles = weights.max(), [prepared.flight.channels[c].role for c in self.columns]
            strong, causes = strongest(weights), CAUSES[self.phase]
            strong.sort(key=lambda i: roles[i] not in causes or weights[i] < 0.35 * most)
            readings = [
                Reading(self.columns[i], bridge(x[:, i])[row], low[i], high[i]) for i in strong
            ]
            return Evidence("flying", "level", tuple(readings))

        return Trace(sizes, evidence)
