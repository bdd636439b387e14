"""Work on threads or on a Dask cluster, and the compiled kernels that threads run well.

Work is cut up by the data alone, and results come in order, so they never depend on where it ran.
"""

import logging
import os
import pickle
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from itertools import chain
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.registry import CPUDispatcher
from threadpoolctl import threadpool_limits

from flightsift._internal import progress
from flightsift._internal.digest import code_digest
from flightsift._internal.process import uninterrupted
from flightsift.errors import InputError, raise_interrupt

__all__ = ["cluster"]

Item = TypeVar("Item")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

BATCH = 500_000  # values in one task: enough to outweigh sending it
ANSWER_S = 5  # for a scheduler to answer, and to show a worker
RETURN_S = 20  # for a worker to come back, once all are gone

_cluster: ContextVar["_Cluster | None"] = ContextVar("cluster", default=None)
_in_a_task = ContextVar("in_a_task", default=False)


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
        with uninterrupted():  # LLVM's callbacks would drop an interrupt, and then fail
            if not isinstance(self._cache, NullCache):
                try:
                    return super().compile(signature)
                except (OSError, EOFError, pickle.UnpicklingError):  # it is full, or damaged
                    self._cache = NullCache()
            _say_uncached()
            return super().compile(signature)


@cache
def _say_uncached() -> None:
    logging.getLogger(__name__).warning(
        "flightsift cannot keep its compiled code, so each run takes longer to start. "
        "Set NUMBA_CACHE_DIR to a folder that it may write to."
    )


