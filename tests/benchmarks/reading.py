"""Reading grows in step with a file, and input past a limit is refused quickly, in 2 GB."""

import contextlib
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import scipy.io
from harness import alone, peak_gb, run, tail652, timed
from resampled import garmin_table

from flightsift import read

WEEK_S = 7 * 86_400


def table(rows, channels=20):
    values = np.random.default_rng(0).normal(size=(rows, channels)).cumsum(axis=0).round(2)
    return pd.DataFrame(values).add_prefix("c").rename_axis("time").reset_index()


def polaris(frame, file):
    with h5py.File(file, "w") as out:
        for name in frame:
            out[f"series/{name}/data"] = frame[name]


def below(head):
    def write(frame, file):
        names, units = ",".join(frame), ",".join(["(s)"] + ["(ft)"] * (frame.shape[1] - 1))
        rows = frame.to_csv(index=False, header=False)
        file.write_text(head.format(names=names, units=units) + rows)

    return write


WRITERS = {
    "text": below("{names}\n"),
    "garmin": below("#airframe_info\n#{units}\n{names}\n"),
    "qar": lambda frame, file: below("{names}\n{names}\n{units}\n")(
        frame.rename(columns={"c1": "c0"}), file
    ),
    "ntsb": below("Title\nDATA\n{names}\n{units}\n"),
    "xlsx": lambda frame, file: frame.to_excel(file, index=False, engine="openpyxl"),
    "parquet": lambda frame, file: frame.to_parquet(file),
    "polaris": polaris,
    "mat": lambda frame, file: scipy.io.savemat(
        file, {name: {"data": frame[name].to_numpy(), "Rate": 1} for name in frame}, appendmat=False
    ),
}


def logs():
    """pandas gives only a table. We also find the clock, the units and each channel's kind."""
    if tail652():
        with zipfile.ZipFile(tail652().parents[1] / "fleets/piper.zip") as archive:
            archive.extractall(folder := Path("piper"))
        theirs = timed(lambda: [garmin_table(log) for log in folder.iterdir()], repeats=7)[0]
        ours = timed(read.read, folder, repeats=7)[0]
        print(f"the Piper's logs: {ours:.2f} s, pandas {theirs:.2f} s, {ours / theirs:.1f} times")


def added_gb(file):
    before = peak_gb()
    numbers = read.read(file).flights[0].values.nbytes / 1e9
    return peak_gb() - before, numbers


def memory():
    WRITERS["text"](table(300_000, 70), file := Path("long.csv"))
    (added, numbers), _ = alone(added_gb, file)
    text = file.stat().st_size / 1e9
    print(f"{text:.2f} GB of text, with {numbers:.2f} GB of numbers, takes {added:.2f} GB to read")


def growth():
    for name, write in WRITERS.items():
        times = []
        for rows in (2_000, 20_000) if name == "xlsx" else (10_000, 100_000):
            write(table(rows), file := Path(f"trip.{name}"))
            assert read.read(file).flights[0].format == name
            times.append(timed(read.read, file, repeats=2 if name == "xlsx" else 5)[0])
        print(f"{name}: {rows:,} rows in {times[1]:.2f} s, {times[1] / times[0]:.1f} times a tenth")


def long_text(file, rows, channels):
    cells = b",1.25" * channels + b"\n"
    with file.open("wb") as out:
        out.write(b"time" + b"".join(b",c%d" % c for c in range(channels)) + b"\n")
        out.writelines(b"%d%b" % (t, cells) for t in range(rows))


def huge(file):
    with file.open("wb") as out:
        out.write(b"time,x\n")
        out.truncate(4_100_000_000)


def bomb(file):
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.csv", "w", force_zip64=True) as out,
    ):
        out.writelines([b"0" * 10**8] * 41)


def npz(file):
    with file.open("wb") as out:
        np.savez_compressed(out, data=np.zeros((20, WEEK_S + 9, 20), np.float32))


def zeros(channels):
    return pd.DataFrame(np.zeros((WEEK_S + 9, channels), np.float32)).add_prefix("c")


PAST = {
    "4.1 GB of text": (huge, "file_gb"),
    "a zip member of 4.1 GB": (bomb, "file_gb"),
    "8 days in 1 GB of text": (lambda file: long_text(file, 8 * 86_400, 300), "days"),
    "6,000 channels in 1 GB of text": (lambda file: long_text(file, 33_000, 6000), "channels"),
    "over 7 days of 400 channels in Parquet": (lambda file: zeros(400).to_parquet(file), "days"),
    "over 7 days in 1 GB of .npz": (npz, "days"),
    "over 7 days in POLARIS": (lambda file: polaris(zeros(50), file), "days"),
    "over 7 days in .mat": (lambda file: WRITERS["mat"](zeros(50), file), "days"),
    "over 7 days in a workbook": (
        lambda file: WRITERS["xlsx"](table(WEEK_S + 3600, 1), file),
        "days",
    ),
}


def limits():
    for name, (write, limit) in PAST.items():
        write(file := Path("past.xlsx"))
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "flightsift", "inspect", file],
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
        )
        assert done.returncode == 2 and f"limits.{limit}" in done.stderr, (name, done.stderr)
        print(f"{name}: refused in {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        run(logs, growth, memory, limits)
