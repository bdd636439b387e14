"""The chance that a normal vector leaves a box, for many vectors at once.

The event is split by which coordinate is the first to be outside, as in equation 16. Each part is
integrated by Genz's method: that coordinate is drawn outside its limits, then each earlier one
inside its own, and the chances multiply. Starting from the rare coordinate keeps small
probabilities accurate. The points are fixed, so a row always gets the same answer.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from flightsift import parallel
from flightsift._internal.arrays import FloatArray

TOLERANCE = 2e-4  # the standard error at which a row is done
REPEATS = 8  # separately scrambled sets of points, whose spread gives that error
FIRST, MOST = 16, 1024  # points in each set
BLOCK = 512


def outside_probability(means: FloatArray, covariances: FloatArray) -> FloatArray:
    """Give P(any |z_j| >= 1), from (rows, d) means and (rows, d, d) covariances."""
    blocks = parallel.blocks(len(means), BLOCK)
    return np.concatenate(parallel.map(lambda b: _outside(means[b], covariances[b]), blocks))


def _outside(means: FloatArray, covariances: FloatArray) -> FloatArray:
    deviations = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    each = ndtr((means - 1) / deviations) + ndtr((-means - 1) / deviations)
    least, most = each.max(axis=1), np.minimum(each.sum(axis=1), 1)
    result = (least + most) / 2
    rows = np.flatnonzero(most - least > 2 * TOLERANCE)
    # With the likeliest first, the parts that take the most work weigh the least.
    order = np.argsort(-each[rows], axis=1, kind="stable")
    result[rows] = least[rows]
    for j in range(1, means.shape[1]):
        weights = each[rows, order[:, j]]
        matter = weights > TOLERANCE / means.shape[1]
        row, part = rows[matter, None], order[matter][:, [j, *range(j)]]
        covariance = covariances[row[:, :, None], part[:, :, None], part[:, None]]
        tolerance = TOLERANCE / np.sqrt(means.shape[1] - 1) / weights[matter]
        result[rows[matter]] += weights[matter] * _others_inside(
            means[row, part], covariance, tolerance
        )
    return np.asarray(result.clip(least, most))


def _others_inside(means: FloatArray, covariances: FloatArray, tolerance: FloatArray) -> FloatArray:
    """Give the chance that the other coordinates are inside, given that the first is outside."""
    roots = np.asarray(np.linalg.cholesky(covariances * (1 + 1e-9 * np.eye(means.shape[1]))), float)
    result, sums = np.empty(len(means)), np.zeros((len(means), REPEATS))
    left, start, stop = np.arange(len(means)), 0, FIRST
    while len(left) and stop <= MOST:
        points = _points(means.shape[1])[:, :, start:stop]
        for part in parallel.blocks(len(left), max(1, 2**15 // points[0].size)):
            sums[left[part]] += _along_paths(means[left[part]], roots[left[part]], points).sum(
                axis=2
            )
        estimates = sums[left] / stop
        result[left] = estimates.mean(axis=1)
        left = left[estimates.std(axis=1, ddof=1) / np.sqrt(REPEATS) > tolerance[left]]
        start, stop = stop, 2 * stop
    return result


def _along_paths(means: FloatArray, roots: FloatArray, points: FloatArray) -> FloatArray:
    """Give that chance along each point's path, as (rows, repeats, points)."""
    chance = np.ones((len(means), *points.shape[1:]))
    centres = [means[:, j, None, None] for j in range(means.shape[1])]
    for j in range(len(centres)):
        spread = roots[:, j, j, None, None]
        below, above = ndtr((-1 - centres[j]) / spread), ndtr((centres[j] - 1) / spread)
        if j == 0:
            share = points[0] * (below + above) - below
            draw = np.where(share < 0, 1, -1) * ndtri(np.abs(share).clip(1e-300, 1 - 1e-16))
        else:
            chance *= (between := 1 - below - above)
            if j == len(points):
                break
            draw = ndtri((below + points[j] * between).clip(1e-16, 1 - 1e-16))
        for later in range(j + 1, len(centres)):
            centres[later] = centres[later] + roots[:, later, j, None, None] * draw
    return chance


@cache
def _points(dimensions: int) -> FloatArray:
    sets = [qmc.Sobol(dimensions - 1, seed=seed).random(MOST) for seed in range(REPEATS)]
    return np.ascontiguousarray(np.moveaxis(np.array(sets), 2, 0))
