"""An alarm's ROC curve from the model alone, and its border from a false-alarm limit (31 to 34)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from flightsift._internal.arrays import FloatArray
from flightsift.crossing.alarm import check_event, closed_form_border, probability_from
from flightsift.crossing.system import LinearSystem, root
from flightsift.errors import InputError

STATES = 2**13  # in each of the two samples
WIDER = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Roc:
    """An alarm's receiver operating characteristic (ROC) curve.

    Attributes
    ----------
    borders : (points,) array
        Border probabilities, from the highest down.
    false_alarms : (points,) array
        At each border, the probability of an alarm when no crossing follows.
    detections : (points,) array
        At each border, the probability of an alarm when a crossing follows.
    """

    borders: FloatArray
    false_alarms: FloatArray
    detections: FloatArray

    def __repr__(self) -> str:
        return f"Roc(AUC {self.auc:.3f})"

    @property
    def auc(self) -> float:
        """The area under the curve, which is 0.5 for a guess and 1 for a perfect alarm."""
        return float(np.trapezoid(np.append(0, self.detections), np.append(0, self.false_alarms)))

    def border_for(self, false_alarms: float) -> float:
        """Choose the border that detects the most within a limit on false alarms.

        Parameters
        ----------
        false_alarms : float
            The highest probability of a false alarm that is allowed at a step, between 0 and 1.

        Returns
        -------
        float
            The lowest border that keeps within the limit, or 1 if none does.
        """
        if not 0 < false_alarms < 1:
            raise InputError(f"the false-alarm limit must be between 0 and 1, not {false_alarms}")
        within = np.searchsorted(self.false_alarms, false_alarms, side="right")
        return float(self.borders[within - 1]) if within else 1.0


def model_roc(
    system: LinearSystem, level: float, horizon: int, *, closed_form: bool = False
) -> Roc:
    """Compute an alarm's ROC curve from the system alone, with no data.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    level : float
        The limit on the size of the series, in its unit. It must be above 0.
    horizon : int
        The number of steps to look ahead, from 1 to 100.
    closed_form : bool
        Whether the curve is for `closed_form_alarm`. By default it is for the exact alarm, which
        compares `crossing_probability` with the border.

    Returns
    -------
    Roc
        The curve. Its `border_for` takes a limit on false alarms.

    Notes
    -----
    Martin and Das, section V, equations 31 to 34. The paper integrates over the forecasts, whose
    covariance is singular. They depend on the filtered state alone, so this integrates over that.
    Alarms happen in the tails, so half of the states are drawn twice as wide, and weighted to make
    up for it.
    """
    check_event(level, horizon)
    z = ndtri(qmc.Sobol(system.order, seed=0).random(2 * STATES).clip(1e-12, 1 - 1e-12))
    z[STATES:] *= WIDER
    wide_over_usual = np.exp((z**2).sum(axis=1) * (1 - WIDER**-2) / 2) / WIDER**system.order
    weights = 1 / (1 + wide_over_usual)
    states = z @ root(system.lyapunov - system.posterior)
    chance = probability_from(system, states, system.posterior, level, horizon)
    score = closed_form_border(system, states, level, horizon) if closed_form else chance
    borders, rank = np.unique(-score, return_inverse=True)
    false, true = (np.bincount(rank, weights * p + 1e-300).cumsum() for p in (1 - chance, chance))
    return Roc(-borders, false / false[-1], true / true[-1])
