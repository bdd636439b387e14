"""Small recordings whose right answers are known by construction."""

import base64
import json
import re
import zlib

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from flightsift.discover import discover
from flightsift.read.columns import Column, to_flight
from flightsift.study import Study


def flight(table, name="f", **facts):
    table = pd.DataFrame(table)
    return to_flight(name, "test", [Column(c, table[c]) for c in table], Study(), facts=facts)


def wander(rng, length):
    return lfilter([0.6], [1, -0.8], rng.normal(size=length + 30))[30:]


def tables(count=40, length=120, seed=0, switches=True):
    """Plain time series with nothing of an aircraft in them."""
    rng = np.random.default_rng(seed)
    made = {}
    for number in range(count):
        n = length if np.isscalar(length) else int(rng.integers(*length))
        phase = np.linspace(0, 1, n)
        table = pd.DataFrame(
            {
                "alpha": 10 * phase + wander(rng, n),
                "beta": 50 + 4 * np.sin(6 * phase) + wander(rng, n),
                "gamma": wander(rng, n),
            }
        )
        if switches:
            table["valve"] = (phase > rng.uniform(0.2, 0.4)).astype(int)
            table["pump"] = (phase > rng.uniform(0.6, 0.8)).astype(int)
        made[f"f{number:03}"] = table
    return made


def procedure_fleet(odd=("f007", "f042", "f077")):
    """A hundred flights follow one switch procedure, and the odd ones cycle the gear again."""
    rng = np.random.default_rng(1)
    made = tables(100, 200, switches=False)
    for name, table in made.items():
        t = np.arange(200) + rng.integers(-5, 6)
        table["autopilot"] = ((t > 20) & (t < 170)).astype(int)
        table["flaps"] = np.searchsorted([40, 70, 140], t)
        table["gear"] = np.where(t > 90, "DOWN", "UP")
        table["lights"] = (t > 155).astype(int)
        if name in odd:
            table.loc[110:119, "gear"] = "UP"
    return made


def rank(made, **settings):
    return discover([flight(table, name) for name, table in made.items()], Study(**settings))


def save(made, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in made.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def profile(*corners, field_ft=500.0, seed=0):
    """Fly straight lines through (second, height) corners, with a ground roll at each end."""
    rng = np.random.default_rng(seed)
    seconds, heights = np.transpose(corners)
    t = np.arange(int(seconds[-1]) + 1)
    height = np.interp(t, seconds, heights)
    airborne = np.flatnonzero(height > 0)
    to_air = np.abs(t[:, None] - airborne).min(axis=1) if len(airborne) else np.full(len(t), 99)
    return pd.DataFrame(
        {
            "ALT": field_ft + height + rng.normal(0, 1, len(t)),
            "RALT": np.minimum(height, 5500) + rng.normal(0, 0.2, len(t)),
            "CAS": np.maximum(130 - 4 * to_air, 5) + rng.normal(0, 0.3, len(t)),
            "WOW": np.where(height > 0, "AIR", "GROUND"),
        }
    )


TRIP = ((0, 0), (100, 0), (600, 15000), (700, 15000), (1450, 0), (1550, 0))


def outing(seed):
    """Half an hour in a piston single: up, along and down, with turns and a working engine."""
    rng = np.random.default_rng(seed)
    top, length = rng.uniform(4000, 5000), int(rng.integers(1500, 1700))
    corners = (0, 0), (100, 0), (500, top), (length - 600, top), (length - 100, 0), (length, 0)
    table = profile(*corners, seed=seed).drop(columns="RALT")
    climb = 60 * np.gradient(np.interp(table.index, *np.transpose(corners)))
    flying = (table["WOW"] == "AIR").to_numpy()

    def air(size):
        return size * wander(rng, len(table)) * (0.1 + flying)

    power = 60 + climb / 25 + 3 * np.sin(np.arange(len(table)) / 90 + seed)
    heat = lfilter([0.02], [1, -0.98], power - power[0]) + power[0]
    cylinders = {f"CHT{n}": 200 + 5 * n + 2 * heat + air(1) for n in range(1, 5)}
    return table.assign(
        CAS=table["CAS"] - climb / 40 + air(2),
        VS=climb + air(60),
        PITCH=2 + climb / 150 + air(0.5),
        ROLL=15 * np.sin(np.arange(len(table)) / 25 + seed) ** 9 * flying + air(1),
        NormAc=air(0.02),
        RPM=30 * power + air(5),
        OilP=40 + power / 2 + air(0.4),
        BaroA=rng.uniform(29.8, 30.1),
        GLS=np.nan if seed % 5 == 0 else air(0.01),
        **cylinders,
    )


def outings(count=10):
    return {f"f{number}": outing(number) for number in range(count)}


def bump(table, channel, start, seconds, size):
    """Add a smooth hump to a channel, in place."""
    table.loc[start : start + seconds - 1, channel] += size * np.hanning(seconds)


def unpacked(page):
    """Open the flights that a page holds, without its script. `arrays` gets the numbers."""
    flights = {}
    for text in re.findall(r'<script class="packed"[^>]*>([^<]*)', page):
        header, _, data = zlib.decompress(base64.b64decode(text)).partition(b"\n")
        flight, at, arrays = json.loads(header), 0, []
        for size, length in flight["arrays"]:
            planes = np.frombuffer(data, np.uint8, size * length, at).reshape(size, length)
            arrays.append(planes.T.copy().view(f"<f{size}")[:, 0])
            at += size * length
        channels = {channel["name"]: channel for channel in flight["channels"]}
        flights[flight["id"]] = flight | {"arrays": arrays, "channels": channels}
    return flights
