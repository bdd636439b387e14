"""Has it happened before? The two searches of Matthews et al. (2013), section IV.C.

MTS finds the windows of sensors that are near a query, and S3 the sequences of switch changes.
"""

from flightsift.search.index import Index, build
from flightsift.search.mts import Hits, windows
from flightsift.search.s3 import sequences

__all__ = ["Hits", "Index", "build", "sequences", "windows"]
