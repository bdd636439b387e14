"""Run the detectors over one fleet, and gather what they say of each flight."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from flightsift.arrays import FloatArray, IntArray
from flightsift.discover import detectors
from flightsift.discover.combine import combine, surprise, without_length_trend
from flightsift.discover.findings import Change, Findings, NotApplicable
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.prepare import Fleet
from flightsift.study import Study


@dataclass(frozen=True, eq=False)
class Finding:
    """What is odd about segment number `member` of `fleet`.

    `detector` gave the span and any remark: it is the one that has a remark on the strongest
    channel, or else the one with the widest span of those that blame it. `shares` has an entry
    for each of the fleet's channels, and sums to 1, or to 0 if nothing is odd.
    """

    fleet: Fleet = field(repr=False)
    member: int
    score: float
    detector: str
    start_s: int
    end_s: int
    shares: FloatArray = field(repr=False)
    remark: str
    changes: tuple[Change, ...]
    columns: Mapping[str, float]
    traces: Mapping[str, FloatArray] = field(repr=False)
    phases: IntArray | None = field(repr=False)

    @property
    def segment(self) -> Flight:
        return self.fleet.segments[self.member]

    @property
    def strongest(self) -> list[int]:
        """The columns with any share, strongest first."""
        order = np.argsort(-self.shares.round(6), kind="stable")
        return [int(column) for column in order if self.shares[column] > 1e-3]

    @property
    def top_channels(self) -> list[str]:
        """Up to five recorded channels, strongest first."""
        return strongest_recorded(self.fleet, self.shares, 5)


def strongest_recorded(
    fleet: Fleet, shares: FloatArray, most: int, least: float = 0.1
) -> list[str]:
    """Name the recorded channels with at least `least` of the strongest one's share."""
    totals: dict[str, float] = {}
    for channel, share in zip(fleet.channels, shares, strict=True):
        totals[channel.recorded] = round(totals.get(channel.recorded, 0) + share, 6)
    names = sorted(totals, key=lambda name: -totals[name])[:most]
    return [name for name in names if totals[name] > least * totals[names[0]]]


def judge(fleet: Fleet, study: Study) -> tuple[list[Finding], list[pd.DataFrame], list[str]]:
    """Give a finding for each segment, the detectors' tables, and why any could not run."""
    results: dict[str, Findings] = {}
    notes: list[str] = []
    for name in dict.fromkeys(study.detectors):
        try:
            results[name] = detectors.load(name)(fleet, study)
            notes += results[name].notes
        except NotApplicable as reason:
            notes.append(f"The detector {name} did not run: {reason}.")
    if not results:
        raise InputError(" ".join(["detectors: none can run on these flights.", *notes]))

    twin = _first_twins(fleet)
    lengths = np.array([len(segment) for segment in fleet.segments])
    scores = {name: result.scores[twin] for name, result in results.items()}
    if study.discount_length:
        scores = {name: without_length_trend(x, lengths) for name, x in scores.items()}
    scores = {name: x.round(6) + 0.0 for name, x in scores.items()}
    surprises = np.column_stack([surprise(x) for x in scores.values()])
    surprises += (surprises > 0) * [result.bonus for result in results.values()]
    combined = combine(surprises).round(6)
    says = _says([r.shares[twin] for r in results.values()], surprises, len(fleet.channels))
    says *= np.array([result.voice for result in results.values()])[:, None, None]
    shares = _summing_to_one(says.sum(axis=0))
    columns = {f"score_{name}": x for name, x in scores.items()} | {
        f"{name}_{key}": x[twin] for name, r in results.items() for key, x in r.columns.items()
    }

    findings = []
    for member, segment in enumerate(fleet.segments):
        strongest = shares[member].argmax()
        say = dict(zip(results, says[:, member, strongest], strict=True))
        agreeing = [key for key in results if say[key] >= 0.3 * max(say.values())]
        name = max(agreeing, key=lambda key: np.ptp(results[key].spans[twin[member]]))
        for other, result in results.items():
            if (
                result.remarks
                and result.remarks[member]
                and result.shares[member].argmax() == strongest
            ):
                name = other
        first, last = results[name].spans[twin[member]]
        remarks = results[name].remarks
        findings.append(
            Finding(
                fleet,
                member,
                float(combined[member]),
                name,
                segment.start_s + int(first),
                segment.start_s + int(last),
                shares[member],
                remarks[member] if remarks else "",
                next((r.changes[member] for r in results.values() if r.changes), ()),
                {key: x[member] for key, x in columns.items()},
                {key: r.traces[member] for key, r in results.items() if r.traces},
                next((r.phases[member] for r in results.values() if r.phases), None),
            )
        )
    tables = [r.table.assign(detector=name) for name, r in results.items() if r.table is not None]
    return findings, tables, notes


def _first_twins(fleet: Fleet) -> list[int]:
    """Point each segment to the first with the same data, so that sampling cannot part equals."""
    first: dict[bytes, int] = {}
    digests = (hashlib.sha256(segment.values.tobytes()).digest() for segment in fleet.segments)
    return [first.setdefault(digest, member) for member, digest in enumerate(digests)]


def _says(parts: list[FloatArray], surprises: FloatArray, channels: int) -> FloatArray:
    """Weigh shares, to (detectors, flights, channels). The most surprised has most of the say."""
    says = np.zeros((*surprises.T.shape, channels))
    for say, shares, weight in zip(says, parts, (surprises.T + 0.1) ** 4, strict=True):
        say[:, : shares.shape[1]] = weight[:, None] * _summing_to_one(shares)
    return says


def _summing_to_one(shares: FloatArray) -> FloatArray:
    return np.asarray(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300))
