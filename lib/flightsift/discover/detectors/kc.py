"""Compression distances over a fleet: how far each channel is from its nearest likenesses."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from flightsift import kc, parallel
from flightsift._internal.arrays import FloatArray
from flightsift._internal.memmap import MappedList
from flightsift.discover.findings import Findings, span_of
from flightsift.flight import Flight
from flightsift.kc.distances import blocks
from flightsift.kc.gaps import donors_of, fill
from flightsift.kc.ranges import fit_ranges, nearest
from flightsift.prepare import Fleet, fit_framing
from flightsift.prepare.frames import Framing
from flightsift.study import KcSettings, Study

_Batch = tuple[Sequence[int], list[Flight]]  # some members, and their segments


def detect(fleet: Fleet, study: Study) -> Findings:
    """Score a flight by its channels' excesses above 0: the root of their sum of squares."""
    settings, sample = study.kc, fleet.subset(fleet.sample(study.sample, study.seed))
    framing = fit_framing(sample, settings.frame_s)
    compress = partial(_cube, framing, donors_of(framing.all(sample)), settings)
    members = fleet.sample(settings.reference, study.seed)
    first, *batches = ((b, [fleet.segments[i] for i in b]) for b in [members, *fleet.batches()])
    task = partial(_compare, compress, compress(first), members, min(settings.k, len(members) - 1))

    nears, misfits = [], MappedList[FloatArray]()
    for parts in parallel.spread(task, batches, "kc", threads=False):
        for near, own in parts:
            nears.append(near)
            misfits.append(own)
    near = np.concatenate(nears)
    shares = fit_ranges(near)(near).clip(0) ** 2

    def span(flight: tuple[Flight, FloatArray, FloatArray]) -> tuple[int, int]:
        segment, misfit, share = flight
        trace = misfit / (misfit.mean(axis=0) + 1e-12) @ share
        first, last = framing.rows(len(segment))[list(span_of(trace))].clip(0, len(segment) - 1)
        return int(first), int(last)

    spans = [*parallel.on_forks(span, [*zip(fleet.segments, chain(*misfits), shares, strict=True)])]
    return Findings(np.sqrt(shares.sum(axis=1)), spans, shares)


def _cube(
    framing: Framing, donors: list[FloatArray], settings: KcSettings, batch: _Batch
) -> kc.Cube:
    frames = fill(np.array([framing(segment) for segment in batch[1]]), donors, batch[0])
    return kc.cube(frames, settings.measure, settings.compressor)


def _compare(
    compress: Callable[[_Batch], kc.Cube],
    reference: kc.Cube,
    members: list[int],
    k: int,
    batch: _Batch,
) -> list[tuple[FloatArray, FloatArray]]:
    """Give each channel's distance to its nearest, and each sample's misfit to the likest."""
    flights, parts = compress(batch), []
    for rows in blocks(flights, reference):
        by_channel = kc.channel_distances(flights[rows], reference)
        by_channel[:, np.equal.outer(batch[0][rows], members)] = np.inf
        likest = np.take_along_axis(reference.values, by_channel.argmin(axis=2)[:, :, None], axis=1)
        misfits = np.moveaxis((flights.values[:, rows] - likest) ** 2, 0, 2)
        parts.append((nearest(by_channel, k), misfits))
    return parts
