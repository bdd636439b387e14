"""The figures of 06_nasa_flights that are its own."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from flightsift.flight import Flight
from flightsift.plot import style

CHANNELS = {
    "height": "height (ft)",
    "airspeed": "airspeed (kt)",
    "pitch": "pitch (deg)",
    "roll": "roll (deg)",
    "core_speed": "core speed (%)",
    "glideslope": "glideslope deviation (DDM)",
    "vertical_acceleration": "vertical acceleration (g)",
}


def classes(
    nominal: Sequence[Flight], examples: Mapping[str, Flight], labels: Mapping[str, str], title: str
) -> Figure:
    """Draw an example of each class of approach over the band of the nominal ones."""
    figure, axes = style.frame(title, len(labels), height=1.2 + 1.4 * len(labels))
    seconds = np.arange(1 - len(nominal[0]), 1)
    for axis, (role, label) in zip(axes, labels.items(), strict=True):
        low, high = np.nanpercentile(
            [f[role] for f in nominal if len(f) == len(seconds)], [10, 90], 0
        )
        axis.fill_between(seconds, low, high, color=style.FLEET, lw=0, label="nominal, 10-90%")
        for (name, flight), colour in zip(examples.items(), style.SERIES, strict=False):
            axis.plot(np.arange(1 - len(flight), 1), flight[role], color=colour, lw=1.2, label=name)
        style.name_panel(axis, label)
    axes[-1].set_xlabel("seconds to touchdown")
    style.legend(figure)
    return figure


def seeds(aucs: pd.Series, rival: str, level: float, title: str) -> Figure:
    """Draw a dot for each seed of each variant, and a line for a rival. The index has both."""
    names = list(aucs.index.unique(0))
    figure, (axis,) = style.frame(title, height=1.5 + 0.3 * len(names))
    rows = [names.index(name) for name, _ in aucs.index]
    axis.plot(aucs, rows, "o", color=style.FLIGHT, alpha=0.7, label="one seed")
    axis.axvline(level, color=style.SERIES[1], label=rival)
    axis.axvline(0.5, color=style.MEDIAN, ls="--", lw=0.8, label="luck")
    axis.set_yticks(range(len(names)), names)
    axis.set(xlabel="AUC", xlim=(0.4, 1), ylim=(len(names) - 0.5, -0.5))
    style.legend(figure)
    return figure


def history(values: pd.Series, latest: int, ylabel: str, title: str) -> Figure:
    """Draw a value of each flight in the order flown, with the latest flights shaded."""
    figure, (axis,) = style.frame(title, height=3.2)
    axis.plot(np.arange(len(values)), values, ".", color=style.FLIGHT, ms=2, label="one approach")
    first, label = len(values) - latest, f"the latest {latest}"
    axis.axvspan(first, len(values), color=style.EVENT, alpha=0.2, lw=0, label=label, zorder=0)
    axis.set_yscale("symlog", linthresh=values.median() / 10)
    axis.yaxis.set_major_formatter("{x:g}")
    axis.set(xlabel="approaches, in the order flown", ylabel=ylabel, ylim=(-0.01, None))
    style.legend(figure)
    return figure


def by_way(found: Mapping[str, pd.DataFrame]) -> dict[str, dict[str, dict[str, float]]]:
    """Lay out each measure's `evaluate.intervals` for the metrics: its AUC, by way and measure."""
    aucs = {name: table["AUC"].rename(columns={"value": "AUC"}) for name, table in found.items()}
    ways = next(iter(aucs.values())).index
    return {way: {name: auc.loc[way].to_dict() for name, auc in aucs.items()} for way in ways}


def by_measure(tails: Mapping[str, Mapping[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Give each measure one table of `evaluate.intervals`, with the rows of every tail."""
    return {
        name: pd.concat(own[name].add_prefix(f"tail {t}, ", axis=0) for t, own in tails.items())
        for name in next(iter(tails.values()))
    }
