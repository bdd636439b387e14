"""Delimited text: a header of channel names, then a row for each sample."""

import codecs

from flightsift.flight import Flight
from flightsift.read.columns import Column, to_flight
from flightsift.read.delimited import read_table, with_decimal_points
from flightsift.read.sources import Source
from flightsift.study import Study


def recognises(head: bytes) -> bool:
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in head[:2]
    return wide or b"\0" not in head


def read(source: Source, study: Study) -> list[Flight]:
    table = read_table(source.read())
    cells = with_decimal_points(table)
    columns = [
        Column(name, cells[i], unit)
        for i, (name, unit) in enumerate(zip(table.names, table.units, strict=True))
    ]
    return [to_flight(source.stem, "text", columns, study, warnings=table.warnings)]
