"""Fit a fleet's model, score each flight by it, and gather the findings of the three queues."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from flightsift import parallel, roles
from flightsift._internal.arrays import FloatArray
from flightsift.discover import lenses
from flightsift.discover.findings import Finding, Place, Usual
from flightsift.errors import Failure, attempt
from flightsift.flight import Flight
from flightsift.prepare import Fleet
from flightsift.prepare.trajectory import Trajectory
from flightsift.queues import summaries
from flightsift.queues.model import Model
from flightsift.queues.peaks import LOWEST, Peak
from flightsift.queues.traces import PreparedFlight, Reading, small_fleet_discount
from flightsift.queues.trends import stamp_of, trend_peak, trends_of
from flightsift.roles import QUEUES

NO_CHANCE = ("dead", "absent", "gap", "impossible", "shift", "drift")
LONG_TAILED = ("energy", "mkad", "smsvar")  # tests in which a tenth of any fleet passes 2
FEWEST = 5  # flights
CLEAR = 1.5  # a queue whose first finding scores less has little that stands out
NO_FLYING = "There is no `flying` queue: that needs heights above the runway, from an altitude."


def moved(peaks: Sequence[Peak], segment: Flight, whole: Flight) -> list[Peak]:
    """Give a segment's peaks the rows and columns of its whole flight."""
    if segment is whole:
        return list(peaks)
    places = {(c.recorded, c.kind): column for column, c in reversed([*enumerate(whole.channels)])}
    places |= {(c.name, c.kind): column for column, c in enumerate(whole.channels)}
    found, shift = [], segment.start_s - whole.start_s
    for peak in peaks:
        own = [(r, segment.channels[r.column]) for r in peak.evidence.readings]
        readings = tuple(
            replace(r, column=column)
            for r, c in own
            if (column := places.get((c.name, c.kind), places.get((c.recorded, c.kind))))
            is not None
        )
        if readings:
            rows = peak.first + shift, peak.last + shift, peak.worst + shift
            found.append(
                Peak(peak.test, peak.score, *rows, replace(peak.evidence, readings=readings))
            )
    return found


def score_all(model: Model, fleet: Fleet) -> tuple[list[list[Peak]], FloatArray, list[str]]:
    """Give each flight's peaks in every test of the model, its levels for the trends, and notes."""
    flights = list(zip(fleet.segments, fleet.trajectories, strict=True))
    batch = parallel.batch_of([segment.values for segment in fleet.segments])
    task = partial(attempt, partial(score_one, model))
    outcomes = list(parallel.spread(task, flights, "scoring", batch=batch, threads=False))
    failed = [
        (id, why) for id, why in zip(fleet.ids, outcomes, strict=True) if isinstance(why, Failure)
    ]
    notes = [
        *model.notes,
        *(f"{id}: scoring it failed, so it has no findings: {why}." for id, why in failed[:5]),
    ]
    notes += [f"Scoring failed on {len(failed) - 5} more flights."] * (len(failed) > 5)
    found = [[] if isinstance(own, Failure) else own[0] for own in outcomes]
    blank = np.full(len(model.residuals.columns) if model.residuals else 0, np.nan)
    levels = np.array([blank if isinstance(own, Failure) else own[1] for own in outcomes])
    if not model.residuals:
        notes.append(
            "`aircraft` has little to test: most flights share no engine or system channel."
        )
    if len(fleet) < FEWEST:
        notes.append(
            f"{len(fleet)} flights are too few to show what is usual, which takes {FEWEST} or "
            "more: a finding may only be something that the others happened not to do."
        )
    return found, levels, notes


def score_one(model: Model, flight: tuple[Flight, Trajectory]) -> tuple[list[Peak], FloatArray]:
    prepared = model.conform(*flight)
    levels = model.residuals.offsets(prepared) if model.residuals else np.zeros(0)
    return model.score(prepared), levels


def add_trends(found: list[list[Peak]], model: Model, fleet: Fleet, levels: FloatArray) -> None:
    """Put each trend on the flight where it began, in place of what it causes on the later ones."""
    stamps = [stamp_of(segment) for segment in fleet.segments]
    for column, trend in trends_of(model, stamps, levels):
        for member in trend.members:
            found[member] = [p for p in found[member] if not _follows(p, column, trend.change)]
        first = trend.members[0]
        since = f"From this flight of {stamps[first].date} on"
        found[first].append(trend_peak(model, column, trend, since, fleet.trajectories[first]))


def _follows(peak: Peak, column: int, change: float) -> bool:
    """Tell whether a peak is no more than a trend in that channel would cause."""
    lead = peak.evidence.readings[0]
    off = (lead.value - (lead.low + lead.high) / 2) / change
    return (peak.queue, lead.column) == ("aircraft", column) and 0 < off < 2


def has_heights(fleet: Fleet) -> bool:
    return sum(bool(np.isfinite(own.height_ft).any()) for own in fleet.trajectories) > 1


