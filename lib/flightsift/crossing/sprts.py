"""The sequential probability ratio tests of section VI, and their restarting form."""

import numpy as np
from numpy.typing import ArrayLike

from flightsift._internal.arrays import FloatArray
from flightsift.crossing.system import LinearSystem, kalman_filter
from flightsift.errors import InputError


def sprt(
    system: LinearSystem,
    y: ArrayLike,
    *,
    mean: float = 0.01,
    variance: float = 1.5,
    restart: bool = False,
    gaps: bool = False,
) -> dict[str, FloatArray]:
    """Give the four running log-likelihood ratios of the innovations: equations 36 and 38 to 42.

    Parameters
    ----------
    mean, variance : the paper's M, in the units of y, and its factor V
    restart : start again whenever the sum falls below 0. That is CUSUM.
    gaps : a NaN is a sample that was not seen, and adds nothing
    """
    if not (mean > 0 and variance > 1):
        raise InputError(
            f"SPRT needs a mean above 0 and a variance above 1, not {mean} and {variance}"
        )
    e, usual = kalman_filter(system, y, gaps=gaps).innovations, system.innovation_variance
    terms = {
        "mean up": mean * (e - mean / 2) / usual,
        "mean down": -mean * (e + mean / 2) / usual,
        "variance up": (e**2 / usual * (1 - 1 / variance) - np.log(variance)) / 2,
        "variance down": (e**2 / usual * (1 - variance) + np.log(variance)) / 2,
    }
    sums = {name: np.nancumsum(term) for name, term in terms.items()}
    if restart:
        return {name: s - np.minimum.accumulate(s.clip(None, 0)) for name, s in sums.items()}
    return sums


def sprt_threshold(detections: float, false_alarms: float) -> float:
    """Give the theoretical threshold for these target rates: equation 37."""
    if not 0 < false_alarms < detections <= 1:
        raise InputError("the rates must satisfy 0 < false alarms < detections <= 1")
    return float(np.log(detections / false_alarms))


def empirical_threshold(nominal: ArrayLike, false_alarms: float) -> float:
    """Give the lowest threshold that at most a share `false_alarms` of nominal scores are above."""
    if not 0 <= false_alarms < 1 or np.size(nominal) == 0:
        raise InputError("a threshold needs some scores, and a false-alarm limit from 0 to under 1")
    return float(np.quantile(np.asarray(nominal), 1 - false_alarms, method="inverted_cdf"))
