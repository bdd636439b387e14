"""One search, as the command line asks it."""

from dataclasses import replace

import pandas as pd

from flightsift.alike.catalogue import Catalogue, Query, locate
from flightsift.alike.patterns import query_of
from flightsift.discover.ranking import rank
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
    """Give the query as it was run, and its hits: ten, unless `top` or `radius` says otherwise.

    A query of sensors takes the window or the channels that it lacks from its flight's finding,
    which means ranking the fleet first.
    """
    fleet, study = source if isinstance(source, Fleet) else source.fleet, study or Study()
    check_limits(radius, top)
    has_window = query.start_s is not None or query.end_s is not None
    locate(
        fleet,
        replace(query, switches=query.switches or not (query.channels or fleet.sensor_channels)),
    )
    if not query.switches and not (has_window and query.channels):
        of_sensors = has_window or bool(query.channels)
        found = query_of(rank(fleet, study)[query.flight], "sensor" if of_sensors else None)
        if has_window:
            found = replace(found, start_s=query.start_s, end_s=query.end_s)
        query = replace(found, channels=query.channels or found.channels)
    if isinstance(source, Fleet):
        source = Catalogue(fleet, study, [] if query.switches else locate(fleet, query)[2])
    return query, source.find(query, top=TOP if top is radius is None else top, radius=radius)
