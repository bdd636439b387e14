"""One table that holds many flights: part it by flight id, or by aircraft and call sign."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from flightsift import roles
from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, hold
from flightsift.read.clock import detect
from flightsift.read.clock.elapsed import LONGEST_GAP_S, usual_step
from flightsift.read.clock.plausibility import HEIGHTS, SPEEDS, series
from flightsift.read.clock.time_units import DATED_S
from flightsift.read.clock.timing import readings_of
from flightsift.read.table.cells import Column, numbers
from flightsift.read.table.numbers import MISSING
from flightsift.study import Study

ALOFT = 5000  # ft or m: above nearly every airfield's ground
GARBLED_ROWS = 30
SLOW = 40  # kt: an aircraft that is no faster may be on the ground
# The most that each changes in a second, in its usual unit.
_FASTEST_CHANGE = {SPEEDS: 10, HEIGHTS: 150, ("latitude",): 0.01, ("longitude",): 0.02}
PARKED_S = 4 * 3600, 360 * 86_400  # between two sessions. A jump of a year is a clock being set
_SQUAWK_OR_MODE = re.compile(r"(?i)[0-7]{1,4}|on|off|alt|sby|stby|standby|gnd|true|false")


def by_flight(
    name: str, columns: Sequence[Column], study: Study
) -> list[tuple[str, Sequence[Column]]]:
    """Give each flight's id and columns. A table of one flight gives itself, under `name`."""
    of_role: dict[str | None, Column] = {}
    for column in columns:
        role = roles.role_of(column.name, study.roles)
        if column.rate == 1 and not (role == "flight" and _is_no_id(column)):
            of_role.setdefault(role, column)
    flight, sign = of_role.get("flight"), of_role.get("call_sign")
    continuity = _Continuity(columns, study)
    if (aircraft := _aircraft(of_role, None if flight else sign)) is not None:
        aircraft = _joined(aircraft, continuity)
    elif not flight and continuity.is_interleaved():
        flight = next(filter(continuity.is_flight_id, columns), None)
    if flight:
        parts = list(_by_id(_ids(flight), aircraft))
    elif aircraft is None or not (sign or "transponder" in of_role or aircraft.nunique() > 1):
        parts = [(name, rows) for rows in _sessions(columns, continuity)]
    else:
        height = of_role.get("altitude") or of_role.get("satellite_altitude")
        altitude = numbers(height.cells) if height else np.zeros(len(aircraft))
        parts = list(_by_track(aircraft, _ids(sign) if sign else aircraft, altitude, continuity))
    if len(parts) < 2:
        return [(name, columns)]
    others, seen = [column for column in columns if column is not flight], Counter[str]()
    flights: list[tuple[str, Sequence[Column]]] = []
    for own, rows in parts:
        seen[own] += 1
        own = own if seen[own] == 1 else f"{own} {seen[own]}"
        flights.append((own, [column.at(rows) for column in others]))
    return flights


