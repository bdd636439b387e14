"""From the tests' traces to one flight's findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.kernels import kernel
from flightsift.flight import Channel
from flightsift.queues.traces import Evidence, Trace
from flightsift.roles import Queue

MOST_PEAKS = 6  # peaks of one test in one flight
LOWEST = 0.85  # no finding scores less
APART_S = 20
LONGEST_S = 120  # that merging may make a finding
REPEATS = 2  # findings of one kind in one flight
LOG_SCORED = ("frozen", "dead", "blank", "absent", "gap", "impossible")
DIRECTED = ("level", "shift", "drift")


@dataclass(frozen=True, slots=True)
class Peak:
    """Rows `first` to `last` of a flight, worst at `worst`. A usual flight's worst scores 1."""

    test: str
    score: float
    first: int
    last: int
    worst: int
    evidence: Evidence

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Peak, (self.test, self.score, self.first, self.last, self.worst, self.evidence)

    @property
    def queue(self) -> Queue:
        return self.evidence.queue

    @property
    def columns(self) -> list[int]:
        return [reading.column for reading in self.evidence.readings]

    def kind(self, channels: Sequence[Channel]) -> str:
        """Name it by its queue, leading channel and direction, as in `flying:IAS:low`."""
        what, lead = self.evidence.what, self.evidence.readings[0]
        if what in DIRECTED:
            what = f"{what} {'high' if lead.is_high else 'low'}".removeprefix("level ")
        return f"{self.queue}:{'all' if what == 'gap' else channels[lead.column].recorded}:{what}"


