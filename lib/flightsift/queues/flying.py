"""How it was flown: each second against the other flights' seconds in the same state."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from flightsift import iorca
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, quantiles, zeroed
from flightsift._internal.kernels import kernel
from flightsift.prepare.trajectory import (
    APPROACH,
    CLIMB,
    CRUISE,
    DESCENT,
    GO_AROUND,
    LANDING,
    TAKEOFF,
)
from flightsift.queues.columns import CannotTest, first_moving
from flightsift.queues.series import (
    in_order,
    moving_median,
    smooth,
    strongest,
    tails,
    thinned,
    turns,
)
from flightsift.queues.traces import Evidence, PreparedFlight, Reading, Trace, small_fleet_discount

STATE = (
    ("airspeed", "true_airspeed", "ground_speed"),
    ("vertical_speed", "satellite_vertical_speed"),
    ("pitch",),
    ("roll",),
    ("vertical_acceleration",),
    ("lateral_acceleration",),
    ("flap",),
)
HEIGHT = ("height", "altitude", "radio_altitude")
EITHER_WAY = ("roll", "lateral_acceleration")
SWINGS = {"roll": "the wings rock", "pitch": "the nose pitches up and down"}
REFERENCE = 8192  # seconds
NEIGHBOURS, PEERS = 5, 200
NEAR_FT = 300  # heights are compared by their ratio, down to about this
STRIDE_S, NEAR_S = 2, 12
NINE_IN_TEN = np.array([-1.645, 1.645])  # deviations
FLOWN = (TAKEOFF, CLIMB, CRUISE, DESCENT, APPROACH, GO_AROUND)


class Neighbours:
    """iOrca's measure: the mean distance from a second to its nearest in other flights.

    The state is the logarithm of the height and the channels of `STATE`, each over its 1% to 99%
    range in the air. Matthews et al. (2013), section IV.B.
    """

    least, common = 0.08, 0.05

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        height, *found = (first_moving(flights, *wanted) for wanted in (HEIGHT, *STATE))
        known = [f for f in flights if np.isfinite(f.trajectory.height_ft).any()]
        if height is None or len(known) < 2:
            raise CannotTest
        channels = flights[0].flight.channels
        self.columns = [height, *(c for c in found if c is not None and not channels[c].states)]
        self.folded = [channels[c].role in EITHER_WAY for c in self.columns]
        states = [self._states(prepared) for prepared in known]
        flown = np.concatenate([x[f.in_the_air] for x, f in zip(states, known, strict=True)])
        low, high = quantiles(flown, [0.01, 0.99])
        spread = zeroed(np.maximum(high - low, 0.2 * np.abs(low)))  # if a fleet is all alike
        self.in_g = [(channels[c].role or "").endswith("acceleration") for c in self.columns]
        spread[self.in_g] = spread[self.in_g].max(initial=0)  # a g is a g, either way
        self.centre, self.spread = zeroed(low), np.where(spread > 0, spread, np.inf)
        moving = [f.under_way & ~np.isnan(x[:, 0]) for x, f in zip(states, known, strict=True)]
        points = [((x - self.centre) / self.spread)[m] for x, m in zip(states, moving, strict=True)]
        rows, owners = thinned(points, REFERENCE)
        sample, owners = np.concatenate(points)[rows], np.array([f.number for f in known])[owners]
        if len(owners) - np.bincount(owners).max(initial=0) < NEIGHBOURS:
            raise CannotTest
        usual = zeroed(quantiles(sample, [0.5])[0])
        self.sample = iorca.Sample(np.where(np.isnan(sample), usual, sample), owners)
        # Where many flights do the same thing, the energy lens's band knows better.
        self.on_approach = 1 - 0.87 * small_fleet_discount(len(flights)) ** 2
        # What is called usual goes by time, so it has a sample of its own.
        every = 1 + sum(map(len, known)) // (2 * REFERENCE)
        self.peers = np.concatenate(
            [_labelled(f, x)[f.number % every :: every] for x, f in zip(states, known, strict=True)]
        )

    def _readings(self, prepared: PreparedFlight) -> FloatArray:
        x = prepared.flight.values[:, self.columns]
        x[:, 0] = prepared.trajectory.height_ft
        return np.where(self.folded, np.abs(x), x)

    def _states(self, prepared: PreparedFlight) -> FloatArray:
        x = smooth(self._readings(prepared), 3)
        x[:, 0] = log_height(x[:, 0])
        return x

    def __call__(self, prepared: PreparedFlight) -> Trace:
        states = self._states(prepared)[::STRIDE_S]
        points = (states - self.centre) / self.spread
        asked = np.flatnonzero(prepared.under_way[::STRIDE_S] & ~np.isnan(points[:, 0]))
        sizes, nearest = np.zeros(len(points)), np.zeros((len(points), NEIGHBOURS), np.int64)
        sizes[asked], nearest[asked] = self.sample.nearest(
            points[asked], NEIGHBOURS, prepared.number
        )

        def evidence(steps: slice, worst: int, _: list[int]) -> Evidence:
            offsets = points[steps] - self.sample.points[nearest[steps]].mean(axis=1)
            shares = zeroed(offsets**2 * sizes[steps, None] ** 2).sum(axis=0)
            rows = slice(steps.start * STRIDE_S, steps.stop * STRIDE_S)
            sides = zeroed(offsets * np.abs(offsets)).sum(axis=0)
            return self._evidence(prepared, rows, worst * STRIDE_S, states[worst, 0], shares, sides)

        phases = prepared.trajectory.phase[::STRIDE_S]
        sizes[(phases == APPROACH) | (phases == LANDING)] *= self.on_approach
        return Trace(smooth(sizes, 3)[:, None], evidence, STRIDE_S)

    def usual(self, number: int, phase: int, level: float) -> FloatArray:
        """Give the range of nine in ten of the other flights' seconds, near a `log_height`."""
        (numbers, phases, levels), ordered, order = self._peers
        chosen = _peers_of(numbers, phases, levels, number, int(phase), level)
        if np.count_nonzero(chosen) < PEERS:
            others = np.flatnonzero(numbers != number)
            apart = np.abs(levels[others] - level) + 10 * (phases[others] != phase)
            chosen[others[np.argsort(apart, kind="stable")[:PEERS]]] = True
        return tails(ordered, order, chosen, 0.05)

    @cached_property
    def _peers(self) -> tuple[FloatArray, FloatArray, IntArray]:
        """The peers' numbers, phases and levels, and their states in order."""
        return self.peers[:, :3].T.copy(), *in_order(self.peers[:, 2:])

    def _evidence(
        self,
        prepared: PreparedFlight,
        rows: slice,
        worst: int,
        level: float,
        shares: FloatArray,
        sides: FloatArray,
    ) -> Evidence:
        """Set each channel's extreme beside other flights in that phase, at about that height."""
        low, high = self.usual(prepared.number, prepared.trajectory.phase[worst], level)
        x = self._readings(prepared)[_near(rows, worst)]
        values = np.where(sides > 0, np.fmax.reduce(x), np.fmin.reduce(x))
        beyond = np.where(sides > 0, values - high, low - values) / self.spread
        # A channel that is odd by itself tells more than one that is odd only beside the rest.
        weight = np.sqrt(shares / max(shares.max(), 1e-12)) * np.where(beyond > 0, 1, 0.3)
        weight += zeroed(beyond).clip(0) / max(np.fmax.reduce(beyond[1:], initial=0), 1e-12)
        weight[self.in_g] /= 3  # they follow from the rest
        weight[0] = 0 if len(weight) > 1 else 1
        told = np.array([values, low, high]).T.tolist()
        readings = [Reading(self.columns[i], *told[i]) for i in strongest(weight)]
        return Evidence("flying", "level", tuple(readings))


