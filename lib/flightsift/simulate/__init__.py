"""Simulated fleets, in which it is known which flights have an event.

`fleet` flies a regional jet between four invented airports, and gives a few of the flights the
events that the papers describe. `EVENTS` maps each kind of event to the segment in which it shows.
`write` stores such a fleet as files, and `read_truth` reads its events back. `switching_fleet`
draws plain arrays from a random SMS-VAR model.
"""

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
    """Simulate a fleet of whole flights, a few of which have an event.

    Parameters
    ----------
    flights : int
        The number of flights.
    seed : int
        Decides everything about them. It must not be negative.
    events : mapping of str to int, optional
        How many flights have each kind of event in `EVENTS`. By default just under a tenth of the
        flights have one.

    Returns
    -------
    flights : list of Flight
        The recordings, in order of time. Nothing in them marks an event.
    truth : pandas.DataFrame
        A row for each event, indexed by flight. It has the kind of ``event``, the ``segment`` in
        which it shows, its ``start_s`` and ``end_s``, and its ``strength`` from 0 to 1.

    Examples
    --------
    >>> from flightsift import simulate
    >>> flights, truth = simulate.fleet(3, events={"go_around": 1})
    >>> len(flights), truth["event"].tolist()
    (3, ['go_around'])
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
    """Write a simulated fleet as files.

    Parameters
    ----------
    flights : sequence of Flight
        The recordings, from `fleet`.
    truth : pandas.DataFrame
        Their events, from `fleet`.
    out : str or Path
        The folder. It gets ``flights/<id>.parquet`` for each flight, ``crew_reports.csv`` and
        ``truth.json``.

    Raises
    ------
    InputError
        If the folder already holds flights of another fleet.
    """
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
    """Read the events of a simulated fleet, to score a finished ranking against them.

    Parameters
    ----------
    folder : str or Path
        The folder that was given to `write`.

    Returns
    -------
    pandas.DataFrame
        The truth, as `fleet` gives it.
    """
    records = json.loads((Path(folder) / "truth.json").read_text(encoding="utf-8"))
    return pd.DataFrame(records, columns=TRUTH_COLUMNS).set_index("flight")
