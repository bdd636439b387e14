"""The command line: arguments in, a library call, text out.

Each command imports what it needs, so that `--help` does not wait for the numerical libraries.
"""

import csv
import json
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flightsift._internal.process import guarded
from flightsift.errors import InputError

if TYPE_CHECKING:
    from flightsift.monitor import Baseline, Notice, Verdict
    from flightsift.monitor.downloads import Download

app = typer.Typer(
    help="Rank a fleet's flights by how unusual they are, and say when and why.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
StudyFile = Annotated[
    Path | None, typer.Option("--study", metavar="FILE", help="Settings, as YAML.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeatable."),
]
Recordings = Annotated[list[Path], typer.Argument(help="Recordings: files, folders or zips.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(help="A recording, or a folder or zip of them.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="One JSON object for each flight.")
    ] = False,
    study: StudyFile = None,
    overrides: Overrides = None,
) -> None:
    """Show a recording's channels, legs, phases and faults."""
    from flightsift import prepare, read
    from flightsift.study import load_study

    settings = load_study(study, overrides or ())
    recordings = read.read(file, settings)
    for skipped in recordings.skipped:
        print(f"skipped {skipped.file}: {skipped.reason}", file=sys.stderr)
    for flight in recordings.flights:
        description = prepare.describe(flight, settings)
        print(json.dumps(description) if as_json else _as_text(description))


@app.command()
def discover(
    paths: Recordings,
    out: Out,
    verdicts: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Rank again by these, as the report saves them."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None,
    study: StudyFile = None,
    overrides: Overrides = None,
) -> None:
    """Find what is unusual in every phase, and write findings.csv, ranking.csv and report.html."""
    from flightsift import parallel, report
    from flightsift.study import load_study

    settings = load_study(study, overrides or ())
    with parallel.cluster(scheduler):
        discovery, notes = report.run(paths, out, settings, verdicts)
    for note in notes:
        print(note if len(note) < 300 else f"{note[:250]}... (see the report)", file=sys.stderr)
    ranked, skipped = len(discovery.ranking), len(discovery.skipped)
    counts = discovery.queues["queue"].value_counts(sort=False)
    found = ", ".join(f"{count} in {queue}" for queue, count in counts.items()) or "none"
    print(f"Findings: {found}.", file=sys.stderr)
    print(f"{ranked} ranked, {skipped} skipped. Open {out / 'report.html'}")


@app.command()
def search(
    paths: Recordings,
    like: Annotated[str, typer.Option(metavar="FLIGHT", help="The id of the flight to look for.")],
    start_s: Annotated[
        int | None, typer.Option("--from", metavar="S", help="The window's first second.")
    ] = None,
    end_s: Annotated[int | None, typer.Option("--to", metavar="S", help="Its last.")] = None,
    channels: Annotated[str, typer.Option(metavar="A,B", help="Names or roles.")] = "",
    switches: Annotated[
        bool, typer.Option("--switches", help="Compare the order of switch changes.")
    ] = False,
    top: Annotated[int | None, typer.Option(metavar="N", min=1, help="10 by default.")] = None,
    radius: Annotated[
        float | None, typer.Option(metavar="R", min=0, help="Give all hits this near.")
    ] = None,
    index: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the index here, and reuse it.")
    ] = None,
    study: StudyFile = None,
    overrides: Overrides = None,
) -> None:
    """Find the flights that look like one, and print them as CSV, nearest first.

    Without a window or channels, it takes those of the flight's own finding.
    """
    from flightsift import alike, prepare, read
    from flightsift._internal.files import as_csv
    from flightsift.study import load_study

    settings = load_study(study, overrides or ())
    own = [*filter(None, [index]), *settings.files]

    def fleet() -> prepare.Fleet:
        recordings = read.read(paths, settings, ignore=own)
        made = prepare.prepare(recordings.flights, settings)
        return replace(made, skipped=(*recordings.skipped, *made.skipped))

    source: prepare.Fleet | alike.Catalogue
    if index is None:
        source = fleet()
    else:
        fingerprint = read.fingerprint(paths, ignore=own)
        try:
            source = alike.load(index, settings, fingerprint)
        except alike.StaleIndex as reason:
            print(f"{reason}; building it", file=sys.stderr)
            alike.save(source := alike.Catalogue(fleet(), settings), index, fingerprint)
    names = tuple(filter(None, map(str.strip, next(csv.reader([channels]), []))))
    query = alike.Query(like, start_s, end_s, names, switches)
    query, hits = alike.ask(source, query, settings, top=top, radius=radius)
    skipped = (source if isinstance(source, prepare.Fleet) else source.fleet).skipped
    for skip in skipped[:1]:
        print(f"{len(skipped)} skipped, as {skip.file}: {skip.reason}", file=sys.stderr)
    print(f"{len(hits)} hit(s) for {like}: {query}", file=sys.stderr)
    print(as_csv(hits.round(6)), end="")


@app.command()
def rules() -> None:
    """Print the default exceedance rules, as a file to edit."""
    from flightsift.rules import default_text

    print(default_text(), end="")


