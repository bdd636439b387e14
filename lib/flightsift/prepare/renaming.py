"""Let flights from different recorders share their channels, by what those mean."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from flightsift import roles
from flightsift.flight import Channel, Flight
from flightsift.prepare.align import common_channels, in_words
from flightsift.profiles import Recorder, look_up, other_name, shipped
from flightsift.study import Study

# Roles whose values mean the same on every recorder. Flap, beams and switches' states do not,
# so they are matched only where a profile says that two names are the same.
ALIKE = (
    *("airspeed", "true_airspeed", "ground_speed", "mach", "altitude", "radio_altitude"),
    *("vertical_speed", "pitch", "roll", "heading", "track", "drift", "wind_speed"),
    *("vertical_acceleration", "lateral_acceleration", "longitudinal_acceleration"),
)
FEW = 0.1  # so few flights from another recorder are not worth the others' channels


def renamed_fleet(flights: Sequence[Flight], notes: list[str], study: Study) -> list[Flight]:
    """Give channels that are the same, or have the same role, the name that most flights use."""
    layouts = {flight.channels for flight in flights}
    if len(layouts) == 1:
        return list(flights)
    known = _Known(study)
    worded = {known.meaning(c.name) for channels in layouts for c in channels if c.states}
    flights = [known.spelt_out(flight, worded) for flight in flights]
    if len({frozenset(roles.key(c.name) for c in channels) for channels in layouts}) == 1:
        return flights

    matched = []
    names = {c.name for channels in layouts for c in channels}
    spellings = Counter({roles.key(name): known.meaning(name) for name in names}.values())
    for meaning in sorted(spellings):
        if spellings[meaning] > 1:
            matched += _name_alike(flights, [known.column(flight, meaning) for flight in flights])
    everywhere = set.intersection(*map(_keys, flights))
    for role in ALIKE:
        firsts = [_first(flight, role) for flight in flights]
        pairs = zip(flights, firsts, strict=True)
        if not any(c is not None and roles.key(f.channels[c].name) in everywhere for f, c in pairs):
            matched += _name_alike(flights, firsts, role)
    if matched:
        notes.append(f"Channels are matched by role: {'; '.join(matched)}.")
    return _only_the_shared(flights, notes)


def like_the_fleet(flight: Flight, channels: Sequence[Channel], study: Study) -> Flight:
    """Give one more flight the names that `renamed_fleet` settled on, and say which changed."""
    known, keys = _Known(study), {roles.key(channel.name) for channel in channels}
    renamed = known.spelt_out(flight, {known.meaning(c.name) for c in channels if in_words(c)})
    if keys <= _keys(flight):
        return renamed
    for channel in channels:
        renamed = _renamed(
            renamed, known.column(renamed, known.meaning(channel.name)), channel.name
        )
    for channel in channels:
        role = "altitude" if channel.role == "height" else channel.role
        column = _first(renamed, role) if role in ALIKE else None
        if column is not None and roles.key(renamed.channels[column].name) not in keys:
            renamed = _renamed(renamed, column, channel.name, channel.role)
    pairs = zip(flight.channels, renamed.channels, strict=True)
    if changed := [f"{own.name} for {new.name}" for own, new in pairs if own.name != new.name]:
        warning = f"its channels are matched to the fleet's by meaning: {', '.join(changed)}"
        renamed = replace(renamed, warnings=(*renamed.warnings, warning))
    return renamed


class _Known:
    """What the recorders' profiles say: which names are the same, and the words for states."""

    def __init__(self, study: Study) -> None:
        own = [study.recorder] if isinstance(study.recorder, Recorder) else []
        profiles = [*shipped().values(), *own]
        same_as = {name: other for r in profiles for name, other in r.same_as.items()}
        states = {name: words for r in profiles for name, words in r.states.items()}
        self.meaning = cache(
            lambda name: re.sub(r"[\s_]", "", roles.key(other_name(name, same_as)))
        )
        self.words = cache(lambda name: look_up(other_name(name, same_as), states, {}))

    def column(self, flight: Flight, meaning: str) -> int | None:
        columns = (i for i, c in enumerate(flight.channels) if self.meaning(c.name) == meaning)
        return next(columns, None)

    def spelt_out(self, flight: Flight, worded: set[str]) -> Flight:
        """Spell a switch's numbers as words, if other flights have words for what it means."""
        for column, channel in enumerate(flight.channels):
            numbered = channel.kind == "switch" and not channel.states
            if (
                numbered
                and self.meaning(channel.name) in worded
                and (own := self.words(channel.name))
            ):
                tables = {"values": flight.values, "latest": flight.latest}
                spelt = {name: x.copy() for name, x in tables.items() if x is not None}
                for x in spelt.values():
                    is_state = x[:, [column]] == [*own]
                    x[:, column] = np.where(is_state.any(axis=1), is_state.argmax(axis=1), np.nan)
                channels = list(flight.channels)
                channels[column] = replace(channel, states=tuple(map(str.upper, own.values())))
                flight = replace(
                    flight,
                    channels=tuple(channels),
                    values=spelt["values"],
                    latest=spelt.get("latest"),
                )
        return flight


