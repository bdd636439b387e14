"""Fill the gaps in frames, which neither a compressor nor a Euclidean distance can skip."""

import numpy as np

from flightsift.arrays import FloatArray, bridge

MOST_DONORS = 200


def filled(frames: FloatArray, donors: FloatArray | None = None) -> FloatArray:
    """Fill each signal's gaps from the whole signal that is nearest to it where it was recorded.

    A straight line or the fleet's median would be too smooth, and so look like a fault. Both
    arrays are (flights, samples, channels), and `donors` are by default the frames themselves.
    """
    result = frames.copy()
    for channel in np.flatnonzero(np.isnan(frames).any(axis=(0, 1))):
        whole = (frames if donors is None else donors)[:, :, channel]
        whole = whole[~np.isnan(whole).any(axis=1)]
        whole = whole[:: max(1, len(whole) // MOST_DONORS)]
        signals = result[:, :, channel]
        for flight in np.flatnonzero(np.isnan(signals).any(axis=1)):
            x, gap = signals[flight], np.isnan(signals[flight])
            if len(whole) == 0:
                x[:] = np.nan_to_num(bridge(x))
            else:
                misfit = ((whole[:, ~gap] - x[~gap]) ** 2).sum(axis=1)
                x[gap] = whole[flight % len(whole) if gap.all() else misfit.argmin(), gap]
    return result
