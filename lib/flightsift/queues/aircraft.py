"""Each engine, system and control against what its operating point and its siblings predict.

Channels that measure one thing are siblings too, and it is for the recorder's queue if they differ.
"""

import math
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from flightsift import iorca, roles
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, quantiles, zeroed
from flightsift._internal.kernels import kernel, put_in_order
from flightsift.flight import Channel
from flightsift.queues.columns import CannotTest, first_moving, sensors
from flightsift.queues.regression import Regression
from flightsift.queues.series import (
    STEP_S,
    deviation,
    in_order,
    lagged,
    moments,
    smooth,
    tails,
    thinned,
)
from flightsift.queues.traces import Evidence, PreparedFlight, Reading, Trace
from flightsift.roles import Queue

POWER = ("power_lever", "manifold_pressure", "engine_speed", "fan_speed", "core_speed", "torque")
OPERATING_POINT = (
    *POWER,
    "fuel_flow",
    "airspeed",
    "height",
    "altitude",
    "air_temperature",
    "vertical_speed",
)
# What else moves a control, or parts two channels that measure one thing.
FLOWN = (
    *("pitch", "roll", "vertical_acceleration", "lateral_acceleration", "angle_of_attack", "flap"),
    *("altimeter_setting", "speedbrake"),
)
REDUNDANT = ("altitude", "vertical_speed", "airspeed", "angle_of_attack", "pitch", "roll")
LAGS_S = (15, 120)
REFERENCE, NEIGHBOURS = 2048, 16
EXPECTED = np.array([-2, 2])  # deviations: the range that is called expected
WINDOW = 3  # steps
FLOOR = 0.01  # of a channel's range: the least deviation that is worth a word


