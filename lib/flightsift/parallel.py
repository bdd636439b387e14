"""Work on this machine's cores or on a Dask cluster.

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
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from flightsift._internal import forks, progress
from flightsift._internal.digest import code_digest
from flightsift._internal.kernels import kernel as kernel
from flightsift.errors import InputError

__all__ = ["cluster"]

Item = TypeVar("Item")
Result = TypeVar("Result")

BATCH = 500_000  # values in one task: enough to outweigh sending it
SIDE_BY_SIDE = 1_000_000, 25_000_000  # values
FORK_AFTER_S = 0.1  # work that is over sooner would not repay a fork
MANY = 50  # items
ANSWER_S = 5  # for a scheduler to answer, and to show a worker
RETURN_S = 20  # for a worker to come back, once all are gone

_cluster: ContextVar["_Cluster | None"] = ContextVar("cluster", default=None)
_in_a_task = ContextVar("in_a_task", default=False)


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
        How many items make one task for a thread or for the cluster.
    threads : bool
        False for work that is mostly Python's, which threads would only slow. On Linux it goes to
        forked processes, and elsewhere it takes one core. It has no effect on a cluster.

    Returns
    -------
    iterator
        The results, in the order of the items.
    """
    if not threads and not _cluster.get():
        return iter(progress.track(on_forks(function, items), label, len(items)))
    tasks, work = [items[rows] for rows in blocks(len(items), batch)], partial(_each, function)
    results = remote.run(work, tasks) if (remote := _cluster.get()) else _on_threads(work, tasks)
    return iter(progress.track(chain.from_iterable(results), label, len(items)))


def side_by_side(jobs: Sequence[Callable[[], Result]], values: int) -> list[Result]:
    """Do unlike jobs on so many values: at once, if those are neither very few nor very many.

    With many, a job is mostly the part that it spreads itself, and needs the memory.
    """
    if _cluster.get() or not _may_fork() or not SIDE_BY_SIDE[0] < values < SIDE_BY_SIDE[1]:
        return [job() for job in jobs]
    return list(forks.results(progress.hidden, jobs, cores()))


@contextmanager
def meanwhile(job: Callable[[], Result], values: int) -> Iterator[Callable[[], Result]]:
    """Do a job on so many values with what the block leaves of the cores. Call for its result."""
    if _cluster.get() or not _may_fork() or values < SIDE_BY_SIDE[0]:
        yield job
    else:
        with forks.started(partial(progress.hidden, job)) as result:
            yield result


def _may_fork() -> bool:
    return cores() > 1 and forks.possible() and not _in_a_task.get()


def on_forks(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Apply a function, which need not pickle, to each item, in forks of this process if it may.

    It begins here, which fills the caches that the forks inherit, and shows how long an item takes.
    """
    began, done = time.monotonic(), 0
    for done, item in enumerate(items, start=1):
        yield function(item)
        if done == 1 and len(items) > MANY:  # it has loaded the kernels, so it says little
            began = time.monotonic()
        if time.monotonic() - began > FORK_AFTER_S and len(items) > done + 1 and _may_fork():
            break
    if rest := items[done:]:
        size = max(1, min(done // 2, len(rest) // (4 * cores())))
        tasks = [rest[rows] for rows in blocks(len(rest), size)]
        yield from chain.from_iterable(forks.results(partial(_each, function), tasks, cores()))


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