def without_flying(peaks: Sequence[Peak]) -> list[Peak]:
    return [
        replace(p, evidence=replace(p.evidence, queue="aircraft")) if p.queue == "flying" else p
        for p in peaks
    ]


def flight_scores(peaks: Sequence[Sequence[Peak]]) -> dict[str, FloatArray]:
    """Give each flight's score in each queue: that of its strongest peak there."""
    scores = {queue: [0.0] * len(peaks) for queue in QUEUES}
    for member, own in enumerate(peaks):
        for peak in own:
            highest = scores[peak.evidence.queue]
            highest[member] = max(highest[member], peak.score)
    return {queue: np.round(x, 4) for queue, x in scores.items()}


def is_listed(peak: Peak, flights: int) -> bool:
    """Tell whether a peak is a finding. A larger fleet has more high ones by chance."""
    most = 3 if peak.queue == "flying" and peak.test.startswith(LONG_TAILED) else 2
    lowest = LOWEST + (most - LOWEST) * small_fleet_discount(flights) ** 3
    if peak.evidence.what in NO_CHANCE:
        lowest = 1
    return round(peak.score, 4) >= max(lowest, peak.queue == "recorder")


def quiet_queues(scores: Mapping[str, FloatArray]) -> list[str]:
    return [
        f"Little stands out in `{queue}`: its first finding scores {x.max():.2f}, where 1 is the "
        "worst of an ordinary flight."
        for queue, x in scores.items()
        if queue != "recorder" and 0 < x.max() < CLEAR
    ]


def blank_finding(fleet: Fleet, member: int) -> Finding:
    """Give the finding of a flight of which nothing is known yet."""
    whole, shares = fleet.segments[member], np.zeros(len(fleet.channels))
    return Finding(
        fleet, member, 0.0, "", whole.start_s, whole.start_s + len(whole) - 1, shares, "", (),
        {}, {}, None, lenses.OTHER, False, np.zeros(0),
    )  # fmt: skip


def finding_of(peak: Peak, base: Finding, homes: Mapping[int, str]) -> Finding:
    """Tell of a peak. `base` has what is true of the flight as a whole."""
    segment, trajectory = base.segment, base.fleet.trajectories[base.member]
    shares = np.zeros(len(segment.channels))
    shares[peak.columns[:5]] = 0.7 ** np.arange(len(peak.columns[:5]))
    said = attempt(summaries.summary, peak, PreparedFlight(segment, trajectory))
    row = peak.first - 1 if peak.evidence.what == "gap" else peak.worst
    start_s, kind = segment.start_s + peak.first, peak.kind(segment.channels)
    usual = tuple(
        (r.column, segment.start_s + _row_of(r, peak, segment), float(r.low), float(r.high))
        for r in peak.evidence.readings[:5]
        if r.low < r.high
    )
    return replace(
        base,
        detector=peak.test,
        start_s=start_s,
        end_s=segment.start_s + peak.last,
        shares=shares / shares.sum(),
        remark=f"It could not be put in words ({said})" if isinstance(said, Failure) else said[:-1],
        lens=homes[peak.columns[0]],
        dropout=peak.evidence.what in ("frozen", "dead", "blank", "absent", "gap", "flat")
        and peak.queue == "recorder",
        place=_place(base, peak.queue, kind, round(peak.score, 4), start_s, row, usual),
    )


def _row_of(reading: Reading, peak: Peak, segment: Flight) -> int:
    """Find the sample that a reading quotes, as near to the worst second as it is."""
    x = segment.values[peak.first : peak.last + 1, reading.column]
    rows = peak.first + np.flatnonzero(np.abs(x) == abs(reading.value))  # a bank has no sign
    return int(rows[np.abs(rows - peak.worst).argmin()]) if len(rows) else peak.worst


def place_of(found: Finding) -> Place | None:
    """Place a segment's finding in the queue of its strongest channel, unless that is context."""
    if found.score == 0 or not found.strongest:
        return None
    channel = found.segment.channels[found.strongest[0]]
    if (queue := "recorder" if found.dropout else roles.purpose(channel.role)) == "context":
        return None
    row = (found.start_s + found.end_s) // 2 - found.segment.start_s
    return _place(
        found, queue, f"{queue}:{channel.recorded}:unusual", found.score, found.start_s, row
    )


def _place(
    found: Finding, queue: str, kind: str, score: float, start_s: int, row: int, usual: Usual = ()
) -> Place:
    """`row` is the segment's row of the worst second."""
    trajectory, segment = found.fleet.trajectories[found.member], found.segment
    height = None if np.isnan(x := trajectory.height_ft[row]) else round(float(x))
    phase, time = trajectory.name(row), _time(segment, start_s)
    return Place(queue, kind, score, phase, height, time, segment.start_s + row, usual)


def _time(flight: Flight, second: int) -> str:
    if flight.clock_s is None:
        return ""
    since_midnight = timedelta(seconds=flight.clock_s + second)
    try:
        return str(datetime.fromisoformat(flight.facts.get("date", "")) + since_midnight)
    except ValueError:
        return str((datetime.min + since_midnight).time())
