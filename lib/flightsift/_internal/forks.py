"""Copies of this process, for work that is mostly Python's and so gains nothing from threads.

A copy shares the fleet's memory, so only its results are pickled. It only ever saves time: if one
fails, for whatever reason, this process does the rest of the work and meets the fault itself.
"""

import gc
import os
import pickle
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, TypeVar, cast

Item = TypeVar("Item")
Result = TypeVar("Result")

AHEAD = 4  # results that may wait, for each copy
_is_a_copy = False


def possible() -> bool:
    """Elsewhere than on Linux, the system's own libraries do not survive a fork."""
    is_main = threading.current_thread() is threading.main_thread()
    return sys.platform == "linux" and is_main and not _is_a_copy


def results(
    function: Callable[[Item], Result], items: Sequence[Item], count: int
) -> Generator[Result, None, None]:
    """Apply a function to each item in `count` copies, and give the results in order."""
    done = 0
    with suppress(OSError, EOFError), ExitStack() as stack:
        for result in _from_copies(function, items, min(count, len(items)), stack):
            yield result
            done += 1
    yield from map(function, items[done:])


@contextmanager
def started(job: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Begin a job in a copy, and give a function that waits for its result.

    The copy leaves that in a file and ends, so that it holds no memory in the meantime.
    """

    def result() -> Result:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            os.waitid(os.P_PID, child, os.WEXITED | os.WNOWAIT)
            file.seek(0)
            return cast(Result, pickle.load(file))
        return job()

    def leave() -> None:
        pickle.dump(job(), file)
        file.flush()

    with ExitStack() as stack:
        try:
            file = stack.enter_context(tempfile.TemporaryFile())
            child = _copy(leave, stack)
        except OSError:
            child = 0
        yield result if child else job


def _from_copies(
    function: Callable[[Item], Result], items: Sequence[Item], count: int, stack: ExitStack
) -> Iterator[Result]:
    tasks, asking = os.pipe()
    stack.callback(os.close, tasks)
    stack.callback(os.close, asking)
    answers = []
    for _ in range(count):
        reader, writer = Pipe(duplex=False)
        answers.append(stack.enter_context(reader))
        with writer:
            others = [asking, *answers]
            _copy(partial(_serve, lambda n: function(items[n]), tasks, writer, others), stack)
    ready, asked = dict[int, Result](), 0
    for number in range(len(items)):
        while asked < min(number + AHEAD * count, len(items)):
            os.write(asking, asked.to_bytes(4))
            asked += 1
        while number not in ready:
            ready.update(own.recv() for own in wait(answers) if isinstance(own, Connection))
        yield ready.pop(number)


def _serve(work: Callable[[int], Any], tasks: int, answers: Connection, others: list[Any]) -> None:
    for end in others:  # so that the parent's death closes the pipes, which ends this copy
        os.close(end if isinstance(end, int) else end.fileno())
    while task := os.read(tasks, 4):
        answers.send((number := int.from_bytes(task), work(number)))


def _copy(work: Callable[[], None], stack: ExitStack) -> int:
    """Start a copy that does some work and ends, with the stack at the latest. Give its id."""
    global _is_a_copy
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of threads, such as a notebook's
        if (child := os.fork()) == 0:
            try:
                _is_a_copy = True
                gc.freeze()  # a collection would touch, and so copy, every object's page
                work()
            finally:
                os._exit(0)
    stack.callback(_end, child)
    return child


def _end(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def afresh(reset: Callable[[], object]) -> None:
    """Have each copy call this first, to let go of what two processes cannot share."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=reset)
