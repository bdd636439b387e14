"""Delimited text and workbooks: a header of channel names, then a row for each sample.

A recorder's own layout is a module with `recognises(rows)` and `read(rows, name, study)`.
"""

import codecs
from dataclasses import replace

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read import garmin, ntsb, qar, workbook
from flightsift.read.columns import to_flights
from flightsift.read.delimited import find_header
from flightsift.read.rows import Rows, read_rows
from flightsift.read.sources import Source
from flightsift.read.tabular import columns_of
from flightsift.study import Study

LAYOUTS = (garmin, ntsb, qar)


def recognises(head: bytes) -> bool:
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in head[:2]
    return wide or b"\0" not in head or workbook.recognises(head)


def read(source: Source, study: Study) -> list[Flight]:
    """Each sheet that holds samples is a flight, named after the sheet if there are several."""
    found, errors = [], []
    for rows in read_rows(source.read(), study.limits):
        try:
            found.append((rows.sheet, _read(rows, source.stem, study)))
        except InputError as error:
            errors.append((rows.sheet, error))
    if not found:
        raise errors[0][1]
    left_out = tuple(f"the sheet {sheet} is left out: {error}" for sheet, error in errors)
    return [
        replace(
            flight,
            id=f"{flight.id} {sheet}" if len(found) > 1 and len(flights) == 1 else flight.id,
            warnings=flight.warnings + left_out,
        )
        for sheet, flights in found
        for flight in flights
    ]


def _read(rows: Rows, name: str, study: Study) -> list[Flight]:
    for layout in LAYOUTS:
        if layout.recognises(rows):
            return [layout.read(rows, name, study)]
    header = find_header(rows)
    names = {name.casefold() for name in header.names}
    if names & {"flight", "tail"} and names & {"text", "narrative", "verdict"}:
        raise InputError("a table of crew reports or verdicts, not of samples")
    columns, warnings = columns_of(rows, header, study)
    return to_flights(name, "text" if rows.delimiter else "xlsx", columns, study, warnings=warnings)
