"""Fly a plan, and record it as sensors would: with noise, offsets, steps and drop-outs."""

import math
from dataclasses import fields
from operator import attrgetter

import numpy as np
from scipy import signal, special

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.flight import Channel, Flight
from flightsift.simulate.aircraft import Aircraft
from flightsift.simulate.crew import TAXI_S, Crew
from flightsift.simulate.plans import TAILS, Plan

FLAGS = (
    *("gear_down", "autopilot", "flight_director", "autothrottle"),
    *("speedbrake", "ground_spoilers", "anti_ice", "landing_lights"),
)
STATE = [field.name for field in fields(Aircraft)]
LONGEST_S = 7200
Log = dict[str, FloatArray]
Sensors = dict[str, tuple[FloatArray, str, float]]  # name: the reading, its unit, its resolution


def fly(plan: Plan) -> tuple[Flight, tuple[int, int] | None]:
    """Give the recording, and the first and last second of its event if it has one."""
    rng = np.random.default_rng(plan.seed)
    log, modes, event_s = _run(plan, rng)
    sensors = _flight_sensors(log, rng) | _engine_sensors(plan, log, rng)
    event_s = _break_sensor(plan, sensors, rng) or event_s

    channels, series = [], []
    for name, (x, unit, resolution) in sensors.items():
        channels.append(Channel(name, "sensor", unit, roles.role_of(name)))
        series.append((np.round(x / resolution) * resolution).round(5) + 0.0)
    for name in ("on_ground", *FLAGS):
        channels.append(Channel(name, "switch", None, roles.role_of(name)))
        series.append(log[name])
    for name, words in zip(roles.MODES, modes.T, strict=True):
        states, codes = np.unique(words, return_inverse=True)
        channels.append(Channel(name, "switch", None, name, tuple(states.tolist())))
        series.append(codes.astype(float))
    facts = {
        "tail": plan.tail,
        "date": f"{plan.departs:%Y-%m-%d}",
        "time": f"{plan.departs:%H:%M}",
        "departure_airport": plan.origin.name,
        "arrival_airport": plan.destination.name,
        "data": "simulated",
    }
    flight = Flight(
        plan.flight_id, np.column_stack(series), tuple(channels), facts, format="simulated"
    )
    return flight, (event_s[0], event_s[-1]) if event_s else None


def _wander(rng: np.random.Generator, length: int, memory_s: float) -> FloatArray:
    """Draw noise of unit variance that forgets in about `memory_s` seconds."""
    keep = math.exp(-1 / memory_s)
    start = [keep * rng.normal()]
    return np.asarray(
        signal.lfilter([math.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=length), zi=start)[0]
    )


def _run(plan: Plan, rng: np.random.Generator) -> tuple[Log, np.ndarray, list[int]]:
    origin = plan.origin
    aircraft = Aircraft(
        origin.east,
        origin.north,
        origin.elevation_ft,
        plan.runway_deg(origin),
        plan.zero_fuel_lb + plan.fuel_lb,
    )
    crew = Crew(plan, aircraft)
    upsets = [_wander(rng, LONGEST_S, s).tolist() for s in (1.5, 0.7, 10)]
    gusts = _wander(rng, LONGEST_S, 25).tolist()
    east, north = (-f(math.radians(plan.wind_from_deg)) for f in (math.sin, math.cos))
    state, flags, words = attrgetter(*STATE), attrgetter(*FLAGS), attrgetter(*roles.MODES)
    rows, modes = [], []
    while crew.phase is not None:
        height = max(crew.height_ft, 0.0)
        rough = plan.turbulence * (0.25 + 0.9 * math.exp(-height / 2500)) * (not aircraft.on_ground)
        wind = (
            plan.wind_kt * (0.55 + 0.45 * (height / 500) ** 0.4) + 1.5 * rough * gusts[crew.second]
        )
        aircraft.step(
            crew.cockpit, (wind * east, wind * north), [rough * u[crew.second] for u in upsets]
        )
        crew.phase()
        route = crew.route
        rows.append(
            (
                *state(aircraft),
                *flags(crew.cockpit),
                crew.height_ft,
                rough,
                wind,
                route.before_nm,
                route.right_nm,
            )
        )
        modes.append(words(crew.cockpit))
        crew.second += 1
    names = [*STATE, *FLAGS, "height_ft", "rough", "wind_kt", "before_nm", "right_nm"]
    return (
        dict(zip(names, np.array(rows, dtype=float).T, strict=True)),
        np.array(modes),
        crew.event_s,
    )


