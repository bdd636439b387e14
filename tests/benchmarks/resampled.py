"""Fleets of any size, drawn again and again from real flights, each channel newly offset."""

import io
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
from harness import JITTER
from numpy.lib import format as npy
from pyarrow import csv

ANGLES = ("HDG", "TRK", "CRS", "WndDr", "WptBrg", "Latitude", "Longitude")


def write_approaches(real, count, file):
    """Write them in NASA's format."""
    data, rng = np.load(real)["data"], np.random.default_rng(0)
    deviations = np.median(data.std(axis=1), axis=0)
    header = {"descr": "<f8", "fortran_order": False, "shape": (count, *data.shape[1:])}
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("data.npy", "w", force_zip64=True) as out,
    ):
        npy.write_array_header_1_0(out, header)
        for original in rng.integers(len(data), size=count):
            out.write((data[original] + JITTER * rng.normal(0, deviations)).tobytes())


def garmin_table(log):
    """Read a log by pandas alone. One of the Piper's has a broken row."""
    options = {"skipinitialspace": True, "encoding": "cp1252", "on_bad_lines": "skip"}
    return pd.read_csv(log, skiprows=2, **options)


def write_logs(real, count, folder):
    """Write Garmin logs, four a day, each stretched to between 85 and 95 minutes."""
    with zipfile.ZipFile(real) as archive:
        logs = [archive.read(name) for name in sorted(archive.namelist())]
    originals = [(log.splitlines(keepends=True)[:3], garmin_table(io.BytesIO(log))) for log in logs]
    rng, options = (
        np.random.default_rng(0),
        csv.WriteOptions(include_header=False, quoting_style="none"),
    )
    for number in range(count):
        head, table = originals[number % len(originals)]
        rows = np.linspace(0, len(table) - 1, rng.integers(85 * 60, 95 * 60))
        start = np.datetime64("2020-01-01T00:00:00") + 6 * 3600 * number
        times = pa.array(start + np.arange(len(rows)))
        columns = [times.cast(pa.date32()), times.cast(pa.time32("s"))]
        for name, x in table.iloc[:, 2:].items():
            own = x.iloc[rows.round().astype(int)].to_numpy()
            if x.dtype == float and x.nunique() > 50 and name not in ANGLES:
                own = np.interp(rows, np.arange(len(x)), x) + JITTER * rng.normal(0, x.std())
                own = own.round(2)
            columns.append(pa.array(own, from_pandas=True))
        with (folder / f"log{number:04}.csv").open("wb") as out:
            out.writelines(head)
            csv.write_csv(pa.table(columns, names=[*table]), out, options)
