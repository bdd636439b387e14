"""Readings that cannot be true: frozen, blank, noisy, or leaping about."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from flightsift import quality, roles
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, quantiles, steps_of, zeroed
from flightsift._internal.kernels import kernel
from flightsift.prepare.trajectory import GROUND, PHASES, UNKNOWN
from flightsift.queues.columns import CannotTest, sensors
from flightsift.queues.regression import Regression
from flightsift.queues.series import STEP_S, run_totals, smooth, step_means, turns
from flightsift.queues.traces import Evidence, PreparedFlight, Reading, Trace

FLAT = 0.01  # of the median flight's range: a sensor that moves less throughout is dead
FAR = 5  # times a channel's whole range: no aircraft goes that far outside it
QUICK = ("vertical_acceleration", "lateral_acceleration", "satellite_vertical_speed")
ATTITUDE = ("pitch", "roll", "vertical_speed", "angle_of_attack")
RESTING = (*roles.EITHER, "power_lever", "pitch_trim", "brake_pressure", "radio_altitude")


def _examined(flights: Sequence[PreparedFlight], *left_out: str | None) -> list[int]:
    """List the sensors that have none of these roles. Without any, there is nothing to test.

    Most tests leave the beams out, which are blank, still or wild whenever none is tuned.
    """
    channels = flights[0].flight.channels
    if not (columns := [c for c in sensors(channels) if channels[c].role not in left_out]):
        raise CannotTest
    return columns


class Frozen:
    """The changes that a channel missed by standing still, at the fleet's rate in that phase."""

    least, common = 20.0, 0.25

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        channels = flights[0].flight.channels
        self.columns = _examined(flights, *RESTING)
        self.beams = np.array([channels[c].role in roles.BEAMS for c in self.columns])
        self.sideways = np.array([channels[c].role == "lateral_acceleration" for c in self.columns])
        tables = (f.flight.values[:, self.columns] for f in flights)
        steps = np.concatenate([steps_of(x) for x in tables])
        phases = np.concatenate([f.trajectory.phase for f in flights])
        self.rates = np.zeros((len(PHASES) + 1, len(self.columns)))  # the last is for no phase
        # A channel that mostly moves by its least step is coarse, and sticks by itself.
        least = quantiles(np.where(np.abs(steps) > 0, np.abs(steps), np.nan), [0.02])
        weights = np.where(np.abs(steps) > 1.5 * least, 1, 0.1 * (np.abs(steps) > 0))
        for phase in {*np.unique(phases), UNKNOWN} - {GROUND}:
            # A dead sensor may be why a flight has no phases, so that goes by all the others.
            own = phases != GROUND if phase == UNKNOWN else phases == phase
            known = np.isfinite(steps[own]).sum(axis=0)
            self.rates[phase] = weights[own].sum(axis=0) / known.clip(1)
        self.ranges = _usual_ranges(flights, self.columns)
        self.rates *= self.rates > 0.02
        if not self.rates.any():
            raise CannotTest

    def __call__(self, prepared: PreparedFlight) -> Trace:
        x = prepared.flight.values[:, self.columns]
        same = (steps_of(x) == 0) & ~prepared.on_the_ground[:, None]
        same &= ~self.beams  # one rests at its stop until it is near, but should move at some time
        same &= ~(self.sideways & (np.abs(x) < 0.015))  # balanced flight in smooth air
        same |= _range(x) <= FLAT * self.ranges

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence:
            readings = tuple(Reading(self.columns[m], x[worst, m]) for m in measures)
            whole = same[prepared.in_the_air, measures[0]].mean() > 0.98
            return Evidence("recorder", "dead" if whole else "frozen", readings)

        return Trace(run_totals(same.copy(), self.rates[prepared.trajectory.phase]), evidence)


def _range(x: FloatArray) -> FloatArray:
    return np.asarray(np.fmax.reduce(x) - np.fmin.reduce(x))


def _usual_ranges(flights: Sequence[PreparedFlight], columns: list[int]) -> FloatArray:
    ranges = [zeroed(_range(f.flight.values[:, columns])) for f in flights]
    return np.asarray(np.median(ranges, axis=0))


class Blank:
    """How long a channel, or the whole recorder, has had no reading."""

    least, common = 8.0, 0.25

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        self.columns = _examined(flights, *roles.BEAMS)

    def __call__(self, prepared: PreparedFlight) -> Trace:
        blank = np.isnan(prepared.flight.values[:, self.columns])
        silent = np.asarray(blank.all(axis=1))[:, None] & (len(self.columns) > 1)
        flown = prepared.under_way[:, None]
        for measure, rows in _removed(prepared, self.columns):
            blank[rows, measure] = False

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence:
            if measures[0] == len(self.columns):
                return Evidence("recorder", "gap", tuple(map(Reading, self.columns[:1])))
            own = (Reading(self.columns[m]) for m in measures if m < len(self.columns))
            whole = np.isnan(prepared.flight.values[:, self.columns[measures[0]]]).all()
            return Evidence("recorder", "absent" if whole else "blank", tuple(own))

        alone = run_totals(blank.copy(), (flown & ~silent).astype(float))
        return Trace(np.hstack([alone, run_totals(silent, flown.astype(float))]), evidence)


