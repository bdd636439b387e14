"""NASA's labelled approaches: `<name>_comp.npz`, with `<name>_meta.csv` beside it."""

import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift._internal.files import read_array
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight
from flightsift.read.sources import Source, check_channels, check_days, check_size
from flightsift.read.table.headers import find_header, table_of
from flightsift.read.table.rows import read_rows
from flightsift.study import Study

# The file has no names: this is the order of its columns.
UNITS = {
    "AIL_1": "deg", "AIL_2": "deg", "AOAC": "deg", "BAL1": "ft", "CAS": "kt",
    "CRSS": "deg", "DA": "deg", "ELEV_1": "deg", "FLAP": "counts", "GLS": "DDM",
    "HDGS": "deg", "LOC": "DDM", "N2": "%", "PT": "mb", "PTCH": "deg",
    "ROLL": "deg", "RUDD": "deg", "TH": "deg", "VRTG": "g", "WS": "kt",
}  # fmt: skip


def recognises(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and b".npy" in head[:300]


def meta_name(name: str) -> str | None:
    """Name the table that belongs to an `.npz`."""
    if not name.lower().endswith(".npz"):
        return None
    return name[: -len(".npz")].removesuffix("_comp") + "_meta.csv"


def read(source: Source, study: Study) -> list[Flight]:
    data = array(source, "data", study)
    if data is None or data.ndim != 3 or 0 in data.shape:
        found = "there is none" if data is None else f"its shape is {data.shape}"
        raise InputError(f"needs an array 'data' of flights x seconds x channels, but {found}")
    is_nasa = data.shape[2] == len(UNITS)
    names = list(UNITS) if is_nasa else [f"channel_{i + 1}" for i in range(data.shape[2])]
    warnings = () if is_nasa else (f"not NASA's {len(UNITS)} columns, so channels are numbered",)
    channels = []
    for column, name in enumerate(names):
        role, kind = roles.role_of(name, study.roles), roles.given(name, study.kinds, None)
        unit, factor = roles.conversion(role, roles.given(name, study.units, UNITS.get(name)))
        if (usual := roles.usual_unit(role)) and unit not in (usual, UNITS.get(name)):
            raise InputError(f"units: {name} cannot be converted from {unit!r} to {usual}")
        if factor != 1:  # the array may be large, and on disk
            data[:, :, column] *= factor
        channels.append(Channel(name, kind or "sensor", unit, role))
    blank = Flight(
        "", data[0], (*channels,), format="npz", ends_at_touchdown=is_nasa, warnings=warnings
    )
    described = zip(data, ids_and_facts(source, len(data), study), strict=True)
    return [
        replace(blank, id=own, values=values, facts=facts) for values, (own, facts) in described
    ]


def array(source: Source, name: str, study: Study) -> FloatArray | None:
    def check(shape: tuple[int, ...]) -> None:
        if len(shape) == 3:
            check_days(shape[1], study.limits)
            check_channels(shape[2], study.limits)

    with zipfile.ZipFile(source.seekable()) as archive:
        if f"{name}.npy" not in archive.namelist():
            return None
        check_size(archive.getinfo(f"{name}.npy").file_size, study.limits.file_gb)
        try:
            return read_array(archive, name, check)
        except InputError:
            raise
        except (ValueError, TypeError, MemoryError) as error:
            raise InputError(f"'{name}' is not a plain array of numbers ({error})") from error


def ids_and_facts(source: Source, count: int, study: Study) -> list[tuple[str, dict[str, str]]]:
    """Give each flight's id and facts."""
    name = meta_name(PurePosixPath(source.name).name)
    meta = source.beside(name) if name else None
    if meta is None:
        return [(str(row), {}) for row in range(count)]
    try:
        check_size(meta.size, study.limits.file_gb)
        rows = read_rows(meta.read(), study.limits)[0]
        table = table_of(rows, header := find_header(rows, numeric=False), numeric=False)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    if len(table.lines) != count:
        raise InputError(f"it holds {count} flights, but {name} has {len(table.lines)} rows")
    names = ["_".join(column.casefold().split()) for column in header.names]
    described = []
    for row, cells in enumerate(zip(*table.columns, strict=True)):
        facts = {
            fact: cell.strip()
            for fact, cell in zip(names, cells, strict=True)
            if cell.strip() and fact not in ("", "data_instance") and "label" not in fact
        }
        record = facts.pop("flight_record", str(row))
        if "E+" in record.upper() and record[0].isdigit():
            raise InputError(f"{name}: a spreadsheet has rounded flight_record to {record}")
        if len(record) == 15 and record.isdecimal():  # tail, then YYYYMMDDHHMM
            date = f"{record[3:7]}-{record[7:9]}-{record[9:11]}"
            time = f"{record[11:13]}:{record[13:]}"
            facts = {"tail": record[:3], "date": date, "time": time} | facts
        described.append((record, facts))
    return described
