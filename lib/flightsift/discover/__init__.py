"""Run detectors over a fleet, then rank, group and explain what they find.

`flightsift.analyse` is the way in. It gives a `Discovery`, which holds each `Finding`.
"""

from flightsift.discover.discovery import Discovery
from flightsift.discover.explain import explain
from flightsift.discover.findings import Finding, Findings, NotApplicable
from flightsift.discover.ranking import discover, rank
from flightsift.discover.review import review

__all__ = [
    "Discovery",
    "Finding",
    "Findings",
    "NotApplicable",
    "discover",
    "explain",
    "rank",
    "review",
]
