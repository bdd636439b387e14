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

MOST_ROWS = 5000
MOST_SECONDS = 15

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("flightsift.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(discovery: Discovery) -> str:
    """Give the page as text."""
    ranking = discovery.ranking
    top = list(enumerate(discovery.findings[: ranking["group"].count()], start=1))
    details = [_detail(discovery, rank, found) for rank, found in progress.track(top, "report")]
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
    )


def _detail(discovery: Discovery, rank: int, found: Finding) -> dict[str, Any]:
    return {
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