class _Continuity:
    """What the clock and the flight do from some rows to others."""

    def __init__(self, columns: Sequence[Column], study: Study) -> None:
        self._columns, self._study = columns, study

    def _readings(self, *, spares: bool) -> Iterator[tuple[detect.TimeColumn, FloatArray]]:
        """Read each clock that the study allows and then, if it allows any, the `spares`."""
        found = detect.candidates(self._columns, self._study)
        chosen = detect.chosen(found, self._columns, self._study)
        for clock in dict.fromkeys([*chosen, *found] if chosen and spares else chosen):
            yield clock, readings_of(clock, self._columns, self._study)[0]

    @cached_property
    def _clock(self) -> FloatArray | None:
        for clock, x in self._readings(spares=False):
            if np.fmax.reduce(x) > np.fmin.reduce(x) and (clock.evident or detect.rises(x)):
                return hold(x) * (1 if usual_step(x) else -1)
        return None

    def dated(self) -> FloatArray | None:
        """Give each row's seconds from 1970, if a clock shows dates."""
        for clock, x in self._readings(spares=True):
            is_clock = clock.named or (clock.proof and clock.proof(x))
            if is_clock and (clock.evident or not clock.unit) and (x > DATED_S).mean() > 0.5:
                return np.where(x > DATED_S, x, np.nan)
        return None

    @cached_property
    def measures(self) -> dict[tuple[str, ...], FloatArray]:
        found = {own: series(own, self._columns, self._study)[0] for own in _FASTEST_CHANGE}
        return {own: hold(x) for own, x in found.items() if len(x)}

    def is_interleaved(self) -> bool:
        """Tell rows that often share a time, and leap to and fro: several aircraft's."""
        jumps = [np.abs(np.diff(x)) > _FASTEST_CHANGE[own] for own, x in self.measures.items()]
        if (rows := np.flatnonzero(np.any(jumps, axis=0))).size < 20:
            return False
        return self._clock is not None and (np.diff(self._clock)[rows] == 0).mean() > 0.25

    def is_flight_id(self, column: Column) -> bool:
        """Tell an id, whatever its name: the flight breaks where it changes, and nowhere else."""
        codes, names = pd.factorize(column.cells)
        if column.rate != 1 or not 1 < len(names) <= len(codes) / 20:
            return False
        order, changes = np.argsort(codes, kind="stable"), np.flatnonzero(np.diff(codes))
        own = np.diff(codes[order]) == 0
        follows = self.continues(order[:-1][own], order[1:][own]).mean()
        return bool(follows > 0.98 and self.continues(changes, changes + 1).mean() < 0.5)

    def are_slow(self, before: IntArray, after: IntArray) -> BoolArray:
        if (speed := self.measures.get(SPEEDS)) is None:
            return np.zeros(len(before), dtype=bool)
        return np.asarray(np.maximum(speed[before], speed[after]) < SLOW)

    def continues(self, before: IntArray, after: IntArray) -> BoolArray:
        """Tell where neither breaks. With no clock, the aircraft must be seen to fly."""
        if self._clock is None:
            steps = np.ones(len(before))
            unbroken = ~self.are_slow(before, after) & (SPEEDS in self.measures)
        else:
            steps = (self._clock[after] - self._clock[before]) * np.sign(after - before)
            unbroken = (steps >= 0) & (steps <= max(10, 3 * usual_step(self._clock)))
        for own, x in self.measures.items():
            unbroken &= np.abs(x[after] - x[before]) <= _FASTEST_CHANGE[own] * (1 + steps)
        return np.asarray(unbroken)


def _joined(aircraft: pd.Series, continuity: _Continuity) -> pd.Series:
    """Give one name to those between which the flight runs on, as it does when a switch moves."""
    codes, names = pd.factorize(aircraft)
    rows = np.flatnonzero(np.diff(codes))
    if not 0 < len(rows) < len(codes) / 10:  # aircraft that are heard together take turns
        return aircraft
    pairs = np.sort([codes[rows], codes[rows + 1]], axis=0)
    changes = pd.DataFrame(
        {"on": continuity.continues(rows, rows + 1), "slow": continuity.are_slow(rows, rows + 1)}
    ).groupby([*pairs])
    same = np.arange(len(names))
    for pair, own in changes:
        if own["on"].all() and (len(own) > 1 or not own["slow"].all()):
            both = same[np.array(pair)]
            same[same == both.max()] = both.min()
    return pd.Series(np.asarray(names)[same[codes]], dtype=object)


def _ids(column: Column) -> pd.Series:
    """Give each row's id, or a missing value. A transponder pads with `_`, `#`, `@` or zeros."""
    codes, distinct = pd.factorize(column.cells)
    spelt = [str(own).rstrip("_#@ ").strip().removesuffix(".0") for own in distinct]
    known = [None if own.lower() in (*MISSING, "000000", "00000000") else own for own in spelt]
    return pd.Series(np.array([*known, None], dtype=object)[codes], dtype=object)


def _is_no_id(column: Column) -> bool:
    """Tell a flag, or a number that changes at every row."""
    codes, distinct = pd.factorize(_ids(column).dropna())
    is_flag = {own.casefold() for own in distinct} <= {"true", "false", "yes", "no", "on", "off"}
    is_flag |= {*distinct} <= {"0", "1"} and int(np.count_nonzero(np.diff(codes))) > 1
    return is_flag or len(distinct) > len(column.cells) / 2


def _aircraft(of_role: dict[str | None, Column], sign: Column | None) -> pd.Series | None:
    """Give each row's aircraft: its address, its tail, or for want of those its call sign."""
    address, tail = of_role.get("transponder"), of_role.get("tail")
    for column in filter(None, [address, tail, sign]):
        ids = _ids(column)
        if column is address and all(map(_SQUAWK_OR_MODE.fullmatch, ids.dropna().unique())):
            continue
        if column is sign:
            ids = _ungarbled(ids)
        elif column is tail and column.cells.dtype.kind in "fiu":  # a recorder's word, or a sensor
            x = numbers(column.cells)
            ids = _ungarbled(ids.mask((x == 0) & (x > 99).any()))
            if (x % 1 > 0).any() or (ids.dropna() != ids.dropna().shift()).sum() > ids.nunique():
                continue
        if 0 < ids.nunique() <= len(ids) / 2:
            return ids.ffill().bfill()
    return None


