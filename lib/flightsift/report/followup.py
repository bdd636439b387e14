"""What an analyst asks next. Has it happened before? What did the crew say? Did a rule see it?"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from flightsift import alike, parallel, read, rules
from flightsift._internal import progress
from flightsift.alike.catalogue import locate
from flightsift.discover import Discovery, Finding
from flightsift.discover.verdicts import as_table
from flightsift.errors import attempt


@dataclass(frozen=True, eq=False)
class FollowUp:
    """What the report shows beside the findings.

    Attributes
    ----------
    patterns
        For each top flight's id, how often the fleet shows the like of its finding.
    crew_reports
        The study's crew reports, each with the flights that it matches.
    exceedances
        What the rules found.
    recordings
        For each id of the ranking, that of the whole flight. They differ with `landings: all`.
    verdicts
        The verdicts that the page starts with, by flight.
    """

    patterns: dict[str, alike.Pattern]
    crew_reports: list[read.CrewReport]
    exceedances: rules.Exceedances
    recordings: dict[str, str]
    verdicts: pd.DataFrame

    @property
    def notes(self) -> list[str]:
        """What the reader should know about the rules and the crew reports."""
        summary, notes = self.exceedances.summary, []
        if len(unchecked := summary[summary["checked"] == 0]):
            notes.append(
                f"{len(unchecked)} of {len(summary)} rules were not checked, for lack of "
                f"{', '.join(unchecked['for_lack_of'].unique())}."
            )
        if unmatched := sum(not report.flights for report in self.crew_reports):
            notes.append(f"{unmatched} of {len(self.crew_reports)} crew reports match no flight.")
        said = dict.fromkeys(report.note for report in self.crew_reports if report.note)
        return notes + [f"Crew reports: {note}." for note in list(said)[:3]]


def follow_up(
    discovery: Discovery,
    exceedances: rules.Exceedances | None = None,
    verdicts: pd.DataFrame | None = None,
) -> FollowUp:
    """Search for the top findings' look-alikes, match the crew reports, and check the rules.

    Parameters
    ----------
    discovery
        What `flightsift.analyse` gave.
    exceedances
        What the rules found. By default, the study's rules are checked now.
    verdicts
        A verdicts file's table, with its notes. By default, the discovery's own verdicts.

    Returns
    -------
    FollowUp
        What `render` shows beside the findings.
    """
    if verdicts is None:
        of_flights, of_findings = (
            as_table(table.assign(verdict=table.get("verdict", ""), note="")).query("verdict != ''")
            for table in (discovery.ranking, discovery.queues)
        )
        of_flights = of_flights.drop(of_findings.index, errors="ignore")
        verdicts = pd.concat([of_flights, of_findings]).fillna("")
    study, fleet, flights = discovery.study, discovery.fleet, discovery.flights
    patterns = look_for(discovery, discovery.top if study.search.look_alikes else ())
    return FollowUp(
        {found.segment.id: pattern for found, pattern in patterns.items()},
        read.read_crew_reports(study.crew_reports, flights, study) if study.crew_reports else [],
        exceedances or rules.check(flights, study=study),
        dict(zip(fleet.ids, (whole.id for whole in fleet.recordings(flights)), strict=True)),
        verdicts,
    )


def look_for(discovery: Discovery, findings: Sequence[Finding]) -> dict[Finding, alike.Pattern]:
    """A reading that cannot be true has no shape to search for: its kind says where else it is."""
    fleet = discovery.fleet
    queries = {f: alike.query_of(f) for f in findings if not f.place or f.place.queue != "recorder"}
    sensors = {c for q in queries.values() if not q.switches for c in locate(fleet, q)[2]}
    catalogue = alike.Catalogue(fleet, discovery.study, sorted(sensors))
    if sensors:
        attempt(getattr, catalogue, "index")  # once, and not in each fork
    searches = parallel.on_forks(partial(attempt, alike.pattern, catalogue), [*queries.values()])
    patterns = zip(queries, progress.track(searches, "searching", len(queries)), strict=True)
    return {found: own for found, own in patterns if isinstance(own, alike.Pattern)}
