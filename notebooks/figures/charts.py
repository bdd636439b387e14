"""Tables of results, as pictures."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flightsift.plot import style


def _rows(axis: Axes, names: list[str], shown: bool = True) -> None:
    axis.set_yticks(range(len(names)), names if shown else [""] * len(names))
    axis.set_ylim(len(names) - 0.5, -0.5)
    axis.tick_params(axis="y", length=0)


def bars(table: pd.DataFrame | pd.Series, xlabel: str, title: str, form: str = ".2f") -> Figure:
    """Draw a bar for each row and column, with its value at its end."""
    table = pd.DataFrame(table)
    count = len(table.columns)
    figure, (axis,) = style.frame(title, height=1.3 + (0.12 + 0.13 * count) * len(table))
    for number, (name, values) in enumerate(table.items()):
        places = np.arange(len(table)) + 0.8 * ((number + 0.5) / count - 0.5)
        label = str(name) if count > 1 else None
        drawn = axis.barh(places, values, 0.75 / count, color=style.SERIES[number], label=label)
        axis.bar_label(drawn, [format(value, form) for value in values], padding=3, fontsize=8)
    _rows(axis, list(table.index))
    axis.set_xlabel(xlabel)
    axis.margins(x=0.08)
    style.legend(figure)
    return figure


def intervals(tables: Mapping[str, pd.DataFrame], title: str) -> Figure:
    """Draw some results of `evaluate.intervals`, each in its own colour."""
    names = list(dict.fromkeys(name for table in tables.values() for name in table.index))
    height = 1.5 + (0.13 + 0.13 * len(tables)) * len(names)
    figure, axes = style.frame(title, 1, 2, height=height, shared=False)
    labels = {"AUC": "AUC, with its 95% interval", "AP": "average precision, with its 95% interval"}
    for axis, (measure, text) in zip(axes, labels.items(), strict=True):
        for number, (name, table) in enumerate(tables.items()):
            own, colour = table[measure], style.SERIES[number]
            places = [
                names.index(n) + 0.8 * ((number + 0.5) / len(tables) - 0.5) for n in own.index
            ]
            axis.hlines(places, own["low"], own["high"], color=colour, lw=1.2)
            axis.plot(own["value"], places, "o", color=colour, ms=4, label=name)
            for place, (value, high) in zip(places, own[["value", "high"]].to_numpy(), strict=True):
                axis.text(high + 0.008, place, f"{value:.2f}", va="center", fontsize=7.5)
        _rows(axis, names, axis is axes[0])
        axis.set_yticks(np.arange(len(names)) + 0.5, minor=True)
        axis.tick_params(axis="y", which="minor", length=0)
        axis.grid(axis="y", which="minor", color=style.FLEET, lw=0.4)
        axis.set(xlabel=text, xlim=(0.45 if measure == "AUC" else 0, 1.03))
    style.legend(figure)
    return figure


def shaded(
    table: pd.DataFrame, title: str, form: str = ".0f", shade: pd.DataFrame | None = None
) -> Figure:
    """Draw a table whose cells are darker where `shade`, or else the value, is higher."""
    shade = (table if shade is None else shade).astype(float)
    shade = (shade - shade.min(axis=None)) / (np.ptp(shade.stack().dropna()) or 1)
    figure, (axis,) = style.frame(title, height=1.1 + 0.26 * len(table))
    axis.imshow(shade, cmap="Blues", vmin=0, vmax=1.15, aspect="auto")
    for (row, column), value in np.ndenumerate(table.to_numpy(float)):
        colour = "white" if shade.iat[row, column] > 0.65 else "black"
        text = "" if np.isnan(value) else format(value, form)
        axis.text(column, row, text, ha="center", va="center", fontsize=8.5, color=colour)
    _rows(axis, list(table.index))
    axis.set_xticks(range(len(table.columns)), [str(c).replace(" on ", " on\n") for c in table])
    axis.tick_params(top=False, labeltop=True, bottom=False, labelbottom=False)
    axis.spines[:].set_visible(False)
    return figure
