"""New flights against a baseline: the anomaly monitor of section 3.2.1."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import PurePosixPath
from typing import get_args

import numpy as np
import pandas as pd

from flightsift import kc, roles
from flightsift._internal import display
from flightsift.errors import InputError
from flightsift.flight import Flight, Skipped
from flightsift.monitor.downloads import Download, Samples, pack
from flightsift.monitor.engines import EngineCheck, check_engines
from flightsift.monitor.learn import Baseline
from flightsift.profiles import Recorder
from flightsift.read.recordings import FlightsLike, Recordings, load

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
class Result:
    """What the monitor says of one flight. `pandas.DataFrame(results)` makes a table of several.

    Attributes
    ----------
    flight, file
        The flight's id, and the file that it was read from.
    anomalous
        Whether any test failed, or None if the flight could not be judged.
    bad_actors
        The channels that are outside their usual range, worst first.
    reason
        Why it could not be judged.
    context
        The segment, its seconds, and the flight's time and tail.
    failed, tests
        The names of the tests that failed, and each test's statistic and threshold.
    excess
        How far each bad actor is from usual.
    engines
        Whether an odd engine sensor is odd on one engine, or on them all.
    missing
        The baseline's channels that the flight lacks.
    warnings
        What had to be guessed or mended.
    download
        The recorded values that are sent on with an anomaly.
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

    def _repr_html_(self) -> str:
        said = {True: "is anomalous", False: "is nominal", None: "could not be judged"}
        tests = pd.DataFrame([{"test": test, **values} for test, values in self.tests.items()])
        return display.card(
            f"Flight {self.flight} {said[self.anomalous]}",
            display.text(self.reason or "A test fails if its statistic is above its threshold."),
            display.listed("Bad actors", self.bad_actors, is_open=True),
            display.table(tests),
            display.listed("Missing channels", self.missing),
            display.listed("Warnings", self.warnings, is_open=True),
        )

    def to_json(self) -> str:
        """Write the result as the `monitor` command does.

        Returns
        -------
        str
            One line of JSON.
        """
        return json.dumps(asdict(self), allow_nan=False)


def judge(
    baseline: Baseline,
    flights: FlightsLike,
    *,
    download: Download = "simple",
    skipped: Sequence[Skipped] = (),
) -> Iterator[Result]:
    """Test new flights against a baseline, each by itself.

    Parameters
    ----------
    baseline
        What `baseline` or `load` gave.
    flights
        Anything that `flightsift.load` takes. Files are read by the baseline's study.
    download
        Which values an anomaly's result holds: `simple` for its bad actors', `group` for those of
        their whole groups, or `none`.
    skipped
        Other files that could not be read. Each gets a result that says why.

    Yields
    ------
    Result
        One for each file that was skipped, and then one for each flight's segment as it is reached.
    """
    if download not in get_args(Download):
        raise InputError(f"download: choose from {', '.join(get_args(Download))}, not {download!r}")
    if not isinstance(baseline, Baseline):
        raise InputError("`judge` takes a Baseline first. `monitor.load` opens a stored one")
    yield from map(_not_read, skipped)
    # An iterator may bring flights as they land, so each is judged before the next is asked for.
    for source in flights if isinstance(flights, Iterator) else [flights]:
        recordings = source if isinstance(source, Recordings) else load(source, baseline.study)
        yield from (_not_read(skip) for skip in recordings.skipped if skip not in skipped)
        own = baseline
        if isinstance(recorder := recordings.study.recorder, Recorder):  # for its `same_as`
            own = replace(own, study=own.study.model_copy(update={"recorder": recorder}))
        for flight in recordings:
            try:
                renamed = own.recipe.renamed(flight, own.study)
                check_channels(own, [channel.name for channel in renamed.channels])
                results = [_result(own, flight, renamed, s, download) for s in own.segments(flight)]
            except InputError as error:
                results = [Result(flight.id, None, reason=str(error), file=flight.file)]
            yield from results


def _not_read(skip: Skipped) -> Result:
    return Result(PurePosixPath(skip.file).stem, None, reason=skip.reason, file=skip.file)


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


def _result(
    baseline: Baseline, flight: Flight, renamed: Flight, segment: Flight, download: Download
) -> Result:
    """`renamed` is the flight with the fleet's names. The result has the flight's own."""
    study, nominal = baseline.study, baseline.nominal
    own = {roles.key(c.name): flight.channels[i] for i, c in enumerate(renamed.channels)}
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
    return Result(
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
