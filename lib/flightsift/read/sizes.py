"""Check channels' sizes against each other, where physics ties them, to find a wrong unit.

A channel that alone disagrees may be a faulty sensor, so it keeps its values and gets a warning.
It is converted only by a factor that no fault gives, or where a second sign says metric too.
A unit that the file or the study states is never changed, and nor is a sign.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from flightsift import roles
from flightsift.arrays import FloatArray, hold
from flightsift.flight import Flight
from flightsift.read import blocks
from flightsift.read.blocks import BLOCK_S, FEWEST, near, steady_ratio
from flightsift.roles import ALTITUDES
from flightsift.units import spelt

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
WINDY = 1.7  # the most that an airspeed and a ground speed steadily differ by
HIGHEST_M = 16_000  # a greater number is in feet
PITCH_PER_PATH = 0.85, 1.4  # degrees of pitch for each degree of climb
FPM_PER_KT = 101.27
G_KT = 19.06  # gravity, in knots a second
ADVICE = "The setting `units` can name others"


def checked(
    flight: Flight, read_as: Sequence[str | None], unstated: set[int], *, timed: bool, guess: bool
) -> Flight:
    """Convert the channels that the others show to be in another unit, and warn of the rest.

    `read_as` has the unit that each column was converted from, and `unstated` the columns whose
    unit may be another. If the flight is not `timed`, its rows were counted, and rates convert
    nothing. Without `guess`, nothing does.
    """
    sizes = _Sizes(flight, read_as, unstated, guess, metric=guess)
    sizes.compare(timed)
    if sizes.may_be_a_fault():
        sizes = _Sizes(flight, read_as, unstated, guess, metric=False)
        sizes.compare(timed)
    return sizes.result()


class _Sizes:
    """The unit that each column is taken to be in, as the evidence comes in.

    Only with `metric` is a column converted by a factor that a fault could give too.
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
        self.doubtful: set[int] = set()  # converted by a factor that a fault could give
        self.read_as = {
            column: spelt(unit or "") or self.usual(column)
            for column, unit in enumerate(read_as)
            if self.usual(column)
        }
        self.units, self.open = dict(self.read_as), unstated & {*self.read_as}
        self.reasons: dict[int, str] = {}
        self.angles: dict[int, str] = {}  # what pitch and roll show themselves to be in
        self.paired: set[int] = set()  # these fit each other, as they might in other units
        self.levels, self.rates = dict[int, FloatArray](), dict[int, FloatArray]()

    def compare(self, timed: bool) -> None:
        with np.errstate(all="ignore"):
            if len(self.flight) > FEWEST * BLOCK_S and self.clock_fits():
                timed = self.ground_speeds(timed)
                self.altitudes(timed)
                if timed:
                    self.attitude()
                self.airspeeds()
                self.by_their_kind()
        self.name_the_rest()

    def may_be_a_fault(self) -> bool:
        """Tell conversions that one faulty source explains as well.

        Altitudes are one source, and so are airspeeds. One source is believed only beside another
        metric channel, and if nothing of its kind is known to be in feet or knots.
        """
        channels = self.flight.channels
        sources = {(self.usual(c), channels[c].role == "ground_speed") for c in self.doubtful}
        if len(sources) != 1:
            return False
        guessed = {c for c in self.reasons if self.usual(c) != "ft/min"}
        known = {*self.columns(*ALTITUDES, *SPEEDS, *CLIMBS)} - self.open - guessed
        others = {self.units[c].removesuffix(" down") for c in known}
        return not others & METRIC or sources.pop()[0] in others

    @property
    def is_metric(self) -> bool | None:
        """Say whether a speed is known to be in a metric unit, or None if none's unit is known."""
        known = [self.units[c] for c in self.flight.columns(*SPEEDS) if c not in self.open]
        return any(unit in ("m/s", "km/h") for unit in known) if known else None

    @property
    def foreign(self) -> list[int]:
        """List the columns that are known to be in another system than feet, knots and degrees."""
        foreign = {*METRIC, "mph", "rad"}
        return [c for c, unit in self.units.items() if unit.removesuffix(" down") in foreign]

    def covered(self) -> FloatArray:
        """Give the speed at which the position moves."""
        north, east = self.columns("latitude")[:1], self.columns("longitude")[:1]
        if not (north and east):
            return np.full(len(self.flight) // BLOCK_S - 1, np.nan)
        latitude = np.radians(self.level(north[0]))
        covered = 3600 * np.hypot(self.rate(north[0]), self.rate(east[0]) * np.cos(latitude))
        covered[(covered < 5) | (np.abs(latitude) > np.pi / 2)] = np.nan
        return np.asarray(covered)

    def clock_fits(self) -> bool:
        """Two rates that are off by one factor point to the clock, and not to their units."""
        wanted = ("ground_speed",), CLIMBS, ALTITUDES
        if not all(found := [self.columns(*own) for own in wanted]):
            return True
        speed, climb, altitude = (columns[0] for columns in found)
        along = steady_ratio(self.level(speed), self.covered(), 1.15)
        up = steady_ratio(self.level(climb), self.climb(altitude), 2)
        if not (along and up) or near(along, 1.3) or not near(along / up, 1.2):
            return True
        self.warnings.append(
            f"{self.name(speed)} and {self.name(climb)} are both {along:.2g} times what the "
            f"position and {self.name(altitude)} imply, so the clock is wrong: each of its seconds "
            f"lasts about {1 / along:.2g} s. The settings `time_column` and `units` can name the "
            "clock and its unit"
        )
        return False

    def ground_speeds(self, timed: bool) -> bool:
        """Check them against the position, and say whether the clock can still be trusted."""
        covered = self.covered()
        for column in self.columns("ground_speed"):
            as_written = steady_ratio(self.level(column) / self.factor(column), covered, 1.05)
            is_presumed = column in self.open and self.units[column] != "kt"
            if timed and is_presumed and near(as_written or 0, 1.05):
                for other in self.open:  # the profile's names, but somebody has converted them
                    self.units[other], self.reasons[other] = self.usual(other), "the position"
            self.weigh(column, self.level(column), None, covered, 1.05, "the position", timed)
            timed = timed and near(steady_ratio(self.level(column), covered, 1.05) or 1, SOUND)
        return timed

    def altitudes(self, timed: bool) -> None:
        if not (columns := self.columns(*ALTITUDES)):
            return
        main, others = columns[0], columns[1:]
        if (self.level(main) > HIGHEST_M * abs(self.factor(main))).mean() > 0.1:
            self.open.discard(main)
        for column in (c for c in others if c not in self.open):
            self.weigh(main, self.climb(main), column, self.climb(column), 1.15, warn=False)
        for column in self.columns(*CLIMBS):
            self.pair(column, main, steady_ratio(self.level(column), self.climb(main), 1.25), 1.25)
        for column in self.columns(*CLIMBS):
            self.weigh(column, self.level(column), main, self.climb(main), 1.25, convert=timed)
        for column in others:
            warn = self.flight.channels[column].role != "radio_altitude"  # the ground is not level
            self.weigh(column, self.climb(column), main, self.climb(main), 1.15, warn=warn)

    def attitude(self) -> None:
        """A wing banks to turn, and pitches up to climb. A rotor or a multicopter need not."""
        speeds = self.columns("true_airspeed", "airspeed")
        if not speeds or self.columns("rotor_speed"):
            return
        for compass, roll in product(self.columns("heading", "track")[:1], self.columns("roll")):
            self.turns(roll, speeds[0], self.flight.values[:, compass])
        for height, pitch in product(self.columns(*ALTITUDES)[:1], self.columns("pitch")):
            self.climbs(pitch, speeds[0], height)
        for pitch, roll in product(self.columns("pitch")[:1], self.columns("roll")):
            if roll not in self.angles and self.angles.get(pitch) == "rad" and self.is_tiny(roll):
                self.take(roll, "rad", "the climb")

    def turns(self, roll: int, speed: int, compass: FloatArray) -> None:
        angle = np.radians(compass) if np.nanmax(np.abs(compass)) > 6.3 else compass
        turn = blocks.rate(np.where(np.isnan(angle), np.nan, np.unwrap(hold(angle)))) / 60
        bank = np.degrees(np.arctan(self.flying(speed) * turn / G_KT))
        if self.follow(roll, bank, "the turns") > 0.2 and self.foreign and speed in self.open:
            flown = G_KT * np.tan(np.radians(self.level(roll))) / turn
            flown[np.abs(turn) < 0.015] = np.nan
            self.weigh(speed, self.flying(speed), None, flown, 1.3, "the turns", warn=False)

    def climbs(self, pitch: int, speed: int, height: int) -> None:
        path = np.degrees(np.arctan(self.rate(height) / FPM_PER_KT / self.flying(speed)))
        slope = self.follow(pitch, path, "the climb")
        if self.metric and self.units[height] == "m" and self.is_metric is None:
            for unit, gain in self.choices(speed)[1:]:
                if PITCH_PER_PATH[0] < slope * gain < PITCH_PER_PATH[1]:
                    self.units[speed], self.reasons[speed] = unit, "the climb"
                    self.open.discard(speed)
        elif slope > 4 and {height, speed} <= self.open | self.paired:
            self.warnings.append(
                f"{self.name(pitch)} moves {slope:.2g} times as much as {self.name(height)} in ft "
                f"and {self.name(speed)} in kt imply: they may be metric. {ADVICE}"
            )

    def flying(self, speed: int) -> FloatArray:
        x = self.level(speed)
        return np.where(x > max(25, np.fmax.reduce(x) / 3), x, np.nan)

    def follow(self, column: int, implied: FloatArray, against: str) -> float:
        """Check an angle's sign and unit, and give the size of its slope on what is implied."""
        x = self.level(column)
        known = np.isfinite(x) & np.isfinite(implied)
        x, y = x[known], implied[known]
        if len(x) < 5 * FEWEST or not np.std(y) > 0.3 or not abs(np.corrcoef(x, y)[0, 1]) > 0.7:
            return 0.0
        slope = float(np.polyfit(y, x, 1)[0])
        unit = "rad" if abs(slope) < 0.2 and self.is_tiny(column) else "deg"
        self.take(column, unit, against)
        if slope < 0:
            self.reversed(column, against)
        return abs(slope) * self.gain(column)

    def take(self, column: int, unit: str, against: str) -> None:
        self.angles[column] = unit
        if unit == "rad" and self.guess and column in self.open and self.units[column] == "deg":
            self.units[column], self.reasons[column] = unit, against
        elif unit == "rad":
            self.warnings.append(
                f"going by {against}, {self.name(column)} is in rad, but it is read in "
                f"{self.units[column]}. {ADVICE}"
            )
        self.open.discard(column)

    def reversed(self, column: int, against: str) -> None:
        unit = f"{self.units[column]} down".removesuffix(" down down")
        self.warnings.append(
            f"{self.name(column)} has the opposite sign to what {against} would give, so a sensor "
            f"may be at fault. If it is recorded so, give it {unit!r} in the setting `units`"
        )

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
            if self.units[ground] == "mph" and column in self.open:
                self.paired.add(column)  # a wind can hide the difference from knots
            self.weigh(column, x, ground, y, 1.3, convert=sure, warn=False)
            self.pair(column, ground, steady_ratio(x, y, 1.3), 1.3)
        for one, other in product(trues[:1], indicated[:1]):
            # m/s in one looks like km/h in the other, and without an altitude, like thin air.
            is_clear = bool(heights) and not {one, other} <= self.open
            if heights or (steady_ratio(true(one), true(other), 1.3) or 1) < 1:
                self.weigh(one, true(one), other, true(other), 1.15, convert=is_clear)
        for column, ground in pairs:
            x, y = true(column), true(ground)
            if (heights or column in trues) and not near(steady_ratio(x, y, 1.3) or 1, WINDY):
                self.weigh(column, x, ground, y, 1.15, convert=False)

    def by_their_kind(self) -> None:
        """A speed or altitude that shows no unit takes the metric one that all the others show."""
        for column in sorted(c for c in self.open if self.units[c] == self.usual(c)):
            like = [c for c in self.units if self.usual(c) == self.usual(column)]
            like = [c for c in like if c not in self.open]
            units = {self.units[c] for c in like}
            if units in ({"m"}, {"m/s"}, {"km/h"}) and like[0] in self.reasons:
                self.units[column], self.reasons[column] = units.pop(), self.name(like[0])

    def name_the_rest(self) -> None:
        """Where one channel is in another system of units, feet and knots are only a guess."""
        if not (foreign := self.foreign):
            return
        sized = self.columns(*ALTITUDES, *SPEEDS, *CLIMBS)
        sized += filter(self.is_tiny, self.columns("pitch", "roll"))
        guessed = [
            f"{self.name(c)} in {self.units[c]}"
            for c in sorted({*sized} & (self.open | self.paired) - {*self.reasons})
            if self.units[c] == self.usual(c)
        ]
        if guessed:
            self.warnings.append(
                f"{self.name(foreign[0])} is in {self.units[foreign[0]]}, so these units, which "
                f"the file does not state, may be wrong: {', '.join(guessed)}. {ADVICE}"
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
        if (ratio := steady_ratio(x, y, within)) is None:
            ratio = steady_ratio(x, y, 2)  # a noisy channel still shows a factor of 60
            if ratio is None or near(abs(ratio), 10):
                return
        pair = [one] if other is None else [one, other]
        if near(ratio, within):
            if other is None or not {*pair} <= self.open:
                self.open -= {*pair}
            return
        if {*pair} in self.warned:
            return
        source, found = against or self.name(pair[-1]), None
        in_part = blocks.fits_in_part(x, y, min(within, 1.15))
        is_reversed = ratio < 0 and one in self.columns(*CLIMBS) and not in_part
        if convert and not in_part:
            found = self.explain(pair, abs(ratio) if is_reversed else ratio, within)
        if found is not None and all(self.may_take(unit, gain) for _, unit, gain in found):
            for column, unit, gain in found:
                partner = self.name(sum(pair) - column) if len(pair) > len(found) else "their ratio"
                self.units[column], self.reasons[column] = unit, against or partner
                self.doubtful |= {column} if near(gain, NO_FAULT) else set()
            self.open -= {*pair} if found else set()
            if is_reversed and blocks.varies(x, y):
                self.reversed(one, source)
        elif found or (warn and not near(ratio, SOUND) and blocks.varies(x, y)):
            cause = ": a sensor is at fault, or a unit or the clock is wrong. "
            cause += "The settings `units` and `time_column` can name them"
            if in_part:
                cause = " for part of the flight, so a sensor may be at fault"
            elif found:
                units = ", ".join(f"{self.name(column)} in {unit}" for column, unit, _ in found)
                cause = f": a sensor is at fault, or the file has {units}. The values are kept. "
                cause += "The setting `units` can name their unit"
            self.warned.append({*pair})
            self.warnings.append(
                f"{self.name(one)} is {ratio:.2g} times what {source} implies{cause}"
            )

    def explain(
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

    def pair(self, one: int, other: int, ratio: float | None, within: float) -> None:
        """Two columns that fit as they are stay as they are."""
        if near(ratio or 0, within):
            self.paired |= {one, other} if {one, other} <= self.open else set()
            self.open -= {one, other}

    def choices(self, column: int) -> list[tuple[str, float]]:
        """List the units that a column may be in, with what each would multiply it by."""
        if column not in self.open or self.read_as[column] != self.usual(column):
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

    def level(self, column: int) -> FloatArray:
        if column not in self.levels:
            self.levels[column] = blocks.level(self.flight.values[:, column])
        return self.levels[column] * self.gain(column)

    def rate(self, column: int) -> FloatArray:
        if column not in self.rates:
            self.rates[column] = blocks.rate(self.flight.values[:, column])
        return self.rates[column] * self.gain(column)

    def climb(self, column: int) -> FloatArray:
        rate = self.rate(column)
        return np.where(np.abs(rate) < 50, np.nan, rate)


def _true_to_indicated(altitude_ft: FloatArray) -> FloatArray:
    """By the standard atmosphere, less a little for the air's compression at a jet's speeds."""
    return np.asarray((1 - 6.876e-6 * np.clip(altitude_ft, 0, 45_000)) ** -1.95)
