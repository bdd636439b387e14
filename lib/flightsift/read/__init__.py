"""Files, folders, zips and DataFrames to flights at 1 Hz.

`recordings` finds the files, and hands each to its module in `formats`. That gives the file's
columns to `columns.to_flight`, which uses the code in `table`, `clock` and `units`.

A format is a module with `recognises(head)` and `read(source, study)`, listed in `FORMATS`.
"""

import sys

from flightsift.read.crew import CrewReport, read_crew_reports
from flightsift.read.formats import mat, npz, parquet, polaris, text
from flightsift.read.labels import read_labels
from flightsift.read.recordings import FlightsLike, Recordings, fingerprint, load, read
from flightsift.read.stream import Stream
from flightsift.read.verdicts import read_verdicts

__all__ = [
    "CrewReport",
    "FlightsLike",
    "Recordings",
    "Stream",
    "fingerprint",
    "load",
    "read",
    "read_crew_reports",
    "read_labels",
    "read_verdicts",
]

FORMATS = (npz, parquet, mat, polaris, text)  # text is last, because it has no signature

sys.modules[f"{__name__}.text"] = text  # so that `from flightsift.read.text import ...` works
