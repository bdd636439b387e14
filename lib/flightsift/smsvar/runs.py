"""A fleet's runs of one mode, reduced to what least squares needs (section 3.2.2).

A step is the row z = [y[t-1], 1, y[t]]. One pass of blockwise QR over the fleet gives a basis in
which the steps are orthonormal. In that basis a run can be kept as the sum of its z'z, without the
loss of precision that this would bring on raw sensors, and its seconds are not needed again.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from flightsift.arrays import FloatArray, IntArray

BLOCK = 4096


def steps(y: FloatArray) -> tuple[FloatArray, IntArray]:
    """Give the steps that have no gap, and the row that each one leads to."""
    whole = ~np.isnan(y.sum(axis=1))
    rows = 1 + np.flatnonzero(whole[1:] & whole[:-1])
    return np.column_stack([y[rows - 1], np.ones(len(rows)), y[rows]]), rows


def r_factor(flights: Iterable[FloatArray], channels: int) -> FloatArray:
    """Give R of the QR factors of all the flights' steps, a block at a time, as in TSQR."""
    r = np.zeros((2 * channels + 1, 2 * channels + 1))
    for y in flights:
        for start in range(0, len(y) - 1, BLOCK):
            block = np.vstack([r, steps(y[start : start + BLOCK + 1])[0]])
            r = np.asarray(np.linalg.qr(block, mode="r"))
    return r


@dataclass(frozen=True, eq=False)
class Runs:
    """Each run is kept in the smaller of two ways.

    Attributes
    ----------
    counts : (runs,) steps in each
    basis : (rank, 2 channels + 1), which takes a step from the orthonormal basis back to z
    long, sums : the long runs, and the upper triangle of each one's sum of z'z
    short, rows : the steps of the runs that are smaller as they are, and the run of each
    """

    counts: IntArray
    basis: FloatArray
    long: IntArray
    sums: FloatArray
    short: IntArray
    rows: FloatArray

    def head(self, count: int) -> "Runs":
        """Keep the first runs, without copying them."""
        sums, rows = (int(np.searchsorted(runs, count)) for runs in (self.long, self.short))
        long, short = (self.long[:sums], self.sums[:sums]), (self.short[:rows], self.rows[:rows])
        return Runs(self.counts[:count], self.basis, *long, *short)

    def squares(self, maps: FloatArray) -> FloatArray:
        """Give each run's sum of |z @ maps[:, phase]|^2, as (runs, phases)."""
        maps = np.einsum("rz,zpc->prc", self.basis, maps, optimize=True)
        upper = np.triu_indices(len(self.basis))
        forms = (maps @ maps.transpose(0, 2, 1))[:, *upper] * np.where(upper[0] == upper[1], 1, 2)
        result = np.zeros((len(self.counts), len(maps)))
        result[self.long] = self.sums @ forms.T
        side_by_side = np.hstack(list(maps))
        for start in range(0, len(self.rows), BLOCK):
            noise = (self.rows[start : start + BLOCK] @ side_by_side).reshape(
                -1, len(maps), maps.shape[2]
            )
            owners, firsts = np.unique(self.short[start : start + BLOCK], return_index=True)
            result[owners] += np.add.reduceat(np.einsum("tpc,tpc->tp", noise, noise), firsts)
        return result

    def factors(self, weights: FloatArray) -> FloatArray:
        """Give each phase a small F whose F'F is the weighted sum of z'z.

        Least squares on the rows of F equal those on all the steps, each times the square root of
        its run's weight. `weights` is (runs, phases).
        """
        rank = len(self.basis)
        sums = np.zeros((weights.shape[1], rank, rank))
        sums[:, *np.triu_indices(rank)] = weights[self.long].T @ self.sums
        for start in range(0, len(self.rows), BLOCK):
            rows, shares = (
                self.rows[start : start + BLOCK],
                weights[self.short[start : start + BLOCK]],
            )
            for total, share in zip(sums, shares.T, strict=True):
                weighted = rows[share > 1e-15] * np.sqrt(share[share > 1e-15])[:, None]
                total += weighted.T @ weighted
        values, vectors = np.linalg.eigh(sums, UPLO="U")
        values[values < 1e-13 * values[:, -1:]] = 0  # rounding, where a phase has no data
        return np.asarray(
            np.sqrt(values.clip(0))[:, :, None] * vectors.transpose(0, 2, 1) @ self.basis
        )


def reduce(flights: Sequence[FloatArray], starts: Sequence[IntArray], centre: FloatArray) -> Runs:
    """Reduce flights, less `centre`, to runs. `starts` has the first row of each flight's runs."""
    r = r_factor((y - centre for y in flights), len(centre))
    sizes = np.linalg.norm(r, axis=0)
    sizes[sizes == 0] = 1
    _, values, vectors = linalg.svd(r / sizes, lapack_driver="gesvd")
    kept = values > 1e-11 * values[0]  # constant and repeated channels add no direction
    forward, basis = (
        (vectors[kept] / values[kept, None] / sizes).T,
        values[kept, None] * vectors[kept] * sizes,
    )

    bounds = [
        np.searchsorted(steps(y)[1], [*s, len(y)]) for y, s in zip(flights, starts, strict=True)
    ]
    counts = np.concatenate([np.diff(b) for b in bounds])
    upper = np.triu_indices(len(basis))
    is_long = counts * len(basis) > len(upper[0])
    short = np.flatnonzero(~is_long).repeat(counts[~is_long])
    sums, rows = np.empty((is_long.sum(), len(upper[0]))), np.empty((len(short), len(basis)))
    kinds, summed, copied = iter(is_long), 0, 0
    for y, edges in zip(flights, bounds, strict=True):
        for run in np.split(steps(y - centre)[0] @ forward, edges[1:-1]):
            if next(kinds):
                sums[summed] = (run.T @ run)[upper]
                summed += 1
            else:
                rows[copied : copied + len(run)] = run
                copied += len(run)
    return Runs(counts, basis, np.flatnonzero(is_long), sums, short, rows)
