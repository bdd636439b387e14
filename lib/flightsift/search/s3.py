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
    """Give the indices of integer sequences and their distances, 1 - nLCS, nearest first.

    `radius` is the paper's cutoff, and `top` the most to give. Equals keep their order.
    """
    check_limits(radius, top)
    distances = (1 - mkad.nlcs_matrix(fleet, [query])[:, 0]).round(12)
    order = np.argsort(distances, kind="stable")
    if radius is not None:
        order = order[distances[order] <= radius]
    return order[:top], distances[order[:top]]
