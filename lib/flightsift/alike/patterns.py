"""From a finding to a query, and to how often the fleet shows that pattern."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from flightsift.alike.catalogue import Catalogue, Query, locate
from flightsift.discover import Finding
from flightsift.discover.findings import departures
from flightsift.errors import InputError
from flightsift.flight import Kind

SHORTEST_S, LONGEST_S = 15, 90  # a moment has no shape, and a long stretch never recurs in step
MOST_CHANNELS = 3
ORDINARY = 60  # flights sampled for the median distance


@dataclass(frozen=True, eq=False)
class Pattern:
    """How often a fleet shows the like of a query.

    Attributes
    ----------
    query
        What was looked for.
    nearest
        The nearest few flights, as a table of hits.
    occurrences
        Every flight that comes within `radius`, with one row each.
    radius
        How near a flight must come to count.
    usual
        How near the median flight comes.
    tails
        The number of occurrences on each tail.
    """

    query: Query
    nearest: pd.DataFrame
    occurrences: pd.DataFrame
    radius: float
    usual: float
    tails: dict[str, int]


def query_of(finding: Finding, kind: Kind | None = None) -> Query:
    """Make a query of a finding's strongest channels, of one kind: by default the strongest's.

    Switches are followed through the whole segment. A window of sensors is the finding's, widened
    if it is very short, and cut to its oddest part if it is very long.

    Parameters
    ----------
    finding
        One of a discovery's findings.
    kind
        `sensor` or `switch`, to take only such channels.

    Returns
    -------
    Query
        What to search that finding's fleet for.
    """
    segment, channels, shares = finding.segment, finding.fleet.channels, finding.shares
    usable = [c for c in finding.strongest if kind in (None, channels[c].kind)]
    if not usable and not finding.fleet.sensor_channels:
        return Query(segment.id, switches=kind is None)
    if not usable:
        return Query(segment.id, *_window(finding, 0))
    strong = [c for c in usable if shares[c] > 0.5 * shares[usable[0]]]
    columns = [c for c in strong if channels[c].kind == channels[usable[0]].kind][:MOST_CHANNELS]
    names = tuple(channels[column].name for column in columns)
    if channels[columns[0]].kind == "switch":
        return Query(segment.id, channels=names, switches=True)
    if finding.lens == "energy":  # a speed or a flap setting is odd only at some height
        names += tuple(channels[c].name for c in segment.columns("height")[:1] if c not in columns)
    return Query(segment.id, *_window(finding, columns[0]), names)


def _window(finding: Finding, column: int) -> tuple[int, int]:
    segment = finding.segment
    first, length = finding.start_s - segment.start_s, finding.end_s - finding.start_s + 1
    middle = first + length // 2
    if length > LONGEST_S:
        band = finding.fleet.band(finding.member)[:, first : first + length, column]
        outside = np.abs(departures(segment.values[first : first + length, column], band))
        sums = ndimage.uniform_filter1d(outside, LONGEST_S, mode="constant").round(6)
        middle = first + int(np.clip(sums.argmax(), LONGEST_S // 2, length - LONGEST_S // 2))
    length = min(int(np.clip(length, SHORTEST_S, LONGEST_S)), len(segment))
    start = segment.start_s + int(np.clip(middle - length // 2, 0, len(segment) - length))
    return start, start + length - 1


def pattern(catalogue: Catalogue, query: Query) -> Pattern | None:
    """Count the flights that are far nearer to a query than the median flight is.

    Parameters
    ----------
    catalogue
        The fleet to search.
    query
        What to look for.

    Returns
    -------
    Pattern or None
        None if no other flight can be compared, as when the query's sensor is blank.
    """
    fleet, settings = catalogue.fleet, catalogue.study.search
    member = locate(fleet, query)[0]
    others = np.delete(np.arange(len(fleet)), member)
    sample = np.random.default_rng(catalogue.study.seed).permutation(others)[:ORDINARY]
    try:
        distances = catalogue.find(query, once=True, among=sample)["distance"]
    except InputError:
        return None
    if distances.empty:
        return None
    usual = float(distances.median())
    radius = settings.alike * usual
    occurrences = catalogue.find(query, radius=radius, once=True)
    nearest = occurrences.head(settings.look_alikes)
    if len(nearest) < settings.look_alikes:
        nearest = catalogue.find(query, top=settings.look_alikes, once=True)
    tail_of = {segment.id: segment.facts.get("tail") for segment in fleet.segments}
    tails = Counter(tail for flight in occurrences["flight"] if (tail := tail_of[flight]))
    ordered = dict(sorted(tails.items(), key=lambda item: (-item[1], item[0])))
    return Pattern(query, nearest, occurrences, radius, usual, ordered)
