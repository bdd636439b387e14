"""A history's outliers, airport by airport, in each tail's order of flights (section 4.1)."""

import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from flightsift import kc
from flightsift._internal.arrays import FloatArray, runs
from flightsift.flight import Flight
from flightsift.monitor.results import when
from flightsift.prepare import Fleet, fit_framing
from flightsift.study import Study

SMALLEST_CONTEXT = 20
SHORTEST_RUN = 3


def survey(flights: Sequence[Flight], fleet: Fleet, study: Study | None = None) -> pd.DataFrame:
    """Find each airport's outliers by PCA and DBSCAN, and put them in each tail's order.

    Airports with fewer than twenty flights are taken together.

    Parameters
    ----------
    flights
        The whole recordings, which have the positions.
    fleet
        What `prepare.prepare` made of them.
    study
        The settings, of which only `kc.frame_s` is used.

    Returns
    -------
    DataFrame
        A row for each segment, by tail and then by time, or by id where there is no time.
        `number` counts the tail's flights, and `in_run` marks three outliers or more in a row.
    """
    framing = fit_framing(fleet, (study or Study()).kc.frame_s)
    frames = kc.filled(framing.all(fleet))
    airport = pd.Series(airports(flights, fleet))
    context = airport.where(airport.map(airport.value_counts()) >= SMALLEST_CONTEXT, "")
    outlier = np.zeros(len(fleet), dtype=bool)
    for members in context.groupby(context).indices.values():
        outlier[members] = kc.density_outliers(frames[members])
    table = pd.DataFrame(
        {
            "flight": fleet.ids,
            "tail": [segment.facts.get("tail", "unknown") for segment in fleet.segments],
            "time": [when(segment) for segment in fleet.segments],
            "phase": fleet.segment,
            "airport": airport,
            "outlier": outlier,
        }
    ).sort_values(["tail", "time", "flight"], key=_numbers_in_order)
    table["number"] = table.groupby("tail").cumcount() + 1
    table["in_run"] = table.groupby("tail")["outlier"].transform(_in_runs)
    return table.set_index("flight")


def airports(flights: Sequence[Flight], fleet: Fleet) -> list[str]:
    """Name each segment's airport: by its position, else by its facts, else as `unknown`.

    A cluster of positions takes the name that most of its flights' facts give it, or a number.
    """
    pairs = zip(fleet.recordings(flights), fleet.segments, strict=True)
    positions = [_position(flight, segment, fleet.segment) for flight, segment in pairs]
    fact = "departure_airport" if fleet.segment == "takeoff" else "arrival_airport"
    stated = np.array([s.facts.get(fact) or s.facts.get("airport") for s in fleet.segments])
    places, names = kc.places(np.array(positions)), stated.astype(object)
    for place in range(places.max() + 1):
        votes = Counter(filter(None, stated[places == place]))
        names[places == place] = votes.most_common(1)[0][0] if votes else f"airport {place + 1}"
    return [str(name or "unknown") for name in names]


def _position(flight: Flight, segment: Flight, kind: str) -> FloatArray:
    """Give the position in the twenty seconds at the runway's end of a segment."""
    columns = [*flight.columns("latitude")[:1], *flight.columns("longitude")[:1]]
    if len(columns) < 2:
        return np.full(2, np.nan)
    rows = flight.values[segment.start_s - flight.start_s :][: len(segment), columns]
    rows = rows[:20] if kind == "takeoff" else rows[-20:]
    # A receiver with no fix writes zeros.
    valid = rows.any(axis=1) & (np.abs(rows) <= [90, 360]).all(axis=1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # none is valid
        return np.asarray(np.median(rows[valid], axis=0))


def _numbers_in_order(column: pd.Series) -> pd.Series:
    """Pad numbers, so that flight 9 comes before flight 10."""
    return column.fillna("").astype(str).str.replace(r"\d+", lambda n: n[0].zfill(20), regex=True)


def _in_runs(outlier: pd.Series) -> np.ndarray:
    marked = np.zeros(len(outlier), dtype=bool)
    for start, stop in runs(outlier.to_numpy()):
        marked[start:stop] = stop - start >= SHORTEST_RUN
    return marked
