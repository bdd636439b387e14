"""Time SMS-VAR's fit on a large simulated fleet, and its online scorer. `make bench` runs this."""

import argparse
import resource
import time

import numpy as np

from flightsift import smsvar

FLIGHTS, SECONDS, SENSORS, PHASES, MODES = 2000, 1000, 31, 5, 40


def fleet(run_s):
    rng = np.random.default_rng(0)
    A = 0.9 * np.linalg.qr(rng.normal(size=(PHASES, SENSORS, SENSORS)))[0]
    runs = (rng.random((FLIGHTS, SECONDS)) < 1 / run_s).cumsum(axis=1)
    modes = np.take_along_axis(rng.integers(MODES, size=runs.shape), runs, axis=1)
    y = rng.normal(size=(FLIGHTS, SECONDS, SENSORS))
    for t in range(1, SECONDS):
        y[:, t] += (y[:, t - 1] @ A.transpose(0, 2, 1))[modes[:, t] % PHASES, np.arange(FLIGHTS)]
    return y, modes


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--run-s", type=float, default=50, help="the mean length of a mode")
sensors, modes = fleet(parser.parse_args().run_s)
for form in ("published", "full"):
    start = time.perf_counter()
    model = smsvar.fit(sensors, modes, PHASES, form=form)
    print(f"{form} fit of {sensors.shape}: {time.perf_counter() - start:.1f} s, {model}")
print(
    f"peak memory, with the data: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB"
)

monitor = smsvar.Monitor(model)
monitor.step(sensors[0, 0], modes[0, 0])
samples = list(zip(np.vstack(sensors[:50]), np.hstack(modes[:50]), strict=True))
start = time.perf_counter()
for sample in samples:
    monitor.step(*sample)
print(f"online: {len(samples) / (time.perf_counter() - start):,.0f} samples a second")