@kernel
def _peers_of(
    numbers: FloatArray, phases: FloatArray, levels: FloatArray, own: int, phase: int, level: float
) -> BoolArray:
    chosen = np.empty(len(levels), np.bool_)
    for n in range(len(levels)):
        chosen[n] = (abs(levels[n] - level) < 0.4) & (phases[n] == phase) & (numbers[n] != own)
    return chosen


def log_height(height_ft: FloatArray) -> FloatArray:
    return np.asarray(np.log1p(np.maximum(height_ft, 0) / NEAR_FT))


def _labelled(prepared: PreparedFlight, *columns: FloatArray) -> FloatArray:
    """Put the flight's number and each second's phase before some columns."""
    numbers = np.full(len(prepared), prepared.number)
    return np.column_stack([numbers, prepared.trajectory.phase, *columns])


def _near(rows: slice, worst: int) -> slice:
    """Keep to the seconds around the worst, whose phase and height a summary gives."""
    return slice(max(rows.start, worst - NEAR_S), min(rows.stop, worst + NEAR_S + 1))


class Speed:
    """The airspeed over 20 s, against other flights' in that phase at about that height.

    A wrong speed still has neighbours, in flights that are in another phase.
    """

    least, common = 4.0, 0.05

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        if (column := first_moving(flights, "airspeed")) is None:
            raise CannotTest
        self.column, every = column, 1 + sum(map(len, flights)) // (8 * REFERENCE)
        tables = (self._table(f)[f.in_the_air] for f in flights)
        rows = np.concatenate([x[n % every :: every] for n, x in enumerate(tables)])
        rows = rows[np.isin(rows[:, 1], FLOWN) & ~np.isnan(rows).any(axis=1)]
        if len(rows) < PEERS:
            raise CannotTest
        self.rows = rows[np.argsort(rows[:, 2], kind="stable")]
        self.floor = max(0.15 * rows[:, 3].std(), 0.015 * rows[:, 3].mean(), 1e-9)

    def _table(self, prepared: PreparedFlight) -> FloatArray:
        speed = smooth(prepared.flight.values[:, self.column], 21)
        return _labelled(prepared, prepared.trajectory.height_ft, speed)

    def _usual(self, prepared: PreparedFlight, phase: int, height: FloatArray) -> FloatArray:
        """Give the other flights' mean and deviation near each height, if they go there."""
        wanted, totals = log_height(height).round(1), np.zeros((len(height), 3))
        for number, sign in ((None, 1), (prepared.number, -1)):
            if (phase, number) in self._sums:
                _add_near(totals, wanted, sign, *self._sums[phase, number])
        count, total, squares = totals.T
        count = np.where(count >= PEERS / 4, count, np.nan)
        variance = np.maximum(squares / count - (total / count) ** 2, self.floor**2)
        return np.array([total / count, np.sqrt(variance)])

    @cached_property
    def _sums(self) -> dict[tuple[int, int | None], tuple[FloatArray, FloatArray]]:
        """The levels, with running sums of 1, speed and its square: by phase, and by flight too."""
        found = {}
        for phase in FLOWN:
            rows = self.rows[self.rows[:, 1] == phase]
            by_flight = rows[np.argsort(rows[:, 0], kind="stable")]
            numbers, starts = np.unique(by_flight[:, 0].astype(int), return_index=True)
            parts = zip([None, *numbers], [rows, *np.split(by_flight, starts)[1:]], strict=True)
            for number, own in parts:
                powers = np.vstack([np.zeros(3), own[:, 3:] ** np.arange(3)])
                found[phase, number] = log_height(own[:, 2]), powers.cumsum(axis=0)
        return found

    def usual(self, prepared: PreparedFlight) -> FloatArray:
        """Give that mean and deviation at each second in the air."""
        phases, height = prepared.trajectory.phase, prepared.trajectory.height_ft
        found = np.full((2, len(prepared)), np.nan)
        for phase in {*phases.tolist()}.intersection(FLOWN):
            own = (phases == phase) & prepared.in_the_air
            found[:, own] = self._usual(prepared, phase, height[own])
        return found

    def __call__(self, prepared: PreparedFlight) -> Trace:
        _, phases, height, speed = self._table(prepared).T
        mean, spread = self.usual(prepared)
        sizes = np.abs(speed - mean) / spread
        if (own := (phases == CLIMB) | (phases == DESCENT)).any():  # may begin at cruising speed
            level, scatter = self._usual(prepared, CRUISE, height[own])
            as_cruise = np.nan_to_num(np.abs(speed[own] - level) / scatter, nan=np.inf)
            sizes[own] = np.minimum(sizes[own], as_cruise)

        def evidence(steps: slice, worst: int, _: list[int]) -> Evidence:
            x = prepared.flight.values[_near(steps, worst), self.column]
            band = mean[worst] + NINE_IN_TEN * spread[worst]
            value = (np.fmax if speed[worst] > mean[worst] else np.fmin).reduce(x)
            return Evidence("flying", "level", (Reading(self.column, value, *band),))

        # Too slow and too fast are measures of their own: a flying school does much of the first.
        return Trace(zeroed(sizes[:, None] * np.array([speed < mean, speed > mean]).T), evidence)


