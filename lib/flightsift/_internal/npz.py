"""Every file that flightsift stores is a NumPy `.npz`, with a format version and no pickle."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.npyio import NpzFile

from flightsift._internal.files import UNREADABLE, earlier_content, replacing
from flightsift.errors import InputError


@dataclass(frozen=True)
class Format:
    """One kind of file. Its first entry is called `key`, and holds the version that wrote it."""

    name: str
    key: str
    version: int
    compressed: bool = False

    def write(self, file: str | Path, entries: Mapping[str, Any]) -> None:
        """Write the file whole, or else leave an earlier one of that name as it was."""
        with replacing(file) as stream:
            save = np.savez_compressed if self.compressed else np.savez
            save(stream, **{self.key: self.version, **entries})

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
