"""Write a discovery to a folder: the tables, the study and the page."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flightsift import __version__
from flightsift.discover import Discovery
from flightsift.files import as_csv, staged
from flightsift.report.followup import FollowUp, follow_up
from flightsift.report.page import render

__all__ = ["FollowUp", "follow_up", "render", "write"]

FILES = (
    "ranking.csv",
    "skipped.csv",
    "exceedances.csv",
    "rules_checked.csv",
    "study.yaml",
    "report.html",
)


def write(discovery: Discovery, out: str | Path, *, inputs: Sequence[str | Path] = ()) -> FollowUp:
    """Write `FILES` into `out`. A failure leaves earlier ones whole, and others are not touched."""
    followed = follow_up(discovery)
    skipped = pd.DataFrame(
        [(s.file, s.reason) for s in discovery.skipped], columns=["file", "reason"]
    )
    heading = [f"flightsift {__version__}. Repeat the run with --study, on the same input."]
    heading += [f"input: {str(path)!a}" for path in inputs]
    study = "".join(f"# {line}\n" for line in heading) + discovery.study.to_yaml()
    tables = discovery.ranking, skipped, followed.exceedances.events, followed.exceedances.summary
    contents = (*map(as_csv, tables), study, render(discovery, followed))
    with staged(Path(out)) as scratch:
        for name, text in zip(FILES, contents, strict=True):
            (scratch / name).write_text(text, encoding="utf-8", newline="\n")
    return followed
