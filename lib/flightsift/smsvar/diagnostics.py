"""Whether the model's assumptions hold (section 3.1). The statistics are all statsmodels'.

statsmodels is slow to import, so each function imports what it needs.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from flightsift._internal.arrays import FloatArray, listed
from flightsift.errors import InputError
from flightsift.smsvar.inference import viterbi
from flightsift.smsvar.model import Model
from flightsift.smsvar.series import checked_sensors, run_starts

if TYPE_CHECKING:
    from statsmodels.tsa.vector_ar.var_model import VAR, VARResultsWrapper


def flight_var(sensors: ArrayLike, lags: int = 1) -> "VARResultsWrapper":
    """Fit statsmodels' ``VAR``, with an intercept, to one flight.

    Parameters
    ----------
    sensors : (seconds, channels) array_like
        Two or more sensors, with no gaps. A DataFrame's columns name them in the result.
    lags : int
        How many seconds back the VAR looks. SMS-VAR looks back one.

    Returns
    -------
    statsmodels.tsa.vector_ar.var_model.VARResults
        It has `params`, `summary`, `is_stable` and `test_whiteness`, among much else.

    Examples
    --------
    >>> from flightsift import simulate, smsvar
    >>> bool(smsvar.flight_var(simulate.switching_fleet(1, 0).sensors[0]).is_stable())
    True
    """
    return _var(sensors, lags, "the flight").fit(lags)


def lag_orders(sensors: Sequence[ArrayLike], most: int = 5) -> pd.DataFrame:
    """Ask how many seconds back a plain VAR should look, in each flight.

    Parameters
    ----------
    sensors : list of (seconds, channels) array_like
        Each flight's readings of two or more sensors, with no gaps.
    most : int
        The most lags to try.

    Returns
    -------
    DataFrame
        A row for each flight, with the number of lags that statsmodels' ``select_order`` picks by
        each criterion: `aic`, `hqic` and `bic`, from the most generous to the strictest.

    Notes
    -----
    Melnyk et al., section 3.1, find that one lag is enough.
    """
    rows = []
    for i, y in enumerate(listed(sensors)):
        try:
            rows.append(_var(y, most, f"flight {i}").select_order(most).selected_orders)
        except np.linalg.LinAlgError as error:
            raise InputError(f"flight {i}: a sensor has no noise of its own") from error
    return pd.DataFrame(rows, columns=["aic", "hqic", "bic"])


def diagnose(
    model: Model,
    sensors: Sequence[ArrayLike],
    modes: Sequence[ArrayLike],
    lags: int = 10,
    *,
    gaps: bool = False,
) -> pd.DataFrame:
    """Test whether each hidden phase's VAR is stable, and whether its residuals are white noise.

    Parameters
    ----------
    model : Model
        The result of `fit` or `load`.
    sensors : list of (seconds, channels) array_like
        Each flight's readings, in the channels and units that the model was fitted to.
    modes : list of (seconds,) or (seconds, switches) array_like of int
        Each flight's mode, or its switch positions, at each second.
    lags : int
        The test looks at residuals up to this many seconds apart.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    DataFrame
        A row for each `phase` and `sensor`. `stable` and `seconds` are the hidden phase's.
        `autocorrelation` is that of residuals one second apart, and `p_value` is the Ljung-Box
        test's: it is small if they are not white. Both are NaN if the hidden phase has no more
        seconds than `lags`, or if the residuals are constant.

    Notes
    -----
    Each second goes to its hidden phase by `viterbi`. No residual is paired with one from another
    flight, or from another stay in the hidden phase.
    """
    from statsmodels.tsa.stattools import acf, q_stat
    from statsmodels.tsa.vector_ar.var_model import is_stable

    sensors, modes = listed(sensors), listed(modes)
    if lags < 1 or len(sensors) != len(modes):
        raise InputError("lags must be positive, and each flight needs both sensors and modes")
    spacer = np.full((lags, model.A.shape[1]), np.nan)
    stays: list[list[FloatArray]] = [[spacer] for _ in model.A]
    for readings, switches in zip(sensors, modes, strict=True):
        y, path = checked_sensors(readings, gaps), viterbi(model, readings, switches, gaps=gaps)
        starts = run_starts(path[:, None])
        for first, end in zip(starts.clip(1), [*starts[1:], len(y)], strict=True):
            phase = path[end - 1]
            predicted = y[first - 1 : end - 1] @ model.A[phase].T + model.intercept[phase]
            stays[phase] += [y[first:end] - predicted, spacer]

    rows = []
    for phase, parts in enumerate(stays):
        stable = bool(is_stable(model.A[[phase]]))
        for sensor, residuals in enumerate(np.vstack(parts).T):
            known, found = residuals[~np.isnan(residuals)], (np.nan, np.nan)
            if len(known) > lags and np.ptp(known) > 0:
                correlations = acf(residuals, nlags=lags, missing="conservative")[1:]
                found = correlations[0], q_stat(correlations, len(known))[1][-1]
            rows.append((phase, sensor, stable, len(known), *found))
    columns = ["phase", "sensor", "stable", "seconds", "autocorrelation", "p_value"]
    return pd.DataFrame(rows, columns=columns).set_index(["phase", "sensor"])


def _var(sensors: ArrayLike, lags: int, name: str) -> "VAR":
    from statsmodels.tsa.vector_ar.var_model import VAR

    y = checked_sensors(sensors, False, name)
    if lags < 1 or y.shape[1] < 2 or not np.ptp(y, axis=0).all():
        raise InputError(f"{name}: this needs a lag or more, and two or more sensors that all vary")
    if len(y) <= (lags + 1) * (y.shape[1] + 1):
        raise InputError(f"{name}: {len(y)} s is too little for {lags} lag(s) of these sensors")
    return VAR(pd.DataFrame(y, columns=sensors.columns) if isinstance(sensors, pd.DataFrame) else y)
