"""The envelope: each second against the fleet at the same point, and each channel against the rest.

It is in none of the papers. A *position* says where a second lies in its series, such as its time
or its height.
"""

from flightsift.envelope.rows import Peaks
from flightsift.envelope.sensors import levels, sensor_tests
from flightsift.envelope.statistics import surprisal
from flightsift.envelope.switches import switch_tests

excess = surprisal  # its released name

__all__ = ["Peaks", "excess", "levels", "sensor_tests", "surprisal", "switch_tests"]
