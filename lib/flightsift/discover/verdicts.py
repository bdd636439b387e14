"""Which finding each verdict is about, and what it says of the others of that kind."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from flightsift.discover.discovery import Discovery
from flightsift.discover.findings import Finding
from flightsift.discover.tables import in_order
from flightsift.errors import InputError

COLUMNS = ["verdict", "note", "queue", "start_s", "kind"]
VERDICTS = ("event", "nominal")
NEAR_S = 30  # a finding's seconds move a little when the fleet grows
LARGER = 1.5  # a finding this many times the size of all that were dismissed is something else
CONFIRMED, LIKE_AN_EVENT, OPEN, LIKE_A_DISMISSED, DISMISSED = range(5)


def as_table(verdicts: Mapping[str, str] | pd.DataFrame) -> pd.DataFrame:
    """Give verdicts from Python the form of `read.read_verdicts`: text, indexed by flight."""
    if not isinstance(verdicts, pd.DataFrame):
        verdicts = pd.DataFrame({"verdict": dict(verdicts)}, dtype=object)
    if "verdict" not in verdicts:
        raise InputError("a table of verdicts needs the columns flight and verdict")
    table = verdicts.set_index("flight") if "flight" in verdicts else verdicts
    # A row names a finding by its queue. A row of the ranking has a start, but is about its flight.
    table = table.filter(COLUMNS if "queue" in table else ["verdict", "note", "kind"])
    table = table.astype(object).where(table.notna(), "").astype(str).rename(index=str)
    if wrong := {*table["verdict"]} - {*VERDICTS, ""}:
        raise InputError(f"a verdict is event or nominal, and not {min(wrong)!r}")
    return table


def matched(discovery: Discovery, verdicts: pd.DataFrame) -> list[Finding | None]:
    """Give the finding for each row of a verdicts table: by default, the flight's strongest."""
    queued: dict[str, list[Finding]] = {}
    for found in sorted(discovery.queued, key=lambda f: -f.where.score):
        queued.setdefault(found.segment.id, []).append(found)
    ids, matches = set(discovery.fleet.ids), list[Finding | None]()
    for row in verdicts.reindex(columns=COLUMNS, fill_value="").itertuples():
        own = queued.get(row.Index, [])
        if row.Index in ids and discovery[row.Index].place:
            own = [discovery[row.Index], *own]
        own = [f for f in own if row.queue in ("", f.where.queue)]
        if row.kind and discovery.batch:  # an earlier week's flight may have had the same id
            own = [f for f in own if f.where.kind == row.kind]
        if row.start_s != "":
            start = float(row.start_s)
            near = [f for f in own if f.start_s - NEAR_S <= start <= f.end_s + NEAR_S]
            own = sorted(near, key=lambda f: (f.where.kind != row.kind, abs(f.start_s - start)))
        elif row.kind:
            own = [f for f in own if f.where.kind == row.kind]
        matches.append(own[0] if own else None)
    return matches


def of_flights(discovery: Discovery, verdicts: pd.DataFrame) -> dict[str, str]:
    """A flight is an event if any of its findings is, and nominal if its strongest is."""
    found: dict[str, str] = {}
    rows = verdicts.reindex(columns=COLUMNS, fill_value="").itertuples()
    matches = matched(discovery, verdicts), matched(discovery, verdicts[["verdict"]])
    for row, match, strongest in zip(rows, *matches, strict=True):
        is_strongest = match and strongest and match.key == strongest.key
        if row.verdict == "event" or (row.verdict and (is_strongest or not row.queue)):
            found[row.Index] = min(row.verdict, found.get(row.Index, "nominal"))
    return found


def standings(discovery: Discovery, verdicts: pd.DataFrame) -> Callable[[Finding], int]:
    """Give a function from a finding to its standing, from `CONFIRMED` to `DISMISSED`."""
    own, confirmed, dismissed = {}, set(), dict[str, float]()
    rows = verdicts.reindex(columns=COLUMNS, fill_value="").itertuples()
    for row, match in zip(rows, matched(discovery, verdicts), strict=True):
        kind = match.where.kind if match else row.kind
        if match and row.verdict:
            own[match.key] = CONFIRMED if row.verdict == "event" else DISMISSED
        if row.verdict == "event":
            confirmed.add(kind)
        elif row.verdict:
            sized = match and match.where.queue != "recorder"
            size = LARGER * match.where.score if match and sized else np.inf
            dismissed[kind] = max(size, dismissed.get(kind, 0))

    def standing(found: Finding) -> int:
        if not found.place:
            return OPEN
        if found.key in own:
            return own[found.key]
        if found.place.kind in confirmed:
            return LIKE_AN_EVENT
        return LIKE_A_DISMISSED if found.place.score < dismissed.get(found.place.kind, 0) else OPEN

    return standing


def requeued(
    queued: Sequence[Finding], standing: Callable[[Finding], int]
) -> tuple[tuple[Finding, ...], tuple[str, ...]]:
    """Order each queue by standing and then by score, and give each finding's verdict."""
    ordered = in_order(queued, standing)
    words = {CONFIRMED: "event", DISMISSED: "nominal"}
    return ordered, tuple(words.get(standing(found), "") for found in ordered)


def seen_before(queued: Sequence[Finding], standing: Callable[[Finding], int]) -> tuple[str, ...]:
    """Give the verdict that each finding follows, if it has none of its own."""
    words = {LIKE_AN_EVENT: "event", LIKE_A_DISMISSED: "nominal"}
    return tuple(words.get(standing(found), "") for found in queued)
