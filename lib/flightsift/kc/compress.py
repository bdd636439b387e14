"""Numbers to bytes, and bytes to a compressed length (section 3.1.1)."""

import bz2
import zlib
from collections.abc import Callable

import numpy as np
import pyppmd
from numpy.typing import ArrayLike, NDArray

from flightsift._internal.arrays import IntArray, numeric
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError, suggest


def encode(x: ArrayLike, resolution: float) -> bytes:
    """Turn a signal into bytes that a compressor can work on.

    The signal is rounded to whole steps, and each sample is written as its change from the last.
    The first is a change from 0. The changes 0, -1, 1, -2, ... are numbered 0, 1, 2, 3, ... and
    written in base 128, so a change of up to 63 steps takes one byte.

    Parameters
    ----------
    x : (samples,) array_like
        The signal, which must be finite.
    resolution : float
        The size of one step, in the signal's unit.

    Returns
    -------
    bytes
        The changes.

    Notes
    -----
    Writing the levels themselves would make a straight line, which never repeats a value, look as
    complex as noise.

    Examples
    --------
    >>> from flightsift import kc
    >>> list(kc.encode([0.0, 0.5, 1.0, 0.5], resolution=0.5))
    [0, 2, 2, 1]
    """
    return encode_each(numeric(x, 1, "a signal must be one row of numbers")[None], resolution)[0]


def encode_each(signals: np.ndarray, resolution: float) -> list[bytes]:
    levels = np.rint(signals.astype(float) / resolution)
    if not np.abs(levels).max(initial=0) < 2**61:
        raise InputError("a signal must be finite, and within 2**61 steps of its resolution")
    return [_write_changes(own).tobytes() for own in levels.astype(np.int64, order="C")]


@kernel
def _write_changes(levels: IntArray) -> NDArray[np.uint8]:
    written = np.empty(9 * len(levels), dtype=np.uint8)
    count, last = 0, 0
    for level in levels:
        number = 2 * (level - last) if level >= last else 2 * (last - level) - 1
        while number >= 128:
            written[count] = 128 + number % 128
            count, number = count + 1, number // 128
        written[count] = number
        count, last = count + 1, level
    return written[:count]


def lzw_length(data: bytes) -> int:
    """Count the bytes of LZW's output. Each code is as wide as the dictionary then needs."""
    return (_lzw_bits(np.frombuffer(data, dtype=np.uint8)) + 7) // 8 if data else 0


@kernel
def _lzw_bits(data: NDArray[np.uint8]) -> int:
    # The dictionary is a tree: each phrase has a list of those that are one byte longer.
    child, sibling, last = np.zeros((3, 256 + len(data)), dtype=np.int64)
    phrases, width, bits, prefix = 256, 8, 0, int(data[0])
    for byte in data[1:]:
        longer = child[prefix]
        while longer and last[longer] != byte:
            longer = sibling[longer]
        if longer:
            prefix = longer
            continue
        bits += width
        last[phrases], sibling[phrases], child[prefix] = byte, child[prefix], phrases
        phrases, prefix = phrases + 1, int(byte)
        width += phrases > 1 << width
    return bits + width


_LENGTHS: dict[str, Callable[[bytes], int]] = {
    "deflate": lambda data: len(zlib.compress(data, 9, wbits=-15)),  # no header or checksum
    "lzw": lzw_length,
    "ppm": lambda data: len(pyppmd.compress(data, mem_size=1 << 20)),
    "bwt": lambda data: len(bz2.compress(data, 1)),
}
COMPRESSORS = tuple(_LENGTHS)


def compressed_length(data: bytes, compressor: str = "deflate") -> int:
    """Give the length of some bytes after compression, which stands in for their complexity.

    Parameters
    ----------
    data : bytes
        For a signal, the result of `encode`.
    compressor : {"deflate", "lzw", "ppm", "bwt"}
        These are the names in `COMPRESSORS`. DEFLATE has no header, ``"ppm"`` is PPMd, and
        ``"bwt"`` is bzip2.

    Returns
    -------
    int
        The length in bytes, written C(x) in `ncd` and `cidm`.

    Notes
    -----
    Biswas et al., section 3.1.1.
    """
    if compressor not in _LENGTHS:
        raise InputError(f"there is no compressor {compressor!r}; {suggest(compressor, _LENGTHS)}")
    return _LENGTHS[compressor](data)
