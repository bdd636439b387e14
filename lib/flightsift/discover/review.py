"""Rank again by the analyst's verdicts, without running any detector again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from flightsift._internal.arrays import FloatArray
from flightsift.discover.combine import surprisal
from flightsift.discover.discovery import Discovery
from flightsift.discover.findings import Finding, FindingTuple
from flightsift.discover.groups import groups_of
from flightsift.discover.tables import table_of
from flightsift.discover.verdicts import (
    LIKE_A_DISMISSED,
    OPEN,
    VERDICTS,
    as_table,
    of_flights,
    requeued,
    seen_before,
    standings,
)
from flightsift.errors import WARNING
from flightsift.read.verdicts import read_verdicts

COURSE, CHANNELS, PARTS = 5.0, 3.0, 0.3  # how much each kind of likeness may move the log odds
UNKNOWN = "verdicts are on unknown flights"
UNLIKE = 0.5  # a flight less alike than this to all that were reviewed is of a kind not yet seen


def review(
    discovery: Discovery, verdicts: Mapping[str, str] | pd.DataFrame | str | Path
) -> Discovery:
    """Put confirmed events first and dismissed flights last, and the rest by their likeness.

    A verdict on a finding moves the rest of its kind too. No detector runs again.

    Parameters
    ----------
    discovery
        What `flightsift.analyse` gave. Any verdicts that it has are replaced.
    verdicts
        `event` or `nominal` by flight id; or a table with `flight` and `verdict`, whose rows may
        name findings by `queue`, `start_s` and `kind`; or the path of a verdicts file.

    Returns
    -------
    Discovery
        The same findings in their new order.
    """
    if isinstance(verdicts, str | Path):
        verdicts = read_verdicts(verdicts, discovery.fleet.ids, discovery.study)
    verdicts = as_table(verdicts)
    standing, given = standings(discovery, verdicts), of_flights(discovery, verdicts)
    findings = sorted(discovery.findings, key=lambda f: (-f.score, f.segment.id))
    ids = [finding.segment.id for finding in findings]
    known = {flight: given[flight] for flight in ids if flight in given}
    seen = [place for place, flight in enumerate(ids) if flight in known]
    order, stands = list(range(len(ids))), [standing(finding) for finding in findings]
    if seen:
        is_event = np.array([known[ids[place]] == "event" for place in seen])
        likeness, own = _likeness(findings, seen)
        prior = 0.5 * surprisal(np.array([finding.score for finding in findings])) - 2
        odds = prior + likeness @ _weights(likeness[seen], is_event, prior[seen].clip(None, 0))
        nearest = (likeness / np.sqrt(own[:, None] * own[seen])).max(axis=1)
        fresh = [p for p in order[: len(ids) // 5] if nearest[p] < UNLIKE and ids[p] not in known]
        fresh = [p for p in fresh if stands[p] == OPEN]
        rest = [int(p) for p in np.argsort(-odds.round(6), kind="stable") if ids[p] not in known]
        events, dismissed = ([p for p in seen if known[ids[p]] == word] for word in VERDICTS)
        order = [*events, *_interleaved(rest, fresh, discovery.study.review.explore), *dismissed]
    order.sort(
        key=lambda p: (
            2 * (known.get(ids[p]) == "nominal")
            + (stands[p] == LIKE_A_DISMISSED and ids[p] not in known)
        )
    )

    ranked = [findings[place] for place in order]
    waiting = [f for f in ranked if f.segment.id not in known and (known or f.score > 0)]
    groups = groups_of(waiting[: discovery.study.top], discovery.study)
    ranking = table_of(ranked, groups, discovery.contexts)
    if known:
        ranking["verdict"] = ranking["flight"].map(known).fillna("")
        ranking["unreviewed_score"] = ranking["score"]
        ranking["score"] = np.log(len(ids) / ranking["rank"]).round(6)
    queued, marks = requeued(discovery.queued, standing)
    notes = [note for note in discovery.notes if UNKNOWN not in note]
    is_unknown = ~verdicts.index.isin(ids)
    if discovery.batch and "kind" in verdicts:  # earlier weeks' verdicts are there for their kinds
        is_unknown &= verdicts["kind"] == ""
    if len(unknown := verdicts.index[is_unknown]):
        notes.append(
            f"{WARNING}{len(unknown)} of {len(verdicts)} {UNKNOWN}, such as {unknown[0]}. Only "
            "a `kind` that they name is used."
        )
    return replace(
        discovery,
        notes=tuple(notes),
        ranking=ranking,
        findings=FindingTuple(ranked),
        groups=groups,
        queued=queued,
        marks=marks if any(verdicts["verdict"]) else (),
        seen_before=seen_before(queued, standing) if discovery.batch else (),
    )


def _likeness(findings: Sequence[Finding], seen: list[int]) -> tuple[FloatArray, FloatArray]:
    """Give a kernel between all flights and those seen, and each flight's value with itself.

    Flights are alike if they leave the fleet's band in the same way at the same stage, if the same
    channels are blamed, and if the same detectors and lenses rank them high.
    """
    width = max(len(finding.signature) for finding in findings)
    course = np.tanh(np.array([np.resize(f.signature, width) for f in findings]) / 3)
    course = np.sign(course) * np.abs(course) ** 1.3
    course *= np.sqrt(COURSE / max((course**2).sum(axis=1).mean(), 1e-9))
    every = dict.fromkeys(name for finding in findings for name in finding.columns)
    names = [name for name in every if name.startswith(("score_", "lens_"))]
    parts = np.array([surprisal(np.array([f.columns.get(n, 0) for f in findings])) for n in names])
    parts = parts.reshape(len(names), len(findings)).T
    linear = np.hstack([course, (parts - parts.mean(axis=0)) * np.sqrt(PARTS / max(len(names), 1))])
    roots = np.sqrt([finding.shares for finding in findings])
    kernel = linear @ linear[seen].T + CHANNELS * (roots @ roots[seen].T) ** 2
    return kernel, (linear**2).sum(axis=1) + CHANNELS


def _weights(kernel: FloatArray, is_event: np.ndarray, prior: FloatArray) -> FloatArray:
    """Fit a Gaussian-process classifier by damped Newton steps, with the ranking as its prior.

    The prior is what lets one verdict, or verdicts of one kind, be learnt from.
    """
    weights = np.zeros(len(prior))
    for _ in range(50):
        moved = kernel @ weights
        p = special.expit(prior + moved)
        slope = p * (1 - p)
        system = np.eye(len(prior)) + slope[:, None] * kernel
        step = np.linalg.solve(system, slope * moved + is_event - p) - weights
        weights += step / max(1, np.abs(kernel @ step).max() / 2)
        if np.abs(step).max() < 1e-8:
            break
    return weights


def _interleaved(rest: list[int], fresh: list[int], share: float) -> list[int]:
    """Give that share of the places, evenly spread, to the first of `fresh` not yet placed."""
    placed: dict[int, None] = {}
    likely, unseen = iter(rest), iter(fresh)
    for place in range(len(rest)):
        is_kept = int((place + 1) * share + 0.5) > int(place * share + 0.5)
        chosen = next((p for p in unseen if p not in placed), None) if is_kept else None
        placed[next(p for p in likely if p not in placed) if chosen is None else chosen] = None
    return list(placed)
