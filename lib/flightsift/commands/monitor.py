"""`flightsift baseline` and `flightsift monitor`: fit and store, then load and score."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from flightsift import monitor, read
from flightsift.errors import InputError
from flightsift.monitor.downloads import Download
from flightsift.monitor.increments import check_replaceable
from flightsift.monitor.results import check_channels
from flightsift.monitor.store import FORMAT
from flightsift.study import Study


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
    if learnt.live:
        print(learnt.live)


def monitor_flights(
    file: Path, paths: list[Path], increment: Path | None, recurring: int, download: Download
) -> None:
    stored, own = monitor.load(file), [file, *filter(None, [increment])]
    if increment:
        check_replaceable(increment)
    results = []
    for line in _lines(stored, paths, own, download):
        try:
            print(line.to_json(), flush=True)
        except BrokenPipeError:  # nobody is listening, so only an increment is left to do
            if not increment:
                return
        if isinstance(line, monitor.Result):
            results.append(replace(line, download={}))
    # A stream may end anywhere, and its line says why it has no result.
    if Path("-") not in paths and all(result.anomalous is None for result in results):
        last = results[-1]
        raise InputError(f"{file}: no flight could be judged. {last.file}: {last.reason}")
    if increment:
        content = monitor.increment(stored, results, recurring=recurring)
        monitor.write_increment(content, increment)
        print(f"{increment}: {len(content['failure_modes'])} failure mode(s)", file=sys.stderr)


def _lines(
    stored: monitor.Baseline, paths: list[Path], own: list[Path], download: Download
) -> Iterator[monitor.Notice | monitor.Result]:
    if files := [path for path in paths if path != Path("-")]:
        new = read.read(files, stored.study, ignore=own, strict=False)
        yield from monitor.judge(stored, [], skipped=new.skipped)
        for flight in new.flights:
            yield from monitor.watch(stored, flight)
            yield from monitor.judge(stored, [flight], download=download)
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
            yield from monitor.judge(stored, [stream.flight()], download=download)
        except InputError as error:
            raise InputError(f"standard input: {error}") from error
