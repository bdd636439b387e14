"""How `discover` grows with the fleet, and what learning from a sample costs in accuracy."""

import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import JITTER, run, tail652, timed
from numpy.lib import format as npy
from scipy.stats import spearmanr
from sklearn.metrics import average_precision_score, roc_auc_score

from flightsift import read


def write_resampled(real, count, file):
    """Draw real approaches again and again, each channel newly offset, into NASA's format."""
    data, rng = np.load(real)["data"], np.random.default_rng(0)
    deviations = np.median(data.std(axis=1), axis=0)
    header = {"descr": "<f8", "fortran_order": False, "shape": (count, *data.shape[1:])}
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("data.npy", "w", force_zip64=True) as out,
    ):
        npy.write_array_header_1_0(out, header)
        for original in rng.integers(len(data), size=count):
            out.write((data[original] + JITTER * rng.normal(0, deviations)).tobytes())


def discover(file, out, *options):
    """Run the command, and give its peak memory."""
    command = [sys.executable, "-m", "flightsift", "discover", file, "--out", out, *options]
    child = subprocess.Popen(command)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def measure(count):
    with tempfile.TemporaryDirectory() as folder:
        write_resampled(tail652(), count, file := Path(folder, "fleet.npz"))
        seconds, peak = timed(discover, file, out := Path(folder, "out"))
        assert len(pd.read_csv(out / "ranking.csv")) == count
        sizes = {path.name: f"{path.stat().st_size / 1e6:.1f} MB" for path in out.iterdir()}
    print(f"{count:,} approaches: {seconds:.0f} s, {peak:.2f} GB, {sizes}", flush=True)
    return seconds


def growth():
    if tail652():
        measure(100)  # compiles the kernels
        small = measure(3000)
        print(f"ten times the fleet takes {measure(30_000) / small:.1f} times as long")


def largest():
    if tail652():
        measure(100_000)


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
    run(start, sampling, growth, largest)
