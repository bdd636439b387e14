"""One search, as the command line asks it."""

from dataclasses import replace

import pandas as pd

from flightsift.alike.catalogue import Catalogue, Query, locate
from flightsift.alike.patterns import query_of
from flightsift.discover.ranking import rank
from flightsift.errors import InputError
from flightsift.prepare import Fleet
from flightsift.search.limits import check_limits
from flightsift.study import Study

TOP = 10


def ask(
    source: Fleet | Catalogue,
    query: Query,
    study: Study | None = None,
    *,
    top: int | None = None,
    radius: float | None = None,
) -> tuple[Query, pd.DataFrame]:
    """Find the flights that look like one, as `flightsift search` does.

    A query of sensors takes the window or the channels that it lacks from its flight's finding,
    which means ranking the fleet first.

    Parameters
    ----------
    source
        A fleet from `prepare.prepare`, or a `Catalogue` of one, which keeps its index.
    query
        The flight, and any seconds and channels, to look for.
    study
        The settings. By default, those of `Study()`.
    top
        How many hits to give. By default ten, unless there is a `radius`.
    radius
        Give all the hits that are at least this near.

    Returns
    -------
    query : Query
        The query as it was run.
    hits : DataFrame
        The `flight`, `start_s` and `distance` of each hit, nearest first.
    """
    if not isinstance(source, Fleet | Catalogue):
        raise InputError("`ask` takes a Fleet, which `prepare.prepare` makes of paths or flights")
    fleet, study = source if isinstance(source, Fleet) else source.fleet, study or Study()
    check_limits(radius, top)
    query = replace(query, flight=fleet.ids[fleet.member(query.flight)])
    has_window = query.start_s is not None or query.end_s is not None
    locate(
        fleet,
        replace(query, switches=query.switches or not (query.channels or fleet.sensor_channels)),
    )
    if not query.switches and not (has_window and query.channels):
        of_sensors = has_window or bool(query.channels)
        ranked = rank(replace(fleet, trajectories=()), study)  # which spares it the queues
        found = query_of(ranked[query.flight], "sensor" if of_sensors else None)
        if has_window:
            found = replace(found, start_s=query.start_s, end_s=query.end_s)
        query = replace(found, channels=query.channels or found.channels)
    if isinstance(source, Fleet):
        source = Catalogue(fleet, study, [] if query.switches else locate(fleet, query)[2])
    return query, source.find(query, top=TOP if top is radius is None else top, radius=radius)
