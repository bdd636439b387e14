"""Parquet datasets: which files are parts of one table, and which parts make one recording.

Spark, Dask, Arrow and DuckDB write a table as a folder of parts. Columns by which it is partitioned
become folders such as `tail=N1/flight=F7/`, and are not in the files.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import PurePosixPath
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError
from flightsift.read.sources import Source
from flightsift.study import Study

LONGEST_GAP = 300  # steps of the clock, between two parts of one recording
_PART = re.compile(r"part[-._]?\d.*|[0-9a-f]{32}-\d+\.parquet")
# Outside a dataset, these are flights' names.
_NUMBERED = re.compile(r"((data|chunk)[-_]?\d*|0\d*(_\d+)?|\d\d?|[0-9a-f]{32})(\..*)?")
_BOOKKEEPING = re.compile(r"_SUCCESS|_(common_)?metadata|_(committed|started)_\d+|\..*\.crc")


@dataclass(frozen=True, eq=False)
class Part:
    """What one file holds. In a dataset, `clock` and `ids` have each row's time and id, if any."""

    source: Source
    table: pa.Table
    facts: dict[str, str]
    units: dict[str, str]
    warnings: list[str]
    clock: FloatArray | None = None
    ids: pd.Series | None = None


def group_parts(sources: Sequence[Source], study: Study) -> list[Source]:
    """Give one source for the parts of each dataset, and none for its writer's bookkeeping."""
    notes = {s for s in sources if not s.named and _BOOKKEEPING.fullmatch(_path(s).name)}
    marked = {_folder(source) for source in notes}
    found: dict[object, list[Source]] = {}
    for source in sources:
        if source not in notes:
            found.setdefault(_dataset(source, marked, study) or source, []).append(source)
    return [
        own[0] if isinstance(key, Source) else replace(own[0], parts=(*sorted(own, key=_order),))
        for key, own in found.items()
    ]


def folder_keys(source: Source) -> dict[str, str]:
    """Give what the `key=value` folders just above a file say."""
    pairs = (unquote(name).split("=", 1) for name in _key_folders(source))
    return {key: value for key, value in pairs if value != "__HIVE_DEFAULT_PARTITION__"}


def recordings(parts: Sequence[Part], study: Study) -> Iterator[tuple[str, Part]]:
    """Join the parts that run on from each other, and name each whole.

    Several ids keep all the parts together, as the table is then parted by its ids.
    """
    ids = {own for part in parts if part.ids is not None for own in part.ids.unique()}
    groups = [list(parts)] if len(ids) > 1 else _runs(parts, study)
    sharing = Counter(folder for group in groups for folder in {_folder(p.source) for p in group})
    for group in groups:
        first = group[0]
        name = _flight_key(first.source, study) or ("" if first.ids is None else first.ids[0])
        table, doubt = _joined(group) if group[1:] else (first.table, "")
        warnings = list(first.warnings)
        if doubt and not name:
            warnings.append(
                f"{len(group)} parts with no flight id are taken as one flight, {doubt}"
            )
        if sharing[_folder(first.source)] > 1:
            name = first.source.stem
        sources = [part.source for part in group]
        facts = folder_facts(sources, study) | first.facts
        yield (
            name or _folders_name(sources),
            Part(first.source, table, facts, first.units, warnings),
        )


def folder_facts(sources: Sequence[Source], study: Study) -> dict[str, str]:
    """Folders that all the files share give facts, unless they give columns or a label."""
    first, *others = map(folder_keys, sources)
    return {
        key: value
        for key, value in first.items()
        if not roles.role_of(key, study.roles)
        and "label" not in key.casefold()
        and all(own.get(key) == value for own in others)
    }


def _runs(parts: Sequence[Part], study: Study) -> list[list[Part]]:
    groups: list[list[Part]] = []
    latest: dict[PurePosixPath, list[Part]] = {}
    for part in sorted(parts, key=lambda part: 0 if part.clock is None else np.nanmin(part.clock)):
        group = latest.get(_folder(part.source), groups[-1] if groups else [])
        if not (group and _continues(group[-1], part, study)):
            groups.append(group := [])
        group.append(part)
        latest[_folder(part.source)] = group
    return [sorted(group, key=lambda part: _order(part.source)) for group in groups]