class Residuals:
    """What a ridge regression leaves of each channel, in deviations of what it usually leaves.

    Usual is in other flights at the nearest operating points, so that the regression's own errors
    there are not held against a flight.
    """

    least, common = 3.0, 0.05

    def __init__(self, flights: Sequence[PreparedFlight]) -> None:
        channels = flights[0].flight.channels
        self.groups = {
            role: [c for c in flights[0].flight.columns(role) if channels[c].kind == "sensor"]
            for role in (*OPERATING_POINT, *FLOWN)
            if (live := first_moving(flights, role)) is not None and channels[live].kind == "sensor"
        }
        self.point = [role for role in OPERATING_POINT if role in self.groups]
        self.sensors = sensors(channels)
        self.columns, self.queues, allowed = self._plan(channels)
        if not self.columns:
            raise CannotTest
        by_group: dict[str, list[int]] = {}
        for measure, column in enumerate(self.columns):
            has_siblings = allowed[measure, : len(self.sensors)].any()
            if has_siblings and (channels[column].role or self.point):
                by_group.setdefault(sibling_group(channels[column]), []).append(measure)
        self.sibling_groups = [
            (np.array(own), [self.columns.index(self.columns[m]) for m in own])
            for own in by_group.values()
        ]
        # On the ground the crew checks the controls, vanes and pitots have no air, and
        # temperatures tell only how long ago the engine was started.
        temperatures = [role for role in roles.ALIASES if "temperature" in role]
        idle = (*roles.CONTROLS, "brake_pressure", *temperatures)
        is_idle = [channels[column].role in idle for column in self.columns]
        self.on_the_ground = np.where(is_idle | (np.array(self.queues) == "recorder"), np.inf, 1.5)
        for own, _ in self.sibling_groups:  # but one cylinder's exhaust follows the others' at once
            if channels[self.columns[own[0]]].role == "exhaust_temperature" and len(own) > 2:
                self.on_the_ground[own] = 1.5
        flown = [f.means[f.in_the_air[::STEP_S]][:, self.columns] for f in flights]
        self.extremes = np.stack([quantiles(x, [0, 1]) for x in flown], axis=1)
        numbers = [f.number for f in flights]
        self.numbers = np.array(numbers)
        tables, used = [self._table(f) for f in flights], [_examined(f) for f in flights]
        kept = [t[u] for t, u in zip(tables, used, strict=True)]
        targets = [self.sensors.index(column) for column in self.columns]
        self.regression = Regression(kept, numbers, targets, allowed)
        # The first would explain a shift away, by the season or whatever else changed with it.
        self.levels = Regression(kept, numbers, targets, allowed, within=True)

        left = [self.regression.residuals(*pair) for pair in zip(tables, numbers, strict=True)]
        offsets = np.array([_offset(*pair) for pair in zip(left, flights, strict=True)])
        self.offset = zeroed(quantiles(offsets, [0.5])[0])
        self.offset_sd = deviation(offsets)
        left = [
            (x - self._clipped_offset(own))[u]
            for x, own, u in zip(left, offsets, used, strict=True)
        ]
        values = np.concatenate(kept)[:, targets]
        low, high = zeroed(quantiles(values, [0.01, 0.99]))
        level = np.abs(high) / 2 * [channels[c].role is not None for c in self.columns]
        span = np.maximum(high - low, level)  # a voltage hardly has a range
        self.least_change = FLOOR * np.where(span > 0, span, self.regression.scale[targets])
        self.least_change[np.array(self.queues) == "recorder"] *= 3  # weather parts altitudes too
        self.floor = np.hypot(self.least_change, deviation(np.concatenate(left)))

        points = [self._points(table) for table in kept]
        rows, owners = thinned(points, REFERENCE)
        self.left = zeroed(np.concatenate(left)[rows])
        sample = zeroed(np.concatenate(points)[rows])
        self.sample = iorca.Sample(sample, self.numbers[owners])
        self.k = min(NEIGHBOURS, len(owners) - np.bincount(owners).max(initial=0))
        if self.k < 2:
            raise CannotTest
        some = range(0, len(flights), 1 + len(flights) // 40)
        far = [self.sample.nearest(points[i], self.k, numbers[i])[0] for i in some]
        self.far = max(float(np.quantile(np.concatenate(far), 0.9)), 1e-9)

    @cached_property
    def _extremes(self) -> list[tuple[FloatArray, IntArray]]:
        return [in_order(own) for own in self.extremes]

    @cached_property
    def _members(self) -> list[IntArray]:
        """For the operating point and for the attitude, a row of columns for each role, then -1."""
        most = max(map(len, self.groups.values()), default=0)
        rows = {role: [*own, *[-1] * (most - len(own))] for role, own in self.groups.items()}
        chosen = ([rows[r] for r in wanted if r in rows] for wanted in (OPERATING_POINT, FLOWN))
        return [np.array(own, np.int64).reshape(len(own), most) for own in chosen]

    def _plan(self, channels: Sequence[Channel]) -> tuple[list[int], list[Queue], BoolArray]:
        """List the regressions: each one's channel, its queue, and the features that it may use."""
        point = [role for _ in (0, *LAGS_S) for role in self.point]
        flown = [role for _ in range(2) for role in self.groups if role in FLOWN]
        sibling_groups = [sibling_group(channels[column]) for column in self.sensors]
        plan: list[tuple[int, Queue, list[bool]]] = []
        for place, (column, own) in enumerate(zip(self.sensors, sibling_groups, strict=True)):
            role = channels[column].role
            alone = role is None and not self.point  # nothing else can explain it
            siblings = [i != place and (alone or f == own) for i, f in enumerate(sibling_groups)]
            is_own = roles.purpose(role) == "aircraft"
            wide = role is None or role in roles.CONTROLS or not is_own
            rest = [roles.SAME_AS.get(r, r) != own for r in point]
            rest += [wide and r != own for r in flown] + [not self.point]
            if is_own and not alone:
                plan.append((column, "aircraft", [False] * len(siblings) + rest))
            if alone or (any(siblings) and (is_own or own in REDUNDANT)):
                plan.append((column, "aircraft" if is_own else "recorder", siblings + rest))
        return [p[0] for p in plan], [p[1] for p in plan], np.array([p[2] for p in plan])

    def _table(self, prepared: PreparedFlight) -> FloatArray:
        """Give the sensors, the operating point with lags, the attitude with rates, and time."""
        if self in prepared.tables:
            return prepared.tables[self]
        means, steps = prepared.means, np.arange(len(prepared.means))
        point, flown = (_medians(means, own) for own in self._members)
        lags = [lagged(point, math.exp(-STEP_S / lag)) for lag in LAGS_S]
        before, after = np.maximum(steps - 1, 0), np.minimum(steps + 1, steps[-1])
        rates = (flown[after] - flown[before]) / np.maximum(after - before, 1)[:, None]
        time = steps / max(steps[-1], 1)
        parts = [means[:, self.sensors], point, *lags, flown, rates, time]
        return prepared.tables.setdefault(self, np.column_stack(parts))

    def _points(self, table: FloatArray) -> FloatArray:
        first, count = len(self.sensors), len(self.point) * (1 + len(LAGS_S))
        own = slice(first, first + count) if count else slice(-1, None)
        return np.asarray((table[:, own] - self.regression.mean[own]) / self.regression.scale[own])

    def _clipped_offset(self, offset: FloatArray) -> FloatArray:
        """A flight keeps its own level, as far as the flights' levels usually differ."""
        reach = 3 * self.offset_sd
        return np.asarray(self.offset + zeroed(offset - self.offset).clip(-reach, reach))

    def offsets(self, prepared: PreparedFlight) -> FloatArray:
        """Give each regression's median residual in the air. Flight after flight, it is a trend."""
        table = self._table(prepared)
        is_sure = self.levels.guessed(table) <= self.least_change
        return _offset(np.where(is_sure, self.levels.residuals(table, -1), np.nan), prepared)

    def _errors(self, prepared: PreparedFlight) -> tuple[FloatArray, FloatArray]:
        """Give what each regression leaves at each step, and the deviation that is usual there."""
        table, used = self._table(prepared), _examined(prepared)
        left = self.regression.residuals(table, prepared.number)
        left -= self._clipped_offset(_offset(left, prepared))
        distances, rows = self.sample.nearest(self._points(table)[used], self.k, prepared.number)
        (mean, scatter), spread = moments(self.left, rows), np.full(left.shape, np.inf)
        left[used] -= mean
        # Far from every operating point that the fleet has shown, less can be said.
        doubt = np.maximum(distances / self.far, 1)[:, None]
        spread[used] = np.hypot(scatter, self.floor) * doubt
        spread = np.hypot(spread, self.regression.guessed(table))
        spread[~prepared.in_the_air[::STEP_S]] *= self.on_the_ground
        return left, spread

    def expected(self, prepared: PreparedFlight) -> FloatArray:
        """Give each regression's lows and highs, as (2, steps, regressions)."""
        left, spread = self._errors(prepared)
        spread[np.isinf(spread)] = np.nan
        return np.asarray(prepared.means[:, self.columns] - left + spread * EXPECTED[:, None, None])

    def __call__(self, prepared: PreparedFlight) -> Trace:
        left, spread = self._errors(prepared)
        # What also lies beyond all that the other flights have shown counts twice.
        x, others = prepared.means[:, self.columns], self.numbers != prepared.number
        lows, highs = (tails(*own, others, 0.02) for own in self._extremes)
        low, high = lows[0], highs[1]
        beyond = zeroed(x - x.clip(low, high)) * prepared.in_the_air[::STEP_S, None]
        extra = np.where(beyond * left > 0, np.sign(left) * np.minimum(abs(beyond), abs(left)), 0)
        z = smooth(zeroed((left + extra) / spread), WINDOW)
        for own, plain in self.sibling_groups:
            _discount_siblings(z, own, np.array(plain))

        def evidence(steps: slice, worst: int, measures: list[int]) -> Evidence:
            readings: dict[int, Reading] = {}
            for m in (m for m in measures if self.queues[m] == self.queues[measures[0]]):
                side = np.sign(z[worst if m == measures[0] else steps, m].sum())
                off = zeroed(left[steps, m] * side / spread[steps, m])
                if off.max() <= 0:
                    continue
                column, rows = self.columns[m], steps.start + np.flatnonzero(off >= off.max() / 2)
                step = rows[np.argmax(side * prepared.means[rows, column])]
                x = prepared.flight.values[step * STEP_S : (step + 1) * STEP_S, column]
                # The operating point alone says best what to expect, if it too finds the value odd.
                plain = self.columns.index(column)
                own = plain if side * left[step, plain] > 3 * spread[step, plain] else m
                band = prepared.means[step, column] - left[step, own] + spread[step, own] * EXPECTED
                extreme = x.max() if side > 0 else x.min()
                readings.setdefault(column, Reading(column, extreme, *band))
            queue = self.queues[measures[0]]
            what = "level" if queue == "aircraft" else "disagrees"
            return Evidence(queue, what, tuple(readings.values()))

        return Trace(np.abs(z), evidence, STEP_S)


def sibling_group(channel: Channel) -> str:
    """Siblings share a role or, without one, a name but for its number."""
    if channel.role:
        return roles.SAME_AS.get(channel.role, channel.role)
    return re.sub(r"[\W\d_]+", "", channel.name.casefold()) + "#"


@kernel
def _medians(x: FloatArray, members: IntArray) -> FloatArray:
    """Give the median of several engines, so that one engine's fault is not the operating point.

    A gap has the last value before it or, at the start, the first after it.
    """
    found, ordered = np.full((len(x), len(members)), np.nan), np.empty(members.shape[1])
    for role, columns in enumerate(members):
        done = 0
        for row in range(len(x)):
            count = 0
            for column in columns:
                if column >= 0 and x[row, column] == x[row, column]:
                    count = put_in_order(ordered, count, x[row, column])
            if count:
                low, high = ordered[(count - 1) // 2], ordered[count // 2]
                found[done : row + 1, role], done = low + (high - low) / 2, row + 1
            elif done:
                found[row, role], done = found[row - 1, role], row + 1
    return found


@kernel
def _discount_siblings(z: FloatArray, own: IntArray, plain: IntArray) -> None:
    """One hot cylinder makes the others look cold. Reduce their scores, in place.

    Of just two, either may be at fault, so the other is still named after it.
    """
    for step in range(len(z)):
        largest, lead = -1.0, 0.0
        for n in range(len(own)):
            size = abs(z[step, own[n]]) + abs(z[step, plain[n]])
            if size > largest:
                largest, lead = size, z[step, own[n]]
        most = 0.6 * abs(lead) * (len(own) == 2)
        for m in own:
            if z[step, m] * lead < 0:
                z[step, m] = min(max(z[step, m], -most), most)


def _examined(prepared: PreparedFlight) -> BoolArray:
    return np.asarray(prepared.under_way[::STEP_S] & ~np.isnan(prepared.means).all(axis=1))


def _offset(left: FloatArray, prepared: PreparedFlight) -> FloatArray:
    return np.asarray(quantiles(left[prepared.in_the_air[::STEP_S]], [0.5])[0])
