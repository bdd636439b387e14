"""Compare two series in blocks of time, so that gaps, noise and frozen stretches do not count."""

from typing import Any

import numpy as np

from flightsift._internal.arrays import FloatArray

BLOCK_S = 10
FEWEST = 6  # blocks that make a comparison


def near(ratio: float | FloatArray, within: float) -> Any:
    """Tell whether a ratio, or each of many, is 1 to within a factor."""
    return (1 / within < ratio) & (ratio < within)


def level(x: FloatArray) -> FloatArray:
    """Give the mean over each two neighbouring blocks, weighted as `rate` weighs a rate."""
    ramp = np.arange(0.5, BLOCK_S, dtype=np.float64)
    return (_block_means(x, ramp)[:-1] + _block_means(x, ramp[::-1])[1:]) / 2


def rate(x: FloatArray) -> FloatArray:
    """Give the change from each block to the next, for a minute."""
    even = np.ones(BLOCK_S)
    minutes = _block_means(np.where(np.isnan(x), np.nan, np.arange(len(x)) / 60), even)
    return np.asarray(np.diff(_block_means(x, even)) / np.diff(minutes))


def _block_means(x: FloatArray, weights: FloatArray) -> FloatArray:
    blocks = x[: len(x) // BLOCK_S * BLOCK_S].reshape(-1, BLOCK_S)
    known = np.isfinite(blocks)
    return np.asarray(np.where(known, blocks, 0) @ weights / (known @ weights))


def _away_from_zero(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Keep the blocks in which both sides are well away from 0: not parked, level or frozen."""
    known = np.isfinite(x) & np.isfinite(y)
    x, y = x[known], y[known]
    if len(x) == 0:
        return x, y
    large = [z > 0.3 * np.sort(z)[len(z) * 9 // 10] for z in (np.abs(x), np.abs(y))]
    return x[large[0] & large[1]], y[large[0] & large[1]]


def steady_ratio(x: FloatArray, y: FloatArray, within: float) -> float | None:
    """Give the ratio of two sides, if it is much the same in most blocks."""
    x, y = _away_from_zero(x, y)
    if len(x) < FEWEST:
        return None
    ratio = float(np.median(x / y))
    return ratio if near(x / y / ratio, within).mean() >= 0.7 else None


def fits_in_part(x: FloatArray, y: FloatArray, within: float) -> bool:
    """A unit holds for a whole flight, so a minute in which two sides agree rules one out."""
    sizes = np.abs(_away_from_zero(x, y)).min(axis=0)
    fits = near(x / y, within) & (np.abs(y) > np.median(sizes) / 4)
    return bool(np.convolve(fits, np.ones(FEWEST)).max() >= FEWEST)


def varies(x: FloatArray, y: FloatArray) -> bool:
    """Two sides that stand still have a steady ratio too, though neither follows the other."""
    return all(np.std(z) > 0.03 * np.abs(z).mean() for z in _away_from_zero(x, y))
