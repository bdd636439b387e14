"""Work in forks of the process gives what the process itself would, whatever becomes of them."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from flightsift import parallel
from flightsift._internal import forks, progress

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(parallel, "FORK_AFTER_S", 0)
    monkeypatch.setenv("FLIGHTSIFT_THREADS", "2")
    before = psutil.Process().children()
    yield
    assert {*psutil.Process().children()} <= {*before}


def test_results_come_in_order_from_other_processes():
    squares, makers = zip(
        *parallel.on_forks(lambda n: (n * n, os.getpid()), range(50)), strict=True
    )
    assert list(squares) == [n * n for n in range(50)]
    assert os.getpid() not in makers[1:]


@pytest.mark.parametrize("fault", ["is killed", "cannot pickle", "cannot start"])
def test_the_process_does_what_a_fork_could_not(fault, monkeypatch):
    def square(n):
        if n == 20 and not forks.possible():
            return os.kill(os.getpid(), signal.SIGKILL) if fault == "is killed" else lambda: n
        return n * n

    if fault == "cannot start":
        monkeypatch.setattr(os, "fork", lambda: os.close(-1))
    assert list(parallel.on_forks(square, range(50))) == [n * n for n in range(50)]


def test_an_error_is_raised_here_after_the_results_before_it():
    results = []
    with pytest.raises(OSError, match="Bad file"):
        results.extend(parallel.on_forks(lambda n: n if n < 30 else os.close(-1), range(50)))
    assert results == list(range(30))


def test_forks_end_when_no_more_is_wanted():
    assert next(n for n in parallel.on_forks(abs, range(10_000)) if n == 20) == 20


def test_forks_end_when_the_process_is_killed():
    code = """
import time
from flightsift._internal import forks
for _ in forks.results(abs, range(99), 2):
    print(flush=True)
    time.sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert len(psutil.Process(process.pid).children()) == 2
        process.kill()
        assert process.communicate(timeout=30)[0] == b""  # the forks hold that pipe open too


@pytest.mark.parametrize("is_killed", [False, True])
def test_a_job_is_done_meanwhile_or_else_afterwards(is_killed):
    def job():
        if is_killed and not forks.possible():
            os.kill(os.getpid(), signal.SIGKILL)
        return os.getpid()

    with parallel.meanwhile(job, 10**9) as result:
        assert (result() == os.getpid()) == is_killed


def test_a_job_ends_with_a_block_that_fails():
    with pytest.raises(KeyError), parallel.meanwhile(lambda: time.sleep(600), 10**9):
        raise KeyError


def test_a_bar_is_drawn_again_while_an_item_is_slow(capfd, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 0.1)
    with progress.shown(), progress.step("outer"):
        for item in progress.track(range(3), "counting"):
            capfd.readouterr()
            while item == 1 and "1/3" not in capfd.readouterr().err:
                time.sleep(0.05)
            time.sleep(1.05 * (item == 0))  # a bar waits for a second
            assert bool(progress._bars) == (item > 0)


def test_a_long_step_says_that_it_goes_on(capfd, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 0.25)
    with progress.shown(), progress.step("outer"), progress.step("thinking"):
        while not (said := capfd.readouterr().err):
            time.sleep(0.05)
    assert said.startswith("thinking, ")
