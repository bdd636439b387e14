"""iOrca over a fleet's seconds: each second is a point, and each flight a group."""

import numpy as np
import pandas as pd

from flightsift import iorca, parallel
from flightsift.arrays import FloatArray, IntArray
from flightsift.discover.findings import Findings, NotApplicable, span_of
from flightsift.prepare import Fleet, fit_scaling
from flightsift.study import Study


def detect(fleet: Fleet, study: Study) -> Findings:
    """Score a flight by the root mean square of its seconds' distances to other flights' seconds.

    The exact search gives only the top seconds, so every second is also scored against a sample.
    """
    if not fleet.sensor_channels:
        raise NotApplicable("there are no sensors")
    scaling = fit_scaling(fleet.sensors, study.iorca.scaling)
    flights = [scaling(sensors) for sensors in fleet.sensors]
    sample, owners = _reference(flights, study)
    k = min(study.iorca.k, len(sample) - np.bincount(owners).max())

    def judge(number: int) -> tuple[float, tuple[int, int], FloatArray]:
        points, others = flights[number], sample[owners != number]
        distances, rows = iorca.nearest_in_sample(points, others, k)
        first, last = span_of(distances)
        offsets = points[first : last + 1, None] - others[rows[first : last + 1]]
        gaps = np.isnan(points)
        recorded = distances[~gaps.all(axis=1)]
        # The exact search cannot leave a coordinate out, so it gets the neighbours' in its place.
        second, sensor = np.nonzero(gaps)
        points[gaps] = others[rows[second], sensor[:, None]].mean(axis=1)
        score = float(np.sqrt((recorded**2).sum() / max(len(recorded), 1)))
        return score, (first, last), np.nansum(offsets**2, axis=(0, 1))

    scores, spans, shares = zip(*parallel.map(judge, range(len(fleet)), "iorca"), strict=True)
    table = _top_seconds(fleet, flights, k, study)
    counts = table["flight"].value_counts().reindex(fleet.ids, fill_value=0).to_numpy()
    return Findings(
        np.array(scores), spans, np.array(shares), columns={"top_seconds": counts}, table=table
    )


def _reference(flights: list[FloatArray], study: Study) -> tuple[FloatArray, IntArray]:
    """Take as many seconds from each flight, evenly spaced, so that no flight outweighs another."""
    rng = np.random.default_rng(study.seed)
    each = -(-study.iorca.reference // len(flights))
    parts = []
    for points in flights:
        gaps = np.isnan(points).sum(axis=1)
        fullest = points[gaps <= np.percentile(gaps, 25)]
        count = min(each, len(fullest))
        parts.append(
            fullest[((np.arange(count) + rng.random()) * len(fullest) / count).astype(int)]
        )
    sample = np.concatenate(parts)
    means = np.nansum(sample, axis=0) / np.maximum((~np.isnan(sample)).sum(axis=0), 1)
    owners = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return np.where(np.isnan(sample), means, sample), owners


def _top_seconds(fleet: Fleet, flights: list[FloatArray], k: int, study: Study) -> pd.DataFrame:
    owners = np.repeat(np.arange(len(flights)), [len(points) for points in flights])
    seconds = np.concatenate([s.start_s + np.arange(len(s)) for s in fleet.segments])
    n = int(np.ceil(study.iorca.top_share * len(owners)))
    top = iorca.search(np.concatenate(flights), n, k, owners, seed=study.seed)
    channels = [
        ", ".join(
            f"{fleet.channels[c].name} {row[c]:.0%}" for c in np.argsort(-row)[:3] if row[c] > 0.05
        )
        for row in top.shares
    ]
    table = pd.DataFrame(
        {
            "flight": np.array(fleet.ids)[owners[top.indices]],
            "second": seconds[top.indices],
            "distance": top.scores,
            "shares": channels,
        }
    )
    return table[table["distance"] > 1e-6]
