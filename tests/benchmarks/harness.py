"""What the benchmarks share. Each measurement gets a process, so its peak memory is its own."""

import os
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

JITTER = 0.03  # a resampled channel's offset, as a share of its deviation in the median approach


def timed(function, *arguments, repeats=1, **options):
    """Give the least of some runs' seconds, and the result."""
    times, result = [], None
    for _ in range(repeats):
        del result  # or two would count in the peak
        began = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - began)
    return min(times), result


def peak_gb():
    """Give the most memory that this process has held, with its data and its libraries."""
    if (status := Path("/proc/self/status")).exists():  # Linux's ru_maxrss includes the parent's
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def alone(function, *arguments):
    """Give what a function returns in a new process, and that process's peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function, *arguments):
    return function(*arguments), peak_gb()


def tail652():
    """Give the file of real approaches, or None."""
    if folder := os.environ.get("FLIGHTSIFT_DATA"):
        return Path(folder, "approaches/tail652_comp.npz")
    return print("skipped: FLIGHTSIFT_DATA names no folder of real flights")


def run(*benchmarks):
    """Run those that the command line names, or all."""
    by_name = {benchmark.__name__: benchmark for benchmark in benchmarks}
    for name in sys.argv[1:] or by_name:
        print(f"# {name}", flush=True)
        by_name[name]()
