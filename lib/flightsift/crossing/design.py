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
    """P(alarm | no crossing) and P(alarm | crossing), for each border from the highest down."""

    borders: FloatArray
    false_alarms: FloatArray
    detections: FloatArray

    def __repr__(self) -> str:
        return f"Roc(AUC {self.auc:.3f})"

    @property
    def auc(self) -> float:
        return float(np.trapezoid(np.append(0, self.detections), np.append(0, self.false_alarms)))

    def border_for(self, false_alarms: float) -> float:
        """Give the lowest border whose false alarms are within a limit."""
        if not 0 < false_alarms < 1:
            raise InputError(f"the false-alarm limit must be between 0 and 1, not {false_alarms}")
        within = np.searchsorted(self.false_alarms, false_alarms, side="right")
        return float(self.borders[within - 1]) if within else 1.0


def model_roc(
    system: LinearSystem, level: float, horizon: int, *, closed_form: bool = False
) -> Roc:
    """Give the exact alarm's ROC curve, or the closed form's, with no data.

    The paper integrates over the forecasts, whose covariance is singular. They depend on the
    filtered state alone, so this integrates over that. Half of the states are drawn twice as wide
    and weighed down, since alarms happen in the tails.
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