@kernel
def _add_near(
    totals: FloatArray, wanted: FloatArray, sign: int, levels: FloatArray, sums: FloatArray
) -> None:
    """Add what lies near each wanted level, from running sums along the sorted levels."""
    low = high = 0
    for row, level in enumerate(wanted):
        if row == 0 or level != wanted[row - 1]:
            low, high = np.searchsorted(levels, level - 0.4), np.searchsorted(levels, level + 0.4)
        for c in range(totals.shape[1]):
            totals[row, c] += sign * (sums[high, c] - sums[low, c])


class GoArounds:
    """A go-around, by how rare they are in the fleet. In a flying school it is no finding."""

    least, common = 1.0, 0.05

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        self.column = first_moving(flights, *HEIGHT)
        count = sum(GO_AROUND in prepared.trajectory.phase for prepared in flights)
        self.share = max(count, 1) / len(flights)
        self.size = 1.5 * small_fleet_discount(len(flights)) * -np.log(self.share)

    def __call__(self, prepared: PreparedFlight) -> Trace:
        def evidence(steps: slice, worst: int, _: list[int]) -> Evidence | None:
            if self.column is None:
                return None
            text = f"the approach is broken off, as in about 1 flight in {1 / self.share:.0f}"
            return Evidence("flying", "go-around", (Reading(self.column),), text)

        return Trace(self.size * (prepared.trajectory.phase == GO_AROUND)[:, None], evidence)


