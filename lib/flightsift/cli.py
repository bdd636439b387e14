"""The command line's arguments. The work is in `commands`.

Each command imports what it needs, so that `--help` does not wait for the numerical libraries.
"""

import atexit
import csv
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flightsift._internal.process import guarded

if TYPE_CHECKING:
    from flightsift.study import Study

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


def _study(file: Path | None, overrides: list[str] | None) -> "Study":
    from flightsift.study import load_study

    return load_study(file, overrides or ())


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
    from flightsift.commands.inspect import inspect

    inspect(file, _study(study, overrides), as_json)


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
    from flightsift._internal import progress

    with progress.step("working"):  # the imports take seconds too
        from flightsift import parallel
        from flightsift.commands.discover import discover

        settings = _study(study, overrides)
        with parallel.cluster(scheduler):
            discover(paths, out, settings, verdicts)


@app.command()
def search(
    paths: Recordings,
    like: Annotated[str, typer.Option(metavar="FLIGHT", help="A flight's id, or the start of it.")],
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
    out: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="Also write a page of the hits.")
    ] = None,
) -> None:
    """Find the flights that look like one, and print them as CSV, nearest first.

    Without a window or channels, it takes those of the flight's own finding.
    """
    from flightsift.alike import Query
    from flightsift.commands.search import search

    names = tuple(filter(None, map(str.strip, next(csv.reader([channels]), []))))
    query = Query(like, start_s, end_s, names, switches)
    search(paths, query, _study(study, overrides), top, radius, index, out)


@app.command(context_settings={"allow_extra_args": True})
def show(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A recording, or a folder or zip of them.")],
    out: Annotated[Path, typer.Option(metavar="PAGE", help="The HTML file to write.")],
    flight: Annotated[
        str | None, typer.Option(metavar="ID", help="Which flight: its id, or the start of it.")
    ] = None,
    fleet: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH...", help="Compare it with these, for findings and bands."),
    ] = None,
    study: StudyFile = None,
    overrides: Overrides = None,
) -> None:
    """Write one flight's page: any channel, with its phases, broken rules and track."""
    from flightsift.commands.show import show

    # An option takes one value, so the fleet's further paths arrive as spare arguments.
    if context.args and not fleet:
        context.fail(f"it shows one FILE, so {context.args[0]} is one too many. See --fleet")
    paths = [*(fleet or ()), *map(Path, context.args)]
    show(file, out, flight, paths, _study(study, overrides), (study or out).parent)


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
    from flightsift.commands.monitor import store_baseline

    store_baseline(paths, out, _study(study, overrides))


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
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write findings.csv and report.html here.")
    ] = None,
    verdicts: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Order the findings by these, as the report saves them."),
    ] = None,
) -> None:
    """Judge new flights against a baseline, and print each result and alarm as a line of JSON."""
    from flightsift.commands.monitor import monitor_flights

    monitor_flights(baseline, paths, increment, recurring, download, out, verdicts)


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


def main() -> None:
    """Run a command. Input that the user must mend ends it with one message and status 2."""
    gc.set_threshold(50_000, 10, 1000)  # a fleet is millions of objects, with no cycles to find
    atexit.register(gc.freeze)
    with guarded():
        app(prog_name="flightsift")