def _removed(prepared: PreparedFlight, columns: list[int]) -> Iterator[tuple[int, IntArray]]:
    """Give the place of each column out of which cleaning took samples, with their rows."""
    flight = prepared.flight
    for place, name in enumerate(flight.channels[column].recorded for column in columns):
        if seconds := flight.removed_at.get(flight.own_names.get(name, name)):
            rows = np.array(seconds, int) - flight.start_s
            yield place, rows[(rows >= 0) & (rows < len(flight))]


class Invalid:
    """How many samples cleaning has taken out of a channel within a minute."""

    least, common = 2.5, 0.05

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        # What is taken out of these as a smeared marker may have been flown.
        self.columns = _examined(flights, *roles.BEAMS, "rudder", "vertical_acceleration")

    def __call__(self, prepared: PreparedFlight) -> Trace:
        sizes = np.zeros((len(prepared), len(self.columns)))
        counts = np.zeros(sizes.shape, dtype=int)  # at the first row of each group
        for m, removed in _removed(prepared, self.columns):
            rows = removed[prepared.under_way[removed]].tolist()
            starts = [n for n, row in enumerate(rows) if n == 0 or row - rows[n - 1] > 60]
            for group in (rows[start:stop] for start, stop in pairwise([*starts, len(rows)])):
                # One burst is one fault, however long, so only separate ones count in full.
                bursts = 1 + sum(b - a > 1 for a, b in pairwise(group))
                sizes[group[0] : group[-1] + 1, m] = np.sqrt(bursts * len(group))
                counts[group[0], m] = len(group)

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence:
            count = counts[steps, measures[0]].sum()
            readings = tuple(Reading(self.columns[m], count) for m in measures)
            return Evidence("recorder", "invalid", readings)

        return Trace(sizes, evidence)


class Jumps:
    """A step of over half of a channel's whole range, and far beyond the steps around it."""

    least, common = 0.5, 0.05

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        channels = flights[0].flight.channels
        free = (*roles.BEAMS, *RESTING, *roles.CONTROLS, *roles.COMPASS, *QUICK)
        self.columns = _examined(flights, *free)
        some = np.concatenate([f.means[::20, self.columns] for f in flights])
        levels = quantiles(some, [0.5])[0]
        levels *= [channels[c].role in roles.SYSTEMS for c in self.columns]  # which hardly vary
        usual = np.fmax(_usual_ranges(flights, self.columns), 0.3 * np.abs(levels))
        usual *= [2 if channels[c].role in ATTITUDE else 1 for c in self.columns]  # as in a stall
        self.ranges = np.where(usual > 0, usual, np.inf)

    def __call__(self, prepared: PreparedFlight) -> Trace:
        x = prepared.flight.values[:, self.columns]
        moves = zeroed(steps_of(x, 0))
        size = np.abs(moves, order="C")
        sizes = _sudden(size, self.ranges, prepared.under_way, self.least / 4)
        for row, m in zip(*(sizes > self.least).nonzero(), strict=True):  # until the jump back
            back = np.flatnonzero(-moves[row : row + 300, m] / moves[row, m] > 0.6)
            if len(back):
                until = slice(row, row + back[0])
                sizes[until, m] = np.maximum(sizes[until, m], sizes[row, m])

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence:
            row = steps.start + int(size[steps, measures[0]][:3].argmax())
            readings = (Reading(self.columns[m], x[row, m], *[x[row - 1, m]] * 2) for m in measures)
            return Evidence("recorder", "jump", tuple(readings))

        return Trace(sizes, evidence)


@kernel
def _sudden(size: FloatArray, ranges: FloatArray, counted: BoolArray, large: float) -> FloatArray:
    """Give the steps that are far beyond those 2 s before and after, as shares of the ranges.

    A stall or a slammed throttle moves many channels at once, and a fault one or two.
    """
    length, width = size.shape
    sizes, latest = np.zeros(size.shape), np.full(width, -5)  # each channel's last large step
    for row in range(-2, length):
        moving, before, after = 0, (row - 2) % length, (row + 2) % length
        for c in range(width):
            if 0 <= row + 2 < length and size[row + 2, c] / ranges[c] > large:
                latest[c] = row + 2
            moving += latest[c] >= row - 2
        for c in range(width if row >= 0 and counted[row] and moving <= 2 else 0):
            if size[row, c] > 3 * (size[before, c] + size[after, c]):
                sizes[row, c] = size[row, c] / ranges[c]
    return sizes


