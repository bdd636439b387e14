"""Crew reports: a table of texts, each matched to flights by id, or by tail and date."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.read.clock import dates
from flightsift.read.table.records import read_records
from flightsift.study import Study

COLUMNS = {  # where a table has several of one kind, the earlier is taken
    "flight": ("flight id", "flight record", "flight"),
    "tail": ("tail", "tail number", "registration", "reg", "acid", "aircraft"),
    "date": ("flight date", "date", "day"),
    "text": ("text", "narrative", "description", "summary", "remarks", "comments", "report"),
}


@dataclass(frozen=True)
class CrewReport:
    """One report by a crew, and the flights that it may be about.

    Attributes
    ----------
    text : str
        What the crew wrote.
    flights : tuple of str
        The id of the flight that it names, or else the ids of all its tail's flights on its date.
    by_id : bool
        Whether it was matched by a flight's id, and not by a tail and a date.
    note : str
        Any doubt about the match, such as a date that cannot be read.
    """

    text: str
    flights: tuple[str, ...]
    by_id: bool
    note: str = ""


def read_crew_table(file: str | Path, study: Study) -> pd.DataFrame:
    """Read the columns `flight`, `tail`, `date` and `text`. One that the file lacks is blank."""
    table = read_records(file, COLUMNS, study)
    if "text" not in table or not ("flight" in table or {"tail", "date"} <= {*table}):
        raise InputError(
            f"{file}: crew reports need a column `text`, and `flight` or both `tail` and `date`; "
            f"it has {', '.join(table) or 'none of them'}"
        )
    return table.reindex(columns=list(COLUMNS), fill_value="")


def read_crew_reports(
    file: str | Path, flights: Sequence[Flight], study: Study | None = None
) -> list[CrewReport]:
    """Read a table of crew reports, and match each report to flights.

    Parameters
    ----------
    file : str or Path
        Delimited text or a workbook, with a column `text`, and `flight` or both `tail` and `date`.
    flights : sequence of Flight
        The flights that the reports may be about.
    study : Study, optional
        The settings to read with, of which `date_order` and `limits` matter here.

    Returns
    -------
    list of CrewReport
        Every report, in the file's order. One that matches nothing has no flights.
    """
    study = study or Study()
    table = read_crew_table(file, study)
    ids = {flight.id.casefold(): flight.id for flight in flights} | {f.id: f.id for f in flights}
    days: dict[tuple[str, str | None], list[str]] = {}
    for flight in flights:
        if "tail" in flight.facts and "date" in flight.facts:
            for day in {reading[0] for reading in dates.readings([flight.facts["date"]])} - {None}:
                days.setdefault((_tail(flight.facts["tail"]), day), []).append(flight.id)

    def match(name: str, tail: str, written: str, text: str, day: str | None) -> CrewReport:
        if own := ids.get(name) or ids.get(name.casefold()) or ids.get(Path(name).stem):
            return CrewReport(text, (own,), True)
        note = "" if day or not written else f"the date {written!r} cannot be read"
        if re.fullmatch(r"[\d.,]+E\+\d+", name):
            note = "a spreadsheet has rounded some flights' ids"
        return CrewReport(text, (*days.get((_tail(tail), day), ()),), False, note)

    readings = dates.readings(list(table["date"]), study.date_order)
    found = [list(map(match, *(table[name] for name in COLUMNS), own)) for own in readings]
    day_first, month_first = found[0], found[-1]
    if day_first == month_first:
        return day_first
    by_day, by_month = (any(r.flights and not r.by_id for r in reports) for reports in found)
    if by_day and by_month:
        row = next(i for i, report in enumerate(day_first) if report != month_first[i])
        raise InputError(
            f"{file}: the date {table['date'].iloc[row]} may have its day or its month "
            "first, and each matches flights. Set date_order to day or month"
        )
    note = f"the {'day' if by_day else 'month'} is read first, as only then do dates match"
    return [replace(report, note=note) for report in (day_first if by_day else month_first)]


def _tail(text: str) -> str:
    """Match G-ABCD with gabcd, and 0652 with a spreadsheet's 652.0."""
    return re.sub(r"[\W_]+", "", text.casefold().removesuffix(".0")).lstrip("0")
