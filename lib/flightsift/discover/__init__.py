"""Run detectors over a fleet, then rank, group and explain what they find."""

from flightsift.discover.explain import explain
from flightsift.discover.findings import Finding, Findings, NotApplicable
from flightsift.discover.ranking import Discovery, discover, rank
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
