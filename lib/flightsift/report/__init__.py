"""Write a discovery to a folder: the tables, the study and the page."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flightsift import __version__
from flightsift.discover import Discovery
from flightsift.files import staged
from flightsift.report.page import render

__all__ = ["render", "write"]

FILES = ("ranking.csv", "skipped.csv", "study.yaml", "report.html")


def write(discovery: Discovery, out: str | Path, *, inputs: Sequence[str | Path] = ()) -> None:
    """Write `FILES` into `out`. A failure leaves earlier ones whole, and others are not touched."""
    skipped = pd.DataFrame(
        [(s.file, s.reason) for s in discovery.skipped], columns=["file", "reason"]
    )
    heading = [f"flightsift {__version__}. Repeat the run with --study, on the same input."]
    heading += [f"input: {str(path)!a}" for path in inputs]
    study = "".join(f"# {line}\n" for line in heading) + discovery.study.to_yaml()
    contents = (_csv(discovery.ranking), _csv(skipped), study, render(discovery))
    with staged(Path(out)) as scratch:
        for name, text in zip(FILES, contents, strict=True):
            (scratch / name).write_text(text, encoding="utf-8", newline="\n")


def _csv(table: pd.DataFrame) -> str:
    """An apostrophe in front keeps a spreadsheet from running a name such as `=1+1`."""
    table = table.copy()
    for name in table.select_dtypes(exclude="number"):
        table[name] = table[name].astype(str).str.replace(r"^(\s*[=+\-@])", r"'\1", regex=True)
    return str(table.to_csv(index=False, lineterminator="\n"))
