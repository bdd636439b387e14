"""Put together what the model and the segments' detectors say of one fleet."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from flightsift._internal import progress
from flightsift._internal.arrays import FloatArray
from flightsift.discover import lenses, scoring
from flightsift.discover.combine import fuse
from flightsift.discover.detector_peaks import peaks_of
from flightsift.discover.findings import Finding, Findings
from flightsift.discover.levels import level_table
from flightsift.discover.run import run_detectors
from flightsift.errors import Failure, attempt
from flightsift.prepare import Fleet
from flightsift.prepare.trajectory import UNKNOWN
from flightsift.queues.model import Model, fit
from flightsift.queues.peaks import Peak, distinct
from flightsift.queues.trends import stamp_of
from flightsift.roles import QUEUES, Queue
from flightsift.study import FusionSettings, Study

LISTED = 0.15  # of the flights, where some detectors alone fill the queues
LARGE = 100  # flights
OTHER_QUEUES, HEAD_START = 0.1, 0.03  # in a large fleet's ranking of flights


@dataclass(frozen=True)
class Gathered:
    """A finding for each flight, those of the queues, the detectors' tables, and notes.

    Where the queues have a model, it is kept with the tails' levels by it.
    """

    findings: list[Finding]
    queued: list[Finding]
    tables: list[pd.DataFrame]
    notes: list[str]
    model: Model | None = None
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)


@progress.step("gathering findings")
def gather(
    fleet: Fleet, lined_up: Fleet | None, study: Study, extra: Mapping[str, Any]
) -> Gathered:
    """Examine a fleet. Unless the study is of every phase, `lined_up` is the fleet itself."""
    by_segment: list[Finding] = []
    results: dict[str, Findings] = {}
    notes: list[str] = []
    # Recordings with no phases are lined up whole, so the detectors see all of them already.
    by_queues = study.every_phase and (
        lined_up is not fleet or any((own.phase != UNKNOWN).any() for own in fleet.trajectories)
    )
    if lined_up and not by_queues:
        by_segment, results, notes = run_detectors(lined_up, study, extra)
    elif lined_up:
        if isinstance(outcome := attempt(run_detectors, lined_up, study, extra), Failure):
            notes.append(f"The segments' detectors failed, and are left out: {outcome}.")
        else:
            by_segment, results, notes = outcome
    elif extra:
        notes.append(f"Fewer than two flights have an approach, so {', '.join(extra)} did not run.")
    tables = [r.table.assign(detector=name) for name, r in results.items() if r.table is not None]
    if not fleet.trajectories:  # the queues need each second's phase
        return Gathered(by_segment, [], tables, notes)
    if "envelope" not in study.detectors:
        return Gathered(by_segment, _as_they_are(by_segment), tables, notes)

    every, model, levels = _peaks(fleet, lined_up, results, study, notes)
    peaks = [distinct(own, fleet.channels) for own in every]
    scores = scoring.flight_scores(peaks)
    by_id = {found.segment.id: found for found in by_segment}
    homes = lenses.homes(fleet, study)

    findings, listed = [], []
    for member, (own, score) in enumerate(zip(peaks, _ranking_scores(every, scores), strict=True)):
        base = _in_the_whole(by_id.get(fleet.ids[member]), fleet, member, by_segment[:1])
        columns = {f"queue_{queue}": float(x[member]) for queue, x in scores.items()}
        rising = sorted(every[member], key=lambda p: p.score)
        by_test = {_shared(p.queue, p.test): p.score for p in rising}
        score = score if by_queues else base.score
        base = replace(base, score=score, columns={**base.columns, **columns}, by_test=by_test)
        shown = [
            scoring.finding_of(p, base, homes) for p in own if scoring.is_listed(p, len(fleet))
        ]
        listed += shown
        if by_queues and own:
            base = shown[0] if shown else scoring.finding_of(own[0], base, homes)
        findings.append(base)
    notes += scoring.quiet_queues(scores)
    drawn = level_table(model, [*map(stamp_of, fleet.segments)], levels, len(fleet), listed)
    return Gathered(findings, listed, tables, notes, model, drawn)


@cache
def _shared(queue: Queue, test: str) -> tuple[Queue, str]:
    """Give a pair that every flight can share. A large fleet would hold a million copies."""
    return queue, test


def _peaks(
    fleet: Fleet,
    lined_up: Fleet | None,
    results: Mapping[str, Findings],
    study: Study,
    notes: list[str],
) -> tuple[list[list[Peak]], Model, FloatArray]:
    """Give each flight's peaks, by the model and by the segments' detectors, and its levels."""
    with threadpool_limits(1):
        model = fit(fleet, study)
        every, levels, said = scoring.score_all(model, fleet)
        notes += said
        if failure := attempt(scoring.add_trends, every, model, fleet, levels):
            notes.append(f"The search for trends failed: {failure}.")
    if lined_up and results:
        tenth = {q: float(np.quantile(x, 0.9)) for q, x in scoring.flight_scores(every).items()}
        if isinstance(added := attempt(peaks_of, lined_up, results, tenth), Failure):
            notes.append(f"The segments' detectors are left out of the queues: {added}.")
        else:
            members = {id: member for member, id in enumerate(fleet.ids)}
            for segment, own in zip(lined_up.segments, added, strict=True):
                member = members[segment.id]
                every[member] += scoring.moved(own, segment, fleet.segments[member])
    if scoring.has_heights(fleet):
        return every, model, levels
    notes.append(scoring.NO_FLYING)
    return [scoring.without_flying(own) for own in every], model, levels


def _ranking_scores(peaks: list[list[Peak]], scores: Mapping[str, FloatArray]) -> list[float]:
    """Score a flight by its strongest finding or, in a large fleet, by fusing its ranks.

    There the envelope can tell a rare fault in one channel, whose size alone would not show it. It
    and the flying take the parts that the envelope and the energy lens have in a segment's ranking.
    """
    if len(peaks) < LARGE:
        return list(np.max([*scores.values()], axis=0).tolist())
    envelope = [[p.score for p in own if p.test == "envelope"] for own in peaks]
    flying = [
        [p.score for p in own if p.test != "envelope" and p.queue == "flying"] for own in peaks
    ]
    parts = {
        name: np.array([max(own, default=0.0) for own in part]).round(4)
        for name, part in (("energy", flying), ("envelope", envelope))
    } | {queue: scores[queue] for queue in QUEUES[1:]}
    others: dict[str, float] = dict.fromkeys(
        QUEUES[1:], OTHER_QUEUES if parts["energy"].any() else 1
    )
    weights = FusionSettings(weights=others, head_start=HEAD_START)
    if not parts["energy"].any():
        del parts["energy"]
    return list(fuse(parts, weights)[0].round(6).tolist())


def _in_the_whole(found: Finding | None, fleet: Fleet, member: int, like: list[Finding]) -> Finding:
    """Give a segment's finding its whole flight, or make a blank one for a flight with none."""
    if found and found.fleet is fleet:
        return found
    whole, blank = fleet.segments[member], scoring.blank_finding(fleet, member)
    if found is None:
        return replace(blank, signature=np.zeros_like(like[0].signature)) if like else blank
    before = found.segment.start_s - whole.start_s
    around = before, len(whole) - before - len(found.segment)
    return replace(
        blank,
        changes=found.changes,
        columns=found.columns,
        traces={
            name: np.pad(x, around, constant_values=np.nan) for name, x in found.traces.items()
        },
        phases=None if found.phases is None else np.pad(found.phases, around, constant_values=-1),
        signature=found.signature,
    )


def _as_they_are(by_segment: list[Finding]) -> list[Finding]:
    """A study of some detectors alone has just their findings in its queues."""
    listed = []
    for found in sorted(by_segment, key=lambda f: -f.score)[
        : max(25, round(LISTED * len(by_segment)))
    ]:
        if place := scoring.place_of(found):
            listed.append(replace(found, place=place))
    return listed
