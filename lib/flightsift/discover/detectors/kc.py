"""Compression distances over a fleet: how far each channel is from its nearest likenesses."""

import numpy as np

from flightsift import kc, parallel
from flightsift.arrays import FloatArray
from flightsift.discover.findings import Findings, span_of
from flightsift.kc.distances import blocks
from flightsift.kc.ranges import fit_ranges, nearest
from flightsift.prepare import Fleet, fit_framing
from flightsift.study import Study


def detect(fleet: Fleet, study: Study) -> Findings:
    """Score a flight by its channels' excesses above 0: the root of their sum of squares."""
    settings = study.kc
    framing = fit_framing(fleet, settings.frame_s)
    frames = kc.filled(framing.all(fleet))
    flights = kc.cube(frames, settings.measure, settings.compressor)
    sample = np.sort(
        np.random.default_rng(study.seed).permutation(len(fleet))[: settings.reference]
    )
    reference, k = flights[sample], min(settings.k, len(sample) - 1)

    def compare(rows: slice) -> tuple[FloatArray, FloatArray]:
        by_channel = kc.channel_distances(flights[rows], reference)
        by_channel[:, np.arange(len(fleet))[rows, None] == sample] = np.inf
        likest = np.take_along_axis(reference.values, by_channel.argmin(axis=2)[:, :, None], axis=1)
        return nearest(by_channel, k), np.moveaxis((flights.values[:, rows] - likest) ** 2, 0, 2)

    parts = parallel.map(compare, blocks(flights, reference), "kc")
    near = np.concatenate([part[0] for part in parts])
    shares = fit_ranges(near)(near).clip(0) ** 2

    spans = []
    misfits = (misfit for part in parts for misfit in part[1])
    for segment, misfit, share in zip(fleet.segments, misfits, shares, strict=True):
        trace = misfit / (misfit.mean(axis=0) + 1e-12) @ share
        first, last = framing.rows(len(segment))[list(span_of(trace))].clip(0, len(segment) - 1)
        spans.append((int(first), int(last)))
    return Findings(np.sqrt(shares.sum(axis=1)), spans, shares)
