"""`flightsift baseline` and `flightsift monitor`: fit and store, then load and score."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from flightsift import monitor, read, rules
from flightsift._internal.files import check_apart, check_writable
from flightsift.discover import Discovery
from flightsift.errors import InputError
from flightsift.monitor.batch import Gathering
from flightsift.monitor.downloads import Download
from flightsift.monitor.increments import check_replaceable
from flightsift.monitor.results import Judged, check_channels, judge_each
from flightsift.monitor.store import FORMAT
from flightsift.roles import QUEUES
from flightsift.study import Study

WRITTEN = ("findings.csv", "report.html")


def store_baseline(paths: list[Path], out: Path, study: Study) -> None:
    FORMAT.check_replaceable(out)
    learnt = monitor.baseline(read.read(paths, study, ignore=[out]), study)
    monitor.save(learnt, out)
    for note in learnt.notes:
        print(note, file=sys.stderr)
    print(
        f"{out}: {len(learnt.members)} nominal of {learnt.flights} {learnt.study.segment} "
        f"segments, with thresholds for {100 * study.monitor.false_alarms:g}% false alarms"
    )
    if model := learnt.model:
        where = "any phase" if model.segment == "whole" else f"the {model.segment}"
        scores = ", ".join(f"{model.thresholds[queue]:.2f} in {queue}" for queue in QUEUES)
        print(f"a finding in {where} flags its flight past a score of {scores}")
    if learnt.live:
        print(learnt.live)


def monitor_flights(
    file: Path,
    paths: list[Path],
    increment: Path | None,
    recurring: int,
    download: Download,
    out: Path | None = None,
    verdicts: Path | None = None,
) -> None:
    stored, written = monitor.load(file), [out / name for name in WRITTEN] if out else []
    given = [file, *filter(None, [increment, verdicts])]
    # Whatever is wrong with these is said before the long work.
    check_apart(given, written)
    if increment:
        check_replaceable(increment)
    marks = read.read_verdicts(verdicts, study=stored.study) if verdicts else None
    if out:
        check_writable(out)
        _check_no_verdict_is_lost(written[0], marks)
        stored = _with_rules_at_hand(stored)
    batch = Gathering(stored)
    for line in _lines(stored, paths, [*given, *written, *stored.study.files], download):
        try:
            print((line.result if isinstance(line, Judged) else line).to_json(), flush=True)
        except BrokenPipeError:  # nobody is listening, so only the files are left to do
            if not (increment or out):
                return
        if isinstance(line, Judged):
            batch.add(line)
    try:
        found = batch.discovery()
    except InputError as error:
        if Path("-") not in paths:
            raise InputError(f"{file}: {error}") from error
        found = None  # a stream may end anywhere, and its line says why it has no result
    if increment:
        content = monitor.increment(stored, batch.results, recurring=recurring)
        monitor.write_increment(content, increment)
        print(f"{increment}: {len(content['failure_modes'])} failure mode(s)", file=sys.stderr)
    summary = _summed_up(found, out, verdicts) if found else "No flight could be judged."
    print(summary, file=sys.stderr)


def _check_no_verdict_is_lost(file: Path, marks: pd.DataFrame | None) -> None:
    try:
        held = read.read_verdicts(file).query("verdict != ''")
    except InputError:  # it is not there, or nobody has marked it
        return
    given = set() if marks is None else {*marks["verdict"].items()}
    if not {*held["verdict"].items()} <= given:
        raise InputError(
            f"{file}: it holds verdicts, which this run would overwrite. Move it, and give it to "
            "--verdicts"
        )


def _with_rules_at_hand(stored: monitor.Baseline) -> monitor.Baseline:
    """A baseline names its rules file, and may have moved to a machine that lacks it."""
    try:
        rules.load(stored.study.rules)
    except InputError as error:
        print(f"The report checks no rules: {error}", file=sys.stderr)
        return replace(stored, study=stored.study.model_copy(update={"rules": None}))
    return stored


def _summed_up(found: Discovery, out: Path | None, verdicts: Path | None) -> str:
    marks = None
    if verdicts:
        marks = read.read_verdicts(verdicts, found.fleet.ids, found.study)
        known, found = found.notes, found.review(marks)
        for note in found.notes[len(known) :]:
            print(note, file=sys.stderr)
    if out is None:
        return found.summary
    from flightsift import report

    report.folder.write_all(found, report.follow_up(found, None, marks), out, ())
    return f"{found.summary} Open {out / 'report.html'}"


def _lines(
    stored: monitor.Baseline, paths: list[Path], own: list[Path], download: Download
) -> Iterator[monitor.Notice | Judged]:
    if files := [path for path in paths if path != Path("-")]:
        new = read.read(files, stored.study, ignore=own, strict=False)
        yield from judge_each(stored, [], download, new.skipped)
        for flight in new.flights:
            yield from monitor.watch(stored, flight)
            yield from judge_each(stored, [flight], download)
    if files != paths:
        if sys.stdin is None:
            raise InputError("standard input is closed")
        if stored.live is None:
            print("This baseline has no live alarms: those need `targets`.", file=sys.stderr)
        stream = read.Stream(sys.stdin.buffer, stored.study)
        check_channels(stored, stream.names, "standard input: ")
        watcher = monitor.Watcher(stored, "-", stream.names)
        for second in stream:
            yield from watcher.step(second)
        yield from watcher.finish()
        try:
            yield from judge_each(stored, [stream.flight()], download)
        except InputError as error:
            raise InputError(f"standard input: {error}") from error
