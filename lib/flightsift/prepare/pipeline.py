"""Fit a recipe to a fleet, and prepare the fleet's own flights by it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from flightsift import parallel, roles
from flightsift._internal import progress
from flightsift._internal.memmap import MappedList
from flightsift.errors import Failure, InputError, attempt
from flightsift.flight import Flight, Skipped
from flightsift.prepare import channels
from flightsift.prepare.align import agreed_channels, common_channels
from flightsift.prepare.cleaned import MOST_NOTES, Cleaned, clean_all, skip
from flightsift.prepare.fleet import Fleet, as_states
from flightsift.prepare.phases import Phases
from flightsift.prepare.recipe import Recipe, no_segment, too_short
from flightsift.prepare.renaming import renamed_fleet
from flightsift.prepare.segments import Cut, find_cuts
from flightsift.prepare.trajectory import Trajectory, trajectory
from flightsift.read.recordings import FlightsLike, load
from flightsift.study import Study


def prepare(
    flights: FlightsLike, study: Study | None = None, *, keep_constant: bool = False
) -> Fleet:
    """Turn recordings into a fleet of segments that can be compared.

    Each flight is cleaned and cut to the study's segment, by default its last approach. All get
    the same channels, with altitudes measured from the runway.

    Parameters
    ----------
    flights
        Anything that `flightsift.load` takes: paths, DataFrames or flights.
    study
        The settings. By default, those that the flights were loaded with, or else `Study()`.
    keep_constant
        Keep the channels that never change, which are otherwise left out.

    Returns
    -------
    Fleet
        The segments. Each flight that is left out is in its `skipped`, with the reason.

    Examples
    --------
    >>> from flightsift import simulate
    >>> flights, _ = simulate.fleet(3, events={})
    >>> fleet = prepare(flights)
    >>> len(fleet), fleet.segment
    (3, 'approach')
    """
    recordings = load(flights, study)
    cleaned = clean_all(recordings, recordings.study, gravity=False)
    return fleet_of(cleaned, recordings.study, keep_constant=keep_constant)


@progress.step("preparing")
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

    lost = [
        f.id for f, p, own in zip(cleaned, phases, cuts, strict=True) if p.legs is None and not own
    ]
    for name in lost if len(lost) <= MOST_NOTES else [f"{lost[0]} and {len(lost) - 1} more"]:
        notes.append(f"{name}: its {study.lined_up} cannot be found, so an end of it is taken.")
    every = [cut for own in cuts for cut in own]
    on_a_runway = sum(cut.runway is not None for cut in every) + len(lost)
    recipe = Recipe(
        recordings.radians,
        int(np.median([cut.stop - cut.start for cut in every])),
        2 * on_a_runway > len(every) + len(lost),
        2 * sum(flight.ends_at_touchdown for flight in cleaned) > len(cleaned),
        by_role=True,
    )
    segments: list[Flight] = MappedList()
    trajectories: list[Trajectory] = []
    task, work = partial(attempt, _cut, recipe, study), [*zip(cleaned, phases, cuts, strict=True)]
    batch = parallel.batch_of([flight.values for flight in cleaned])
    outcomes = parallel.spread(task, work, "cutting", batch=batch, threads=False)
    for flight, outcome in zip(cleaned, outcomes, strict=True):
        if isinstance(outcome, Failure):
            outcome = [], [skip(flight, f"preparing it failed: {outcome}")]
        for segment, its_trajectory in outcome[0]:
            segments.append(segment)
            trajectories.append(its_trajectory)
        skipped += outcome[1]
    _need_two(segments, recordings.flights, skipped)
    recipe = replace(recipe, aligned=agreed_channels(segments))
    segments = recipe.align(segments, study)
    if study.stall and not segments[0].columns("stall_margin"):
        lacking = [role for role in ("airspeed", "flap", "weight") if not segments[0].columns(role)]
        notes.append(f"There is no margin above stall, for lack of: {', '.join(lacking)}.")
    segments = channels.selected(segments, study, notes, keep_constant)
    notes += _removed(cleaned)
    fleet = Fleet(
        tuple(segments), study.lined_up, tuple(skipped), tuple(notes), recipe, tuple(trajectories)
    )
    return fleet.subset(_canonical_order(fleet))


def _cut(
    recipe: Recipe, study: Study, work: tuple[Flight, Phases, list[Cut]]
) -> tuple[list[tuple[Flight, Trajectory]], list[Skipped]]:
    flight, phases, cuts = work
    (parts, reasons), whole = recipe.cut(flight, phases, cuts, study), trajectory(flight, phases)
    found = [(part, whole[part.start_s - flight.start_s :][: len(part)]) for part in parts]
    return found, [skip(*reason) for reason in reasons]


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
    flights = renamed_fleet(long_enough, notes, study)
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
        why = "".join(f" ({len(skipped)} skipped, as {skip})" for skip in skipped[:1])
        hint = ". If one table holds several flights, give its column of ids the role `flight`"
        raise InputError(
            f"{where or 'no input'}: {len(kept)} usable flight(s){why}. A ranking compares "
            f"flights, so it needs at least 2, and works best with dozens{hint * (len(given) == 1)}"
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
    sensors = len(fleet.sensor_channels)

    def key(segment: Flight) -> tuple[float, bytes, str]:
        size = np.abs(scaling(segment.values[:, :sensors]))
        states = as_states(segment.values[:, sensors:])
        return round(float(np.nansum(size)), 3), states.tobytes(), segment.id

    keys = [*parallel.on_forks(key, fleet.segments)]
    return sorted(range(len(fleet)), key=keys.__getitem__)
