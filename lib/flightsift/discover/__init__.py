"""Run detectors over a fleet, then rank, group and explain what they find."""

from flightsift.discover.explain import explain
from flightsift.discover.findings import Findings, NotApplicable
from flightsift.discover.judge import Finding
from flightsift.discover.ranking import Discovery, discover

__all__ = ["Discovery", "Finding", "Findings", "NotApplicable", "discover", "explain"]
