"""The report's first screen: each queue, with each kind of finding once."""

from collections import Counter
from dataclasses import dataclass

from flightsift.discover import Discovery, Finding
from flightsift.roles import QUEUES


@dataclass(frozen=True)
class Kind:
    """Findings that are the same thing, each with its rank in their queue."""

    findings: list[tuple[int, Finding]]

    @property
    def flights(self) -> int:
        return len({found.segment.id for _, found in self.findings})

    @property
    def tails(self) -> str:
        counts = Counter(found.segment.facts.get("tail") for _, found in self.findings)
        names = sorted(filter(None, counts))
        return ", ".join(names[:4]) + f" and {len(names) - 4} more" * (len(names) > 4)

    @property
    def dates(self) -> str:
        days = sorted({found.segment.facts.get("date", "") for _, found in self.findings} - {""})
        return " to ".join(dict.fromkeys(days[:1] + days[-1:]))


def kinds_of(discovery: Discovery) -> dict[str, list[Kind]]:
    """List each queue's kinds, in the order of their first findings."""
    found: dict[str, dict[str, Kind]] = {queue: {} for queue in QUEUES}
    for rank, finding in zip(discovery.queues["rank"], discovery.queued, strict=True):
        kind = found[finding.where.queue].setdefault(finding.where.kind, Kind([]))
        kind.findings.append((int(rank), finding))
    return {queue: list(kinds.values()) for queue, kinds in found.items()}
