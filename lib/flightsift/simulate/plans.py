"""What is settled before a simulated flight: the route, the weather, the crew and any event."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from flightsift.errors import InputError, suggest

# Each kind of event, and the segment in which it shows.
EVENTS = {
    "airspeed_drop": "takeoff",
    "high_energy_takeoff": "takeoff",
    "erratic_lever": "takeoff",
    "overspeed": "approach",
    "mode_confusion": "approach",
    "flight_director_off": "approach",
    "autothrottle_drop": "approach",
    "late_turn": "approach",
    "fast_approach": "approach",
    "high_approach": "approach",
    "late_flaps": "approach",
    "go_around": "approach",
    "fuel_sensor": "approach",
}
TAILS = ("S01", "S02", "S03", "S04", "S05", "S06")


@dataclass(frozen=True)
class Airport:
    """An invented airport with one runway, flown either way. Positions are in nautical miles."""

    name: str
    east: float
    north: float
    elevation_ft: float
    runway_deg: float


AIRPORTS = (
    Airport("ALDER", 0, 0, 840, 120),
    Airport("BIRCH", 125, 35, 620, 30),
    Airport("CEDAR", -60, 115, 2300, 175),
    Airport("HAZEL", 45, -110, 90, 85),
)


@dataclass(frozen=True)
class Habits:
    """How a crew flies on one day. All of these are harmless."""

    climb_pitch_deg: float
    terminal_kt: float
    speed_additive_kt: float
    bank_deg: float
    configure_nm: float  # where the gear and the second flap come out
    autopilot_on_ft: float
    autopilot_off_ft: float
    autothrottle_off_ft: float
    lights_ft: float
    gear_before_flap: bool
    descends_in_vs: bool


@dataclass(frozen=True)
class Plan:
    """`strength` and `timing` run from 0 to 1, and shape the `event` if there is one."""

    tail: str
    departs: datetime
    origin: Airport
    destination: Airport
    cruise_ft: float
    final_nm: float
    descent_ft_per_nm: float
    level_nm: float  # flown level before the glide path
    zero_fuel_lb: float
    fuel_lb: float
    wind_kt: float
    wind_from_deg: float
    turbulence: float
    icing: bool
    habits: Habits
    seed: int
    event: str | None = None
    strength: float = 0.0
    timing: float = 0.0

    @property
    def flight_id(self) -> str:
        return f"{self.tail}-{self.departs:%Y%m%d-%H%M}"

    def runway_deg(self, airport: Airport) -> float:
        """Choose the direction that faces the wind."""
        into_wind = math.cos(math.radians(airport.runway_deg - self.wind_from_deg)) >= 0
        return airport.runway_deg + (0 if into_wind else 180)


def schedule(flights: int, seed: int, events: Mapping[str, int] | None) -> list[Plan]:
    """Plan flights in time order. Each tail leaves from where it last landed."""
    if flights < 1 or seed < 0:
        raise InputError("a fleet needs at least 1 flight, and a seed that is not negative")
    rng = np.random.default_rng(seed)
    crews = rng.normal(size=(20, 11))
    where = {tail: AIRPORTS[i % len(AIRPORTS)] for i, tail in enumerate(TAILS)}
    departs, plans = datetime(2024, 3, 1, 6), []
    for number in range(flights):
        tail = TAILS[number % len(TAILS)]
        others = [airport for airport in AIRPORTS if airport != where[tail]]
        hub = AIRPORTS[0] in others and rng.random() < 0.5
        origin, destination = where[tail], AIRPORTS[0] if hub else others[rng.integers(3)]
        where[tail] = destination
        departs += timedelta(minutes=int(rng.integers(20, 90)))
        distance_nm = math.hypot(origin.east - destination.east, origin.north - destination.north)
        temper = 0.8 * crews[rng.integers(len(crews))] + 0.6 * rng.normal(size=crews.shape[1])
        wind_kt = float(28 * rng.beta(1.8, 2.6))
        plans.append(
            Plan(
                tail,
                departs,
                origin,
                destination,
                cruise_ft=1000 * round(9 + distance_nm / 20 + rng.uniform(0, 3)),
                final_nm=rng.triangular(3.5, 8, 14),
                descent_ft_per_nm=rng.uniform(240, 340),
                level_nm=rng.uniform(2, 9),
                zero_fuel_lb=rng.uniform(58_000, 72_000),
                fuel_lb=rng.uniform(8_000, 12_000),
                wind_kt=wind_kt,
                wind_from_deg=rng.normal(280, 70) % 360,
                turbulence=float((0.65 + wind_kt / 28) * rng.uniform(0.7, 1.3)),
                icing=rng.random() < 0.2,
                habits=_habits(temper.clip(-2, 2).tolist()),
                seed=int(rng.integers(2**32)),
            )
        )
    return _with_events(plans, _default_events(flights) if events is None else events, rng)


def _habits(temper: list[float]) -> Habits:
    return Habits(
        climb_pitch_deg=15 + 0.7 * temper[0],
        terminal_kt=240 + 2 * temper[1],
        speed_additive_kt=5 + 2 * temper[2],
        bank_deg=22 + 1.5 * temper[3],
        configure_nm=7.2 + 1.1 * temper[4],
        autopilot_on_ft=1500 * 1.6 ** temper[5],
        autopilot_off_ft=800 * 1.7 ** temper[6],
        autothrottle_off_ft=450 * 1.6 ** temper[7],
        lights_ft=7500 + 1000 * temper[8],
        gear_before_flap=temper[9] > 0,
        descends_in_vs=temper[10] > 0.3,
    )


def _default_events(flights: int) -> dict[str, int]:
    """Give events to just under a tenth of the flights. From 261 flights, each kind comes twice."""
    budget, kinds = (flights - 1) // 10, [kind for kind in EVENTS if kind != "fuel_sensor"]
    run = max(2, min(budget - 2 * len(kinds), budget // 8)) if budget > len(kinds) + 1 else 0
    counts = {kind: len(range(i, budget - run, len(kinds))) for i, kind in enumerate(kinds)}
    return counts | {"fuel_sensor": run}


def _with_events(
    plans: list[Plan], counts: Mapping[str, int], rng: np.random.Generator
) -> list[Plan]:
    for kind in counts:
        if kind not in EVENTS:
            raise InputError(f"there is no event {kind!r}; {suggest(kind, EVENTS)}")
    run, one_tail = (
        counts.get("fuel_sensor", 0),
        range(int(rng.integers(len(TAILS))), len(plans), len(TAILS)),
    )
    if sum(counts.values()) > len(plans) or run > len(one_tail):
        raise InputError(f"{len(plans)} flights are too few for these events")
    first = int(rng.integers(len(one_tail) - run + 1))
    kinds = dict.fromkeys(one_tail[first : first + run], "fuel_sensor")
    free = (int(i) for i in rng.permutation(len(plans)) if i not in kinds)
    for kind, count in counts.items():
        kinds |= {next(free): kind for _ in range(count if kind != "fuel_sensor" else 0)}
    return [
        replace(plan, event=kinds[i], strength=rng.random(), timing=rng.random())
        if i in kinds
        else plan
        for i, plan in enumerate(plans)
    ]