class Impossible:
    """A reading far outside the fleet's range, or outside it and near a recorder's marker."""

    least, common = 1.0, 0.25

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        # What has no role may have any size.
        self.columns = _examined(flights, *roles.BEAMS, *RESTING, *roles.COMPASS, None)
        ends = np.array([quantiles(f.flight.values[:, self.columns], [0, 1]) for f in flights])
        self.low, self.high = quantiles(ends[:, 0], [0.25])[0], quantiles(ends[:, 1], [0.75])[0]
        self.width = np.fmax(self.high - self.low, 0.5 * np.fmax(abs(self.low), abs(self.high)))
        self.width[~(self.width > 0)] = np.inf

    def __call__(self, prepared: PreparedFlight) -> Trace:
        x = prepared.flight.values[:, self.columns]
        outside = zeroed(np.abs(x - x.clip(self.low, self.high)) / self.width)
        sizes = outside / np.where(x < self.low, FAR / 2, FAR)  # an impact goes upwards
        if (odd := outside > 1).any():
            marked = (np.abs(x[odd][:, None] / quality.KNOWN_MARKERS - 1) < 0.06).any(axis=1)
            sizes[odd] = np.where(marked, outside[odd], sizes[odd])

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence:
            readings = (
                Reading(self.columns[m], x[worst, m], self.low[m], self.high[m]) for m in measures
            )
            return Evidence("recorder", "impossible", tuple(readings))

        return Trace(sizes * prepared.under_way[:, None], evidence)


class Roughness:
    """A channel's second differences, against what the other channels' predict.

    Rough air shakes them all, and a smooth rise has none. Noise is for the recorder's queue, and a
    slower swing for whoever the channel concerns.
    """

    least, common = 0.6, 0.05

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        self.channels = flights[0].flight.channels
        self.columns = _examined(flights, *roles.BEAMS, *roles.EITHER)
        engine = {*roles.SYSTEMS} - {*roles.CONTROLS, *RESTING}
        self.engine = [self.channels[c].role in engine for c in self.columns]
        bends = np.concatenate([self._bends(f)[f.in_the_air[::STEP_S]] for f in flights])
        ranges = _usual_ranges(flights, self.columns)
        self.floor = zeroed(quantiles(bends, [0.75])[0]) + 0.002 * ranges
        self.floor[self.floor == 0] = np.inf
        tables = [self._table(f)[f.in_the_air[::STEP_S]] for f in flights]
        numbers, count = [f.number for f in flights], len(self.columns)
        self.regression = Regression(tables, numbers, range(count), ~np.eye(count, dtype=bool))
        self.middle = quantiles(np.concatenate(tables), [0.5])[0]

    def _bends(self, prepared: PreparedFlight) -> FloatArray:
        x = prepared.flight.values[:, self.columns]
        moves = steps_of(np.concatenate([x[:1], x, x[-1:]]))
        return step_means(np.abs(moves[2:] - moves[1:-1]))

    def _table(self, prepared: PreparedFlight) -> FloatArray:
        return smooth(np.log1p(self._bends(prepared) / self.floor), 5)

    def __call__(self, prepared: PreparedFlight) -> Trace:
        table = self._table(prepared)
        beyond = self.regression.residuals(table, prepared.number) - self.regression.guessed(table)
        under_way, in_the_air = prepared.under_way[::STEP_S], prepared.in_the_air[::STEP_S]
        flown = np.where(self.engine, under_way[:, None], in_the_air[:, None])

        # A heading that lost samples at its wrap has rung there, from being resampled.
        channels, removed = [self.channels[c] for c in self.columns], prepared.flight.removed
        flown &= [not (c.role in roles.COMPASS and c.recorded in removed) for c in channels]

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence | None:
            column = self.columns[measures[0]]
            x = prepared.flight.values[steps.start * STEP_S : steps.stop * STEP_S, column]
            if turns(zeroed(move := x[1:] - x[:-1]), 0.2) < 5:
                return None  # a step or two
            bend = zeroed(move[1:] - move[:-1])
            usual = np.expm1(self.middle)
            readings = tuple(
                Reading(self.columns[m], np.expm1(table[worst, m]), usual[m], usual[m])
                for m in measures
            )
            if bend[1:] @ bend[:-1] < -0.35 * (bend @ bend):
                return Evidence("recorder", "noisy", readings)
            is_flown = roles.purpose(self.channels[column].role) == "flying"
            return Evidence("flying" if is_flown else "aircraft", "swings", readings)

        sizes = zeroed(np.minimum(beyond, table - self.middle)).clip(0) * flown
        return Trace(sizes, evidence, STEP_S)
