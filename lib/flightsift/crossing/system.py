"""The linear system of section IV, and its Kalman filter."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from flightsift._internal.arrays import FloatArray, listed, numeric
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """A stable linear dynamical system with one output.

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
    initial : ((order,) array, (order, order) array), optional
        The mean and covariance of the state at the first sample of a series. By default a series
        starts in the steady state, with a mean of 0 and the covariance `lyapunov`.

    Notes
    -----
    Martin and Das, section IV, equations 5, 6 and 8.
    """

    A: FloatArray
    C: FloatArray
    Q: FloatArray
    R: float
    initial: tuple[FloatArray, FloatArray] | None = None

    def __post_init__(self) -> None:
        A, C, Q = (np.atleast_2d(np.array(m, dtype=float)) for m in (self.A, self.C, self.Q))
        R, n = np.array(self.R, dtype=float), len(A)
        if not (A.shape == Q.shape == (n, n) and C.shape == (1, n) and R.size == 1 and n):
            raise InputError("A and Q must be (n, n), C (1, n), and R a number")
        if not all(np.isfinite(m).all() for m in (A, C, Q, R)):
            raise InputError("A, C, Q and R must be finite")
        if R.item() <= 0 or not _is_covariance(Q):
            raise InputError("Q must be a covariance, and R above 0")
        if (radius := np.abs(np.linalg.eigvals(A)).max()) >= 1:
            raise InputError(f"the system is not stable: A has an eigenvalue of size {radius:.4g}")
        for name, value in {"A": A, "C": C, "Q": (Q + Q.T) / 2, "R": R.item()}.items():
            object.__setattr__(self, name, value)
        if self.initial is not None:
            object.__setattr__(self, "initial", _checked_initial(self.initial, n))

    @property
    def _start(self) -> tuple[FloatArray, FloatArray]:
        return self.initial or (np.zeros(self.order), self.lyapunov)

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
        A, P = self.A, self.Q  # summed by doubling: a solver fails with many poles near 1
        for _ in range(64):
            A, P = A @ A, P + A @ P @ A.T
            if not np.abs(A).max() > 1e-12:
                break
        return _symmetric(P)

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
        mean, covariance = self._start
        start = mean + root(covariance) @ rng.normal(size=self.order)
        noise = rng.normal(size=(length, self.order)) @ root(self.Q)
        if self.initial is not None:  # it is the first state itself, and not the one before
            noise[:1], start = start, np.zeros(self.order)
        states = _run(self.A, start, noise)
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
        model.initialize_known(*self._start)
        return model

    def to_statsmodels(self, y: ArrayLike) -> Any:
        """Give the system as a statsmodels result on one series, with its summary and diagnostics.

        Many sets of matrices give the same output, so their entries have no standard errors. The
        result has the system's one ARMA(order, order) form, whose likelihood, innovations and
        forecasts are the same. Nothing is fitted again.

        Parameters
        ----------
        y : (samples,) array_like
            One series, which must be finite. Take a result for each flight, and never join them.

        Returns
        -------
        statsmodels.tsa.statespace.sarimax.SARIMAXResults
            It has ``summary``, ``plot_diagnostics`` and ``test_serial_correlation``, which tests
            whether the innovations are white. Its standard errors rest on `y` alone.

        Examples
        --------
        >>> from flightsift import crossing
        >>> system = crossing.LinearSystem(A=[[0.8]], C=[[1]], Q=[[1]], R=0.1)
        >>> system.to_statsmodels(system.sample(200)).params.round(2).tolist()
        [0.8, -0.07, 1.16]
        """
        from statsmodels.tsa.statespace.sarimax import SARIMAX  # slow to import

        n, gain = self.order, self.A @ self.riccati @ self.C.T / self.innovation_variance
        ar, ma = np.poly(self.A).real, np.poly(self.A - gain @ self.C).real
        parameters = np.array([*-ar[1:], *ma[1:], self.innovation_variance])
        model = SARIMAX(checked(y), order=(n, 0, n), tolerance=0)
        if self.initial is not None:
            # The ARMA form's state is the free response of ours, passed through the AR polynomial.
            response = np.vstack([self.C @ np.linalg.matrix_power(self.A, k) for k in range(n + 1)])
            to_arma = np.tril(linalg.toeplitz(ar)) @ response
            steady = model.filter(parameters, return_ssm=True).initial_state_cov
            mean, covariance = self.initial
            change = to_arma @ (covariance - self.lyapunov) @ to_arma.T
            model.initialize_known(to_arma @ mean, steady + change)
        return model.smooth(parameters)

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
        ARMA(order, order) series. An `initial` state adds its mean and its covariance.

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
        start = 0 if self.initial is None else self.order * (self.order + 3) // 2
        return float(aicc(self.log_likelihood(series), samples, 2 * self.order + 1 + start))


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
        self.system, (self.state, self.covariance) = system, system._start
        self._predicted = system.initial is not None  # that is the first sample's own state

    def step(self, y: float) -> None:
        """Take the next sample, or NaN if it was not seen."""
        A, C = self.system.A, self.system.C[0]
        if self._predicted:
            P, self._predicted = self.covariance, False
        else:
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
            carried = 0.0
            for j in range(len(A)):
                carried += A[i, j] * state[j]
            states[k, i] += carried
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


def _checked_initial(initial: Sequence[ArrayLike], n: int) -> tuple[FloatArray, FloatArray]:
    needs = f"initial must be a mean of shape ({n},) and a covariance of shape ({n}, {n})"
    try:
        mean, covariance = (np.array(part, dtype=float) for part in initial)
    except (TypeError, ValueError) as error:
        raise InputError(needs) from error
    fits = mean.shape == (n,) and covariance.shape == (n, n)
    if not (fits and np.isfinite([mean, *covariance]).all() and _is_covariance(covariance)):
        raise InputError(needs)
    return mean, _symmetric(covariance)


def _is_covariance(matrix: FloatArray) -> bool:
    slack = 1e-8 * np.abs(matrix).max()
    return bool(np.abs(matrix - matrix.T).max() <= slack >= -np.linalg.eigvalsh(matrix)[0])


def _symmetric(matrix: FloatArray) -> FloatArray:
    return (matrix + matrix.T) / 2
