"""Call a library in a process of its own, where a damaged file can crash or hang it harmlessly."""

import atexit
import os
import pickle
import selectors
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen
from typing import IO, Any, TypeVar, cast

from flightsift._internal import forks
from flightsift.errors import InputError

Result = TypeVar("Result")
SLOWEST = 40  # times its processor time: how long to wait for a process that uses none
# How a process ends when its library crashes, or runs on past its processor time.
FAULTS = (
    signal.SIGSEGV,
    signal.SIGBUS,
    signal.SIGABRT,
    signal.SIGFPE,
    signal.SIGILL,
    signal.SIGPROF,
)
_idle: list[Popen[bytes]] = []  # kept, since starting one takes longer than a file
forks.afresh(_idle.clear)


class Died(InputError):
    """The process crashed, hung or was killed."""


def call(function: Callable[..., Result], *arguments: Any, patience_s: float) -> Result:
    """Give `function(*arguments)`, or raise what it raises. All of them must pickle.

    `patience_s` is processor time, which a busy machine does not use up.
    """
    try:
        while (child := _idle.pop()).poll() is not None:
            _end(child)
    except IndexError:
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        child = Popen(command, env=os.environ | paths, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
    assert child.stdin and child.stdout
    try:
        child.stdin.write(pickle.dumps((function, arguments, patience_s)))
        child.stdin.flush()
        _wait_for(child.stdout, SLOWEST * patience_s)
        result, error = pickle.load(child.stdout)
    except BaseException as failure:
        _end(child)
        if not isinstance(failure, EOFError | OSError | pickle.UnpicklingError):
            raise
        if -child.returncode in FAULTS:
            raise Died("it is damaged: the library that reads it crashed or hung") from None
        raise Died("the process that reads it was ended, perhaps for want of memory") from None
    _idle.append(child)
    if error:
        raise error
    return cast(Result, result)


def _wait_for(answers: IO[bytes], seconds: float) -> None:
    """Wait in short steps, so that the time for which a whole job is suspended counts as one."""
    with selectors.DefaultSelector() as selector:
        selector.register(answers, selectors.EVENT_READ)
        if not any(selector.select(0.25) for _ in range(int(4 * seconds) + 1)):
            raise Died(f"the process that reads it gave no answer in {seconds:.0f} s")


def serve() -> None:
    """Answer calls until the parent's pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # an interrupt is the parent's to handle
    signal.signal(signal.SIGPROF, signal.SIG_DFL)  # which ends it, even inside a library
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # or a library's printing would spoil them
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        function, arguments, patience_s = pickle.load(sys.stdin.buffer)
        signal.setitimer(signal.ITIMER_PROF, patience_s)
        try:
            pickle.dump((function(*arguments), None), answers, protocol=5)
        except Exception as error:
            pickle.dump((None, error), answers)
        signal.setitimer(signal.ITIMER_PROF, 0)
        answers.flush()


def _end(child: Popen[bytes]) -> None:
    with suppress(OSError), child:
        child.kill()


@atexit.register
def _end_all() -> None:
    while _idle:
        _end(_idle.pop())
