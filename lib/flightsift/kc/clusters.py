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
from flightsift.kc.distances import Cube, channel_distances, checked_mask

Linkage = Literal["complete", "upgma"]
_METHODS = {"complete": "complete", "upgma": "average"}


@dataclass(frozen=True, eq=False, repr=False)
class Clustering:
    """A dendrogram of flights, cut into clusters.

    Attributes
    ----------
    tree : (flights - 1, 4) array
        The linkage matrix, as SciPy gives it.
    height : float
        The distance at which the tree is cut.
    labels : (flights,) array of int
        Each flight's cluster. The largest is number 0.
    nominal : (flights,) array of bool
        Whether the flight is in a cluster that is large enough to be nominal.
    """

    tree: FloatArray
    height: float
    labels: IntArray
    nominal: BoolArray

    def __repr__(self) -> str:
        normal, odd = (np.bincount(self.labels[side]) for side in (self.nominal, ~self.nominal))
        return f"Clustering(nominal {normal.tolist()}, anomalous {odd[odd > 0].tolist()})"

    def representatives(self, count: int) -> IntArray:
        """Pick nominal flights evenly along the dendrogram, so that each branch gets its share.

        Parameters
        ----------
        count : int
            How many to pick. If there are fewer nominal flights, all are picked.

        Returns
        -------
        (count,) array of int
            Their indices, in rising order.
        """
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
    """Cluster flights by their distances, and tell which clusters are nominal.

    Parameters
    ----------
    distances : (flights, flights) array_like
        A symmetric matrix, as `distance_matrix` gives. Only the part above the diagonal is read.
    linkage : {"complete", "upgma"}
        The distance between two clusters is that of their farthest pair of flights, or the mean
        over all pairs.
    large : float
        A cluster is nominal if it has at least this share of the flights, and at least two.
    cover : float
        The tree is cut at the lowest height where the nominal clusters hold this share of the
        flights.

    Returns
    -------
    Clustering
        The tree, each flight's cluster, and which flights are nominal.

    Notes
    -----
    Biswas et al., section 3.1.4.

    Examples
    --------
    Ten flights lie close together on a line, and the last lies far from them.

    >>> import numpy as np
    >>> from flightsift import kc
    >>> x = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 100])
    >>> found = kc.cluster(abs(x[:, None] - x))
    >>> np.flatnonzero(~found.nominal).tolist()
    [10]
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


def separation(flights: Cube, members: ArrayLike) -> FloatArray:
    """Score how far each channel sets some flights apart from the others.

    Parameters
    ----------
    flights : Cube
        The whole fleet.
    members : (flights,) array of bool
        The flights in question, such as one cluster. There must be at least one, and two others.

    Returns
    -------
    (channels,) array
        The members' mean distance to the other flights, divided by the others' mean distance to
        each other. A channel that tells nothing scores about 1.

    Notes
    -----
    This is the feature selection of Biswas et al., section 4.1. Up to 200 of the other flights
    stand for them all.
    """
    members = checked_mask(members, flights)
    inside, outside = np.flatnonzero(members), np.flatnonzero(~members)
    if len(inside) < 1 or len(outside) < 2:
        raise InputError("a separation needs a flight in the cluster, and two outside it")
    others = flights[outside[:: -(-len(outside) // 200)]]
    across = channel_distances(flights[inside], others).mean(axis=(1, 2))
    among = channel_distances(others, others).sum(axis=(1, 2)) / (len(others) * (len(others) - 1))
    return np.asarray((across + 1e-9) / (among + 1e-9))
