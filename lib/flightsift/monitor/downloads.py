"""What is sent to the ground with an anomaly: the simple and the group download (3.2.1)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from flightsift import roles
from flightsift.errors import InputError, suggest
from flightsift.flight import Channel, Flight
from flightsift.study import Study

Download = Literal["simple", "group", "none"]
Samples = list[float | str | None]

GROUPS = {
    "engines": roles.ENGINE,
    "fuel": ("fuel_quantity", "weight"),
    "speed": ("airspeed", "true_airspeed", "ground_speed", "mach", "total_pressure"),
    "height": ("altitude", "radio_altitude", "height", "vertical_speed", "glideslope"),
    "pitch": ("pitch", "angle_of_attack", "elevator", "pitch_trim", "vertical_acceleration"),
    "lateral": ("roll", "heading", "track", "drift", "localizer", "aileron", "rudder"),
    "configuration": (*roles.EITHER, "gear"),
    "automation": ("autopilot", "flight_director", "guidance", "autothrottle", *roles.MODES),
}


def group_of(channel: Channel, study: Study) -> str:
    """Name a channel's one group: the study's by name, then by role, then one of `GROUPS`.

    Other channels are grouped with those of the same role, or are alone.
    """
    role = channel.role
    for word in (roles.key(channel.recorded), role or ""):
        for name, members in study.monitor.groups.items():
            if word in map(roles.key, members):
                return name
    standard = (name for name, members in GROUPS.items() if role in members)
    return next(standard, f"only {role or channel.recorded}")


def check_groups(channels: Sequence[Channel], study: Study) -> None:
    known = [*(channel.recorded for channel in channels), *roles.ALIASES]
    for name, members in study.monitor.groups.items():
        for member in members:
            if roles.key(member) not in map(roles.key, known):
                raise InputError(
                    f"monitor.groups.{name}: there is no channel or role {member!r}; "
                    f"{suggest(member, known)}"
                )


def pack(
    frame: Flight, bad_actors: Sequence[str], kind: Download, study: Study
) -> dict[str, Samples]:
    """Give the recorded values of the bad actors or, for `group`, of all in their groups."""
    columns = {channel.name: column for column, channel in enumerate(frame.channels)}
    names = [] if kind == "none" else list(bad_actors)
    if kind == "group":
        groups = {group_of(frame.channels[columns[name]], study) for name in bad_actors}
        names += [channel.name for channel in frame.channels if group_of(channel, study) in groups]
    return {name: _samples(frame, columns[name]) for name in dict.fromkeys(names)}


def _samples(frame: Flight, column: int) -> Samples:
    channel = frame.channels[column]
    return [
        None if not np.isfinite(x) else channel.state(x) if channel.states else float(f"{x:.12g}")
        for x in frame.values[:, column]
    ]
