"""The model's parameters (section 3.1), and drawing flights from them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.errors import InputError
from flightsift.smsvar.chain import Chain


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Each hidden phase's VAR: y[t] = A @ y[t-1] + intercept + noise of this covariance."""

    A: FloatArray
    intercept: FloatArray
    covariance: FloatArray

    @cached_property
    def whitener(self) -> tuple[FloatArray, FloatArray]:
        """The arrays ``(G, constant)`` from which a step's log-density is computed.

        `G` has the shape (2 channels + 1, hidden phases, channels), and ``[y[t-1], 1, y[t]] @ G[:,
        p]`` is that step's noise in hidden phase `p`, at unit variance. `constant` has the
        logarithm of each hidden phase's normalising constant.
        """
        roots = np.linalg.cholesky(self.covariance)
        deviations = np.sqrt(self.covariance.diagonal(axis1=1, axis2=2))[:, :, None]
        identity = np.broadcast_to(np.eye(self.A.shape[1]), self.A.shape)
        residual = np.concatenate([-self.A, -self.intercept[:, :, None], identity], axis=2)
        # Rows are scaled alike first, or a channel in small units would be lost to pivoting.
        white = np.linalg.solve(roots / deviations, residual / deviations)
        constant = -np.log(np.sqrt(2 * np.pi) * roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
        return np.ascontiguousarray(white.transpose(2, 0, 1)), constant


@dataclass(frozen=True, eq=False, repr=False)
class Model(Dynamics):
    """An SMS-VAR model, in the units of the sensors that it was fitted to.

    In hidden phase `p`, the sensors follow ``y[t] = A[p] @ y[t-1] + intercept[p] + noise``.

    Attributes
    ----------
    A : (hidden phases, channels, channels) array
        The matrix of each VAR.
    intercept : (hidden phases, channels) array
        It is zero in the published form.
    covariance : (hidden phases, channels, channels) array
        The covariance of the noise. It is the identity in the published form.
    chain : Chain
        The modes that were seen, how often each followed another, and how long each lasts.
    start : (hidden phases,) array
        The probability of each hidden phase in a flight's first second.
    transitions : (modes + 1, hidden phases, hidden phases) array
        The probability of going from one hidden phase (row) to another (column) on a change into
        each mode. The last mode stands for any that was not seen.
    log_likelihood : (iterations,) array
        The log-likelihood of the fitted flights after each iteration of EM from the best start.
    objective : (iterations,) array
        The log-likelihood plus the log prior of the pseudo-counts. This is what EM never lowers.
    converged : bool
        Whether EM stopped because it had stopped gaining, and not because it ran out of iterations.

    Notes
    -----
    Melnyk et al., section 3.1.
    """

    chain: Chain
    start: FloatArray
    transitions: FloatArray
    log_likelihood: FloatArray = field(default_factory=lambda: np.empty(0))
    objective: FloatArray = field(default_factory=lambda: np.empty(0))
    converged: bool = False

    @property
    def spectral_radius(self) -> FloatArray:
        """The largest absolute eigenvalue of each hidden phase's `A`. A stable VAR's is below 1."""
        return np.asarray(np.abs(np.linalg.eigvals(self.A)).max(axis=1))

    @property
    def unstable(self) -> list[int]:
        """The hidden phases whose VAR would not settle if it were left to run."""
        return [int(phase) for phase in np.flatnonzero(self.spectral_radius >= 1 - 1e-9)]

    @cached_property
    def log_moves(self) -> tuple[FloatArray, FloatArray]:
        """The logarithms of the hidden phases' transitions, as two arrays like `transitions`.

        The first is for a change into each mode. The second is for a change out of each mode,
        averaged over the modes that may come next.
        """
        flat = self.transitions.reshape(len(self.transitions), -1)
        with np.errstate(divide="ignore"):
            expected = np.log(self.chain.expect(flat).clip(0)).reshape(self.transitions.shape)
            return np.log(self.transitions), expected

    @cached_property
    def log_start(self) -> FloatArray:
        """The logarithm of `start`."""
        with np.errstate(divide="ignore"):
            return np.log(self.start)

    def __repr__(self) -> str:
        ending = "converged" if self.converged else "not converged"
        return (
            f"Model({len(self.A)} phases, {self.A.shape[1]} sensors, "
            f"{len(self.chain.modes)} modes; {ending} after {len(self.objective)} iterations; "
            f"unstable phases: {self.unstable or 'none'})"
        )


def sample(model: Model, length: int, seed: int = 0) -> tuple[FloatArray, IntArray, IntArray]:
    """Draw a flight from a model. The sensors start at 0, and only modes that were seen are used.

    Parameters
    ----------
    model : Model
        The result of `fit` or `load`.
    length : int
        The number of seconds.
    seed : int
        Decides every draw.

    Returns
    -------
    sensors : (length, channels) array
        The readings.
    modes : (length,) or (length, switches) array of int
        The modes. The array has one axis if the model was fitted to one column of modes.
    phases : (length,) array of int
        The hidden phase at each second.
    """
    if length < 1:
        raise InputError(f"a flight needs a length of at least 1, not {length}")
    rng, chain, seen = np.random.default_rng(seed), model.chain, range(len(model.chain.modes))

    def draw(weights: FloatArray | list[float]) -> int:
        return int(rng.choice(len(weights), p=np.divide(weights, np.sum(weights))))

    modes, phases = np.empty(length, dtype=np.int64), np.empty(length, dtype=np.int64)
    row, mode, phase = 0, draw([chain.start_probability(m) for m in seen]), draw(model.start)
    while row < length:
        modes[row:], phases[row:] = mode, phase
        row += 1 + rng.poisson(chain.rates[mode])
        if len(seen) > 1:
            mode = draw([chain.change_probability(mode, after) for after in seen])
            phase = draw(model.transitions[mode, phase])

    roots, y = np.linalg.cholesky(model.covariance), np.zeros((length, model.A.shape[1]))
    for t, noise in enumerate(rng.normal(size=y[1:].shape), start=1):
        y[t] = model.A[phases[t]] @ y[t - 1] + model.intercept[phases[t]] + roots[phases[t]] @ noise
    table = chain.modes[modes]
    return y, table[:, 0] if table.shape[1] == 1 else table, phases
