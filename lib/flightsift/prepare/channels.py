"""The steps of preparation that need the whole fleet's channels, once they are aligned."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from flightsift import parallel, roles
from flightsift._internal.arrays import FloatArray, bridge, hold, middle
from flightsift._internal.memmap import MappedList
from flightsift.errors import WARNING, InputError
from flightsift.flight import Channel, Flight
from flightsift.prepare.align import conform, matching, matching_present
from flightsift.prepare.derive import degrees_off
from flightsift.prepare.detents import find_detents
from flightsift.prepare.scale import varies
from flightsift.study import SegmentName, Study

OFF = ("0", "OFF", "DISENG", "DISENGAGED", "DISCONNECTED", "NOT ENGAGED", "NO")


def in_radians(flights: Sequence[Flight], notes: list[str]) -> tuple[str, ...]:
    """Give the keys of compass angles that have no unit, and span radians' range in the fleet."""
    extremes: dict[str, list[float]] = {}
    for flight in flights:
        for column in flight.columns(*roles.COMPASS):
            if flight.channels[column].kind == "sensor" and flight.channels[column].unit is None:
                x = flight.values[:, column]
                ends = [np.fmin.reduce(x), np.fmax.reduce(x)]
                extremes.setdefault(flight.channels[column].name, []).extend(np.nan_to_num(ends))
    names = {name for name, x in extremes.items() if np.abs(x).max() < 6.3 and np.ptp(x) > 3}
    if names:
        notes.append(f"{WARNING}taken to be in radians: {', '.join(sorted(names))}.")
    return tuple(sorted({roles.key(name) for name in names}))


def in_degrees(flight: Flight, radians: tuple[str, ...]) -> Flight:
    wrong = [c.unit is None and roles.key(c.name) in radians for c in flight.channels]
    if not any(wrong):
        return flight
    return replace(flight, values=np.where(wrong, np.degrees(flight.values), flight.values))


def aligned_to(
    segments: Sequence[Flight], aligned: tuple[Channel, ...], segment: SegmentName
) -> list[Flight]:
    """Give segments these channels, with compass angles off the heading at the runway's end.

    Runways point every way, and north is no more usual than south. Without a heading, each angle
    is measured from its own value there.
    """
    columns = [i for i, c in enumerate(aligned) if c.role in roles.COMPASS and not c.states]
    channels = tuple(
        replace(c, name=f"{c.name} off {'initial' if segment == 'takeoff' else 'final'} heading",
                unit="deg", source=c.recorded) if i in columns else c
        for i, c in enumerate(aligned)
    )  # fmt: skip
    headings = [i for role in ("heading", "track") for i in columns if aligned[i].role == role]
    rows = slice(5, 15) if segment == "takeoff" else slice(-5, None)

    def turned(flight: Flight) -> tuple[FloatArray, tuple[str, ...]]:
        values = (flight := conform(flight, aligned)).values
        ends = {c: middle(bridge(values[:, c])[rows]) for c in columns}
        heading = next((ends[c] for c in headings if not np.isnan(ends[c])), None)
        for column in columns:
            reference = ends[column] if heading is None else heading
            values[:, column] = degrees_off(values[:, column], reference).round(9)
        return values, flight.warnings

    return MappedList(
        replace(flight, values=values, channels=channels, warnings=warnings)
        for flight, (values, warnings) in zip(
            segments, parallel.on_forks(turned, segments), strict=True
        )
    )


def without_unused_modes(segments: list[Flight]) -> list[Flight]:
    """Freeze the modes while autopilot and flight director are both off (section V.A.2)."""
    channels = segments[0].channels
    guidance = segments[0].columns("autopilot", "flight_director", "guidance")
    modes = segments[0].columns(*roles.MODES)
    if not guidance or not modes:
        raise InputError(
            "ignore_unused_modes: the fleet needs a mode switch, and a switch with the role "
            "autopilot, flight_director or guidance"
        )
    off = {c: [i for i, s in enumerate(channels[c].states) if s in OFF] for c in guidance}
    for column in guidance:
        if not off[column] and len(channels[column].states) > 1:
            raise InputError(
                f"ignore_unused_modes: none of the states of {channels[column].name} "
                f"({', '.join(channels[column].states)}) is one of {', '.join(OFF)}"
            )
    result = MappedList[Flight]()
    for flight in segments:
        values = flight.values.copy()
        unused = np.all([np.isin(values[:, c], off[c]) for c in guidance], axis=0)
        for column in modes:
            values[:, column] = hold(np.where(unused, np.nan, values[:, column]))
        result.append(replace(flight, values=values))
    return result


def _detents(segments: list[Flight], study: Study) -> Iterator[tuple[Channel, list[FloatArray]]]:
    """Give a switch, and each segment's states, for each sensor that the study says has detents."""
    channels = segments[0].channels
    for column in matching_present(channels, study.detents, "detents"):
        if (own := channels[column]).kind == "switch":
            continue
        detents, states = find_detents([flight.values[:, column] for flight in segments])
        if len(detents) > 1:
            digits = 2 - int(np.floor(np.log10(np.ptp(detents) / 3)))
            names = tuple(f"{round(level, digits - 1) + 0:g}" for level in detents)
            name = f"{own.name} detent"
            yield Channel(name, "switch", own.unit, own.role, names, own.recorded), states


def selected(
    segments: list[Flight], study: Study, notes: list[str], keep_constant: bool
) -> list[Flight]:
    """Add detents, and keep the channels that are asked for and that ever change, sensors first."""
    added = dict(_detents(segments, study))
    channels = (*segments[0].channels, *added)

    def table(member: int) -> FloatArray:
        return np.column_stack([segments[member].values, *(x[member] for x in added.values())])

    if study.channels is None:
        every = list(range(len(channels)))
        columns = [i for i in every if channels[i].role not in roles.NOT_ANALYSED]
        _note(notes, "only identify a flight or a place", channels, columns, every)
    else:
        columns = matching(channels, study.channels, "channels")
    excluded = matching(channels, study.exclude, "exclude")
    columns = [column for column in columns if column not in excluded]
    if not columns:
        raise InputError("no channel is left to analyse; see the settings channels and exclude")
    ends = [*parallel.on_forks(lambda member: _extremes(table(member)), range(len(segments)))]
    low, high = np.fmin.reduce([own[0] for own in ends]), np.fmax.reduce([own[1] for own in ends])
    moves = ~np.isnan(low) if keep_constant else varies(low, high)
    if moving := [column for column in columns if moves[column]]:
        _note(notes, "never change", channels, moving, columns)
    order = sorted(moving or columns, key=lambda column: channels[column].kind == "switch")
    kept = tuple(channels[column] for column in order)
    return MappedList(
        replace(flight, values=table(member)[:, order], channels=kept)
        for member, flight in enumerate(segments)
    )


def _extremes(x: FloatArray) -> FloatArray:
    return np.array([np.fmin.reduce(x), np.fmax.reduce(x)])


def _note(
    notes: list[str], why: str, channels: Sequence[Channel], kept: list[int], among: list[int]
) -> None:
    if left_out := [channels[column].name for column in among if column not in kept]:
        notes.append(f"Left out, because they {why}: {', '.join(left_out)}.")
