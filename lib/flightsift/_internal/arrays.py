"""Array types, checks of what a caller gives, runs of true values, and results in batches."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from flightsift.errors import InputError

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Record = TypeVar("Record")


def numeric(given: object, ndim: int, needs: str) -> np.ndarray:
    """Give numbers as an array of `ndim` axes, or raise an error that begins with `needs`."""
    try:
        x = np.asarray(given)
        x = x if x.dtype.kind in "fiub" else x.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{needs}, but this {type(given).__name__} is not numbers") from error
    if x.ndim != ndim:
        raise InputError(f"{needs}, not the shape {x.shape}")
    return x


def each_numeric(given: object, ndim: int, needs: str) -> list[np.ndarray]:
    """Do as `numeric` for each item of a list."""
    return [numeric(x, ndim, needs) for x in listed(given)]


def listed(given: object) -> list[Any]:
    """List the items of a collection. Anything else, such as a path, is one item."""
    return [*given] if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def tables(given: object, user: str) -> list[np.ndarray]:
    """Give some (samples, channels) arrays that have the same channels. `user` is for the error."""
    needs = f"{user} needs a list of (samples, channels) arrays, all with the same channels"
    found = each_numeric(given, 2, needs)
    if len(widths := {x.shape[1] for x in found}) != 1 or 0 in widths:
        raise InputError(f"{needs}, but their numbers of channels are {sorted(widths)}")
    return found


def runs(mask: BoolArray) -> list[tuple[int, int]]:
    """Find the runs of true values.

    Parameters
    ----------
    mask
        A value for each row.

    Returns
    -------
    list of tuple
        Each run's first row, and the row after its last.
    """
    starts, stops = run_bounds(mask)
    return list(zip(starts.tolist(), stops.tolist(), strict=True))


def run_bounds(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Do as `runs`, but give all the first rows, and then all the rows after the last."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def hold(values: FloatArray) -> FloatArray:
    """Replace each NaN by the last value before it or, at the start, the first after it."""
    if np.count_nonzero(known := values == values) == len(values):
        return values.copy()
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))
    return values[latest]


def steps_of(x: np.ndarray, first: float = np.nan) -> np.ndarray:
    """Give each row less the one before."""
    steps = np.empty_like(x)
    steps[:1] = first
    np.subtract(x[1:], x[:-1], out=steps[1:])
    return steps


def zeroed(x: FloatArray) -> FloatArray:
    """Do as `np.nan_to_num`, which takes three times as long."""
    if np.count_nonzero(np.isfinite(x)) == x.size:
        return x.copy(order="K")
    return np.nan_to_num(x) if np.count_nonzero(np.isinf(x)) else np.where(x == x, x, 0)


def bridge(values: FloatArray) -> FloatArray:
    """Replace each NaN by the straight line between its known neighbours."""
    if not 0 < np.count_nonzero(gaps := np.isnan(values)) < len(values):
        return values
    known = (~gaps).nonzero()[0]
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))


def quantiles(x: FloatArray, shares: Sequence[float]) -> FloatArray:
    """Do as `np.nanquantile` along the first axis, ten times as fast and with no warning."""
    if len(x) == 0:
        return np.full((len(shares), *x.shape[1:]), np.nan)
    ordered = np.sort(x, axis=0)
    if np.isnan(ordered[-1]).any():
        places = np.multiply.outer(shares, np.maximum((~np.isnan(x)).sum(axis=0) - 1, 0))
        ends = np.floor(places).astype(int), np.ceil(places).astype(int)
        low, high = (np.take_along_axis(ordered, end, 0) for end in ends)
    else:
        places = np.multiply(shares, len(x) - 1)
        low, high = ordered[places.astype(int)], ordered[np.ceil(places).astype(int)]
        places = places.reshape(-1, *[1] * (x.ndim - 1))
    return np.asarray(low + (high - low) * (places % 1))


def middle(x: FloatArray) -> float:
    """Do as `np.median` for some numbers with no NaN, without its overhead."""
    ordered = np.sort(x)
    return float((ordered[len(x) // 2] + ordered[(len(x) - 1) // 2]) / 2) if len(x) else np.nan


def joined(batches: Sequence[Record], members: Sequence[int]) -> Record:
    """Join dataclasses of arrays. `members` has the place in the result of each of their rows."""
    order, fields = np.argsort(members), zip(*(vars(b).values() for b in batches), strict=True)
    return type(batches[0])(*(None if x[0] is None else np.concatenate(x)[order] for x in fields))