def _flight_sensors(log: Log, rng: np.random.Generator) -> Sensors:
    rough, height, before = log["rough"], log["height_ft"].clip(0), log["before_nm"]
    air = 1 - log["on_ground"]

    def noise(size: float | FloatArray, memory_s: float = 0.3) -> FloatArray:
        return size * _wander(rng, len(rough), memory_s)

    # A beam fades in over a minute or so, at its range and its sides, and out past the runway.
    inside_nm = np.minimum(20 - before, 0.7 * before + 4 - np.abs(log["right_nm"]))
    received = special.expit(inside_nm / 0.8) * special.expit((before + 1) / 0.25)

    def beam(angle_deg: FloatArray, scale: float, size: float | FloatArray) -> FloatArray:
        flutter = 0.04 * received * (1 - received)  # a weak signal is a noisy one
        reading: FloatArray = received * 0.38 * np.tanh(angle_deg * scale / 0.38)
        return reading + noise(size + flutter, 2)

    updraught, yaw = noise(rough, 2), noise(0.5 * rough, 3)
    airspeed = log["airspeed_kt"] + noise(2.2 * rough, 8) + noise(0.1)
    roll_rate, pitch_rate = (
        np.gradient(log[name]).clip(-5, 5) for name in ("bank_deg", "pitch_deg")
    )
    drift = (log["track_deg"] - log["heading_deg"] - yaw + 180) % 360 - 180
    above_path = np.degrees(np.arctan2(height + 3, 6076 * before.clip(0.03))) - 3
    off_centre = np.degrees(np.arctan2(log["right_nm"], before + 1.5))
    aileron = 0.9 * roll_rate + noise(0.9 * rough + 0.05)
    aileron[
        (rng.random(len(air)) < 0.3) & (np.arange(len(air)) % 1100 // 12 == rng.integers(90))
    ] = 41.9
    terrain = noise(np.minimum(height / 40, 60), 20) + noise(0.2)
    return {
        "altitude": (log["altitude_ft"] + noise(1 + rough), "ft", 1),
        "radio_altitude": (np.minimum(height + terrain, 5500), "ft", 0.25),
        "airspeed": (np.where(airspeed > 30, airspeed, 0), "kt", 0.0625),
        "ground_speed": (log["ground_speed_kt"], "kt", 0.25),
        "vertical_speed": (log["climb_fpm"] + noise(8), "ft/min", 1),
        "pitch": (log["pitch_deg"] + noise(0.7 * rough, 6) + noise(0.02), "deg", 0.01),
        "roll": (log["bank_deg"] + noise(0.03), "deg", 0.01),
        "heading": ((log["heading_deg"] + yaw + 180) % 360 - 180, "deg", 0.01),
        "drift": (drift * air, "deg", 0.02),
        # The vane sits where the air bends, so it reads more than the body's angle changes.
        "angle_of_attack": (
            (1.6 * log["attack_deg"] - 6.5 + updraught) * (airspeed > 50),
            "deg",
            0.04,
        ),
        "vertical_acceleration": (
            log["load_g"] + 0.025 * updraught + noise(0.03 * rough + 0.004),
            "g",
            0.002,
        ),
        "glideslope": (
            beam(above_path, 0.25, 0.003 + 0.12 * np.exp(-height / 30) * air),
            "DDM",
            0.0004,
        ),
        "localizer": (beam(off_centre, 0.06, 0.002), "DDM", 0.0002),
        "flap": (log["flap_deg"] + noise(0.01), "deg", 0.02),
        "aileron": (aileron, "deg", 0.02),
        "elevator": (
            1.2 * pitch_rate - 4 + 10 * np.exp(-height / 12) * air + noise(0.4 * rough + 0.03, 1),
            "deg",
            0.02,
        ),
        "rudder": (
            0.2 * roll_rate - 0.5 * drift * np.exp(-height / 60) + noise(0.7 * rough + 0.05),
            "deg",
            0.02,
        ),
        "wind_speed": (np.abs(log["wind_kt"] + noise(1.2 * rough, 4)) * air, "kt", 0.1),
        "gross_weight": (log["weight_lb"], "lb", 10),
        "latitude": (45 + log["north"] / 60, "deg", 1e-4),
        "longitude": (-40 + log["east"] / 60 / math.cos(math.radians(45)), "deg", 1e-4),
    }


def _engine_sensors(plan: Plan, log: Log, rng: np.random.Generator) -> Sensors:
    length, power = len(log["power"]), log["power"].clip(0)
    rigging = np.random.default_rng(TAILS.index(plan.tail)).normal(0, 0.5, 4)
    sensors: Sensors = {
        "core_speed": (60 + 33 * power**0.55 + 0.05 * _wander(rng, length, 1), "%", 0.01)
    }
    for engine, offset in enumerate(rigging, start=1):
        fan = 30 + 64 * power**0.65 + 0.4 * offset + 0.12 * _wander(rng, length, 2)
        lever = log["lever"] + offset + 0.15 * _wander(rng, length, 30)
        sensors[f"fan_speed_{engine}"] = (fan, "%", 0.03125)
        sensors[f"power_lever_{engine}"] = (lever, "deg", 0.1)
    for tank in (1, 2):
        slosh = (6 + 20 * log["rough"]) * _wander(rng, length, 4) + 4 * log["pitch_deg"]
        fuel = (log["weight_lb"] - plan.zero_fuel_lb) / 2 + rng.normal(0, 60) + slosh
        sensors[f"fuel_quantity_{tank}"] = (fuel, "lb", 8)
    burn = -3600 * np.gradient(log["weight_lb"])
    sensors["fuel_flow"] = (burn * (1 + 0.005 * _wander(rng, length, 3)), "lb/h", 8)
    return dict(sorted(sensors.items()))


def _break_sensor(plan: Plan, sensors: Sensors, rng: np.random.Generator) -> list[int]:
    """Apply an event that lies in one channel, and give its first and last second."""
    if plan.event == "fuel_sensor":
        fuel = sensors["fuel_quantity_2"][0]
        fuel[:] = 0
        return [0, len(fuel) - 1]
    if plan.event == "erratic_lever":
        lever = sensors[f"power_lever_{rng.integers(1, 5)}"][0]
        start, length = TAXI_S + int(40 * plan.timing), int(60 + 120 * rng.random())
        lever[start : start + length] -= (5 + 12 * plan.strength) * np.abs(_wander(rng, length, 3))
        return [start, start + length - 1]
    return []
