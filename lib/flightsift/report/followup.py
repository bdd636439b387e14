"""What an analyst asks next. Has it happened before? What did the crew say? Did a rule see it?"""

from dataclasses import dataclass

import pandas as pd

from flightsift import alike, read, rules
from flightsift._internal import progress
from flightsift.alike.catalogue import locate
from flightsift.discover import Discovery
from flightsift.errors import attempt


@dataclass(frozen=True, eq=False)
class FollowUp:
    """`patterns` and `recordings`, the id of the whole flight, go by the ranking's ids."""

    patterns: dict[str, alike.Pattern]
    crew_reports: list[read.CrewReport]
    exceedances: rules.Exceedances
    recordings: dict[str, str]
    verdicts: pd.DataFrame

    @property
    def notes(self) -> list[str]:
        summary, notes = self.exceedances.summary, []
        if len(unchecked := summary[summary["checked"] == 0]):
            notes.append(
                f"{len(unchecked)} of {len(summary)} rules were not checked, for lack of "
                f"{', '.join(unchecked['for_lack_of'].unique())}."
            )
        if unmatched := sum(not report.flights for report in self.crew_reports):
            notes.append(f"{unmatched} of {len(self.crew_reports)} crew reports match no flight.")
        if unknown := [flight for flight in self.verdicts.index if flight not in self.recordings]:
            notes.append(
                f"Warning: {len(unknown)} of {len(self.verdicts)} verdicts are on unknown flights, "
                f"such as {unknown[0]}, and are not used."
            )
        said = dict.fromkeys(report.note for report in self.crew_reports if report.note)
        return notes + [f"Crew reports: {note}." for note in list(said)[:3]]


def follow_up(
    discovery: Discovery,
    exceedances: rules.Exceedances | None = None,
    verdicts: pd.DataFrame | None = None,
) -> FollowUp:
    """Search for the top findings, match the crew reports, and check the rules if none are given.

    `verdicts` is a file's, with its notes; by default they are those in the ranking.
    """
    if verdicts is None:
        verdicts = discovery.ranking.set_index("flight").reindex(
            columns=["verdict", "note"], fill_value=""
        )
        verdicts = verdicts[verdicts["verdict"] != ""]
    study, fleet, flights = discovery.study, discovery.fleet, discovery.flights
    top = discovery.top if study.search.look_alikes else ()
    # A reading that cannot be true has no shape to search for: its kind says where else it is.
    top = tuple(f for f in top if not (f.place and f.place.queue == "recorder"))
    queries = [alike.query_of(finding) for finding in top]
    sensors = {column for q in queries if not q.switches for column in locate(fleet, q)[2]}
    catalogue = alike.Catalogue(fleet, study, sorted(sensors))
    searches = progress.track(queries, "searching")
    patterns = {q.flight: attempt(alike.pattern, catalogue, q) for q in searches}
    return FollowUp(
        {flight: found for flight, found in patterns.items() if isinstance(found, alike.Pattern)},
        read.read_crew_reports(study.crew_reports, flights, study) if study.crew_reports else [],
        exceedances or rules.check(flights, study=study),
        dict(zip(fleet.ids, (whole.id for whole in fleet.recordings(flights)), strict=True)),
        verdicts,
    )