def _only_the_shared(flights: list[Flight], notes: list[str]) -> list[Flight]:
    """If many flights lack half of the fleet's channels, leave only those that nearly all have."""
    keys = set(common_channels(flights)[0])
    known = [flight for flight in flights if sum(bool(flight.columns(r)) for r in ALIKE) >= 3]
    if sum(2 * len(_keys(flight) & keys) < len(keys) for flight in known) < FEW * len(flights):
        return flights
    counts = Counter(key for flight in known for key in _keys(flight))
    shared = {key for key in keys if counts[key] >= 0.8 * len(known)}
    if not shared:
        return flights
    notes.append(
        f"The recorders differ, so only the {len(shared)} channels that nearly all have are used."
    )
    # A name of its own keeps a channel out of the fleet's, and leaves it for finding the segment.
    return [
        replace(
            flight,
            channels=tuple(
                c
                if roles.key(c.name) in shared
                else replace(c, name=f"{c.name}#{flight.id}", source=c.recorded)
                for c in flight.channels
            ),
        )
        for flight in flights
    ]


def _name_alike(
    flights: list[Flight], columns: Sequence[int | None], role: str | None = None
) -> list[str]:
    """Give a column of each flight the commonest of their names, in place, and say so."""
    found = [(n, c, flights[n].channels[c]) for n, c in enumerate(columns) if c is not None]
    counts = Counter(channel.name for *_, channel in found)
    if len({roles.key(name) for name in counts}) < 2:
        return []
    usual = min(counts, key=lambda name: (-counts[name], 0 if role else len(name), name))
    changed = set()
    for number, column, _ in found:
        if (flight := _renamed(flights[number], column, usual, role)) is not flights[number]:
            flights[number] = flight
            changed.add(flight.own_names[usual])
    return [f"{usual} also stands for {', '.join(sorted(changed))}"] * bool(changed)


def _renamed(flight: Flight, column: int | None, name: str, role: str | None = None) -> Flight:
    """Give a column this name, unless the flight has a channel of that name already."""
    if column is None or roles.key(name) in _keys(flight):
        return flight
    channels, old = list(flight.channels), flight.channels[column]
    channels[column] = replace(old, name=name, role=role or old.role)
    own = flight.own_names.get(old.name, old.name)
    return replace(
        flight,
        channels=tuple(channels),
        own_names={**flight.own_names, name: own},
        removed={name if n == old.name else n: k for n, k in flight.removed.items()},
        removed_at={**flight.removed_at, name: flight.removed_at.get(own, ())},
    )


def _keys(flight: Flight) -> set[str]:
    return {roles.key(channel.name) for channel in flight.channels}


def _first(flight: Flight, role: str) -> int | None:
    """Give the first channel of a role that moves. A height will do for an altitude."""
    for column in flight.columns(role, *["height"] * (role == "altitude")):
        x = flight.values[:, column]
        if flight.channels[column].kind == "sensor" and np.fmax.reduce(x) > np.fmin.reduce(x):
            return column
    return None
