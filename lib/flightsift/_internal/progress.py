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
_steps: list[str] = []  # those under way, outermost first
_bars: list[tqdm] = []  # those that have been drawn, and are not full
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


def say(line: str, end: str = "\n") -> bool:
    """Write a line from any thread or fork, if progress is shown. A stream's lock could hang it."""
    if _is_on.is_set():
        with suppress(OSError):
            os.write(2, f"{line}{end}".encode())
    return _is_on.is_set()


def track(items: Iterable[Item], label: str | None, total: int | None = None) -> Iterable[Item]:
    """Pass the items through, with a bar if they take more than a second."""
    return items if label is None or not _shown.get() else _bar(items, label, total)


def _bar(items: Iterable[Item], label: str, total: int | None) -> Iterator[Item]:
    interval = 0.1 if sys.stderr.isatty() else 0.7 * QUIET_S
    bar, is_drawn = tqdm(items, desc=label, total=total, delay=1, mininterval=interval), False
    try:
        for item in bar:
            if not is_drawn and (is_drawn := bar.last_print_t > bar.start_t):
                _bars.append(bar)
            yield item
    finally:
        _bars[:] = (other for other in _bars if other is not bar)


@contextmanager
def step(label: str) -> Iterator[None]:
    """Name some work. While no bar shows, a line now and then says which work goes on."""
    is_over = threading.Event()
    _steps.append(label)
    if _shown.get() and len(_steps) == 1:
        threading.Thread(target=_beat, args=[is_over], daemon=True).start()
    try:
        yield
    finally:
        is_over.set()
        _steps.remove(label)


def _beat(is_over: threading.Event) -> None:
    """A bar is drawn again when its next item is slow, so that its clock runs on."""
    began = heard = time.time()
    while not is_over.wait(QUIET_S / 8):
        bars, now = _bars[-1:], time.time()
        if now - (heard := max([heard, *(bar.last_print_t for bar in bars)])) >= 0.8 * QUIET_S:
            heard = now
            for bar in bars:
                say(f"\r{bar}", end="")
            for label in [] if bars else _steps[-1:]:
                say(f"{label}, {now - began:.0f} s in")
