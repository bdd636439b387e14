"""The model's parameters (section 3.1), and drawing flights from them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.errors import InputError
from flightsift.smsvar.chain import Chain


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Each phase's VAR: y[t] = A @ y[t-1] + intercept + noise of this covariance."""

    A: FloatArray
    intercept: FloatArray
    covariance: FloatArray

    @cached_property
    def whitener(self) -> tuple[FloatArray, FloatArray]:
        """Give G of (2 channels + 1, phases, channels), and each phase's log normaliser.

        [y[t-1], 1, y[t]] @ G[:, phase] is the noise of that step, at unit variance.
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
    """An SMS-VAR model with P phases, in the units of the sensors that it was fitted to.

    Attributes
    ----------
    A, intercept, covariance : (P, channels, channels), (P, channels), (P, channels, channels)
    chain : the modes, their changes and their durations
    start : (P,) the first second's phase
    transitions : (M + 1, P, P), from phase (row) to phase, on a change into each mode
    log_likelihood : of the fitted flights, after each iteration of EM from the best start
    objective : that plus the pseudo-counts' log prior. This is what EM never lowers.
    converged : EM stopped because it had stopped gaining, not because it ran out of iterations
    """

    chain: Chain
    start: FloatArray
    transitions: FloatArray
    log_likelihood: FloatArray = field(default_factory=lambda: np.empty(0))
    objective: FloatArray = field(default_factory=lambda: np.empty(0))
    converged: bool = False

    @property
    def spectral_radius(self) -> FloatArray:
        """Each phase's largest eigenvalue in size. The paper takes all to be below 1."""
        return np.asarray(np.abs(np.linalg.eigvals(self.A)).max(axis=1))

    @property
    def unstable(self) -> list[int]:
        """The phases whose VAR would not settle if it were left to run."""
        return [int(phase) for phase in np.flatnonzero(self.spectral_radius >= 1 - 1e-9)]

    @cached_property
    def log_moves(self) -> tuple[FloatArray, FloatArray]:
        """The log transitions into each mode, and out of each mode into whatever comes next."""
        flat = self.transitions.reshape(len(self.transitions), -1)
        with np.errstate(divide="ignore"):
            expected = np.log(self.chain.expect(flat).clip(0)).reshape(self.transitions.shape)
            return np.log(self.transitions), expected

    @cached_property
    def log_start(self) -> FloatArray:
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
    """Draw a flight's sensors, modes and phases. It starts at 0, and uses only the modes seen."""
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
