"""Check channels' sizes against each other, where physics ties them, to find a wrong unit.

A unit that the file or the study states is never changed. Any other is, if one choice of units
makes the two sides agree.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from flightsift import roles
from flightsift.arrays import FloatArray
from flightsift.flight import Flight
from flightsift.units import spelt

BLOCK_S = 10
FEWEST = 6  # blocks that make a comparison
SOUND = 1.45  # two sides within this factor get no warning
LIKELY = {  # the units that are tried, the likeliest first
    "ft": ("ft", "m"),
    "kt": ("kt", "m/s", "km/h"),
    "ft/min": ("ft/min", "m/s", "ft/s", "m/min", "ft/min down", "m/s down"),
}
ALTITUDES = ("altitude", "height", "satellite_altitude", "radio_altitude")
SPEEDS = ("ground_speed", "true_airspeed", "airspeed")
WINDY = 1.7  # the most that an airspeed and a ground speed steadily differ by
HIGHEST_M = 16_000  # a greater number is in feet


def checked(
    flight: Flight, read_as: Sequence[str | None], unstated: set[int], *, timed: bool
) -> Flight:
    """Convert the channels that the others show to be in another unit, and warn of the rest.

    `read_as` has the unit that each column was converted from, and `unstated` the columns whose
    unit may be another. If the flight is not `timed`, its rows were counted, and rates convert
    nothing.
    """
    sizes = _Sizes(flight, read_as, unstated)
    if len(flight) > FEWEST * BLOCK_S:
        with np.errstate(all="ignore"):
            sizes.ground_speeds(timed)
            sizes.altitudes(timed and not sizes.warnings)  # or the clock is in doubt
            sizes.airspeeds()
            sizes.the_rest()
    return sizes.result()


class _Sizes:
    """The unit that each column is taken to be in, as the evidence comes in."""

    def __init__(self, flight: Flight, read_as: Sequence[str | None], unstated: set[int]) -> None:
        self.flight, self.unstated, self.warnings = flight, unstated, list[str]()
        self.read_as = {
            column: spelt(unit or "") or self.usual(column)
            for column, unit in enumerate(read_as)
            if self.usual(column)
        }
        self.units, self.open = dict(self.read_as), unstated & {*self.read_as}
        self.reasons: dict[int, str] = {}
        self.levels, self.rates = dict[int, FloatArray](), dict[int, FloatArray]()

    @property
    def is_metric(self) -> bool | None:
        """Say whether a speed is known to be in a metric unit, or None if none's unit is known."""
        known = [self.units[c] for c in self.flight.columns(*SPEEDS) if c not in self.open]
        return any(unit in ("m/s", "km/h") for unit in known) if known else None

    def ground_speeds(self, timed: bool) -> None:
        north, east = self.columns("latitude")[:1], self.columns("longitude")[:1]
        if not (north and east):
            return
        latitude = np.radians(self.level(north[0]))
        covered = 3600 * np.hypot(self.rate(north[0]), self.rate(east[0]) * np.cos(latitude))
        covered[(covered < 5) | (np.abs(latitude) > np.pi / 2)] = np.nan
        for column in self.columns("ground_speed"):
            self.weigh(column, self.level(column), None, covered, 1.05, "the position", timed)
            if self.units[column] == "kt" != self.read_as[column]:
                # The profile's names, but somebody has converted the values.
                for other in self.open:
                    self.units[other], self.reasons[other] = self.usual(other), "the position"

    def altitudes(self, timed: bool) -> None:
        if not (columns := self.columns(*ALTITUDES)):
            return
        main, others = columns[0], columns[1:]
        if (self.level(main) > HIGHEST_M * abs(self.factor(main))).mean() > 0.1:
            self.open.discard(main)
        for column in (c for c in others if c not in self.open):
            self.weigh(main, self.climb(main), column, self.climb(column), 1.15, warn=False)
        for column in self.columns("vertical_speed", "satellite_vertical_speed"):
            self.weigh(column, self.level(column), main, self.climb(main), 1.25, convert=timed)
        for column in others:
            warn = self.flight.channels[column].role != "radio_altitude"  # the ground is not level
            self.weigh(column, self.climb(column), main, self.climb(main), 1.15, warn=warn)

    def airspeeds(self) -> None:
        heights = self.columns("altitude", "satellite_altitude")
        thinner = _true_to_indicated(self.level(heights[0])) if heights else 1.0

        def true(column: int) -> FloatArray:
            is_indicated = self.flight.channels[column].role == "airspeed"
            return self.level(column) * (thinner if is_indicated else 1.0)

        indicated, trues = self.columns("airspeed"), self.columns("true_airspeed")
        pairs = [*product(trues + indicated, self.columns("ground_speed")[:1])]
        for column, ground in pairs:
            # The wind allows much, so it takes another metric speed to convert one.
            x, y, sure = true(column), true(ground), bool(self.is_metric)
            self.weigh(column, x, ground, y, 1.3, convert=sure, warn=False)
            if 1 / 1.3 < (_ratio(x, y, 1.3) or 0) < 1.3:
                self.open -= {column, ground}
        for one, other in product(trues[:1], indicated[:1]):
            # m/s in one looks like km/h in the other, and without an altitude, like thin air.
            is_clear = bool(heights) and not {one, other} <= self.open
            if heights or (_ratio(true(one), true(other), 1.3) or 1) < 1:
                self.weigh(one, true(one), other, true(other), 1.15, convert=is_clear)
        for column, ground in pairs:
            x, y = true(column), true(ground)
            if (heights or column in trues) and not 1 / WINDY < (_ratio(x, y, 1.3) or 1) < WINDY:
                self.weigh(column, x, ground, y, 1.15, convert=False)

    def the_rest(self) -> None:
        """What shows no unit of its own takes the one that all its like were found to be in."""
        for column in sorted(c for c in self.open if self.units[c] == self.usual(c)):
            like = [c for c in self.units if self.usual(c) == self.usual(column)]
            like = [c for c in like if c not in self.open]
            if len(units := {self.units[c] for c in like}) == 1 and like[0] in self.reasons:
                if units <= {"m", "m/s", "km/h"}:
                    self.units[column], self.reasons[column] = units.pop(), self.name(like[0])
            elif (
                not like and self.reasons and self.is_metric and column in self.columns("altitude")
            ):
                self.warnings.append(
                    f"{self.name(column)} states no unit and is taken to be in ft, though the "
                    "speeds are metric. The setting `units` can name another"
                )

    def weigh(
        self,
        one: int,
        x: FloatArray,
        other: int | None,
        y: FloatArray,
        within: float,
        against: str = "",
        convert: bool = True,
        warn: bool = True,
    ) -> None:
        """Make `x`, which comes from one column, agree with `y`, which comes from another."""
        if (ratio := _ratio(x, y, within)) is None:
            return
        pair = [one] if other is None else [one, other]
        if 1 / within < ratio < within:
            if other is None or not {*pair} <= self.open:
                self.open -= {*pair}
            return
        for choice in product(*map(self.choices, pair)) if convert else ():
            gains = [gain for _, gain in choice] + [1.0]
            if 1 / within < ratio * gains[0] / gains[1] < within:
                for column, (unit, gain), partner in zip(pair, choice, pair[::-1], strict=True):
                    if gain != 1:
                        self.units[column] = unit
                        self.reasons[column] = against or self.name(partner)
                self.open -= {*pair}
                return
        if warn and not 1 / SOUND < ratio < SOUND and _varies(x, y):
            self.warnings.append(
                f"{self.name(one)} is {ratio:.2g} times what {against or self.name(pair[-1])} "
                "implies: a unit or the clock is wrong. The settings `units` and `time_column` "
                "can name them"
            )

    def choices(self, column: int) -> list[tuple[str, float]]:
        """List the units that a column may be in, with what each would multiply it by."""
        if column not in self.open:
            return [("", 1.0)]
        role, units = self.flight.channels[column].role, LIKELY[self.usual(column)]
        if role == "ground_speed":
            units += ("mph", "ft/s", "cm/s")
        if role == "vertical_speed" and self.is_metric is False:
            units = ("ft/s", *units)  # m/s against metres would look the same
        return [(unit, roles.conversion(role, unit)[1] / self.factor(column)) for unit in units]

    def result(self) -> Flight:
        flight, said = self.flight, dict[str, list[str]]()
        gains, channels = np.ones(len(flight.channels)), list(flight.channels)
        for column, unit in self.units.items():
            if unit != self.read_as[column]:
                gains[column] = self.gain(column)
                channels[column] = replace(channels[column], unit=self.usual(column))
            if column in self.unstated and (abs(self.factor(column)) != 1 or gains[column] != 1):
                reason = self.reasons.get(column, "the recorder's profile")
                said.setdefault(reason, []).append(f"{self.name(column)} in {unit}")
        taken = [
            f"going by {reason}, the file has {', '.join(own)}. The setting `units` can name others"
            for reason, own in said.items()
        ]
        if (gains != 1).any():
            latest = None if flight.latest is None else flight.latest * gains
            values = flight.values * gains
            flight = replace(flight, values=values, latest=latest, channels=tuple(channels))
        return replace(flight, warnings=(*flight.warnings, *taken, *self.warnings))

    def columns(self, *wanted: str) -> list[int]:
        values, channels = self.flight.values, self.flight.channels
        found = (c for c in self.flight.columns(*wanted) if channels[c].kind == "sensor")
        return [c for c in found if not np.isnan(values[:, c]).all()]

    def name(self, column: int) -> str:
        return self.flight.channels[column].name

    def usual(self, column: int) -> str:
        return roles.usual_unit(self.flight.channels[column].role)

    def factor(self, column: int) -> float:
        return roles.conversion(self.flight.channels[column].role, self.units[column])[1]

    def gain(self, column: int) -> float:
        role = self.flight.channels[column].role
        return self.factor(column) / roles.conversion(role, self.read_as[column])[1]

    def level(self, column: int) -> FloatArray:
        """Give the mean over each two neighbouring blocks, weighted as `rate` weighs a rate."""
        if column not in self.levels:
            x, ramp = self.flight.values[:, column], np.arange(0.5, BLOCK_S, dtype=np.float64)
            self.levels[column] = (_block_means(x, ramp)[:-1] + _block_means(x, ramp[::-1])[1:]) / 2
        return self.levels[column] * self.gain(column)

    def rate(self, column: int) -> FloatArray:
        """Give the change from each block to the next, for a minute."""
        if column not in self.rates:
            x, even = self.flight.values[:, column], np.ones(BLOCK_S)
            minutes = _block_means(np.where(np.isnan(x), np.nan, np.arange(len(x)) / 60), even)
            self.rates[column] = np.diff(_block_means(x, even)) / np.diff(minutes)
        return self.rates[column] * self.gain(column)

    def climb(self, column: int) -> FloatArray:
        rate = self.rate(column)
        return np.where(np.abs(rate) < 50, np.nan, rate)


