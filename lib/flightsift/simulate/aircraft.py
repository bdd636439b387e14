"""A four-engine regional jet as a point mass, one second at a step.

Thrust, drag and the climb angle set the airspeed. Flap, gear and the brakes add drag, and the
autopilot and auto-throttle switches decide whether a computer or a less steady hand is flying.
"""

import math
from dataclasses import dataclass

G_KT = 19.06  # gravity, in knots a second
FPM_PER_KT = 101.27
WING_FT2 = 832.0
THRUST_LB = 27_000.0
IDLE, FULL = 24.0, 78.0  # power lever angles
LIFT_PER_DEG = 0.095
# By flap angle: the lift coefficient at no angle of attack, the most lift, and the drag with none.
FLAPS = {
    0: (0.10, 1.5, 0.026),
    18: (0.70, 2.2, 0.048),
    24: (1.05, 2.6, 0.062),
    33: (1.57, 3.1, 0.105),
}


@dataclass(slots=True)
class Cockpit:
    """What the crew sets: the switches, and the targets that they or the computers fly to."""

    gear_down: bool = True
    autopilot: bool = False
    flight_director: bool = True
    autothrottle: bool = False
    speedbrake: bool = False
    ground_spoilers: bool = False
    anti_ice: bool = False
    landing_lights: bool = False
    vertical_mode: str = "TO"
    lateral_mode: str = "RWY"
    thrust_mode: str = "TO"
    flap: int = 0
    speed_kt: float = 0.0
    climb_fpm: float = 0.0
    pitch_deg: float | None = None  # if set, this is flown in place of the rate of climb
    lever: float | None = IDLE  # if None, thrust holds the speed
    track_deg: float = 0.0
    bank_limit_deg: float = 25.0
    wheel_brakes: float = 0.0  # knots a second


