"""New flights against a baseline, each by itself."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import zip_longest
from pathlib import PurePosixPath
from typing import Any, NamedTuple, get_args

import pandas as pd

from flightsift import roles
from flightsift._internal import display
from flightsift.discover import Finding
from flightsift.discover.tables import COLUMNS, queue_row
from flightsift.errors import InputError
from flightsift.flight import Flight, Skipped
from flightsift.monitor.compression import Compared, compare
from flightsift.monitor.downloads import Download, Samples, pack
from flightsift.monitor.engines import EngineCheck, check_engines
from flightsift.monitor.learn import Baseline
from flightsift.monitor.scored import DID_NOT_RUN, Scored, score
from flightsift.prepare.align import keep_channels
from flightsift.profiles import Recorder
from flightsift.read.recordings import FlightsLike, Recordings, load

MOST_BAD_ACTORS = 10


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
        The channels behind an anomaly, worst first.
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
    findings
        The flight's findings in every phase, strongest first, each with the columns of
        findings.csv. Those that make it anomalous are `flagged`.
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
    findings: tuple[Mapping[str, Any], ...] = ()

    def _repr_html_(self) -> str:
        said = {True: "is anomalous", False: "is nominal", None: "could not be judged"}
        tests = pd.DataFrame([{"test": test, **values} for test, values in self.tests.items()])
        return display.card(
            f"Flight {self.flight} {said[self.anomalous]}",
            display.text(self.reason or "A test fails if its statistic is above its threshold."),
            display.listed("Bad actors", self.bad_actors, is_open=True),
            display.listed("Findings", (f["summary"] for f in self.findings), is_open=True),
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


class Judged(NamedTuple):
    """A result, with the recording and the scores behind it if it could be judged."""

    result: Result
    flight: Flight | None = None
    scored: Scored | None = None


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
    yield from (own.result for own in judge_each(baseline, flights, download, skipped))


def judge_each(
    baseline: Baseline, flights: FlightsLike, download: Download, skipped: Sequence[Skipped] = ()
) -> Iterator[Judged]:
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
                results = _judged(own, flight, download)
            except InputError as error:
                results = [Judged(Result(flight.id, None, reason=str(error), file=flight.file))]
            yield from results


def _not_read(skip: Skipped) -> Judged:
    return Judged(Result(PurePosixPath(skip.file).stem, None, reason=skip.reason, file=skip.file))


def when(flight: Flight) -> str | None:
    """Give a flight's date and time, as far as its facts tell them."""
    return " ".join(flight.facts[fact] for fact in ("date", "time") if fact in flight.facts) or None


def check_channels(baseline: Baseline, names: Sequence[str], where: str = "") -> None:
    has = set(map(roles.key, names))
    wanted = list(dict.fromkeys(channel.recorded for channel in baseline.channels))
    lacks = [name for name in wanted if roles.key(name) not in has]
    if 2 * len(lacks) > len(wanted):
        hint = ". Titles above a stream's header need `header_line` in a profile" * bool(where)
        raise InputError(
            f"{where}the baseline was made for other channels, so this flight is of another "
            f"aircraft type or recorder: it lacks {len(lacks)} of the {len(wanted)}, such as "
            f"{', '.join(lacks[:5])}{hint}"
        )


def _judged(baseline: Baseline, flight: Flight, download: Download) -> list[Judged]:
    study, model = baseline.study, baseline.queues
    cleaned, phases = baseline.recipe.cleaned(flight, study)
    check_channels(baseline, [channel.name for channel in cleaned.channels])
    unframed: tuple[str, ...] = ()
    try:
        segments = baseline.recipe.segments(cleaned, phases, study)
        # The queues' tests see all of it, and a stub would fail these for its length alone.
        is_unfinished = baseline.recipe.has_fields and not phases.touchdowns
        is_short = 2 * len(segments[0]) < baseline.lengths_s[0]
        if model.segment != study.segment and (is_unfinished or is_short):
            raise InputError("its approach is cut off, or far shorter than any of the history's")
        framed = [compare(baseline, part) for part in keep_channels(segments, baseline.channels)]
    except InputError as error:
        if model.segment == study.segment or not phases.legs:
            raise
        framed, unframed = [], (f"the compression tests {DID_NOT_RUN}: {error}",)
    own = {roles.key(c.name): flight.channels[i].name for i, c in enumerate(cleaned.channels)}
    found = []
    for prepared, compared in zip_longest(model.prepared(cleaned, phases, study), framed):
        scored = score(model, prepared, compared, own)
        result = _result(baseline, flight, own, compared, scored, download)
        found.append(Judged(replace(result, warnings=result.warnings + unframed), flight, scored))
    return found


def _result(
    baseline: Baseline,
    flight: Flight,
    own: Mapping[str, str],
    compared: Compared | None,
    scored: Scored,
    download: Download,
) -> Result:
    """`own` has the flight's name for each key of the fleet's. The result uses the flight's."""
    nominal, examined = baseline.nominal, scored.strongest.segment
    names = [own.get(roles.key(c.recorded), c.recorded) for c in baseline.channels]
    tests, excess, bad_actors, warnings = {}, dict[str, float](), [], list[str]()
    phase, first = baseline.queues.segment, examined.start_s
    last = first + len(examined) - 1
    if compared:
        for test, value in compared.judgement.statistics.items():
            tests[test] = {"statistic": value, "threshold": nominal.thresholds[test]}
        for column in compared.order:
            excess.setdefault(names[column], round(float(compared.judgement.excess[column]), 3))
        bad_actors = [names[column] for column in compared.bad_actors]
        warnings = [*compared.segment.warnings, *compared.warnings(names)]
        first, last = (compared.segment.start_s + compared.rows[[0, -1]]).tolist()
        phase = baseline.study.lined_up
    judged = [channel for channel in flight.channels if channel.name in excess]
    engines = check_engines(judged, excess, nominal.outside, nominal.thresholds["channel"])
    findings = [*map(_told, scored.findings)]
    leads = [found["top_channels"] for found in findings if found["flagged"]]
    tests |= scored.tests
    failed = tuple(test for test, x in tests.items() if x["statistic"] > x["threshold"])
    if {*failed} & {*scored.tests}:
        bad_actors += [name for rank in zip_longest(*leads) for name in rank if name]
        context = {c.name for c in flight.channels if roles.purpose(c.role) == "context"}
        bad_actors.sort(key=context.__contains__)
    recorded = {channel.name for channel in flight.channels}
    bad_actors = [name for name in dict.fromkeys(bad_actors) if name in recorded][:MOST_BAD_ACTORS]
    present = excess if compared else recorded
    frame = flight.part(first - flight.start_s, last - flight.start_s + 1)
    return Result(
        examined.id,
        bool(failed),
        tuple(bad_actors),
        file=flight.file,
        context=Context(phase, when(flight), flight.facts.get("tail"), first, last),
        failed=failed,
        tests=tests,
        excess={name: excess.get(name, 0.0) for name in bad_actors},
        engines=engines if failed else (),
        missing=tuple(name for name in dict.fromkeys(names) if name not in present),
        warnings=tuple(dict.fromkeys([*examined.warnings, *warnings, *scored.warnings])),
        download=pack(frame, bad_actors, download, baseline.study),
        findings=tuple(findings),
    )


def _told(found: Finding) -> dict[str, Any]:
    row = queue_row(found) | {"top_channels": found.top_channels}
    return {key: row[key] for key in (*COLUMNS, "flagged") if key not in ("rank", "flight")}
