"""Let flights from different recorders share their channels, by what those mean."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flightsift import roles
from flightsift.flight import Flight
from flightsift.prepare.align import common_channels

# Roles whose values mean the same on every recorder. Flap, beams and switches' states do not.
ALIKE = (
    *("airspeed", "true_airspeed", "ground_speed", "mach", "altitude", "radio_altitude"),
    *("vertical_speed", "pitch", "roll", "heading", "track", "drift", "wind_speed"),
    *("vertical_acceleration", "lateral_acceleration", "longitudinal_acceleration"),
)
FEW = 0.1  # so few flights from another recorder are not worth the others' channels


def by_role(flights: Sequence[Flight], notes: list[str]) -> list[Flight]:
    """Give each flight's channel of a role the name that most others have for it.

    If many flights then still lack half of the fleet's channels, only those that nearly all have
    are left to be analysed.
    """
    layouts = {flight.channels for flight in flights}
    if len({frozenset(roles.key(c.name) for c in channels) for channels in layouts}) == 1:
        return list(flights)
    flights, matched = list(flights), []
    for role in ALIKE:
        firsts = [_first(flight, role) for flight in flights]
        names = Counter(
            f.channels[c].name for f, c in zip(flights, firsts, strict=True) if c is not None
        )
        if len({roles.key(name) for name in names}) < 2:
            continue
        usual, changed = min(names, key=lambda name: (-names[name], name)), set()
        for number, (flight, column) in enumerate(zip(flights, firsts, strict=True)):
            if column is not None and roles.key(usual) not in _keys(flight):
                channels, own = list(flight.channels), flight.channels[column].name
                channels[column] = replace(channels[column], name=usual, role=role)
                own_names = {**flight.own_names, usual: own}
                flights[number] = replace(flight, channels=tuple(channels), own_names=own_names)
                changed.add(own)
        matched += [f"{usual} also stands for {', '.join(sorted(changed))}"] * bool(changed)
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


def _keys(flight: Flight) -> set[str]:
    return {roles.key(channel.name) for channel in flight.channels}


def _first(flight: Flight, role: str) -> int | None:
    """Give the first channel of a role that moves. A height will do for an altitude."""
    for column in flight.columns(role, *["height"] * (role == "altitude")):
        x = flight.values[:, column]
        if flight.channels[column].kind == "sensor" and np.fmax.reduce(x) > np.fmin.reduce(x):
            return column
    return None
