import os
import time

import psutil
import pytest

from flightsift.errors import InputError
from flightsift.read import apart


@pytest.mark.parametrize("call", [(os.abort,), (time.sleep, 100)], ids=["crash", "hang"])
def test_a_library_that_crashes_or_hangs_is_an_error_and_the_next_file_is_read(call):
    with pytest.raises(InputError, match="damaged"):
        apart.call(*call, patience_s=2)
    assert apart.call(divmod, 7, 2, patience_s=60) == (3, 1)


def test_errors_come_back_and_printing_does_no_harm():
    with pytest.raises(ZeroDivisionError):
        apart.call(divmod, 1, 0, patience_s=60)
    assert apart.call(os.write, 1, b"noise", patience_s=60) == 5
    assert apart.call(os.getpid, patience_s=60) != os.getpid()


def test_a_child_that_died_while_idle_is_not_blamed_on_the_next_file():
    child = psutil.Process(apart.call(os.getpid, patience_s=60))
    child.kill()
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    assert apart.call(divmod, 7, 2, patience_s=60) == (3, 1)