def cores() -> int:
    """Count the threads to use: `FLIGHTSIFT_THREADS`, or every core that we may run on."""
    asked = os.environ.get("FLIGHTSIFT_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def blocks(count: int, size: int) -> list[slice]:
    """Cut `count` rows into slices."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def batch_of(arrays: Sequence[np.ndarray]) -> int:
    """Give how many arrays like these make one task."""
    return int(np.clip(BATCH * len(arrays) // max(sum(x.size for x in arrays), 1), 1, 500))


def map(
    function: Callable[[Item], Result], items: Sequence[Item], label: str | None = None
) -> list[Result]:
    """Apply a function to each item, on this machine's threads.

    Parameters
    ----------
    function : callable
        Takes one item. Threads help only if it releases the interpreter's lock, as a `kernel` does.
    items : sequence
        The pieces of work.
    label : str, optional
        Names the progress bar that a command shows for long work. Without it there is no bar.

    Returns
    -------
    list
        The results, in the order of the items.
    """
    return list(progress.track(_on_threads(function, items), label, len(items)))


def spread(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    label: str | None = None,
    *,
    batch: int = 1,
    threads: bool = True,
) -> Iterator[Result]:
    """Apply a function to each item: on the cluster if there is one, or else on this machine.

    Few tasks are under way at a time, so the results need not all fit in memory.

    Parameters
    ----------
    function : callable
        Takes one item. It must pickle, and carry all that it needs.
    items : sequence
        The pieces of work, which must pickle too.
    label : str, optional
        Names the progress bar that a command shows for long work. Without it there is no bar.
    batch : int
        How many items make one task.
    threads : bool
        If False, this machine does one task at a time, which is quicker for work that is mostly
        Python's. It has no effect on a cluster.

    Returns
    -------
    iterator
        The results, in the order of the items.
    """
    tasks, work = [items[rows] for rows in blocks(len(items), batch)], partial(_each, function)
    if remote := _cluster.get():
        results = remote.run(work, tasks)
    else:
        results = _on_threads(work, tasks) if threads else (work(task) for task in tasks)
    return iter(progress.track(chain.from_iterable(results), label, len(items)))


def _each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [function(item) for item in items]


def _on_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    if len(items) < 2 or cores() == 1 or _in_a_task.get():
        yield from (function(item) for item in items)
        return
    pool = ThreadPoolExecutor(cores(), initializer=_in_a_task.set, initargs=(True,))
    try:
        for future in _ahead((pool.submit(function, item) for item in items), 4 * cores()):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _ahead(futures: Iterable[Item], count: int) -> Iterator[Item]:
    """Give each future once `count` more have been started."""
    started = deque[Item]()
    for future in futures:
        started.append(future)
        if len(started) > count:
            yield started.popleft()
    while started:
        yield started.popleft()


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Send the work for each flight to a Dask cluster, for the length of a ``with`` block.

    The results are the same as on one machine. The workers need the same version of flightsift,
    and must see the recordings at the same paths.

    Parameters
    ----------
    address : str or None
        The scheduler's, such as ``tcp://127.0.0.1:8786``. None keeps the work on this machine.

    Returns
    -------
    context manager
        It connects on entry and disconnects on exit.

    Raises
    ------
    InputError
        If Dask is not installed, or the scheduler does not answer or has no workers.

    Examples
    --------
    >>> with cluster(None):
    ...     list(spread(abs, [-1, 2, -3]))
    [1, 2, 3]
    """
    if address is None:
        yield
        return
    remote = _Cluster(address)
    token = _cluster.set(remote)
    try:
        remote.need_workers(ANSWER_S)
        yield
    finally:
        _cluster.reset(token)
        with suppress(OSError):  # the work is done or lost, whatever the scheduler says now
            remote.client.close(timeout=ANSWER_S)


class _Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError("a scheduler needs Dask: install flightsift's extra `dask`") from error
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # our errors say it once
        self.address = address
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("a scheduler needs an address, such as tcp://127.0.0.1:8786")
        client = Future[Any]()

        def connect() -> None:
            try:
                client.set_result(
                    distributed.Client(address, timeout=ANSWER_S, set_as_default=False)
                )
            except Exception as error:
                client.set_exception(error)

        # Dask's own timeout does not cover a port that accepts and then says nothing.
        threading.Thread(target=connect, daemon=True).start()
        with self._failing("does not answer"):
            self.client = client.result(ANSWER_S + 2)

    def need_workers(self, patience_s: float) -> int:
        """Count the workers' threads, once there are any."""
        end = time.monotonic() + patience_s
        with self._failing("does not answer"):
            while not (count := sum(self._ask(self.client.scheduler.ncores).values())):
                if time.monotonic() > end:
                    raise InputError(
                        f"scheduler {self.address} has no workers. Start one with "
                        f"`dask worker {self.address}`"
                    )
                time.sleep(0.2)
        return int(count)

    def run(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        # The function is a task's result, and not scattered data, which would die with its worker.
        shared = self._submit(bytes, _pickled(function))
        futures = (self._submit(_work, code_digest(), shared, _pickled(item)) for item in items)
        for future in _ahead(futures, 3 * self.need_workers(RETURN_S)):
            result, error = pickle.loads(self._result(future))
            if error:
                raise error
            yield result

    def _ask(self, question: Any) -> Any:
        return self.client.sync(question, callback_timeout=RETURN_S)

    def _submit(self, *call: Any) -> Any:
        with self._failing("does not answer"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(*call, pure=False)

    def _result(self, future: Any) -> bytes:
        with self._failing("could not do the work; it and its workers need this flightsift"):
            while True:
                try:
                    return bytes(future.result(timeout=2))
                except TimeoutError:
                    self.need_workers(RETURN_S)
                except CancelledError:
                    self.need_workers(0)
                    raise

    @contextmanager
    def _failing(self, how: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise InputError(f"scheduler {self.address} {how} ({cause})") from error


def _pickled(value: object) -> bytes:
    return pickle.dumps(value, protocol=5)


def _work(digest: str, function: bytes, item: bytes) -> bytes:
    """Do one task on a worker. Its own error comes back as a value, apart from the cluster's."""
    try:
        if digest != code_digest():
            raise InputError("a worker has another version of flightsift. Install this one there")
        call = partial(pickle.loads(function), pickle.loads(item))
        _in_a_task.set(True)
        threadpool_limits(1)
        return _pickled((call(), None))
    except Exception as error:
        return _pickled((None, error))
