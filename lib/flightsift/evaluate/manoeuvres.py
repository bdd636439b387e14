"""Move a flight's channels together, as a point mass in coordinated flight would."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from flightsift import roles
from flightsift._internal.arrays import FloatArray, bridge
from flightsift.flight import Flight

G, KT = 32.174, 1.6878  # ft/s², and ft/s in a knot
SOUND_KT, SCALE_HEIGHT_FT = 630, 27_000
LIFT_DEG = 4.0  # the angle of attack that carries 1 g at the recorded speed
EXCHANGED = 0.5  # of a change in height, the share that speed pays for; drag takes the rest
CLEAR_FT = 50
MOST_WIND_SHARE = 0.3  # of the airspeed, which a severe microburst takes
# The Piper's real events, which no planted one may pass.
MOST = {"roll": 40.0, "vertical_speed": 3700.0}
MOST_PITCH_DEG, MOST_G, MOST_SPEED_SHARE = 15.0, 0.35, 0.43
ACCELERATIONS = ("lateral_acceleration", "vertical_acceleration")
# For each leading role, those that a finding may rightly name.
MAINLY = {
    "roll": ("roll", "vertical_acceleration"),
    "vertical_speed": ("vertical_speed", "pitch", "vertical_acceleration"),
    "airspeed": ("airspeed", "true_airspeed", "ground_speed", "mach", "impact_pressure"),
    "lateral_acceleration": ("lateral_acceleration",),
    "vertical_acceleration": ("vertical_acceleration", "pitch", "vertical_speed"),
}


def manoeuvre(
    part: Flight, height_ft: FloatArray, role: str, change: FloatArray, *, is_wind: bool = False
) -> dict[int, FloatArray] | None:
    """Give what to add to each column of a cleaned part of a flight, when `role` gains `change`.

    Height and heading end as recorded. Gives None if the manoeuvre would come near the ground,
    or be larger than the Piper's real ones. With `is_wind`, the speed over the ground stays.
    """
    speeds = [bridge(x) for x in part.values.T[part.columns("true_airspeed", "airspeed")]]
    speed = KT * next((x for x in speeds if x.min() > 0), np.full(len(part), np.nan))
    none = np.zeros(len(part))
    roll = np.radians(np.nan_to_num(bridge(part["roll"]))) if part.columns("roll") else none
    banked = roll + np.radians(change if role == "roll" else none)
    climb = change / 60 if role == "vertical_speed" else none
    pull = np.gradient(climb) / G
    if role == "vertical_acceleration":
        pull, climb = change, _there_and_back(G * change)
    sideways = change if role == "lateral_acceleration" else none
    rise = _there_and_back(climb)
    faster = change / part[role] if role == "airspeed" else -EXCHANGED * G * rise / speed**2
    path = np.degrees(np.arctan(climb / (speed * (1 + faster))))
    load = pull + 1 / np.cos(banked) - 1 / np.cos(roll)
    attack = LIFT_DEG * ((1 + load) / (1 + faster) ** 2 - 1)
    pitch = path + attack * np.cos(banked)
    is_flyable = (
        np.minimum(height_ft, height_ft + rise).min() > CLEAR_FT
        and np.abs(part[role] + change).max() <= MOST.get(role, np.inf)
        and np.abs(faster).max() <= (MOST_WIND_SHARE if is_wind else MOST_SPEED_SHARE)
        and np.abs(pitch).max() <= MOST_PITCH_DEG
        and np.abs([pull, sideways]).max() <= MOST_G
    )
    if not is_flyable:
        return None
    turn = _there_and_back(np.degrees(G * (np.tan(banked) - np.tan(roll) + sideways) / speed))
    gained = none if is_wind else speed * faster
    surge = np.gradient(gained) / G
    thinner, ram = np.exp(-rise / SCALE_HEIGHT_FT), 0.2 * (speed / KT / SOUND_KT) ** 2
    added = {
        **dict.fromkeys(("altitude", "radio_altitude"), rise),
        **dict.fromkeys(("heading", "track"), turn),
        "vertical_speed": 60 * climb,
        "ground_speed": gained / KT,
        "roll": np.degrees(banked - roll),
        "pitch": pitch,
        "angle_of_attack": attack,
        "vertical_acceleration": load,
        "lateral_acceleration": sideways,
        "longitudinal_acceleration": surge + np.sin(np.radians(pitch)),
    }
    factors = {
        **dict.fromkeys(("airspeed", "true_airspeed", "mach"), 1 + faster),
        "impact_pressure": (1 + faster) ** 2,
        "static_pressure": thinner,
        "total_pressure": thinner * ((1 + ram * (1 + faster) ** 2) / (1 + ram)) ** 3.5,
    }
    changes = {}
    for column, (channel, x) in enumerate(zip(part.channels, part.values.T, strict=True)):
        measures = roles.SAME_AS.get(channel.role or "", channel.role)
        if measures == "radio_altitude" and np.ptp(x) == 0:  # out of its range
            continue
        if measures in added:
            changes[column] = added[measures]
        elif measures in factors:
            changes[column] = x * (factors[measures] - 1)
    return changes


def capped(part: Flight, role: str, change: FloatArray, *, is_wind: bool = False) -> FloatArray:
    """Shrink `change`, 2% at a time, until it is no larger than the Piper's real manoeuvres."""
    high = np.full(len(part), np.inf)  # the ground is no reason to make it smaller
    twins, most = part.values.T[part.columns(role)], MOST.get(role, np.inf)
    shrunk = (change * share for share in 0.98 ** np.arange(120))
    smaller = (c for c in shrunk if not (np.abs(twins + c) > most).any())
    with np.errstate(all="ignore"):  # the larger ones may be impossible
        flown = (c for c in smaller if manoeuvre(part, high, role, c, is_wind=is_wind) is not None)
        return next(flown, change)


def _there_and_back(rate: FloatArray) -> FloatArray:
    """Integrate a rate, and smoothly give back whatever is left at the end."""
    total = cumulative_trapezoid(rate, initial=0)
    return np.asarray(total - total[-1] * np.sin(np.linspace(0, np.pi / 2, len(rate))) ** 2)
