"""Time the exact probability beside SciPy's, and the live monitor on simulated flights."""

import io
import time

import numpy as np
from scipy.stats import multivariate_normal

from flightsift import crossing, monitor, read, simulate
from flightsift.study import Study

SAMPLES, HORIZON = 2000, 5

system = crossing.LinearSystem([[1.6, -0.8], [1, 0]], [[1, 0]], [[1, 0], [0, 0]], 0.25)
y, level = system.sample(SAMPLES), 2 * system.deviation
crossing.crossing_probability(system, y[:10], level, HORIZON)
start = time.perf_counter()
found = crossing.crossing_probability(system, y, level, HORIZON)
ours = (time.perf_counter() - start) / SAMPLES
print(f"exact probability: {1e6 * ours:.0f} us a sample")

state, box = crossing.kalman_filter(system, y), np.full(HORIZON, level)
forecasts = list(
    zip(*crossing.forecast(system, state.states, state.covariances, HORIZON), strict=True)
)
for tolerance, count in ((1e-5, 200), (1e-4, SAMPLES), (2e-3, SAMPLES)):
    start = time.perf_counter()
    inside = [
        multivariate_normal.cdf(box, *f, abseps=tolerance, lower_limit=-box)
        for f in forecasts[:count]
    ]
    theirs = (time.perf_counter() - start) / count
    print(
        f"SciPy at abseps {tolerance:g}, {count} samples: {1e3 * theirs:.1f} ms, "
        f"{theirs / ours:.0f} times ours; largest difference "
        f"{np.abs(1 - found[:count] - inside).max():.4f}"
    )

*history, flight = simulate.fleet(31, events={})[0]
baseline = monitor.baseline(history, Study(targets=["airspeed", "pitch"]))
rows = read.Stream(io.BytesIO(flight.to_frame().to_csv(index=False).encode()), baseline.study)
watcher, ticks = monitor.Watcher(baseline, "-", rows.names), [time.perf_counter()]
for second in rows:
    for notice in watcher.step(second):
        notice.to_json()
    ticks.append(time.perf_counter())
(approach,) = baseline.segments(flight)
times = 1e3 * np.diff(ticks)[approach.start_s :][: len(approach)]
print(
    f"a row of the approach, with two alarms and SMS-VAR: median {np.median(times):.2f} ms, "
    f"99th percentile {np.percentile(times, 99):.2f} ms, slowest {times.max():.2f} ms"
)