def _continues(earlier: Part, part: Part, study: Study) -> bool:
    """Tell whether a part has new times, near the earlier ones. With no clock, go by the folder."""
    is_beside = _folder(part.source) == _folder(earlier.source)
    if is_beside and _flight_key(part.source, study):
        return True
    if part.clock is None or earlier.clock is None:
        return is_beside
    times = np.unique(earlier.clock[~np.isnan(earlier.clock)])
    step = np.median(np.diff(times)) if len(times) > 1 else np.inf
    is_near = np.nanmin(part.clock) - times[-1] <= LONGEST_GAP * step
    return bool(is_near and np.isin(part.clock, times).mean() < 0.5)


def _joined(group: Sequence[Part]) -> tuple[pa.Table, str]:
    """Give several parts' rows in the order of time, and any doubt that they are one flight's."""
    try:
        table = pa.concat_tables([part.table for part in group], promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"its parts do not fit together: {error}") from error
    clocks = [part.clock for part in group if part.clock is not None]
    if len(clocks) < len(group):
        return table, "in the order of their names"
    if not _steps_back(group):
        return table, ""
    order = np.argsort(np.concatenate(clocks), kind="stable")
    overlap = np.count_nonzero(np.diff(order) != 1) >= len(group)
    return table.take(order), "though they overlap" if overlap else ""


def _steps_back(group: Sequence[Part]) -> bool:
    """Tell whether a flight's clock steps back from one part to the next."""
    rows = pd.concat(
        pd.DataFrame({"clock": part.clock, "part": n, "id": "" if part.ids is None else part.ids})
        for n, part in enumerate(group)
    )
    spans = rows.groupby(["id", "part"])["clock"].agg(["first", "last", "min", "max"])
    before = spans.groupby("id").shift()
    is_dated = spans["min"] > 1e8  # a time of day may pass midnight inside a part
    return any((spans["first"] < before["last"]) | is_dated & (spans["min"] < before["max"]))


def _folders_name(sources: Sequence[Source]) -> str:
    first = sources[0]
    shared = [own for own in _key_folders(first) if all(own in _key_folders(s) for s in sources)]
    root = _root(first).name or first.file.resolve().parent.name
    return unquote(" ".join(shared)) or root.removesuffix(".parquet")


def _flight_key(source: Source, study: Study) -> str | None:
    said = folder_keys(source)
    return next((said[key] for key in said if roles.role_of(key, study.roles) == "flight"), None)


def _dataset(source: Source, marked: set[PurePosixPath], study: Study) -> object | None:
    """Give what a part shares with the others of its aircraft or flight, or None if it is none."""
    path, root = _path(source), _root(source)
    in_dataset = root != path.parent or root in marked or root.suffix == ".parquet"
    is_part = _PART.fullmatch(path.name) or (in_dataset and _NUMBERED.fullmatch(path.name))
    if not ((is_part or _flight_key(source, study)) and _is_parquet(source)):
        return None
    said, own = folder_keys(source).items(), (*roles.IDS, *roles.FACTS)
    return root, *(pair for pair in said if roles.role_of(pair[0], study.roles) in own)


def _is_parquet(source: Source) -> bool:
    with suppress(Exception):  # whatever is wrong with it is said when it is read alone
        if source.size:
            with source.open() as stream:
                return stream.read(4) == b"PAR1"
    return False


def _path(source: Source) -> PurePosixPath:
    return PurePosixPath(source.name)


def _folder(source: Source) -> PurePosixPath:
    return _path(source).parent


def _key_folders(source: Source) -> list[str]:
    return [*takewhile(lambda name: "=" in name[1:], reversed(_folder(source).parts))][::-1]


def _root(source: Source) -> PurePosixPath:
    return _path(source).parents[len(_key_folders(source))]


def _order(source: Source) -> list[str]:
    """Sort `part-10` after `part-9`."""
    return [piece.zfill(20) for piece in re.split(r"(\d+)", source.name)]
