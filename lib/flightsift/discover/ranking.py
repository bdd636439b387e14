"""The whole discovery process: Matthews et al. (2013), section IV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from flightsift.discover import detectors
from flightsift.discover.findings import Finding
from flightsift.discover.gather import gather
from flightsift.discover.groups import Group, groups_of
from flightsift.discover.tables import in_order, queue_table, table_of
from flightsift.errors import InputError, suggest
from flightsift.flight import Flight, Skipped
from flightsift.prepare import Fleet
from flightsift.prepare.cleaned import Cleaned, clean_all
from flightsift.prepare.pipeline import fleet_of, whole_and_approaches
from flightsift.study import WEIGHTS, Study

SMALLEST_PART = 10


@dataclass(frozen=True, eq=False, repr=False)
class Discovery:
    """A ranked fleet. `findings` is in the order of `ranking`, and `discovery[id]` gives one.

    `flights` are the whole recordings, as they were read. With `split_by`, `contexts` has the part
    of the fleet that each flight was judged in. `queued` has the findings of the three queues,
    in the order of `queues`, and `marks` the analyst's verdict on each, if there are any.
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
    queued: tuple[Finding, ...] = ()
    marks: tuple[str, ...] = ()

    @cached_property
    def queues(self) -> pd.DataFrame:
        """The table of findings.csv: a row for each finding."""
        return queue_table(self.queued, self.marks)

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
    check_detectors(study, extra or {})
    found = discover_cleaned(clean_all(flights, study), study, extra or {})
    return replace(found, skipped=(*skipped, *found.skipped), flights=tuple(flights))


def check_detectors(study: Study, extra: Mapping[str, Any]) -> None:
    """A misspelt name should not wait for the work."""
    for name in {*study.detectors} - {*extra}:
        detectors.load(name)
    parts = {*study.lenses, *study.detectors, *extra, *WEIGHTS}
    for name in filter(None, {study.fusion.lead, *study.fusion.weights} - parts):
        raise InputError(f"fusion: there is no detector or lens {name!r}; {suggest(name, parts)}")
    for name in {*extra} & {*study.lenses, "other"}:
        raise InputError(f"a detector cannot be called {name!r}, which is a lens")


def discover_cleaned(recordings: Cleaned, study: Study, extra: Mapping[str, Any]) -> Discovery:
    if study.every_phase:
        return _rank(*whole_and_approaches(recordings, study), study, extra)
    fleet = fleet_of(recordings, study)
    return _rank(fleet, fleet, study, extra)


def rank(fleet: Fleet, study: Study, *, extra: Mapping[str, Any] | None = None) -> Discovery:
    """Rank a fleet that is already prepared. Only its segments are examined."""
    check_detectors(study, extra or {})
    return _rank(fleet, fleet, study.but(segment=study.segment or fleet.segment), extra or {})


def _rank(
    fleet: Fleet, lined_up: Fleet | None, study: Study, extra: Mapping[str, Any]
) -> Discovery:
    """`lined_up` has the segments for the detectors, of some or all of the fleet's flights."""
    notes, findings, queued, tables = list(fleet.notes), [], [], []
    contexts: dict[str, str] = {}
    for context, part in _split(fleet, study.split_by, notes).items():
        own: Fleet | None = part
        if lined_up is not fleet:
            ids = set(part.ids)
            members = [m for m, id in enumerate(lined_up.ids if lined_up else ()) if id in ids]
            own = lined_up.subset(members) if lined_up and len(members) > 1 else None
        found = gather(part, own, study, extra)
        findings += found.findings
        queued += found.queued
        tables += found.tables
        notes += found.notes
        contexts |= dict.fromkeys(part.ids if study.split_by else (), context)
    if not any(finding.score for finding in findings):
        notes.append("No flight stands out: every detector gives them all the same score.")
    seconds = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    ranked = assemble(
        study, fleet, findings, contexts, seconds, fleet.skipped, notes, fleet.segments
    )
    return replace(ranked, queued=in_order(queued))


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
