"""What an analysis gives: the findings of a fleet, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from flightsift._internal import display
from flightsift.discover.findings import Finding, FindingTuple
from flightsift.discover.groups import Group
from flightsift.discover.tables import COLUMNS, queue_table
from flightsift.errors import WARNING, suggest
from flightsift.flight import Flight, Skipped
from flightsift.prepare import Fleet
from flightsift.queues.model import Model
from flightsift.study import Study

if TYPE_CHECKING:
    from flightsift.report.explorer import Explorer

SHOWN = 3  # kinds of each queue, in a notebook


@dataclass(frozen=True, eq=False)
class Batch:
    """What is true of some new flights together, against their baseline.

    Attributes
    ----------
    history, anomalous
        How many flights the baseline was learnt from, and how many of the new ones failed a test.
    moved, aged
        The channels that have changed since the history, and a sentence on them or else "".
    """

    history: int
    anomalous: int
    moved: tuple[str, ...]
    aged: str


@dataclass(frozen=True, eq=False, repr=False)
class Discovery:
    """The findings of a fleet. Start from `queues`. `discovery[id]` gives a flight's strongest.

    Attributes
    ----------
    study
        The settings of the run.
    fleet
        The flights as they were prepared.
    ranking
        The table of ranking.csv: a row for each flight, the most unusual first.
    findings
        Each flight's strongest `Finding`, in the order of `ranking`.
    groups
        The top flights, grouped by the channels that are odd in them.
    top_seconds
        The seconds that iOrca finds farthest from all other flights'.
    skipped
        The files and flights that are left out, and why.
    notes
        What had to be guessed, and what else the reader should know.
    flights
        The whole recordings, as they were read.
    contexts
        With `split_by`, the part of the fleet that each flight was compared with.
    queued
        Every `Finding` of the three queues, in the order of `queues`.
    marks
        The verdict on each of `queued`, once there are verdicts.
    batch
        For `monitor.analyse`, what is true of the new flights together.
    seen_before
        There, the verdict that was given on the kind of each of `queued`.
    models
        What the queues' tests learnt, by the values of `contexts`, or else under "".
    levels
        Each `tail`'s flights in order of `date`, with the `level` of a `channel` against what is
        expected. It has the channels with a `trend` or a finding, and those that moved most. The
        flights of a baseline are not `new`.
    """

    study: Study
    fleet: Fleet
    ranking: pd.DataFrame
    findings: tuple[Finding, ...]
    groups: tuple[Group, ...]
    top_seconds: pd.DataFrame
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]
    flights: Sequence[Flight]
    contexts: Mapping[str, str]
    queued: tuple[Finding, ...] = ()
    marks: tuple[str, ...] = ()
    batch: Batch | None = None
    seen_before: tuple[str, ...] = ()
    models: Mapping[str, Model] = field(default_factory=dict)
    levels: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def queues(self) -> pd.DataFrame:
        """The table of findings.csv: a row for each finding."""
        table = queue_table(self.queued, COLUMNS + ["flagged"] * bool(self.batch))
        verdicts = {"verdict": self.marks, "seen_before": self.seen_before}
        return table.assign(**{name: words for name, words in verdicts.items() if words})

    @property
    def summary(self) -> str:
        """How many findings there are and, of new flights, what they show together."""
        counts = self.queues["queue"].value_counts(sort=False)
        found = ", ".join(f"{count:,} in {queue}" for queue, count in counts.items()) or "none"
        if self.batch is None:
            return f"Findings: {found}."
        trends = [found for found in self.queued if found.detector == "trend"]
        names = dict.fromkeys(found.top_channels[0] for found in trends)
        channels = ", ".join(name for name in names if name not in self.batch.moved)
        said = [
            f"{len(self.ranking):,} judged, {self.batch.anomalous:,} anomalous, "
            f"{len(self.skipped):,} not judged. Findings: {found}.",
            f"Of kinds seen before: {self.seen_before.count('event'):,} confirmed, "
            f"{self.seen_before.count('nominal'):,} dismissed." * bool(self.seen_before),
            f"Trends: {channels}." * bool(channels),
            self.batch.aged,
        ]
        return " ".join(filter(None, said))

    @property
    def top(self) -> tuple[Finding, ...]:
        """The findings that are grouped, and explained in the report."""
        grouped = {flight for group in self.groups for flight in group.flights}
        return FindingTuple(finding for finding in self.findings if finding.segment.id in grouped)

    def __getitem__(self, flight: str) -> Finding:
        if flight not in self._by_id:
            raise KeyError(f"there is no flight {flight!r}; {suggest(str(flight), self._by_id)}")
        return self._by_id[flight]

    @cached_property
    def _by_id(self) -> dict[str, Finding]:
        return {finding.segment.id: finding for finding in self.findings}

    def review(self, verdicts: Mapping[str, str] | pd.DataFrame | str | Path) -> "Discovery":
        """Rank again by your verdicts, without running any detector again.

        Parameters
        ----------
        verdicts
            `event` or `nominal` by flight id; or a table with the columns `flight` and `verdict`,
            such as some rows of `queues` with a verdict added; or the path of a verdicts file.

        Returns
        -------
        Discovery
            The same findings in their new order. Earlier verdicts are replaced.
        """
        from flightsift.discover.review import review

        return review(self, verdicts)

    def explore(self, flight: str = "", verdicts: str | Path = "verdicts.csv") -> "Explorer":
        """Review in a notebook: the queues, any flight and channel, and buttons for verdicts.

        Parameters
        ----------
        flight
            The flight to open first, by its id or the start of it. By default, the queues.
        verdicts
            The CSV file to which each verdict is saved at once. Those that it has are used.

        Returns
        -------
        Explorer
            A widget. Its `discovery` is this one, ranked again by the verdicts so far.
        """
        from flightsift.report.explorer import Explorer

        return Explorer(self, flight, Path(verdicts))

    def write(self, out: str | Path) -> None:
        """Write the report, the tables and the study, as `flightsift discover` does.

        Parameters
        ----------
        out
            The folder. Open its `report.html` in a browser.
        """
        from flightsift import report

        report.write(self, out)

    def _repr_html_(self) -> str:
        parts, columns = [], ["rank", "flight", "start_s", "score", "summary", "verdict"]
        columns += ["flagged", "seen_before"]
        for queue, rows in self.queues.groupby("queue", sort=False):
            firsts = rows.drop_duplicates("kind").filter(columns).head(SHOWN)
            heading = f"{queue}: {len(rows):,} finding{'s' * (len(rows) > 1)}"
            parts.append(display.card(heading, display.table(firsts)))
        warnings = [note.removeprefix(WARNING) for note in self.notes if note.startswith(WARNING)]
        return display.card(
            f"{len(self.ranking):,} flights ranked, and {len(self.skipped):,} skipped",
            display.text(self.summary) if self.batch else "",
            display.listed("Warnings", warnings, is_open=len(warnings) < 4),
            display.text(
                "Here are each queue's first findings, with no kind twice. All are in .queues."
                * bool(parts)
            ),
            *(parts or [display.table(self.ranking.iloc[:, :6], 10)]),
            display.listed("Notes", (note for note in self.notes if not note.startswith(WARNING))),
            display.listed("Skipped", map(str, self.skipped)),
        )

    def __repr__(self) -> str:
        return f"Discovery({self.fleet!r}, {len(self.groups)} groups, {len(self.skipped)} skipped)"