@dataclass(slots=True)
class Aircraft:
    east: float
    north: float
    altitude_ft: float
    heading_deg: float
    weight_lb: float
    on_ground: bool = True
    airspeed_kt: float = 0.0
    ground_speed_kt: float = 0.0
    track_deg: float = 0.0
    climb_fpm: float = 0.0
    bank_deg: float = 0.0
    pitch_deg: float = 0.0
    attack_deg: float = 0.0
    load_g: float = 1.0
    flap_deg: float = 0.0
    lever: float = IDLE
    power: float = 0.0  # from 0 at idle to 1; it lags the lever
    spare_thrust: float = 0.0  # thrust less drag, as a share of weight

    def stall_kt(self, flap: int) -> float:
        return math.sqrt(295.4 * self.weight_lb / (WING_FT2 * FLAPS[flap][1]))

    def true_kt(self) -> float:
        return self.airspeed_kt / math.sqrt(density(self.altitude_ft))

    def climb_for_speed(self, speed_kt: float) -> float:
        """Give the rate of climb at which the present thrust eases the airspeed to `speed_kt`."""
        gain = limit(0.08 * (speed_kt - self.airspeed_kt), 1.2) / math.sqrt(
            density(self.altitude_ft)
        )
        return (self.spare_thrust - gain / G_KT) * self.true_kt() * FPM_PER_KT

    def step(self, cockpit: Cockpit, wind: tuple[float, float], upset: list[float]) -> None:
        """Fly one second. `wind` is (east, north) in knots, and `upset` (pitch, roll, thrust)."""
        self.flap_deg += limit(cockpit.flap - self.flap_deg, 0.9)
        no_attack_lift, drag = _coefficients(self.flap_deg)
        drag += 0.02 * cockpit.gear_down + 0.05 * cockpit.speedbrake + 0.1 * cockpit.ground_spoilers
        sigma, true_kt = density(self.altitude_ft), max(self.true_kt(), 1.0)
        wing_lb = max(self.airspeed_kt, 1.0) ** 2 / 295.4 * WING_FT2
        lift = (
            0.0
            if self.on_ground
            else self.weight_lb / wing_lb / math.cos(math.radians(self.bank_deg))
        )
        drag_lb = wing_lb * (drag + 0.04 * lift**2)
        full_lb = THRUST_LB * sigma**0.7 * (1 - true_kt / 1100) * (0.96 if cockpit.anti_ice else 1)

        slope = self.climb_fpm / FPM_PER_KT / true_kt
        wanted_slope = cockpit.climb_fpm / FPM_PER_KT / true_kt
        self._set_power(cockpit, (drag_lb + wanted_slope * self.weight_lb) / full_lb, upset[2])
        self.spare_thrust = (full_lb * (0.04 + 0.96 * self.power) - drag_lb) / self.weight_lb
        self.weight_lb -= (1400 + 8600 * self.power * sigma**0.7) / 3600
        gain_kt = G_KT * (self.spare_thrust - slope) - cockpit.wheel_brakes * self.on_ground
        self.airspeed_kt = max(0.0, self.airspeed_kt + gain_kt * math.sqrt(sigma))

        if self.on_ground:
            self.pitch_deg += limit((cockpit.pitch_deg or 0.0) - self.pitch_deg, 2.5)
            self.attack_deg, self.bank_deg, self.climb_fpm, self.load_g = (
                self.pitch_deg,
                0.0,
                0.0,
                1.0,
            )
            lift_lb = wing_lb * (no_attack_lift + LIFT_PER_DEG * self.pitch_deg)
            self.on_ground = cockpit.pitch_deg is None or lift_lb < self.weight_lb
            wind = (0.0, 0.0)
        else:
            self.attack_deg = (lift - no_attack_lift) / LIFT_PER_DEG
            self._manoeuvre(cockpit, true_kt, upset)
        east_kt = true_kt * math.sin(math.radians(self.heading_deg)) + wind[0]
        north_kt = true_kt * math.cos(math.radians(self.heading_deg)) + wind[1]
        self.ground_speed_kt = math.hypot(east_kt, north_kt)
        self.track_deg = math.degrees(math.atan2(east_kt, north_kt))
        self.east += east_kt / 3600
        self.north += north_kt / 3600
        self.altitude_ft += self.climb_fpm / 60

    def _set_power(self, cockpit: Cockpit, steady: float, upset: float) -> None:
        lever = cockpit.lever
        if lever is None:
            wanted = steady - 0.04 + 0.018 * (cockpit.speed_kt - self.airspeed_kt) + 0.03 * upset
            lever = IDLE + (FULL - IDLE) * min(max(wanted, 0.0), 0.95)
            # The servo ignores small errors. A hand ignores larger ones, and then moves at once.
            slack, gain = (1.5, 0.6) if cockpit.autothrottle else (3.5, 1.0)
            change = lever - self.lever
            lever = self.lever + (gain * change if abs(change) > slack or lever == IDLE else 0)
        self.lever = max(IDLE, self.lever + limit(lever - self.lever, 12))
        self.power += 0.35 * ((self.lever - IDLE) / (FULL - IDLE) - self.power)

    def _manoeuvre(self, cockpit: Cockpit, true_kt: float, upset: list[float]) -> None:
        hand = 1.0 if cockpit.autopilot else 1.5 if cockpit.flight_director else 2.2
        wanted_fpm = cockpit.climb_fpm
        if cockpit.pitch_deg is not None:
            wanted_fpm = (
                math.sin(math.radians(cockpit.pitch_deg - self.attack_deg)) * true_kt * FPM_PER_KT
            )
        change = limit(0.3 * (wanted_fpm - self.climb_fpm), 330) + 24 * hand * upset[0]
        self.climb_fpm += change
        bank = limit(1.3 * turn(self.track_deg, cockpit.track_deg), cockpit.bank_limit_deg)
        self.bank_deg += limit(0.35 * (bank - self.bank_deg), 4) + 0.65 * hand * upset[1]
        self.heading_deg += math.degrees(G_KT * math.tan(math.radians(self.bank_deg)) / true_kt)
        self.load_g = 1 / math.cos(math.radians(self.bank_deg)) + change / FPM_PER_KT / G_KT
        self.pitch_deg = self.attack_deg + math.degrees(self.climb_fpm / FPM_PER_KT / true_kt)


def density(altitude_ft: float) -> float:
    """Give the standard atmosphere's density, as a share of that at sea level."""
    return math.pow(1 - 6.8756e-6 * altitude_ft, 4.2559)


def limit(value: float, bound: float) -> float:
    return bound if value > bound else -bound if value < -bound else value


def turn(from_deg: float, to_deg: float) -> float:
    """Give the shorter turn between two directions: positive is to the right."""
    return (to_deg - from_deg + 180) % 360 - 180


def _coefficients(flap_deg: float) -> tuple[float, float]:
    low, high = (0, 18) if flap_deg <= 18 else (18, 24) if flap_deg <= 24 else (24, 33)
    part, below, above = (flap_deg - low) / (high - low), FLAPS[low], FLAPS[high]
    return below[0] + part * (above[0] - below[0]), below[2] + part * (above[2] - below[2])
