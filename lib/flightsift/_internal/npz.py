"""Every file that flightsift stores is a NumPy `.npz`, with a format version and no pickle."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.lib.npyio import NpzFile

from flightsift._internal.files import UNREADABLE, earlier_content, replacing
from flightsift._internal.memmap import order_of
from flightsift.errors import InputError


class EndToEnd(list[np.ndarray]):
    """Arrays of one type that are stored as one row, without being joined in memory."""

    def write(self, out: IO[bytes]) -> None:
        shape, kind = (sum(x.size for x in self),), self[0].dtype.str
        npy.write_array_header_1_0(out, {"descr": kind, "fortran_order": False, "shape": shape})
        for x in self:
            out.write(x.ravel(order_of(x)).astype(kind, copy=False).view(np.uint8).data)


@dataclass(frozen=True)
class Format:
    """One kind of file. Its first entry is called `key`, and holds the version that wrote it."""

    name: str
    key: str
    version: int
    compressed: bool = False

    def write(self, file: str | Path, entries: Mapping[str, Any]) -> None:
        """Write the file whole, or else leave an earlier one of that name as it was."""
        method = ZIP_DEFLATED if self.compressed else ZIP_STORED
        with replacing(file) as stream, ZipFile(stream, "w", method) as archive:
            for name, value in {self.key: self.version, **entries}.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as out:
                    if isinstance(value, EndToEnd):
                        value.write(out)
                    else:
                        npy.write_array(out, np.asanyarray(value), allow_pickle=False)

    @contextmanager
    def open(self, file: str | Path) -> Iterator[NpzFile]:
        """Give the entries. One that the block finds missing or malformed is an InputError too."""
        try:
            with Path(file).open("rb") as stream, NpzFile(stream) as stored:
                if self.key not in stored:
                    raise InputError(f"{file}: it is no {self.name}, but another kind of .npz")
                if (version := int(stored[self.key])) > self.version:
                    raise InputError(
                        f"{file}: the {self.name} is of a later version: it has format {version}, "
                        f"and this flightsift reads up to {self.version}. Upgrade flightsift"
                    )
                yield stored
        except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
            raise InputError(f"{file}: cannot open the {self.name}: {error.strerror}") from error
        except UNREADABLE as error:
            if isinstance(error, InputError) and str(error).startswith(f"{file}: "):
                raise
            cause = str(error).partition("\n")[0]
            raise InputError(
                f"{file}: not a whole {self.name}: it is cut short, damaged, or another kind of "
                f"file ({cause})"
            ) from error

    def check_replaceable(self, file: str | Path) -> None:
        """Refuse, before the long work, a place that cannot be written or holds some other file."""
        if (old := earlier_content(file, 100)) and self.key.encode() not in old:
            raise InputError(
                f"{file}: it is no {self.name}, and would be lost. Choose another name"
            )
