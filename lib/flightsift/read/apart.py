"""Call a library in a process of its own, where a damaged file can crash or hang it harmlessly."""

import atexit
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen
from typing import Any, TypeVar, cast

from flightsift.errors import InputError

Result = TypeVar("Result")
_idle: list[Popen[bytes]] = []  # kept, since starting one takes longer than a file


class Died(InputError):
    """The process crashed, hung or was killed."""


def call(function: Callable[..., Result], *arguments: Any, patience_s: float) -> Result:
    """Give `function(*arguments)`, or raise what it raises. All of them must pickle."""
    try:
        while (child := _idle.pop()).poll() is not None:
            _end(child)
    except IndexError:
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        paths = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        child = Popen(command, env=os.environ | paths, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
    assert child.stdin and child.stdout
    timer = threading.Timer(patience_s, child.kill)
    timer.start()
    try:
        child.stdin.write(pickle.dumps((function, arguments)))
        child.stdin.flush()
        result, error = pickle.load(child.stdout)
    except BaseException as failure:
        _end(child)
        if isinstance(failure, EOFError | OSError | pickle.UnpicklingError):
            raise Died("it is damaged: the library that reads it crashed or hung") from None
        raise
    finally:
        timer.cancel()
    _idle.append(child)
    if error:
        raise error
    return cast(Result, result)


def serve() -> None:
    """Answer calls until the parent's pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # an interrupt is the parent's to handle
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # or a library's printing would spoil them
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        function, arguments = pickle.load(sys.stdin.buffer)
        try:
            pickle.dump((function(*arguments), None), answers, protocol=5)
        except Exception as error:
            pickle.dump((None, error), answers)
        answers.flush()


def _end(child: Popen[bytes]) -> None:
    with suppress(OSError), child:
        child.kill()


@atexit.register
def _end_all() -> None:
    while _idle:
        _end(_idle.pop())
