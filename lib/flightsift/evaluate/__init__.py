"""Score finished rankings and alarms against labels. No detector may import this."""

from flightsift.evaluate.alarms import alarm_table, every_test, fault_matrix, thresholds
from flightsift.evaluate.faults import FAULTS, plant
from flightsift.evaluate.rankings import accuracy, intervals, ranks, reviews, roc

__all__ = [
    "FAULTS",
    "accuracy",
    "alarm_table",
    "every_test",
    "fault_matrix",
    "intervals",
    "plant",
    "ranks",
    "reviews",
    "roc",
    "thresholds",
]
