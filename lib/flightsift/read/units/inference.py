"""Decide what a disagreement between channels means: another unit, or a warning.

A channel that alone disagrees may be a faulty sensor, so it keeps its values and gets a warning.
It is converted only by a factor that no fault gives, or where a second sign says metric too.
A unit that the file or the study states is never changed, and nor is a sign.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.flight import Flight
from flightsift.profiles.units import spelt
from flightsift.read.units import averages
from flightsift.read.units.averages import near, steady_ratio
from flightsift.roles import ALTITUDES

SOUND = 1.45  # two sides within this factor get no warning
LIKELY = {  # the units that are tried, the likeliest first
    "ft": ("ft", "m"),
    "kt": ("kt", "m/s", "km/h"),
    "ft/min": ("ft/min", "m/s", "ft/s"),
}
METRIC = {"m", "km", "cm", "mm", "m/s", "km/h", "cm/s", "m/min"}
NO_FAULT = 15  # no faulty sensor follows the truth at so great a factor
SPEEDS = ("ground_speed", "true_airspeed", "airspeed")
CLIMBS = ("vertical_speed", "satellite_vertical_speed")
ADVICE = "The setting `units` can name others"


class UnitInference:
    """The unit that each column is taken to be in, as the evidence comes in.

    Only with `metric` is a column converted by a factor that a fault could give too.

    Attributes
    ----------
    read_as, units : each column's unit as it was read, and as it is now taken to be
    unknown : the columns whose unit is neither stated nor confirmed yet
    reasons : for each column whose unit was changed, what showed it
    doubtful : the columns that were converted by a factor that a fault could give
    suspected : units that would fit, and were not taken
    angles : the unit that pitch and roll show themselves to be in
    paired : columns that fit each other, as they might in other units too
    warned : the sets of columns that have had a warning
    """

    def __init__(
        self,
        flight: Flight,
        read_as: Sequence[str | None],
        unstated: set[int],
        guess: bool,
        metric: bool,
    ) -> None:
        self.flight, self.unstated, self.guess, self.metric = flight, unstated, guess, metric
        self.warnings, self.warned = list[str](), list[set[int]]()
        self.doubtful: set[int] = set()
        self.read_as = {
            column: spelt(unit or "") or self.usual(column)
            for column, unit in enumerate(read_as)
            if self.usual(column)
        }
        self.units, self.unknown = dict(self.read_as), unstated & {*self.read_as}
        self.suspected: dict[int, str] = {}
        self.reasons: dict[int, str] = {}
        self.angles: dict[int, str] = {}
        self.paired: set[int] = set()

    def may_be_a_fault(self) -> bool:
        """Tell conversions that one faulty source explains as well.

        Altitudes are one source, and so are airspeeds. One source is believed only if nothing of
        its kind is known to be in feet or knots, and another channel is metric or, for a ground
        speed, the position gives the very factor.
        """
        channels = self.flight.channels
        sources = {(self.usual(c), channels[c].role == "ground_speed") for c in self.doubtful}
        if len(sources) != 1:
            return False
        guessed = {c for c in self.reasons if self.usual(c) != "ft/min"}
        known = {*self.columns(*ALTITUDES, *SPEEDS, *CLIMBS)} - self.unknown - guessed
        others = {self.units[c].removesuffix(" down") for c in known}
        unit, is_by_position = sources.pop()
        return unit in others or not (is_by_position or others & METRIC)

    @property
    def is_metric(self) -> bool | None:
        """Say whether a speed is known to be in a metric unit, or None if none's unit is known."""
        known = [self.units[c] for c in self.flight.columns(*SPEEDS) if c not in self.unknown]
        return any(unit in ("m/s", "km/h") for unit in known) if known else None

    @property
    def foreign(self) -> list[int]:
        """List the columns that are known to be in another system than feet, knots and degrees."""
        foreign = {*METRIC, "mph", "rad"}
        return [c for c, unit in self.units.items() if unit.removesuffix(" down") in foreign]

    def take(self, column: int, unit: str, reason: str) -> None:
        self.units[column], self.reasons[column] = unit, reason

    def set_angle_unit(self, column: int, unit: str, against: str) -> None:
        self.angles[column] = unit
        if unit == "rad" and self.guess and column in self.unknown and self.units[column] == "deg":
            self.take(column, unit, against)
        elif unit == "rad":
            self.warnings.append(
                f"going by {against}, {self.name(column)} is in rad, but it is read in "
                f"{self.units[column]}. {ADVICE}"
            )
        self.unknown.discard(column)

    def warn_of_sign(self, column: int, against: str) -> None:
        unit = f"{self.units[column]} down".removesuffix(" down down")
        unit = unit.replace("deg", self.angles.get(column, "deg"))
        self.warnings.append(
            f"{self.name(column)} has the opposite sign to what {against} would give, so a sensor "
            f"may be at fault. If it is recorded so, give it {unit!r} in the setting `units`"
        )

    def copy_metric_units(self) -> None:
        """A speed or altitude that shows no unit takes the metric one that all the others show."""
        for column in sorted(c for c in self.unknown if self.units[c] == self.usual(c)):
            like = [c for c in self.units if self.usual(c) == self.usual(column)]
            like = [c for c in like if c not in self.unknown]
            units = {self.units[c] for c in like}
            if units in ({"m"}, {"m/s"}, {"km/h"}) and like[0] in self.reasons:
                self.take(column, units.pop(), self.name(like[0]))

    def warn_of_the_rest(self) -> None:
        """Where one channel is in another system of units, feet and knots are only a guess."""
        signs = [f"{self.name(c)} is in {self.units[c]}" for c in self.foreign]
        unsure = (self.unknown | self.paired if signs else self.unknown) - {*self.suspected}
        signs += [f"{self.name(c)} may be in {unit}" for c, unit in self.suspected.items()]
        sized = self.columns(*ALTITUDES, *SPEEDS, *CLIMBS)
        sized += filter(self.is_tiny, self.columns("pitch", "roll"))
        guessed = [
            f"{self.name(c)} in {self.units[c]}"
            for c in sorted({*sized} & unsure - {*self.reasons})
            if self.units[c] == self.usual(c)
        ]
        if signs and guessed:
            self.warnings.append(
                f"{signs[0]}, so these units, which the file does not state, may be wrong: "
                f"{', '.join(guessed)}. {ADVICE}"
            )

    def reconcile(
        self,
        one: int,
        x: FloatArray,
        other: int | str,
        y: FloatArray,
        within: float,
        convert: bool = True,
        warn: bool = True,
    ) -> None:
        """Make `x`, from one column, agree with `y`, from another or from what `other` names."""
        if (ratio := steady_ratio(x, y, within)) is None:
            ratio = steady_ratio(x, y, 2)  # a noisy channel still shows a factor of 60
            if ratio is None or near(abs(ratio), 10):
                return
        pair = [one] if isinstance(other, str) else [one, other]
        source = other if isinstance(other, str) else self.name(other)
        if near(ratio, within):
            if len(pair) == 1 or not {*pair} <= self.unknown:
                self.unknown -= {*pair}
            return
        if {*pair} in self.warned:
            return
        in_part = averages.fits_in_part(x, y, min(within, 1.15))
        is_reversed = ratio < 0 and one in self.columns(*CLIMBS) and not in_part
        found = None
        if convert and not in_part:
            found = self.fitting_units(pair, abs(ratio) if is_reversed else ratio, within)
        if found is not None and all(self.may_take(unit, gain) for _, unit, gain in found):
            for column, unit, gain in found:
                partner = source if column == one else self.name(one)
                self.take(column, unit, partner if len(found) == 1 else "their ratio")
                self.doubtful |= {column} if near(gain, NO_FAULT) else set()
            self.unknown -= {*pair} if found else set()
            if is_reversed and averages.varies(x, y):
                self.warn_of_sign(one, source)
        elif found or (warn and not near(ratio, SOUND) and averages.varies(x, y)):
            if in_part:
                cause = " for part of the flight, so a sensor may be at fault"
            elif found:
                self.suspected |= {column: unit for column, unit, _ in found}
                units = ", ".join(f"{self.name(column)} in {unit}" for column, unit, _ in found)
                cause = f": a sensor is at fault, or the file has {units}. The values are kept. "
                cause += "The setting `units` can name their unit"
            else:
                cause = ": a sensor is at fault, or a unit or the clock is wrong. "
                cause += "The settings `units` and `time_column` can name them"
            self.warned.append({*pair})
            self.warnings.append(
                f"{self.name(one)} is {ratio:.2g} times what {source} implies{cause}"
            )

    def fitting_units(
        self, pair: list[int], ratio: float, within: float
    ) -> list[tuple[int, str, float]] | None:
        """Give the likeliest changes of unit that bring a ratio to 1, each with its gain."""
        for choice in product(*map(self.choices, pair)):
            gains = [gain for _, gain in choice] + [1.0]
            if near(ratio * gains[0] / gains[1], within):
                return [(c, *own) for c, own in zip(pair, choice, strict=True) if own[1] != 1]
        return None

    def may_take(self, unit: str, gain: float) -> bool:
        return (self.metric and unit in METRIC) or (self.guess and not near(gain, NO_FAULT))

    def confirm(self, one: int, x: FloatArray, other: int, y: FloatArray, within: float) -> None:
        """Two columns that fit as they are stay as they are."""
        if near(steady_ratio(x, y, within) or 0, within):
            self.paired |= {one, other} if {one, other} <= self.unknown else set()
            self.unknown -= {one, other}

    def choices(self, column: int) -> list[tuple[str, float]]:
        """List the units that a column may be in, with what each would multiply it by."""
        if column not in self.unknown or self.read_as[column] != self.usual(column):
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
            f"going by {reason}, the file has {', '.join(own)}. {ADVICE}"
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

    def is_tiny(self, column: int) -> bool:
        """Tell an angle that moves, and stays within radians' range."""
        x = self.flight.values[:, column]
        return bool(np.nanstd(x) > 0 and np.nanquantile(np.abs(x), 0.99) < 1.6)

    def name(self, column: int) -> str:
        return self.flight.channels[column].name

    def usual(self, column: int) -> str:
        return roles.usual_unit(self.flight.channels[column].role)

    def factor(self, column: int) -> float:
        return roles.conversion(self.flight.channels[column].role, self.units[column])[1]

    def gain(self, column: int) -> float:
        role = self.flight.channels[column].role
        return self.factor(column) / roles.conversion(role, self.read_as[column])[1]
