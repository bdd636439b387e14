"""Gather flights from files, folders, zips and DataFrames."""

import contextlib
import errno
import hashlib
import io
import os
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, overload

import numpy as np
import pandas as pd

from flightsift import parallel
from flightsift._internal import display
from flightsift._internal.memmap import DiskFull, MappedList
from flightsift.errors import InputError, raise_interrupt, suggest
from flightsift.flight import Flight, Skipped
from flightsift.read import child_process
from flightsift.read.formats import dataframe, npz, parquet_dataset, text
from flightsift.read.sources import Source, find_sources, open_archive
from flightsift.study import READING, Study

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


@dataclass(frozen=True, repr=False)
class Recordings(Sequence[Flight]):
    """The flights that could be read, and the files that could not.

    It is a sequence of flights. `recordings[0]` is the first, `recordings["N123"]` is the one with
    that id, and a slice is another `Recordings`.

    Attributes
    ----------
    flights : tuple of Flight
        The flights. Those from files are in the order of the files' names.
    skipped : tuple of Skipped
        Each file that gave no flight, with the reason.
    study : Study
        The settings that they were loaded with, which an analysis starts from.
    """

    flights: tuple[Flight, ...]
    skipped: tuple[Skipped, ...] = ()
    study: Study = field(default_factory=Study, compare=False)

    def __len__(self) -> int:
        return len(self.flights)

    @overload
    def __getitem__(self, key: int | str) -> Flight: ...
    @overload
    def __getitem__(self, key: slice) -> "Recordings": ...
    def __getitem__(self, key: int | str | slice) -> "Flight | Recordings":
        if isinstance(key, slice):
            return Recordings(self.flights[key], (), self.study)
        if not isinstance(key, str):
            return self.flights[key]
        ids = [flight.id for flight in self.flights]
        if key not in ids:
            raise KeyError(f"there is no flight {key!r}; {suggest(key, ids)}")
        return self.flights[ids.index(key)]

    def __contains__(self, item: object) -> bool:
        return any(item is flight or item == flight.id for flight in self.flights)

    def __repr__(self) -> str:
        skipped = f", {len(self.skipped)} skipped" if self.skipped else ""
        return f"Recordings({len(self)} flight{'' if len(self) == 1 else 's'}{skipped})"

    def _repr_html_(self) -> str:
        warnings = [f"{flight.id}: {warning}" for flight in self for warning in flight.warnings]
        return display.card(
            f"{len(self):,} flight{'s' * (len(self) != 1)}",
            display.table(self.to_frame().dropna(axis=1, how="all"), 10),
            display.listed("Warnings", warnings, is_open=len(warnings) < 4),
            display.listed("Skipped", map(str, self.skipped), is_open=len(self.skipped) < 4),
        )

    def to_frame(self) -> pd.DataFrame:
        """List the flights in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each flight, with its `id`, `format`, length in `seconds`, numbers of
            `sensors` and `switches`, `tail`, `date`, and number of `warnings`.
        """
        rows = []
        for flight in self.flights:
            kinds = Counter(channel.kind for channel in flight.channels)
            sizes = len(flight), kinds["sensor"], kinds["switch"]
            facts = flight.facts.get("tail"), flight.facts.get("date")
            rows.append((flight.id, flight.format, *sizes, *facts, len(flight.warnings)))
        names = ["id", "format", "seconds", "sensors", "switches", "tail", "date", "warnings"]
        return pd.DataFrame(rows, columns=names)


_Item: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[Any, pd.DataFrame] | Flight
FlightsLike: TypeAlias = _Item | Iterable[_Item | Recordings]
# Some of these can be iterated, but none is a collection of recordings.
_SINGLE = (str, bytes, os.PathLike, io.IOBase, Mapping, pd.DataFrame, pd.Series, np.ndarray, Flight)


