"""Exact quantiles of each column, by sorting only the values that may be one (Floyd and Rivest)."""

import numpy as np

from flightsift._internal.arrays import IntArray
from flightsift._internal.kernels import kernel
from flightsift.envelope.rows import Table

EVERY = 11  # rows, of which one is in the sample


def column_quantiles(x: Table, rows: IntArray, shares: list[float]) -> Table:
    """Give the value at each share of some rows, by the nearest rank, as (shares, columns)."""
    own = x.take(rows, axis=0)
    sample, found = np.sort(own[::EVERY].T.copy()), np.empty((len(shares), x.shape[1]), x.dtype)
    count = sample.shape[1]
    for values, share in zip(found, shares, strict=True):
        reach = 3 * (count * share * (1 - share)) ** 0.5 + 1.5  # three deviations of its rank
        first, last = int(share * count - reach), int(share * count + reach)
        low = sample[:, first].copy() if first > 0 else np.full_like(values, -np.inf)
        high = sample[:, last].copy() if last < count else np.full_like(values, np.inf)
        rank = round(share * (len(rows) - 1))
        near, ranks = _between(own, low, high, rank, values)
        near.sort()
        np.copyto(values, near[np.arange(len(near)), ranks], where=ranks >= 0)
        for column in np.isnan(values).nonzero()[0]:  # the sample misled
            values[column] = np.sort(own[:, column])[rank]
    return found


@kernel
def _between(x: Table, low: Table, high: Table, rank: int, ends: Table) -> tuple[Table, IntArray]:
    """Give each column's values between `low` and `high`, and the wanted one's rank among them.

    If it is not among them that is -1, and `ends` gets the bound that it equals, or else NaN.
    """
    length, width = x.shape
    kept, ranks = np.empty((width, length + 1), x.dtype), np.full(width, -1)
    below, above, up_to = np.zeros((3, width), np.int32)
    for row in range(length):
        for c in range(width):
            below[c] += x[row, c] < low[c]
            up_to[c] += x[row, c] <= low[c]
            above[c] += x[row, c] > high[c]
    counts = np.zeros(width, np.int64)
    for c in range(width):
        count, least, most = np.uint64(0), low[c], high[c]
        for row in range(length):  # with no branch, since none could be foreseen
            kept[c, count] = x[row, c]
            count += np.uint64((x[row, c] > least) & (x[row, c] < most))
        counts[c], ends[c] = count, least if rank < up_to[c] else most
        if not below[c] <= rank < length - above[c]:
            ends[c] = np.nan
        elif 0 <= rank - up_to[c] < counts[c]:
            ranks[c] = rank - up_to[c]
    near = np.full((width, counts.max() + 1), np.inf, x.dtype)
    for c in range(width):
        for place in range(counts[c]):
            near[c, place] = kept[c, place]
    return near, ranks
