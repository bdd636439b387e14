"""Multiple kernel anomaly detection: Matthews et al. (2013), section IV.B.

A flight is a sequence of switch changes, and a SAX word for each sensor. Kernels say how alike two
flights are, and a one-class SVM on their weighted sum says how unlike the fleet a flight is.
"""

from flightsift.mkad.model import Model, Scores, fit, score
from flightsift.mkad.nlcs import differences, nlcs_matrix

__all__ = ["Model", "Scores", "differences", "fit", "nlcs_matrix", "score"]
