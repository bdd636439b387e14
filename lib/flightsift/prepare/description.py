"""What is made of one recording."""

from typing import Any

from flightsift.flight import Flight, one_flight
from flightsift.prepare.cleaned import clean_one
from flightsift.prepare.recipe import no_segment
from flightsift.prepare.trajectory import trajectory
from flightsift.study import Study


def describe(flight: Flight, study: Study | None = None) -> dict[str, Any]:
    """Say what a recording holds: its channels, legs, phases and faults.

    Parameters
    ----------
    flight
        One of the flights that `flightsift.load` gave.
    study
        The settings, of which only `max_gap_s` is used.

    Returns
    -------
    dict
        The keys that `flightsift inspect --json` prints.
    """
    flight, phases = clean_one(one_flight(flight), (), (study or Study()).max_gap_s, gravity=True)
    warnings = list(flight.warnings)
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
