"""A query with its look-alikes laid over it."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flightsift.alike.catalogue import Query, locate
from flightsift.plot import style
from flightsift.prepare import Fleet

MOST_PANELS = 4


def look_alikes(fleet: Fleet, query: Query, hits: pd.DataFrame, title: str = "") -> Figure:
    """Draw a query with its first hits laid over it, lined up at their windows.

    Parameters
    ----------
    fleet
        The fleet that was searched.
    query
        What was looked for.
    hits
        The table that the search gave.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    member, rows, columns = locate(fleet, query)
    own, columns = fleet.segments[member], columns[:MOST_PANELS]
    hits = hits.head(len(style.SERIES) - 1)
    segments = [own, *(fleet.segments[fleet.member(flight)] for flight in hits["flight"])]
    length, margin = rows.stop - rows.start, max(5, (rows.stop - rows.start) // 4)
    if query.switches:
        zeros = [len(s) - 1 if fleet.segment == "approach" else 0 for s in segments]
        xlabel = f"seconds from the segment's {'end' if fleet.segment == 'approach' else 'start'}"
    else:
        starts = [own.start_s + rows.start, *hits["start_s"]]
        zeros = [start - segment.start_s for start, segment in zip(starts, segments, strict=True)]
        xlabel = "seconds from the start of each window"

    figure, axes = style.stack(title, len(columns))
    for axis, column in zip(axes, columns, strict=True):
        channel = fleet.channels[column]
        for place, (segment, zero) in enumerate(zip(segments, zeros, strict=True)):
            t, x = np.arange(len(segment)) - zero, segment.values[:, column]
            if query.switches:  # side by side, or equal states would hide each other
                shown = (np.diff(x, prepend=np.inf) != 0) | (t == t[-1])
                x = x - 0.04 * place
            else:
                shown = (t >= -margin) & (t < length + margin)
            axis.plot(
                t[shown],
                x[shown],
                color=style.SERIES[place],
                lw=0.8 if place else 2,
                zorder=2 if place else 3,
                drawstyle="steps-post" if query.switches else "default",
                label=style.plain(f"{place}. {segment.id}") if place else "this flight",
            )
        if query.switches:
            states = np.concatenate([segment.values[:, column] for segment in segments])
            style.name_states(axis, channel, states)
        else:
            axis.axvspan(0, length - 1, color=style.EVENT, alpha=0.12, lw=0, zorder=0)
        style.name_panel(axis, style.label(channel))
    axes[-1].set_xlabel(xlabel)
    style.legend(figure)
    return figure
