"""A stored baseline of a fleet, and new flights judged against it."""

from flightsift.monitor.learn import Baseline, baseline
from flightsift.monitor.live.watch import Notice, Watcher, watch
from flightsift.monitor.reference import increment, write_increment
from flightsift.monitor.store import load, save
from flightsift.monitor.timeline import survey
from flightsift.monitor.verdicts import Verdict, judge

__all__ = [
    "Baseline",
    "Notice",
    "Verdict",
    "Watcher",
    "baseline",
    "increment",
    "judge",
    "load",
    "save",
    "survey",
    "watch",
    "write_increment",
]
