"""What a page tells of each flight: its findings and their look-alikes, its rules and its crew."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from flightsift import alike
from flightsift.alike.catalogue import locate
from flightsift.discover import Discovery, Finding
from flightsift.errors import Failure, attempt
from flightsift.flight import Channel
from flightsift.prepare import Fleet
from flightsift.prepare.trajectory import UNKNOWN
from flightsift.queues import flying
from flightsift.queues.bands import HEIGHT, Band, Bands, step_rows
from flightsift.report.followup import FollowUp, look_for
from flightsift.report.marks import marker
from flightsift.report.recording import Recording
from flightsift.rules import Exceedances

MOST_CHANGES = 60
LINED_UP = "eight in ten flights at this point"


class FlightPages:
    """Packs any flight of a discovery for the viewer."""

    def __init__(self, discovery: Discovery, followed: FollowUp) -> None:
        self.discovery, self.followed = discovery, followed
        self._read = dict(
            zip(discovery.fleet.ids, discovery.fleet.recordings(discovery.flights), strict=True)
        )
        self._bands = {context: Bands(model) for context, model in discovery.models.items()}
        self._rules = BrokenRules(followed.exceedances)
        self.patterns = {discovery[flight].key: own for flight, own in followed.patterns.items()}
        self._queued = defaultdict[str, list[Finding]](list)
        for found in sorted(discovery.queued, key=lambda found: -found.where.score):
            self._queued[found.segment.id].append(found)

    def findings(self, flight: str) -> list[Finding]:
        """List a flight's strongest finding, listed or not, and then its others in the queues."""
        strongest = self.discovery[flight]
        return [strongest, *(found for found in self._queued[flight] if found.key != strongest.key)]

    def search(self, findings: list[Finding]) -> None:
        """Search the fleet for more findings than those that the report follows up."""
        self.patterns |= {f.key: own for f, own in look_for(self.discovery, findings).items()}

    def look_alikes(self, found: Finding) -> dict[str, Any] | None:
        pattern = self.patterns.get(found.key)
        return _occurrences(self.discovery.fleet, pattern) if pattern else None

    def packed(self, flight: str) -> str:
        strongest, whole = self.discovery[flight], self.followed.recordings[flight]
        fleet, member = strongest.fleet, strongest.member
        trajectory = fleet.trajectories[member] if fleet.trajectories else None
        recording = Recording(self._read[flight], strongest.segment, trajectory)
        findings = [
            _told(found, recording) | {"alikes": self.look_alikes(found)}
            for found in self.findings(flight)
        ]
        crew = [
            {"text": report.text, "by_id": report.by_id, "flights": len(report.flights)}
            for report in self.followed.crew_reports
            if whole in report.flights
        ]
        columns = strongest.columns.items()
        scores = [(name, x) for name, x in columns if isinstance(x, float) and np.isfinite(x)]
        about = {"findings": findings, "crew": crew, "scores": scores}
        if isinstance(bands := attempt(self._usual, strongest), Failure):
            lacking = f"What is usual cannot be drawn: {bands}"
            bands, about["warnings"] = {}, [*strongest.segment.warnings, lacking]
        _add_traces(recording, strongest)
        return recording.packed(bands, about | self._rules.of(whole))

    def _usual(self, found: Finding) -> dict[str, Band]:
        """The model's bands come first. Flights that line up have one for every sensor."""
        fleet, usual = found.fleet, {}
        flown = fleet.trajectories[found.member] if fleet.trajectories else None
        if fleet.segment != "whole" or flown is None or (flown.phase == UNKNOWN).all():
            band = fleet.band(found.member)[::2, step_rows(len(found.segment))]
            usual = {c.name: (LINED_UP, band[:, :, n]) for n, c in enumerate(fleet.sensor_channels)}
        bands = self._bands.get(self.discovery.contexts.get(found.segment.id, ""))
        told = {
            fleet.channels[column].name: (second - own.segment.start_s, low, high)
            for own in reversed(self.findings(found.segment.id))
            if own.place
            for column, second, low, high in own.place.usual
        }
        return usual | (bands(found.segment, flown, told) if bands and flown else {})


class BrokenRules:
    """What the viewer says of the rules in each recording."""

    def __init__(self, exceedances: Exceedances) -> None:
        self._unchecked, summary = exceedances.unchecked, exceedances.summary
        self._about = dict(zip(summary["rule"], summary["about"], strict=True))
        self._events = defaultdict[str, list[dict[str, Any]]](list)
        table = exceedances.events.replace([np.inf, -np.inf], np.nan).astype(object)
        for event in table.where(table.notna(), None).to_dict("records"):
            self._events[event.pop("flight")].append(event | {"about": self._about[event["rule"]]})

    def of(self, flight: str) -> dict[str, Any]:
        unchecked = self._unchecked.get(flight, list(self._about))
        checked = len(self._about) - len(unchecked)
        return {"rules": self._events.get(flight, []), "unchecked": unchecked, "checked": checked}


