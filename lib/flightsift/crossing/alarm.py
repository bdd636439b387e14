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
    """Give, for each k, the probability that |y| >= level at some step from k + 1 to k + horizon.

    This is equation 20, given y up to k, with an error of under 0.002. With `gaps`, a NaN is a
    sample that was not seen.
    """
    check_event(level, horizon)
    found = kalman_filter(system, y, gaps=gaps)
    return probability_from(system, found.states, found.covariances, level, horizon)


def probability_from(
    system: LinearSystem, states: FloatArray, covariances: FloatArray, level: float, horizon: int
) -> FloatArray:
    """Give the same from filtered states (T, n) and their covariances, (T, n, n) or (n, n)."""
    covariances = np.broadcast_to(covariances, (len(states), system.order, system.order))
    parts = []
    for rows in parallel.blocks(len(states), max(1, 2**21 // int(horizon) ** 2)):
        means, spread = forecast(system, states[rows], covariances[rows], horizon)
        parts.append(outside_probability(means / level, spread / level / level))
    return np.concatenate(parts)


def forecast(
    system: LinearSystem, state: FloatArray, covariance: FloatArray, horizon: int
) -> tuple[FloatArray, FloatArray]:
    """Give the mean and covariance of the next `horizon` samples: equations 22 to 26.

    The state's mean and covariance may have leading axes, which the results keep.
    """
    outputs, noise = _ahead(system, int(horizon))
    return state @ outputs.T, outputs @ covariance @ outputs.T + noise


@lru_cache(maxsize=64)
def _ahead(system: LinearSystem, horizon: int) -> tuple[FloatArray, FloatArray]:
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
    """Give the level that a share `p_value` of nominal samples pass, in either direction."""
    if not 0 < p_value < 1:
        raise InputError(f"the p-value must be between 0 and 1, not {p_value}")
    return float(-ndtri(p_value / 2) * system.deviation)


def least_border(system: LinearSystem, level: float, horizon: int) -> float:
    """Give the border probability at which the closed form always alarms: equation 35."""
    check_event(level, horizon)
    return float(ndtr(-level / forecast_deviations(system, horizon)[-1]))


def closed_form_alarm(
    system: LinearSystem, y: ArrayLike, level: float, horizon: int, border: float
) -> BoolArray:
    """Tell where any forecast is past its limit: equation 30.

    It looks at each future step alone, so its `border` is not the exact alarm's.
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
    """Tell, for each k, whether the event of equation 16 did follow, before the series ended."""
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
