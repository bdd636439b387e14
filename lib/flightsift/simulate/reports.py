"""A few crew reports on the simulated fleet. Each says that it is simulated."""

from collections.abc import Sequence

import pandas as pd

from flightsift.flight import Flight

TEXTS = {
    "airspeed_drop": "The nose was too high after take-off and the speed fell. We lowered it.",
    "mode_confusion": "Altitude hold would not stay on. We recycled the flight director.",
    "autothrottle_drop": "The auto-throttle dropped out for a moment, and the engines spooled up.",
    "late_turn": "Flown visually, with a tight turn onto a short final.",
    "go_around": "We were not stable, so we went around. The second approach was normal.",
    "fuel_sensor": "Tank 2 reads empty, although the fuel used agrees with the plan.",
}


def crew_reports(flights: Sequence[Flight], truth: pd.DataFrame) -> pd.DataFrame:
    """Report on the first flight with each kind of event that a crew would notice.

    As in life, one report gives only a tail and a date, and one is on a flight with no recording.
    """
    facts = {flight.id: flight.facts for flight in flights}
    rows = [
        (
            "" if event == "fuel_sensor" else name,
            facts[name]["tail"],
            facts[name]["date"],
            TEXTS[event],
        )
        for name, event in truth["event"].drop_duplicates().items()
        if event in TEXTS
    ]
    rows.append(("", "S99", "2024-03-01", "A bird struck the windscreen on the climb. No damage."))
    table = pd.DataFrame(rows, columns=["flight", "tail", "date", "text"])
    return table.assign(text="(Simulated.) " + table["text"])