def listed(found: Finding) -> dict[str, Any]:
    """Give what the lists show of a finding."""
    place = vars(found.place) if found.place else {"score": found.score}
    return {
        "key": marker(found.key),
        "flight": found.segment.id,
        "start_s": found.start_s,
        "end_s": found.end_s,
        "summary": found.summary,
        "lead": next(iter(found.top_channels), ""),
        **{name: x for name, x in place.items() if name not in ("usual", "height_ft")},
    }


def _told(found: Finding, recording: Recording) -> dict[str, Any]:
    channels, shares = found.fleet.channels, found.shares

    def is_height(column: int) -> bool:
        """The flying is judged by the height that follows the runways, and not by an altimeter."""
        is_flying = found.place is not None and found.place.queue == "flying"
        return is_flying and channels[column].role in flying.HEIGHT

    usual = []
    for column, second, low, high in found.place.usual if found.place else ():
        ends = np.array([low, high])
        own = (HEIGHT, ends) if is_height(column) else recording.as_recorded(column, ends)
        usual += [(own[0], second, *own[1].tolist())] if own and np.isfinite(ends).all() else []
    strong = [int(c) for c in found.strongest[:5] if shares[c] > 0.1 * shares.max()]
    names = (HEIGHT if is_height(c) else recording.name(channels[c]) for c in strong)
    return listed(found) | {
        "detector": found.detector,
        "behind": list(dict.fromkeys(filter(None, names))),
        "usual": usual,
        "shares": [(channels[c].name, float(shares[c])) for c in found.strongest[:6]],
        "changes": [vars(change) for change in found.changes[:MOST_CHANGES]],
    }


def _add_traces(recording: Recording, found: Finding) -> None:
    """Add each detector's score at each second, and SMS-VAR's hidden phase, as channels."""
    for name, trace in found.traces.items():
        recording.add(Channel(f"{name}: surprise", unit="nats", role="detector"), trace.round(1))
    if found.phases is not None:
        hidden = np.where(found.phases < 0, np.nan, found.phases)
        recording.add(Channel("smsvar: hidden phase", "switch", role="detector"), hidden)


def _occurrences(fleet: Fleet, pattern: alike.Pattern) -> dict[str, Any]:
    """Say how often a pattern occurs, and give the nearest flights to lay over it."""
    count, others = len(pattern.occurrences), f"the {len(fleet) - 1:,} other flights"
    tails = [f"{tail} ({n})" for tail, n in pattern.tails.items()]
    on = ", ".join(tails[:10]) + f" and {len(tails) - 10} more" * (len(tails) > 10)
    if pattern.usual == 0:
        said = f"Most flights match {pattern.query} exactly, so this is no pattern of its own."
    elif count:
        on = f", on tail{'s' * (len(tails) > 1)} {on}" if tails else ""
        said = f"The pattern occurs in {count} of {others}{on}."
    else:
        said = f"The pattern occurs in none of {others}. These come nearest."
    how = (
        f"Searched for {pattern.query}. A flight counts within a distance of {pattern.radius:.3g}, "
        f"and the median flight is at {pattern.usual:.3g}."
    )
    found = hits(fleet, pattern.query, pattern.nearest)
    marked = [hit | {"alike": bool(hit["distance"] <= pattern.radius)} for hit in found]
    return {"said": said, "how": how, "hits": marked}


def hits(fleet: Fleet, query: alike.Query, table: pd.DataFrame) -> list[dict[str, Any]]:
    """Give each hit the `shift`, in seconds, that lines it up with the query."""
    member, rows, _ = locate(fleet, query)
    own, found = fleet.segments[member], []
    by_the_end = query.switches and fleet.segment == "approach" and rows == slice(0, len(own))
    for flight, start_s, distance in table[["flight", "start_s", "distance"]].to_numpy().tolist():
        other = fleet.segments[fleet.member(flight)]
        length = len(other) if by_the_end else rows.stop - rows.start
        shift = own.start_s + rows.stop - start_s - length
        span = {"start_s": start_s, "end_s": start_s + length - 1}
        found.append({"flight": flight, **span, "shift": shift, "distance": distance})
    return found
