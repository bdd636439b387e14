"""Predict a target channel from the others by SVR, and tune its kernel (sections II and III)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from flightsift import parallel
from flightsift._internal.arrays import FloatArray, listed, numeric, runs, tables
from flightsift.crossing.learn import identify
from flightsift.errors import InputError

POINTS = 1500  # the fit grows with their square, and adjacent seconds say much the same
WIDTHS = (0.25, 0.5, 1, 2, 4, 8, 16)  # times the root of the number of features
PAPER_WIDTHS = (*WIDTHS, 32, 64)  # the paper chose 154.5, which is 29 times its root
NEAR_BEST = 1.25


@dataclass(frozen=True, eq=False, repr=False)
class Regression:
    """A support vector regression (SVR) that predicts one channel from the others in that second.

    Attributes
    ----------
    target : int
        The column that is predicted.
    width : float
        The width, sigma, of the Gaussian kernel.
    vectors : (vectors, channels - 1) array
        The support vectors, without the target's column.
    weights : (vectors,) array
        The weight of each.
    bias : float
        The constant that is added to the prediction.

    Notes
    -----
    Martin and Das, section III, equations 2 and 4.
    """

    target: int
    width: float
    vectors: FloatArray
    weights: FloatArray
    bias: float

    def residual(self, flight: ArrayLike) -> FloatArray:
        """Give the target channel less its prediction.

        Parameters
        ----------
        flight : (seconds, channels) array_like
            One flight, z-scored as the fitted flights were.

        Returns
        -------
        (seconds,) array
            The residual. It is NaN in a second where any channel is.
        """
        x = numeric(flight, 2, "a flight is (seconds, channels)")
        u, v = np.delete(x, self.target, axis=1) / self.width, self.vectors / self.width
        # -|u - v|^2 / 2 is u.v - u.u / 2 - v.v / 2, which two more columns make one product.
        left = np.column_stack([u, -(u**2).sum(axis=1) / 2, np.ones(len(u))])
        right = np.vstack([v.T, np.ones(len(v)), -(v**2).sum(axis=1) / 2])
        exponents = left @ right
        kernel = np.exp(np.minimum(exponents, 0, out=exponents), out=exponents)
        predicted = kernel @ self.weights + self.bias
        return np.where(np.isnan(u).any(axis=1), np.nan, x[:, self.target] - predicted)

    def series(self, flights: Sequence[ArrayLike]) -> list[FloatArray]:
        """Give some flights' residuals as series without gaps, as `identify` takes them.

        Parameters
        ----------
        flights : list of (seconds, channels) array_like
            The flights, z-scored as the fitted flights were.

        Returns
        -------
        list of (samples,) arrays
            One series for each stretch of a flight in which no channel is NaN.
        """
        residuals = (self.residual(flight) for flight in listed(flights))
        return [y[start:stop] for y in residuals for start, stop in runs(~np.isnan(y))]


def fit_regression(
    flights: Sequence[ArrayLike], target: int, width: float, *, C: float = 10.0, eta: float = 0.05
) -> Regression:
    """Fit a support vector regression that predicts one channel from the others.

    It is fitted on up to 1,500 evenly spaced seconds, over which the residual has a mean of 0.

    Parameters
    ----------
    flights : list of (seconds, channels) array_like
        Nominal flights, with each channel z-scored. A second with any NaN is left out.
    target : int
        The column to predict.
    width : float
        The width, sigma, of the Gaussian kernel. `tune` chooses one.
    C : float
        The cost of an error, against the smoothness of the fit.
    eta : float
        An error smaller than this costs nothing.

    Returns
    -------
    Regression
        Its `residual` takes a z-scored flight.

    Notes
    -----
    Martin and Das, section III, equation 3.
    """
    rows = np.concatenate(tables(flights, "a regression"))
    rows = rows[~np.isnan(rows).any(axis=1)]
    if rows.shape[1] < 2 or not 0 <= target < rows.shape[1] or not width > 0:
        raise InputError("a regression needs its target, another channel, and a positive width")
    if len(rows) < 2 or np.ptp(rows[:, target]) == 0:
        raise InputError("the target is constant, or has no second with every channel recorded")
    rows = rows[np.linspace(0, len(rows) - 1, min(POINTS, len(rows))).astype(int)]
    from sklearn.svm import SVR  # slow to import

    u, z = np.delete(rows, target, axis=1), rows[:, target]
    svr = SVR(gamma=1 / (2 * width**2), C=C, epsilon=eta).fit(u, z)
    fit = Regression(target, float(width), svr.support_vectors_, svr.dual_coef_[0], bias=0.0)
    return replace(fit, bias=float(fit.residual(rows).mean()))


def tune(
    training: Sequence[ArrayLike],
    validation: Sequence[ArrayLike],
    target: int,
    *,
    events: Sequence[ArrayLike] = (),
    widths: Sequence[float] | None = None,
    rule: Literal["validation", "paper"] = "validation",
    C: float = 10.0,
    eta: float = 0.05,
) -> tuple[Regression, pd.DataFrame]:
    """Fit regressions with several kernel widths, and choose the one with the most normal residual.

    The paper's rule takes the width whose residual on the training flights has the least
    Kolmogorov-Smirnov (K-S) statistic, however badly it predicts.

    The default rule measures on the validation flights, and wants a good prediction too. A width is
    dropped if its residual is over twice the smallest. Of the rest, those whose K-S statistic is
    within a quarter of the best are told apart by their ranks in AIC and, if there are `events`, in
    divergence. That suits a watch for broken sensors, but a good prediction can follow the target
    right through an event such as an overspeed.

    Parameters
    ----------
    training : list of (seconds, channels) array_like
        Nominal, z-scored flights to fit on.
    validation : list of (seconds, channels) array_like
        Other nominal flights to take the measures on, since a narrow kernel fits its own too well.
        The paper's rule does not use them, so it may be given none.
    target : int
        The column to predict.
    events : list of (seconds, channels) array_like, optional
        Flights with a known event, whose residual should differ from the nominal one.
    widths : sequence of float, optional
        The widths to try. By default there are seven, from 1/4 to 16 times the root of the number
        of other channels. For the paper's rule there are nine, up to 64 times that root.
    rule : {"validation", "paper"}
        How the width is chosen.
    C, eta : float
        The cost of an error, and the error that costs nothing, as in `fit_regression`.

    Returns
    -------
    regression : Regression
        The fit with the chosen width.
    measures : pandas.DataFrame
        A row for each width, with the columns ``AIC``, ``K-S``, ``deviation`` and, if there are
        events, ``divergence``.

    Notes
    -----
    Martin and Das, section II and figure 3.
    """
    if rule not in ("validation", "paper"):
        raise InputError(f"the rule must be 'validation' or 'paper', not {rule!r}")
    paper = rule == "paper"
    if widths is None:
        features = tables(training, "a regression")[0].shape[1] - 1
        widths = [width * np.sqrt(features) for width in (PAPER_WIDTHS if paper else WIDTHS)]
    fits = parallel.map(lambda width: fit_regression(training, target, width, C=C, eta=eta), widths)
    rows = []
    for fit in fits:
        series = fit.series(training if paper else validation)
        row = {"AIC": identify(series, iterations=5, learn_initial=paper).aic(series)}
        nominal = np.concatenate(series)
        row |= {"K-S": ks_statistic(nominal), "deviation": float(nominal.std())}
        if events:
            divergences = [divergence(fit.residual(event), nominal) for event in events]
            row["divergence"] = float(np.mean(divergences))
        rows.append(row)
    table = pd.DataFrame(rows, pd.Index(widths, name="width"))
    if paper:
        return fits[int(table["K-S"].argmin())], table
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
