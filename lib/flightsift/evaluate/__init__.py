"""Measure how well finished rankings and alarms agree with labels.

For a ranking, start with `accuracy`, or with `intervals` to see how sure its figures are. For
alarms on a residual, `every_test`, `thresholds` and `alarm_table` repeat the experiments of Martin
and Das.

Where a fleet has no labels, plant some. `plant_events` puts the kinds in `EVENTS` into whole
flights, and `events_found` tells which of them a run found. `plant` puts the kinds in `FAULTS` into
approaches of equal length. Both tables are dicts by the name of the kind.

No detector may import this package, so no label can reach a ranking.
"""

from flightsift.evaluate.alarms import alarm_table, every_test, fault_matrix, thresholds
from flightsift.evaluate.events import events_found, plant_events
from flightsift.evaluate.faults import FAULTS, plant
from flightsift.evaluate.kinds import EVENTS, Event
from flightsift.evaluate.rankings import accuracy, intervals, ranks, reviews, roc

__all__ = [
    "EVENTS",
    "FAULTS",
    "Event",
    "accuracy",
    "alarm_table",
    "events_found",
    "every_test",
    "fault_matrix",
    "intervals",
    "plant",
    "plant_events",
    "ranks",
    "reviews",
    "roc",
    "thresholds",
]
