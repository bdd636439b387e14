"""Run the detectors and lenses over one fleet, and gather what they say of each flight."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from flightsift import parallel
from flightsift._internal import progress
from flightsift._internal.arrays import FloatArray
from flightsift.discover import detectors, lenses
from flightsift.discover.combine import fuse, without_length_trend
from flightsift.discover.estimators import checked, fitted_scores
from flightsift.discover.findings import Finding, Findings, NotApplicable
from flightsift.errors import WARNING, Failure, InputError, attempt
from flightsift.flight import Flight
from flightsift.prepare import Fleet
from flightsift.study import Study

SLOWEST = ("envelope", "iorca", "smsvar", "kc")  # they begin first, so that no core is left waiting


@progress.step("detectors")
def run_detectors(
    fleet: Fleet, study: Study, extra: Mapping[str, Any]
) -> tuple[list[Finding], dict[str, Findings], list[str]]:
    """Give a finding for each segment, what each detector gave, and why any could not run."""
    with threadpool_limits(1):  # BLAS's rounding follows its threads, and a ranking must not
        (by_lens, course), results, notes = _run(fleet, study, extra)
    if study.sample and len(fleet) > study.sample:
        notes.append(
            f"The detectors learnt from a sample of {study.sample:,} flights, and scored every "
            "flight against it. `--set sample=null` is the exact run."
        )
    same, lengths = _first_duplicates(fleet), np.array([len(segment) for segment in fleet.segments])
    scores = {name: result.scores[same] for name, result in (results | by_lens).items()}
    if study.discount_length:
        scores = {name: without_length_trend(x, lengths) for name, x in scores.items()}
    scores = {name: x.round(6 if name in results else 4) + 0.0 for name, x in scores.items()}
    columns = {f"{'score' if name in results else 'lens'}_{name}": x for name, x in scores.items()}
    columns |= {
        f"{name}_{key}": x[same] for name, r in results.items() for key, x in r.columns.items()
    }

    # The lenses are the envelope's, so a study of other detectors is ranked by those alone.
    parts = results | by_lens if "envelope" in results else results
    combined, weights = fuse({name: scores[name] for name in parts}, study.fusion)
    says = np.zeros((len(parts), len(fleet), len(fleet.channels)))
    for say, part, weight in zip(says, parts.values(), weights, strict=True):
        own = _summing_to_one(part.shares[same])
        say[:, : own.shape[1]] = part.voice * weight[:, None] * own
    shares = _summing_to_one(says.sum(axis=0))
    homes = lenses.members(fleet, study)

    findings = []
    for member, segment in enumerate(fleet.segments):
        strongest = int(shares[member].round(4).argmax())
        name = _best_account(parts, says[:, member, strongest], same[member], strongest)
        part, (first, last) = parts[name], parts[name].spans[same[member]]
        changes = next((r.changes[member] for r in results.values() if r.changes), ())
        odd = [c for c in changes if c.switch == fleet.channels[strongest].name]
        if seconds := [c.second - segment.start_s for c in odd if c.how == "extra"]:
            first, last = min(seconds), max(seconds)  # the very changes, where they are known
        holders = [lens for lens, own in homes.items() if strongest in own]
        findings.append(
            Finding(
                fleet,
                member,
                round(float(combined[member]), 6),
                name if name in results else f"the {name} lens",
                segment.start_s + int(first),
                segment.start_s + int(last),
                shares[member],
                part.remarks[member] if part.remarks else "",
                changes,
                {key: x[member].item() for key, x in columns.items()},
                {key: r.traces[member] for key, r in results.items() if r.traces},
                next((r.phases[member] for r in results.values() if r.phases), None),
                name if name in holders else holders[0],
                bool(part.dropouts and part.dropouts[member]),
                course[same[member]].ravel(),
            )
        )
    return findings, results, notes


def _run(
    fleet: Fleet, study: Study, extra: Mapping[str, Any]
) -> tuple[tuple[dict[str, Findings], FloatArray], dict[str, Findings], list[str]]:
    """Give the lenses' scores too. A user's own detectors run in the user's own process."""
    results: dict[str, Findings] = {}
    notes: list[str] = []
    ours = [name for name in dict.fromkeys([*SLOWEST, *study.detectors]) if name not in extra]
    ours = [name for name in ours if name in study.detectors]
    jobs: list[Callable[[], Any]] = [
        *(partial(attempt, _detect, name, detectors.load(name), fleet, study) for name in ours),
        partial(lenses.score_lenses, fleet, study),
    ]
    *found, by_lens = parallel.side_by_side(jobs, sum(s.values.size for s in fleet.segments))
    outcomes = dict(zip(ours, found, strict=True))
    outcomes |= {name: attempt(_detect, name, own, fleet, study) for name, own in extra.items()}
    for name in dict.fromkeys([*study.detectors, *extra]):
        outcome = outcomes[name]
        if isinstance(outcome, Findings):
            results[name] = outcome
            notes += outcome.notes
        else:
            how = "failed, and is left out" if isinstance(outcome, Failure) else "did not run"
            is_unexpected = isinstance(outcome, Failure) or name in extra
            notes.append(f"{WARNING * is_unexpected}The detector {name} {how}: {outcome}.")
    if not results:
        raise InputError(" ".join(["detectors: none can run on these flights.", *notes]))
    return by_lens, results, notes


def _detect(name: str, detector: Any, fleet: Fleet, study: Study) -> Findings | NotApplicable:
    try:
        found = (
            fitted_scores(detector, fleet) if hasattr(detector, "fit") else detector(fleet, study)
        )
        return checked(name, found, fleet)
    except NotApplicable as reason:
        return reason


def _best_account(parts: Mapping[str, Findings], says: FloatArray, member: int, column: int) -> str:
    """Choose the last part with a remark on the strongest channel, or else the widest span."""
    say = dict(zip(parts, says, strict=True))
    remarking = [
        name
        for name, part in parts.items()
        if part.remarks and part.remarks[member] and part.shares[member].argmax() == column
    ]
    agreeing = [name for name in parts if say[name] >= 0.3 * says.max()]
    return (
        remarking[-1]
        if remarking
        else max(agreeing, key=lambda name: np.ptp(parts[name].spans[member]))
    )


def _first_duplicates(fleet: Fleet) -> list[int]:
    """Point each segment to the first with the same data, so that sampling cannot part equals."""
    first: dict[bytes, int] = {}
    digests = parallel.on_forks(Flight.digest, fleet.segments)
    return [first.setdefault(digest, member) for member, digest in enumerate(digests)]


def _summing_to_one(shares: FloatArray) -> FloatArray:
    return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300))
