"""Progress on standard error. It is off until asked for, so notebooks stay clean."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
QUIET_S = 2  # how long a step may be silent
_shown = ContextVar("shown", default=False)
_steps: list[str] = []  # those under way, outermost first. A bar is an empty one
_is_on = threading.Event()


@contextmanager
def shown() -> Iterator[None]:
    """Show progress for the work done inside the `with` block."""
    token = _shown.set(True)
    _is_on.set()
    try:
        yield
    finally:
        _is_on.clear()
        _shown.reset(token)


def hidden(work: Callable[[], Item]) -> Item:
    """Do some work without bars of its own."""
    context = copy_context()
    context.run(_shown.set, False)
    return context.run(work)


def say(line: str) -> bool:
    """Write a line from any thread or fork, if progress is shown. A stream's lock could hang it."""
    if _is_on.is_set():
        with suppress(OSError):
            os.write(2, f"{line}\n".encode())
    return _is_on.is_set()


def track(items: Iterable[Item], label: str | None, total: int | None = None) -> Iterable[Item]:
    """Pass the items through, with a bar if they take more than a second."""
    return items if label is None or not _shown.get() else _bar(items, label, total)


def _bar(items: Iterable[Item], label: str, total: int | None) -> Iterator[Item]:
    interval = 0.1 if sys.stderr.isatty() else QUIET_S
    _steps.append("")
    try:
        yield from tqdm(items, desc=label, total=total, delay=1, mininterval=interval)
    finally:
        _steps.remove("")


@contextmanager
def step(label: str) -> Iterator[None]:
    """Say now and then that some work goes on, while it has no bar or step of its own."""
    if not _shown.get():
        yield
        return
    began, is_over = time.monotonic(), threading.Event()

    def beat() -> None:
        quiet_s = 0.0
        while not is_over.wait(0.25):
            quiet_s = quiet_s + 0.25 if _steps[-1:] == [label] else 0
            if quiet_s and quiet_s % QUIET_S == 0:
                say(f"{label}: {time.monotonic() - began:.0f} s")

    _steps.append(label)
    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()
        _steps.remove(label)
