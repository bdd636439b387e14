"""Files on disk and members of zips, gzipped or not, as one type. Nothing is unpacked to disk."""

import gzip
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, cast

from flightsift._internal import forks
from flightsift._internal.files import is_unfinished
from flightsift.errors import InputError
from flightsift.study import Limits


@dataclass(frozen=True)
class Source:
    """A file, or the `member` of a zip. It is `named` if the user gave this very file.

    `path` is as the user wrote it, from `folder`, which need not be a worker's working folder.
    `gunzipped_size` is set by `checked`. The first part of a dataset stands for all its `parts`.
    """

    path: Path
    member: str | None = None
    named: bool = False
    folder: Path = field(default_factory=Path.cwd)
    gunzipped_size: int | None = None
    parts: tuple["Source", ...] = ()

    @property
    def file(self) -> Path:
        return self.folder / self.path

    @property
    def name(self) -> str:
        """The path to show. Bytes that are not text are escaped, so that it can be written."""
        if self.parts:
            return posixpath.commonpath([part.name for part in self.parts]) or "."
        name = self.path.as_posix() + (f"/{self.member}" if self.member else "")
        return name.encode(errors="backslashreplace").decode()

    @property
    def stem(self) -> str:
        return PurePosixPath(re.sub(r"(?i)(?<=[^/])\.gz(ip)?$", "", self.name)).stem

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self._stored() as stream:
            is_plain = self.gunzipped_size is None
            yield stream if is_plain else cast(IO[bytes], gzip.GzipFile(fileobj=stream))

    def _stored(self) -> IO[bytes]:
        if self.member is None:
            return self.file.open("rb")
        try:
            return self._archive.open(self.member)
        except RuntimeError as error:
            raise InputError("encrypted, or compressed in an unknown way") from error

    @property
    def _archive(self) -> zipfile.ZipFile:
        status = self.file.stat()
        return open_archive(self.file, (status.st_ino, status.st_size, status.st_ctime_ns))

    def read(self) -> bytes:
        with self.open() as stream:
            return stream.read()

    def seekable(self) -> Path | io.BytesIO:
        """Give something to jump about in: a zip would unpack again at every jump."""
        is_plain = self.member is None and self.gunzipped_size is None
        return self.file if is_plain else io.BytesIO(self.read())

    @property
    def size(self) -> int:
        """The bytes that it holds, unpacked."""
        if self.gunzipped_size is not None:
            return self.gunzipped_size
        if self.member is None:
            if not self.file.is_file():
                raise InputError("not a regular file, or a link to nothing")
            return self.file.stat().st_size
        return self._archive.getinfo(self.member).file_size

    def checked(self, limit_gb: float) -> "Source":
        """Check its size, and give a source that unpacks it if it is gzipped.

        The size that a gzip states may be false, so its bytes are counted, and none are kept.
        """
        check_size(self.size, limit_gb)
        with self._stored() as stream:
            if stream.read(3) != b"\x1f\x8b\x08":
                return self
        size = 0
        try:
            with self._stored() as stream, gzip.open(stream) as unpacked:
                while block := unpacked.read(1 << 22):
                    if (size := size + len(block)) > limit_gb * 1e9:
                        raise _past_limit("it unpacks", f"{limit_gb:g} GB", "file_gb")
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError("a gzip file that is damaged or cut short") from error
        return replace(self, gunzipped_size=size)

    def beside(self, name: str) -> "Source | None":
        """Find the file of this name in the same folder."""
        if self.member is None:
            other = replace(self, path=self.path.with_name(name), named=False)
            return other if other.file.is_file() else None
        member = self.member.removesuffix(PurePosixPath(self.member).name) + name
        return replace(self, member=member) if member in self._archive.NameToInfo else None


@lru_cache(maxsize=4)
def open_archive(file: Path, _version: object) -> zipfile.ZipFile:
    """Keep a zip open: to list it again for each member would cost the square of their number."""
    return zipfile.ZipFile(file)


forks.afresh(open_archive.cache_clear)  # or they would move each other's place in the file


class PastLimit(InputError):
    """The input is larger than the study allows."""


def check_size(size: int, limit_gb: float) -> None:
    if size > limit_gb * 1e9:
        raise _past_limit(f"{size / 1e9:.3g} GB is", f"{limit_gb:g} GB", "file_gb")


def check_channels(count: int, limits: Limits) -> None:
    if count > limits.channels:
        raise _past_limit(f"{count} channels is", f"{limits.channels}", "channels")


def check_days(seconds: float, limits: Limits) -> None:
    if seconds > limits.days * 86_400:
        raise _past_limit(f"{seconds / 86_400:.3g} days is", f"{limits.days:g}", "days")


def _past_limit(what: str, limit: str, key: str) -> PastLimit:
    return PastLimit(f"{what} past the limit of {limit} (raise limits.{key})")


def find_sources(paths: Sequence[Path], ignore: Collection[Path] = ()) -> list[Source]:
    """List each file under the paths once, in a fixed order."""
    seen = {path.resolve() for path in ignore}
    sources = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        found = (p for p in path.rglob("*") if not is_unfinished(p.relative_to(path)))
        for file in sorted(p for p in found if not p.is_dir()) if path.is_dir() else [path]:
            where = file.parent.resolve() / file.name
            if where not in seen:
                seen.add(where)
                members = _members(file)
                sources += [Source(file, m) for m in members] or [Source(file, named=file == path)]
    return sources


def _members(file: Path) -> list[str]:
    """List a zip's files. An `.npz` and an office document are zips too, but each is one file."""
    if not file.is_file():
        return []
    try:
        with zipfile.ZipFile(file) as archive:
            names = sorted({name for name in archive.namelist() if not name.endswith("/")})
    except (OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError):
        return []
    one_file = all(name.endswith(".npy") for name in names) or "[Content_Types].xml" in names
    return [] if one_file else [name for name in names if not is_unfinished(PurePosixPath(name))]
