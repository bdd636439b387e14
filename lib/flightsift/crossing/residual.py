"""Predict a target channel from the others by SVR, and tune its kernel (sections II and III)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from sklearn.svm import SVR

from flightsift import parallel
from flightsift._internal.arrays import FloatArray, numeric, runs, tables
from flightsift.crossing.learn import identify
from flightsift.errors import InputError

POINTS = 1500  # the fit grows with their square, and adjacent seconds say much the same
WIDTHS = (0.25, 0.5, 1, 2, 4, 8, 16)  # times the root of the number of features
NEAR_BEST = 1.25


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """Equations 2 and 4, for column `target` of z-scored flights, (seconds, channels).

    `vectors` are the support vectors, without that column. `width` is the kernel's sigma.
    """

    target: int
    width: float
    vectors: FloatArray
    weights: FloatArray
    bias: float

    def residual(self, flight: ArrayLike) -> FloatArray:
        """Give the target less its prediction. A second with any NaN gives NaN."""
        x = numeric(flight, 2, "a flight is (seconds, channels)")
        u, vectors = np.delete(x, self.target, axis=1), self.vectors
        squares = (u**2).sum(axis=1)[:, None] + (vectors**2).sum(axis=1) - 2 * u @ vectors.T
        predicted = np.exp(-squares.clip(0) / (2 * self.width**2)) @ self.weights + self.bias
        return np.where(np.isnan(u).any(axis=1), np.nan, x[:, self.target] - predicted)

    def series(self, flights: Sequence[ArrayLike]) -> list[FloatArray]:
        """Give the residual of each stretch without a gap, as a series of its own."""
        residuals = (self.residual(flight) for flight in flights)
        return [y[start:stop] for y in residuals for start, stop in runs(~np.isnan(y))]


def fit_regression(
    flights: Sequence[ArrayLike], target: int, width: float, *, C: float = 10.0, eta: float = 0.05
) -> Regression:
    """Solve equation 3 on evenly spaced seconds of nominal flights. The residual's mean is 0."""
    rows = np.concatenate(tables(flights, "a regression"))
    rows = rows[~np.isnan(rows).any(axis=1)]
    if rows.shape[1] < 2 or not 0 <= target < rows.shape[1] or not width > 0:
        raise InputError("a regression needs its target, another channel, and a positive width")
    if len(rows) < 2 or np.ptp(rows[:, target]) == 0:
        raise InputError("the target is constant, or has no second with every channel recorded")
    rows = rows[np.linspace(0, len(rows) - 1, min(POINTS, len(rows))).astype(int)]
    u, z = np.delete(rows, target, axis=1), rows[:, target]
    svr = SVR(gamma=1 / (2 * width**2), C=C, epsilon=eta).fit(u, z)
    bias = svr.intercept_[0] + np.mean(z - svr.predict(u))
    return Regression(target, float(width), svr.support_vectors_, svr.dual_coef_[0], float(bias))


def tune(
    training: Sequence[ArrayLike],
    validation: Sequence[ArrayLike],
    target: int,
    *,
    events: Sequence[ArrayLike] = (),
    widths: Sequence[float] | None = None,
) -> tuple[Regression, pd.DataFrame]:
    """Choose the kernel's width, as in figure 3. Give its regression, and every width's measures.

    The K-S statistic decides, among widths whose residual is at most twice the least: a kernel that
    predicts nothing can leave a very normal one. Those within a quarter of the best are told apart
    by their ranks in AIC and, if there are `events`, in divergence. Both lists of flights are
    nominal. The measures are taken on `validation`, since a narrow kernel fits its own too well.
    """
    if widths is None:
        features = tables(training, "a regression")[0].shape[1] - 1
        widths = [width * np.sqrt(features) for width in WIDTHS]
    fits = parallel.map(lambda width: fit_regression(training, target, width), widths)
    rows = []
    for fit in fits:
        series = fit.series(validation)
        row = {"AIC": identify(series, iterations=5).aic(series)}
        nominal = np.concatenate(series)
        row |= {"K-S": ks_statistic(nominal), "deviation": float(nominal.std())}
        if events:
            divergences = [divergence(fit.residual(event), nominal) for event in events]
            row["divergence"] = float(np.mean(divergences))
        rows.append(row)
    table = pd.DataFrame(rows, pd.Index(widths, name="width"))
    fair = table[table["deviation"] <= 2 * table["deviation"].min()]
    near = fair[fair["K-S"] <= NEAR_BEST * fair["K-S"].min()].sort_values("K-S", kind="stable")
    ranks = near["AIC"].rank() + (near["divergence"].rank(ascending=False) if events else 0)
    return fits[list(widths).index(ranks.idxmin())], table


def ks_statistic(residual: FloatArray) -> float:
    """Give the largest gap between a sample's distribution and the normal one that fits it."""
    return float(stats.kstest(stats.zscore(residual), "norm", method="asymp").statistic)


def divergence(event: FloatArray, nominal: FloatArray) -> float:
    """Give the KL divergence of an event's residual from the nominal one, both taken as normal."""
    ratio = np.nanvar(event) / np.nanvar(nominal)
    shift = (np.nanmean(event) - np.nanmean(nominal)) ** 2 / np.nanvar(nominal)
    return float((ratio + shift - 1 - np.log(ratio)) / 2)
