"""The report: one HTML file that needs no network."""

import base64
import hashlib
import io
import warnings
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from flightsift import __version__, alike, plot
from flightsift._internal import progress
from flightsift.discover import Discovery, Finding, explain
from flightsift.discover.verdicts import COLUMNS, matched
from flightsift.errors import WARNING, Failure, attempt
from flightsift.plot.trends import carried_on
from flightsift.read import CrewReport
from flightsift.report.followup import FollowUp, follow_up
from flightsift.report.kinds import Kind, kinds_of

MOST_ROWS = 5000
MOST_SECONDS = 15
MOST_KINDS = 10  # of each queue, with a page
MOST_TAILS = 8  # whose trends are drawn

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
        Figures that an earlier call drew, which are not drawn again. It is left with this page's.

    Returns
    -------
    str
        One HTML page that needs no network.
    """
    ranking, followed = discovery.ranking, followed or follow_up(discovery)
    figures, kinds = {} if figures is None else figures, kinds_of(discovery)
    ranks = dict(zip(ranking["flight"], ranking["rank"], strict=True))
    pages = {found.key: (f"rank-{ranks[found.segment.id]}", found) for found in discovery.top}
    details = {found.segment.id: {"rank": ranks[found.segment.id]} for found in discovery.top}
    anchors: dict[tuple[str, ...], str] = {}
    for queue, own in kinds.items():
        for rank, found in _with_a_page(own, min(discovery.study.top, MOST_KINDS)):
            same = discovery[found.segment.id]
            if same.key in pages and explain(same) == explain(found):
                anchors[found.key] = pages[same.key][0]
            else:
                pages[found.key] = f"{queue}-{rank}", found
    wanted = {repr((key, key[0] in details)): found for key, (_, found) in pages.items()}
    for stale in figures.keys() - wanted:
        del figures[stale]
    for name in progress.track([name for name in wanted if name not in figures], "report"):
        drawn = attempt(_figures, discovery, wanted[name], followed)
        figures[name] = ("", "") if isinstance(drawn, Failure) else drawn
    articles = [
        _article(anchor, found, discovery, followed) | {"figures": figures[name]}
        for (anchor, found), name in zip(pages.values(), wanted, strict=True)
    ]
    events: dict[str, list[dict[str, Any]]] = {}
    for event in followed.exceedances.events.to_dict("records"):
        events.setdefault(event["flight"], []).append(event)
    reports: dict[str, list[CrewReport]] = {}
    for report in followed.crew_reports:
        for flight in report.flights:
            reports.setdefault(flight, []).append(report)
    seconds = discovery.top_seconds
    if len(seconds):
        seconds = seconds.sort_values("distance", ascending=False, kind="stable")
        seconds = seconds.drop_duplicates("flight").head(MOST_SECONDS)
    return _templates.get_template("report.html").render(
        version=__version__,
        discovery=discovery,
        fleet=discovery.fleet,
        detectors=[name for name in ranking if name.startswith("score_")],
        rows=ranking.head(MOST_ROWS).to_dict("records"),
        details=details,
        articles=articles,
        kinds=kinds,
        batch=discovery.batch,
        seen=dict(zip((f.key for f in discovery.queued), discovery.seen_before, strict=False)),
        trends=_trends(discovery.batch.levels) if discovery.batch else {},
        anchors=anchors | {key: anchor for key, (anchor, _) in pages.items()},
        explain=explain,
        marker=_marker,
        seconds=seconds.to_dict("records"),
        warnings=[n.removeprefix(WARNING) for n in discovery.notes if n.startswith(WARNING)],
        notes=[n for n in (*discovery.notes, *followed.notes) if not n.startswith(WARNING)],
        ranks=ranks,
        tails={segment.id: segment.facts.get("tail", "") for segment in discovery.fleet.segments},
        followed=followed,
        rules={row["rule"]: row for row in followed.exceedances.summary.to_dict("records")},
        events=events,
        reports=reports,
        verdicts={
            "key": hashlib.sha256(ascii(sorted(followed.recordings)).encode()).hexdigest(),
            "given": _given(discovery, followed.verdicts),
        },
    )


def _with_a_page(kinds: list[Kind], count: int) -> list[tuple[int, Finding]]:
    """Take the first finding of the first kinds and, where those are few, the next by rank."""
    firsts = [kind.findings[0] for kind in kinds[:count]]
    rest = sorted((pair for kind in kinds for pair in kind.findings[1:]), key=lambda pair: pair[0])
    return firsts + [pair for pair in rest if pair[0] <= count]


def _trends(levels: pd.DataFrame) -> dict[str, str]:
    """Draw the first tails' levels. Those that have a trend come first."""
    if levels.empty:
        return {}
    tails = levels.groupby("tail")["trend"].any().sort_values(ascending=False, kind="stable")
    return {
        tail: _data_url(carried_on(levels[levels["tail"] == tail]))
        for tail in tails.index[:MOST_TAILS]
    }


def _given(discovery: Discovery, verdicts: pd.DataFrame) -> list[tuple[str, str, str]]:
    """List the file's verdicts by the key of the finding that each is about on this page."""
    rows, ids = verdicts.reindex(columns=COLUMNS, fill_value=""), set(discovery.fleet.ids)
    given = []
    for row, match in zip(rows.itertuples(), matched(discovery, verdicts), strict=True):
        key = row.Index, row.queue, row.start_s, row.kind
        if row.Index in ids and not row.queue:
            key = discovery[row.Index].key
        given.append((_marker(match.key if match and row.queue else key), row.verdict, row.note))
    return given


def _marker(key: tuple[str, ...]) -> str:
    """Name a finding for the page's script. A whole flight goes by its id, as browsers keep it."""
    return "\t".join(key) if key[1] else key[0]


def _pattern(found: Finding, discovery: Discovery, followed: FollowUp) -> alike.Pattern | None:
    is_strongest = found.key == discovery[found.segment.id].key
    return followed.patterns.get(found.segment.id) if is_strongest else None


def _article(
    anchor: str, found: Finding, discovery: Discovery, followed: FollowUp
) -> dict[str, Any]:
    return {
        "anchor": anchor,
        "id": found.segment.id,
        "finding": found,
        "pattern": _pattern(found, discovery, followed),
        "sentence": explain(found),
        "switch_share": found.shares[len(found.fleet.sensor_channels) :].sum(),
        "shares": [(found.fleet.channels[c].name, found.shares[c]) for c in found.strongest[:6]],
    }


def _figures(discovery: Discovery, found: Finding, followed: FollowUp) -> tuple[str, str]:
    """Draw the finding, and its look-alikes if it has any."""
    pattern = _pattern(found, discovery, followed)
    overlay = pattern and plot.look_alikes(discovery.fleet, pattern.query, pattern.nearest)
    return _data_url(plot.finding(found)), _data_url(overlay) if overlay else ""


def _data_url(figure: Figure) -> str:
    """Text stays text in the SVG, so the browser's fonts draw names that matplotlib's lack."""
    image = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "flightsift"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
