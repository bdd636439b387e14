"""A fleet's runs of one mode, reduced to what least squares needs (section 3.2.2).

A step is the row z = [y[t-1], 1, y[t]]. One pass of blockwise QR over the fleet gives a basis in
which the steps are orthonormal. In that basis a run can be kept as the sum of its z'z, without the
loss of precision that this would bring on raw sensors, and its seconds are not needed again.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import linalg

from flightsift import parallel
from flightsift._internal.arrays import FloatArray, IntArray

BLOCK = 4096
PARTS = 16  # of a pass, for threads to share. Were it the cores, the rounding would follow them


def stepped(y: FloatArray) -> IntArray:
    """Give the rows that a step with no gap leads to."""
    whole = ~np.isnan(y.sum(axis=1))
    return 1 + np.flatnonzero(whole[1:] & whole[:-1])


def steps(y: FloatArray) -> FloatArray:
    """Give the steps that have no gap."""
    z = np.column_stack([y[:-1], np.ones(len(y) - 1), y[1:]])
    return z[stepped(y) - 1] if np.isnan(y.sum()) else z


def r_factor(flights: Sequence[FloatArray], centre: FloatArray) -> FloatArray:
    """Give R of the QR factors of all the steps, less `centre`, a block at a time, as in TSQR."""
    width = 2 * len(centre) + 1

    def absorb(blocks: Iterable[FloatArray]) -> FloatArray:
        r = np.zeros((width, width))
        for block in blocks:
            if len(block):
                r = linalg.lapack.dtpqrt(0, min(width, 8), r, block)[0]  # QR of r over the block
        return np.triu(r)

    def part(some: slice) -> FloatArray:
        starts = ((y, start) for y in flights[some] for start in range(0, len(y) - 1, BLOCK))
        return absorb(steps(y[start : start + BLOCK + 1] - centre) for y, start in starts)

    return absorb(parallel.map(part, _parts(len(flights))))


@cache
def _upper(size: int) -> tuple[IntArray, IntArray]:
    rows, columns = np.triu_indices(size)
    return rows, columns


def _parts(count: int, least: int = 1) -> list[slice]:
    return parallel.blocks(count, max(least, -(-count // PARTS)))


@dataclass(frozen=True, eq=False)
class Runs:
    """Each run is kept in the quicker of two ways.

    Attributes
    ----------
    counts : (runs,) steps in each
    basis : (rank, 2 channels + 1), which takes a step from the orthonormal basis back to z
    long, sums : the long runs, and the upper triangle of each one's sum of z'z
    short, rows : the steps of the runs that are too short to repay that, and the run of each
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
        upper = _upper(len(self.basis))
        forms = (maps @ maps.transpose(0, 2, 1))[:, *upper] * np.where(upper[0] == upper[1], 1, 2)
        result = np.zeros((len(self.counts), len(maps)))
        parts = parallel.map(lambda b: forms @ self.sums[b].T, _parts(len(self.sums), 256))
        result[self.long] = np.hstack([np.empty((len(maps), 0)), *parts]).T
        side_by_side = np.hstack(list(maps))
        for block in parallel.blocks(len(self.rows), BLOCK):
            noise = (self.rows[block] @ side_by_side).reshape(-1, len(maps), maps.shape[2])
            owners, firsts = np.unique(self.short[block], return_index=True)
            result[owners] += np.add.reduceat(np.einsum("tpc,tpc->tp", noise, noise), firsts)
        return result

    def factors(self, weights: FloatArray) -> FloatArray:
        """Give each hidden phase a small F whose F'F is the weighted sum of z'z.

        Least squares on the rows of F equal those on all the steps, each times the square root of
        its run's weight. `weights` is (runs, phases).
        """
        rank = len(self.basis)
        sums = np.zeros((weights.shape[1], rank, rank))
        parts = _parts(len(self.sums), 256)
        totals = parallel.map(lambda b: weights[self.long[b]].T @ self.sums[b], parts)
        sums[:, *_upper(rank)] = sum(totals)
        for block in parallel.blocks(len(self.rows), BLOCK):
            rows, shares = self.rows[block], weights[self.short[block]]
            for total, share in zip(sums, shares.T, strict=True):
                weighted = rows[share > 1e-15] * np.sqrt(share[share > 1e-15])[:, None]
                total += weighted.T @ weighted
        values, vectors = np.linalg.eigh(sums, UPLO="U")
        values[values < 1e-13 * values[:, -1:]] = 0  # rounding, where a hidden phase has no data
        roots = np.sqrt(values.clip(0))[:, :, None] * vectors.transpose(0, 2, 1)
        return np.asarray(roots @ self.basis)


def reduce(flights: Sequence[FloatArray], starts: Sequence[IntArray], centre: FloatArray) -> Runs:
    """Reduce flights, less `centre`, to runs. `starts` has the first row of each flight's runs."""
    r = r_factor(flights, centre)
    sizes = np.linalg.norm(r, axis=0)
    sizes[sizes == 0] = 1
    _, values, vectors = linalg.svd(r / sizes, lapack_driver="gesvd")
    kept = values > 1e-11 * values[0]  # constant and repeated channels add no direction
    forward = (vectors[kept] / values[kept, None] / sizes).T
    basis = values[kept, None] * vectors[kept] * sizes

    bounds = [
        np.searchsorted(stepped(y), [*s, len(y)]) for y, s in zip(flights, starts, strict=True)
    ]
    counts = np.concatenate([np.diff(b) for b in bounds])
    firsts = np.cumsum([0, *map(len, starts)])
    upper = np.flatnonzero(np.triu(np.ones((len(basis), len(basis)))))
    is_long = counts > len(basis) // 8
    short = np.flatnonzero(~is_long).repeat(counts[~is_long])
    sums, rows = np.empty((is_long.sum(), len(upper))), np.empty((len(short), len(basis)))
    places = np.where(is_long, is_long.cumsum() - 1, np.searchsorted(short, np.arange(len(counts))))

    def keep(some: slice) -> None:
        for y, edges, first in zip(flights[some], bounds[some], firsts[some], strict=True):
            for run, z in enumerate(np.split(steps(y - centre) @ forward, edges[1:-1]), first):
                if is_long[run]:
                    sums[places[run]] = (z.T @ z).take(upper)
                else:
                    rows[places[run] : places[run] + len(z)] = z

    parallel.map(keep, _parts(len(flights)))
    return Runs(counts, basis, np.flatnonzero(is_long), sums, short, rows)
