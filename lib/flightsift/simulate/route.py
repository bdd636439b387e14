"""The way to the runway: a base leg, the localizer and the glide path."""

import math

from flightsift.simulate.aircraft import Aircraft, limit
from flightsift.simulate.plans import Plan

GLIDE_FT_PER_NM = 318.0  # three degrees
PLATFORM_FT = 3000.0


class Route:
    """Positions here are (miles before the touchdown point, miles right of the centre line)."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.airport = plan, plan.destination
        self.runway_deg = plan.runway_deg(self.airport)
        self._sin, self._cos = (f(math.radians(self.runway_deg)) for f in (math.sin, math.cos))
        self.side = math.copysign(1, self._place(plan.origin.east, plan.origin.north)[1])
        self.fixes: list[tuple[float, float]] = []
        self.before_nm = self.right_nm = self.to_go_nm = 0.0
        self.join_final_at(plan.final_nm)

    def join_final_at(self, miles: float, square: bool = False) -> None:
        """Aim to meet the centre line there: at about 35 degrees, or from a `square` base leg."""
        self.fixes = [
            (miles + (0.2 if square else 5), self.side * (6 if square else 3.5)),
            (miles, 0),
        ]

    def follow(self, aircraft: Aircraft, bank_deg: float) -> float:
        """Update the position and the distance to go, and give the track to fly."""
        self.before_nm, self.right_nm = here = self._place(aircraft.east, aircraft.north)
        radius_nm = aircraft.ground_speed_kt**2 / (68_600 * math.tan(math.radians(bank_deg)))
        if self.fixes:
            # Turn early, so as to roll out on the next leg.
            off = math.radians(aircraft.track_deg - self.runway_deg)
            on_base = len(self.fixes) == 1
            if (
                abs(self.right_nm) < radius_nm * (1 - math.cos(off)) + 0.15
                if on_base
                else math.dist(here, self.fixes[0]) < 1.3 * radius_nm + 0.3
            ):
                del self.fixes[0]
        if not self.fixes:
            self.to_go_nm = self.before_nm + 0.55 * abs(self.right_nm)
            return self.runway_deg - limit(140 * self.right_nm, 35)
        path = [here, *self.fixes, (0.0, 0.0)]
        self.to_go_nm = sum(map(math.dist, path, path[1:]))
        before, right = self.fixes[0]
        return self.runway_deg + math.degrees(math.atan2(right - here[1], here[0] - before))

    def profile_ft(self) -> tuple[float, float]:
        """Give the planned height above the runway here, and its slope in feet a mile."""
        if self.to_go_nm < PLATFORM_FT / GLIDE_FT_PER_NM:
            return self.to_go_nm * GLIDE_FT_PER_NM, GLIDE_FT_PER_NM
        descent_nm = self.to_go_nm - PLATFORM_FT / GLIDE_FT_PER_NM - self.plan.level_nm
        if descent_nm < 0:
            return PLATFORM_FT, 0.0
        return PLATFORM_FT + self.plan.descent_ft_per_nm * descent_nm, self.plan.descent_ft_per_nm

    def _place(self, east: float, north: float) -> tuple[float, float]:
        east, north = east - self.airport.east, north - self.airport.north
        return -(east * self._sin + north * self._cos), east * self._cos - north * self._sin
