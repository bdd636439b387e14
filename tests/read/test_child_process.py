import os
import signal
import threading
import time

import psutil
import pytest

from flightsift.errors import InputError
from flightsift.read import child_process


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ((os.abort,), "damaged"),
        ((sum, range(10**15)), "damaged"),
        ((time.sleep, 100), "no answer"),
        ((signal.raise_signal, signal.SIGKILL), "was ended"),
    ],
    ids=["crash", "loop", "deadlock", "killed"],
)
@pytest.mark.slow
def test_a_library_that_fails_is_an_error_and_the_next_file_is_read(call, message, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match=message):
        patch.setattr(child_process, "SLOWEST", 1 if message == "no answer" else 10_000)
        child_process.call(*call, patience_s=0.1)
    assert child_process.call(divmod, 7, 2, patience_s=60) == (3, 1)


def test_time_for_which_a_busy_machine_does_not_run_the_child_is_not_counted(monkeypatch):
    monkeypatch.setattr(child_process, "SLOWEST", 10_000)
    os.kill(child := child_process.call(os.getpid, patience_s=60), signal.SIGSTOP)
    threading.Timer(0.4, os.kill, (child, signal.SIGCONT)).start()
    assert child_process.call(os.getpid, patience_s=0.1) == child


def test_errors_come_back_and_printing_does_no_harm():
    with pytest.raises(ZeroDivisionError):
        child_process.call(divmod, 1, 0, patience_s=60)
    assert child_process.call(os.write, 1, b"noise", patience_s=60) == 5
    assert child_process.call(os.getpid, patience_s=60) != os.getpid()


def test_a_child_that_died_while_idle_is_not_blamed_on_the_next_file():
    child = psutil.Process(child_process.call(os.getpid, patience_s=60))
    child.kill()
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    assert child_process.call(divmod, 7, 2, patience_s=60) == (3, 1)
