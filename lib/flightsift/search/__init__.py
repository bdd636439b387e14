"""Two searches that tell whether something has happened before.

The multivariate time-series search (MTS) finds the stretches of sensor readings that are near a
query. Start with `build` to index the series once, and then call `windows` for each query. The
sequence similarity search (S3), in `sequences`, finds similar sequences of switch changes, and
needs no index.

Notes
-----
Matthews et al. (2013), *Discovering Anomalous Aviation Safety Events using Scalable Data Mining
Algorithms*, section IV.C.
"""

from flightsift.search.index import Index, build
from flightsift.search.mts import Hits, windows
from flightsift.search.s3 import sequences

__all__ = ["Hits", "Index", "build", "sequences", "windows"]
