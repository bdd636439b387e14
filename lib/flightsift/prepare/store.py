"""A prepared fleet as arrays and plain data, for the files that save work between runs."""

from dataclasses import dataclass

import numpy as np

from flightsift._internal import memmap
from flightsift._internal.arrays import FloatArray
from flightsift.flight import Channel, Flight, Skipped
from flightsift.prepare.fleet import Fleet
from flightsift.study import SegmentName


@dataclass(frozen=True)
class FleetHeader:
    segment: SegmentName
    channels: tuple[Channel, ...]
    # Each one's id, start_s, length, facts and own names.
    segments: tuple[tuple[str, int, int, dict[str, str], dict[str, str]], ...]
    skipped: tuple[Skipped, ...]


def pack(fleet: Fleet) -> tuple[FleetHeader, FloatArray]:
    segments = tuple(
        (s.id, s.start_s, len(s), dict(s.facts), dict(s.own_names)) for s in fleet.segments
    )
    header = FleetHeader(fleet.segment, fleet.channels, segments, fleet.skipped)
    values = memmap.empty((sum(map(len, fleet.segments)), len(fleet.channels)))
    return header, np.concatenate([segment.values for segment in fleet.segments], out=values)


def unpack(header: FleetHeader, values: FloatArray) -> Fleet:
    tables = np.split(values, np.cumsum([length for _, _, length, *_ in header.segments])[:-1])
    segments = tuple(
        Flight(name, table, header.channels, facts, start_s=start_s, own_names=own)
        for (name, start_s, _, facts, own), table in zip(header.segments, tables, strict=True)
    )
    return Fleet(segments, header.segment, header.skipped)