def peaks(test: str, trace: Trace, usual: FloatArray, length: int) -> Iterator[Peak]:
    """Take the highest peak, with the steps above half of it, and then look elsewhere."""
    scores, step_s = np.divide(trace.sizes, usual, order="C"), trace.step_s
    order = np.empty(scores.shape[1], np.int64)
    for number in range(MOST_PEAKS):
        least = LOWEST if number else 0.0
        score, worst, start, stop, count = _take_highest(
            scores, least, -(-APART_S // step_s), order
        )
        if not count:
            return
        measures = order[:count].tolist()
        evidence = trace.evidence(slice(start, stop), worst, measures)
        if evidence and evidence.readings:
            rows = start * step_s, stop * step_s - 1, worst * step_s + step_s // 2
            first, last, row = (min(row, length - 1) for row in rows)
            if evidence.what in LOG_SCORED and score > 1:
                score = 1 + float(np.log(score)) / 2
            yield Peak(test, score, first, last, row, evidence)


@kernel
def _take_highest(
    scores: FloatArray, least: float, apart: int, order: IntArray
) -> tuple[float, int, int, int, int]:
    """Give the highest score, its step, the run around it, and how many measures are in the run.

    Those go to `order`, strongest first, and are set to 0 there and for `apart` steps each side.
    """
    score, worst, lead = least, -1, 0
    for step in range(len(scores)):
        for m in range(scores.shape[1]):
            if not scores[step, m] <= score:
                score, worst, lead = scores[step, m], step, m
                if score != score:
                    raise ValueError("a test gave NaN")
    if worst < 0:
        return score, 0, 0, 0, 0
    start = _end_of_run(scores, lead, worst, -1, apart // 2)
    stop = _end_of_run(scores, lead, worst, 1, apart // 2) + 1
    during = np.zeros(scores.shape[1])
    for step in range(start, stop):
        for m in range(len(during)):
            during[m] += scores[step, m]
    half, count, m = during[lead] / 2, 0, lead
    while during[m] >= half:
        order[count], count, during[m] = m, count + 1, -np.inf
        for step in range(max(start - apart, 0), min(stop + apart, len(scores))):
            scores[step, m] = 0
        for other in range(len(during)):
            if during[other] > during[m] or (during[other] == during[m] and other < m):
                m = other
    return score, worst, start, stop, count


@kernel
def _end_of_run(scores: FloatArray, m: int, worst: int, way: int, pause: int) -> int:
    """Go one way from a peak while the steps are half as high, over any short pauses."""
    end = worst
    for step in range(worst, len(scores) if way > 0 else -1, way):
        if abs(step - end) > pause:
            break
        if scores[step, m] >= scores[worst, m] / 2:
            end = step
    return end


def distinct(found: Sequence[Peak], channels: Sequence[Channel]) -> list[Peak]:
    """Keep one peak for each thing that happened, strongest first.

    A reading that cannot be true says nothing of the flying or of the aircraft. Peaks of a queue
    that nearly touch are one event if they are related.
    """
    false = [p for p in found if p.queue == "recorder" and p.score >= 1]
    kept: list[Peak] = []
    for peak in sorted(found, key=lambda p: (-p.score, p.first)):
        if false and any(_explains(fault, peak) for fault in false):
            continue
        for place, other in enumerate(kept):
            if _related(peak, other, channels) and _gap(peak, other) <= 2 * APART_S:
                kept[place] = _merged(other, peak)
                is_close = _gap(peak, other) <= APART_S
                if kept[place] is not other or is_close or _is_much_weaker(other, peak):
                    break
        else:
            kept.append(peak)
    kinds = [peak.kind(channels) for peak in kept]
    return [peak for n, peak in enumerate(kept) if kinds[:n].count(kinds[n]) < REPEATS]


def _related(a: Peak, b: Peak, channels: Sequence[Channel]) -> bool:
    """A manoeuvre may show in any channel, and a fault in an engine in any of its cylinders."""
    if (queue := a.queue) != b.queue or queue == "flying":
        return queue == b.queue
    role, other = (channels[peak.columns[0]].role for peak in (a, b))
    is_alike = queue == "aircraft" and role is not None and role == other
    return is_alike or bool({*a.columns} & {*b.columns})


def _explains(fault: Peak, peak: Peak) -> bool:
    """Noise and impossible readings are full of jumps, so they explain those too."""
    if fault.columns[0] not in peak.columns[: 2 if peak.queue == "flying" else 1]:
        return False
    if fault.evidence.what == "impossible":  # a marker is smeared over the seconds around it
        return peak.evidence.what != "impossible" and _gap(peak, fault) < LONGEST_S
    if fault.evidence.what == "disagrees" and fault.score < peak.score:
        return False  # in a manoeuvre, one instrument lags another
    if (fault.evidence.what, peak.queue) == ("frozen", "aircraft") and (
        peak.first < fault.first - APART_S / 2
    ):
        return False  # it went wrong before it stood still, as a pressure does that falls to 0
    is_noise = (fault.evidence.what, peak.evidence.what) == ("noisy", "jump")
    return _gap(peak, fault) < 0 and (peak.queue != "recorder" or is_noise)


def _is_much_weaker(strong: Peak, weak: Peak) -> bool:
    return weak.score < 0.6 * strong.score


def _merged(strong: Peak, weak: Peak) -> Peak:
    """Let a nearly as strong peak add its channels and extremes, and a few seconds."""
    first, last = min(strong.first, weak.first), max(strong.last, weak.last)
    fits = last - first < max(LONGEST_S, strong.last - strong.first + 1)
    are_levels = strong.evidence.what == weak.evidence.what == "level"
    if _is_much_weaker(strong, weak) or not fits or not are_levels:
        return strong
    readings = {reading.column: reading for reading in strong.evidence.readings}
    for new in weak.evidence.readings:
        old = readings.setdefault(new.column, new)
        if strong.queue == "aircraft" and old.is_high == new.is_high == (new.value > old.value):
            readings[new.column] = replace(old, value=new.value)
    evidence = replace(strong.evidence, readings=tuple(readings.values()))
    return replace(strong, first=first, last=last, evidence=evidence)


def _gap(a: Peak, b: Peak) -> int:
    return max(a.first, b.first) - min(a.last, b.last) - 1