def _block_means(x: FloatArray, weights: FloatArray) -> FloatArray:
    blocks = x[: len(x) // BLOCK_S * BLOCK_S].reshape(-1, BLOCK_S)
    known = np.isfinite(blocks)
    return np.asarray(np.where(known, blocks, 0) @ weights / (known @ weights))


def _telling(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Keep the blocks in which both sides are well away from 0: not parked, level or frozen."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if len(x) == 0:
        return x, y
    large = [z > 0.3 * np.sort(z)[len(z) * 9 // 10] for z in (np.abs(x), np.abs(y))]
    return x[large[0] & large[1]], y[large[0] & large[1]]


def _ratio(x: FloatArray, y: FloatArray, within: float) -> float | None:
    """Give the ratio of two sides, if it is much the same in most blocks."""
    x, y = _telling(x, y)
    if len(x) < FEWEST:
        return None
    ratio = float(np.median(x / y))
    agree = (x / y / ratio > 1 / within) & (x / y / ratio < within)
    return ratio if agree.mean() >= 0.7 else None


def _varies(x: FloatArray, y: FloatArray) -> bool:
    """Two sides that stand still have a steady ratio too, though neither follows the other."""
    return all(np.std(z) > 0.03 * np.abs(z).mean() for z in _telling(x, y))


def _true_to_indicated(altitude_ft: FloatArray) -> FloatArray:
    """By the standard atmosphere, less a little for the air's compression at a jet's speeds."""
    return np.asarray((1 - 6.876e-6 * np.clip(altitude_ft, 0, 45_000)) ** -1.95)
