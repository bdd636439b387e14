"""Score finished rankings and alarms against labels. No detector may import this."""

from flightsift.evaluate.alarms import alarm_table, every_test, fault_matrix, thresholds
from flightsift.evaluate.rankings import accuracy, ranks, roc

__all__ = ["accuracy", "alarm_table", "every_test", "fault_matrix", "ranks", "roc", "thresholds"]
