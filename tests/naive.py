"""Slow, obvious twins of the fast kernels."""

import numpy as np
from scipy.spatial.distance import cdist


def lcs_length(x, y):
    table = [[0] * (len(y) + 1) for _ in range(len(x) + 1)]
    for i, a in enumerate(x):
        for j, b in enumerate(y):
            table[i + 1][j + 1] = (
                table[i][j] + 1 if a == b else max(table[i][j + 1], table[i + 1][j])
            )
    return table[-1][-1]


def nlcs(x, y):
    if not len(x) or not len(y):
        return float(len(x) == len(y))
    return lcs_length(x, y) / np.sqrt(len(x) * len(y))


def neighbour_scores(points, k, groups=None):
    groups = np.arange(len(points)) if groups is None else np.asarray(groups)
    distances = cdist(points, points)
    distances[groups[:, None] == groups] = np.inf
    return np.sort(distances, axis=1)[:, :k].mean(axis=1)
