"""NTSB docket tables: titles, `DATA`, then rows of names, units and state maps."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from flightsift import quality, roles
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.columns import to_flight
from flightsift.read.table.cells import Column, numbers
from flightsift.read.table.headers import columns_of, header_of, trimmed
from flightsift.read.table.rows import Rows
from flightsift.study import Study

FACTS = {"Vehicle ID/Registration": "tail", "Source of Data": "aircraft"}
_STATE = re.compile(r'(\d+(?:\.\d+)?):[\d.]+="([^"]*)"')  # as in 0.0:0.0="UP"


def recognises(rows: Rows) -> bool:
    return _names_row(rows) is not None


def _names_row(rows: Rows) -> int | None:
    """The names follow `DATA`, and are followed by units in brackets."""
    heads = rows.cells[:200]
    for place, (row, units) in enumerate(zip(heads, heads[2:], strict=False)):
        if row[0].upper() == "DATA" and not any(row[1:]) and units[0].startswith("("):
            return place + 1
    return None


def read(rows: Rows, name: str, study: Study) -> list[Flight]:
    top = _names_row(rows) or 0
    names, units, maps = [*rows.cells[top : top + 3], []][:3]
    has_maps = any(cell == "NUMBER" or cell.startswith("%") for cell in maps)
    if not (names := trimmed(names)):
        raise InputError("an NTSB table with no names")
    columns, warnings = columns_of(rows, header_of(names, units, top + 2 + has_maps), study)
    for place, (column, text) in enumerate(zip(columns, maps if has_maps else [], strict=False)):
        states = {float(low): word for low, word in _STATE.findall(text)}
        if states and column.cells.dtype.kind == "f":
            columns[place] = replace(column, states=states)

    if (lost := _lost_frames(columns[1:], study)).any():
        columns[1:] = [replace(column, cells=column.cells.mask(lost)) for column in columns[1:]]
        warnings += (f"{lost.sum()} row(s) are invalid across the channels, and are left out",)
    said = dict(row[0].partition(": ")[::2] for row in rows.cells[:top])
    facts = {fact: said[title] for title, fact in FACTS.items() if said.get(title)}
    return [to_flight(name, "ntsb", columns, study, facts=facts, warnings=warnings)]


def _lost_frames(columns: list[Column], study: Study) -> np.ndarray:
    """Mark the rows in which the recorder lost its frame, and every word is all ones.

    That is plain in an airspeed, but not in a switch or a small angle, which lose the same rows.
    So the plain cases find some rows, those show what each sensor gives there, and all then vote.
    """
    sensors = [column for column in columns if column.cells.dtype.kind == "f" and not column.states]
    lost = np.zeros(len(columns[0].cells) if columns else 0, dtype=bool)
    for is_first in (True, False):
        invalid, sampled = np.zeros((2, len(lost)))
        for column in sensors:
            x, role = numbers(column.cells), roles.role_of(column.name, study.roles)
            known = ~np.isnan(x)
            marks = quality.invalid_samples(x, role, 16) if is_first else lost & known
            for marker, count in Counter(x[marks].tolist()).most_common(1):  # the rest are strays
                is_rare = is_first or 2 * (x[~lost] == marker).sum() < known[~lost].sum()
                if count > 2 and 2 * count > marks.sum() and is_rare:
                    invalid += x == marker
                    sampled += known
        lost = (invalid >= 2) & (2 * invalid > sampled)
    return lost
