"""Many ridge regressions on one table, each fitted without the flight that it predicts."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray
from flightsift._internal.kernels import kernel

FOLDS = 12
RIDGE = 0.003
MOST_Z = 6  # a feature counts no farther out than this, or one fault would spread to the rest


class Regression:
    """Predicts some columns of (rows, features) tables, each from the columns that it is allowed.

    Parameters
    ----------
    tables, numbers : each flight's table, with NaN in gaps, and its number
    targets : (regressions,) the column that each predicts
    allowed : (regressions, features)
    within : learn only from what varies within each flight, and not from how flights differ
    """

    def __init__(
        self,
        tables: Sequence[FloatArray],
        numbers: Sequence[int],
        targets: Sequence[int],
        allowed: BoolArray,
        within: bool = False,
    ) -> None:
        whole, self.targets = np.concatenate(tables), list(targets)
        count = (~np.isnan(whole)).sum(axis=0).clip(1)
        self.mean = np.nansum(whole, axis=0) / count
        self.scale = np.sqrt(np.nansum((whole - self.mean) ** 2, axis=0) / count)
        self.scale[self.scale <= 1e-12 * np.abs(self.mean)] = 1
        self.folds = 1 if within else min(FOLDS, max(numbers) + 1)
        moments = np.zeros((self.folds, whole.shape[1] + 1, whole.shape[1] + 1))
        for table, number in zip(tables, numbers, strict=True):
            x = self._features(table)
            # A gap is filled with the mean. That must not be learnt, where it can be helped.
            gaps = np.isnan(table).sum(axis=1)
            x = x[gaps <= gaps.min(initial=table.shape[1])]
            if within and len(x):
                x[:, :-1] -= x[:, :-1].mean(axis=0)
            moments[number % self.folds] += x.T @ x
        total = moments.sum(axis=0)
        rests = [total] if within else [*(total - moments), total]
        self.weights = [self._solve(rest, allowed) for rest in rests]

    def _features(self, table: FloatArray) -> FloatArray:
        return _features(np.ascontiguousarray(table), self.mean, self.scale)

    def _solve(self, moments: FloatArray, allowed: BoolArray) -> FloatArray:
        moments = moments / max(moments[-1, -1], 1)
        penalised = moments + np.diag([RIDGE] * (len(moments) - 1) + [1e-9])
        weights = np.zeros((len(moments), len(self.targets)))
        for own, target, mask in zip(weights.T, self.targets, allowed, strict=True):
            used = np.flatnonzero([*mask, True])
            own[used] = np.linalg.solve(penalised[np.ix_(used, used)], moments[used, target])
        return weights

    def residuals(self, table: FloatArray, number: int) -> FloatArray:
        """Give (rows, regressions), in the targets' own units. A new flight's number is -1."""
        weights = self.weights[-1 if number < 0 else number % self.folds]
        targets, mean, scale = self._of_targets
        return np.asarray(table[:, targets] - mean - self._features(table) @ weights * scale)

    @cached_property
    def _of_targets(self) -> tuple[IntArray, FloatArray, FloatArray]:
        return np.array(self.targets), self.mean[self.targets], self.scale[self.targets]

    def forget_folds(self) -> None:
        """Keep only the fit on all flights, which is the one that new flights get."""
        self.folds, self.weights = 1, self.weights[-1:]

    def guessed(self, table: FloatArray) -> FloatArray:
        """Give about how far each residual may be off, because gaps are filled with the mean."""
        if not np.count_nonzero(gaps := np.isnan(table)):
            return np.zeros((len(table), len(self.targets)))
        return np.asarray(gaps @ np.abs(self.weights[-1][:-1]) * self._of_targets[2])


@kernel
def _features(table: FloatArray, mean: FloatArray, scale: FloatArray) -> FloatArray:
    """Give clipped z-scores, which are 0 in gaps, and then a column of ones."""
    features = np.ones((len(table), len(mean) + 1))
    for row in range(len(table)):
        for c in range(len(mean)):
            z = (table[row, c] - mean[c]) / scale[c]
            features[row, c] = min(max(z, -MOST_Z), MOST_Z) if z == z else 0
    return features
