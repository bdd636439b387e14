"""A catalogue as a file. It holds the prepared fleet too, so that a search reads no recording."""

from pathlib import Path
from typing import Any

from flightsift import search
from flightsift._internal import cache, npz
from flightsift.alike.catalogue import Catalogue
from flightsift.errors import InputError
from flightsift.search.index import end_to_end
from flightsift.study import PREPARATION, Study

FORMAT = npz.Format("index", "index_version", 2)


class StaleIndex(InputError):
    """An index that is missing, damaged, or not of these recordings and settings: build it anew."""


def save(catalogue: Catalogue, file: str | Path, fingerprint: str) -> None:
    """Write a catalogue, so that later searches need not read the recordings or index them.

    Parameters
    ----------
    catalogue
        What to keep. Its index is built first, if it has not been.
    file
        Where to keep it. If writing fails, an earlier file of that name stays whole.
    fingerprint
        What `read.fingerprint` gives for the recordings that the catalogue was made from.
    """
    index = catalogue.index if catalogue.columns else None
    arrays = (index.references, index.distances, index.order) if index else ()
    value = catalogue.fleet, catalogue.columns, arrays
    cache.write(FORMAT, file, _made_from(catalogue.study, fingerprint), value)


def load(file: str | Path, study: Study, fingerprint: str) -> Catalogue:
    """Read a catalogue that `save` wrote, if it still holds for these recordings and settings.

    Parameters
    ----------
    file
        The stored catalogue.
    study
        The settings of the search.
    fingerprint
        What `read.fingerprint` gives for the recordings now.

    Returns
    -------
    Catalogue
        The fleet with its index.

    Raises
    ------
    StaleIndex
        If the file may be written anew. A file that is no index gives a plain `InputError`.
    """
    FORMAT.check_replaceable(file)
    if not Path(file).exists() or not Path(file).stat().st_size:
        raise StaleIndex(f"{file}: there is no index yet")
    try:
        fleet, columns, arrays = cache.read(FORMAT, file, _made_from(study, fingerprint))
    except InputError as error:
        raise StaleIndex(str(error)) from error
    catalogue = Catalogue(fleet, study, columns)
    if columns:
        catalogue.index = index = search.Index(*end_to_end(catalogue.scaled), *arrays)
        # The compiled loops trust these shapes.
        if not index.distances.shape == index.order.shape == index.values.shape:
            raise StaleIndex(f"{file}: the index is damaged")
    return catalogue


def _made_from(study: Study, fingerprint: str) -> dict[str, Any]:
    settings = study.model_dump(mode="json", include={*PREPARATION})
    return {
        "the recordings": fingerprint,
        "the settings": settings | {"window_s": study.search.window_s},
    }