def load(source: FlightsLike, study: Study | None = None, **settings: Any) -> Recordings:
    """Load flights from files, folders, zips or DataFrames, and bring them to 1 Hz.

    A DataFrame is read as a file is. It has a row for each sample and a column for each channel,
    whose name gives its role and unit, as `Altitude (m)` does. The time is a column or the index.
    A column such as `flight_id`, or the outer level of a MultiIndex, parts it into flights.
    In its `attrs`, `id` names the flight, `units`, `roles` and `kinds` describe columns as a
    study's do, and any other text or number is a fact, such as `tail`.

    Parameters
    ----------
    source : path, DataFrame, dict of DataFrames, Flight, Recordings, or an iterable of them
        What to load. The keys of a dict or a `groupby` become the flights' ids. Other DataFrames
        are numbered `flight_1`, `flight_2` and so on. Flights that are loaded already are kept.
    study : Study, optional
        The settings to read with. By default, those of `Study()`.
    **settings
        Changes to the study, such as `time_column="t"` or `units={"ALT": "m"}`.

    Returns
    -------
    Recordings
        A sequence of flights. Its `skipped` lists the files in a folder that gave no flight.

    Raises
    ------
    InputError
        If a DataFrame, or a file that was named, cannot be used.

    Examples
    --------
    >>> frame = pd.DataFrame({"time": [0, 1, 2], "Altitude (m)": [0, 30.48, 60.96]})
    >>> flights = load({"climb": frame})
    >>> flights
    Recordings(1 flight)
    >>> flights["climb"]["altitude"].round()
    array([  0., 100., 200.])
    """
    study = study_for(source, study, settings)
    if isinstance(source, Recordings):
        return source if study == source.study else replace(source, study=study)
    if isinstance(source, pd.api.typing.DataFrameGroupBy):
        source = dict(iter(source))
    is_single = isinstance(source, _SINGLE) or not isinstance(source, Iterable)
    items: list[Any] = [source] if is_single else [*source]  # type: ignore[misc]
    if all(isinstance(item, Flight) for item in items):
        return Recordings(tuple(items), (), study)
    flights, skipped, frames = list[Flight](), list[Skipped](), 0
    paths = [os.path.expanduser(p) for p in items if isinstance(p, str | os.PathLike)]  # noqa: PTH111, which raises for ~nobody
    for item in items:
        if isinstance(item, str | os.PathLike):  # all at once: several files may make one flight
            item, paths = read(paths, study, ignore=study.files) if paths else Recordings(()), []
        elif isinstance(item, pd.DataFrame):
            item = {item.attrs.get("id", f"flight_{(frames := frames + 1)}"): item}
        if isinstance(item, Flight):
            flights.append(item)
        elif isinstance(item, Recordings):
            flights += item.flights
            skipped += item.skipped
        elif isinstance(item, Mapping) and all(isinstance(x, pd.DataFrame) for x in item.values()):
            for key, frame in item.items():
                flights += dataframe.read(frame, str(key), study)
        else:
            raise InputError(
                f"cannot load {_described(item)}. Give a path, a DataFrame with a column for each "
                "channel, a dict of such DataFrames by id, a Flight, or a list of any of these"
            )
    return _distinct(flights, skipped, study)


def study_for(source: object, study: Study | None, settings: Mapping[str, Any]) -> Study:
    """Settle the study of a call. Flights that are loaded already keep how they were read."""
    if not isinstance(study, Study | None):
        raise InputError(
            "study: give a Study, or settings as keywords. "
            "`flightsift.study.load_study` reads a file"
        )
    loaded, usual = source.study if isinstance(source, Recordings) else None, Study()
    study = study or loaded or usual
    study = study.but(**settings) if settings else study
    for key in READING if loaded else ():
        if getattr(study, key) not in (getattr(loaded, key), getattr(usual, key)):
            raise InputError(
                f"{key}: this says how files are read, and these flights are read already. "
                "Give it to `load`"
            )
    return study.model_copy(update={key: getattr(loaded, key) for key in READING if loaded})


def _described(item: object) -> str:
    if not isinstance(item, Mapping):
        return f"an object of type {type(item).__name__}"
    key = next(key for key, value in item.items() if not isinstance(value, pd.DataFrame))
    return f"a dict whose {key!r} is of type {type(item[key]).__name__}"


def read(
    paths: Paths,
    study: Study | None = None,
    *,
    ignore: Collection[Path] = (),
    strict: bool = True,
) -> Recordings:
    """Read every flight in some files, folders and zips. `load` also takes DataFrames.

    Parameters
    ----------
    paths : str, Path or a sequence of them
        Files, folders and zips. A file's format is told by its content, and not by its name.
    study : Study, optional
        The settings to read with. By default, those of `Study()`.
    ignore : collection of Path
        Files to leave out, such as a table of crew reports that lies among the recordings.
    strict : bool
        If false, no file raises an error: all that cannot be used go to `skipped`.

    Returns
    -------
    Recordings
        The flights. A file in a folder or a zip that cannot be used is listed in `skipped`.

    Raises
    ------
    InputError
        If a file that was named cannot be used, or if there is no flight at all.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "hop.csv").write_text("time,airspeed\\n0,60\\n1,62.5\\n2,65\\n")
    ...     read(folder)[0]
    Flight(hop: 3 s, 1 sensors, 0 switches)
    """
    settings = study or Study()
    named = _listed(paths)
    absent = [] if strict else [path for path in named if not path.exists()]
    sources = find_sources([path for path in named if path not in absent], ignore)
    companions = {npz.meta_name(source.name) for source in sources}
    sources = parquet_dataset.group_parts(
        [s for s in sources if s.name not in companions], settings
    )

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
    return _distinct(sorted(flights, key=lambda flight: flight.file), skipped, settings)


