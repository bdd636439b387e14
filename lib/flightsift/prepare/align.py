"""Give every flight of a fleet the same channels, in the same order, with the same states."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flightsift import roles
from flightsift._internal.memmap import MappedList
from flightsift.errors import InputError, suggest
from flightsift.flight import Channel, Flight

MOST_STATES = 64
_Version = tuple[Channel, int, list[Flight]]  # a channel, and its column in some flights


def common_channels(flights: Sequence[Flight]) -> tuple[list[str], list[str]]:
    """Give the keys of the channels that most flights have, and the names of the others."""
    names = {roles.key(c.name): c.recorded for flight in flights for c in flight.channels}
    layouts = Counter(tuple(roles.key(c.name) for c in flight.channels) for flight in flights)
    counts: Counter[str] = Counter()
    for layout, count in layouts.items():
        counts.update(dict.fromkeys(layout, count))
    commonest = max(sorted(layouts), key=lambda layout: (layouts[layout], len(layout)))
    keys = [
        key
        for key in dict.fromkeys([*commonest, *sorted(counts)])
        if 2 * counts[key] > len(flights)
    ]
    keys = keys or list(commonest)
    return keys, sorted(name for key, name in names.items() if key not in keys)


def agreed_channels(flights: Sequence[Flight]) -> tuple[Channel, ...]:
    """Settle the kind, unit and states of each channel that most flights have."""
    layouts: dict[tuple[Channel, ...], list[Flight]] = defaultdict(list)
    for flight in flights:
        layouts[flight.channels].append(flight)
    versions: dict[str, list[_Version]] = defaultdict(list)
    for layout, members in layouts.items():
        for column, channel in enumerate(layout):
            versions[roles.key(channel.name)].append((channel, column, members))
    return tuple(_agree(versions[key]) for key in common_channels(flights)[0])


def recorded_channels(derived: Sequence[Channel]) -> tuple[Channel, ...]:
    """Give the recorded channels behind a fleet's."""
    channels: dict[str, Channel] = {}
    for c in derived:
        role = "altitude" if c.source and c.role == "height" else c.role
        channels.setdefault(c.recorded, replace(c, name=c.recorded, role=role, source=None))
    return tuple(channels.values())


def conform(flight: Flight, channels: tuple[Channel, ...]) -> Flight:
    """Give a flight the fleet's channels, in their order. One that it lacks is NaN."""
    columns = {roles.key(channel.name): i for i, channel in enumerate(flight.channels)}
    table = np.full((len(flight), len(channels)), np.nan)
    warnings = list(flight.warnings)
    for target, channel in enumerate(channels):
        if (column := columns.get(roles.key(channel.name))) is None:
            continue
        own, x = flight.channels[column], flight.values[:, column]
        if own.unit == channel.unit and channel.kind == "sensor" and not own.states:
            table[:, target] = x
            continue
        table[:, target] = recoded = _recoded(x, own, channel)
        if own.unit not in (None, channel.unit) and not roles.usual_unit(channel.role):
            theirs = channel.unit or "no stated unit"
            warnings.append(f"{own.name} is in {own.unit} and the fleet's in {theirs}, unconverted")
        # A fleet that itself has both words and numbers knows the states of either.
        if (
            in_words(own) != in_words(channel)
            and (~np.isnan(x) & ~(recoded < len(channel.states))).any()
        ):
            table[:, target] = np.nan
            warnings.append(
                f"{own.name} is in words here or in the fleet, and numbers in the other"
            )
    return replace(flight, values=table, channels=channels, warnings=tuple(warnings))


def in_words(channel: Channel) -> bool:
    return any(re.fullmatch(r"[-+.e\d]+", state) is None for state in channel.states)


def _recoded(x: np.ndarray, own: Channel, agreed: Channel) -> np.ndarray:
    """Give a switch the agreed numbers of its states. A state never seen gets the next number."""
    if agreed.kind == "sensor":
        return np.full(len(x), np.nan) if own.states else x
    codes = {state: code for code, state in enumerate(agreed.states)}
    values = np.unique(x)
    recoded = [v if np.isnan(v) else codes.get(own.state(v), len(codes)) for v in values]
    return np.array(recoded)[values.searchsorted(x)]


def _agree(versions: Sequence[_Version]) -> Channel:
    """Settle what a channel is. A dead sensor looks like a switch, so flights that move it vote."""
    first = min((channel for channel, *_ in versions), key=_least_known)
    if all(channel.kind == "sensor" for channel, *_ in versions):
        return replace(first, states=())
    columns = ((channel, f.values[:, column]) for channel, column, own in versions for f in own)
    known = [(channel, np.unique(x[~np.isnan(x)])) for channel, x in columns]
    voters = [c for c, x in known if len(x) > 1] or [c for c, x in known if len(x)]
    if 2 * sum(channel.kind == "switch" for channel in voters) > len(voters):
        states = {channel.state(value) for channel, x in known for value in x}
        if len(states) <= MOST_STATES or any(channel.states for channel in voters):
            ordered = sorted(states, key=lambda state: (len(state), state))
            return replace(first, kind="switch", states=tuple(ordered))
    return replace(first, kind="sensor", states=())


def _least_known(channel: Channel) -> tuple[bool, str, bool]:
    return channel.role is None, channel.name, channel.unit is None


def matching(channels: Sequence[Channel], wanted: Sequence[str], setting: str) -> list[int]:
    """Find the columns that some names or roles stand for. A name wins over a role."""
    found: set[int] = set()
    for word in wanted:
        key = roles.key(word)
        named = [
            i for i, c in enumerate(channels) if key in (roles.key(c.name), roles.key(c.recorded))
        ]
        by_role = [
            i
            for i, c in enumerate(channels)
            if key == c.role or (key, c.role) == ("altitude", "height")
        ]
        if not (columns := named or by_role):
            known = [c.recorded for c in channels] + [c.role for c in channels if c.role]
            raise InputError(
                f"{setting}: the fleet has no channel {word!r}; {suggest(word, known)}"
            )
        found.update(columns)
    return sorted(found)


def matching_present(channels: Sequence[Channel], wanted: Sequence[str], setting: str) -> list[int]:
    """Do as `matching`, but pass over a role that the fleet lacks."""
    present = {channel.role for channel in channels}
    return matching(
        channels, [w for w in wanted if w in present or w not in roles.ALIASES], setting
    )


def keep_channels(flights: Sequence[Flight], channels: Sequence[Channel]) -> list[Flight]:
    """Narrow aligned flights to some channels."""
    places = {channel.name: column for column, channel in enumerate(flights[0].channels)}
    columns = [places[channel.name] for channel in channels]
    kept = tuple(flights[0].channels[column] for column in columns)
    return MappedList(replace(f, values=f.values[:, columns], channels=kept) for f in flights)
