"""`flightsift discover`: from recordings to the folder of results, reusing what work it can."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, cast

from flightsift import parallel, read, rules
from flightsift._internal import cache, npz
from flightsift._internal.files import check_apart, check_writable
from flightsift.discover import Discovery, review
from flightsift.discover.ranking import Examined, assemble, check_detectors, examine
from flightsift.errors import InputError
from flightsift.prepare.cleaned import clean_all
from flightsift.read.crew import read_crew_table
from flightsift.read.recordings import Recordings
from flightsift.report import FILES, follow_up
from flightsift.report.folder import WORK_FILE, write_all
from flightsift.rules.check import check_cleaned
from flightsift.study import Study

Work = tuple[Examined, rules.Exceedances]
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
    ignore, notes = [*given, *written], []
    if work := stored_work(out, sources := made_from(paths, study, ignore)):
        notes.append(
            "The recordings and the study are unchanged, so the detectors' work is reused."
        )
    else:
        work = work_on(read.read(paths, study, ignore=ignore), study)
    examined, exceedances = work
    discovery, marks = assemble(examined, study), None
    if verdicts:
        marks = read.read_verdicts(verdicts, discovery.fleet.ids, study)
        discovery = review(discovery, marks)
    followed = follow_up(discovery, exceedances, marks)
    write_all(discovery, followed, out, paths)
    # With a file that the machine failed to read, stored work would keep a later run from trying.
    if not notes and not any(skip.may_pass for skip in discovery.skipped):
        try:
            cache.write(WORK, out / WORK_FILE, sources, work)
        except InputError as error:
            notes.append(f"The results are whole, but the work is not kept for reuse. {error}")
    return discovery, [*notes, *discovery.notes, *followed.notes]


def work_on(recordings: Recordings, study: Study) -> Work:
    cleaned = clean_all(recordings, study)
    check = partial(check_cleaned, cleaned, rules.load(study.rules), study)
    with parallel.meanwhile(check, sum(f.values.size for f in cleaned.flights)) as exceedances:
        return examine(cleaned, study, {}), exceedances()


def stored_work(folder: Path, sources: dict[str, Any]) -> Work | None:
    """Work that is missing, stale or damaged is simply done again."""
    with suppress(InputError):
        return cast(Work, cache.read(WORK, folder / WORK_FILE, sources))
    return None


def made_from(paths: Sequence[str | Path], study: Study, ignore: list[Path]) -> dict[str, Any]:
    checked = Study.model_validate(study.model_dump())  # so that 4 is 4.0
    return {
        "the recordings": read.fingerprint(paths, ignore=ignore),
        "the settings": checked.model_dump_json(exclude=_AFTERWARDS),
        "the rules": [rule.model_dump_json() for rule in rules.load(study.rules)],
    }
