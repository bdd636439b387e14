"""Read large arrays, and write files so that a failure leaves the earlier ones whole."""

import errno
import math
import os
import re
import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import BinaryIO

import numpy as np
import pandas as pd
from numpy.lib import format as npy

from flightsift._internal import memmap
from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError

PIECE = 2**20  # values read at a time
SCRATCH = ".flightsift-"  # begins the name of a folder that holds files still being written
LOCK = "flightsift.lock"  # in that folder, and locked for as long as its run lives
FORMULA = re.compile(r"^(?=\s*[=+\-@])")
# What reading an `.npz` that is missing, cut short or damaged can raise.
UNREADABLE = (
    OSError,
    KeyError,
    ValueError,
    TypeError,
    IndexError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


def read_array(
    archive: zipfile.ZipFile,
    name: str,
    check: Callable[[tuple[int, ...]], object] = len,
    *,
    as_stored: bool = False,
) -> FloatArray:
    """Read an `.npz`'s array of numbers in pieces, onto disk if it is large.

    They become floats, with NaN for infinity, unless they are wanted `as_stored`.
    `check` sees the shape before any room is taken.
    """
    with archive.open(f"{name}.npy") as stream:
        is_old = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, by_column, dtype = header(stream)
        check(shape)
        if dtype.kind not in "fiub":
            raise ValueError(f"it holds {dtype.name}")
        if math.prod(shape) * dtype.itemsize > archive.getinfo(f"{name}.npy").file_size:
            raise ValueError(f"it is too short for its shape, {shape}")
        flat = memmap.empty((math.prod(shape),), dtype if as_stored else float)
        for start in range(0, len(flat), PIECE):
            piece = flat[start : start + PIECE]
            with np.errstate(invalid="ignore", over="ignore"):
                piece[:] = np.frombuffer(
                    stream.read(len(piece) * dtype.itemsize), dtype, len(piece)
                )
            if not as_stored:
                piece[np.isinf(piece)] = np.nan
    return flat.reshape(shape, order="F" if by_column else "C")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Give a scratch folder, whose files move into `folder` only if the block succeeds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder)
        with _scratch(folder) as scratch:
            yield scratch
            written = sorted(path for path in scratch.rglob("*") if path.is_file())
            moves = {path: folder / path.relative_to(scratch) for path in written}
            for target in moves.values():
                target.parent.mkdir(parents=True, exist_ok=True)
                if target.is_dir():
                    raise IsADirectoryError(errno.EISDIR, f"{target.name} is a folder")
            for path, target in moves.items():
                path.replace(target)
    except FileExistsError as error:
        raise InputError(f"{error.filename}: this is a file, where a folder is needed") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from error


def is_unfinished(path: PurePath) -> bool:
    """Tell whether a path leads through a scratch folder of `staged`, a live run's or not."""
    return any(re.fullmatch(rf"{re.escape(SCRATCH)}\w{{8}}", part) for part in path.parent.parts)


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Give a new folder, under a lock that the system releases however this process ends."""
    root = Path(tempfile.mkdtemp(prefix=SCRATCH, dir=folder))
    try:
        with (root / "new").open("wb") as lock:
            with suppress(OSError):  # on a file system without locks, no other run removes it
                _lock(lock)
                (root / "new").rename(root / LOCK)  # so it is never seen before it is locked
            (root / "files").mkdir()
            yield root / "files"
    finally:
        _remove(root)


def _remove_abandoned(folder: Path) -> None:
    """Remove the scratch folders of runs that were killed: those whose lock is free."""
    for root in folder.glob(f"{SCRATCH}*"):
        with suppress(OSError):  # its run is alive, or it is not ours
            if is_unfinished(PurePath(root.name, LOCK)) and not root.is_symlink():
                with (root / LOCK).open("r+b") as lock:
                    _lock(lock)
                _remove(root)


def _lock(stream: BinaryIO) -> None:
    if os.name != "posix":
        raise OSError("there are no such locks on this system")
    import fcntl

    fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _remove(root: Path) -> None:
    """The lock goes last, so that a later run can finish the job."""
    for folder in (root / "files", root):
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(file: str | Path) -> Iterator[BinaryIO]:
    """Give a stream whose bytes become `file`, or what it links to, only if the block succeeds."""
    target = Path(os.path.realpath(file))
    with staged(target.parent) as scratch, (scratch / target.name).open("wb") as stream:
        yield stream


def earlier_content(file: str | Path, most: int = -1) -> bytes:
    """Check that a file can be written, and give what it now holds, if anything."""
    check_writable(Path(file).parent)
    try:
        if not stat.S_ISREG(Path(file).stat().st_mode):
            raise InputError(f"{file}: this is a folder or a device, where a file is needed")
        with Path(file).open("rb") as stream:
            return stream.read(most)
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from error


def check_page(file: Path) -> None:
    """Refuse, before the long work, to put a page in place of anything but a page."""
    start = earlier_content(file, 100)
    if start and not start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise InputError(f"{file}: this is no web page, so it is not replaced. Give another name")


def check_apart(given: list[Path], written: list[Path]) -> None:
    for file in given:
        if any(file.resolve() == own.resolve() for own in written):
            raise InputError(f"{file}: this run would overwrite it. Give it another name")


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be written before the long work, and create nothing."""
    existing = next(path for path in (folder, *folder.resolve().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"{existing}: this is a file, where a folder is needed")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot write there: permission denied")


def guarded(cell: str) -> str:
    """An apostrophe in front keeps a spreadsheet from running a name such as `=1+1`."""
    return FORMULA.sub("'", cell)


def as_csv(table: pd.DataFrame) -> str:
    table = table.copy()
    for name in table.select_dtypes(exclude="number"):
        table[name] = table[name].astype(str).map(guarded, na_action="ignore")
    return str(table.to_csv(index=False, lineterminator="\n"))
