"""Lenses: named groups of channels, each judged as one against the fleet's band."""

import numpy as np

from flightsift import envelope
from flightsift._internal.arrays import FloatArray, bridge
from flightsift._internal.memmap import MappedList
from flightsift.discover.detectors.dead import dead_sensors
from flightsift.discover.findings import Findings
from flightsift.envelope.statistics import level_surprisal
from flightsift.prepare import Fleet, fit_scaling
from flightsift.prepare.align import matching_present
from flightsift.prepare.fleet import cached_per_fleet
from flightsift.study import Study

OTHER = "other"


def members(fleet: Fleet, study: Study) -> dict[str, list[int]]:
    """Sort a fleet's channels into lenses.

    Parameters
    ----------
    fleet
        A prepared fleet.
    study
        Its `lenses` has the names and roles in each.

    Returns
    -------
    dict
        The columns of each lens that has any. Those in no lens form the last, `other`.
    """
    channels = fleet.channels
    lenses = {
        name: matching_present(channels, words, f"lenses.{name}")
        for name, words in study.lenses.items()
    }
    taken = {column for columns in lenses.values() for column in columns}
    lenses[OTHER] = sorted({*lenses.get(OTHER, ()), *{*range(len(channels))} - taken})
    return {name: columns for name, columns in lenses.items() if columns}


def homes(fleet: Fleet, study: Study) -> dict[int, str]:
    """Give the first lens that holds each column."""
    return {c: lens for lens, own in reversed(members(fleet, study).items()) for c in own}


def live_sensors(fleet: Fleet, study: Study) -> list[FloatArray]:
    """Give z-scored sensors. Those that `dead` reports are blank, so that it alone ranks them."""
    sensors = fleet.sensors
    if "dead" in study.detectors:
        lost = dead_sensors(fleet)[0]
        for member in np.flatnonzero(lost.any(axis=1)):
            sensors[member] = np.where(lost[member], np.nan, sensors[member])
    return MappedList(map(fit_scaling(sensors), sensors))


@cached_per_fleet
def positions(fleet: Fleet, by: str) -> list[FloatArray]:
    """Line segments up by time or by height. Only approaches that all have a height go by that."""
    heights = [c for c in fleet.segments[0].columns("height") if c < len(fleet.sensor_channels)]
    if by == "time" or fleet.segment != "approach" or not heights:
        by_length = {length: fleet.position(length) for length in {*map(len, fleet.segments)}}
        return [by_length[len(segment)] for segment in fleet.segments]
    # Copies, or each pass over the heights would page in the whole of a fleet that is on disk.
    found = [bridge(segment.values[:, heights[0]].copy()) for segment in fleet.segments]
    for member in np.flatnonzero([not np.ptp(height) > 0 for height in found]):
        found[member] = np.nan_to_num(fleet.band(int(member))[1, :, heights[0]])  # a dead altimeter
    return found


def score_lenses(fleet: Fleet, study: Study) -> tuple[dict[str, Findings], FloatArray]:
    """Score each lens, and give each flight's signed course, as (flights, parts, sensors).

    A channel counts for the square of the logarithm of its surprisal. So several that are odd
    together outweigh one that is wild, which is the envelope's to find.
    """
    sizes, spans, course = [], [], np.zeros((len(fleet), 1, 0))
    if fleet.sensor_channels:
        sensors = live_sensors(fleet, study)
        found = envelope.levels(sensors, positions(fleet, study.envelope.lenses_by))
        if heights := [c for c in fleet.segments[0].columns("height") if c < sensors[0].shape[1]]:
            # At one height every flight has the same height, so that goes by time.
            timed = envelope.levels([x[:, heights] for x in sensors], positions(fleet, "time"))
            for name, field in vars(found).items():
                field[..., heights] = getattr(timed, name)
        middle, high = np.percentile(found.values, [50, 90], axis=0)
        sizes.append(level_surprisal(found.values, middle, (high - middle).clip(0.3)))
        spans.append(np.stack([found.first, found.last], axis=2))
        course = found.course
    if fleet.switch_channels:
        size, span = odd_switches(fleet, study.envelope.lenses_by)
        sizes.append(size)
        spans.append(span)
    parts, rows = np.log1p(np.hstack(sizes).clip(0)) ** 2, np.hstack(spans)

    lenses = {}
    for name, columns in members(fleet, study).items():
        shares = parts * np.isin(np.arange(parts.shape[1]), columns)
        strongest = rows[np.arange(len(fleet)), shares.round(4).argmax(axis=1)]
        lenses[name] = Findings(shares.sum(axis=1) / len(columns), strongest.tolist(), shares**3)
    return lenses, course


@cached_per_fleet
def odd_switches(fleet: Fleet, by: str) -> tuple[FloatArray, np.ndarray]:
    """Give the larger of each switch's two tests, and its first and last row."""
    state, changes = envelope.switch_tests(fleet.switches, positions(fleet, by)).values()
    spans = (np.stack([test.first, test.last], axis=2) for test in (state, changes))
    by_state = (state.values > 0.4 * changes.values)[:, :, None]
    return np.maximum(state.values, changes.values), np.where(by_state, *spans)
