"""Group the top findings by the channels that are odd: Matthews et al. (2013), section IV.C."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.discover.findings import Finding, strongest_recorded
from flightsift.study import Study


@dataclass(frozen=True)
class Group:
    """Top findings that are odd in the same channels. `flights` is in order of rank.

    The recorder's `dropouts` are a group of their own, whatever their channels.
    """

    number: int
    channels: list[str]
    flights: list[str]
    representative: str
    dropouts: bool = False


def groups_of(top: Sequence[Finding], study: Study) -> tuple[Group, ...]:
    flown, lost = ([f for f in top if f.dropout == wanted] for wanted in (False, True))
    numbers, nearest = _cluster(np.array([f.shares for f in flown]), study.groups, study.seed)
    parts = [
        ([flown[row] for row in np.flatnonzero(numbers == number)], flown[representative])
        for number, representative in enumerate(nearest, start=1)
    ]
    return tuple(
        Group(
            number,
            strongest_recorded(first.fleet, np.mean([f.shares for f in members], axis=0), 3, 0.3),
            [finding.segment.id for finding in members],
            first.segment.id,
            first.dropout,
        )
        for number, (members, first) in enumerate(parts + [(lost, f) for f in lost[:1]], start=1)
    )


def _cluster(shares: FloatArray, count: int, seed: int) -> tuple[IntArray, list[int]]:
    """Cluster findings by their channels' shares.

    Gives each row's group, numbered from 1 in order of first appearance, and each group's
    representative: the row nearest to its centre, or the earliest of those as near.
    """
    if len(shares) == 0:
        return np.empty(0, dtype=np.int64), []
    from sklearn.cluster import KMeans  # slow to import

    shares = shares.round(4)
    count = min(count, len(np.unique(shares, axis=0)))
    with threadpool_limits(1):  # sums in another order could tip a tie
        means = KMeans(count, n_init=10, random_state=seed).fit(shares)
    order = list(dict.fromkeys(means.labels_))
    distance = np.linalg.norm(shares - means.cluster_centers_[means.labels_], axis=1).round(6)
    nearest = [int(np.where(means.labels_ == label, distance, np.inf).argmin()) for label in order]
    return np.array([order.index(label) + 1 for label in means.labels_]), nearest
