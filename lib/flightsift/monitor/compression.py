"""One segment against the nominal set: the anomaly monitor of section 3.2.1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from flightsift import kc
from flightsift._internal.arrays import FloatArray, bridge
from flightsift.discover.detector_peaks import queue_of, states_text
from flightsift.discover.findings import span_of
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.kc.online import Judgement
from flightsift.monitor.learn import Baseline
from flightsift.queues.peaks import Peak
from flightsift.queues.traces import Evidence, Reading

LEAST_RECORDED = 1 / 3


@dataclass(frozen=True, eq=False)
class Compared:
    """`order` has the recorded columns, by falling excess. `rows` are the segment's, framed."""

    baseline: Baseline
    segment: Flight
    frame: FloatArray
    judgement: Judgement
    order: list[int]
    rows: np.ndarray

    @property
    def outside(self) -> list[int]:
        return [c for c in self.order if self.judgement.excess[c] > self.baseline.nominal.outside]

    @property
    def bad_actors(self) -> list[int]:
        """An anomaly in the totals may leave every channel in range. The oddest stands for it."""
        return (self.outside or self.order[:1]) if self.judgement.failed else []

    def warnings(self, names: Sequence[str]) -> Iterator[str]:
        (shortest, longest), length = self.baseline.lengths_s, len(self.segment)
        if not 0.8 * shortest <= length <= 1.25 * longest:
            usual = f"{shortest} to {longest}"
            yield f"its segment lasts {length} s, where the history's last {usual} s"
        recorded = dict(zip(names, np.isfinite(self.frame).mean(axis=0), strict=True))
        if thin := [f"{name} {share:.0%}" for name, share in recorded.items() if 0 < share < 0.75]:
            yield f"gaps count as nominal, and only this much is recorded: {', '.join(thin)}"

    def peak(self, phases: np.ndarray, scale: float) -> Peak | None:
        """Tell of a failed test by its first clear bad actor that may lead a finding.

        `phases` are those of the segment's rows. A channel that just fails scores `scale`.
        """
        nominal, excess = self.baseline.nominal, self.judgement.excess
        for column in (c for c in self.bad_actors if excess[c] >= excess[self.order[0]] / 2):
            channel, scaling = self.baseline.channels[column], self.baseline.framing.scaling
            low, middle, high = np.percentile(nominal.frames.values[column], [10, 50, 90], axis=0)
            away = np.abs(bridge(self.frame[:, column]) - middle) / (high - low + 0.1)
            start, end = span_of(away)
            worst = start + int(away[start : end + 1].argmax())
            first, last, row = self.rows[[start, end, worst]].tolist()
            queue, x = queue_of(channel.role, phases[row]), self.segment.values[:, column]
            if queue is None or np.isnan(x[first : last + 1]).all():
                continue
            if channel.kind == "switch":
                text = states_text(self.segment, column, first, last)
                evidence = Evidence(queue, "switch", (Reading(column),), text)
            else:
                band = np.array([low[worst], high[worst]]) * scaling.spread[column]
                reading = Reading(column, bridge(x)[row], *(band + scaling.centre[column]))
                evidence = Evidence(queue, "level", (reading,))
            times = max(excess[column] / max(nominal.thresholds["channel"], 1), 1)
            return Peak(
                "compression", scale * float(1 + np.log(times) / 2), first, last, row, evidence
            )
        return None


def compare(baseline: Baseline, segment: Flight) -> Compared:
    settings, nominal, frame = baseline.study.kc, baseline.nominal, baseline.framing(segment)
    if (share := np.isfinite(frame).mean()) < LEAST_RECORDED:
        raise InputError(f"too little data: only {share:.0%} of its frame is recorded")
    present = np.asarray(np.isfinite(frame).any(axis=0))
    frames = kc.filled(frame[None], np.moveaxis(nominal.frames.values, 0, 2))
    found = nominal.judge(kc.cube(frames, settings.measure, settings.compressor), present)
    order = np.argsort(-found.excess.round(6), kind="stable")[: present.sum()].tolist()
    rows = baseline.framing.rows(len(segment)).clip(0, len(segment) - 1)
    return Compared(baseline, segment, frame, found, order, rows)
