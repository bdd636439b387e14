"""The folder of results: the tables, the study and the page."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from flightsift import __version__
from flightsift._internal import progress
from flightsift._internal.files import as_csv, staged
from flightsift.discover import Discovery
from flightsift.report.followup import FollowUp, follow_up
from flightsift.report.page import report

TABLES = ("ranking.csv", "skipped.csv", "exceedances.csv", "rules_checked.csv", "findings.csv")
WORK_FILE = "flightsift-work.npz"
FILES = (*TABLES[:4], "study.yaml", "report.html", WORK_FILE, TABLES[4])


def write(discovery: Discovery, out: str | Path) -> None:
    """Write the report, the tables and the study, as `flightsift discover` does.

    Parameters
    ----------
    discovery
        What `flightsift.analyse` gave. That of `monitor.analyse` gets only the report and
        findings.csv.
    out
        The folder. A failure leaves its earlier files whole, and others' files are not touched.
    """
    write_all(discovery, follow_up(discovery), Path(out), ())


@progress.step("writing")
def write_all(
    discovery: Discovery, followed: FollowUp, out: Path, inputs: Sequence[str | Path]
) -> None:
    texts = {"findings.csv": as_csv(discovery.queues)}
    texts["report.html"] = report(discovery, followed, [*map(str, inputs)])
    if discovery.batch is None:
        texts |= _of_a_study(discovery, followed, inputs)
    with staged(out) as scratch:
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8", newline="\n")


def _of_a_study(
    discovery: Discovery, followed: FollowUp, inputs: Sequence[str | Path]
) -> dict[str, str]:
    skipped = pd.DataFrame([vars(skip) for skip in discovery.skipped], columns=["file", "reason"])
    heading = [f"flightsift {__version__}. Repeat the run with --study, on the same input."]
    heading += [f"input: {str(path)!a}" for path in inputs]
    study = "".join(f"# {line}\n" for line in heading) + discovery.study.to_yaml()
    tables = discovery.ranking, skipped, followed.exceedances.events, followed.exceedances.summary
    return dict(zip(TABLES[:4], map(as_csv, tables), strict=True)) | {"study.yaml": study}