def fingerprint(paths: Paths, *, ignore: Collection[Path] = ()) -> str:
    """Give a digest that changes with the names or the content of the files that `read` takes.

    Parameters
    ----------
    paths : str, Path or a sequence of them
        Files, folders and zips.
    ignore : collection of Path
        Files to leave out.

    Returns
    -------
    str
        A SHA-256 digest in hexadecimal. While it stays the same, so do the recordings.
    """
    files = dict.fromkeys(source.path for source in find_sources(_listed(paths), ignore))
    files |= {Path(name): None for file in files if (name := npz.meta_name(str(file)))}
    return hashlib.sha256(b"".join(parallel.map(_name_and_digest, [*files]))).hexdigest()


def _name_and_digest(file: Path) -> bytes:
    with contextlib.suppress(OSError):  # `read` says what is wrong with it
        if file.is_file():
            with file.open("rb") as stream:
                return os.fsencode(file) + hashlib.file_digest(stream, "sha256").digest()
    return b""


def _listed(paths: Paths) -> list[Path]:
    listed = [paths] if isinstance(paths, _SINGLE) else [*paths]
    if any(not isinstance(path, str | os.PathLike) for path in listed):
        raise InputError("this takes only paths. Give DataFrames and flights to `flightsift.load`")
    return [Path(path) for path in listed]


def _outcomes(sources: list[Source], study: Study) -> Iterator[list[Flight] | Skipped]:
    """An `.npz` may hold a whole fleet, which is too much for a worker to send: it is read here."""
    others = [(s, os.path.isfile(s.file)) for s in sources if not npz.meta_name(s.name)]  # noqa: PTH113, which may raise
    # A user's own reader stays in the user's own process.
    is_own = not text.are_shipped([*sys.modules[__package__].FORMATS, *text.LAYOUTS])
    outcomes = parallel.spread(partial(_attempt_there, study), others, "reading", threads=is_own)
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
        for reader in sys.modules[__package__].FORMATS:  # which a user may have added to
            if reader.recognises(head):
                return [replace(flight, file=source.name) for flight in reader.read(source, study)]
        raise InputError(f"not a known format ({KNOWN})")
    except DiskFull:
        raise
    except InputError as error:
        raise_interrupt(error)
        return Skipped(source.name, str(error), may_pass=isinstance(error, child_process.Died))
    except MemoryError:
        return Skipped(source.name, "there is not enough memory to read it", may_pass=True)
    except Exception as error:  # whatever one file does to a library, the others are still read
        raise_interrupt(error)
        cause = getattr(error, "strerror", None) or error
        may_pass = getattr(error, "errno", None) in PASSING
        return Skipped(source.name, f"cannot be read: {cause}", may_pass)


def _distinct(flights: list[Flight], skipped: list[Skipped], study: Study) -> Recordings:
    """Skip a second copy of a flight, and number different flights that share an id."""
    taken = Counter(flight.id for flight in flights)
    namesakes: dict[str, dict[bytes, str]] = {name: {} for name in taken if taken[name] > 1}
    kept, copies = [], []
    for flight in flights:
        earlier, origin = namesakes.get(flight.id), flight.file or flight.id
        if earlier is None:
            kept.append(flight)
            continue
        if (digest := flight.digest()) in earlier:
            copies.append(Skipped(origin, f"flight {flight.id} is also in {earlier[digest]}"))
            continue
        earlier[digest] = origin
        if len(earlier) > 1:
            number, first = len(earlier), next(iter(earlier.values()))
            while taken[new_id := f"{flight.id}#{number}"]:
                number += 1
            taken[new_id] += 1
            warning = f"{origin} has the same id as {first}, so it is {new_id}"
            flight = replace(flight, id=new_id, warnings=(*flight.warnings, warning))
        kept.append(flight)
    return Recordings(tuple(kept), (*skipped, *copies), study)
