"""A crew's procedure, phase by phase, and the ways in which an event departs from it."""

from collections.abc import Callable

from flightsift.simulate.aircraft import FULL, IDLE, Aircraft, Cockpit, limit
from flightsift.simulate.plans import Plan
from flightsift.simulate.route import PLATFORM_FT, Route

TAXI_S = 45


class Crew:
    """Call `phase()` once a second, until it is None. `event_s` gathers the event's seconds."""

    def __init__(self, plan: Plan, aircraft: Aircraft) -> None:
        self.plan, self.habits, self.aircraft = plan, plan.habits, aircraft
        self.cockpit = Cockpit(flap=18, bank_limit_deg=plan.habits.bank_deg)
        self.route = Route(plan)
        if plan.event == "late_turn":
            self.route.join_final_at(1.3 + plan.timing, square=True)
        self.phase: Callable[[], None] | None = self.take_off
        self.second = 0
        self.event_s: list[int] = []
        self.gone_around = False
        self.field_ft = plan.origin.elevation_ft

    @property
    def height_ft(self) -> float:
        return self.aircraft.altitude_ft - self.field_ft

    def during(self, kind: str, begins: bool, seconds: float = float("inf")) -> bool:
        """Tell whether this flight's event is of this kind and on now, and note the second if so.

        With `seconds` it runs that long from when `begins` first holds, and else while it holds.
        """
        if self.plan.event != kind:
            return False
        if self.event_s and seconds < float("inf"):
            begins = self.second < self.event_s[0] + seconds
        if begins:
            self.event_s.append(self.second)
        return begins

    def take_off(self) -> None:
        aircraft, cockpit, plan = self.aircraft, self.cockpit, self.plan
        cockpit.track_deg = plan.runway_deg(plan.origin)
        cockpit.landing_lights = self.second > TAXI_S - 5 - self.habits.lights_ft / 500
        cockpit.autothrottle = self.second > TAXI_S - 14
        if self.second < TAXI_S:
            cockpit.wheel_brakes = 1.0 * (aircraft.airspeed_kt > 10)
            return
        cockpit.lever, cockpit.wheel_brakes = FULL - 4 - (80_000 - aircraft.weight_lb) / 2500, 0.4
        rotate_kt = 1.17 * aircraft.stall_kt(18)
        if self.during("high_energy_takeoff", aircraft.airspeed_kt > 60):
            cockpit.lever, rotate_kt = FULL, rotate_kt + 15 + 20 * plan.strength
        if aircraft.airspeed_kt > rotate_kt:
            cockpit.pitch_deg = self.habits.climb_pitch_deg
        if self.height_ft > 35:
            self.phase, cockpit.gear_down = self.climb, False

    def climb(self) -> None:
        aircraft, cockpit, plan, height = self.aircraft, self.cockpit, self.plan, self.height_ft
        track = self.route.follow(aircraft, cockpit.bank_limit_deg)
        speed = 1.35 * aircraft.stall_kt(18) if height < 1200 else self._en_route_kt()
        if self.during("high_energy_takeoff", height < 2500):
            speed += 25 + 25 * plan.strength
        elif height > 1200:
            cockpit.lever, cockpit.thrust_mode, cockpit.vertical_mode = FULL - 7, "CLB", "CLB"
        if height > 500:
            cockpit.track_deg, cockpit.lateral_mode = track, "NAV"
        cockpit.pitch_deg, cockpit.climb_fpm = None, max(aircraft.climb_for_speed(speed), 500)
        if self.during("airspeed_drop", height > 400 + 600 * plan.timing, 30):
            # The nose is held too high, until the speed is 10 to 20 kt above the stall.
            floor_kt = aircraft.stall_kt(18) + 20 - 10 * plan.strength
            cockpit.climb_fpm = aircraft.climb_for_speed(floor_kt)
        else:
            cockpit.autopilot |= height > self.habits.autopilot_on_ft
        if height > 1200 and aircraft.airspeed_kt > 1.3 * aircraft.stall_kt(0):
            cockpit.flap = 0
        self._lights_and_ice()
        if aircraft.altitude_ft > plan.cruise_ft - 200 or self._above_profile():
            self.phase, self.field_ft = self.cruise, plan.destination.elevation_ft
            cockpit.vertical_mode, cockpit.thrust_mode, cockpit.lever = "ALT", "SPD", None

    def cruise(self) -> None:
        aircraft, cockpit = self.aircraft, self.cockpit
        cockpit.track_deg = self.route.follow(aircraft, cockpit.bank_limit_deg)
        cockpit.climb_fpm = limit(5 * (self.plan.cruise_ft - aircraft.altitude_ft), 1000)
        cockpit.speed_kt = self._en_route_kt()
        if self._above_profile():
            self.phase = self.approach

    def approach(self) -> None:
        aircraft, cockpit, plan = self.aircraft, self.cockpit, self.plan
        self._steer()
        self._descend()
        self._configure()
        self._automation()
        self._lights_and_ice()
        if not self.gone_around and self.during(
            "go_around", self.height_ft < 150 + 650 * plan.timing
        ):
            self.phase, self.gone_around, cockpit.flap = self.go_around, True, 24
            cockpit.vertical_mode, cockpit.thrust_mode, cockpit.lateral_mode = "GA", "GA", "RWY"
            cockpit.lever, cockpit.autothrottle = FULL - 8 + 8 * plan.strength, True
        elif self.height_ft < 40:
            self.phase, cockpit.lever, cockpit.speedbrake = self.land, IDLE, True
        aircraft.altitude_ft = max(aircraft.altitude_ft, self.field_ft)

    def go_around(self) -> None:
        aircraft, cockpit = self.aircraft, self.cockpit
        self.during("go_around", True)
        self.route.follow(aircraft, cockpit.bank_limit_deg)
        cockpit.climb_fpm = max(aircraft.climb_for_speed(150), 800)
        cockpit.gear_down &= aircraft.climb_fpm < 500
        if self.height_ft > 1500:
            cockpit.flap, cockpit.autopilot = 18, True
        if self.height_ft > PLATFORM_FT - 300:
            self.route.join_final_at(7)
            self.phase, cockpit.lever, cockpit.thrust_mode = self.approach, None, "SPD"

    def land(self) -> None:
        aircraft, cockpit = self.aircraft, self.cockpit
        cockpit.track_deg = self.route.follow(aircraft, cockpit.bank_limit_deg)
        sinking = 30 * max(0.0, 1.25 * aircraft.stall_kt(33) - aircraft.airspeed_kt)
        cockpit.climb_fpm = -110 - 9 * self.height_ft - sinking  # a slow wing cannot float on
        if not aircraft.on_ground and self.height_ft <= 0:
            aircraft.on_ground, aircraft.altitude_ft = True, self.field_ft
            aircraft.load_g, aircraft.heading_deg = (
                1.08 - aircraft.climb_fpm / 1600,
                self.route.runway_deg,
            )
        elif aircraft.on_ground:
            cockpit.ground_spoilers, cockpit.wheel_brakes = aircraft.airspeed_kt > 30, 3.0
            if aircraft.airspeed_kt < 15:
                self.phase = None

    def _steer(self) -> None:
        cockpit, route = self.cockpit, self.route
        turning = not route.fixes and (
            abs(route.right_nm) > 0.05 or abs(self.aircraft.bank_deg) > 10
        )
        if self.during("late_turn", turning and route.before_nm > 0.4):
            cockpit.bank_limit_deg = 25 + 8 * self.plan.strength
        cockpit.track_deg = route.follow(self.aircraft, cockpit.bank_limit_deg)
        cockpit.lateral_mode = (
            "LOC" if not route.fixes else "HDG" if self.height_ft < 6000 else "NAV"
        )

    def _descend(self) -> None:
        aircraft, cockpit, route = self.aircraft, self.cockpit, self.route
        target, slope = route.profile_ft()
        on_glide_path = slope > 0 and target < PLATFORM_FT
        descent = "VS" if self.habits.descends_in_vs else "DES"
        cockpit.vertical_mode = "GS" if on_glide_path else descent if slope else "ALT"
        if self.during("high_approach", 0.7 < route.to_go_nm < 9.4):
            # The descent starts late, and the path is met from above.
            excess = (400 + 500 * self.plan.strength) * min(
                1, (route.to_go_nm - 0.7) / (5 - self.plan.timing)
            )
            target, slope = min(target + excess, PLATFORM_FT), slope + 100
            cockpit.vertical_mode = "VS"
        if target >= PLATFORM_FT >= self.height_ft - 50 and not on_glide_path:
            target, slope, cockpit.vertical_mode = PLATFORM_FT, 0, "ALT"
        correction = limit((7 if on_glide_path else 3) * (target - self.height_ft), 700)
        cockpit.climb_fpm = min(correction - slope * aircraft.ground_speed_kt / 60, 300)

    def _configure(self) -> None:
        """Slow down, and put out flap and gear, by the distance to go."""
        aircraft, cockpit, habits, plan = self.aircraft, self.cockpit, self.habits, self.plan
        ahead = self.route.to_go_nm - habits.configure_nm
        first, second = (0.6, 0.0) if habits.gear_before_flap else (0.0, 0.6)
        cockpit.gear_down |= ahead < first
        flap = 33 if ahead < -1.6 else 24 if ahead < second else 18 if ahead < 5 else 0
        if self.during("late_flaps", flap == 33 and self.height_ft > 750 - 450 * plan.strength):
            flap = 18 if self.height_ft > 1500 - 500 * plan.timing else 24
        cockpit.flap = max(cockpit.flap, flap)

        final_kt = 1.28 * aircraft.stall_kt(33) + habits.speed_additive_kt + 0.25 * plan.wind_kt
        speed = {0: 205.0, 18: 175.0, 24: final_kt + 22, 33: final_kt}[cockpit.flap]
        if ahead > 14 and cockpit.flap == 0:
            speed = self._en_route_kt()
        if self.during("overspeed", aircraft.altitude_ft < 9200 - 2000 * plan.timing, 90):
            speed = 265 + 30 * plan.strength
        if self.during("fast_approach", 50 < self.height_ft < 1300 + 900 * plan.timing):
            speed += 15 + 20 * plan.strength
        cockpit.speed_kt = speed
        excess_kt = aircraft.airspeed_kt - speed
        if excess_kt < 12 or self.height_ft < 1000:
            cockpit.speedbrake = False
        elif excess_kt > 30 and aircraft.lever < IDLE + 2 and aircraft.climb_fpm < -1300:
            cockpit.speedbrake = True

    def _automation(self) -> None:
        cockpit, plan, height = self.cockpit, self.plan, self.height_ft
        confused = (
            plan.event == "mode_confusion"
            and self.second <= (self.event_s or [self.second])[-1] + 1
        )
        cockpit.autopilot &= height > self.habits.autopilot_off_ft or confused
        if height < self.habits.autothrottle_off_ft:
            cockpit.autothrottle = False
        else:
            cockpit.autothrottle, cockpit.lever = True, None
        if self.during(
            "autothrottle_drop", height < 7000 - 5500 * plan.timing, 2 + round(3 * plan.strength)
        ):
            cockpit.autothrottle, cockpit.lever = False, FULL - 10
        cockpit.flight_director = not (plan.event == "late_turn" and len(self.route.fixes) < 2)
        if self.during(
            "flight_director_off", height < 8000 - 3500 * plan.timing, 120 + 150 * plan.strength
        ):
            cockpit.flight_director = False
        tries = 3 + round(3 * plan.strength)
        if self.during("mode_confusion", height < 2700 - 800 * plan.timing, 7 * tries + 18):
            # Altitude hold is selected and refused, again and again. Then the automation is reset.
            elapsed = self.second - self.event_s[0]
            cockpit.vertical_mode = "ALT" if elapsed < 7 * tries and elapsed % 7 < 2 else "VS"
            cockpit.climb_fpm *= 0.3 if cockpit.vertical_mode == "ALT" else 1
            cockpit.flight_director = not 7 * tries + 6 <= elapsed < 7 * tries + 11
        if not cockpit.flight_director:
            cockpit.autopilot = False
        elif plan.event == "flight_director_off" and height > self.habits.autopilot_off_ft + 500:
            cockpit.autopilot = True

    def _en_route_kt(self) -> float:
        margin_ft = 2500 if self.phase == self.approach else 300
        return 275 if self.aircraft.altitude_ft > 10_000 + margin_ft else self.habits.terminal_kt

    def _above_profile(self) -> bool:
        return (
            self.aircraft.altitude_ft - self.route.airport.elevation_ft > self.route.profile_ft()[0]
        )

    def _lights_and_ice(self) -> None:
        # The lights go off once on the way up, and on once on the way down.
        climbing, cockpit = self.phase == self.climb, self.cockpit
        low = self.height_ft < self.habits.lights_ft
        cockpit.landing_lights = (
            (cockpit.landing_lights and low) if climbing else (cockpit.landing_lights or low)
        )
        cockpit.anti_ice = self.plan.icing and 4500 < self.height_ft < 9000
