"""A stored baseline of a fleet, and new flights judged against it."""

from flightsift.monitor.batch import analyse
from flightsift.monitor.increments import increment, write_increment
from flightsift.monitor.learn import Baseline, baseline
from flightsift.monitor.live.watch import Notice, Watcher, watch
from flightsift.monitor.results import Result, judge
from flightsift.monitor.store import load, save
from flightsift.monitor.timeline import survey

Verdict = Result  # its released name; a verdict is now only the analyst's mark

__all__ = [
    "Baseline",
    "Notice",
    "Result",
    "Verdict",
    "Watcher",
    "analyse",
    "baseline",
    "increment",
    "judge",
    "load",
    "save",
    "survey",
    "watch",
    "write_increment",
]
