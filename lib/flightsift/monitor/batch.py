"""A batch of new flights as a whole: its queues, its tails' trends, and its baseline's age."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from flightsift._internal.memmap import MappedList
from flightsift.discover import Discovery, Finding, scoring
from flightsift.discover.discovery import Batch
from flightsift.discover.levels import level_table
from flightsift.discover.ranking import Examined, assemble
from flightsift.errors import Failure, InputError, attempt
from flightsift.flight import Flight, Skipped
from flightsift.monitor.ageing import aged
from flightsift.monitor.fleet_model import FleetModel
from flightsift.monitor.learn import Baseline
from flightsift.monitor.results import Judged, Result, judge_each
from flightsift.monitor.scored import DID_NOT_RUN, Scored
from flightsift.prepare import Fleet
from flightsift.prepare.cleaned import warning_notes
from flightsift.prepare.trajectory import Trajectory
from flightsift.queues.trends import Stamp, stamp_of, trend_peak, trends_of
from flightsift.read.recordings import FlightsLike

_UNMADE = Fleet((), "whole")  # a finding's fleet, until the batch is complete


def analyse(baseline: Baseline, flights: FlightsLike) -> Discovery:
    """Judge new flights against a baseline, and gather their findings as `monitor --out` does.

    Parameters
    ----------
    baseline
        What `baseline` or `load` gave.
    flights
        Anything that `flightsift.load` takes. Files are read by the baseline's study.

    Returns
    -------
    Discovery
        Its `queues` has each flight's findings, as `judge` gives them, and its tail's trends.
        `summary` sums them up, `review` takes earlier weeks' verdicts, and `write` makes
        the report.
    """
    batch = Gathering(baseline)
    for judged in judge_each(baseline, flights, "none"):
        batch.add(judged)
    return batch.discovery()


class Gathering:
    """Keeps what is needed of each flight as it is judged. A large batch's values go to disk."""

    def __init__(self, baseline: Baseline) -> None:
        self.baseline, self.results = baseline, list[Result]()
        self._segments, self._trajectories = MappedList[Flight](), MappedList[Trajectory]()
        self._flights: dict[Flight, None] = {}
        self._scores: list[Scored] = []

    def add(self, judged: Judged) -> None:
        result, flight, scored = judged
        self.results.append(replace(result, download={}))
        if flight is None or scored is None:
            return
        own = scored.strongest
        untested = [warning for warning in result.warnings if DID_NOT_RUN in warning]
        recorded = {channel.name for channel in flight.channels}
        if lacks := [name for name in result.missing if name not in recorded]:
            untested.append(f"it is not judged on what it lacks: {', '.join(lacks)}")
        self._segments.append(replace(own.segment, warnings=(*own.segment.warnings, *untested)))
        self._trajectories.append(own.fleet.trajectories[0])
        self._flights[flight] = None
        columns = {"failed": ";".join(result.failed), "bad_actors": ";".join(result.bad_actors)}
        first, *rest = (
            replace(found, fleet=_UNMADE, member=len(self._scores), columns=columns)
            for found in (own, *scored.findings)
        )
        self._scores.append(replace(scored, strongest=first, findings=rest))

    def discovery(self) -> Discovery:
        """If no flight was judged, InputError says why."""
        baseline, model, scores = self.baseline, self.baseline.queues, self._scores
        skipped = [Skipped(r.file or r.flight, r.reason) for r in self.results if r.reason]
        if not scores:
            why = "".join(f" {skip.file}: {skip.reason}" for skip in skipped[-1:])
            raise InputError(f"no flight could be judged.{why}")
        fleet = Fleet(
            tuple(self._segments),
            model.segment,
            tuple(skipped),
            trajectories=tuple(self._trajectories),
            usual=model.band,
        )
        strongest = [replace(own.strongest, fleet=fleet) for own in scores]
        queued = [replace(found, fleet=fleet) for own in scores for found in own.findings]
        notes = [*warning_notes(fleet.segments), *(f"The baseline: {n}" for n in baseline.notes)]
        levels = np.array([own.levels for own in scores])
        trends = attempt(_trends, model, strongest, queued, levels)
        if isinstance(trends, Failure):
            notes.append(f"The search for trends failed: {trends}.")
            trends = [], pd.DataFrame()
        batch = Batch(
            baseline.flights,
            sum(bool(result.anomalous) for result in self.results),
            *aged(model, len(model.stamps) or baseline.flights, [own.odd for own in scores]),
        )
        flights, queued = tuple(self._flights), queued + trends[0]
        kept = tuple(notes), {"": model.model}, trends[1]
        examined = Examined(fleet, flights, strongest, queued, {}, pd.DataFrame(), *kept)
        # The history's crew reports are not these flights', and a batch cannot show how common a
        # finding is.
        study = baseline.study.but(crew_reports=None, search={"look_alikes": 0})
        return replace(assemble(examined, study), batch=batch)


def _trends(
    fleet: FleetModel, new: Sequence[Finding], queued: list[Finding], levels: np.ndarray
) -> tuple[list[Finding], pd.DataFrame]:
    """Carry each tail's levels on. A trend goes on its first new flight, wherever it began."""
    stamps = [stamp_of(found.segment) for found in new]
    tails = {stamp.tail for stamp in stamps}
    past = [member for member, stamp in enumerate(fleet.stamps) if stamp.tail in tails]
    stamps = _each_once([*stamps, *(fleet.stamps[member] for member in past)])
    levels, found = np.vstack([levels, fleet.levels[past]]), []
    homes = dict(enumerate(fleet.lenses))
    for column, trend in trends_of(fleet.model, stamps, levels):
        if (first := next((m for m in trend.members if m < len(new)), None)) is not None:
            since = f"From the flight of {stamps[trend.members[0]].date} on"
            flown = new[first].fleet.trajectories[first]
            peak = trend_peak(fleet.model, column, trend, since, flown)
            told = scoring.finding_of(peak, new[first], homes)
            found.append(replace(told, place=replace(told.where, flagged=False)))
    return found, level_table(fleet.model, stamps, levels, len(new), queued + found)


def _each_once(stamps: Sequence[Stamp]) -> list[Stamp]:
    """Take the date from a flight that has come before, by any name, so that no trend counts it."""
    keys = [replace(s, flight="") if s.time or s.clock_s else s for s in stamps]
    first = {key: place for place, key in reversed([*enumerate(keys)])}
    return [s if first[keys[n]] == n else replace(s, date="") for n, s in enumerate(stamps)]
