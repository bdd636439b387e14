"""Array types, runs of true values, and results in batches."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Record = TypeVar("Record")


def runs(mask: BoolArray) -> list[tuple[int, int]]:
    """List the (start, stop) of each run of true values. `stop` is one past the run."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def hold(values: FloatArray) -> FloatArray:
    """Replace each NaN by the last value before it or, at the start, the first after it."""
    known = ~np.isnan(values)
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))
    return values[latest]


def bridge(values: FloatArray) -> FloatArray:
    """Replace each NaN by the straight line between its known neighbours."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) in (0, len(values)):
        return values
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def joined(batches: Sequence[Record], members: Sequence[int]) -> Record:
    """Join dataclasses of arrays. `members` has the place in the result of each of their rows."""
    order, fields = np.argsort(members), zip(*(vars(b).values() for b in batches), strict=True)
    return type(batches[0])(*(None if x[0] is None else np.concatenate(x)[order] for x in fields))
