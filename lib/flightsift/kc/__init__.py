"""Distances between signals by compression, which stands in for Kolmogorov complexity (KC).

Two signals are alike if they compress about equally well, or compress well together. `ncd` and
`cidm` give these two distances for one pair of signals.

For a fleet, a *frame* is one flight's (samples, channels) array, and all frames have the same
length. Start with `filled` to fill their gaps and `cube` to compress them. Then `distance_matrix`
and `cluster` part the nominal flights from the others, and `separation` names the channels that set
a cluster apart. To test new flights, `calibrate` sets thresholds for a set of nominal frames, and
`Nominal.judge` applies them.

A channel's *excess* says how far that channel is from its nearest nominal signals, on a logarithmic
scale. It is 0 for the median flight, and at most about 1 at the 90th percentile.

Notes
-----
Biswas, Mack, Mylaraswamy and Bharadwaj, *Data Mining for Anomaly Detection* (NASA/CR-2013-217973),
sections 3 and 4.
"""

from flightsift.kc.clusters import Clustering, cluster, separation
from flightsift.kc.compress import COMPRESSORS, compressed_length, encode
from flightsift.kc.density import density_outliers, places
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
