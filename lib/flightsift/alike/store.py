"""A catalogue as a file: NumPy's `.npz`, with a format version and no pickle.

It holds the prepared fleet too, so that a search need not read the recordings again.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast
from zipfile import ZipFile

import numpy as np
from pydantic import TypeAdapter

from flightsift import search
from flightsift._internal.digest import code_digest
from flightsift._internal.files import UNREADABLE, earlier_content, read_array, replacing
from flightsift.alike.catalogue import Catalogue
from flightsift.errors import InputError
from flightsift.prepare import store
from flightsift.search.index import end_to_end
from flightsift.study import PREPARATION, Study

VERSION = 1
_ARRAYS = ("references", "distances", "order")


class StaleIndex(InputError):
    """An index that is missing, damaged, or not of these recordings and settings: build it anew."""


@dataclass(frozen=True)
class _Header:
    made_from: dict[str, Any]
    fleet: store.FleetHeader
    columns: tuple[int, ...]


_HEADER = TypeAdapter(_Header)


def _made_from(study: Study, fingerprint: str) -> dict[str, Any]:
    settings = study.model_dump(mode="json", include={*PREPARATION})
    return {
        "the recordings": fingerprint,
        "the settings": settings | {"window_s": study.search.window_s},
        "flightsift": code_digest(),
    }


def save(catalogue: Catalogue, file: str | Path, fingerprint: str) -> None:
    """Write a catalogue, with the `read.fingerprint` of the recordings that it was made from."""
    fleet, values = store.pack(catalogue.fleet)
    header = _Header(_made_from(catalogue.study, fingerprint), fleet, tuple(catalogue.columns))
    arrays = {name: getattr(catalogue.index, name) for name in _ARRAYS if catalogue.columns}
    with replacing(file) as stream:
        np.savez(
            stream,
            index_version=VERSION,
            header=np.frombuffer(_HEADER.dump_json(header), dtype=np.uint8),
            values=values,
            **arrays,
        )


def load(file: str | Path, study: Study, fingerprint: str) -> Catalogue:
    """Read a catalogue. StaleIndex means that the file may be written anew."""
    if not (head := earlier_content(file, 100)):
        raise StaleIndex(f"{file}: there is no index yet")
    if b"index_version" not in head:
        raise InputError(f"{file}: it is not an index, and would be lost. Choose another name")
    try:
        with Path(file).open("rb") as stream, np.lib.npyio.NpzFile(stream) as stored:
            if (version := int(stored["index_version"])) != VERSION:
                raise StaleIndex(f"{file}: the index has format {version}, and not {VERSION}")
            header = _HEADER.validate_json(stored["header"].tobytes())
            now = _made_from(study, fingerprint)
            if changed := [what for what in now if header.made_from.get(what) != now[what]]:
                raise StaleIndex(f"{file}: the index is stale, after a change to {changed[0]}")
            return _unpack(header, stored, study)
    except StaleIndex:
        raise
    except UNREADABLE as error:
        raise StaleIndex(f"{file}: the index is cut short or damaged") from error


def _unpack(header: _Header, stored: np.lib.npyio.NpzFile, study: Study) -> Catalogue:
    fleet = store.unpack(header.fleet, read_array(cast(ZipFile, stored.zip), "values"))
    catalogue = Catalogue(fleet, study, header.columns)
    if header.columns:
        index = search.Index(*end_to_end(catalogue.scaled), *(stored[name] for name in _ARRAYS))
        # The compiled loops trust these shapes.
        if not index.distances.shape == index.order.shape == index.values.shape:
            raise ValueError("its arrays do not fit each other")
        catalogue.index = index
    return catalogue
