"""Compression as a measure of how alike signals are, after NASA's VIPR report, section 3.

A *frame* is one flight's (samples, channels), and all frames have one length. A `Cube` holds many,
compressed. Offline, they are clustered. Online, a new one is judged against a nominal set.
"""

from flightsift.kc.clusters import Clustering, cluster, separation
from flightsift.kc.compress import COMPRESSORS, compressed_length, encode
from flightsift.kc.contexts import density_outliers, places
from flightsift.kc.distances import Cube, channel_distances, cidm, cube, distance_matrix, ncd
from flightsift.kc.gaps import filled
from flightsift.kc.online import Judgement, Nominal
from flightsift.kc.thresholds import calibrate

__all__ = [
    "COMPRESSORS",
    "Clustering",
    "Cube",
    "Judgement",
    "Nominal",
    "calibrate",
    "channel_distances",
    "cidm",
    "cluster",
    "compressed_length",
    "cube",
    "density_outliers",
    "distance_matrix",
    "encode",
    "filled",
    "ncd",
    "places",
    "separation",
]
