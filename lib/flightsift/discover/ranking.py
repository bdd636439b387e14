"""The whole discovery process: Matthews et al. (2013), section IV."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from flightsift.discover import detectors
from flightsift.discover.combine import group
from flightsift.discover.judge import Finding, judge, strongest_recorded
from flightsift.errors import InputError, suggest
from flightsift.flight import Flight, Skipped
from flightsift.prepare import Fleet, prepare
from flightsift.study import Study

SMALLEST_PART = 10


@dataclass(frozen=True)
class Group:
    """Top findings that are odd in the same channels. `flights` is in order of rank."""

    number: int
    channels: list[str]
    flights: list[str]
    representative: str


@dataclass(frozen=True, eq=False, repr=False)
class Discovery:
    """A ranked fleet. `findings` is in the order of `ranking`, and `discovery[id]` gives one.

    `flights` are the whole recordings, as they were read.
    """

    study: Study
    fleet: Fleet
    ranking: pd.DataFrame
    findings: tuple[Finding, ...]
    groups: tuple[Group, ...]
    top_seconds: pd.DataFrame
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]
    flights: Sequence[Flight] = ()

    @property
    def top(self) -> tuple[Finding, ...]:
        """The findings that are grouped, and explained in the report."""
        return self.findings[: sum(len(group.flights) for group in self.groups)]

    def __getitem__(self, flight: str) -> Finding:
        return {finding.segment.id: finding for finding in self.findings}[flight]

    def __repr__(self) -> str:
        return f"Discovery({self.fleet!r}, {len(self.groups)} groups, {len(self.skipped)} skipped)"


def discover(
    flights: Sequence[Flight], study: Study | None = None, *, skipped: Sequence[Skipped] = ()
) -> Discovery:
    """Rank flights by how unusual they are. `skipped` are the files that could not be read."""
    study = study or Study()
    for name in study.detectors:
        detectors.load(name)  # a misspelt name should not wait for the work
    found = rank(prepare(flights, study), study)
    return replace(found, skipped=(*skipped, *found.skipped), flights=tuple(flights))


def rank(fleet: Fleet, study: Study) -> Discovery:
    """Rank a fleet that is already prepared."""
    notes, findings, tables = list(fleet.notes), [], []
    contexts: dict[str, str] = {}
    for context, part in _split(fleet, study.split_by, notes).items():
        found, part_tables, part_notes = judge(part, study)
        findings += found
        tables += part_tables
        notes += part_notes
        contexts |= dict.fromkeys(part.ids, context)
    findings.sort(key=lambda finding: (-finding.score, finding.segment.id))
    if findings[0].score == 0:
        notes.append("No flight stands out: every detector gives them all the same score.")

    groups = _groups([f for f in findings[: study.top] if f.score > 0], study)
    ranking = _table(findings, groups)
    if study.split_by:
        ranking["compared_with"] = ranking["flight"].map(contexts)
    return Discovery(
        study,
        fleet,
        ranking,
        tuple(findings),
        groups,
        pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(),
        fleet.skipped,
        tuple(dict.fromkeys(notes)),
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


def _groups(top: list[Finding], study: Study) -> tuple[Group, ...]:
    shares = np.array([finding.shares for finding in top])
    numbers, representatives = group(shares, study.groups, study.seed)
    return tuple(
        Group(
            number,
            strongest_recorded(top[0].fleet, shares[numbers == number].mean(axis=0), 3, 0.3),
            [top[row].segment.id for row in np.flatnonzero(numbers == number)],
            top[representative].segment.id,
        )
        for number, representative in enumerate(representatives, start=1)
    )


def _table(findings: list[Finding], groups: tuple[Group, ...]) -> pd.DataFrame:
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
            **finding.columns,
        }
        for place, finding in enumerate(findings, start=1)
    ]
    return pd.DataFrame(rows).astype({"group": "Int64"}).round(6)
