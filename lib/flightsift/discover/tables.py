"""The tables of a discovery: a row for each flight, and a row for each finding."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from flightsift.discover.findings import Finding, FindingTuple
from flightsift.discover.groups import Group
from flightsift.roles import QUEUES

COLUMNS = [
    *("queue", "rank", "flight", "phase", "start_s", "end_s", "score", "top_channels", "kind"),
    *("time", "height_ft", "summary"),
]


def table_of(
    findings: Sequence[Finding], groups: Sequence[Group], contexts: Mapping[str, str]
) -> pd.DataFrame:
    numbers = {flight: group.number for group in groups for flight in group.flights}
    rows = [
        {
            "rank": place,
            "flight": finding.segment.id,
            "score": finding.score,
            "start_s": finding.start_s,
            "end_s": finding.end_s,
            "top_channels": ";".join(finding.top_channels),
            "group": numbers.get(finding.segment.id),
            "lens": finding.lens,
            "dropout": finding.dropout,
            **finding.columns,
            **({"compared_with": contexts[finding.segment.id]} if contexts else {}),
        }
        for place, finding in enumerate(findings, start=1)
    ]
    return pd.DataFrame(rows).astype({"group": "Int64"}).round(6)


def in_order(
    queued: Sequence[Finding], standing: Callable[[Finding], int] = lambda _: 0
) -> tuple[Finding, ...]:
    """Order findings by queue, by what verdicts say of them, and by score."""
    return FindingTuple(
        sorted(
            queued,
            key=lambda f: (QUEUES.index(f.where.queue), standing(f), -f.where.score, f.key),
        )
    )


def queue_row(found: Finding) -> dict[str, Any]:
    return vars(found.where) | {
        "flight": found.segment.id,
        "start_s": found.start_s,
        "end_s": found.end_s,
        "top_channels": ";".join(found.top_channels),
        "summary": found.summary,
    }


def queue_table(queued: Sequence[Finding], columns: Sequence[str]) -> pd.DataFrame:
    table = pd.DataFrame(map(queue_row, queued), columns=columns).astype({"height_ft": "Int64"})
    table["rank"] = table.groupby("queue").cumcount() + 1
    return table
