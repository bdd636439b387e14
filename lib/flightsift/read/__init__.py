"""Files, folders and zips to flights at 1 Hz.

A format is a module with `recognises(head)` and `read(source, study)`, listed in `FORMATS`.
"""

import contextlib
import errno
import hashlib
import os
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from flightsift import parallel
from flightsift._internal.memmap import DiskFull, MappedList
from flightsift.errors import InputError
from flightsift.flight import Flight, Skipped
from flightsift.read import apart, mat, npz, parquet, parts, polaris, text
from flightsift.read.crew import CrewReport, read_crew_reports
from flightsift.read.npz import read_labels
from flightsift.read.sources import Source, find_sources, open_archive
from flightsift.read.stream import Stream
from flightsift.read.verdicts import read_verdicts
from flightsift.study import Study

__all__ = [
    "CrewReport",
    "Recordings",
    "Stream",
    "fingerprint",
    "read",
    "read_crew_reports",
    "read_labels",
    "read_verdicts",
]

FORMATS = (npz, parquet, mat, polaris, text)  # text is last, because it has no signature
KNOWN = "delimited text, .xlsx, Parquet, POLARIS HDF5, or NASA's .mat or .npz"
PASSING = (
    errno.EAGAIN,
    errno.EIO,
    errno.EMFILE,
    errno.ENFILE,
    errno.ENOMEM,
    errno.ESTALE,
    errno.ETIMEDOUT,
)
Paths = str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class Recordings:
    """The flights that could be read, and the files that could not."""

    flights: tuple[Flight, ...]
    skipped: tuple[Skipped, ...] = ()


def read(
    paths: Paths,
    study: Study | None = None,
    *,
    ignore: Collection[Path] = (),
    strict: bool = True,
) -> Recordings:
    """Read every flight in some files, folders and zips, except the files in `ignore`.

    A file that was named and cannot be used raises InputError. One that was found in a folder or a
    zip goes to `skipped`, unless that leaves no flight at all. If not `strict`, they all go there.
    """
    settings = study or Study()
    named = _listed(paths)
    absent = [] if strict else [path for path in named if not path.exists()]
    sources = find_sources([path for path in named if path not in absent], ignore)
    companions = {npz.meta_name(source.name) for source in sources}
    sources = parts.gathered([s for s in sources if s.name not in companions], settings)

    flights = MappedList[Flight]()
    skipped = [Skipped(Source(path).name, "no such file or folder") for path in absent]
    for source, outcome in zip(sources, _outcomes(sources, settings), strict=True):
        if not isinstance(outcome, Skipped):
            for flight in outcome:
                flights.append(flight)
        elif source.named and strict:
            raise InputError(f"{outcome.file}: {outcome.reason}")
        else:
            skipped.append(outcome)
    if not flights and (strict or not skipped):
        cause = f"{skipped[0].file}: {skipped[0].reason}" if skipped else "no files"
        raise InputError(
            f"{', '.join(map(str, named))}: no flight found ({cause}). Give recordings as {KNOWN}"
        )
    distinct, copies = _distinct(flights)
    return Recordings(tuple(distinct), (*skipped, *copies))


def fingerprint(paths: Paths, *, ignore: Collection[Path] = ()) -> str:
    """Give a digest that changes with the names or the content of the files that `read` takes."""
    files = dict.fromkeys(source.path for source in find_sources(_listed(paths), ignore))
    files |= {Path(name): None for file in files if (name := npz.meta_name(str(file)))}
    digest = hashlib.sha256()
    for file in files:
        with contextlib.suppress(OSError):  # `read` says what is wrong with it
            if file.is_file():
                with file.open("rb") as stream:
                    digest.update(
                        os.fsencode(file) + hashlib.file_digest(stream, "sha256").digest()
                    )
    return digest.hexdigest()


def _listed(paths: Paths) -> list[Path]:
    return [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]


def _outcomes(sources: list[Source], study: Study) -> Iterator[list[Flight] | Skipped]:
    """An `.npz` may hold a whole fleet, which is too much for a worker to send: it is read here."""
    others = [(s, os.path.isfile(s.file)) for s in sources if not npz.meta_name(s.name)]  # noqa: PTH113, which may raise
    outcomes = parallel.spread(partial(_attempt_there, study), others, "reading")
    try:
        for source in sources:
            yield _attempt(source, study) if npz.meta_name(source.name) else next(outcomes)
        next(outcomes, None)  # to its end, which closes the progress bar
    finally:
        open_archive.cache_clear()


def _attempt_there(study: Study, task: tuple[Source, bool]) -> list[Flight] | Skipped:
    source, was_there = task
    if was_there and not source.file.is_file():
        raise InputError(f"{source.file}: it has gone, or a worker cannot see it at that path")
    return _attempt(source, study)


def _attempt(source: Source, study: Study) -> list[Flight] | Skipped:
    try:
        source = source.checked(study.limits.file_gb)
        with source.open() as stream:
            head = stream.read(4096)
        if not head:
            raise InputError("the file is empty")
        for reader in FORMATS:
            if reader.recognises(head):
                return [replace(flight, file=source.name) for flight in reader.read(source, study)]
        raise InputError(f"not a known format ({KNOWN})")
    except DiskFull:
        raise
    except InputError as error:
        return Skipped(source.name, str(error), may_pass=isinstance(error, apart.Died))
    except MemoryError:
        return Skipped(source.name, "there is not enough memory to read it", may_pass=True)
    except Exception as error:  # whatever one file does to a library, the others are still read
        cause = getattr(error, "strerror", None) or error
        may_pass = getattr(error, "errno", None) in PASSING
        return Skipped(source.name, f"cannot be read: {cause}", may_pass)


def _distinct(flights: list[Flight]) -> tuple[list[Flight], list[Skipped]]:
    """Skip a second copy of a flight, and number different flights that share an id."""
    taken = Counter(flight.id for flight in flights)
    namesakes: dict[str, dict[bytes, str]] = {name: {} for name in taken if taken[name] > 1}
    kept, copies = [], []
    for flight in sorted(flights, key=lambda flight: flight.file):
        earlier = namesakes.get(flight.id)
        if earlier is None:
            kept.append(flight)
            continue
        if (digest := flight.digest()) in earlier:
            copies.append(Skipped(flight.file, f"flight {flight.id} is also in {earlier[digest]}"))
            continue
        earlier[digest] = flight.file
        if len(earlier) > 1:
            number, first = len(earlier), next(iter(earlier.values()))
            while taken[new_id := f"{flight.id}#{number}"]:
                number += 1
            taken[new_id] += 1
            warning = f"{flight.file} has the same id as {first}, so it is {new_id}"
            flight = replace(flight, id=new_id, warnings=(*flight.warnings, warning))
        kept.append(flight)
    return kept, copies
