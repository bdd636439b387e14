"""A whole command's time, memory, use of the cores, and longest silence."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil


@dataclass
class Cost:
    seconds: float
    cores: float
    gb: float
    silent_s: float

    def __str__(self):
        busy = f"{self.cores:.2f} cores busy, silent for at most {self.silent_s:.1f} s"
        return f"{self.seconds:.1f} s, {self.gb:.2f} GB, {busy}"


def held_gb(process):
    """Add up a process and its forks. A page that they share counts once."""
    total = 0
    with suppress(psutil.Error):
        for own in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):
                total += getattr(own.memory_full_info(), "pss", 0)
    return total / 1e9


def cost(*arguments):
    """Run Python. Its memory is that of all its processes together, or of the largest alone."""
    heard, held, is_over = [time.perf_counter()], [0.0], threading.Event()
    child = psutil.Popen([sys.executable, *arguments], stderr=subprocess.PIPE)

    def watch():
        while not is_over.wait(1):
            held.append(held_gb(child))

    threading.Thread(target=watch, daemon=True).start()
    said = b""
    while more := child.stderr.read1():
        said += more
        heard.append(time.perf_counter())
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - heard[0]
    is_over.set()
    assert status == 0 and b"failed" not in said, said.decode()
    largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    cores = (usage.ru_utime + usage.ru_stime) / seconds
    return Cost(seconds, cores, max(*held, largest), np.diff(heard).max(initial=0))


def discover(file, out, *options):
    return cost("-m", "flightsift", "discover", file, "--out", out, *options)


@contextmanager
def two_workers():
    """Give the address of a Dask cluster on this machine."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": None}
    with patch.dict(os.environ):  # Dask leaves its workers' settings there, and they slow malloc
        cluster = LocalCluster(n_workers=2, threads_per_worker=1, **options)
    with cluster:
        yield cluster.scheduler_address


def megabytes(folder):
    return {path.name: round(path.stat().st_size / 1e6, 1) for path in Path(folder).iterdir()}
