"""The dendrogram, its nominal clusters, and the channels that set a cluster apart (3.1.4)."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, numeric
from flightsift.errors import InputError
from flightsift.kc.distances import Cube, channel_distances

Linkage = Literal["complete", "upgma"]
_METHODS = {"complete": "complete", "upgma": "average"}


@dataclass(frozen=True, eq=False, repr=False)
class Clustering:
    """SciPy's linkage matrix `tree`, cut at `height`.

    `labels` numbers each flight's cluster, from 0 for the largest. `nominal` marks the flights.
    """

    tree: FloatArray
    height: float
    labels: IntArray
    nominal: BoolArray

    def __repr__(self) -> str:
        normal, odd = (np.bincount(self.labels[side]) for side in (self.nominal, ~self.nominal))
        return f"Clustering(nominal {normal.tolist()}, anomalous {odd[odd > 0].tolist()})"

    def representatives(self, count: int) -> IntArray:
        """Pick nominal flights evenly along the dendrogram, so that each branch gets its share."""
        order = hierarchy.leaves_list(self.tree)
        order = order[self.nominal[order]]
        count = min(count, len(order))
        return np.sort(order[(2 * np.arange(count) + 1) * len(order) // (2 * count)]).astype(int)


def cluster(
    distances: ArrayLike,
    linkage: Linkage = "complete",
    *,
    large: float = 0.1,
    cover: float = 0.9,
) -> Clustering:
    """Cluster flights by their (flights, flights) distances, and tell the nominal clusters.

    A cluster is nominal if it has a share `large` of the flights, and at least two. The tree is cut
    at the lowest height where such clusters hold a share `cover` of the flights between them.
    """
    if linkage not in _METHODS:
        raise InputError(f"there is no linkage {linkage!r}; choose from complete, upgma")
    needs = "clustering needs a square matrix of finite distances"
    matrix = numeric(distances, 2, needs)
    if len(matrix) != matrix.shape[1] or not np.isfinite(np.triu(matrix, 1)).all():
        raise InputError(needs)
    if len(matrix) < 2 or not (0 < large <= 1 and 0 < cover <= 1):
        raise InputError("clustering needs at least 2 flights, and shares above 0 and up to 1")
    tree = hierarchy.linkage(squareform(matrix, checks=False), _METHODS[linkage])

    def cut(height: float) -> tuple[IntArray, BoolArray]:
        labels = hierarchy.fcluster(tree, height, "distance") - 1
        sizes = np.bincount(labels)
        by_size = np.argsort(np.argsort(-sizes, kind="stable"))
        return by_size[labels], sizes[labels] >= max(2, large * len(labels))

    heights = np.sort(tree[:, 2])
    height = heights[bisect_left(heights, cover, key=lambda height: cut(height)[1].mean())]
    return Clustering(tree, float(height), *cut(height))


def separation(flights: Cube, members: BoolArray) -> FloatArray:
    """Score how far each channel sets some flights apart: the feature selection of section 4.1.

    It is their mean distance to the other flights, over the others' mean distance to each other.
    A channel that tells nothing scores about 1. Up to 200 of the others stand for them all.
    """
    inside, outside = np.flatnonzero(members), np.flatnonzero(~members)
    if len(inside) < 1 or len(outside) < 2:
        raise InputError("a separation needs a flight in the cluster, and two outside it")
    others = flights[outside[:: -(-len(outside) // 200)]]
    across = channel_distances(flights[inside], others).mean(axis=(1, 2))
    among = channel_distances(others, others).sum(axis=(1, 2)) / (len(others) * (len(others) - 1))
    return np.asarray((across + 1e-9) / (among + 1e-9))
