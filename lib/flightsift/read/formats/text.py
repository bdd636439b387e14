"""Delimited text and workbooks: a header of channel names, then a row for each sample.

A recorder's own layout is a module with `recognises(rows)` and `read(rows, name, study)`.
"""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.columns import to_flights
from flightsift.read.formats import garmin, ntsb, qar, workbook
from flightsift.read.sources import PastLimit, Source, check_days
from flightsift.read.table import recorders
from flightsift.read.table.fast import Doubt
from flightsift.read.table.headers import columns_of, find_header, header_at
from flightsift.read.table.rows import Rows, first_rows, read_rows
from flightsift.study import Study

LAYOUTS = (garmin, ntsb, qar)
PROBE = 1 << 19  # bytes from each end of a long text
FIRST_ROWS = 2000  # of a long sheet


def are_shipped(readers: Iterable[object]) -> bool:
    return all(getattr(own, "__package__", "") == __package__ for own in readers)


def recognises(head: bytes) -> bool:
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in head[:2]
    # A card that loses power leaves zeros in a log, but no other control codes.
    zeroed = b"\n" in head.partition(b"\0")[0] and not re.search(rb"[\x01-\x08]", head)
    return wide or b"\0" not in head or zeroed or workbook.recognises(head)


def read(source: Source, study: Study) -> list[Flight]:
    """Each sheet that holds samples is a flight, named after the sheet if there are several."""
    if is_huge := source.size > 128 * PROBE:  # the fast parser outruns the check on any other
        _check_before_reading(source, study)
    # A user's layout may look at any row. Whatever is wrong, the careful parser says it.
    with suppress(Doubt, InputError):
        if are_shipped(LAYOUTS) and (rows := first_rows(source, study.limits)):
            return _read(rows, source.stem, study)
    if not is_huge:
        _check_before_reading(source, study)
    found, errors = [], []
    for rows in read_rows(source.read(), study.limits):
        try:
            found.append((rows, _read(rows, source.stem, study)))
        except PastLimit:
            raise
        except InputError as error:
            errors.append((rows.sheet, error))
    if not found:
        raise errors[0][1]
    left_out = tuple(f"the sheet {sheet} is left out: {error}" for sheet, error in errors)
    return [
        replace(
            flight,
            id=f"{flight.id} {rows.sheet}" if len(found) > 1 and len(flights) == 1 else flight.id,
            warnings=flight.warnings + rows.warnings + left_out,
        )
        for rows, flights in found
        for flight in flights
    ]


def _check_before_reading(source: Source, study: Study) -> None:
    """Refuse a long table that is past a limit, by a part of it and its count of rows.

    Reading it all to find that out would take minutes, and ten times its size in memory.
    """
    try:
        parts, count = _parts_and_count(source, study)
        found = [(_read(rows, source.stem, study), len(rows.cells)) for rows in parts]
    except PastLimit:
        raise
    except InputError:
        return  # the whole file may fare better, or will give the right line
    seconds_per_row = []
    for (flight, *others), rows in found:
        many = others or (flight.format == "xlsx" and flight.columns("flight"))
        seconds_per_row.append(0 if many else np.isfinite(flight.values).any(axis=1).sum() / rows)
    check_days(min(seconds_per_row, default=0) * count, study.limits)


def _parts_and_count(source: Source, study: Study) -> tuple[list[Rows], float]:
    """Give a long text's first and last rows, or each sheet's first, and the rows in all."""
    with source.open() as stream:
        head = tail = stream.read(PROBE)
        if workbook.recognises(head):
            count = workbook.most_rows(data := head + stream.read())
            is_long = count > 16 * FIRST_ROWS
            return read_rows(data, study.limits, most=FIRST_ROWS) if is_long else [], count
        if len(head) < PROBE or source.size < 16 * PROBE:
            return [], 0
        end = b"\n" if b"\n" in head else b"\r"
        count = head.count(end)
        while block := stream.read(PROBE):
            count, tail = count + block.count(end), (tail + block)[-PROBE:]
    ends = head[: head.rfind(end)] + (tail[tail.find(end) :] if end in tail else b"")
    parts = read_rows(ends, study.limits)
    return parts, count * len(parts[0].cells) / (ends.count(end) + 2)


def _read(rows: Rows, name: str, study: Study) -> list[Flight]:
    top = recorders.named_header(rows, study)
    for layout in LAYOUTS:
        if top is None and layout.recognises(rows):
            return list(layout.read(rows, name, study))
    top = recorders.recognised_header(rows, study) if top is None else top
    header = find_header(rows) if top is None else header_at(rows, top)
    names = {name.casefold() for name in header.names}
    if names & {"flight", "tail"} and names & {"text", "narrative", "verdict"}:
        raise InputError("a table of crew reports or verdicts, not of samples")
    columns, warnings = columns_of(rows, header, recorders.settings(header.names, study))
    return to_flights(name, "text" if rows.delimiter else "xlsx", columns, study, warnings=warnings)
