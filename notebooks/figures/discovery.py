"""The figures of 05_discovery: one approach on its way from channels to a rank."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flightsift.plot import style

HEIGHT = "height above the runway (ft)"


def against_height(
    approaches: pd.DataFrame, flight: str, labels: Mapping[str, str], title: str
) -> Figure:
    """Draw one approach over the fleet's band. `approaches` is indexed by flight and height."""
    figure, axes = style.frame(title, len(labels), height=1.2 + 1.25 * len(labels))
    by_height = approaches.groupby(approaches.index.get_level_values("height") // 50 * 50 + 25)
    for axis, (name, label) in zip(axes, labels.items(), strict=True):
        low, median, high = (by_height[name].quantile(share) for share in (0.1, 0.5, 0.9))
        axis.fill_between(low.index, low, high, color=style.FLEET, lw=0, label="fleet, 10-90%")
        axis.plot(median, color=style.MEDIAN, lw=0.7, label="fleet's median")
        axis.plot(approaches.loc[flight, name], color=style.FLIGHT, lw=1.3, label="this flight")
        style.name_panel(axis, label)
    _descending(axes[-1], approaches.loc[flight].index)
    style.legend(figure)
    return figure


def deviations(z: pd.DataFrame, smooth: pd.DataFrame, title: str) -> Figure:
    """Draw one approach's deviations and their moving means, and mark the worst of each."""
    figure, axes = style.frame(title, len(z.columns), height=1.2 + 1.25 * len(z.columns))
    for axis, name in zip(axes, z, strict=True):
        worst = smooth[name].abs().fillna(0).argmax()
        axis.axhspan(-1.28, 1.28, color=style.FLEET, lw=0, label="fleet, 10-90%")
        axis.plot(z[name], color=style.FLIGHT, lw=0.6, alpha=0.6, label="each second")
        axis.plot(smooth[name], color=style.FLIGHT, lw=1.8, label="mean over 30 s")
        axis.plot(smooth[name].iloc[[worst]], "o", color=style.ALERT, label="the worst 30 s")
        style.name_panel(axis, f"{name.replace('_', ' ')} (deviations from the fleet's median)")
    _descending(axes[-1], z.index)
    style.legend(figure)
    return figure


def _descending(axis: Axes, heights: pd.Index) -> None:
    axis.set(xlabel=HEIGHT, xlim=(heights.max(), 0))


def tail(levels: pd.Series, surprisals: pd.Series, flight: str, title: str) -> Figure:
    """Draw the share of the fleet that reaches each level, and the line that is fitted to it."""
    figure, (axis,) = style.frame(title, height=3.9)
    levels = levels.sort_values()
    shares = levels.rank(ascending=False) / len(levels)
    fitted = np.exp(-surprisals[levels.index].clip(lower=0))
    axis.plot(levels, shares, ".", color=style.MEDIAN, ms=4, label="one approach, as counted")
    axis.plot(levels, fitted, color=style.SERIES[1], lw=1.2, label="the fitted line")
    axis.plot(levels[flight], fitted[flight], "o", color=style.FLIGHT, ms=8, label="this flight")
    axis.set(yscale="log", ylim=(min(fitted[flight], shares.min()) / 5, 1.5))
    axis.set(xlabel=f"level of {levels.name} (deviations)", ylabel="share of the fleet as far out")
    style.legend(figure)
    return figure


def queue(scores: pd.Series, flight: str, title: str) -> Figure:
    """Draw every flight's score in order, with one flight marked."""
    figure, (axis,) = style.frame(title)
    places = scores.rank(ascending=False, method="first")
    axis.plot(places, scores, ".", color=style.MEDIAN, ms=4, label="one flight")
    axis.plot(places[flight], scores[flight], "o", color=style.FLIGHT, ms=8, label="this flight")
    axis.axhline(1, color=style.MEDIAN, lw=0.7, ls="--", label="the median flight, in one test")
    axis.set(xscale="log", xlabel="flights, from the highest score down", ylabel="score in flying")
    axis.xaxis.set_major_formatter("{x:g}")
    style.legend(figure)
    return figure


def places(events: pd.DataFrame, tenth: float, title: str) -> Figure:
    """Draw each event's `place` in its queue and its `flight's place`, in a row for its kind."""
    kinds = list(events.groupby("event")["flight's place"].median().sort_values().index)
    figure, axes = style.frame(title, 1, 2, height=1.7 + 0.27 * len(kinds), shared=False)
    rows, last = events["event"].map(kinds.index), 10 * tenth
    rows += 0.13 * events.groupby("event")["flight's place"].rank(method="first") - 0.26
    for axis, column in zip(axes, ("place", "flight's place"), strict=True):
        axis.axvspan(0.8, tenth, color=style.EVENT, alpha=0.15, lw=0, label="a tenth of the fleet")
        axis.plot(events[column], rows, "o", color=style.FLIGHT, ms=4, label="one planted event")
        axis.set(xscale="log", xlim=(0.8, 1.5 * last), ylim=(len(kinds) - 0.5, -0.5))
        axis.set_yticks(range(len(kinds)), kinds if axis is axes[0] else [""] * len(kinds))
        axis.xaxis.set_major_formatter("{x:g}")
        axis.grid(axis="y", color=style.FLEET, lw=0.4)
    missed = rows[events["place"].isna()]
    axes[0].plot([last] * len(missed), missed, "x", color=style.ALERT, ms=5, label="no finding")
    axes[0].set_xlabel("the event's place in its queue")
    axes[1].set_xlabel("its flight's place in the ranking of flights")
    style.legend(figure)
    return figure
