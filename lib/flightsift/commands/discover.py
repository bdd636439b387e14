"""`flightsift discover`: from recordings to the folder of results, reusing what work it can."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from flightsift import read, rules
from flightsift._internal import cache, npz
from flightsift._internal.files import check_apart, check_writable
from flightsift.discover import Discovery, review
from flightsift.discover.ranking import assemble, check_detectors, examine
from flightsift.errors import InputError
from flightsift.prepare.cleaned import clean_all
from flightsift.read.crew import read_crew_table
from flightsift.report import FILES, follow_up
from flightsift.report.folder import WORK_FILE, write_all
from flightsift.rules.check import check_cleaned
from flightsift.study import Study

WORK = npz.Format("work file", "work_version", 1)
_AFTERWARDS = {"top", "groups", "review", "rules", "crew_reports"}  # no stored work uses these


def discover(paths: list[Path], out: Path, study: Study, verdicts: Path | None) -> None:
    discovery, notes = run(paths, out, study, verdicts)
    for note in notes:
        print(note if len(note) < 300 else f"{note[:250]}... (see the report)", file=sys.stderr)
    print(discovery.summary, file=sys.stderr)
    ranked, skipped = len(discovery.ranking), len(discovery.skipped)
    print(f"{ranked} ranked, {skipped} skipped. Open {out / 'report.html'}")


def run(
    paths: str | Path | Sequence[str | Path],
    out: str | Path,
    study: Study | None = None,
    verdicts: str | Path | None = None,
) -> tuple[Discovery, list[str]]:
    """Do all that `flightsift discover` does: read, rank, and write the folder of results.

    If `out` holds the work on the same recordings and study, they are not even read again, and
    the result is the same.

    Parameters
    ----------
    paths
        Files, folders or zips of recordings. For DataFrames, use `flightsift.analyse`.
    out
        The folder to write to.
    study
        The settings. By default, those of `Study()`.
    verdicts
        A verdicts file to rank again by.

    Returns
    -------
    discovery : Discovery
        The findings and the ranking.
    notes : list of str
        What the command would print on standard error.
    """
    study, out = study or Study(), Path(out)
    paths = [paths] if isinstance(paths, str | Path) else paths
    check_writable(out)
    given, written = [*study.files, *map(Path, filter(None, [verdicts]))], [out / n for n in FILES]
    check_apart(given, written)
    # Whatever is wrong with these is said before the long work.
    check_detectors(study, {})
    if study.crew_reports:
        read_crew_table(study.crew_reports, study)
    if verdicts:
        read.read_verdicts(verdicts, study=study)
    made_from = _made_from(read.fingerprint(paths, ignore=[*given, *written]), study)

    work, notes = None, []
    with suppress(InputError):  # work that is missing, stale or damaged is simply done again
        work = cache.read(WORK, out / WORK_FILE, made_from)
        notes.append(
            "The recordings and the study are unchanged, so the detectors' work is reused."
        )
    if work is None:
        cleaned = clean_all(read.read(paths, study, ignore=[*given, *written]), study)
        work = (
            examine(cleaned, study, {}),
            check_cleaned(cleaned, rules.load(study.rules), study),
            {},
        )
        del cleaned
    examined, exceedances, figures = work
    discovery, marks = assemble(examined, study), None
    if verdicts:
        marks = read.read_verdicts(verdicts, discovery.fleet.ids, study)
        discovery = review(discovery, marks)
    followed, drawn = follow_up(discovery, exceedances, marks), dict(figures)
    write_all(discovery, followed, out, paths, figures)
    # With a file that the machine failed to read, stored work would keep a later run from trying.
    if (not notes or figures != drawn) and not any(skip.may_pass for skip in discovery.skipped):
        try:
            cache.write(WORK, out / WORK_FILE, made_from, work)
        except InputError as error:
            notes.append(f"The results are whole, but the work is not kept for reuse. {error}")
    return discovery, [*notes, *discovery.notes, *followed.notes]


def _made_from(fingerprint: str, study: Study) -> dict[str, Any]:
    checked = Study.model_validate(study.model_dump())  # so that 4 is 4.0
    return {
        "the recordings": fingerprint,
        "the settings": checked.model_dump_json(exclude=_AFTERWARDS),
        "the rules": [rule.model_dump_json() for rule in rules.load(study.rules)],
    }
