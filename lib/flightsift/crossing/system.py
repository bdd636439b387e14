"""The linear system of section IV, and its Kalman filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from flightsift._internal.arrays import FloatArray, listed, numeric
from flightsift.errors import InputError
from flightsift.parallel import kernel


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """A stable linear dynamical system with one output, which starts in its steady state.

    Its state follows ``x[k+1] = A x[k] + w``, and its output is ``y[k] = C x[k] + v``. The noises
    `w` and `v` are normal, white and independent. `identify` fits one to data.

    Attributes
    ----------
    A : (order, order) array
        The state's transition matrix. Every eigenvalue must be smaller than 1 in size.
    C : (1, order) array
        The output matrix.
    Q : (order, order) array
        The covariance of `w`.
    R : float
        The variance of `v`, which must be above 0.

    Notes
    -----
    Martin and Das, section IV, equations 5 and 6.
    """

    A: FloatArray
    C: FloatArray
    Q: FloatArray
    R: float

    def __post_init__(self) -> None:
        A, C, Q = (np.atleast_2d(np.array(m, dtype=float)) for m in (self.A, self.C, self.Q))
        R, n = np.array(self.R, dtype=float), len(A)
        if not (A.shape == Q.shape == (n, n) and C.shape == (1, n) and R.size == 1 and n):
            raise InputError("A and Q must be (n, n), C (1, n), and R a number")
        if not all(np.isfinite(m).all() for m in (A, C, Q, R)):
            raise InputError("A, C, Q and R must be finite")
        slack = 1e-8 * np.abs(Q).max()
        if R.item() <= 0 or np.abs(Q - Q.T).max() > slack or np.linalg.eigvalsh(Q)[0] < -slack:
            raise InputError("Q must be a covariance, and R above 0")
        if (radius := np.abs(np.linalg.eigvals(A)).max()) >= 1:
            raise InputError(f"the system is not stable: A has an eigenvalue of size {radius:.4g}")
        for name, value in {"A": A, "C": C, "Q": (Q + Q.T) / 2, "R": R.item()}.items():
            object.__setattr__(self, name, value)

    @property
    def order(self) -> int:
        """The number of state variables."""
        return len(self.A)

    @property
    def poles(self) -> np.ndarray:
        """The eigenvalues of `A`, as complex numbers in order of their real parts."""
        return np.sort_complex(np.linalg.eigvals(self.A))

    @cached_property
    def lyapunov(self) -> FloatArray:
        """The steady covariance of the state when no output has been seen (equation 7)."""
        return _symmetric(linalg.solve_discrete_lyapunov(self.A, self.Q, method="bilinear"))

    @cached_property
    def riccati(self) -> FloatArray:
        """The steady covariance of the next state, given a long past (equations 12 and 13)."""
        scale = np.abs(self.lyapunov).max() or 1.0  # the solver wants numbers near 1
        C, R = self.C * np.sqrt(scale) / self.deviation, self.R / self.deviation**2
        return _symmetric(scale * linalg.solve_discrete_are(self.A.T, C.T, self.Q / scale, R))

    @cached_property
    def deviation(self) -> float:
        """The standard deviation of the output."""
        return float(np.sqrt((self.C @ self.lyapunov @ self.C.T).item() + self.R))

    @cached_property
    def innovation_variance(self) -> float:
        """The variance of the error in predicting the next output, given a long past."""
        return float((self.C @ self.riccati @ self.C.T).item() + self.R)

    @cached_property
    def posterior(self) -> FloatArray:
        """The steady covariance of the present state, given a long past (equation 27)."""
        seen = self.riccati @ self.C.T
        return _symmetric(self.riccati - seen @ seen.T / self.innovation_variance)

    def sample(self, length: int, seed: int = 0) -> FloatArray:
        """Draw a series from the system.

        Parameters
        ----------
        length : int
            The number of samples.
        seed : int
            Decides every draw.

        Returns
        -------
        (length,) array
            The output.
        """
        rng = np.random.default_rng(seed)
        start = root(self.lyapunov) @ rng.normal(size=self.order)
        states = _run(self.A, start, rng.normal(size=(length, self.order)) @ root(self.Q))
        return np.asarray(states @ self.C[0] + rng.normal(0, np.sqrt(self.R), size=length))

    def state_space(self, y: FloatArray) -> Any:
        """Give the system to statsmodels, bound to one series.

        Parameters
        ----------
        y : (samples,) array
            The series. A NaN is a sample that was not seen.

        Returns
        -------
        statsmodels.tsa.statespace.kalman_smoother.KalmanSmoother
            A model whose ``filter``, ``smooth`` and ``loglike`` can be called.
        """
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother  # slow to import

        # Its test for a steady state is absolute, so it would stop early on small numbers.
        model = KalmanSmoother(1, self.order, tolerance=1e-19 * min(1, self.lyapunov.max() ** 2))
        model.bind(np.array(y, dtype=float)[:, None])
        model["design"], model["obs_cov"] = self.C, [[self.R]]
        model["transition"], model["state_cov"] = self.A, self.Q
        model["selection"] = np.eye(self.order)
        model.initialize_known(np.zeros(self.order), self.lyapunov)
        return model

    def log_likelihood(self, series: Sequence[ArrayLike]) -> float:
        """Give the log-likelihood of some separate series.

        Parameters
        ----------
        series : list of (samples,) array_like
            The series, which must be finite.

        Returns
        -------
        float
            The sum of their log-likelihoods, in nats.
        """
        return float(sum(self.state_space(checked(y)).loglike() for y in listed(series)))

    def aic(self, series: Sequence[ArrayLike]) -> float:
        """Give Akaike's information criterion (AIC), corrected for small samples.

        It counts ``2 * order + 1`` parameters, because whatever the matrices are, the output is an
        ARMA(order, order) series.

        Parameters
        ----------
        series : list of (samples,) array_like
            The series, which must be finite.

        Returns
        -------
        float
            The criterion. Lower is better.
        """
        from statsmodels.tools.eval_measures import aicc

        samples = sum(np.size(y) for y in listed(series))
        return float(aicc(self.log_likelihood(series), samples, 2 * self.order + 1))


@dataclass(frozen=True, eq=False)
class Filtered:
    """What the Kalman filter gives at each step, from the samples up to that step.

    Attributes
    ----------
    states : (samples, order) array
        The mean of the state.
    covariances : (samples, order, order) array
        The covariance of the state.
    innovations : (samples,) array
        The sample less its prediction from the step before. It is NaN in a gap.
    """

    states: FloatArray
    covariances: FloatArray
    innovations: FloatArray


def kalman_filter(system: LinearSystem, y: ArrayLike, *, gaps: bool = False) -> Filtered:
    """Estimate a system's state at each step of a series.

    Parameters
    ----------
    system : LinearSystem
        The model of the series, as `identify` gives it.
    y : (samples,) array_like
        The series, such as a regression's residual.
    gaps : bool
        Whether NaN is allowed in `y`, to mark a sample that was not seen.

    Returns
    -------
    Filtered
        Its `states`, of shape (samples, order), and `covariances`, of shape (samples, order,
        order), describe the state given the samples so far. Its `innovations`, of shape (samples,),
        are the samples less their predictions.

    Notes
    -----
    Martin and Das, section IV, equations 9 to 13.
    """
    found = system.state_space(checked(y, gaps)).filter()
    covariances = np.moveaxis(found.filtered_state_cov, 2, 0)
    return Filtered(found.filtered_state.T, covariances, found.forecasts_error[0])


class Filter:
    """The same filter, a sample at a time, in constant memory."""

    def __init__(self, system: LinearSystem) -> None:
        self.system, self.state, self.covariance = system, np.zeros(system.order), system.lyapunov

    def step(self, y: float) -> None:
        """Take the next sample, or NaN if it was not seen."""
        A, C = self.system.A, self.system.C[0]
        self.state, P = A @ self.state, A @ self.covariance @ A.T + self.system.Q
        if not np.isnan(y):
            gain = P @ C / (C @ P @ C + self.system.R)
            self.state, P = self.state + gain * (y - C @ self.state), P - np.outer(gain, C @ P)
        self.covariance = _symmetric(P)


@kernel
def _run(A: FloatArray, start: FloatArray, noise: FloatArray) -> FloatArray:
    states, state = noise.copy(), start
    for k in range(len(states)):
        for i in range(len(A)):
            states[k, i] += (A[i] * state).sum()
        state = states[k]
    return states


def checked(y: ArrayLike, gaps: bool = False, name: str = "the series") -> FloatArray:
    needs = f"{name} must be one row of samples"
    if len(series := numeric(y, 1, needs).astype(float, copy=False)) == 0:
        raise InputError(f"{needs}, but it is empty")
    if (bad := np.isinf(series) if gaps else ~np.isfinite(series)).any():
        raise InputError(f"{name} is not finite: sample {bad.argmax()} is {series[bad][0]}")
    return series


def root(covariance: FloatArray) -> FloatArray:
    """Give the symmetric square root, which a singular covariance has too."""
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(axes * np.sqrt(sizes.clip(0)) @ axes.T)


def _symmetric(matrix: FloatArray) -> FloatArray:
    return (matrix + matrix.T) / 2
