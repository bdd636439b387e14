"""Garmin G1000 and G3X logs: a line of facts, a row of units or long names, and the short names."""

import re
from itertools import zip_longest

import numpy as np

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.columns import to_flight
from flightsift.read.table.headers import columns_of, has_numbers, header_of, trimmed
from flightsift.read.table.rows import Rows
from flightsift.study import Study

FACTS = {"tail_number": "tail", "aircraft_ident": "tail", "airframe_name": "aircraft"}


def recognises(rows: Rows) -> bool:
    return any(row[0].casefold().startswith("#airframe_info") for row in rows.cells[:10])


def read(rows: Rows, name: str, study: Study) -> list[Flight]:
    top = next(i for i, row in enumerate(rows.cells) if row[0].casefold().startswith("#airframe"))
    info = rows.cells[top]
    while top + 1 < len(rows.cells) and not any(rows.cells[top + 1][1:]):  # a remark, or a blank
        top += 1
    if len(rows.cells) < top + 3:
        raise InputError("a Garmin log that ends within its header")
    described, short = rows.cells[top + 1 : top + 3]
    first = top + 3
    if has_numbers(short):  # early G3X logs have the long names alone
        short, first = [], top + 2
    if described[0].startswith("#"):
        names, units = trimmed(short), described
    else:
        parts = [re.split(r"\s*\((?=[^(]*\)$)", long, maxsplit=1) for long in described]
        # AGL comes from a terrain map, and would be taken for a radio altimeter.
        short = ["" if own == "AGL" else own for own in short]
        names = [own or long[0] for own, long in zip_longest(short[: len(parts)], parts)]
        units = [long[1] if long[1:] else "" for long in parts]
    columns, warnings = columns_of(rows, header_of(names, units, first), study)

    said = dict(re.findall(r'(\w+)="?([^",]*)', ",".join(info)))
    facts = {fact: said[key] for key, fact in FACTS.items() if said.get(key)}
    flight = to_flight(name, "garmin", columns, study, facts=facts, warnings=warnings)
    for column in flight.columns("vertical_acceleration"):
        g = flight.values[:, column]
        if not np.isnan(g).all() and np.nanmedian(g) < 0.5:
            g += 1  # the G1000 leaves gravity out, and other recorders do not
            if flight.latest is not None:
                flight.latest[:, column] += 1
    return [flight]
