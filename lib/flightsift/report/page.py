"""The report: one HTML file that needs no network."""

import base64
import hashlib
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


def render(
    discovery: Discovery,
    followed: FollowUp | None = None,
    figures: dict[str, tuple[str, str]] | None = None,
) -> str:
    """Give the page as text. `figures` holds those already drawn, and is left with the page's."""
    ranking, followed = discovery.ranking, followed or follow_up(discovery)
    figures, top = {} if figures is None else figures, {f.segment.id: f for f in discovery.top}
    for flight in figures.keys() - top:
        del figures[flight]
    for flight in progress.track([flight for flight in top if flight not in figures], "report"):
        figures[flight] = _figures(discovery, top[flight], followed)
    rows = ranking.set_index("flight").loc[list(top)].to_dict("index")
    details = [
        _detail(found, followed) | rows[flight] | {"figures": figures[flight]}
        for flight, found in top.items()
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
        details={detail["id"]: detail for detail in details},
        seconds=seconds.to_dict("records"),
        notes=[*discovery.notes, *followed.notes],
        ranks=dict(zip(ranking["flight"], ranking["rank"], strict=True)),
        tails={segment.id: segment.facts.get("tail", "") for segment in discovery.fleet.segments},
        followed=followed,
        rules={row["rule"]: row for row in followed.exceedances.summary.to_dict("records")},
        events=events,
        reports=reports,
        verdicts={
            "key": hashlib.sha256(ascii(sorted(followed.recordings)).encode()).hexdigest(),
            "given": list(followed.verdicts[["verdict", "note"]].itertuples(name=None)),
        },
    )


def _detail(found: Finding, followed: FollowUp) -> dict[str, Any]:
    return {
        "id": found.segment.id,
        "finding": found,
        "pattern": followed.patterns.get(found.segment.id),
        "sentence": explain(found),
        "switch_share": found.shares[len(found.fleet.sensor_channels) :].sum(),
        "shares": [(found.fleet.channels[c].name, found.shares[c]) for c in found.strongest[:6]],
    }


def _figures(discovery: Discovery, found: Finding, followed: FollowUp) -> tuple[str, str]:
    """Draw the finding, and its look-alikes if it has any."""
    pattern = followed.patterns.get(found.segment.id)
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
