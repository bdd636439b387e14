"""How long `discover` takes, how that grows with the fleet, and what sampling costs in accuracy."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from command import cost, discover, megabytes, two_workers
from harness import run, tail652, timed
from resampled import write_approaches, write_logs
from scipy.stats import spearmanr
from sklearn.metrics import average_precision_score, roc_auc_score

from flightsift import read

FOREST = """
import sys
import numpy as np
from sklearn.ensemble import IsolationForest
flights = np.load(sys.argv[1])["data"]
rows = flights.reshape(len(flights), -1)
IsolationForest().fit(rows).score_samples(rows)
"""


def forest():
    """Both are timed from start to finish, in turn. The first round only warms the caches."""
    if not (file := tail652()):
        return
    with tempfile.TemporaryDirectory() as folder:
        rounds = [
            (discover(file, Path(folder, f"{n}")), cost("-c", FOREST, file)) for n in range(4)
        ]
    ours, theirs = (
        sorted(own, key=lambda x: x.seconds)[1] for own in zip(*rounds[1:], strict=True)
    )
    print(f"tail 652: {ours}")
    print(f"Isolation Forest: {theirs.seconds:.2f} s, so {ours.seconds / theirs.seconds:.1f} times")


def ranked(recordings, count, name, *options):
    with tempfile.TemporaryDirectory() as out:
        spent = discover(recordings, out, *options)
        ranking = pd.read_csv(Path(out, "ranking.csv"))
        assert len(ranking) == count
        print(f"{count:,} {name}: {spent}, {megabytes(out)} MB", flush=True)
    return spent.seconds, ranking


def approaches(count):
    with tempfile.TemporaryDirectory() as folder:
        write_approaches(tail652(), count, file := Path(folder, "fleet.npz"))
        return ranked(file, count, "approaches")[0]


def growth():
    if tail652():
        approaches(100)  # compiles the kernels
        small = approaches(3000)
        print(f"ten times the fleet takes {approaches(30_000) / small:.1f} times as long")


def largest():
    if tail652():
        approaches(100_000)


def logs(count, on_dask=False):
    with tempfile.TemporaryDirectory() as folder:
        write_logs(tail652().parents[1] / "fleets/piper.zip", count, Path(folder))
        seconds, ranking = ranked(folder, count, "logs")
        if on_dask:
            with two_workers() as address:
                name = "logs on Dask, without its workers' memory and cores"
                assert ranked(folder, count, name, "--scheduler", address)[1].equals(ranking)
    return seconds


def whole_flights():
    if tail652():
        logs(10)  # compiles the kernels
        small = logs(100, on_dask=True)
        print(f"ten times the fleet takes {logs(1000, on_dask=True) / small:.1f} times as long")


def sampling():
    """Tail 652 is under the default sample, so it gets smaller ones."""
    if not (file := tail652()):
        return
    events, exact = read.read_labels(file) > 0, None
    with tempfile.TemporaryDirectory() as folder:
        for sample in ("null", 500, 100):
            discover(file, folder, "--set", f"sample={sample}", "--set", "segment=approach")
            found = pd.read_csv(Path(folder, "ranking.csv"), dtype={"flight": str})
            found = found.set_index("flight")
            exact, score = found if exact is None else exact, found["score"][events.index]
            print(
                f"sample {sample}: AUC {roc_auc_score(events, score):.3f}, average precision "
                f"{average_precision_score(events, score):.3f}, of the exact top 100 "
                f"{found.index[:100].isin(exact.index[:100]).sum()}; rank correlations:",
                {
                    name: round(spearmanr(found[name][exact.index], exact[name])[0].item(), 3)
                    for name in ("score", "score_mkad", "score_iorca", "score_smsvar", "score_kc")
                },
                flush=True,
            )


def start():
    command = [Path(sys.executable).with_name("flightsift"), "--help"]
    seconds = [timed(subprocess.check_output, command)[0] for _ in range(11)]
    print(f"flightsift --help: median {np.median(seconds):.2f} s")


if __name__ == "__main__":
    run(start, forest, sampling, growth, largest, whole_flights)