def _ungarbled(ids: pd.Series) -> pd.Series:
    """Blank the ids that show for a few rows, within another or at either end."""
    counts = ids.map(ids.value_counts()).astype(float)
    common = ids.mask((counts < GARBLED_ROWS) & (10 * counts < counts.max()))
    return ids.mask(common.isna() & (common.ffill().bfill() == common.bfill().ffill()))


def _groups(ids: pd.Series) -> dict[str, IntArray]:
    """Give each id's rows, in the order in which the ids first show."""
    return dict(ids.groupby(ids.to_numpy(), sort=False).indices)


def _filled(ids: pd.Series, groups: pd.Series | IntArray) -> pd.Series:
    """Give a blank the id before it in its group, or else the one after it."""
    return ids.groupby(groups).ffill().groupby(groups).bfill()


def _by_id(ids: pd.Series, aircraft: pd.Series | None) -> Iterator[tuple[str, IntArray]]:
    """An id may head its rows. One that several aircraft share takes each one's name too."""
    aircraft = pd.Series("", ids.index) if aircraft is None else aircraft
    for own, rows in _groups(_filled(ids, aircraft).fillna(aircraft)).items():
        sharing = _groups(aircraft.iloc[rows])
        for craft, some in sharing.items():
            yield f"{craft} {own}" if len(sharing) > 1 else own, rows[some]


def _by_track(
    aircraft: pd.Series, signs: pd.Series, altitude: FloatArray, continuity: _Continuity
) -> Iterator[tuple[str, IntArray]]:
    """Part each aircraft's rows at a long silence or a new call sign, unless it flies on."""
    if (times := continuity.dated()) is None:
        times = np.zeros(len(aircraft))
    for craft, rows in _groups(aircraft).items():
        rows = rows[np.argsort(hold(times[rows]), kind="stable")]
        steps, is_aloft = np.diff(hold(times[rows])), hold(altitude[rows]) > ALOFT
        flies_on = is_aloft[1:] & is_aloft[:-1] & (steps < detect.LONGEST_UNHEARD_S)
        silent = steps > LONGEST_GAP_S
        # A call sign that shows late belongs to the rows since the silence.
        own = _filled(_ungarbled(signs.iloc[rows]), np.append(0, silent.cumsum()))
        names = own.fillna("").to_numpy()
        renamed = (names[1:] != names[:-1]) & (names[1:] != "") & (names[:-1] != "")
        if len(at := np.flatnonzero(renamed)):
            pair = rows[at], rows[at + 1]
            renamed[at] = continuity.are_slow(*pair) | ~continuity.continues(*pair)
        ends = np.where(flies_on, silent & renamed, silent | renamed)
        for part in np.split(np.arange(len(rows)), np.flatnonzero(ends) + 1):
            sign = Counter(names[part]).most_common(1)[0][0]
            yield " ".join(dict.fromkeys(filter(None, [craft, sign]))), np.sort(rows[part])


def _sessions(columns: Sequence[Column], continuity: _Continuity) -> list[IntArray]:
    """Part the rows where their dates jump by hours on the ground, with flying on either side."""
    if (speed := continuity.measures.get(SPEEDS)) is None or (top := np.quantile(speed, 0.99)) < 10:
        return []
    flying, is_slow = np.flatnonzero(speed > top / 2), speed < min(top / 4, SLOW)
    if not is_slow[flying[0] : flying[-1]].any() or (times := continuity.dated()) is None:
        return []
    known = np.flatnonzero(~np.isnan(times))  # rows with no date yet belong to the later session
    steps = np.diff(times[known])
    jumps = np.flatnonzero((np.abs(steps) > PARKED_S[0]) & (np.abs(steps) < PARKED_S[1]))
    if len({*np.sign(steps[jumps])}) != 1 or any(column.rate % 1 for column in columns):
        return []
    cuts = known[jumps[is_slow[known[jumps]] & is_slow[known[jumps + 1]]]] + 1
    flown, first = np.unique(np.searchsorted(flying, cuts), return_index=True)
    return np.split(np.arange(len(speed)), cuts[first[(flown > 0) & (flown < len(flying))]])
