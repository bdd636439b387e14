"""Arrays that move to temporary files when there are too many to hold in memory.

They stay ordinary NumPy arrays, mapped onto files that have no name. So nothing is left behind,
however the process ends.
"""

import ctypes
import itertools
import math
import mmap
import os
import tempfile
import threading
import time
import weakref
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from flightsift._internal import forks
from flightsift.errors import InputError

Item = TypeVar("Item")
_files: list[weakref.ref[mmap.mmap]] = []
_handing_back = [threading.Lock()]  # held by the thread that does so


class DiskFull(InputError):
    """The temporary folder is full, or cannot be written."""


def held_bytes() -> float:
    """Give what one array or list may keep in memory: `FLIGHTSIFT_HELD_MB`, or 256 MB."""
    asked = os.environ.get("FLIGHTSIFT_HELD_MB", "")
    return 1e6 * (int(asked) if asked.isdecimal() and int(asked) > 0 else 256)


def empty(shape: tuple[int, ...], dtype: DTypeLike = float) -> np.ndarray:
    """Do as `np.empty`, but on disk if the array is large."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    return np.ndarray(shape, dtype, _mapped(size) if size > held_bytes() else None)


class MappedList(list[Item]):
    """A list of arrays, or of dataclasses with arrays, which goes to disk as it is appended to."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._stored, self._held, self._most = 0, 0, held_bytes()
        for item in items:
            self.append(item)

    def append(self, item: Item) -> None:
        super().append(item)
        self._held += sum(map(_room, _arrays(item).values()))
        if self._held > self._most:
            self._store()

    def _store(self) -> None:
        arrays = (x for item in self[self._stored :] for x in _arrays(item).values())
        file, offset = _mapped(self._held, arrays), 0
        for place in range(self._stored, len(self)):
            item: Any = self[place]
            moved = {}
            for name, x in _arrays(item).items():
                moved[name] = np.ndarray(x.shape, x.dtype, file, offset, order=order_of(x))
                offset += _room(x)
            self[place] = cast(Item, moved[""] if "" in moved else replace(item, **moved))
        self._stored, self._held, self._most = len(self), 0, held_bytes() / 4  # it is large anyway

    def __reduce__(self) -> tuple[type, tuple[list[Item]]]:
        return list, (self[:],)


def order_of(x: np.ndarray) -> Literal["C", "F"]:
    """Tell how an array lies in memory. A sum's rounding follows that, so a copy keeps it."""
    return "F" if x.ndim == 2 and x.strides[0] < x.strides[1] else "C"


def _arrays(item: object) -> dict[str, np.ndarray]:
    if isinstance(item, np.ndarray):
        return {"": item}
    return {name: x for name, x in vars(item).items() if isinstance(x, np.ndarray)}


def _room(x: np.ndarray) -> int:
    return x.nbytes + -x.nbytes % 8


def _mapped(size: int, arrays: Iterable[np.ndarray] = ()) -> mmap.mmap:
    try:
        with tempfile.TemporaryFile() as file:
            if hasattr(os, "posix_fallocate"):  # or a full disk would be a crash, on a later write
                os.posix_fallocate(file.fileno(), 0, size)
            else:
                file.writelines(bytes(min(2**24, size - done)) for done in range(0, size, 2**24))
                file.seek(0)
            for x in arrays:  # several times as fast as through the map, a page at a time
                file.write(x.ravel(order_of(x)).view(np.uint8).data)
                file.write(bytes(_room(x) - x.nbytes))
            file.flush()
            mapped = mmap.mmap(file.fileno(), size)
    except OSError as error:
        raise DiskFull(
            f"{tempfile.tempdir or 'TMPDIR'}: cannot keep {size / 1e9:.2g} GB more of the fleet "
            f"there: {error.strerror}. Set TMPDIR to a folder with room"
        ) from error
    _files.append(weakref.ref(mapped))
    _keep_handing_back()
    return mapped


def _keep_handing_back() -> None:
    if _files and hasattr(mmap, "MADV_DONTNEED") and _handing_back[0].acquire(blocking=False):
        threading.Thread(target=_hand_back, daemon=True).start()


def _hand_back() -> None:
    """Keep returning the files' pages to the system's cache, from which they come back on demand.

    Otherwise one pass over a fleet would count all of it against a limit on the process's memory.
    Arrays that moved to the files leave holes in the heap, which glibc keeps unless it is asked.
    """
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    for turn in itertools.count(1):
        if trim and _files and turn % 60 == 0:
            trim(0)
        for file in _files[:]:
            if (mapped := file()) is None:
                _files.remove(file)
            else:
                mapped.madvise(mmap.MADV_DONTNEED)
            del mapped
        time.sleep(0.05)  # a pass over one column of every flight maps a gigabyte in that time


def _in_a_fork() -> None:
    _handing_back[0] = threading.Lock()  # a fork has none of the threads
    _keep_handing_back()


forks.afresh(_in_a_fork)
