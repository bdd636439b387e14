"""New flights against a baseline: the anomaly monitor of section 3.2.1."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import PurePosixPath
from typing import get_args

import numpy as np

from flightsift import kc, roles
from flightsift.errors import InputError
from flightsift.flight import Flight, Skipped
from flightsift.monitor.downloads import Download, Samples, pack
from flightsift.monitor.engines import EngineCheck, check_engines
from flightsift.monitor.learn import Baseline

MOST_BAD_ACTORS = 10
LEAST_RECORDED = 1 / 3


@dataclass(frozen=True)
class Context:
    """The frame's phase, the flight's time and tail if known, and the frame's seconds."""

    phase: str
    time: str | None
    tail: str | None
    start_s: int
    end_s: int


@dataclass(frozen=True)
class Verdict:
    """What the monitor says of one flight. docs/monitor.md describes each field.

    `anomalous` is None if the flight could not be judged, and `reason` then says why.
    """

    flight: str
    anomalous: bool | None
    bad_actors: tuple[str, ...] = ()
    reason: str | None = None
    file: str = ""
    context: Context | None = None
    failed: tuple[str, ...] = ()
    tests: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    excess: Mapping[str, float] = field(default_factory=dict)
    engines: tuple[EngineCheck, ...] = ()
    missing: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    download: Mapping[str, Samples] = field(default_factory=dict, repr=False)

    def to_json(self) -> str:
        return json.dumps(asdict(self), allow_nan=False)


def judge(
    baseline: Baseline,
    flights: Iterable[Flight],
    *,
    download: Download = "simple",
    skipped: Sequence[Skipped] = (),
) -> Iterator[Verdict]:
    """Give a verdict on each file in `skipped`, then on each flight's segment as it is reached."""
    if download not in get_args(Download):
        raise InputError(f"download: choose from {', '.join(get_args(Download))}, not {download!r}")
    for skip in skipped:
        yield Verdict(PurePosixPath(skip.file).stem, None, reason=skip.reason, file=skip.file)
    for flight in flights:
        try:
            check_channels(baseline, [channel.name for channel in flight.channels])
            segments = baseline.segments(flight)
            verdicts = [_verdict(baseline, flight, segment, download) for segment in segments]
        except InputError as error:
            verdicts = [Verdict(flight.id, None, reason=str(error), file=flight.file)]
        yield from verdicts


def when(flight: Flight) -> str | None:
    """Give a flight's date and time, as far as its facts tell them."""
    return " ".join(flight.facts[fact] for fact in ("date", "time") if fact in flight.facts) or None


def check_channels(baseline: Baseline, names: Sequence[str], where: str = "") -> None:
    has = set(map(roles.key, names))
    wanted = list(dict.fromkeys(channel.recorded for channel in baseline.channels))
    lacks = [name for name in wanted if roles.key(name) not in has]
    if 2 * len(lacks) > len(wanted):
        raise InputError(
            f"{where}the baseline was made for other channels: this flight lacks {len(lacks)} of "
            f"its {len(wanted)}, such as {', '.join(lacks[:5])}"
        )


def _verdict(baseline: Baseline, flight: Flight, segment: Flight, download: Download) -> Verdict:
    study, nominal = baseline.study, baseline.nominal
    own = {roles.key(channel.name): channel for channel in flight.channels}
    names = [own.get(roles.key(c.recorded), c).recorded for c in baseline.channels]
    frame = baseline.framing(segment)
    recorded_share = np.isfinite(frame).mean(axis=0)
    present = recorded_share > 0
    if recorded_share.mean() < LEAST_RECORDED:
        raise InputError(
            f"too little data: only {recorded_share.mean():.0%} of its frame is recorded"
        )
    frames = kc.filled(frame[None], np.moveaxis(nominal.frames.values, 0, 2))
    found = nominal.judge(kc.cube(frames, study.kc.measure, study.kc.compressor), present)

    excess: dict[str, float] = {}
    for column in np.argsort(-found.excess.round(6), kind="stable")[: present.sum()]:
        excess.setdefault(names[column], round(float(found.excess[column]), 3))
    # An anomaly in the totals may leave every channel in range. Then the strongest stands for it.
    outside = [name for name in excess if excess[name] > nominal.outside] or list(excess)[:1]
    bad_actors = tuple(outside[:MOST_BAD_ACTORS] if found.failed else ())
    judged = [channel for channel in flight.channels if channel.name in excess]
    engines = check_engines(judged, excess, nominal.outside, nominal.thresholds["channel"])

    rows = baseline.framing.rows(len(segment)).clip(0, len(segment) - 1)
    first, last = (segment.start_s + int(row) for row in rows[[0, -1]])
    recorded = flight.part(first - flight.start_s, last - flight.start_s + 1)
    return Verdict(
        segment.id,
        bool(found.failed),
        bad_actors,
        file=flight.file,
        context=Context(study.lined_up, when(flight), flight.facts.get("tail"), first, last),
        failed=found.failed,
        tests={
            test: {"statistic": value, "threshold": nominal.thresholds[test]}
            for test, value in found.statistics.items()
        },
        excess={name: excess[name] for name in bad_actors},
        engines=engines if found.failed else (),
        missing=tuple(name for name in dict.fromkeys(names) if name not in excess),
        warnings=(
            *segment.warnings,
            *_warnings(baseline, len(segment), dict(zip(names, recorded_share, strict=True))),
        ),
        download=pack(recorded, bad_actors, download, study),
    )


def _warnings(baseline: Baseline, length: int, recorded: Mapping[str, float]) -> Iterator[str]:
    shortest, longest = baseline.lengths_s
    if not 0.8 * shortest <= length <= 1.25 * longest:
        yield f"its segment lasts {length} s, where the history's last {shortest} to {longest} s"
    if thin := [f"{name} {share:.0%}" for name, share in recorded.items() if 0 < share < 0.75]:
        yield f"gaps count as nominal, and only this much is recorded: {', '.join(thin)}"
