"""NCD and CiDM: between two signals, and between the frames of many flights (3.1.2, 3.1.3)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from flightsift import parallel
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, numeric
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError
from flightsift.kc.compress import compressed_length, encode, encode_each

Measure = Literal["cidm", "ncd"]
STEPS = 16  # of the resolution, in one standard deviation
PAIR_STEPS = 128  # finer for a lone pair, which has no fleet to say what is small
BLOCK = 2_000_000  # distances worked out at a time


def ncd(
    x: ArrayLike, y: ArrayLike, compressor: str = "deflate", *, resolution: float | None = None
) -> float:
    """Give the normalised compression distance (NCD) between two signals.

    It is ``(C(xy) - min(C(x), C(y))) / max(C(x), C(y))``, where C is the compressed length and xy
    is one signal after the other.

    Parameters
    ----------
    x, y : (samples,) array_like
        The signals. They must be finite, and may differ in length.
    compressor : {"deflate", "lzw", "ppm", "bwt"}
        The compressor, as in `compressed_length`.
    resolution : float, optional
        The step that the signals are rounded to before compression, in their unit. By default it is
        1/128 of the smaller of their standard deviations. In a fleet, give every pair the same one.

    Returns
    -------
    float
        0 for signals that are equal after rounding, and about 1 for those with nothing in common.

    Notes
    -----
    Biswas et al., section 3.1.2. The formula alone is neither symmetric nor 0 for equal signals, so
    C(xy) is taken in the order that compresses better, and equal bytes give 0. DEFLATE looks back
    only 32 kB, so it finds all signals of more than some 15,000 samples unlike.

    Examples
    --------
    A signal is nearer to a copy with one wrong sample than to an unrelated signal.

    >>> import numpy as np
    >>> from flightsift import kc
    >>> x, unrelated = np.random.default_rng(0).normal(size=(2, 500))
    >>> copy = np.where(np.arange(500) == 250, 0, x)
    >>> kc.ncd(x, x)
    0.0
    >>> kc.ncd(x, copy, resolution=0.1) < 0.2 < 0.8 < kc.ncd(x, unrelated, resolution=0.1)
    True
    """
    a, b = _encode_pair(x, y, resolution)
    sizes = compressed_length(a, compressor), compressed_length(b, compressor)
    return _ncd(a, b, *sizes, compressor)


def cidm(
    x: ArrayLike, y: ArrayLike, compressor: str = "deflate", *, resolution: float | None = None
) -> float:
    """Give the complexity-invariant distance measure (CiDM) between two signals.

    It is their Euclidean distance times ``max(C(x), C(y)) / min(C(x), C(y))``, where C is the
    compressed length. So a smooth signal and a rough one are farther apart than their values say.

    Parameters
    ----------
    x, y : (samples,) array_like
        The signals. They must be finite, and of the same length.
    compressor : {"deflate", "lzw", "ppm", "bwt"}
        The compressor, as in `compressed_length`.
    resolution : float, optional
        The step that the signals are rounded to before compression, in their unit. By default it is
        1/128 of the smaller of their standard deviations. In a fleet, give every pair the same one.

    Returns
    -------
    float
        The distance, in the signals' unit.

    Notes
    -----
    Biswas et al., section 3.1.2.

    Examples
    --------
    These two compress equally well, so only the Euclidean distance is left.

    >>> from flightsift import kc
    >>> round(kc.cidm([3, 0], [0, 4], "lzw", resolution=1), 6)
    5.0
    """
    sizes = [compressed_length(s, compressor) for s in _encode_pair(x, y, resolution)]
    if np.shape(x) != np.shape(y):
        raise InputError(f"CiDM needs signals of one length, not {np.size(x)} and {np.size(y)}")
    euclidean = float(linalg.norm(np.asarray(x, float) - np.asarray(y, float)))
    return euclidean * (max(sizes) / min(sizes))


def _encode_pair(x: ArrayLike, y: ArrayLike, resolution: float | None) -> list[bytes]:
    needs = "a signal must be one row of finite numbers, and not empty"
    signals = [numeric(signal, 1, needs).astype(float) for signal in (x, y)]
    if not all(len(s) and np.isfinite(s).all() for s in signals):
        raise InputError(needs)
    if resolution is None:
        low, high = min(s.min() for s in signals), max(s.max() for s in signals)
        signals = [(signal - low) / (high - low or 1.0) for signal in signals]
        resolution = min(s.std() if s.std() > 1e-12 else 1.0 for s in signals) / PAIR_STEPS
    if not resolution > 0:
        raise InputError(f"the resolution must be above 0, not {resolution}")
    return [encode(signal, resolution) for signal in signals]


def _ncd(a: bytes, b: bytes, size_a: int, size_b: int, compressor: str) -> float:
    if a == b:
        return 0.0
    together = min(compressed_length(a + b, compressor), compressed_length(b + a, compressor))
    return max(together - min(size_a, size_b), 0) / max(size_a, size_b)


@dataclass(frozen=True, eq=False, repr=False)
class Cube:
    """Many flights' frames, with each signal compressed once. `cube` makes one.

    ``len(cube)`` is the number of flights. Index it with a slice or an array of indices to get a
    `Cube` of those flights, as in ``cube[:10]`` or ``cube[[3]]``.

    Attributes
    ----------
    values : (channels, flights, samples) array
        The signals.
    strings : (channels, flights) array of bytes
        Each signal as `encode` writes it.
    sizes : (channels, flights) array of int
        Each signal's compressed length, in bytes.
    measure : {"cidm", "ncd"}
        The distance by which these flights are compared.
    compressor : str
        The compressor that gave `sizes`.
    """

    values: FloatArray
    strings: np.ndarray
    sizes: IntArray
    measure: Measure
    compressor: str

    def __len__(self) -> int:
        return len(self.sizes[0])

    def __getitem__(self, flights: slice | IntArray) -> "Cube":
        parts = {name: getattr(self, name)[:, flights] for name in ("values", "strings", "sizes")}
        return replace(self, **parts)


def checked_frames(frames: ArrayLike) -> FloatArray:
    needs = "frames are (flights, samples, channels)"
    if 0 in (x := numeric(frames, 3, needs)).shape:
        raise InputError(f"{needs}, not {x.shape}")
    return x


def check_cubes(*given: object) -> None:
    if not all(isinstance(one, Cube) for one in given):
        raise InputError("this takes compressed frames, as `kc.cube(frames)` gives them")


def checked_mask(mask: ArrayLike, flights: Cube) -> BoolArray:
    check_cubes(flights)
    needs = f"give a true or false value for each of the {len(flights)} flights"
    if (x := numeric(mask, 1, needs)).dtype != bool or len(x) != len(flights):
        raise InputError(needs)
    return x


def cube(
    frames: ArrayLike,
    measure: Measure = "cidm",
    compressor: str = "deflate",
    *,
    resolution: float = 1 / STEPS,
) -> Cube:
    """Compress every signal of a fleet, ready for the distances between its flights.

    Parameters
    ----------
    frames : (flights, samples, channels) array_like
        The frames, with each channel z-scored over the fleet. They must have no gaps: see `filled`.
    measure : {"cidm", "ncd"}
        The distance to compare them by. NCD compresses every pair, so it is much slower.
    compressor : {"deflate", "lzw", "ppm", "bwt"}
        The compressor, as in `compressed_length`.
    resolution : float
        The step that the signals are rounded to. The default, 1/16, suits z-scored channels.

    Returns
    -------
    Cube
        The frames, their bytes and their compressed lengths.

    Notes
    -----
    This is the data cube of Biswas et al., section 3.1.
    """
    if measure not in ("cidm", "ncd"):
        raise InputError(f"there is no measure {measure!r}; choose from cidm, ncd")
    values = np.ascontiguousarray(np.moveaxis(checked_frames(frames), 2, 0), dtype=float)
    strings = np.array([encode_each(rows, resolution) for rows in values], dtype=object)
    sizes = np.array([[compressed_length(s, compressor) for s in row] for row in strings])
    return Cube(values, strings, sizes, measure, compressor)


def channel_distances(a: Cube, b: Cube) -> FloatArray:
    """Give the distance in each channel from each of some flights to each of some others.

    Parameters
    ----------
    a, b : Cube
        The two sets of flights. They must have the same channels and settings, and for CiDM the
        same number of samples.

    Returns
    -------
    (channels, len(a), len(b)) array
        The distances, by the `measure` of `a`.
    """
    check_cubes(a, b)
    found = np.empty((len(a.values), len(a), len(b)))
    if a.measure == "ncd":
        for c, i, j in np.ndindex(found.shape):
            sizes = a.sizes.item(c, i), b.sizes.item(c, j)
            found[c, i, j] = _ncd(a.strings.item(c, i), b.strings.item(c, j), *sizes, a.compressor)
        return found
    for c, own in enumerate(found):
        centre = b.values[c].mean(axis=0)  # or a large offset would cancel the digits that matter
        x, y = a.values[c] - centre, b.values[c] - centre
        np.matmul(x, y.T, out=own)
        norms = np.einsum("it,it->i", x, x), np.einsum("jt,jt->j", y, y)
        _to_cidm(own, *norms, a.sizes[c].astype(float), b.sizes[c].astype(float))
    return found


@kernel
def _to_cidm(
    products: FloatArray, x: FloatArray, y: FloatArray, x_sizes: FloatArray, y_sizes: FloatArray
) -> None:
    """Turn dot products into distances, in place. `x` and `y` are the signals' sums of squares."""
    for i in range(len(x)):
        for j in range(len(y)):
            square = x[i] + y[j] - 2 * products[i, j]
            ratio = max(x_sizes[i], y_sizes[j]) / min(x_sizes[i], y_sizes[j])
            products[i, j] = np.sqrt(square if square >= 1e-13 * (x[i] + y[j]) else 0.0) * ratio


def combined(by_channel: FloatArray) -> FloatArray:
    """Make one distance of the channels' (3.1.3): the root of their sum of squares."""
    return np.asarray(np.sqrt(np.einsum("c...,c...->...", by_channel, by_channel)))


def blocks(a: Cube, b: Cube) -> list[slice]:
    """Cut `a` into slices whose channel distances to `b` fit in memory."""
    return parallel.blocks(len(a), max(1, BLOCK // b.sizes.size))


def distance_matrix(flights: Cube) -> FloatArray:
    """Give the distance between every two flights, over all their channels.

    Parameters
    ----------
    flights : Cube
        The fleet.

    Returns
    -------
    (flights, flights) array
        The root of the sum of the squared distances in each channel. It is symmetric, with 0 on the
        diagonal.

    Notes
    -----
    Biswas et al., section 3.1.3.
    """
    check_cubes(flights)
    found = np.zeros((len(flights), len(flights)))

    def fill(rows: slice) -> None:
        later = slice(rows.start, None)
        found[rows, later] = combined(channel_distances(flights[rows], flights[later]))

    parallel.map(fill, parallel.blocks(len(flights), 4 if flights.measure == "ncd" else 64), "kc")
    upper = np.triu(found, 1)
    return upper + upper.T
