"""N4SID, and the three rules for the order (section IV)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, optimize

from flightsift._internal.arrays import FloatArray
from flightsift.crossing.system import LinearSystem

LARGEST_POLE = 0.9995


@dataclass(frozen=True)
class Orders:
    """A linear system's order, by each of three rules.

    Attributes
    ----------
    singular_values : int
        The last order after which N4SID's singular values fall by more than 0.1.
    principal_angles : int
        The last order after which the angles between past and future rise by more than a degree.
    prediction_error : int
        The lowest order with the least prediction error, in whole percent of the series' size.
    """

    singular_values: int
    principal_angles: int
    prediction_error: int

    @property
    def median(self) -> int:
        """The median of the three, which `identify` uses by default."""
        return sorted([self.singular_values, self.principal_angles, self.prediction_error])[1]


class Subspace:
    """What the last `lags` samples say of the next `lags`, over series of unit variance.

    Only the windows' mean products are kept, and no window spans two series.
    """

    def __init__(self, series: Sequence[FloatArray], lags: int) -> None:
        series = [y for y in series if len(y) >= 2 * lags]
        count = sum(len(y) - 2 * lags + 1 for y in series)
        products = sum(_window_products(y, 2 * lags) for y in series) / count
        self.lags, self.products = lags, products + 1e-10 * np.eye(2 * lags)  # if there is no noise
        past, future = slice(lags), slice(lags, None)
        whiten = linalg.inv(linalg.cholesky(self.products[past, past], lower=True))
        projection = self.products[future, past] @ whiten.T
        _, self.singular_values, directions = linalg.svd(projection)
        self._to_state = directions @ whiten
        root = linalg.cholesky(self.products[future, future], lower=True)
        cosines = linalg.svdvals(linalg.solve_triangular(root, projection, lower=True))
        self.angles_deg = np.degrees(np.arccos(cosines.clip(0, 1)))

    def _regress(self, order: int) -> tuple[FloatArray, FloatArray]:
        """Regress (next state, y) on the state. Give the weights and the errors' covariance."""
        now, later = np.zeros((order, 2 * self.lags)), np.zeros((order + 1, 2 * self.lags))
        now[:, : self.lags] = later[:order, 1 : self.lags + 1] = self._to_state[:order]
        later[order, self.lags] = 1
        weights = later @ self.products @ now.T  # the states are white
        errors = later - weights @ now
        return weights, errors @ self.products @ errors.T

    def errors_percent(self) -> FloatArray:
        """Give the error in predicting the next sample (equation 14), at each order from 1."""
        return 100 * np.sqrt([self._regress(n)[1][-1, -1] for n in range(1, self.lags)])

    def orders(self) -> Orders:
        """Apply the paper's three rules, up to an order of `lags - 1`."""
        return Orders(
            _last(-np.diff(self.singular_values) > 0.1),
            _last(np.diff(self.angles_deg) > 1),
            1 + int(np.floor(self.errors_percent() + 0.5).argmin()),
        )

    def system(self, order: int) -> LinearSystem:
        """Give a start for EM.

        N4SID's two noises are one and the same, which equations 5 and 6 do not allow. So they are
        refitted as independent ones with the same spectrum. The spectrum is linear in R and in Q,
        which is sought as a sum of many directions, each with a weight that is not negative.
        """
        weights, errors = self._regress(order)
        A, C, gain = stable(weights[:-1]), weights[-1], errors[:-1, -1] / errors[-1, -1]
        z = np.exp(1j * np.pi * np.linspace(0, 1, 256) ** 2)
        response = C @ np.linalg.inv(z[:, None, None] * np.eye(order) - A)
        spectrum = errors[-1, -1] * np.abs(1 + response @ gain) ** 2
        directions = np.random.default_rng(0).normal(size=(order, 100 * order))
        directions *= np.linalg.norm(response, axis=0)[:, None].clip(1e-6) ** -1
        parts = np.column_stack([np.abs(response @ directions) ** 2, np.ones(len(z))])
        shares = optimize.nnls(parts / spectrum[:, None], np.ones(len(z)), maxiter=10**5)[0]
        Q = directions * shares[:-1] @ directions.T
        # EM could never give a noise back once it was 0.
        least = 1e-3 * errors[-1, -1]
        return LinearSystem(A, C[None], Q + least * np.eye(order), shares[-1] + least)


def stable(A: FloatArray) -> FloatArray:
    """Pull in the poles that lie past `LARGEST_POLE`, and leave the others where they are."""
    if np.abs(np.linalg.eigvals(A)).max() <= LARGEST_POLE:
        return A
    blocks, basis = linalg.schur(A)
    starts = [i for i in range(len(A)) if i == 0 or blocks[i, i - 1] == 0]
    for start, stop in zip(starts, [*starts[1:], len(A)], strict=True):
        block = blocks[start:stop, start:stop]
        block *= LARGEST_POLE / max(np.abs(np.linalg.eigvals(block)).max(), LARGEST_POLE)
    pulled = basis @ blocks @ basis.T  # rounding can part poles that are now equal
    return np.asarray(pulled * min(1, LARGEST_POLE / np.abs(np.linalg.eigvals(pulled)).max()))


def _window_products(y: FloatArray, size: int) -> FloatArray:
    """Give `w.T @ w`, where `w` has a row for each window of `y`.

    With the windows that hang over an end, filled with zeros, it would depend on the lag alone. So
    it takes one sum for each lag, less those few windows.
    """
    zeros = np.zeros(size - 1)
    by_lag = np.einsum("kt,t->k", sliding_window_view(np.append(y, zeros), len(y)), y)
    hanging = sliding_window_view(np.concatenate([y[1 - size :], zeros, y[: size - 1]]), size)
    return np.asarray(linalg.toeplitz(by_lag) - hanging.T @ hanging)


def _last(jumps: np.ndarray) -> int:
    return 1 + int(np.flatnonzero(jumps).max(initial=0))
