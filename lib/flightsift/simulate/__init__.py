"""A seeded, simulated fleet, in which a few flights carry the papers' events."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from flightsift._internal import progress
from flightsift._internal.files import staged
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.simulate.plans import EVENTS, schedule
from flightsift.simulate.recorder import fly
from flightsift.simulate.reports import crew_reports
from flightsift.simulate.switching import switching_fleet

__all__ = ["EVENTS", "fleet", "read_truth", "switching_fleet", "write"]

TRUTH_COLUMNS = ["flight", "event", "segment", "start_s", "end_s", "strength"]


def fleet(
    flights: int = 400, seed: int = 0, *, events: Mapping[str, int] | None = None
) -> tuple[list[Flight], pd.DataFrame]:
    """Give whole flights in time order and, apart from them, the truth: a row for each event.

    `events` says how many flights carry each kind in `EVENTS`. By default just under a tenth do.
    """
    recordings, truth = [], []
    for plan in progress.track(schedule(flights, seed, events), "flying"):
        flight, span = fly(plan)
        recordings.append(flight)
        if plan.event and span:
            truth.append(
                (flight.id, plan.event, EVENTS[plan.event], *span, round(plan.strength, 3))
            )
    return recordings, pd.DataFrame(truth, columns=TRUTH_COLUMNS).set_index("flight")


def write(flights: Sequence[Flight], truth: pd.DataFrame, out: str | Path) -> None:
    """Write `flights/<id>.parquet`, `crew_reports.csv` and `truth.json` into the folder `out`."""
    folder = Path(out)
    names = {f"{flight.id}.parquet" for flight in flights}
    if others := sorted(
        path.name for path in folder.glob("flights/*.parquet") if path.name not in names
    ):
        raise InputError(
            f"{folder / 'flights'}: it holds flights of another fleet, such as {others[0]}. "
            "Remove them, or choose another folder"
        )
    with staged(folder) as scratch:
        (scratch / "flights").mkdir()
        for flight in progress.track(flights, "writing"):
            units = {channel.name: channel.unit for channel in flight.channels if channel.unit}
            metadata = {"flightsift": json.dumps({"facts": dict(flight.facts), "units": units})}
            table = pa.Table.from_pandas(flight.to_frame().reset_index(names="time"))
            pq.write_table(
                table.replace_schema_metadata(metadata),
                scratch / "flights" / f"{flight.id}.parquet",
            )
        reports = crew_reports(flights, truth)
        reports.to_csv(scratch / "crew_reports.csv", index=False, lineterminator="\n")
        truth.reset_index().to_json(scratch / "truth.json", orient="records", indent=1)


def read_truth(folder: str | Path) -> pd.DataFrame:
    """Read what `write` stored of the events. It is for scoring a finished ranking only."""
    records = json.loads((Path(folder) / "truth.json").read_text(encoding="utf-8"))
    return pd.DataFrame(records, columns=TRUTH_COLUMNS).set_index("flight")
