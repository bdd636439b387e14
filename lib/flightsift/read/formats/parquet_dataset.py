"""Parquet datasets: which files are parts of one table, and which parts make one recording.

Spark, Dask, Arrow and DuckDB write a table as a folder of parts. Columns by which it is partitioned
become folders such as `tail=N1/flight=F7/`, and are not in the files.
"""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import PurePosixPath
from urllib.parse import unquote

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.read.sources import Source
from flightsift.study import Study

LONGEST_GAP = 300  # steps of the clock, between two parts of one recording
_PART = re.compile(r"part[-._]?\d.*|[0-9a-f]{32}-\d+\.parquet")
# Outside a dataset, these are flights' names.
_NUMBERED = re.compile(r"((data|chunk)[-_]?\d*|0\d*(_\d+)?|\d\d?|[0-9a-f]{32})(\..*)?")
_BOOKKEEPING = re.compile(r"_SUCCESS|_(common_)?metadata|_(committed|started)_\d+|\..*\.crc")


@dataclass(frozen=True, eq=False)
class Part:
    """One file's times as numbers, if it has a clock, and each row's id, if it has those."""

    source: Source
    clock: FloatArray | None
    ids: pd.Series | None


@dataclass(frozen=True, eq=False)
class Recording:
    """Parts to be joined. `order` sorts the joined rows, if they need it."""

    name: str
    sources: list[Source]
    order: IntArray | None = None
    warnings: tuple[str, ...] = ()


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


def recordings(parts: Sequence[Part], study: Study) -> list[Recording]:
    """Join the parts that run on from each other. Several ids keep them all together."""
    ids = {own for part in parts if part.ids is not None for own in part.ids.unique()}
    groups = [list(parts)] if len(ids) > 1 else _runs(parts, study)
    sharing = Counter(folder for group in groups for folder in {_folder(p.source) for p in group})
    found = []
    for group in groups:
        first, sources, order = group[0], [part.source for part in group], _row_order(group)
        name = _flight_key(first.source, study) or ("" if first.ids is None else first.ids[0])
        warnings = () if name else _warnings(group, order)
        if sharing[_folder(first.source)] > 1:
            name = first.source.stem
        found.append(Recording(name or _folders_name(sources), sources, order, warnings))
    return found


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


def _row_order(group: Sequence[Part]) -> IntArray | None:
    """Order the joined rows by time, if a flight's clock steps back from one part to the next."""
    clocks = [part.clock for part in group if part.clock is not None]
    if len(group) == 1 or len(clocks) < len(group):
        return None
    rows = pd.concat(
        pd.DataFrame({"clock": part.clock, "part": n, "id": "" if part.ids is None else part.ids})
        for n, part in enumerate(group)
    )
    spans = rows.groupby(["id", "part"])["clock"].agg(["first", "last", "min", "max"])
    before = spans.groupby("id").shift()
    is_dated = spans["min"] > 1e8  # a time of day may pass midnight inside a part
    is_mixed = ((spans["first"] < before["last"]) | is_dated & (spans["min"] < before["max"])).any()
    return np.argsort(np.concatenate(clocks), kind="stable") if is_mixed else None


def _warnings(group: Sequence[Part], order: IntArray | None) -> tuple[str, ...]:
    joined = f"{len(group)} parts with no flight id are taken as one flight"
    if len(group) > 1 and any(part.clock is None for part in group):
        return (f"{joined}, in the order of their names",)
    if order is not None and np.count_nonzero(np.diff(order) != 1) >= len(group):
        return (f"{joined}, though they overlap",)
    return ()


def _folders_name(sources: Sequence[Source]) -> str:
    first = sources[0]
    shared = [own for own in _key_folders(first) if all(own in _key_folders(s) for s in sources)]
    root = _root(first).name or first.file.resolve().parent.name
    return unquote(" ".join(shared)) or root.removesuffix(".parquet")


def _flight_key(source: Source, study: Study) -> str | None:
    named = (
        v for key, v in folder_keys(source).items() if roles.role_of(key, study.roles) == "flight"
    )
    return next(named, None)


def _dataset(source: Source, marked: set[PurePosixPath], study: Study) -> object | None:
    """Give what a part shares with the others of its aircraft or flight, or None if it is none."""
    path, root = _path(source), _root(source)
    in_dataset = root != path.parent or root in marked or root.suffix == ".parquet"
    is_part = _PART.fullmatch(path.name) or (in_dataset and _NUMBERED.fullmatch(path.name))
    if is_part or _flight_key(source, study):
        with suppress(Exception):  # whatever is wrong with it is said when it is read alone
            if source.size:
                with source.open() as stream:
                    if stream.read(4) == b"PAR1":
                        said, own = folder_keys(source).items(), (*roles.IDS, *roles.FACTS)
                        return root, *(p for p in said if roles.role_of(p[0], study.roles) in own)
    return None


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
