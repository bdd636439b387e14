"""Fill the gaps in frames, which neither a compressor nor a Euclidean distance can skip."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from flightsift._internal.arrays import FloatArray, bridge
from flightsift.kc.distances import checked_frames

MOST_DONORS = 200


def filled(frames: ArrayLike, donors: ArrayLike | None = None) -> FloatArray:
    """Fill the gaps in frames, so that they can be compressed.

    A gap gets the values of the whole signal in that channel that is nearest where both were
    recorded. A straight line or the fleet's median would be too smooth, and so look like a fault. A
    straight line is used only if the channel has no whole signal.

    Parameters
    ----------
    frames : (flights, samples, channels) array_like
        The frames, with NaN in their gaps.
    donors : (others, samples, channels) array_like, optional
        The frames to take whole signals from. By default they are `frames` themselves. Of 400 or
        more whole signals, an even sample is used.

    Returns
    -------
    (flights, samples, channels) array
        A copy of `frames` with no NaN. It is not scaled.
    """
    x = checked_frames(frames)
    return fill(x, donors_of(x if donors is None else checked_frames(donors)), range(len(x)))


def donors_of(frames: FloatArray) -> list[FloatArray]:
    """Give, for each channel, an even sample of its whole signals."""
    wholes = (x[~np.isnan(x).any(axis=1)] for x in np.moveaxis(frames, 2, 0))
    return [whole[:: max(1, len(whole) // MOST_DONORS)].copy() for whole in wholes]


def fill(frames: FloatArray, donors: list[FloatArray], numbers: Sequence[int]) -> FloatArray:
    """Do as `filled` for a part of a fleet. A flight's number picks the donor of a blank signal."""
    result = frames.copy()
    for flight, channel in np.argwhere(np.isnan(frames).any(axis=1)):
        x, whole = result[flight, :, channel], donors[channel]
        gap = np.isnan(x)
        if len(whole) == 0:
            x[:] = np.nan_to_num(bridge(x))
        else:
            misfit = ((whole[:, ~gap] - x[~gap]) ** 2).sum(axis=1)
            x[gap] = whole[numbers[flight] % len(whole) if gap.all() else misfit.argmin(), gap]
    return result
