"""Score finished rankings and alarms against labels. No detector may import this."""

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
