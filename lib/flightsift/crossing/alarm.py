"""The optimal alarm, and its closed form (section V)."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from flightsift import parallel
from flightsift._internal.arrays import BoolArray, FloatArray, numeric
from flightsift.crossing.integral import outside_probability
from flightsift.crossing.system import LinearSystem, kalman_filter
from flightsift.errors import InputError

LONGEST_HORIZON = 100


def crossing_probability(
    system: LinearSystem, y: ArrayLike, level: float, horizon: int, *, gaps: bool = False
) -> FloatArray:
    """Give, at each step, the probability that a series passes a level within the horizon.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    y : (samples,) array_like
        The series, such as a regression's residual.
    level : float
        The limit on the size of the series, in its unit. It must be above 0.
    horizon : int
        The number of steps to look ahead, from 1 to 100.
    gaps : bool
        Whether NaN is allowed in `y`, to mark a sample that was not seen.

    Returns
    -------
    (samples,) array
        At step `k`, the probability that ``abs(y) >= level`` at some step from ``k + 1`` to ``k +
        horizon``, given `y` up to `k`. Its numerical error is under 0.002.

    Notes
    -----
    Martin and Das, section V, equation 20.

    Examples
    --------
    White noise of unit variance has no memory. Each sample passes 1.96 with a probability of 0.05,
    so one of the next two does with a probability of 1 - 0.95², or about 0.1.

    >>> from flightsift import crossing
    >>> noise = crossing.LinearSystem(A=[[0]], C=[[1]], Q=[[0.5]], R=0.5)
    >>> crossing.crossing_probability(noise, [0.0, 1.5], level=1.96, horizon=2).round(2).tolist()
    [0.1, 0.1]
    """
    check_event(level, horizon)
    found = kalman_filter(system, y, gaps=gaps)
    return probability_from(system, found.states, found.covariances, level, horizon)


def probability_from(
    system: LinearSystem,
    states: FloatArray,
    covariances: FloatArray,
    level: float | FloatArray,
    horizon: int,
) -> FloatArray:
    """Give the same from filtered states (T, n) and their covariances, (T, n, n) or (n, n).

    There may be a level for each state.
    """
    covariances = np.broadcast_to(covariances, (len(states), system.order, system.order))
    parts, levels = [], np.broadcast_to(level, len(states))[:, None, None]
    for rows in parallel.blocks(len(states), max(1, 2**21 // int(horizon) ** 2)):
        means, spread = forecast(system, states[rows], covariances[rows], horizon)
        own = levels[rows]
        parts.append(outside_probability(means / own[:, 0], spread / own / own))
    return np.concatenate(parts)


def forecast(
    system: LinearSystem, state: FloatArray, covariance: FloatArray, horizon: int
) -> tuple[FloatArray, FloatArray]:
    """Predict the next samples from a filtered state.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    state : (..., order) array
        The mean of the present state, as `kalman_filter` gives it. Leading axes are kept.
    covariance : (..., order, order) array
        Its covariance. Leading axes are kept.
    horizon : int
        The number of steps to predict.

    Returns
    -------
    mean : (..., horizon) array
        The expected value of each of the next samples.
    covariance : (..., horizon, horizon) array
        Their covariance.

    Notes
    -----
    Martin and Das, section V, equations 22 to 26.
    """
    outputs, noise = _forecast_matrices(system, int(horizon))
    return state @ outputs.T, outputs @ covariance @ outputs.T + noise


@lru_cache(maxsize=64)
def _forecast_matrices(system: LinearSystem, horizon: int) -> tuple[FloatArray, FloatArray]:
    """Give the rows C A^j from j = 1, and the covariance that the noise still to come adds."""
    rows = [system.C[0]]
    for _ in range(horizon):
        rows.append(rows[-1] @ system.A)
    responses, noise = np.array(rows), system.R * np.eye(horizon)
    for step in range(horizon):
        reach = responses[: horizon - step]
        noise[step:, step:] += reach @ system.Q @ reach.T
    return responses[1:], noise


def level_for(system: LinearSystem, p_value: float) -> float:
    """Give the level that a chosen share of a system's samples pass, in either direction.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    p_value : float
        That share, between 0 and 1.

    Returns
    -------
    float
        The level, in the unit of the series.

    Examples
    --------
    >>> from flightsift import crossing
    >>> noise = crossing.LinearSystem(A=[[0]], C=[[1]], Q=[[0.5]], R=0.5)
    >>> round(crossing.level_for(noise, 0.05), 2)
    1.96
    """
    if not 0 < p_value < 1:
        raise InputError(f"the p-value must be between 0 and 1, not {p_value}")
    return float(-ndtri(p_value / 2) * system.deviation)


def least_border(system: LinearSystem, level: float, horizon: int) -> float:
    """Give the lowest border probability that `closed_form_alarm` takes. There it always alarms.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    level : float
        The limit on the size of the series, in its unit. It must be above 0.
    horizon : int
        The number of steps to look ahead, from 1 to 100.

    Returns
    -------
    float
        The low end of the border's feasible range.

    Notes
    -----
    Martin and Das, section V, equation 35.
    """
    check_event(level, horizon)
    return float(ndtr(-level / forecast_deviations(system, horizon)[-1]))


def closed_form_alarm(
    system: LinearSystem, y: ArrayLike, level: float, horizon: int, border: float
) -> BoolArray:
    """Tell where the closed-form approximation of the optimal alarm sounds.

    It looks at each future step alone, and sounds if any one is likely enough to be past the level.
    So its border is not the exact alarm's: take it from ``model_roc(..., closed_form=True)``.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    y : (samples,) array_like
        The series, which must be finite.
    level : float
        The limit on the size of the series, in its unit. It must be above 0.
    horizon : int
        The number of steps to look ahead, from 1 to 100.
    border : float
        The border probability, from `least_border` up to, but not including, 1.

    Returns
    -------
    (samples,) array of bool
        Whether the alarm sounds at each step.

    Notes
    -----
    Martin and Das, section V, equation 30.
    """
    if not (least := least_border(system, level, horizon)) <= border < 1:
        raise InputError(
            f"the border probability {border:g} is outside the feasible range, {least:.3g} to 1"
        )
    states = kalman_filter(system, y).states
    return closed_form_border(system, states, level, horizon) >= border


def closed_form_border(
    system: LinearSystem, states: FloatArray, level: float, horizon: int
) -> FloatArray:
    """Give the highest border probability at which the closed form alarms, for each state."""
    means, _ = forecast(system, states, system.posterior, horizon)
    return np.asarray(ndtr((np.abs(means) - level) / forecast_deviations(system, horizon)).max(1))


def forecast_deviations(system: LinearSystem, horizon: int) -> FloatArray:
    _, covariance = forecast(system, np.zeros(system.order), system.posterior, horizon)
    return np.sqrt(covariance.diagonal())


def crossings(y: ArrayLike, level: float, horizon: int) -> BoolArray:
    """Tell, at each step, whether the series did pass the level within the horizon.

    Parameters
    ----------
    y : (samples,) array_like
        The series. A NaN is no crossing.
    level : float
        The limit on the size of the series, in its unit. It must be above 0.
    horizon : int
        The number of steps to look ahead, from 1 to 100.

    Returns
    -------
    (samples,) array of bool
        At step `k`, whether ``abs(y) >= level`` at some step from ``k + 1`` to ``k + horizon``,
        before the series ends.

    Notes
    -----
    This is the event of Martin and Das, section V, equation 16.

    Examples
    --------
    >>> from flightsift import crossing
    >>> crossing.crossings([0, 0, 0, -5, 0], level=3, horizon=2).tolist()
    [False, True, True, False, False]
    """
    check_event(level, horizon)
    passed = np.cumsum(np.abs(numeric(y, 1, "the series must be one row of samples")) >= level)
    return np.asarray(passed.take(np.arange(len(passed)) + int(horizon), mode="clip") > passed)


def check_event(level: float, horizon: int) -> None:
    if not 0 < level < np.inf:
        raise InputError(f"the level must be positive and finite, not {level}")
    if not 1 <= horizon <= LONGEST_HORIZON or horizon != int(horizon):
        raise InputError(
            f"the horizon must be a positive whole number up to {LONGEST_HORIZON}, not {horizon}"
        )
