"""The methods at the sizes that their papers report. The flights are made in batches."""

import warnings

import numpy as np
import pandas as pd
from harness import JITTER, alone, run, tail652, timed
from peers import PHASES, switching
from sklearn.metrics import roc_auc_score

from flightsift import mkad, parallel, prepare, read, simulate, smsvar
from flightsift._internal.memmap import MappedList
from flightsift.discover.switches import fleet_changes
from flightsift.prepare.symbols import fit_speller
from flightsift.study import Study


def show(function):
    said, peak = alone(function)
    print(f"{said}; {peak:.2f} GB", flush=True)


def _switching_var(count=20_000, seconds=1000):
    warnings.simplefilter("ignore", smsvar.FitWarning)
    sensors, modes = MappedList(), []
    for seed in range(count // 200):
        y, m, A = switching(200, seconds, seed)
        for flight in y:
            sensors.append(flight)
        modes += list(m)
    fitting, model = timed(smsvar.fit, sensors, modes, PHASES, form="full")
    error = np.abs(A[:, None] - model.A).max(axis=(2, 3)).min(axis=1).max()
    assert error < 0.05

    def score(i):
        return smsvar.score(smsvar.traces(model, sensors[i], modes[i]).kl)

    scoring, scores = timed(parallel.map, score, range(count))
    assert np.isfinite(scores).all()
    return (
        f"{count:,} flights of {y.shape[1:]}: fitted on all in {fitting:.0f} s, with A off by at "
        f"most {error:.4f}, and scored in {scoring:.0f} s"
    )


def switching_var():
    show(_switching_var)


def _switch_kernel(count=19_243):
    """Simulated approaches are drawn again, with a change in ten dropped and two swapped."""
    changes, rng = fleet_changes(prepare.prepare(simulate.fleet(100)[0])), np.random.default_rng(0)
    sequences = []
    for original in rng.integers(len(changes), size=count):
        x = changes[original].symbols
        x = x[rng.random(len(x)) > 0.1]
        swapped = rng.integers(len(x), size=2)
        x[swapped] = x[swapped[::-1]]
        sequences.append(x)
    mkad.fit(sequences[:50], None)
    kernel = timed(mkad.nlcs_matrix, sequences)[0]
    seconds, (_, scores) = timed(mkad.fit, sequences, None)
    assert np.isfinite(scores.total).all()
    return (
        f"{count:,} sequences ({len({x.tobytes() for x in sequences}):,} distinct) of "
        f"{np.mean([len(x) for x in sequences]):.0f} changes: the kernel in {kernel:.1f} s, and "
        f"the kernel, SVM and scores in {seconds:.0f} s"
    )


def switch_kernel():
    show(_switch_kernel)


def _airline(count=940_000, batch=250):
    """Real approaches are drawn again, each sensor newly offset. The labels only check the end."""
    fleet, study = prepare.prepare(read.read(tail652()).flights), Study()
    sensors, changes = fleet.sensors, fleet_changes(fleet)
    deviations = np.median([pd.DataFrame(x).std().fillna(0) for x in sensors], axis=0)

    def draw(seed, size):
        rng = np.random.default_rng(seed)
        originals = rng.integers(len(fleet), size=size)
        flights = [sensors[i] + JITTER * rng.normal(0, deviations) for i in originals]
        return originals, [changes[i].symbols for i in originals], flights

    def fit():
        originals, sequences, flights = draw(0, study.sample)
        spell = fit_speller(flights, fleet.scaling, study.mkad)
        model, scores = mkad.fit(sequences, spell(flights))
        return spell, model, (originals, scores.total)

    def score(seed):
        originals, sequences, flights = draw(seed, batch)
        return originals, mkad.score(model, sequences, spell(flights)).total

    fitting, (spell, model, fitted) = timed(fit)
    scoring, scored = timed(parallel.map, score, range(1, 1 + (count - study.sample) // batch))
    originals, scores = np.hstack([fitted, *scored])
    events = read.read_labels(tail652())[list(fleet.ids)].to_numpy()[originals.astype(int)] > 0
    return (
        f"{len(scores):,} flights of {sensors[0].shape} and {len(fleet.switch_channels)} switches: "
        f"fitted on {study.sample:,} in {fitting:.0f} s, the rest made and scored in "
        f"{scoring:.0f} s; AUC {roc_auc_score(events, scores):.3f}"
    )


def airline():
    if tail652():
        show(_airline)


if __name__ == "__main__":
    run(switching_var, switch_kernel, airline)
