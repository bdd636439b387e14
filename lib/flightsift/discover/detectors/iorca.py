"""iOrca over a fleet's seconds: each second is a point, and each flight a group."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from flightsift import iorca, parallel
from flightsift._internal.arrays import FloatArray, IntArray, quantiles
from flightsift.discover.findings import Findings, NotApplicable, span_of
from flightsift.discover.top_seconds import top_seconds
from flightsift.prepare import Fleet, fit_scaling
from flightsift.prepare.scale import Scaling
from flightsift.study import Study

MOST_SEARCHED = 5_000_000  # seconds, which the exact search holds in memory several times over


class _Scored(NamedTuple):
    """`fills` stands in for a flight's gaps: the exact search cannot leave a coordinate out."""

    score: float
    span: tuple[int, int]
    shares: FloatArray
    distances: FloatArray
    fills: FloatArray
    nearest: np.ndarray


def detect(fleet: Fleet, study: Study) -> Findings:
    """Score a flight by the root mean square of its seconds' distances to other flights' seconds.

    The exact search gives only the top seconds, so every second is also scored against a sample.
    The search grows faster than the fleet, so a large fleet's top seconds come from those scores.
    """
    if not fleet.sensor_channels:
        raise NotApplicable("there are no sensors")
    sensors, members = fleet.sensors, fleet.sample(study.sample, study.seed)
    is_zscore = study.iorca.scaling == "zscore"
    scaling = fleet.scaling if is_zscore else fit_scaling(sensors, study.iorca.scaling)
    reference, seconds = _reference((scaling(sensors[i]) for i in members), members, study)
    k = min(study.iorca.k, len(reference.points) - np.bincount(reference.groups).max())
    task, batch = partial(_score, scaling, reference, k), parallel.batch_of(sensors)
    scored = list(parallel.spread(task, list(enumerate(sensors)), "iorca", batch=batch))

    owners = np.repeat(np.arange(len(fleet)), [len(x) for x in sensors])
    n = int(np.ceil(study.iorca.top_share * len(owners)))
    if study.sample is None or (len(members) == len(fleet) and len(owners) <= MOST_SEARCHED):
        points = np.concatenate(sensors, out=np.empty((len(owners), sensors[0].shape[1])))
        points -= scaling.centre  # in place, since this may be the run's largest array
        points /= scaling.spread
        points[np.isnan(points)] = np.concatenate([flight.fills for flight in scored])
        rows = (np.searchsorted(owners, reference.groups) + seconds).astype(np.int32)
        known = np.concatenate([rows[flight.nearest] for flight in scored])
        table = _table(fleet, owners, *top_seconds(points, n, owners, known))
    else:
        distances = np.concatenate([flight.distances for flight in scored])
        high = np.flatnonzero(distances >= np.partition(distances, -n)[-n])
        best = high[np.argsort(-distances[high], kind="stable")[:n]]
        shares = np.zeros((n, len(fleet.sensor_channels)))
        for share, i, row in zip(shares, owners[best], _rows(owners, best), strict=True):
            point = scaling(sensors[i][row : row + 1])
            near = reference.points[reference.nearest(point, k, i)[1][0]]
            share += np.nansum((point - near) ** 2, axis=0)
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
        table = _table(fleet, owners, best, distances[best], shares)
    counts = table["flight"].value_counts().reindex(fleet.ids, fill_value=0).to_numpy()
    return Findings(
        np.array([flight.score for flight in scored]),
        [flight.span for flight in scored],
        np.array([flight.shares for flight in scored]),
        columns={"top_seconds": counts},
        table=table,
    )


def _score(
    scaling: Scaling, reference: iorca.Sample, k: int, flight: tuple[int, FloatArray]
) -> _Scored:
    points = scaling(flight[1])
    distances, rows = reference.nearest(points, k, flight[0])
    first, last = span_of(distances)
    offsets = points[first : last + 1, None] - reference.points[rows[first : last + 1]]
    gaps = np.isnan(points)
    recorded = distances[~gaps.all(axis=1)]
    second, sensor = np.nonzero(gaps)
    fills = reference.points[rows[second], sensor[:, None]].mean(axis=1)
    score = float(np.sqrt((recorded**2).sum() / max(len(recorded), 1)))
    shares, small = np.nansum(offsets**2, axis=(0, 1)), np.min_scalar_type(len(reference.points))
    return _Scored(score, (first, last), shares, distances, fills, rows.astype(small))


def _reference(
    flights: Iterable[FloatArray], members: list[int], study: Study
) -> tuple[iorca.Sample, IntArray]:
    """Take as many seconds from each flight, evenly spaced, so that no flight outweighs another.

    Give each one's row in its flight too.
    """
    rng = np.random.default_rng(study.seed)
    each = -(-study.iorca.reference // len(members))
    parts, rows = [], []
    for points in flights:
        gaps = np.isnan(points).sum(axis=1)
        fullest = np.flatnonzero(gaps <= quantiles(gaps, [0.25])[0])
        count = min(each, len(fullest))
        rows.append(fullest[((np.arange(count) + rng.random()) * len(fullest) / count).astype(int)])
        parts.append(points[rows[-1]])
    sample = np.concatenate(parts)
    means = np.nansum(sample, axis=0) / np.maximum((~np.isnan(sample)).sum(axis=0), 1)
    owners = np.repeat(members, [len(part) for part in parts])
    return iorca.Sample(np.where(np.isnan(sample), means, sample), owners), np.concatenate(rows)


def _rows(owners: IntArray, points: IntArray) -> IntArray:
    """Give the row of each of these points in its own flight."""
    return points - np.searchsorted(owners, owners[points])


def _table(
    fleet: Fleet, owners: IntArray, points: IntArray, distances: FloatArray, shares: FloatArray
) -> pd.DataFrame:
    starts = np.array([segment.start_s for segment in fleet.segments])
    channels = [
        ", ".join(
            f"{fleet.channels[c].name} {row[c]:.0%}" for c in np.argsort(-row)[:3] if row[c] > 0.05
        )
        for row in shares
    ]
    table = pd.DataFrame(
        {
            "flight": np.array(fleet.ids)[owners[points]],
            "second": starts[owners[points]] + _rows(owners, points),
            "distance": distances,
            "shares": channels,
        }
    )
    return table[table["distance"] > 1e-6]
