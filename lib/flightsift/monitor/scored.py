"""One new flight's findings by a baseline. They depend on no other new flight."""

from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.discover import Finding, scoring
from flightsift.errors import Failure, InputError, attempt
from flightsift.monitor.compression import Compared
from flightsift.monitor.fleet_model import FleetModel, odd_channels
from flightsift.monitor.thresholds import can_flag, threshold_of
from flightsift.prepare import Fleet
from flightsift.queues.peaks import LOWEST, Peak
from flightsift.queues.traces import PreparedFlight, small_fleet_discount
from flightsift.roles import QUEUES

DID_NOT_RUN = "did not run"


@dataclass(frozen=True, eq=False)
class Scored:
    """What the model and the compression tests make of one flight.

    Attributes
    ----------
    strongest : its `score` is the largest share of its threshold that any finding reaches
    findings : those that are listed, strongest first
    tests : each queue's statistic and threshold, which are those of the finding nearest to failing
    levels, odd : as in `FleetModel`, for this flight
    """

    strongest: Finding
    findings: list[Finding]
    tests: dict[str, dict[str, float]]
    levels: FloatArray
    odd: set[str]
    warnings: list[str]


def score(
    fleet: FleetModel, prepared: PreparedFlight, compared: Compared | None, recorded: Container[str]
) -> Scored:
    """`recorded` has the keys of the file's channels. One that it never had is no finding."""
    channels, warnings = fleet.channels, []
    if isinstance(outcome := attempt(fleet.score, prepared), Failure):
        if compared is None:
            raise InputError(f"scoring it failed: {outcome}")
        warnings.append(f"scoring it failed, so the queues' tests {DID_NOT_RUN}: {outcome}")
        peaks, levels = list[Peak](), np.full(fleet.levels.shape[1], np.nan)
    else:
        peaks, levels = outcome
        peaks = [
            p
            for p in peaks
            if p.evidence.what == "gap" or roles.key(channels[p.columns[0]].recorded) in recorded
        ]
    limits = {id(p): threshold_of(p, channels, fleet.thresholds) for p in peaks if can_flag(p)}

    def share(peak: Peak) -> float:
        return round(peak.score, 4) / limits.get(id(peak), np.inf)

    tests: dict[str, dict[str, float]] = {}
    for queue in QUEUES if fleet.model.tests and not warnings else ():
        own = [peak for peak in peaks if peak.queue == queue and can_flag(peak)]
        worst = max(own, key=share, default=None)
        tests[queue] = {
            "statistic": round(worst.score, 4) if worst else 0.0,
            "threshold": limits[id(worst)] if worst else fleet.thresholds[queue],
        }
    flagged = [peak for peak in peaks if share(peak) > 1]
    odd = odd_channels(peaks, channels, fleet.thresholds)
    if compared:
        odd |= {compared.segment.channels[column].recorded for column in compared.outside}
        flagged += _account(compared, fleet, prepared, peaks)
    flights = len(fleet.stamps)
    listed = {id(p): p for p in [*flagged, *(p for p in peaks if scoring.is_listed(p, flights))]}

    alone = Fleet((prepared.flight,), fleet.segment, trajectories=(prepared.trajectory,))
    base, homes = scoring.blank_finding(alone, 0), dict(enumerate(fleet.lenses))
    failed = bool(compared and compared.judgement.failed)
    base = replace(base, score=round(max([float(failed), *map(share, peaks)]), 6))
    findings = []
    for peak in sorted(listed.values(), key=lambda peak: -peak.score):
        found, flags = scoring.finding_of(peak, base, homes), any(peak is p for p in flagged)
        findings.append(replace(found, place=replace(found.where, flagged=flags)))
    strongest = max(findings, key=lambda found: bool(found.where.flagged), default=base)
    if peaks and not findings:
        strongest = scoring.finding_of(peaks[0], base, homes)
    return Scored(strongest, findings, tests, levels, odd, warnings)


def _account(
    compared: Compared, fleet: FleetModel, prepared: PreparedFlight, peaks: list[Peak]
) -> list[Peak]:
    """Give a failed compression test a peak: the model's, if it saw the same channel then."""
    start = compared.segment.start_s - prepared.flight.start_s
    scale = 1 + small_fleet_discount(compared.baseline.flights)
    own = filter(None, [compared.peak(prepared.trajectory.phase[start:], scale)])
    found = scoring.moved(list(own), compared.segment, prepared.flight)
    during = [p for p in peaks if p.last >= start and p.first < start + len(compared.segment)]
    for peak in found:
        for other in during:
            if peak.columns[0] in other.columns[:3] and other.score >= LOWEST and can_flag(other):
                return [other]
    return found if fleet.has_heights else scoring.without_flying(found)
