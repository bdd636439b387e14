"""The steps of preparation, in order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from flightsift import roles
from flightsift._internal.memmap import MappedList
from flightsift.errors import Failure, InputError, attempt
from flightsift.flight import Flight, Skipped
from flightsift.prepare import channels
from flightsift.prepare.align import align, common_channels
from flightsift.prepare.clean import clean
from flightsift.prepare.cleaned import MOST_NOTES, Cleaned, clean_all, skip, with_gravity
from flightsift.prepare.fleet import Fleet
from flightsift.prepare.mixed import by_role
from flightsift.prepare.phases import Phases, find_phases
from flightsift.prepare.recipe import Recipe, cut_out, no_segment, too_short
from flightsift.prepare.segments import Cut, fallback_cut, find_cuts
from flightsift.prepare.trajectory import Trajectory, trajectory
from flightsift.study import Study


def prepare(
    flights: Sequence[Flight], study: Study | None = None, *, keep_constant: bool = False
) -> Fleet:
    """Turn recordings into a fleet of comparable segments. Each one left out gets a reason.

    A channel that never changes is left out too, unless `keep_constant`.
    """
    study = study or Study()
    return fleet_of(clean_all(flights, study, gravity=False), study, keep_constant=keep_constant)


def fleet_of(recordings: Cleaned, study: Study, *, keep_constant: bool = False) -> Fleet:
    """Do the rest of `prepare`, once the recordings are clean."""
    notes, skipped = list[str](), list(recordings.skipped)
    cleaned, phases = _usable(recordings, study, skipped, notes)
    notes += recordings.notes
    cuts = [find_cuts(f, p, study) for f, p in zip(cleaned, phases, strict=True)]
    flown = sum(p.legs != () for p in phases)
    if 2 * sum(map(bool, cuts)) < max(flown, 1):
        notes.append(
            f"Most recordings have nothing to find the {study.lined_up} by (a ground flag, or "
            "altitude and speed), or do not hold one, so they are analysed whole."
        )
        study = study.but(segment="whole")
        cuts = [find_cuts(f, p, study) for f, p in zip(cleaned, phases, strict=True)]

    usual_length = int(np.median([cut.stop - cut.start for found in cuts for cut in found]))
    lost = [n for n in range(len(cleaned)) if phases[n].legs is None and not cuts[n]]
    for number in lost:
        cuts[number] = [fallback_cut(cleaned[number], usual_length, study.lined_up)]
    ids = [cleaned[number].id for number in lost]
    for name in ids if len(ids) <= MOST_NOTES else [f"{ids[0]} and {len(ids) - 1} more"]:
        notes.append(f"{name}: its {study.lined_up} cannot be found, so an end of it is taken.")
    on_a_runway = [cut.runway is not None for found in cuts for cut in found]
    has_fields = 2 * sum(on_a_runway) > len(on_a_runway)
    segments: list[Flight] = MappedList()
    trajectories: list[Trajectory] = []
    for flight, phase, found in zip(cleaned, phases, cuts, strict=True):
        outcome = attempt(_cut_out, flight, phase, found, has_fields, study)
        if isinstance(outcome, Failure):
            skipped.append(skip(flight, f"preparing it failed: {outcome}"))
            continue
        parts, reasons, whole = outcome
        for part in parts:
            segments.append(part)
            first = part.start_s - flight.start_s
            trajectories.append(whole[first : first + len(part)])
        skipped += [skip(*reason) for reason in reasons]
    _need_two(segments, recordings.flights, skipped)
    segments = align(segments, common_channels(segments)[0])
    landed = 2 * sum(flight.ends_at_touchdown for flight in cleaned) > len(cleaned)
    recipe = Recipe(recordings.radians, usual_length, has_fields, landed, segments[0].channels)
    if study.stall and not segments[0].columns("stall_margin"):
        lacking = [role for role in ("airspeed", "flap", "weight") if not segments[0].columns(role)]
        notes.append(f"There is no margin above stall, for lack of: {', '.join(lacking)}.")
    segments = channels.with_detents(channels.comparable(segments, study), study)
    segments = channels.selected(segments, study, notes, keep_constant)
    notes += _removed(cleaned)
    fleet = Fleet(
        tuple(segments), study.lined_up, tuple(skipped), tuple(notes), recipe, tuple(trajectories)
    )
    return fleet.subset(_canonical_order(fleet))


def whole_and_approaches(recordings: Cleaned, study: Study) -> tuple[Fleet, Fleet | None]:
    """Prepare the whole flights, and their approaches if two or more have one.

    Where the recordings are just approaches, or none has one, the two fleets are the same.
    """
    flown = [phases.legs != () for phases in recordings.phases]
    if sum(flown) > 1:  # a recording made on the ground is skipped, unless they all are
        pairs = list(zip(recordings.flights, recordings.phases, strict=True))
        idle = [skip(f, too_short(f, study) or no_segment(p, "")) for f, p in pairs if p.legs == ()]
        flights, phases = zip(*compress(pairs, flown), strict=True)
        recordings = replace(
            recordings, flights=flights, phases=phases, skipped=(*recordings.skipped, *idle)
        )
    try:
        approaches = fleet_of(recordings, study)
    except InputError:  # if it is not for lack of approaches, the whole flights raise it again
        return fleet_of(recordings, study.but(segment="whole")), None
    usable = [len(flight) for flight in recordings.flights if len(flight) >= study.min_length_s]
    if approaches.segment == "whole" or sum(map(len, approaches.segments)) == sum(usable):
        return approaches, approaches
    return fleet_of(recordings, study.but(segment="whole")), approaches


def _cut_out(
    flight: Flight, phases: Phases, cuts: list[Cut], has_fields: bool, study: Study
) -> tuple[list[Flight], list[tuple[Flight, str]], Trajectory]:
    return *cut_out(flight, phases, cuts, has_fields, study), trajectory(flight, phases)


def describe(flight: Flight, study: Study | None = None) -> dict[str, Any]:
    """Say what a recording holds, as `flightsift inspect --json` prints it."""
    flight = with_gravity(clean(flight, (study or Study()).max_gap_s))
    phases = find_phases(flight)
    warnings = [*flight.warnings, *phases.warnings]
    if flight.removed:
        counts = ", ".join(f"{name} {count}" for name, count in flight.removed.items())
        warnings.append(f"invalid samples and spikes removed: {counts}")
    if not phases.legs:
        warnings.append(no_segment(phases, "lift-off or touchdown"))
    return {
        "flight": flight.id,
        "format": flight.format,
        "channels": [
            {"name": c.name, "kind": c.kind, "unit": c.unit, "role": c.role}
            for c in flight.channels
        ],
        "duration_s": len(flight),
        "liftoff_s": next(iter(phases.liftoffs), None),
        "touchdown_s": next(reversed(phases.touchdowns), None),
        "go_arounds_s": list(phases.go_arounds),
        "legs": [[leg.liftoff, leg.touchdown] for leg in phases.legs or ()],
        "phases": [list(stretch) for stretch in trajectory(flight, phases).stretches()],
        "time_column": flight.time_column,
        "dropped": dict(flight.dropped),
        "facts": dict(flight.facts),
        "removed": dict(flight.removed),
        "warnings": warnings,
    }


def _usable(
    recordings: Cleaned, study: Study, skipped: list[Skipped], notes: list[str]
) -> tuple[list[Flight], list[Phases]]:
    """Leave out the recordings that are too short, or that are not of this fleet."""
    long_enough, phases = [], []
    for flight, own in zip(recordings.flights, recordings.phases, strict=True):
        if reason := too_short(flight, study):
            skipped.append(skip(flight, reason))
        else:
            long_enough.append(flight)
            phases.append(own)
    _need_two(long_enough, recordings.flights, skipped)
    flights = by_role(long_enough, notes, study)
    keys, rare = common_channels(flights)
    kept = []
    for number, flight in enumerate(flights):
        has = len({roles.key(channel.name) for channel in flight.channels}.intersection(keys))
        if 2 * has < len(keys):
            skipped.append(skip(flight, f"it has only {has} of the fleet's {len(keys)} channels"))
        else:
            kept.append(number)
    if rare := sorted({c.recorded for n in kept for c in flights[n].channels}.intersection(rare)):
        notes.append(f"Left out, because most flights lack them: {', '.join(rare)}.")
    return [flights[n] for n in kept], [phases[n] for n in kept]


def _need_two(kept: Sequence[Flight], given: Sequence[Flight], skipped: list[Skipped]) -> None:
    if len(kept) < 2:
        files = list(dict.fromkeys(flight.file or flight.id for flight in given))
        where = ", ".join(files[:2]) + (", ..." if len(files) > 2 else "")
        why = (
            f" ({len(skipped)} skipped, as {skipped[0].file}: {skipped[0].reason})"
            if skipped
            else ""
        )
        raise InputError(
            f"{where or 'no input'}: {len(kept)} usable flight(s){why}. A ranking compares "
            "flights, so it needs at least 2, and works best with dozens"
        )


def _removed(flights: Sequence[Flight]) -> list[str]:
    removed = Counter[str]()
    for flight in flights:
        removed.update(flight.removed)
    most = ", ".join(f"{name} {count:,}" for name, count in (+removed).most_common(5))
    note = f"Removed {removed.total():,} invalid samples and spikes. Most were in {most}."
    return [note] if most else []


def _canonical_order(fleet: Fleet) -> list[int]:
    """Order flights by their content, so that no seeded sample depends on names, order or units."""
    scaling = fleet.scaling
    keys = [
        (round(float(np.nansum(np.abs(scaling(sensors)))), 3), switches.tobytes(), flight_id)
        for sensors, switches, flight_id in zip(
            fleet.sensors, fleet.switches, fleet.ids, strict=True
        )
    ]
    return sorted(range(len(fleet)), key=keys.__getitem__)
