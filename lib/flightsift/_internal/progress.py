"""Progress bars on standard error. They are off until asked for, so notebooks stay clean."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
_shown = ContextVar("shown", default=False)


@contextmanager
def shown() -> Iterator[None]:
    """Show progress for the work done inside the `with` block."""
    token = _shown.set(True)
    try:
        yield
    finally:
        _shown.reset(token)


def track(items: Iterable[Item], label: str | None, total: int | None = None) -> Iterable[Item]:
    """Pass the items through, with a bar if they take more than a second."""
    if label is None or not _shown.get():
        return items
    interval = 0.1 if sys.stderr.isatty() else 5.0
    bar: Iterable[Item] = tqdm(items, desc=label, total=total, delay=1, mininterval=interval)
    return bar
