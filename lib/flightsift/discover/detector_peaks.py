"""What the segments' detectors add to the queues: the envelope's sensors, and the switches."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from flightsift import parallel, roles
from flightsift._internal.arrays import FloatArray
from flightsift.discover.combine import FEWEST
from flightsift.discover.explain import switch_text
from flightsift.discover.findings import Findings, departures
from flightsift.flight import Flight
from flightsift.prepare import Fleet
from flightsift.prepare.fleet import band_of
from flightsift.prepare.trajectory import APPROACH, LANDING, TAKEOFF
from flightsift.queues.peaks import LOWEST, Peak
from flightsift.queues.traces import Evidence, Reading, small_fleet_discount
from flightsift.roles import QUEUES, Queue
from flightsift.study import DETECTORS

# Farther from the runway, these only follow the route.
NEAR_THE_RUNWAY = (*roles.BEAMS, *roles.COMPASS, "drift", "ground_speed", "radio_altitude", "roll")
SHORTEST_S = 8
ORDINARY = 2.5  # about the highest standard score in a fleet that has no outlier
WHAT = {"roughness": "noisy", "flatness": "flat", "oscillation": "swings"}


def peaks_of(
    fleet: Fleet, results: Mapping[str, Findings], tenth: Mapping[str, float]
) -> list[list[Peak]]:
    """Give each segment's peaks, on the queues' scale.

    A detector's score has no zero of its own. So its median flight scores 1, and the flight at its
    top tenth scores what that one does by the model, which `tenth` has for each queue.
    """
    found: list[list[Peak]] = [[] for _ in fleet.segments]
    for name, result in results.items():
        if name in DETECTORS and len(fleet) < FEWEST:
            continue
        if name == "envelope":
            for member, peak in _of_the_envelope(fleet, result):
                found[member].append(peak)
            continue
        if name == "mkad" and result.changes and "switches" in result.columns:
            peaks = _of_mkad(fleet, result)
        elif name == "smsvar":
            peaks = _of_smsvar(fleet, result)
        elif name in DETECTORS:
            continue  # the model's own tests do their work, in every phase
        else:
            peaks = _of_any(fleet, name, result)
        for member, peak in peaks:
            score = small_fleet_discount(len(fleet)) * (
                1 + peak.score * max(tenth[peak.queue] - 1, 0.3)
            )
            if name not in DETECTORS:  # the user asked for it, so a small fleet does not mute it
                score = max(score, peak.score / ORDINARY)
            if score > 0:
                found[member].append(replace(peak, score=score))
    return found


def _standard(scores: FloatArray) -> FloatArray:
    """Give 0 to the median score, and 1 to that at the top tenth."""
    middle, high = np.quantile(scores, [0.5, 1 - np.clip(3 / len(scores), 0.1, 0.3)])
    return np.asarray((scores - middle) / max(high - middle, 0.2 * (scores.max() - middle), 1e-12))


def _queue(fleet: Fleet, member: int, column: int, row: int) -> Queue | None:
    return queue_of(fleet.channels[column].role, fleet.trajectories[member].phase[row])


def queue_of(role: str | None, phase: int) -> Queue | None:
    """Give the queue for a channel in some phase, or None if it may lead no finding there."""
    if role in NEAR_THE_RUNWAY and phase not in (APPROACH, LANDING, TAKEOFF):
        return None
    purpose = roles.purpose(role)
    return None if purpose == "context" else purpose


def _reading(fleet: Fleet, member: int, column: int, first: int, last: int) -> tuple[Reading, int]:
    """Give a sensor's value where it is farthest from the fleet's band, and that row."""
    if column >= len(fleet.sensor_channels):
        return Reading(column), (first + last) // 2
    x = fleet.segments[member].values[first : last + 1, column]
    band = band_of(fleet, member, column)[:, first : last + 1]
    away = np.abs(departures(x, band)) + 1e-3 * np.nan_to_num(np.abs(x - band[1]))
    row = int(away.argmax())
    return Reading(column, x[row], band[0, row], band[2, row]), first + row


def _of_the_envelope(fleet: Fleet, result: Findings) -> Iterator[tuple[int, Peak]]:
    """Give the strangest channel of each queue."""
    assert result.by_channel is not None
    sizes, spans, tests = result.by_channel
    usual = max(float(np.median(sizes.max(axis=1))), 3.0) / small_fleet_discount(len(fleet))

    def peaks(member: int) -> Iterator[tuple[int, Peak]]:
        segment, left = fleet.segments[member], set(QUEUES)
        for column in np.argsort(-sizes[member], kind="stable")[:6].tolist():
            first, last = spans[member, column].tolist()
            what, score = WHAT.get(tests[member, column], "level"), sizes[member, column] / usual
            queue = _queue(fleet, member, column, (first + last) // 2)
            x = segment.values[first : last + 1, column]
            if queue is None or (score < LOWEST and len(left) < len(QUEUES)) or np.isnan(x).all():
                continue
            if what in ("flat", "swings") and last - first < SHORTEST_S:
                continue
            removed = segment.removed_at.get(fleet.channels[column].recorded, ())
            if what == "flat" and any(first <= s - segment.start_s <= last for s in removed):
                continue  # cleaning drew that line
            rang = fleet.channels[column].recorded in segment.removed and not removed
            if what == "noisy" and rang and fleet.channels[column].role in roles.COMPASS:
                continue  # from being resampled across its wrap
            # A control can jam. Anything else that is flat, or exactly so, is not being measured.
            is_frozen = queue == "flying" or 2 * (np.diff(x) == 0).sum() > len(x)
            if what == "noisy" or (what == "flat" and is_frozen):
                queue = "recorder"
            if queue not in left:
                continue
            left.remove(queue)
            text, (reading, row) = "", _reading(fleet, member, column, first, last)
            if what != "level":
                reading, row = Reading(column, reading.value), (first + last) // 2
            if fleet.channels[column].kind == "switch":
                what, text = "switch", states_text(segment, column, first, last)
            evidence = Evidence(queue, what, (reading,), text)
            yield member, Peak("envelope", float(score), first, last, row, evidence)

    return chain.from_iterable(parallel.on_forks(lambda n: [*peaks(n)], range(len(fleet))))


def states_text(segment: Flight, column: int, first: int, last: int) -> str:
    channel = segment.channels[column]
    x = segment.values[max(first - 1, 0) : last + 1, column]
    x = x[~np.isnan(x)]
    if (changes := int((np.diff(x) != 0).sum())) > 2:
        return f"{channel.name} changes {changes} times in {len(x)} s, unlike in ordinary flights"
    state = channel.state(int(np.bincount(x.astype(int)).argmax()))
    return f"{channel.name} is {state} for about {last - first + 1} s, unlike in ordinary flights"


def _of_mkad(fleet: Fleet, result: Findings) -> Iterator[tuple[int, Peak]]:
    names, scores = [c.name for c in fleet.channels], _standard(result.columns["switches"])
    for member, (segment, changes) in enumerate(zip(fleet.segments, result.changes, strict=True)):
        columns = {names.index(change.switch) for change in changes}
        ordered = sorted(columns, key=lambda column: (-result.shares[member, column], column))
        # A flap's detents are the flap again, which the energy lens has seen.
        ordered = [
            c for c in ordered if _queue(fleet, member, c, -1) and not fleet.channels[c].source
        ]
        if ordered and (queue := _queue(fleet, member, ordered[0], -1)):
            text, *seconds = switch_text(
                [c for c in changes if c.switch == names[ordered[0]]], segment.start_s
            )
            first, last = (second - segment.start_s for second in seconds)
            evidence = Evidence(queue, "switch", tuple(map(Reading, ordered[:3])), text)
            yield member, Peak("mkad", float(scores[member]), first, last, first, evidence)


def _of_smsvar(fleet: Fleet, result: Findings) -> Iterator[tuple[int, Peak]]:
    """Give the peaks that follow a switch's change: the sensors did not answer it as expected."""
    scores, sensors = _standard(result.scores), len(fleet.sensor_channels)
    for member, (segment, (first, last)) in enumerate(
        zip(fleet.segments, result.spans, strict=True)
    ):
        near = segment.values[max(first - 2, 0) : last + 1, sensors:]
        moved = sensors + np.flatnonzero((np.abs(np.diff(near, axis=0)) > 0).any(axis=0))
        moved = (
            moved[[not fleet.channels[column].source for column in moved]] if len(moved) else moved
        )
        order = np.argsort(-result.shares[member, :sensors], kind="stable").tolist()
        # A flap rests so still that any move of it is a surprise.
        blamed = [
            c for c in order[:1] if fleet.channels[c].role not in (*roles.EITHER, *roles.CONTEXT)
        ]
        if (
            len(moved)
            and blamed
            and (queue := _queue(fleet, member, column := int(moved[0]), first))
        ):
            switch, sensor = fleet.channels[column], fleet.channels[blamed[0]]
            text = (
                f"{switch.name} goes to {switch.state(segment.values[last, column])}, and "
                f"{sensor.recorded} does not move as it usually does then"
            )
            evidence = Evidence(queue, "response", (Reading(column), Reading(blamed[0])), text)
            yield member, Peak("smsvar", float(scores[member]), first, last, first, evidence)


def _of_any(fleet: Fleet, name: str, result: Findings) -> Iterator[tuple[int, Peak]]:
    for member, score in enumerate(_standard(result.scores).tolist()):
        (first, last), shares = result.spans[member], result.shares[member]
        order = np.argsort(-1.0 * shares, kind="stable").tolist()
        purposes = ((column, roles.purpose(fleet.channels[column].role)) for column in order)
        for column, queue in purposes:
            if queue != "context":
                reading, row = _reading(fleet, member, column, first, last)
                text = result.remarks[member] if result.remarks else ""
                if np.isnan(reading.value):
                    text = text or f"{fleet.channels[column].name} is unlike in ordinary flights"
                evidence = Evidence(queue, "level", (reading,), text)
                yield member, Peak(name, score, first, last, row, evidence)
                break
