"""`flightsift inspect`: say what is made of each recording."""

import json
import sys
from pathlib import Path
from typing import Any

from flightsift import prepare, read
from flightsift.study import Study


def inspect(file: Path, study: Study, as_json: bool) -> None:
    recordings = read.read(file, study)
    for skipped in recordings.skipped:
        print(f"skipped {skipped}", file=sys.stderr)
    for flight in recordings.flights:
        description = prepare.describe(flight, study)
        print(json.dumps(description) if as_json else _as_text(description))


def _as_text(description: dict[str, Any]) -> str:
    def seconds(*values: int | None) -> str:
        return ", ".join(f"{value} s" for value in values if value is not None) or "none"

    lines = [
        f"flight {description['flight']} ({description['format']}), {description['duration_s']} s",
        f"lift-off: {seconds(description['liftoff_s'])}",
        f"touchdown: {seconds(description['touchdown_s'])}",
        f"go-arounds: {seconds(*description['go_arounds_s'])}",
        *(
            f"leg {number}: {seconds(liftoff) if liftoff else 'the start, in the air,'} to "
            f"{seconds(touchdown) if touchdown else 'the end, in the air'}"
            for number, (liftoff, touchdown) in enumerate(description["legs"], start=1)
        ),
        *(
            f"phase: {phase:9} {first} s to {last} s"
            for phase, first, last in description["phases"]
        ),
        f"clock: {description['time_column'] or 'no column; by the rows or the rates'}",
        *(f"dropped: {name}, as {why}" for name, why in description["dropped"].items()),
        *(f"{fact}: {value}" for fact, value in description["facts"].items()),
        *(f"warning: {warning}" for warning in description["warnings"]),
    ]
    width = max(7, *(len(channel["name"]) for channel in description["channels"]))
    heading = {"name": "channel", "kind": "kind", "unit": "unit", "role": "role"}
    lines += [
        f"  {c['name']:{width}}  {c['kind']:6}  {c['unit'] or '-':7} {c['role'] or '-'}"
        for c in [heading, *description["channels"]]
    ]
    return "\n".join(lines) + "\n"
