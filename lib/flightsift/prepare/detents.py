"""A position such as flap as a switch, whose states are the detents where it rests."""

from collections.abc import Sequence

import numpy as np

from flightsift._internal.arrays import FloatArray, hold

REST_S = 4
MOST_DETENTS = 16


def find_detents(positions: Sequence[FloatArray]) -> tuple[FloatArray, list[FloatArray]]:
    """Find a fleet's detents, and each flight's detent number at each second.

    A flight keeps its last detent until it comes to rest at another. There are no detents if the
    channel never rests, or rests anywhere.
    """
    everything = np.concatenate(positions)
    if np.isnan(everything).all():
        return np.empty(0), []
    travel = float(np.nanmax(everything) - np.nanmin(everything))
    noise = float(np.median(np.nan_to_num(np.abs(np.diff(everything)))))
    still = max(0.01 * travel, 4 * noise)
    rests = [_resting(x, still) for x in positions]
    levels = np.sort(np.concatenate([x[~np.isnan(x)] for x in rests]))
    # Aircraft are rigged a few percent apart, and that must not make two detents of one.
    clusters = np.split(levels, np.flatnonzero(np.diff(levels) > max(0.03 * travel, still)) + 1)
    if len(levels) == 0 or len(clusters) > MOST_DETENTS:
        return np.empty(0), []
    detents = np.array([np.median(cluster) for cluster in clusters])
    return detents, [_states(x, rest, detents) for x, rest in zip(positions, rests, strict=True)]


def _resting(x: FloatArray, still: float) -> FloatArray:
    """Give the level at each second that begins a rest, and NaN elsewhere."""
    rest = np.full(len(x), np.nan)
    if len(x) >= REST_S:
        own = np.array([x[start : len(x) - REST_S + 1 + start] for start in range(REST_S)])
        is_still = own.max(axis=0) - own.min(axis=0) <= still
        rest[: len(is_still)] = np.where(is_still, own.sum(axis=0) / REST_S, np.nan)
    return rest


def _states(x: FloatArray, rest: FloatArray, detents: FloatArray) -> FloatArray:
    states = np.searchsorted((detents[1:] + detents[:-1]) / 2, rest).astype(float)
    states[np.isnan(rest)] = np.nan
    if np.isnan(states[0]) and not np.isnan(x[:REST_S]).any():
        # Already moving, or about to: it has left the detent that lies behind it.
        nearest = int(np.abs(detents - x[0]).argmin())
        direction = np.sign(x[:REST_S][-1] - x[0])
        ahead = (detents[nearest] - x[0]) * direction > 0.03 * np.ptp(detents)
        states[0] = np.clip(nearest - direction * ahead, 0, len(detents) - 1)
    return hold(states)
