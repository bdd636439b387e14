"""The analyst's verdicts: a table of `flight` and `verdict`, which may also name a finding."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flightsift.errors import InputError, suggest
from flightsift.read.table.records import read_records
from flightsift.roles import QUEUES
from flightsift.study import Study

COLUMNS = {"flight": ("flight", "flight id"), "verdict": ("verdict",), "note": ("note", "notes")}
FINDING = {name: (name,) for name in ("queue", "start_s", "kind")}
NAMES = COLUMNS | FINDING


def read_verdicts(
    file: str | Path, ids: Sequence[str] = (), study: Study | None = None
) -> pd.DataFrame:
    """Read the analyst's verdicts from a file.

    Parameters
    ----------
    file : str or Path
        Delimited text or a workbook, with the columns `flight` and `verdict`, and perhaps `note`,
        `queue`, `start_s` and `kind`. A verdict is `event`, `nominal`, or blank if not yet given.
    ids : sequence of str
        The fleet's flight ids. An id that a spreadsheet has rewritten, as 007 to 7, is matched to
        the one of these that it was.
    study : Study, optional
        The settings to read with, of which only `limits` matters here.

    Returns
    -------
    pandas.DataFrame
        The columns `verdict` and `note`, indexed by flight. If any row names a finding, there are
        `queue`, `start_s` and `kind` too, as text, and a flight may have several rows.
    """
    found: dict[tuple[str, ...], tuple[str, str, int]] = {}
    for flight, line, verdict, note, *finding in rows_of(file, ids, study or Study()).itertuples():
        earlier, said, first = found.get(key := (flight, *finding), ("", "", line))
        if earlier and verdict and earlier != verdict:
            raise InputError(
                f"{file}: line {line}: {flight} is {verdict} here, but {earlier} on line {first}"
            )
        if flight and (verdict or note):
            notes = "\n".join(dict.fromkeys(filter(None, [said, note])))
            found[key] = earlier or verdict, notes, first if earlier else line
    rows = [(*key, *row[:2]) for key, row in found.items()]
    table = pd.DataFrame(rows, columns=["flight", *FINDING, "verdict", "note"]).set_index("flight")
    return table[["verdict", "note", *(FINDING if any(table["queue"]) else ())]]


def rows_of(file: str | Path, ids: Sequence[str], study: Study) -> pd.DataFrame:
    """Give every row, checked and with its `line`, before those on one finding are merged."""
    table = read_records(file, NAMES, study)
    if not {"flight", "verdict"} <= {*table}:
        raise InputError(f"{file}: a verdicts file needs the columns flight and verdict")
    exact, spellings, rows = set(ids), dict[str, list[str]](), []
    for flight in ids:
        spellings.setdefault(_plain(flight), []).append(flight)
    for line, flight, word, note, *finding in table.reindex(
        columns=[*NAMES], fill_value=""
    ).itertuples():
        where, verdict = f"{file}: line {line}", word.casefold()
        if verdict not in ("", "event", "nominal"):
            raise InputError(f"{where}: {word!r} is neither event nor nominal")
        if not flight and verdict:
            raise InputError(f"{where}: the verdict names no flight")
        if flight not in exact and re.fullmatch(r"\d[.,]\d+E\+\d+", flight):
            raise InputError(
                f"{where}: a spreadsheet has rounded the id to {flight}. Import that column as text"
            )
        if flight not in exact and len(spellings.get(_plain(flight), ())) == 1:
            (flight,) = spellings[_plain(flight)]
        rows.append((flight, line, verdict, note, *_finding(where, *finding)))
    return pd.DataFrame(rows, columns=["flight", "line", "verdict", "note", *FINDING]).set_index(
        "flight"
    )


def _finding(where: str, queue: str, start: str, kind: str) -> tuple[str, str, str]:
    """A row names a finding by its queue, which a kind begins with. Other rows are about flights.

    So a `start_s` that was copied from ranking.csv, or a `kind` of the user's own, changes nothing.
    """
    kind = kind if kind.partition(":")[0] in QUEUES else ""
    if not (queue := queue.casefold() or kind.partition(":")[0]):
        return "", "", ""
    if queue not in QUEUES:
        raise InputError(f"{where}: there is no queue {queue!r}; {suggest(queue, QUEUES)}")
    if not (second := re.fullmatch(r"(\d{0,9})([.,]0+)?", start)):
        raise InputError(f"{where}: start_s is {start!r}, which is no whole number of seconds")
    return queue, second[1] and str(int(second[1])), kind


def _plain(flight: str) -> str:
    number = re.fullmatch(r"0*(\d+)([.,]0+)?", flight)
    return number[1] if number else flight.casefold()
