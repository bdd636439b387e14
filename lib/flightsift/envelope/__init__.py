"""The envelope, which compares each sample with the rest of the fleet at the same point.

A *position* says where a sample lies in its series, such as its time or its height. At each
position the fleet has a median and a spread, and a series is unusual where it stays far from that
median. Other tests compare each channel with what the other channels predict. The method is in none
of the four papers.

Start with `levels`, which gives each channel's worst stretch in each series. `sensor_tests` and
`switch_tests` run more tests, and `surprisal` puts different sensor tests on one scale. `excess` is
another name for `surprisal`.
"""

from flightsift.envelope.rows import Peaks
from flightsift.envelope.sensors import levels, sensor_tests
from flightsift.envelope.statistics import surprisal
from flightsift.envelope.switches import switch_tests

excess = surprisal  # its released name

__all__ = ["Peaks", "excess", "levels", "sensor_tests", "surprisal", "switch_tests"]
