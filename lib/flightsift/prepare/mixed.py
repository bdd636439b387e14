"""Let flights from different recorders share their channels, by what those mean."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from flightsift import roles
from flightsift.flight import Flight
from flightsift.prepare.align import common_channels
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


def by_role(
    flights: Sequence[Flight], notes: list[str], study: Study | None = None
) -> list[Flight]:
    """Give channels that are the same, or have the same role, the name that most flights use.

    If many flights then still lack half of the fleet's channels, only those that nearly all have
    are left to be analysed.
    """
    layouts = {flight.channels for flight in flights}
    if len(layouts) == 1:
        return list(flights)
    own = [study.recorder] if study and isinstance(study.recorder, Recorder) else []
    known_of = [*shipped().values(), *own]
    same_as = {name: other for r in known_of for name, other in r.same_as.items()}
    names = {c.name for channels in layouts for c in channels}
    meaning = {name: re.sub(r"[\s_]", "", roles.key(other_name(name, same_as))) for name in names}
    states = {name: words for r in known_of for name, words in r.states.items()}
    worded = {meaning[c.name] for channels in layouts for c in channels if c.states}
    words = {
        name: look_up(other_name(name, same_as), states, {})
        for name in names
        if meaning[name] in worded
    }
    flights = [_in_words(flight, words) for flight in flights]
    if len({frozenset(roles.key(c.name) for c in channels) for channels in layouts}) == 1:
        return flights

    matched = []
    spellings = Counter({roles.key(name): same for name, same in meaning.items()}.values())
    for same in sorted(spellings):
        if spellings[same] > 1:
            columns = (
                next((i for i, c in enumerate(f.channels) if meaning[c.name] == same), None)
                for f in flights
            )
            matched += _name_alike(flights, list(columns))
    everywhere = set.intersection(*map(_keys, flights))
    for role in ALIKE:
        firsts = [_first(flight, role) for flight in flights]
        pairs = zip(flights, firsts, strict=True)
        if not any(c is not None and roles.key(f.channels[c].name) in everywhere for f, c in pairs):
            matched += _name_alike(flights, firsts, role)
    if matched:
        notes.append(f"Channels are matched by role: {'; '.join(matched)}.")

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
    for number, column, channel in found:
        if roles.key(usual) not in _keys(flight := flights[number]):
            channels = list(flight.channels)
            channels[column] = replace(channel, name=usual, role=role or channel.role)
            own = flight.own_names.get(channel.name, channel.name)
            flights[number] = replace(
                flight,
                channels=tuple(channels),
                own_names={**flight.own_names, usual: own},
                removed={usual if n == channel.name else n: k for n, k in flight.removed.items()},
                removed_at={**flight.removed_at, usual: flight.removed_at.get(own, ())},
            )
            changed.add(own)
    return [f"{usual} also stands for {', '.join(sorted(changed))}"] * bool(changed)


def _in_words(flight: Flight, words: Mapping[str, Mapping[float, str]]) -> Flight:
    """Spell a switch's numbers as the words that other flights have for them."""
    for column, channel in enumerate(flight.channels):
        if (own := words.get(channel.name)) and channel.kind == "switch" and not channel.states:
            values, channels = flight.values.copy(), list(flight.channels)
            is_state = flight.values[:, [column]] == [*own]
            values[:, column] = np.where(is_state.any(axis=1), is_state.argmax(axis=1), np.nan)
            channels[column] = replace(channel, states=tuple(map(str.upper, own.values())))
            flight = replace(flight, values=values, channels=tuple(channels))
    return flight


def _keys(flight: Flight) -> set[str]:
    return {roles.key(channel.name) for channel in flight.channels}


def _first(flight: Flight, role: str) -> int | None:
    """Give the first channel of a role that moves. A height will do for an altitude."""
    for column in flight.columns(role, *["height"] * (role == "altitude")):
        x = flight.values[:, column]
        if flight.channels[column].kind == "sensor" and np.fmax.reduce(x) > np.fmin.reduce(x):
            return column
    return None
