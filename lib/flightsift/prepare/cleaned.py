"""Clean each recording once, and find its legs. The detectors and the rules both start here."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flightsift import parallel
from flightsift.errors import WARNING, Failure, attempt
from flightsift.flight import Flight, Skipped
from flightsift.prepare import channels
from flightsift.prepare.clean import clean
from flightsift.prepare.phases import Phases, find_phases, with_warnings
from flightsift.shelf import Shelf
from flightsift.study import Study

MOST_NOTES = 20  # of one kind


@dataclass(frozen=True, eq=False)
class Cleaned:
    """Whole recordings. `radians` has the keys of the compass angles that were converted."""

    flights: Sequence[Flight]
    phases: Sequence[Phases]
    radians: tuple[str, ...]
    skipped: tuple[Skipped, ...]
    notes: tuple[str, ...]


def clean_all(flights: Sequence[Flight], study: Study, *, gravity: bool = True) -> Cleaned:
    """Clean every flight. One that cannot be cleaned is skipped.

    A baseline turns `gravity` off, because its monitor takes rows in flight just as they come.
    """
    notes: list[str] = []
    radians = channels.in_radians(flights, notes)
    task = partial(attempt, partial(_clean, radians, study.max_gap_s, gravity))
    batch = parallel.batch_of([flight.values for flight in flights])
    outcomes = parallel.spread(task, flights, "cleaning", batch=batch, threads=False)
    cleaned, phases, skipped = Shelf[Flight](), [], []
    for flight, outcome in zip(flights, outcomes, strict=True):
        if isinstance(outcome, Failure):
            skipped.append(skip(flight, f"cleaning it failed: {outcome}"))
        else:
            cleaned.append(outcome[0])
            phases.append(outcome[1])
    return Cleaned(cleaned, phases, radians, tuple(skipped), (*notes, *_warnings(cleaned)))


def _warnings(flights: Sequence[Flight]) -> list[str]:
    """Give a note for each kind of warning. Those that differ only in their numbers are one."""
    kinds: dict[str, dict[str, str]] = {}
    for flight in flights:
        for warning in flight.warnings:
            kind = re.sub(r"(?<![\w#])[-+]?\d[\d,.]*", "", warning)
            kinds.setdefault(kind, {}).setdefault(flight.id, warning)
    notes = []
    for (first, warning), *others in (own.items() for own in kinds.values()):
        notes.append(f"{first}: {warning}{f'; so too in {len(others):,} more' if others else ''}.")
    if more := notes[MOST_NOTES:]:
        notes[MOST_NOTES:] = [f"{len(more)} more kinds: `flightsift inspect` shows them all."]
    return [WARNING + note for note in notes]


def _clean(
    radians: tuple[str, ...], max_gap_s: int, gravity: bool, flight: Flight
) -> tuple[Flight, Phases]:
    flight = clean(channels.in_degrees(flight, radians), max_gap_s)
    flight = with_gravity(flight) if gravity else flight
    phases = find_phases(flight)
    return with_warnings(flight, phases), phases


def with_gravity(flight: Flight) -> Flight:
    """Add 1 g to a vertical acceleration that rests at 0, and say so."""
    for column in flight.columns("vertical_acceleration"):
        x, channel = flight.values[:, column], flight.channels[column]
        known = x[~np.isnan(x)]
        if len(known) and np.ptp(known) > 0 and abs(np.median(known)) < 0.25:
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
