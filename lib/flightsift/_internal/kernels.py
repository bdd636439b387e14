"""Compiled loops. Each is compiled when it is first called, and kept for later runs."""

import logging
import mmap
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import NullCache
from numba.core.registry import CPUDispatcher

from flightsift._internal import progress
from flightsift._internal.arrays import FloatArray
from flightsift._internal.process import uninterrupted
from flightsift.errors import raise_interrupt

Function = TypeVar("Function", bound=Callable[..., Any])
_said = mmap.mmap(-1, 1)  # a byte that forks share


def kernel(function: Function) -> Function:
    """Compile a serial loop that releases the interpreter's lock, so that threads help."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if isinstance(compiled, CPUDispatcher):  # and not under NUMBA_DISABLE_JIT
        compiled.__class__ = _Kernel  # a wrapper could not be called from other kernels
        with suppress(RuntimeError):  # numba has no folder that it may write to
            compiled.enable_caching()
    return cast(Function, compiled)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A compiled function that outlives a useless cache, and lets Ctrl-C through as it is."""

    _cache: Any

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().__call__(*arguments, **keywords)
        except Exception as error:  # numba makes a SystemError of it
            raise_interrupt(error)
            raise

    def compile(self, signature: Any) -> Any:
        # LLVM's callbacks would drop an interrupt, and then fail.
        with uninterrupted(), event.install_listener("numba:compile", _Announcer()):
            if not isinstance(self._cache, NullCache):
                try:
                    return super().compile(signature)
                except (OSError, EOFError, pickle.UnpicklingError):  # it is full, or damaged
                    self._cache = NullCache()
            _say_uncached()
            return super().compile(signature)


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, event: object) -> None:
        if not _said[0]:
            _said[0] = progress.say("Compiling what this run needs. Later runs start sooner.")

    def on_end(self, event: object) -> None:
        pass


@cache
def _say_uncached() -> None:
    logging.getLogger("flightsift.parallel").warning(
        "flightsift cannot keep its compiled code, so each run takes longer to start. "
        "Set NUMBA_CACHE_DIR to a folder that it may write to."
    )


@kernel
def put_in_order(ordered: FloatArray, count: int, value: float) -> int:
    """Add a value to the first `count` of a sorted array, and count anew. The greatest may drop."""
    slot = count
    while slot > 0 and ordered[slot - 1] > value:
        if slot < len(ordered):
            ordered[slot] = ordered[slot - 1]
        slot -= 1
    if slot < len(ordered):
        ordered[slot] = value
    return min(count + 1, len(ordered))
