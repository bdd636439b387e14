"""The report: one HTML file that needs no network."""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from importlib import resources
from typing import Any

import jinja2

from flightsift import __version__, parallel
from flightsift._internal import progress
from flightsift.discover import Discovery
from flightsift.errors import WARNING, Failure, attempt
from flightsift.report.flights import FlightPages
from flightsift.report.followup import FollowUp, follow_up
from flightsift.report.lists import lists, trends
from flightsift.report.marks import marks_of

MOST_BYTES = 25_000_000
MOST_ROWS = 5000  # flights that are listed although they have no finding
MOST_SECONDS = 15
MOST_FAILURES = 5
FIRST_KINDS = 10  # of each queue, whose flights come before the top flights' look-alikes
SCRIPTS = (
    *("dom", "source", "recording", "verdicts", "lists", "trends"),
    *("panels", "track", "viewer", "flight", "app"),
)

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("flightsift.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(
    discovery: Discovery,
    followed: FollowUp | None = None,
    figures: dict[str, tuple[str, str]] | None = None,
) -> str:
    """Make the report.

    Parameters
    ----------
    discovery
        What `flightsift.analyse` gave.
    followed
        What `follow_up` gave for it. By default, that is done now.
    figures
        Not used, since the page draws its own.

    Returns
    -------
    str
        One HTML page that needs no network. It holds as many flights as fit in about 25 MB.
    """
    return report(discovery, followed or follow_up(discovery), ())


def report(discovery: Discovery, followed: FollowUp, inputs: Sequence[str]) -> str:
    """With the `inputs` of `discover`, the page can say how `show` repeats its analysis."""
    flights = {*discovery.ranking["flight"][:MOST_ROWS], *(f.segment.id for f in discovery.queued)}
    index = index_of(discovery, followed, flights)
    index["inputs"] = list(inputs)
    files: dict[str, int] = {}
    for row in index["flights"]:
        row["file"] = files.setdefault(discovery[row["id"]].segment.file, len(files))
    index["files"] = [re.sub(r"(?i)(?<=\.zip)/.*", "", file) for file in files]
    sections = sections_of(discovery, followed)
    room = MOST_BYTES - len(page("report.html", index, {}, **sections).encode())
    wanted = _by_interest(discovery, followed)
    packed, failed = fitting(FlightPages(discovery, followed).packed, wanted, room)
    sections["warnings"] += failed
    return page("report.html", index, packed, **sections)


def fitting(
    pack: Callable[[str], str], flights: Iterable[str], room: float = MOST_BYTES * 0.8
) -> tuple[dict[str, str], list[str]]:
    """Pack flights until the next would not fit. The first always does. Name those that fail."""
    packed, failed = dict[str, str](), list[str]()
    wanted = list(dict.fromkeys(flights))
    outcomes = parallel.on_forks(partial(attempt, pack), wanted)
    for flight, own in zip(progress.track(wanted, "report"), outcomes, strict=True):
        if isinstance(own, Failure):
            failed.append(f"{flight} cannot be drawn: {own}")
        elif (room := room - len(own) - len(flight) - 100) < 0 and packed:
            break
        else:
            packed[flight] = own
    return packed, failed[:MOST_FAILURES]


def _by_interest(discovery: Discovery, followed: FollowUp) -> list[str]:
    queues = discovery.queues.sort_values("rank", kind="stable")
    kinds = queues.drop_duplicates("kind")
    kinds = kinds.iloc[kinds.groupby("queue").cumcount().argsort(kind="stable")]
    return [
        *kinds.groupby("queue").head(FIRST_KINDS)["flight"],
        *(found.segment.id for found in discovery.top),
        *(flight for found in followed.patterns.values() for flight in found.nearest["flight"]),
        *kinds["flight"],
        *queues["flight"],
        *discovery.ranking["flight"],
    ]


def index_of(discovery: Discovery, followed: FollowUp, flights: set[str]) -> dict[str, Any]:
    """Give what the page's script starts from. The browser keeps marks under `store`."""
    return lists(discovery, followed, flights) | {
        "count": len(discovery.fleet),
        "trends": trends(discovery.levels),
        "store": hashlib.sha256(ascii(sorted(followed.recordings)).encode()).hexdigest(),
        "given": [(key, *mark) for key, mark in marks_of(discovery, followed.verdicts).items()],
    }


def sections_of(discovery: Discovery, followed: FollowUp) -> dict[str, Any]:
    """Give what the template needs for the report's fixed text."""
    seconds = discovery.top_seconds
    if len(seconds):
        seconds = seconds.sort_values("distance", ascending=False, kind="stable")
        seconds = seconds.drop_duplicates("flight").head(MOST_SECONDS)
    return {
        "discovery": discovery,
        "followed": followed,
        "rules": followed.exceedances.summary.to_dict("records"),
        "seconds": seconds.to_dict("records"),
        "warnings": [n.removeprefix(WARNING) for n in discovery.notes if n.startswith(WARNING)],
        "notes": [n for n in (*discovery.notes, *followed.notes) if not n.startswith(WARNING)],
    }


def page(template: str, index: Mapping[str, Any], packed: Mapping[str, str], **texts: Any) -> str:
    """Put Plotly's script, ours, the lists and some packed flights in one page."""
    plotly = resources.files("plotly").joinpath("package_data/plotly.min.js")
    return _templates.get_template(template).render(
        version=__version__,
        index={"findings": [], "flights": [], "given": [], **index, "packed": list(packed)},
        packed=packed.values(),
        plotly=plotly.read_text(encoding="utf-8"),
        script="\n".join(map(script, SCRIPTS)),
        **texts,
    )


def script(name: str) -> str:
    file = resources.files("flightsift.report").joinpath(f"scripts/{name}.js")
    return file.read_text(encoding="utf-8")
