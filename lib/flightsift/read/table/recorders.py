"""Tell a recorder by its names, and apply its profile to a table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import groupby

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError
from flightsift.profiles import Recorder, look_up, matches, shipped
from flightsift.profiles.units import BRACKETS, split
from flightsift.read.table.cells import Column, numbers, stated_unit, unit_of
from flightsift.read.table.fast import Doubt
from flightsift.read.table.rows import Rows
from flightsift.study import Study

# In a table of positions, these words have the role, unless another channel has it.
BESIDE_A_LATITUDE = {
    "long": "longitude",
    **dict.fromkeys(("elev", "ele", "elevation"), "altitude"),
    **dict.fromkeys(("speed", "spd", "velocity"), "ground_speed"),
}
FASTEST = 1200  # a greater `speed` is an engine's or a rotor's


def settings(names: Sequence[str], study: Study) -> Study:
    """Give the study with the recorder's roles, units and clock, under the user's own settings.

    It goes by the names alone. To apply it twice changes nothing.
    """
    empty = pd.Series([], dtype=float)
    return _with_profile([Column(name, empty) for name in names], study)


def applied(columns: Sequence[Column], study: Study) -> tuple[Sequence[Column], Study, set[str]]:
    """Give the columns as the profile has them, the settings, and whose units are presumed.

    A shipped profile's units are presumed. Those of the user's own are as good as stated.
    """
    if (recorder := _recorder([column.name for column in columns], study)) is None:
        return columns, _with_profile(columns, study), set()
    parts = [_masked(part, recorder) for c in columns for part in _split_cells(c, recorder)]
    columns = list(_joined(parts, recorder))
    folded = _with_profile(columns, study.model_copy(update={"recorder": recorder}))
    is_own = recorder.file or recorder.name not in shipped()
    return columns, folded, set() if is_own else {*folded.units} - {*study.units}


def may_guess(study: Study) -> bool:
    """An empty profile turns off the guesses at the recorder, at roles and at units."""
    own = study.recorder
    return not isinstance(own, Recorder) or bool(
        own.model_dump(exclude={"name", "file"}, exclude_defaults=True)
    )


def unit_warnings(columns: Sequence[Column], study: Study) -> Iterator[str]:
    """Warn of the units of a recorder that the names suggest, and are too few to prove."""
    for recorder in shipped().values() if study.recorder is None else ():
        if recorder.is_suggested(column.name for column in columns):
            units = [
                f"{column.name} in {unit}"
                for column in columns
                if (unit := look_up(column.name, recorder.units, None))
                and not unit_of(column, None, study)
            ]
            if units:
                yield (
                    f"the units may be metric: {recorder.name} has such names, with "
                    f"{', '.join(units)}. The values are kept. `recorder: {recorder.name}` "
                    "converts them, and the setting `units` can name others"
                )


def named_header(rows: Rows, study: Study) -> int | None:
    """Give the place of the header, if the study's profile says which line it is on."""
    own = _named(study)
    if own is None or own.header_line is None:
        return None
    if rows.whole and own.header_line > rows.lines[-1]:
        raise Doubt
    top = rows.lines.index(own.header_line) if own.header_line in rows.lines else None
    if own.recognised_by and (top is None or not own.fit(rows.cells[top])):
        return None
    if top is None:
        raise InputError(f"line {own.header_line}, the header_line of {own.name}, is empty")
    return top


def recognised_header(rows: Rows, study: Study) -> int | None:
    """Give the place of the first row that has a known recorder's names."""
    heads, own = rows.cells[:100], _named(study)
    known = [*filter(None, [own]), *(shipped().values() if may_guess(study) else ())]
    if own and not own.recognised_by and own.all_roles:
        counts = [sum(bool(look_up(cell, own.all_roles, None)) for cell in row) for row in heads]
        if max(counts, default=0) > 1:
            return counts.index(max(counts))
    for top, row in enumerate(heads):
        words = [cell for cell in row if any(map(str.isalpha, cell))]
        if 2 * len(words) > len(row) > 1 and any(recorder.fit(words) for recorder in known):
            return top
    return None


def _named(study: Study) -> Recorder | None:
    if isinstance(study.recorder, str):
        return _for_any_table(shipped()[study.recorder])
    return study.recorder


def _for_any_table(recorder: Recorder) -> Recorder:
    return recorder.model_copy(update={"recognised_by": ()})


def _recorder(names: Sequence[str], study: Study) -> Recorder | None:
    if (own := _named(study)) and (not own.recognised_by or own.fit(names)):
        return _for_any_table(own)
    return _shipped(tuple(names))


