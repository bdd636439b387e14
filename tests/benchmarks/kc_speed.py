"""Time a baseline of a large simulated fleet, and the monitor. `make bench` runs this."""

import argparse
import resource
import time

import numpy as np

from flightsift import monitor
from flightsift.flight import Channel, Flight

FLIGHTS, NEW, CHANNELS = 2000, 200, 30

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seconds", type=int, default=100, help="the length of a flight")
shape, rng = (parser.parse_args().seconds, CHANNELS), np.random.default_rng(0)
channels = tuple(Channel(f"sensor{number}") for number in range(CHANNELS))
flights = [
    Flight(str(n), rng.normal(size=shape).cumsum(axis=0) + rng.normal(size=shape), channels)
    for n in range(FLIGHTS + NEW)
]

start = time.perf_counter()
baseline = monitor.baseline(flights[:FLIGHTS])
print(f"{baseline}: {time.perf_counter() - start:.1f} s")
print(
    f"peak memory, with the data: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB"
)

times = []
for flight in flights[FLIGHTS:]:
    start = time.perf_counter()
    next(monitor.judge(baseline, [flight])).to_json()
    times.append(1000 * (time.perf_counter() - start))
print(f"a flight to its line: median {np.median(times):.1f} ms, slowest {max(times):.1f} ms")
