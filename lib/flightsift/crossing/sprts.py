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
    """Run four sequential probability ratio tests (SPRTs) on a series' Kalman innovations.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    y : (samples,) array_like
        The series, such as a regression's residual.
    mean : float
        The shift in the innovations' mean that is tested for, in the unit of `y`. It is the paper's
        M.
    variance : float
        The factor, above 1, by which their variance is tested for having grown or shrunk. It is the
        paper's V.
    restart : bool
        Whether a sum starts again from 0 whenever it falls below 0, which makes the test a CUSUM.
    gaps : bool
        Whether NaN is allowed in `y`, to mark a sample that was not seen.

    Returns
    -------
    dict of str to (samples,) array
        The running log-likelihood ratios for ``"mean up"``, ``"mean down"``, ``"variance up"`` and
        ``"variance down"``. Compare them with `sprt_threshold` or `empirical_threshold`.

    Notes
    -----
    Martin and Das, section VI, equations 36 and 38 to 42.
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
    """Give the threshold that theory sets for an SPRT.

    Parameters
    ----------
    detections : float
        The probability of detection that is wanted, up to 1.
    false_alarms : float
        The probability of a false alarm that is allowed. It must be above 0, and below
        `detections`.

    Returns
    -------
    float
        The natural logarithm of their ratio.

    Notes
    -----
    Martin and Das, section VI, equation 37.
    """
    if not 0 < false_alarms < detections <= 1:
        raise InputError("the rates must satisfy 0 < false alarms < detections <= 1")
    return float(np.log(detections / false_alarms))


def empirical_threshold(nominal: ArrayLike, false_alarms: float) -> float:
    """Give a threshold from the scores that a test gave on nominal data.

    Parameters
    ----------
    nominal : (samples,) array_like
        Those scores.
    false_alarms : float
        The share of them that may be above the threshold, from 0 to under 1.

    Returns
    -------
    float
        The lowest of the scores that keeps within that share.
    """
    if not 0 <= false_alarms < 1 or np.size(nominal) == 0:
        raise InputError("a threshold needs some scores, and a false-alarm limit from 0 to under 1")
    return float(np.quantile(np.asarray(nominal), 1 - false_alarms, method="inverted_cdf"))
