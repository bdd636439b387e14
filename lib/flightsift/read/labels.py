"""The labels of NASA's approaches, which only the scoring of a finished ranking may see."""

import zipfile
from pathlib import Path

import pandas as pd

from flightsift.errors import InputError
from flightsift.read.formats import npz
from flightsift.read.sources import Source
from flightsift.study import Study


def read_labels(file: str | Path) -> pd.Series:
    """Read the labels in one of NASA's `.npz` files, to score a finished ranking against.

    Parameters
    ----------
    file : str or Path
        An `.npz` with an array `label`. The flights' ids come from the `_meta.csv` beside it.

    Returns
    -------
    pandas.Series
        Each flight's class as a whole number, indexed by the flight's id. 0 is a nominal flight.
    """
    source = Source(Path(file))
    try:
        labels = npz.array(source, "label", Study())
        if labels is None:
            raise InputError("there is no array 'label'")
        ids = [flight_id for flight_id, _ in npz.ids_and_facts(source, labels.size, Study())]
    except (InputError, OSError, zipfile.BadZipFile) as error:
        raise InputError(f"{file}: {error}") from error
    return pd.Series(labels.ravel().astype(int), pd.Index(ids, name="flight"), name="label")
