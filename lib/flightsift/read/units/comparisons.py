"""Check channels' sizes against each other, where physics ties them."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from flightsift._internal.arrays import FloatArray, hold
from flightsift.flight import Flight
from flightsift.read.units import averages
from flightsift.read.units.averages import BLOCK_S, FEWEST, near, steady_ratio
from flightsift.read.units.inference import ADVICE, CLIMBS, SOUND, UnitInference
from flightsift.roles import ALTITUDES

WINDY = 1.7  # the most that an airspeed and a ground speed steadily differ by
HIGHEST_M = 16_000  # a greater number is in feet
PITCH_PER_PATH = 0.85, 1.4  # degrees of pitch for each degree of climb
FPM_PER_KT = 101.27
G_KT = 19.06  # gravity, in knots a second


def with_checked_units(
    flight: Flight, read_as: Sequence[str | None], unstated: set[int], *, timed: bool, guess: bool
) -> Flight:
    """Convert the channels that the others show to be in another unit, and warn of the rest.

    `read_as` has the unit that each column was converted from, and `unstated` the columns whose
    unit may be another. If the flight is not `timed`, its rows were counted, and rates convert
    nothing. Without `guess`, nothing does.
    """
    found = _Comparisons(flight, read_as, unstated, guess, metric=guess)
    found.compare(timed)
    if found.may_be_a_fault():
        found = _Comparisons(flight, read_as, unstated, guess, metric=False)
        found.compare(timed)
    return found.result()


class _Comparisons(UnitInference):
    """The comparisons that a flight's channels allow."""

    def compare(self, timed: bool) -> None:
        with np.errstate(all="ignore"):
            if len(self.flight) > FEWEST * BLOCK_S and self.clock_fits():
                timed = self.check_ground_speeds(timed)
                self.check_altitudes(timed)
                if timed:
                    self.check_attitude()
                self.check_airspeeds()
                self.copy_metric_units()
        self.warn_of_the_rest()

    def position_speed(self) -> FloatArray:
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
        along = steady_ratio(self.level(speed), self.position_speed(), 1.15)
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

    def check_ground_speeds(self, timed: bool) -> bool:
        """Check them against the position, and say whether the clock can still be trusted."""
        covered = self.position_speed()
        for column in self.columns("ground_speed"):
            as_written = steady_ratio(self.level(column) / self.factor(column), covered, 1.05)
            is_presumed = column in self.unknown and self.units[column] != "kt"
            if timed and is_presumed and near(as_written or 0, 1.05):
                for other in self.unknown:  # the profile's names, but somebody has converted them
                    self.take(other, self.usual(other), "the position")
            self.reconcile(column, self.level(column), "the position", covered, 1.05, convert=timed)
            timed = timed and near(steady_ratio(self.level(column), covered, 1.05) or 1, SOUND)
        return timed

    def check_altitudes(self, timed: bool) -> None:
        if not (columns := self.columns(*ALTITUDES)):
            return
        main, others = columns[0], columns[1:]
        if (self.level(main) > HIGHEST_M * abs(self.factor(main))).mean() > 0.1:
            self.unknown.discard(main)
        for column in (c for c in others if c not in self.unknown):
            self.reconcile(main, self.climb(main), column, self.climb(column), 1.15, warn=False)
        for column in self.columns(*CLIMBS):
            self.confirm(column, self.level(column), main, self.climb(main), 1.25)
        for column in self.columns(*CLIMBS):
            self.reconcile(column, self.level(column), main, self.climb(main), 1.25, convert=timed)
        for column in others:
            warn = self.flight.channels[column].role != "radio_altitude"  # the ground is not level
            self.reconcile(column, self.climb(column), main, self.climb(main), 1.15, warn=warn)

    def check_attitude(self) -> None:
        """A wing banks to turn, and pitches up to climb. A rotor or a multicopter need not."""
        speeds = self.columns("true_airspeed", "airspeed")
        if not speeds or self.columns("rotor_speed"):
            return
        for compass, roll in product(self.columns("heading", "track")[:1], self.columns("roll")):
            self.check_roll(roll, speeds[0], self.flight.values[:, compass])
        for height, pitch in product(self.columns(*ALTITUDES)[:1], self.columns("pitch")):
            self.check_pitch(pitch, speeds[0], height)
        for pitch, roll in product(self.columns("pitch")[:1], self.columns("roll")):
            if roll not in self.angles and self.angles.get(pitch) == "rad" and self.is_tiny(roll):
                self.set_angle_unit(roll, "rad", "the climb")

    def check_roll(self, roll: int, speed: int, compass: FloatArray) -> None:
        angle = np.radians(compass) if np.nanmax(np.abs(compass)) > 6.3 else compass
        turn = averages.rate(np.where(np.isnan(angle), np.nan, np.unwrap(hold(angle)))) / 60
        bank = np.degrees(np.arctan(self.speed_in_flight(speed) * turn / G_KT))
        slope = self.check_angle(roll, bank, "the turns")
        if slope > 0.2 and self.foreign and speed in self.unknown:
            flown = G_KT * np.tan(np.radians(self.level(roll))) / turn
            flown[np.abs(turn) < 0.015] = np.nan
            self.reconcile(speed, self.speed_in_flight(speed), "the turns", flown, 1.3, warn=False)

    def check_pitch(self, pitch: int, speed: int, height: int) -> None:
        path = np.degrees(np.arctan(self.rate(height) / FPM_PER_KT / self.speed_in_flight(speed)))
        slope = self.check_angle(pitch, path, "the climb")
        if self.metric and self.units[height] == "m" and self.is_metric is None:
            for unit, gain in self.choices(speed)[1:]:
                if PITCH_PER_PATH[0] < slope * gain < PITCH_PER_PATH[1]:
                    self.take(speed, unit, "the climb")
                    self.unknown.discard(speed)
        elif slope > 4 and {height, speed} <= self.unknown | self.paired:
            self.warnings.append(
                f"{self.name(pitch)} moves {slope:.2g} times as much as {self.name(height)} in ft "
                f"and {self.name(speed)} in kt imply: they may be metric. {ADVICE}"
            )

    def speed_in_flight(self, speed: int) -> FloatArray:
        x = self.level(speed)
        return np.where(x > max(25, np.fmax.reduce(x) / 3), x, np.nan)

    def check_angle(self, column: int, implied: FloatArray, against: str) -> float:
        """Check an angle's sign and unit, and give the size of its slope on what is implied."""
        x = self.level(column)
        known = np.isfinite(x) & np.isfinite(implied)
        x, y = x[known], implied[known]
        if len(x) < 5 * FEWEST or not np.std(y) > 0.3 or not abs(np.corrcoef(x, y)[0, 1]) > 0.7:
            return 0.0
        slope = float(np.polyfit(y, x, 1)[0])
        unit = "rad" if abs(slope) < 0.2 and self.is_tiny(column) else "deg"
        self.set_angle_unit(column, unit, against)
        if slope < 0:
            self.warn_of_sign(column, against)
        return abs(slope) * self.gain(column)

    def check_airspeeds(self) -> None:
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
            if self.units[ground] == "mph" and column in self.unknown:
                self.paired.add(column)  # a wind can hide the difference from knots
            self.reconcile(column, x, ground, y, 1.3, convert=sure, warn=False)
            self.confirm(column, x, ground, y, 1.3)
        for one, other in product(trues[:1], indicated[:1]):
            # m/s in one looks like km/h in the other, and without an altitude, like thin air.
            is_clear = bool(heights) and not {one, other} <= self.unknown
            if heights or (steady_ratio(true(one), true(other), 1.3) or 1) < 1:
                self.reconcile(one, true(one), other, true(other), 1.15, convert=is_clear)
        for column, ground in pairs:
            x, y = true(column), true(ground)
            if (heights or column in trues) and not near(steady_ratio(x, y, 1.3) or 1, WINDY):
                self.reconcile(column, x, ground, y, 1.15, convert=False)

    def level(self, column: int) -> FloatArray:
        return averages.level(self.flight.values[:, column]) * self.gain(column)

    def rate(self, column: int) -> FloatArray:
        return averages.rate(self.flight.values[:, column]) * self.gain(column)

    def climb(self, column: int) -> FloatArray:
        rate = self.rate(column)
        return np.where(np.abs(rate) < 50, np.nan, rate)


def _true_to_indicated(altitude_ft: FloatArray) -> FloatArray:
    """By the standard atmosphere, less a little for the air's compression at a jet's speeds."""
    return np.asarray((1 - 6.876e-6 * np.clip(altitude_ft, 0, 45_000)) ** -1.95)
