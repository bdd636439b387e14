"""The whole discovery process: Matthews et al. (2013), section IV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from flightsift.discover import detectors
from flightsift.discover.findings import Finding
from flightsift.discover.groups import Group, groups_of
from flightsift.discover.judge import judge
from flightsift.errors import InputError, suggest
from flightsift.flight import Flight, Skipped
from flightsift.prepare import Fleet, prepare
from flightsift.study import WEIGHTS, Study

SMALLEST_PART = 10


@dataclass(frozen=True, eq=False, repr=False)
class Discovery:
    """A ranked fleet. `findings` is in the order of `ranking`, and `discovery[id]` gives one.

    `flights` are the whole recordings, as they were read. With `split_by`, `contexts` has the part
    of the fleet that each flight was judged in.
    """

    study: Study
    fleet: Fleet
    ranking: pd.DataFrame
    findings: tuple[Finding, ...]
    groups: tuple[Group, ...]
    top_seconds: pd.DataFrame
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]
    flights: Sequence[Flight]
    contexts: Mapping[str, str]

    @property
    def top(self) -> tuple[Finding, ...]:
        """The findings that are grouped, and explained in the report."""
        grouped = {flight for group in self.groups for flight in group.flights}
        return tuple(finding for finding in self.findings if finding.segment.id in grouped)

    def __getitem__(self, flight: str) -> Finding:
        return self._by_id[flight]

    @cached_property
    def _by_id(self) -> dict[str, Finding]:
        return {finding.segment.id: finding for finding in self.findings}

    def __repr__(self) -> str:
        return f"Discovery({self.fleet!r}, {len(self.groups)} groups, {len(self.skipped)} skipped)"


def discover(
    flights: Sequence[Flight],
    study: Study | None = None,
    *,
    skipped: Sequence[Skipped] = (),
    extra: Mapping[str, Any] | None = None,
) -> Discovery:
    """Rank flights by how unusual they are. `skipped` are the files that could not be read.

    `extra` adds detectors by name: scikit-learn's or PyOD's, or functions like `detectors`' own.
    """
    study = study or Study()
    for name in {*study.detectors} - {*(extra or ())}:
        detectors.load(name)  # a misspelt name should not wait for the work
    found = rank(prepare(flights, study), study, extra=extra)
    return replace(found, skipped=(*skipped, *found.skipped), flights=tuple(flights))


def rank(fleet: Fleet, study: Study, *, extra: Mapping[str, Any] | None = None) -> Discovery:
    """Rank a fleet that is already prepared."""
    parts = {*study.lenses, *study.detectors, *(extra or ()), *WEIGHTS}
    for name in filter(None, {study.fusion.lead, *study.fusion.weights} - parts):
        raise InputError(f"fusion: there is no detector or lens {name!r}; {suggest(name, parts)}")
    for name in {*(extra or ())} & {*study.lenses, "other"}:
        raise InputError(f"a detector cannot be called {name!r}, which is a lens")
    notes, findings, tables = list(fleet.notes), [], []
    contexts: dict[str, str] = {}
    for context, part in _split(fleet, study.split_by, notes).items():
        found, part_tables, part_notes = judge(part, study, extra or {})
        findings += found
        tables += part_tables
        notes += part_notes
        contexts |= dict.fromkeys(part.ids if study.split_by else (), context)
    if not any(finding.score for finding in findings):
        notes.append("No flight stands out: every detector gives them all the same score.")
    seconds = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    return assemble(study, fleet, findings, contexts, seconds, fleet.skipped, notes, fleet.segments)


def assemble(
    study: Study,
    fleet: Fleet,
    findings: Sequence[Finding],
    contexts: Mapping[str, str],
    top_seconds: pd.DataFrame,
    skipped: tuple[Skipped, ...],
    notes: Sequence[str],
    flights: Sequence[Flight],
) -> Discovery:
    ranked = tuple(sorted(findings, key=lambda finding: (-finding.score, finding.segment.id)))
    groups = groups_of([finding for finding in ranked[: study.top] if finding.score > 0], study)
    table, notes = table_of(ranked, groups, contexts), tuple(dict.fromkeys(notes))
    return Discovery(
        study, fleet, table, ranked, groups, top_seconds, skipped, notes, flights, contexts
    )


def _split(fleet: Fleet, fact: str | None, notes: list[str]) -> dict[str, Fleet]:
    """Part the fleet by a fact. Parts too small to judge alone are pooled."""
    if fact is None:
        return {"": fleet}
    known = {name for segment in fleet.segments for name in segment.facts}
    if fact == "airport" and fact not in known:
        fact = "departure_airport" if fleet.segment == "takeoff" else "arrival_airport"
    if fact not in known:
        raise InputError(f"split_by: no flight has the fact {fact!r}; {suggest(fact, known)}")
    members: dict[str, list[int]] = {}
    for member, segment in enumerate(fleet.segments):
        members.setdefault(segment.facts.get(fact, "unknown"), []).append(member)
    parts, pool, pooled = {}, list[int](), []
    for value, part in sorted(members.items(), key=lambda item: (len(item[1]), item[0])):
        if len(part) < SMALLEST_PART or 0 < len(pool) < SMALLEST_PART:
            pool += part
            pooled.append(value)
        else:
            parts[value] = fleet.subset(part)
    if pool:
        parts["(pooled)"] = fleet.subset(sorted(pool))
        notes.append(
            f"A part needs {SMALLEST_PART} flights, so these values of {fact} are judged "
            f"together: {', '.join(sorted(pooled))}."
        )
    return parts


def table_of(
    findings: Sequence[Finding], groups: Sequence[Group], contexts: Mapping[str, str]
) -> pd.DataFrame:
    numbers = {flight: group.number for group in groups for flight in group.flights}
    rows = [
        {
            "rank": place,
            "flight": finding.segment.id,
            "score": finding.score,
            "start_s": finding.start_s,
            "end_s": finding.end_s,
            "top_channels": ";".join(finding.top_channels),
            "group": numbers.get(finding.segment.id),
            "lens": finding.lens,
            "dropout": finding.dropout,
            **finding.columns,
            **({"compared_with": contexts[finding.segment.id]} if contexts else {}),
        }
        for place, finding in enumerate(findings, start=1)
    ]
    return pd.DataFrame(rows).astype({"group": "Int64"}).round(6)
