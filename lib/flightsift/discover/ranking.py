"""The whole discovery process: Matthews et al. (2013), section IV."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from flightsift.discover import detectors
from flightsift.discover.discovery import Discovery
from flightsift.discover.findings import Finding, FindingTuple
from flightsift.discover.gather import gather
from flightsift.discover.groups import groups_of
from flightsift.discover.tables import in_order, table_of
from flightsift.errors import InputError, suggest
from flightsift.flight import Flight, Skipped
from flightsift.prepare import Fleet
from flightsift.prepare.cleaned import Cleaned, clean_all
from flightsift.prepare.pipeline import fleet_of, whole_and_approaches
from flightsift.queues.model import Model
from flightsift.read.recordings import FlightsLike, study_for
from flightsift.study import WEIGHTS, Study

SMALLEST_PART = 10


@dataclass(frozen=True, eq=False)
class Examined:
    """All that the detectors found, before it is put in order. A later run can reuse it."""

    fleet: Fleet
    flights: tuple[Flight, ...]
    findings: list[Finding]
    queued: list[Finding]
    contexts: dict[str, str]
    top_seconds: pd.DataFrame
    notes: tuple[str, ...]
    models: dict[str, Model]
    levels: pd.DataFrame


def analyse(
    flights: FlightsLike,
    study: Study | None = None,
    *,
    extra: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Discovery:
    """Find what is unusual in every phase of a fleet's flights, and say when and why.

    Parameters
    ----------
    flights
        Anything that `flightsift.load` takes: paths, DataFrames or flights.
    study
        The settings. By default, those that the flights were loaded with, or else `Study()`.
    extra
        More detectors, by name: functions of `(fleet, study)`, or outlier estimators of
        scikit-learn or PyOD, alone or at the end of a `Pipeline`.
    **settings
        Changes to the study, such as `top=10` or `segment="takeoff"`.

    Returns
    -------
    Discovery
        Its `queues` is a table of the findings, and its `ranking` a table of the flights.

    Raises
    ------
    InputError
        If a setting is wrong, or fewer than two flights can be used.

    Examples
    --------
    >>> import flightsift as fs
    >>> import numpy as np
    >>> import pandas as pd
    >>> noise = np.random.default_rng(0).normal(size=(12, 60, 2))
    >>> tables = {f"f{n}": pd.DataFrame(x, columns=["a", "b"]) for n, x in enumerate(noise)}
    >>> tables["f7"].loc[20:40, "b"] += 6
    >>> found = fs.analyse(tables, top=3)
    >>> found.ranking.loc[0, ["flight", "top_channels"]].tolist()
    ['f7', 'b']
    """
    study = study_for(flights, study, settings)
    check_detectors(study, extra or {})
    return assemble(examine(clean_all(flights, study), study, extra or {}), study)


def discover(
    flights: FlightsLike,
    study: Study | None = None,
    *,
    skipped: Sequence[Skipped] = (),
    extra: Mapping[str, Any] | None = None,
) -> Discovery:
    """Do as `flightsift.analyse`, which is the newer name.

    Parameters
    ----------
    flights
        Anything that `flightsift.load` takes: paths, DataFrames or flights.
    study
        The settings. By default, those that the flights were loaded with, or else `Study()`.
    skipped
        Other files that could not be read, to be listed with the result.
    extra
        More detectors, by name: functions of `(fleet, study)`, or outlier estimators of
        scikit-learn or PyOD, alone or at the end of a `Pipeline`.

    Returns
    -------
    Discovery
        The findings and the ranking.
    """
    found = analyse(flights, study, extra=extra)
    return replace(found, skipped=(*(s for s in skipped if s not in found.skipped), *found.skipped))


def rank(fleet: Fleet, study: Study, *, extra: Mapping[str, Any] | None = None) -> Discovery:
    """Rank a fleet that is already prepared. Only its segments are examined.

    Parameters
    ----------
    fleet
        What `prepare.prepare` gave.
    study
        The settings.
    extra
        More detectors, by name: functions of `(fleet, study)`, or outlier estimators of
        scikit-learn or PyOD, alone or at the end of a `Pipeline`.

    Returns
    -------
    Discovery
        The findings and the ranking. Its `flights` are the segments.
    """
    if not isinstance(fleet, Fleet):
        raise InputError("`rank` takes the Fleet that `prepare` gives. `analyse` takes flights")
    check_detectors(study, extra or {})
    study = study.but(segment=study.segment or fleet.segment)
    return assemble(_examine(fleet, fleet, fleet.segments, study, extra or {}), study)


def check_detectors(study: Study, extra: Mapping[str, Any]) -> None:
    """A misspelt name should not wait for the work."""
    if not isinstance(extra, Mapping) or not all(
        (callable(own) or hasattr(own, "fit")) and not isinstance(own, type)
        for own in extra.values()
    ):
        raise InputError(
            "extra: give each detector a name and a function or an estimator, as in "
            '{"forest": IsolationForest()}'
        )
    for name in {*study.detectors} - {*extra}:
        detectors.load(name)
    parts = {*study.lenses, *study.detectors, *extra, *WEIGHTS}
    for name in filter(None, {study.fusion.lead, *study.fusion.weights} - parts):
        raise InputError(f"fusion: there is no detector or lens {name!r}; {suggest(name, parts)}")
    for name in {*extra} & {*study.lenses, "other"}:
        raise InputError(f"a detector cannot be called {name!r}, which is a lens")


def examine(recordings: Cleaned, study: Study, extra: Mapping[str, Any]) -> Examined:
    if study.every_phase:
        return _examine(*whole_and_approaches(recordings, study), recordings.as_read, study, extra)
    fleet = fleet_of(recordings, study)
    return _examine(fleet, fleet, recordings.as_read, study, extra)


def _examine(
    fleet: Fleet,
    lined_up: Fleet | None,
    flights: tuple[Flight, ...],
    study: Study,
    extra: Mapping[str, Any],
) -> Examined:
    """`lined_up` has the segments for the detectors, of some or all of the fleet's flights."""
    notes, findings, queued, tables = list(fleet.notes), [], [], []
    contexts: dict[str, str] = {}
    models, levels = dict[str, Model](), []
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
        models |= {context: found.model} if found.model else {}
        levels.append(found.levels)
        contexts |= dict.fromkeys(part.ids if study.split_by else (), context)
    if not any(finding.score for finding in findings):
        notes.append("No flight stands out: every detector gives them all the same score.")
    seconds = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    said, drawn = tuple(dict.fromkeys(notes)), pd.concat(levels, ignore_index=True)
    return Examined(fleet, flights, findings, queued, contexts, seconds, said, models, drawn)


def assemble(found: Examined, study: Study) -> Discovery:
    ranked = FindingTuple(sorted(found.findings, key=lambda f: (-f.score, f.segment.id)))
    groups = groups_of([finding for finding in ranked[: study.top] if finding.score > 0], study)
    return Discovery(
        study,
        found.fleet,
        table_of(ranked, groups, found.contexts),
        ranked,
        groups,
        found.top_seconds,
        found.fleet.skipped,
        found.notes,
        found.flights,
        found.contexts,
        in_order(found.queued),
        models=found.models,
        levels=found.levels,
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