@app.command()
def baseline(
    paths: Recordings,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")],
    study: StudyFile = None,
    overrides: Overrides = None,
) -> None:
    """Learn what is nominal from a fleet's history, and store it for `monitor`."""
    from flightsift import monitor, read
    from flightsift.monitor.store import check_replaceable
    from flightsift.study import load_study

    settings = load_study(study, overrides or ())
    check_replaceable(out)
    recordings = read.read(paths, settings, ignore=[out])
    learnt = monitor.baseline(recordings.flights, settings, skipped=recordings.skipped)
    monitor.save(learnt, out)
    print(*learnt.notes, sep="\n", end="\n" * bool(learnt.notes), file=sys.stderr)
    print(
        f"{out}: {len(learnt.members)} nominal of {learnt.flights} {learnt.study.segment} "
        f"segments, with thresholds for {100 * settings.monitor.false_alarms:g}% false alarms"
    )
    if learnt.live:
        print(learnt.live)


@app.command()
def monitor(
    baseline: Annotated[Path, typer.Argument(help="A file that `baseline` wrote.")],
    paths: Annotated[
        list[Path], typer.Argument(help="Recordings, or - for rows on standard input.")
    ],
    increment: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the anomalies that recur, as YAML.")
    ] = None,
    recurring: Annotated[
        int, typer.Option(metavar="N", min=1, help="An anomaly recurs if N flights show it.")
    ] = 3,
    download: Annotated[
        Literal["simple", "group", "none"],
        typer.Option(help="An anomaly's values: of its bad actors, or of their whole groups."),
    ] = "simple",
) -> None:
    """Judge new flights against a baseline, and print each verdict and alarm as a line of JSON."""
    from flightsift import monitor
    from flightsift.monitor.reference import check_replaceable

    stored, own = monitor.load(baseline), [baseline, *filter(None, [increment])]
    if increment:
        check_replaceable(increment)
    verdicts = []
    for line in _judged(stored, paths, own, download):
        try:
            print(line.to_json(), flush=True)
        except BrokenPipeError:  # nobody is listening, so only an increment is left to do
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not increment:
                return
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise InputError(f"standard output: {error.strerror}") from error
        if isinstance(line, monitor.Verdict):
            verdicts.append(replace(line, download={}))
    # A stream may end anywhere, and its line says why it has no verdict.
    if Path("-") not in paths and all(verdict.anomalous is None for verdict in verdicts):
        last = verdicts[-1]
        raise InputError(f"{baseline}: no flight could be judged. {last.file}: {last.reason}")
    if increment:
        content = monitor.increment(stored, verdicts, recurring=recurring)
        monitor.write_increment(content, increment)
        print(f"{increment}: {len(content['failure_modes'])} failure mode(s)", file=sys.stderr)


def _judged(
    stored: "Baseline", paths: list[Path], own: list[Path], download: "Download"
) -> Iterator["Notice | Verdict"]:
    from flightsift import monitor, read
    from flightsift.monitor.verdicts import check_channels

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


@app.command()
def simulate(
    out: Out,
    flights: Annotated[int, typer.Option(metavar="N", help="How many flights.")] = 400,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same fleet.")] = 0,
) -> None:
    """Write a simulated fleet to DIR/flights, and its events and crew reports beside it."""
    from flightsift import simulate

    fleet, truth = simulate.fleet(flights, seed)
    simulate.write(fleet, truth, out)
    print(f"{len(fleet)} simulated flights in {out / 'flights'}, {len(truth)} with an event")


@app.command()
def fetch(
    name: Annotated[
        str, typer.Argument(help="approaches (1.8 GB), tail687 (0.8 GB) or samples (62 MB).")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="By default data/nasa, or data/samples for samples."),
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="A mirror: one folder with all the files.")
    ] = None,
) -> None:
    """Download a public data set, and check it."""
    from flightsift.read.fetch import fetch

    out = out or Path("data/samples" if name == "samples" else "data/nasa")
    for path in fetch(name, out, url=url, progress=True):
        print(path)


def _as_text(description: dict[str, Any]) -> str:
    def seconds(*values: int | None) -> str:
        return ", ".join(f"{value} s" for value in values if value is not None) or "none"

    lines = [
        f"flight {description['flight']} ({description['format']}), {description['duration_s']} s",
        f"lift-off: {seconds(description['liftoff_s'])}",
        f"touchdown: {seconds(description['touchdown_s'])}",
        f"go-arounds: {seconds(*description['go_arounds_s'])}",
        *(
            f"leg {number}: {seconds(liftoff) if liftoff else 'in the air'} to "
            f"{seconds(touchdown) if touchdown else 'the end, in the air'}"
            for number, (liftoff, touchdown) in enumerate(description["legs"], start=1)
        ),
        *(
            f"phase: {phase:9} {first} s to {last} s"
            for phase, first, last in description["phases"]
        ),
        f"clock: {description['time_column'] or 'no column; by the rows or the rates'}",
        *(f"dropped: {name}, as {why}" for name, why in description["dropped"].items()),
        *(f"{fact}: {value}" for fact, value in description["facts"].items()),
        *(f"warning: {warning}" for warning in description["warnings"]),
    ]
    width = max(7, *(len(channel["name"]) for channel in description["channels"]))
    heading = {"name": "channel", "kind": "kind", "unit": "unit", "role": "role"}
    lines += [
        f"  {c['name']:{width}}  {c['kind']:6}  {c['unit'] or '-':7} {c['role'] or '-'}"
        for c in [heading, *description["channels"]]
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    """Run a command. Input that the user must mend ends it with one message and status 2."""
    with guarded():
        app(prog_name="flightsift")
