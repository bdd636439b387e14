"""Multiple kernel anomaly detection (MKAD), which finds flights that are unusual as a whole.

A flight is given as a sequence of switch changes and, for each sensor, a SAX word: a short string
of symbols that follows the sensor's level. A kernel for each says how alike two flights are, and a
one-class support vector machine (SVM) on the kernels' weighted sum says how unlike the fleet a
flight is.

Start with `fit`, which also scores the fleet. `score` takes new flights. `nlcs_matrix` is the
kernel itself, and `differences` lists the symbols that a flight lacks or has in addition.

Notes
-----
Matthews et al. (2013), *Discovering Anomalous Aviation Safety Events using Scalable Data Mining
Algorithms*, section IV.B.
"""

from flightsift.mkad.model import Model, Scores, fit, score
from flightsift.mkad.nlcs import differences, nlcs_matrix

__all__ = ["Model", "Scores", "differences", "fit", "nlcs_matrix", "score"]
