"""Pages that open on one flight: those of `flightsift show` and `flightsift search --out`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from flightsift import alike, rules
from flightsift.alike.catalogue import locate
from flightsift.discover import Discovery
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.prepare import Fleet
from flightsift.prepare.cleaned import clean_all
from flightsift.prepare.trajectory import trajectory
from flightsift.report.flights import BrokenRules, FlightPages, hits
from flightsift.report.followup import follow_up
from flightsift.report.page import fitting, index_of, page
from flightsift.report.recording import Recording
from flightsift.rules.check import check_cleaned
from flightsift.study import Study

MOST_SEARCHES = 5  # of one flight's findings


def alone(flight: Flight, study: Study) -> str:
    """Show a flight that has nothing to be compared with."""
    cleaned = clean_all([flight], study)
    recording = Recording(flight, flight, None)
    for own, phases in zip(cleaned.flights, cleaned.phases, strict=True):
        recording = Recording(flight, own, trajectory(own, phases))
    broken = BrokenRules(check_cleaned(cleaned, rules.load(study.rules), study))
    packed = {flight.id: recording.packed({}, broken.of(flight.id))}
    said = "With --fleet, this page also has the flight's findings, and what is usual."
    return page("single.html", {"first": flight.id}, packed, said=said)


def in_its_fleet(discovery: Discovery, exceedances: rules.Exceedances, flight: str) -> str:
    """Show a flight with its findings, and keep their look-alikes at hand."""
    followed = follow_up(replace(discovery, groups=()), exceedances)
    pages = FlightPages(discovery, followed)
    pages.search(
        pages.findings(flight)[:MOST_SEARCHES] if discovery.study.search.look_alikes else []
    )
    others = [other for found in pages.patterns.values() for other in found.nearest["flight"]]
    index = index_of(discovery, followed, {flight, *others}) | {"first": flight, "trends": []}
    said = f"It is compared with {len(discovery.fleet) - 1:,} other flights."
    return _with_others(index, pages.packed, others, said)


def with_its_hits(
    fleet: Fleet, flights: Sequence[Flight], query: alike.Query, found: pd.DataFrame
) -> str:
    """Show a query with its first hits laid over it."""
    read, (member, rows, columns) = fleet.recordings(flights), locate(fleet, query)

    def pack(flight: str) -> str:
        own = fleet.member(flight)
        recording = Recording(read[own], fleet.segments[own], fleet.trajectories[own])
        if own != member:
            return recording.packed({}, {})
        start_s, names = recording.segment.start_s, (fleet.channels[c] for c in columns)
        window = {
            "start_s": start_s + rows.start,
            "end_s": start_s + rows.stop - 1,
            "summary": f"Searched for {query}.",
            "behind": list(dict.fromkeys(filter(None, map(recording.name, names)))),
            "alikes": {
                "said": f"{len(found):,} hit{'s' * (len(found) != 1)}, nearest first.",
                "hits": hits(fleet, query, found),
                "laid": 3,
            },
        }
        return recording.packed({}, {"findings": [window]})

    return _with_others({"first": query.flight}, pack, found["flight"], "")


def _with_others(
    index: dict[str, Any], pack: Callable[[str], str], others: Iterable[str], said: str
) -> str:
    packed, failed = fitting(pack, [index["first"], *others])
    if index["first"] not in packed:
        raise InputError(failed[0])
    return page("single.html", index, packed, said=" ".join([said, *failed]))
