"""Learn a linear system from many series: N4SID, then EM (section IV)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from flightsift._internal.arrays import FloatArray, listed
from flightsift.crossing.subspace import Orders, Subspace, stable
from flightsift.crossing.system import LinearSystem, checked
from flightsift.errors import InputError

MOST_ORDER = 10
WINDOWS_PER_LAG = 5  # the fewest that give a usable estimate
LEAST_NOISE = 1e-8  # of the series' variance


def identify(
    series: Sequence[ArrayLike],
    order: int | None = None,
    *,
    iterations: int = 50,
    tolerance: float = 1e-5,
    learn_initial: bool = False,
) -> LinearSystem:
    """Fit a stable linear system to some series, by N4SID and then expectation-maximisation (EM).

    Parameters
    ----------
    series : list of (samples,) array_like
        Separate, finite series with a mean of 0, which may differ in length. Give one as ``[y]``.
    order : int, optional
        The number of state variables. By default it is the median of `estimate_order`'s three.
    iterations : int
        The most iterations of EM.
    tolerance : float
        EM stops when an iteration gains less than this many nats for each sample.
    learn_initial : bool
        Whether EM also learns the mean and covariance of the state at the start of a series, as
        the paper does (equation 8). That suits series that all begin at the same point of a flight.
        Otherwise each starts in the steady state.

    Returns
    -------
    LinearSystem
        The likeliest system that was found, in the unit of the series.

    Notes
    -----
    Martin and Das, section IV. The paper discards an unstable system. Here its poles are moved
    inwards, until the system is stable and its variance is at most twice that of the series.

    Examples
    --------
    The pole of a known system is recovered from its output.

    >>> from flightsift import crossing
    >>> y = crossing.LinearSystem(A=[[0.8]], C=[[1]], Q=[[1]], R=0.1).sample(3000)
    >>> round(crossing.identify([y], order=1, iterations=3).A.item(), 1)
    0.8
    """
    if order is not None and (order < 1 or order != int(order)):
        raise InputError(f"the order must be a whole number from 1, not {order}")
    scaled, scale = _scaled(series)
    subspace = _subspace(scaled, None if order is None else int(order))
    best = system = _damped(subspace.system(int(order or subspace.orders().median)))
    if learn_initial:
        best = system = replace(system, initial=(np.zeros(system.order), system.lyapunov))
    highest = -np.inf
    for _ in range(iterations):
        likelihood, improved = em_step(system, scaled)
        gain = likelihood - highest
        if gain > 0:
            best, highest = system, likelihood
        if not gain > tolerance * sum(map(len, scaled)):
            break
        system = _damped(improved)
    return replace(best, C=best.C * scale, R=best.R * scale**2)


def estimate_order(series: Sequence[ArrayLike]) -> Orders:
    """Estimate how many state variables a linear system needs, by three rules.

    Parameters
    ----------
    series : list of (samples,) array_like
        Separate, finite series with a mean of 0, which may differ in length. Give one as ``[y]``.

    Returns
    -------
    Orders
        The order, from 1 to 10, by each rule (`singular_values`, `principal_angles` and
        `prediction_error`), and the `median` of the three.

    Notes
    -----
    Martin and Das, section IV.
    """
    return _subspace(_scaled(series)[0], None).orders()


def em_step(system: LinearSystem, series: Sequence[FloatArray]) -> tuple[float, LinearSystem]:
    """Give the system's log-likelihood, and a likelier system. An `initial` is learnt too."""
    n = system.order
    every, before, after, across = np.zeros((4, n, n))
    with_y, likelihood, firsts = np.zeros(n), 0.0, []
    for y in series:
        model = system.state_space(y)
        model.smoother_disturbance = model.smoother_disturbance_cov = False  # EM needs neither
        smoothed = model.smooth()
        x = smoothed.smoothed_state
        products = smoothed.smoothed_state_cov + x[:, None] * x[None]
        every += (total := products.sum(axis=2))
        before += total - products[:, :, -1]
        after += total - products[:, :, 0]
        across += smoothed.smoothed_state_autocov[:, :, :-1].sum(axis=2) + x[:, 1:] @ x[:, :-1].T
        with_y += x @ y
        firsts.append((x[:, 0].copy(), products[:, :, 0].copy()))
        likelihood += smoothed.llf_obs.sum()
    samples = sum(map(len, series))
    A = stable(linalg.lstsq(before, across.T)[0].T)
    Q = (after - A @ across.T - across @ A.T + A @ before @ A.T) / (samples - len(series))
    C = linalg.lstsq(every, with_y)[0]
    R = (sum(y @ y for y in series) - C @ with_y) / samples
    initial = None
    if system.initial is not None:
        mean, product = (np.mean(part, axis=0) for part in zip(*firsts, strict=True))
        initial = mean, _floored(product - np.outer(mean, mean))
    return float(likelihood), LinearSystem(A, C[None], _floored(Q), max(R, LEAST_NOISE), initial)


def _floored(covariance: FloatArray) -> FloatArray:
    sizes, axes = np.linalg.eigh((covariance + covariance.T) / 2)
    return np.asarray(axes * sizes.clip(LEAST_NOISE) @ axes.T)


def _damped(system: LinearSystem) -> LinearSystem:
    """Pull the poles in until the system's variance is at most twice that of the scaled series.

    A few series with a trend can put a pole so near 1 that every level would be far too high.
    """
    pull = 1e-4
    while not _variance(system) <= 2 and pull < 0.5:
        system, pull = replace(system, A=(1 - pull) * system.A), 1.5 * pull
    return system


def _variance(system: LinearSystem) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        return system.deviation**2


def _scaled(series: Sequence[ArrayLike]) -> tuple[list[FloatArray], float]:
    series = listed(series)
    if len(series) == 0 or np.ndim(series[0]) == 0:
        raise InputError("give a list of series, such as [y]")
    given = [checked(y, name=f"series {number}") for number, y in enumerate(series)]
    if not any(np.ptp(y) > 0 for y in given):
        raise InputError("the series are constant, or too short to change: there is nothing to fit")
    largest = max(np.abs(y).max() for y in given)
    scale = float(largest * np.sqrt(np.mean((np.concatenate(given) / largest) ** 2)))
    return [y / scale for y in given], scale


def _subspace(series: Sequence[FloatArray], order: int | None) -> Subspace:
    """Take as many lags as the series can afford, up to one more than the highest order."""
    fewest = (order or 1) + 1
    for lags in range(max(MOST_ORDER + 1, 2 * fewest), fewest - 1, -1):
        if sum(max(len(y) - 2 * lags + 1, 0) for y in series) >= 2 * WINDOWS_PER_LAG * lags:
            return Subspace(series, lags)
    needed = 2 * (WINDOWS_PER_LAG + 1) * fewest - 1
    raise InputError(
        f"the series are too short for order {order or 1}: the longest has "
        f"{max(map(len, series))} samples, and one alone needs {needed}"
    )