@lru_cache(100)
def _shipped(names: tuple[str, ...]) -> Recorder | None:
    best = max(shipped().values(), key=lambda recorder: recorder.fit(names))
    return _for_any_table(best) if best.fit(names) else None


def _with_profile(columns: Sequence[Column], study: Study) -> Study:
    names = [column.name for column in columns]
    found = _recorder(names, study)
    recorder = found or Recorder()
    clocks = (name for own in recorder.time_column for name in names if matches(name, own))
    clock = study.time_column or next(clocks, "none" if "none" in recorder.time_column else None)
    listed = recorder.all_roles
    meant = {name: look_up(name, listed, roles.role_of(name)) for name in names}
    meant |= {clock: "time"} if clock in meant and not study.time_column else {}
    meant = {name: roles.given(name, study.roles, role) for name, role in meant.items()}
    meant |= _roles_beside_latitude(columns, meant, study) if may_guess(study) else {}
    units, kinds = {}, {}
    for column in columns:
        name, role = column.name, meant[column.name]
        unit = look_up(name, recorder.units, None)
        if unit and _needs(column, role, unit) and not roles.given(name, study.units, None):
            units[name] = unit
        if kind := look_up(name, recorder.kinds, None):
            kinds[name] = roles.given(name, study.kinds, kind)
    new = {name: role for name, role in meant.items() if role != roles.role_of(name, study.roles)}
    changes = {
        "recorder": found,
        "roles": study.roles | new,
        "units": study.units | units,
        "kinds": study.kinds | kinds,
        "time_column": clock,
        "date_order": study.date_order or recorder.date_order,
    }
    return study.model_copy(update=changes)


def _needs(column: Column, role: str | None, unit: str) -> bool:
    """A file's own unit holds, if it is understood. A profile may add that it points down."""
    stated, usual = stated_unit(column, role), roles.usual_unit(role)
    is_strange = bool(usual) and roles.conversion(role, stated)[0] != usual
    return stated is None or is_strange or unit == f"{stated} down"


def _roles_beside_latitude(
    columns: Sequence[Column], meant: dict[str, str | None], study: Study
) -> dict[str, str | None]:
    """`long` is an acceleration and `elev` an elevator, except in a table of positions."""
    present, found = {*meant.values()}, dict[str, str | None]()
    for column in columns if "latitude" in present else ():
        role = BESIDE_A_LATITUDE.get("".join(split(BRACKETS.sub("", column.name))[0]))
        unit = stated_unit(column, role)
        if role is None or (unit and roles.conversion(role, unit)[0] != roles.usual_unit(role)):
            continue
        has_controls = present & {"aileron", "rudder"} or present >= {"altitude", "pitch"}
        if role == "altitude" and not unit and has_controls:
            continue
        if role == "ground_speed" and not unit and _is_too_fast(numbers(column.cells)):
            continue
        if role not in present or role == "altitude":
            role = "terrain_height" if role in present else role
            found[column.name] = roles.given(column.name, study.roles, role)
    return found


def _is_too_fast(speed: FloatArray) -> bool:
    return bool((speed > FASTEST).sum() > (speed > 0).sum() / 4)


def _split_cells(column: Column, recorder: Recorder) -> list[Column]:
    """Cut cells such as `51.47,-0.45` into the columns that the profile names."""
    names = look_up(column.name, recorder.parts, ())
    if not names or column.cells.dtype.kind in "fiub":
        return [column]
    cut = column.cells.astype(str).str.split(r"[,; ]+", regex=True)
    return [
        replace(column, name=name, cells=pd.Series(numbers(cut.str.get(place))))
        for place, name in enumerate(names)
    ]


def _masked(column: Column, recorder: Recorder) -> Column:
    """Give blank cells the profile's state for them, and blank its markers for no value."""
    cells = column.cells
    if (state := look_up(column.name, recorder.blanks, None)) is not None:
        cells = cells.astype(object).mask(cells.isna() | (cells == ""), state)
    if marks := look_up(column.name, recorder.missing, ()):
        cells = cells.mask(np.isin(numbers(cells), marks))
    return replace(column, cells=cells)


def _joined(columns: Sequence[Column], recorder: Recorder) -> Iterator[Column]:
    """Join neighbours that are one channel's samples within a second, under the first's name."""

    def pattern(column: Column) -> str | None:
        return next((p for p in recorder.joined if matches(column.name, p)), None)

    for found, group in groupby(columns, pattern):
        same = list(group)
        if found and len({(len(c.cells), c.rate) for c in same}) == 1 == same[0].rate:
            table = np.column_stack([column.cells.to_numpy() for column in same])
            yield replace(same[0], cells=pd.Series(table.ravel()), rate=len(same))
        else:
            yield from same
