"""One `map` on threads, and the compiled kernels that it runs well."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

from flightsift import progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a serial loop that releases the interpreter's lock, so that threads help."""
    return cast(Function, numba.njit(cache=True, nogil=True)(function))


def cores() -> int:
    """Count the threads to use: `FLIGHTSIFT_THREADS`, or every core that we may run on."""
    asked = os.environ.get("FLIGHTSIFT_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map(
    function: Callable[[Item], Result], items: Sequence[Item], label: str | None = None
) -> list[Result]:
    """Apply `function` to each item, in order. With a `label`, long work shows progress."""
    if len(items) < 2 or cores() == 1:
        return [function(item) for item in progress.track(items, label)]
    pool = ThreadPoolExecutor(cores())
    try:
        return list(progress.track(pool.map(function, items), label, len(items)))
    finally:
        pool.shutdown(cancel_futures=True)


def blocks(count: int, size: int) -> list[slice]:
    """Cut `count` rows into slices. They do not depend on the cores, so neither do results."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
