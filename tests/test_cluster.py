"""Real Dask schedulers and workers, each a process of its own, on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client
from threadpoolctl import threadpool_limits

import made
from flightsift import parallel, simulate
from flightsift.errors import InputError

pytestmark = pytest.mark.slow


def wait_for(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.02)
    raise TimeoutError


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers = folder, {}
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = folder / "address.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def start(self, *arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local]
        return subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)

    def add_workers(self, count):
        options = "--nthreads", "1", "--no-nanny", "--local-directory", self.folder
        started = [self.start("worker", self.address, *options) for _ in range(count)]
        self.workers = {worker.pid: worker for worker in started}
        self.client.wait_for_workers(count, timeout=120)
        self.pids = self.client.run(os.getpid)

    def kill_a_busy_worker(self):
        busy = wait_for(lambda: [w for w, tasks in self.client.processing().items() if tasks])
        self.workers[self.pids[busy[0]]].kill()


@pytest.fixture
def cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.client.close()
    for process in (*started.workers.values(), started.scheduler):
        process.kill()
        process.wait()


def test_one_core_two_and_a_cluster_that_loses_a_worker_agree(cluster, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # which is not the workers' folder
    monkeypatch.setattr(parallel, "BATCH", 100_000)
    simulate.write(*simulate.fleet(24, events={}), "fleet")

    def tables(out, *options):
        settings = "--set", "sample=12", "--set", "top=1"
        assert run("discover", "fleet/flights", "--out", out, *settings, *options)[0] == 0
        return [Path(out, name).read_text() for name in ("ranking.csv", "exceedances.csv")]

    monkeypatch.setenv("FLIGHTSIFT_THREADS", "1")
    expected = tables("one")
    monkeypatch.setenv("FLIGHTSIFT_THREADS", "2")
    monkeypatch.setattr(parallel, "FORK_AFTER_S", 0)
    monkeypatch.setattr(parallel, "SIDE_BY_SIDE", (0, 1e9))
    with threadpool_limits(2):  # `make test` gives BLAS one thread
        assert tables("two") == expected

    cluster.add_workers(2)
    killer = threading.Thread(target=cluster.kill_a_busy_worker)
    killer.start()
    assert tables("cluster", "--scheduler", cluster.address) == expected
    killer.join()
    assert {worker.poll() for worker in cluster.workers.values()} == {None, -signal.SIGKILL}


def test_what_goes_wrong_on_a_cluster_is_said_plainly(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "RETURN_S", 1)
    with pytest.raises(InputError, match="has no workers"), parallel.cluster(cluster.address):
        pass
    cluster.add_workers(1)
    with parallel.cluster(cluster.address):
        assert list(parallel.spread(abs, [-1, 2, -3], batch=2)) == [1, 2, 3]
        with pytest.raises(ValueError, match="invalid literal"):
            list(parallel.spread(int, ["x"]))
        with monkeypatch.context() as patch, pytest.raises(InputError, match="another version"):
            patch.setattr(parallel, "code_digest", lambda: "other")
            list(parallel.spread(abs, [1]))
        with pytest.raises(InputError, match="has no workers"):
            list(parallel.spread(os._exit, [1]))
        cluster.scheduler.send_signal(signal.SIGSTOP)
        with pytest.raises(InputError, match="does not answer"):
            list(parallel.spread(abs, [1]))
        cluster.scheduler.kill()
        with pytest.raises(InputError, match="does not answer"):
            list(parallel.spread(abs, [1]))


@pytest.mark.parametrize("is_silent", [False, True], ids=["refuses", "is silent"])
def test_a_scheduler_that_does_not_answer(run, tmp_path, monkeypatch, is_silent):
    monkeypatch.setattr(parallel, "ANSWER_S", 1)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if is_silent:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        status, _, errors = run("discover", tmp_path, "--out", tmp_path, "--scheduler", address)
    assert status == 2
    assert errors.startswith(f"flightsift: scheduler {address} does not answer")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_local_run_opens_no_socket_and_an_interrupt_leaves_nothing(tmp_path, ending):
    folder = made.save(made.tables(60, 2000), tmp_path / "in")
    out, scratch = tmp_path / "out", tmp_path / "scratch"
    out.mkdir(), scratch.mkdir()
    (out / "ranking.csv").write_text("earlier")
    command = psutil.Popen(
        [sys.executable, "-m", "flightsift", "discover", folder, "--out", out],
        env=os.environ | {"TMPDIR": str(scratch), "FLIGHTSIFT_HELD_MB": "1"},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL),
    )
    wait_for(lambda: any(str(scratch) in part.path for part in command.memory_maps()))
    assert command.net_connections("inet") == []
    command.send_signal(ending)
    assert b"Traceback" not in command.communicate()[1]
    assert command.returncode == 128 + ending
    assert [file.read_text() for file in (*out.iterdir(), *scratch.iterdir())] == ["earlier"]
