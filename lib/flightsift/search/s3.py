"""Sequence similarity search: rank sequences by their nLCS with a query."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from flightsift import mkad
from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.search.limits import check_limits


def sequences(
    fleet: Sequence[ArrayLike],
    query: ArrayLike,
    *,
    radius: float | None = None,
    top: int | None = None,
) -> tuple[IntArray, FloatArray]:
    """Find the sequences that are most like a query.

    The distance is 1 less the similarity that `flightsift.mkad.nlcs_matrix` gives, so it runs from
    0 to 1.

    Parameters
    ----------
    fleet : list of (symbols,) array_like of int
        The sequences to search, which may differ in length.
    query : (symbols,) array_like of int
        The sequence to look for.
    radius : float, optional
        The greatest distance that a hit may have. By default there is no limit.
    top : int, optional
        The most hits to give. By default there is no limit.

    Returns
    -------
    indices : (hits,) array of int
        The hits' places in `fleet`, nearest first. Equals keep their order.
    distances : (hits,) array
        Their distances from the query.

    Notes
    -----
    This is the S3 search of Matthews et al. (2013), section IV.C. `radius` is the paper's cutoff.

    Examples
    --------
    >>> from flightsift import search
    >>> fleet = [[7, 8, 9], [1, 2, 4, 3], [1, 2, 3, 4]]
    >>> indices, distances = search.sequences(fleet, [1, 2, 3, 4], top=2)
    >>> indices.tolist(), distances.tolist()
    ([2, 1], [0.0, 0.25])
    """
    check_limits(radius, top)
    distances = (1 - mkad.nlcs_matrix(fleet, [query])[:, 0]).round(12)
    order = np.argsort(distances, kind="stable")
    if radius is not None:
        order = order[distances[order] <= radius]
    return order[:top], distances[order[:top]]
