"""The analyst's verdicts: a table of `flight`, `verdict` and an optional `note`."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flightsift.errors import InputError
from flightsift.read.records import read_records
from flightsift.study import Study

COLUMNS = {"flight": ("flight", "flight id"), "verdict": ("verdict",), "note": ("note", "notes")}


def read_verdicts(
    file: str | Path, ids: Sequence[str] = (), study: Study | None = None
) -> pd.DataFrame:
    """Give `verdict` and `note` by flight. A row with no verdict is a flight not yet judged.

    A number that a spreadsheet has rewritten, as 007 to 7, is matched to the one of `ids` it was.
    """
    table = read_records(file, COLUMNS, study or Study())
    if not {"flight", "verdict"} <= {*table}:
        raise InputError(f"{file}: a verdicts file needs the columns flight and verdict")
    table = table.reindex(columns=list(COLUMNS), fill_value="")
    exact, spellings = set(ids), dict[str, list[str]]()
    for flight in ids:
        spellings.setdefault(_plain(flight), []).append(flight)
    found: dict[str, tuple[str, str, int]] = {}
    for line, flight, word, note in table.itertuples():
        verdict = word.casefold()
        if verdict not in ("", "event", "nominal"):
            raise InputError(f"{file}: line {line}: {word!r} is neither event nor nominal")
        if not flight and verdict:
            raise InputError(f"{file}: line {line}: the verdict names no flight")
        if flight not in exact and re.fullmatch(r"\d[.,]\d+E\+\d+", flight):
            raise InputError(
                f"{file}: line {line}: a spreadsheet has rounded the id to {flight}. "
                "Import that column as text"
            )
        if flight not in exact and len(spellings.get(_plain(flight), ())) == 1:
            (flight,) = spellings[_plain(flight)]
        earlier, said, first = found.get(flight, ("", "", line))
        if earlier and verdict and earlier != verdict:
            raise InputError(
                f"{file}: line {line}: {flight} is {verdict} here, but {earlier} on line {first}"
            )
        if flight and (verdict or note):
            notes = "\n".join(dict.fromkeys(filter(None, [said, note])))
            found[flight] = earlier or verdict, notes, first if earlier else line
    rows = [row[:2] for row in found.values()]
    return pd.DataFrame(rows, pd.Index(list(found), name="flight"), ["verdict", "note"])


def _plain(flight: str) -> str:
    number = re.fullmatch(r"0*(\d+)([.,]0+)?", flight)
    return number[1] if number else flight.casefold()
