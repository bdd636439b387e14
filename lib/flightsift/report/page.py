"""The report: one HTML file that needs no network."""

import base64
import io
import warnings
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from flightsift import __version__, plot, progress
from flightsift.discover import Discovery, Finding, explain
from flightsift.read import CrewReport
from flightsift.report.followup import FollowUp, follow_up

MOST_ROWS = 5000
MOST_SECONDS = 15

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("flightsift.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(discovery: Discovery, followed: FollowUp | None = None) -> str:
    """Give the page as text."""
    ranking, followed = discovery.ranking, followed or follow_up(discovery)
    top = progress.track(list(enumerate(discovery.top, start=1)), "report")
    details = [_detail(discovery, followed, rank, found) for rank, found in top]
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
        details={detail["id"]: detail for detail in details},
        seconds=seconds.to_dict("records"),
        notes=[*discovery.notes, *followed.notes],
        ranks=dict(zip(ranking["flight"], ranking["rank"], strict=True)),
        tails={segment.id: segment.facts.get("tail", "") for segment in discovery.fleet.segments},
        followed=followed,
        rules={row["rule"]: row for row in followed.exceedances.summary.to_dict("records")},
        events=events,
        reports=reports,
    )


def _detail(discovery: Discovery, followed: FollowUp, rank: int, found: Finding) -> dict[str, Any]:
    pattern = followed.patterns.get(found.segment.id)
    return {
        "pattern": pattern,
        "overlay": pattern
        and _data_url(plot.look_alikes(discovery.fleet, pattern.query, pattern.nearest)),
        "rank": rank,
        "id": found.segment.id,
        "finding": found,
        "group": discovery.ranking["group"].iloc[rank - 1],
        "sentence": explain(found),
        "switch_share": found.shares[len(found.fleet.sensor_channels) :].sum(),
        "shares": [(found.fleet.channels[c].name, found.shares[c]) for c in found.strongest[:6]],
        "figure": _data_url(plot.finding(found)),
    }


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
