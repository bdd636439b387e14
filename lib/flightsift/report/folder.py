"""The folder that `discover` writes, and the whole run from recordings to it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from flightsift import __version__, read, rules
from flightsift._internal.files import as_csv, check_writable, staged
from flightsift.discover import Discovery, review
from flightsift.discover.ranking import check_detectors, discover_cleaned
from flightsift.errors import InputError
from flightsift.prepare.cleaned import clean_all
from flightsift.read.crew import read_crew_table
from flightsift.report import work
from flightsift.report.followup import FollowUp, follow_up
from flightsift.report.page import render
from flightsift.rules.check import check_cleaned
from flightsift.study import Study

TABLES = ("ranking.csv", "skipped.csv", "exceedances.csv", "rules_checked.csv", "findings.csv")
FILES = (*TABLES[:4], "study.yaml", "report.html", work.NAME, TABLES[4])


def run(
    paths: Sequence[str | Path],
    out: str | Path,
    study: Study | None = None,
    verdicts: str | Path | None = None,
) -> tuple[Discovery, list[str]]:
    """Do all that `flightsift discover` does, and give the discovery and the notes on it.

    If `out` holds the work on the same recordings and study, they are not even read again.
    """
    study, out = study or Study(), Path(out)
    check_writable(out)
    given, written = [*study.files, *map(Path, filter(None, [verdicts]))], [out / n for n in FILES]
    for file in given:
        if any(file.resolve() == own.resolve() for own in written):
            raise InputError(f"{file}: this run would overwrite it. Give it another name")
    # Whatever is wrong with these is said before the long work.
    check_detectors(study, {})
    if study.crew_reports:
        read_crew_table(study.crew_reports, study)
    if verdicts:
        read.read_verdicts(verdicts, study=study)
    key, notes = work.key_of(read.fingerprint(paths, ignore=[*given, *written]), study), []

    if done := work.read_work(out, key, study):
        notes.append(
            "The recordings and the study are unchanged, so the detectors' work is reused."
        )
    else:
        recordings = read.read(paths, study, ignore=[*given, *written])
        cleaned = clean_all(recordings.flights, study)
        found = discover_cleaned(cleaned, study, {})
        skipped = (*recordings.skipped, *found.skipped)
        found = replace(found, skipped=skipped, flights=recordings.flights)
        done = work.Work(found, check_cleaned(cleaned, rules.load(study.rules), study), key)
        del cleaned
    discovery, marks = done.discovery, None
    if verdicts:
        marks = read.read_verdicts(verdicts, discovery.fleet.ids, study)
        discovery = review(discovery, marks)
    followed = follow_up(discovery, done.exceedances, marks)
    figures = dict(done.figures)
    _write(discovery, followed, out, paths, figures)
    if not any(skip.may_pass for skip in discovery.skipped):  # or no later run would try again
        try:
            with staged(out) as scratch:
                work.write_work(replace(done, figures=figures), scratch / work.NAME)
        except InputError as error:
            notes.append(f"The results are whole, but the work is not kept for reuse. {error}")
    return discovery, [*notes, *discovery.notes, *followed.notes]


def write(discovery: Discovery, out: str | Path) -> None:
    """Write into `out`. A failure leaves earlier files whole, and others' files are not touched."""
    _write(discovery, follow_up(discovery), Path(out), (), {})


def _write(
    discovery: Discovery,
    followed: FollowUp,
    out: Path,
    inputs: Sequence[str | Path],
    figures: dict[str, tuple[str, str]],
) -> None:
    skipped = pd.DataFrame([vars(skip) for skip in discovery.skipped], columns=["file", "reason"])
    heading = [f"flightsift {__version__}. Repeat the run with --study, on the same input."]
    heading += [f"input: {str(path)!a}" for path in inputs]
    study = "".join(f"# {line}\n" for line in heading) + discovery.study.to_yaml()
    tables = discovery.ranking, skipped, followed.exceedances.events, followed.exceedances.summary
    texts = dict(zip(TABLES, map(as_csv, (*tables, discovery.queues)), strict=True))
    texts |= {"study.yaml": study, "report.html": render(discovery, followed, figures)}
    with staged(out) as scratch:
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8", newline="\n")
