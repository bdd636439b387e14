"""How far each second surprises SMS-VAR: as a whole, and sensor by sensor."""

import numpy as np
from scipy.signal import lfilter

from flightsift import smsvar
from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.smsvar.fleet import SETTLING_S, settled
from flightsift.smsvar.scores import contributions

LEAST_NOISE = 0.1  # in fleet deviations, or a flap that rests in a phase would alarm on moving
WINDOW_S = 5  # a step in a noisy sensor shows only in the sum of several errors
MEMORY_S = 20  # of a sensor's recent noise, which rises and falls with turbulence
LEAST_VARIANCE = 0.3  # added to that noise, as a share of the modelled variance


def modes_of(switches: FloatArray) -> IntArray:
    return np.nan_to_num(switches, nan=-1).astype(np.int64)


class Surprise:
    """Follow one stretch of a flight, a second at a time or all at once, with the same result.

    A sensor's error is the part of its one-step prediction error that the other sensors' errors do
    not explain, in the hidden phases that were expected. So a gust, which moves several, counts for
    little, and a sensor that steps alone has the largest.
    """

    def __init__(self, model: smsvar.Model, trace: str) -> None:
        self._model, self._trace, sensors = model, trace, model.A.shape[1]
        self._monitor = smsvar.Monitor(model, gaps=True)
        precision = np.linalg.inv(model.covariance + LEAST_NOISE**2 * np.eye(sensors))
        self._alone = precision / np.sqrt(precision.diagonal(axis1=1, axis2=2))[:, None]
        self._y, self._belief = np.full((1, sensors), np.nan), model.start[None]
        self._m, self._smm = np.zeros((1, model.chain.modes.shape[1]), dtype=np.int64), 0.0
        self._gaps = np.ones(SETTLING_S, dtype=bool)
        self._sums, self._squares = np.zeros((WINDOW_S - 1, sensors)), np.zeros((WINDOW_S, sensors))

    def extend(self, y: FloatArray, m: IntArray) -> FloatArray:
        """Take the next (seconds, sensors) and (seconds, switches).

        Returns
        -------
        (seconds, 1 + 2 * sensors)
            The trace, the size of each sensor's error, and that of its sum over `WINDOW_S`. Both
            are in deviations of its noise before that window. All are 0 in and just after a gap.
        """
        model, found = self._model, self._monitor.extend(y, m)
        ys, beliefs = np.vstack([self._y[-1], y]), np.vstack([self._belief[-1], found.filtered])
        self._y, self._belief, self._smm = ys[-2:], beliefs[-2:], found.smm[-1]
        self._m = np.vstack([self._m[-1], m])[-2:]
        by_phase = (y - ys[:-1] @ model.A.swapaxes(1, 2) - model.intercept[:, None]) @ self._alone
        errors = np.einsum("pts,tp->ts", by_phase, beliefs[:-1])

        # Only the excess over the model's variance of 1 is filtered, so a gap drifts back to that.
        excess, errors = np.nan_to_num(errors**2 - 1), np.nan_to_num(errors)
        delayed, fading = [0] * WINDOW_S + [1 / MEMORY_S], [1, 1 / MEMORY_S - 1]
        excess, self._squares = lfilter(delayed, fading, excess, 0, self._squares)
        sums, self._sums = lfilter([WINDOW_S**-0.5] * WINDOW_S, [1, 0], errors, 0, self._sums)
        sizes = np.abs([errors, sums]) / np.sqrt(1 + excess + LEAST_VARIANCE)

        gaps = np.append(self._gaps, ~found.observed)
        self._gaps, counts = gaps[-SETTLING_S:], settled(gaps)[SETTLING_S:, None]
        return np.where(counts, np.column_stack([getattr(found, self._trace), *sizes]), 0)

    def behind_trace(self) -> int:
        """Give the channel with most part in the last trace, counting sensors and then switches."""
        parts = contributions(self._model, self._y, self._m, self._belief, self._smm, self._trace)
        return int(np.concatenate(parts).argmax())
