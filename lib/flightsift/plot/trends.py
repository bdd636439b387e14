"""The figure of one tail's levels, flight after flight."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flightsift.plot import style

TICKS = 6


def carried_on(levels: pd.DataFrame) -> Figure:
    """Draw one tail's rows of `Batch.levels`, with a panel for each channel."""
    panels = levels.groupby("channel", sort=False)
    figure, axes = style.stack("", len(panels))
    for axis, (name, own) in zip(axes, panels, strict=True):
        number = np.arange(len(own))
        for rows, colour, label in (
            (~own["new"], style.MEDIAN, "the baseline's flights"),
            (own["new"], style.FLIGHT, "new flights"),
        ):
            if rows.any():
                size = 6 if len(own) < 100 else 2
                axis.plot(number[rows], own["level"][rows], ".", c=colour, ms=size, label=label)
        axis.axhline(0, color=style.FLEET, lw=0.8, zorder=0)
        style.name_panel(axis, style.plain(f"{name}{': a trend' * bool(own['trend'].any())}"))
    ticks = np.unique(np.linspace(0, len(own) - 1, TICKS).round().astype(int))
    axes[-1].set_xticks(ticks, map(style.plain, own["date"].iloc[ticks]))
    axes[-1].set_xlabel("the tail's flights, in order")
    style.legend(figure)
    return figure
