"""The monitor and the alarms: the time to learn a baseline, and to judge a flight or a row."""

import io
import os
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import alone, run, timed
from peers import PHASES, switching
from scipy.stats import multivariate_normal

from flightsift import crossing, monitor, read, simulate, smsvar
from flightsift.flight import Channel, Flight
from flightsift.study import Study

HISTORY, NEW, CHANNELS = 2000, 200, 30
SAMPLES, HORIZON = 2000, 5


def _baseline(length):
    shape, rng = (length, CHANNELS), np.random.default_rng(0)
    channels = tuple(Channel(f"sensor{number}") for number in range(CHANNELS))
    flights = [
        Flight(str(n), rng.normal(size=shape).cumsum(axis=0) + rng.normal(size=shape), channels)
        for n in range(HISTORY + NEW)
    ]
    seconds, learnt = timed(monitor.baseline, flights[:HISTORY])

    def line(flight):
        return next(monitor.judge(learnt, [flight])).to_json()

    monitor.save(learnt, file := Path(tempfile.mkdtemp(), "baseline"))
    print(f"{file.stat().st_size / 1e6:.1f} MB for ", end="", flush=True)
    shutil.rmtree(file.parent)
    return seconds, [1000 * timed(line, flight)[0] for flight in flights[HISTORY:]]


def baseline():
    for length in (100, 600):
        (seconds, times), peak = alone(_baseline, length)
        print(
            f"{HISTORY} flights of {length} s: {seconds:.1f} s, {peak:.2f} GB; a flight to its "
            f"line: median {np.median(times):.1f} ms, slowest {max(times):.1f} ms"
        )


def _whole(count, history):
    """Repeat some flights, each time with its sensors a little off, and judge the one left out."""
    *history, new = history
    rng, copies = np.random.default_rng(0), []
    for number in range(count):
        flight = history[number % len(history)]
        is_sensor = np.array([channel.kind == "sensor" for channel in flight.channels])
        gains = 1 + is_sensor * rng.normal(0, 0.002, len(is_sensor))
        copies.append(replace(flight, id=str(number), values=flight.values * gains, latest=None))
    seconds, learnt = timed(monitor.baseline, copies)
    with tempfile.TemporaryDirectory() as folder:
        monitor.save(learnt, file := Path(folder, "baseline"))
        size, (opening, learnt) = file.stat().st_size, timed(monitor.load, file)
    times = [timed(lambda: next(monitor.judge(learnt, [new])).to_json())[0] for _ in range(5)]
    print(
        f"{count} flights of {len(new.channels)} channels: {seconds:.0f} s, {size / 1e6:.1f} MB, "
        f"opened in {opening:.2f} s; a flight of {len(new):,} s to its line: first {times[0]:.2f} "
        f"s, median {np.median(times):.2f} s"
    )


def whole_flights():
    if folder := os.environ.get("FLIGHTSIFT_DATA"):
        for name, count in (("fleets/piper.zip", 9), ("fleets/piper.zip", 300), ("recorder", 150)):
            alone(_whole, count, read.read(Path(folder, name)).flights)
    else:
        print("skipped: FLIGHTSIFT_DATA names no folder of real flights")


def probability():
    system = crossing.LinearSystem([[1.6, -0.8], [1, 0]], [[1, 0]], [[1, 0], [0, 0]], 0.25)
    y, level = system.sample(SAMPLES), 2 * system.deviation
    ours, found = timed(crossing.crossing_probability, system, y, level, HORIZON, repeats=2)
    print(f"exact probability: {1e6 * ours / SAMPLES:.0f} us a sample")

    state, box = crossing.kalman_filter(system, y), np.full(HORIZON, level)
    forecast = crossing.forecast(system, state.states, state.covariances, HORIZON)

    def by_scipy(count, tolerance):
        pairs = list(zip(*forecast, strict=True))[:count]
        return [multivariate_normal.cdf(box, *p, abseps=tolerance, lower_limit=-box) for p in pairs]

    for count, tolerance in ((100, 1e-5), (SAMPLES, 2e-3)):
        theirs, inside = timed(by_scipy, count, tolerance)
        print(
            f"SciPy at abseps {tolerance:g}, {count} samples: {1e3 * theirs / count:.1f} ms, "
            f"{theirs / count * SAMPLES / ours:.0f} times ours; largest difference "
            f"{np.abs(1 - found[:count] - inside).max():.4f}"
        )


def switching_var():
    y, modes, _ = switching(50, 1000)
    scorer = smsvar.Monitor(smsvar.fit(y, modes, PHASES, form="full"))
    samples = list(zip(np.vstack(y), np.hstack(modes), strict=True))
    seconds, _ = timed(lambda: [scorer.step(*sample) for sample in samples], repeats=2)
    print(f"{len(samples) / seconds:,.0f} samples a second")


def live_row():
    *history, flight = simulate.fleet(31, events={})[0]
    learnt = monitor.baseline(history, Study(targets=["airspeed", "pitch"]))
    rows = read.Stream(io.BytesIO(flight.to_frame().to_csv(index=False).encode()), learnt.study)
    watcher, ticks = monitor.Watcher(learnt, "-", rows.names), [time.perf_counter()]
    for second in rows:
        for notice in watcher.step(second):
            notice.to_json()
        ticks.append(time.perf_counter())
    (approach,) = learnt.segments(flight)
    times = 1e3 * np.diff(ticks)[approach.start_s :][: len(approach)]
    print(
        f"a row of the approach, with two alarms and SMS-VAR: median {np.median(times):.2f} ms, "
        f"99th percentile {np.percentile(times, 99):.2f} ms, slowest {times.max():.2f} ms"
    )


if __name__ == "__main__":
    run(baseline, whole_flights, probability, switching_var, live_row)