class Swings:
    """How far the bank and the pitch swing to and fro, with a period of up to about 12 s.

    No one second of a wing rock need be far from an ordinary turn's.
    """

    least, common = 1.5, 0.05  # degrees

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        found = (first_moving(flights, role) for role in SWINGS)
        self.columns = [column for column in found if column is not None]
        if not self.columns:
            raise CannotTest
        sizes = [self._sizes(f)[f.in_the_air][::10] for f in flights]
        self.middle = quantiles(np.concatenate(sizes), [0.5])[0]

    def _sizes(self, prepared: PreparedFlight) -> FloatArray:
        x = prepared.flight.values[:, self.columns]
        quick = np.abs(zeroed(smooth(x, 2) - smooth(x, 10)))
        # By the median, one brisk roll into a turn counts for nothing.
        return moving_median(smooth(quick, 3), 15)

    def __call__(self, prepared: PreparedFlight) -> Trace:
        sizes = self._sizes(prepared) * prepared.in_the_air[:, None]

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence | None:
            column = self.columns[measures[0]]
            x = prepared.flight.values[max(steps.start - 3, 0) : steps.stop + 3, column]
            if turns(zeroed(x - smooth(x, 10)), 0.3) < 3:
                return None  # one turn, or one push
            what = SWINGS[prepared.flight.channels[column].role or ""]
            size, seconds = np.fmax.reduce(x) - np.fmin.reduce(x), steps.stop - steps.start
            usual = max(np.pi * self.middle[measures[0]], 1)  # from a mean size to crest and trough
            text = f"{what} through {size:.0f}° for {seconds} s, against about {usual:.0f}° usually"
            return Evidence("flying", "swings", (Reading(column),), text)

        return Trace(sizes, evidence)
