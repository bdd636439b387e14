"""Figures that compare methods."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from flightsift.plot import style


def curves(
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]],
    xlabel: str,
    ylabel: str,
    title: str,
    *,
    log: bool = False,
    dashed: Collection[str] = (),
) -> Figure:
    """Draw lines in one panel.

    Parameters
    ----------
    lines
        Each line's (x, y), by its name.
    xlabel, ylabel
        The axes' labels.
    title
        The figure's title.
    log
        Make both axes logarithmic.
    dashed
        The names of the lines to dash.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    figure, (axis,) = style.frame(title, height=4.2)
    for (name, (x, y)), colour in zip(lines.items(), style.SERIES, strict=False):
        marker, line = "o" if np.size(x) < 12 else "", (0, (3, 4)) if name in dashed else "-"
        axis.plot(x, y, color=colour, lw=1.3, ls=line, marker=marker, label=name)
    axis.set(xlabel=xlabel, ylabel=ylabel)
    if log:
        axis.set(xscale="log", yscale="log")
    axis.grid(color=style.FLEET, lw=0.4)
    style.legend(figure)
    return figure


def panels(
    lines: Mapping[str, Mapping[str, tuple[ArrayLike, ArrayLike]]],
    columns: int,
    xlabel: str,
    title: str,
    *,
    ylabel: str = "",
    log: bool = False,
) -> Figure:
    """Draw panels of lines, row by row.

    Parameters
    ----------
    lines
        For each panel's name, each line's (x, y) by its name.
    columns
        How many panels make a row.
    xlabel, ylabel
        The axes' labels.
    title
        The figure's title.
    log
        Make the x axes logarithmic.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    rows = -(-len(lines) // columns)
    figure, axes = style.frame(title, rows, columns, height=1.1 + 1.3 * rows)
    for axis, (panel, named) in zip(axes, lines.items(), strict=False):
        for (name, (x, y)), colour in zip(named.items(), style.SERIES, strict=False):
            axis.plot(x, y, color=colour, lw=1.1, marker="." if np.size(x) < 12 else "", label=name)
        axis.set_xscale("log" if log else "linear")
        style.name_panel(axis, style.plain(panel))
    for axis in axes[::columns]:
        axis.set_ylabel(ylabel)
    for axis in axes[-columns:]:
        axis.set_xlabel(xlabel)
    style.legend(figure)
    return figure


def ranks(table: pd.DataFrame, flights: int, title: str) -> Figure:
    """Draw where each method ranks some known events.

    Parameters
    ----------
    table
        Ranks, with a row for each event, indexed by its kind, and a column for each method.
    flights
        How many flights were ranked.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    kinds = list(dict.fromkeys(table.index))
    figure, (axis,) = style.frame(title, height=1.4 + 0.34 * len(kinds))
    rows = np.array([kinds.index(kind) for kind in table.index])
    offsets = np.linspace(-0.25, 0.25, len(table.columns))
    for method, offset, colour in zip(table.columns, offsets, style.SERIES, strict=False):
        axis.scatter(table[method], rows + offset, s=16, color=colour, label=method)
    axis.axvspan(
        0.8, flights / 10, color=style.EVENT, alpha=0.15, lw=0, label="top tenth", zorder=0
    )
    axis.set_yticks(range(len(kinds)), kinds)
    axis.set_yticks(np.arange(len(kinds)) + 0.5, minor=True)
    axis.tick_params(axis="y", which="minor", length=0)
    axis.grid(axis="y", which="minor", color=style.FLEET, lw=0.4)
    axis.set(xscale="log", xlim=(0.8, flights * 1.1), xlabel=f"rank among {flights} flights")
    axis.set_ylim(len(kinds) - 0.5, -0.5)
    axis.xaxis.set_major_formatter("{x:g}")
    style.legend(figure)
    return figure
