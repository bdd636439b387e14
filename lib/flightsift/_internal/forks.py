"""Copies of this process, for work that is mostly Python's and so gains nothing from threads.

A copy shares the fleet's memory, so only its results are pickled. It only ever saves time: if one
fails, for whatever reason, this process does the rest of the work and meets the fault itself.
"""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeVar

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
    """Begin a job in a copy, and give a function that waits for its result."""

    def result() -> Result:
        with suppress(OSError, EOFError, StopIteration):
            return next(outcomes)
        return job()

    with ExitStack() as stack:
        outcomes: Iterator[Result] = iter(())
        with suppress(OSError):
            outcomes = _from_copies(lambda _: job(), [None], 1, stack)
        yield result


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
        with writer, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of threads, such as a notebook's
            if (child := os.fork()) == 0:
                _serve(lambda n: function(items[n]), tasks, writer, [asking, *answers])
        stack.callback(_end, child)
    numbers = iter(range(len(items)))

    def ask(more: int) -> None:
        for number in islice(numbers, more):
            os.write(asking, number.to_bytes(4))

    def in_order() -> Iterator[Result]:
        ready = dict[int, Result]()
        for number in range(len(items)):
            while number not in ready:
                ready.update(own.recv() for own in wait(answers) if isinstance(own, Connection))
            ask(1)
            yield ready.pop(number)

    ask(AHEAD * count)
    return in_order()


def _serve(
    work: Callable[[int], Any], tasks: int, answers: Connection, others: list[Any]
) -> NoReturn:
    global _is_a_copy
    try:
        _is_a_copy = True
        gc.freeze()  # a collection would touch, and so copy, every object's page
        for end in others:  # so that the parent's death closes the pipes, which ends this copy
            os.close(end if isinstance(end, int) else end.fileno())
        while task := os.read(tasks, 4):
            answers.send((number := int.from_bytes(task), work(number)))
    finally:
        os._exit(0)


def _end(child: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def afresh(reset: Callable[[], object]) -> None:
    """Have each copy call this first, to let go of what two processes cannot share."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=reset)
