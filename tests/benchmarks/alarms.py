"""The live alarms: how many ordinary flights have one, and how many planted steps."""

from dataclasses import replace

import numpy as np
import pandas as pd
from harness import run, tail652

from flightsift import monitor, read, simulate

TARGETS = ["airspeed", "pitch"]
HISTORY, BEFORE_S, WITHIN_S = 500, 60, 5


def _alarms(baseline, flight):
    return [notice for notice in monitor.watch(baseline, flight) if notice.alarm]


def _stepped(flight, name, onset, size):
    part = flight.part(max(onset - BEFORE_S, 0), onset + WITHIN_S + 1)
    part = replace(part, values=part.values.copy(), latest=None)
    part[name][onset - part.start_s :] += size
    return part


def real_approaches():
    if (file := tail652()) is None:
        return
    flights, labels = read.read(file).flights, read.read_labels(file)
    for seed in range(3):
        order = [flights[i] for i in np.random.default_rng(seed).permutation(len(flights))]
        baseline = monitor.baseline(order[:HISTORY], targets=TARGETS)
        nominal = [flight for flight in order[HISTORY:] if labels[flight.id] == 0]
        rate = np.mean([bool(_alarms(baseline, flight)) for flight in nominal])
        steps = [_stepped(f, "CAS", 60, 30 * (-1) ** n) for n, f in enumerate(nominal[:200])]
        caught = np.mean([any(a.second >= 60 for a in _alarms(baseline, f)) for f in steps])
        print(f"seed {seed}: {rate:.1%} of nominal flights, and {caught:.0%} of steps of 30 kt")


def simulated_steps():
    history, new = simulate.fleet(200)[0], simulate.fleet(100, seed=7, events={})[0]
    baseline, rng = monitor.baseline(history, targets=TARGETS), np.random.default_rng(0)
    print(f"{np.mean([bool(_alarms(baseline, flight)) for flight in new]):.0%} of ordinary flights")
    names = [baseline.live.inputs.channels[c].name for c in baseline.live.switching.sensors]
    trials = []
    for number, flight in enumerate(new[:20]):
        (approach,) = baseline.segments(flight)
        onset = approach.start_s + int(rng.integers(BEFORE_S, len(approach) - 20))
        for name in names:
            values = np.concatenate([own[name] for own in history[:50]])
            part = _stepped(flight, name, onset, 3 * np.nanstd(values) * (-1) ** number)
            found = (a for a in _alarms(baseline, part) if a.alarm == "smsvar")
            trials.append((number, name, any(a.second >= onset for a in found)))
    table = pd.DataFrame(trials, columns=["flight", "sensor", "caught"])
    caught, each = (table.groupby(key)["caught"].mean() for key in ("sensor", "flight"))
    print(f"nine in ten of the sensors or more in {(each >= 0.9).sum()} of {len(each)} flights")
    print(f"SMS-VAR: {caught.mean():.0%} of steps of 3 deviations, within {WITHIN_S} s")
    print(f"nine in ten or more in {(caught >= 0.9).sum()} of {len(caught)} sensors; the rest:")
    print(caught[caught < 0.9].to_string())


if __name__ == "__main__":
    run(real_approaches, simulated_steps)
