"""Clean each recording once, and find its legs. The detectors and the rules both start here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flightsift import parallel
from flightsift._internal.arrays import middle, quantiles
from flightsift._internal.memmap import MappedList
from flightsift.errors import WARNING, Failure, attempt
from flightsift.flight import Flight, Skipped
from flightsift.prepare import channels
from flightsift.prepare.clean import clean
from flightsift.prepare.phases import Phases, find_phases, reading, with_warnings
from flightsift.read.recordings import FlightsLike, load
from flightsift.study import Study

MOST_NOTES = 20  # of one kind
_NUMBER = re.compile(r"(?<![\w#])[-+]?(\d+)[\d,.]*")


@dataclass(frozen=True, eq=False)
class Cleaned:
    """Whole recordings, and the same `as_read`. `Recipe` says what `radians` are."""

    as_read: tuple[Flight, ...]
    flights: Sequence[Flight]
    phases: Sequence[Phases]
    radians: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]


def clean_all(source: FlightsLike, study: Study, *, gravity: bool = True) -> Cleaned:
    """Clean every flight. One that cannot be cleaned is skipped.

    A baseline turns `gravity` off, because its monitor takes rows in flight just as they come.
    """
    recordings, notes = load(source, study), list[str]()
    flights, radians = recordings.flights, channels.in_radians(recordings.flights, notes)
    task = partial(clean_one, radians=radians, max_gap_s=study.max_gap_s, gravity=gravity)
    batch = parallel.batch_of([flight.values for flight in flights])
    outcomes = parallel.spread(
        partial(attempt, task), flights, "cleaning", batch=batch, threads=False
    )
    cleaned, phases, skipped = MappedList[Flight](), [], list(recordings.skipped)
    for flight, outcome in zip(flights, outcomes, strict=True):
        if isinstance(outcome, Failure):
            skipped.append(skip(flight, f"cleaning it failed: {outcome}"))
        else:
            cleaned.append(outcome[0])
            phases.append(outcome[1])
    notes += [*_unlike(cleaned, phases), *warning_notes(cleaned)]
    return Cleaned(flights, cleaned, phases, radians, tuple(skipped), tuple(notes))


def clean_one(
    flight: Flight,
    radians: tuple[str, ...],
    max_gap_s: int,
    *,
    gravity: bool = False,
    clip: bool = False,
) -> tuple[Flight, Phases]:
    """A `clip` that shows no touchdown is taken to end at one, as those of its baseline do."""
    flight = clean(channels.in_degrees(flight, radians), max_gap_s)
    flight = with_gravity(flight) if gravity else flight
    phases = find_phases(flight)
    if clip and not (phases.touchdowns or flight.ends_at_touchdown):
        flight = replace(flight, ends_at_touchdown=True)
        phases = find_phases(flight)
    return with_warnings(flight, phases), phases


def warning_notes(flights: Sequence[Flight]) -> list[str]:
    """Give a note for each kind of warning. Those that differ only in their numbers are one.

    The largest, such as the longest gap, stands for its kind.
    """
    kinds: dict[str, dict[str, str]] = {}
    for flight in flights:
        for warning in flight.warnings:
            kind = _NUMBER.sub("", warning)
            kinds.setdefault(kind, {}).setdefault(flight.id, warning)
    notes = []
    for own in kinds.values():
        first, *others = sorted(own, key=lambda name: -_last_number(own[name]))
        named = ", ".join(others[:3]) + (f" and {len(others) - 3:,} more" if others[3:] else "")
        notes.append(f"{first}: {own[first]}.{f' So too in {named}.' if others else ''}")
    if more := notes[MOST_NOTES:]:
        notes[MOST_NOTES:] = [f"{len(more)} more kinds: `flightsift inspect` shows them all."]
    return [WARNING + note for note in notes]


def _last_number(text: str) -> float:
    return float(["0", *_NUMBER.findall(text)][-1])


def _unlike(flights: Sequence[Flight], phases: Sequence[Phases]) -> list[str]:
    """Warn of flights whose speeds cannot be those of one type of aircraft, in one unit."""
    speeds = {}
    for flight, own in zip(flights, phases, strict=True):
        speed = reading(flight, "airspeed", "ground_speed") if own.liftoffs else None
        if speed is not None:
            speeds[flight.id] = quantiles(speed, [0.95])[0]
    slowest, fastest = (end(speeds, key=speeds.__getitem__, default="") for end in (min, max))
    if not speeds or speeds[fastest] < 2.5 * speeds[slowest]:
        return []
    return [
        f"{WARNING}{fastest} flies at {speeds[fastest]:.0f} kt and {slowest} at "
        f"{speeds[slowest]:.0f} kt. Check their units, and rank one type of aircraft at a time."
    ]


def with_gravity(flight: Flight) -> Flight:
    """Add 1 g to a vertical acceleration that rests at 0, and say so."""
    for column in flight.columns("vertical_acceleration"):
        x, channel = flight.values[:, column], flight.channels[column]
        known = x[~np.isnan(x)]
        if len(known) and np.ptp(known) > 0 and abs(middle(known)) < 0.25:
            values = flight.values.copy(order="K")
            values[:, column] += 1
            warning = f"{channel.name} rests at 0 g, so 1 g is added"
            flight = replace(flight, values=values, warnings=(*flight.warnings, warning))
    return flight


def skip(flight: Flight, reason: str) -> Skipped:
    is_whole_file = flight.file.rpartition("/")[2].startswith(f"{flight.id}.")
    return Skipped(
        flight.file or flight.id, reason if is_whole_file else f"flight {flight.id}: {reason}"
    )
