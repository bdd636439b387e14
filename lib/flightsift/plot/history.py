"""Figures of a fleet's history, and of a new flight against its baseline."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike
from scipy.cluster import hierarchy

from flightsift.flight import Flight
from flightsift.kc import Clustering
from flightsift.monitor import Baseline
from flightsift.plot import style
from flightsift.prepare.align import matching


def dendrogram(
    clustering: Clustering,
    title: str,
    *,
    marks: Mapping[str, ArrayLike] | None = None,
    log: bool = False,
) -> Figure:
    """Draw a tree and its cut, with the nominal clusters grey and the anomalous ones red.

    Parameters
    ----------
    clustering
        What `kc.cluster` gave.
    title
        The figure's title.
    marks
        Named sets of flights to mark under the leaves, each as a true or false for every flight.
    log
        Make the distances logarithmic, so that one far cluster does not flatten the rest.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    figure, (axis,) = style.frame(title, height=4.2 if marks else 3.6)
    tree, count = clustering.tree, len(clustering.labels)
    heights = np.concatenate([np.zeros(count), tree[:, 2]])
    log = log and bool(heights.any())
    bottom = 0.8 * heights[heights > 0].min() if log else 0
    place = list(np.argsort(hierarchy.leaves_list(tree)).astype(float))
    odd = list(~clustering.nominal)
    branches: dict[bool, list[ArrayLike]] = {False: [], True: []}
    for node, pair in enumerate(tree[:, :2].astype(int), start=count):
        place.append((place[pair[0]] + place[pair[1]]) / 2)
        odd.append(odd[pair[0]] and odd[pair[1]])
        for child in pair:
            x, y = [place[child], place[child], place[node]], heights[[child, node, node]]
            branches[bool(odd[child])].append(np.column_stack([x, y.clip(bottom)]))
    for is_odd, colour, name in (
        (False, style.MEDIAN, "nominal"),
        (True, style.ALERT, "anomalous"),
    ):
        lines = LineCollection(branches[is_odd], colors=colour, lw=0.7, label=f"{name} clusters")
        axis.add_collection(lines)
    axis.axhline(clustering.height, color=style.FLIGHT, lw=0.9, ls="--", label="the cut")
    for row, (name, marked) in enumerate((marks or {}).items()):
        at = np.array(place[:count])[np.asarray(marked, dtype=bool)]
        axis.plot(
            at,
            np.full(len(at), -0.025 * (row + 1)),
            "^",
            ms=4,
            color=style.PHASES[row % len(style.PHASES)],
            label=style.plain(name),
            transform=axis.get_xaxis_transform(),
            clip_on=False,
        )
    if log:
        axis.set_yscale("log")
        axis.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.yaxis.set_major_formatter("{x:g}")
        axis.yaxis.set_minor_formatter("")
    axis.autoscale()
    axis.set(xticks=[], ylabel="distance at which clusters join", ylim=(bottom, None))
    axis.set_xlabel("flights", labelpad=4 + 6 * len(marks or {}))
    style.legend(figure)
    return figure


def timeline(survey: pd.DataFrame, title: str) -> Figure:
    """Draw each tail's outliers in the order of its flights.

    Parameters
    ----------
    survey
        One or more tables of `monitor.survey`, joined.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    tails, airports = sorted(set(survey["tail"])), sorted(set(survey["airport"]))
    height = 1.2 + len(tails) * (0.4 + 0.13 * len(airports))
    figure, axes = style.frame(title, len(tails), height=height)
    for axis, tail in zip(axes, tails, strict=True):
        own = survey[(survey["tail"] == tail) & survey["outlier"]]
        for phase, rows in own.groupby("phase"):
            colour, offset = (style.FLIGHT, -0.15) if phase == "takeoff" else (style.ALERT, 0.15)
            x, y = rows["number"] + offset, rows["airport"].map(airports.index) + 1
            axis.vlines(x, 0, y, color=colour, lw=1.6, label=f"{phase} outlier")
        for number in set(own.loc[own["in_run"], "number"]):
            axis.axvspan(
                number - 0.5,
                number + 0.5,
                color=style.EVENT,
                alpha=0.3,
                lw=0,
                label="a run",
                zorder=0,
            )
        axis.set_yticks(range(1, len(airports) + 1), map(style.plain, airports), fontsize=7)
        axis.set(xlim=(0, survey["number"].max() + 1), ylim=(0, len(airports) + 0.3))
        style.name_panel(axis, style.plain(f"tail {tail}"))
    axes[-1].set_xlabel("the tail's flights, in order; a bar's height gives its airport")
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend(figure)
    return figure


def monitored(baseline: Baseline, flight: Flight, names: Sequence[str], title: str) -> Figure:
    """Draw a new flight against the band from the nominal set's 10th to its 90th percentile.

    Parameters
    ----------
    baseline
        What the flight is judged against.
    flight
        The new flight, as it was read.
    names
        The channels to draw, by name or role.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    segment, scaling = baseline.segments(flight)[-1], baseline.framing.scaling
    seconds = segment.start_s + baseline.framing.rows(len(segment))
    frame = baseline.framing(segment) * scaling.spread + scaling.centre
    figure, axes = style.frame(title, len(names), height=1.3 + 1.05 * len(names))
    for axis, name in zip(axes, names, strict=True):
        c = matching(baseline.channels, [name], "names")[0]
        nominal = baseline.nominal.frames.values[c] * scaling.spread[c] + scaling.centre[c]
        low, high = np.percentile(nominal, [10, 90], axis=0)
        axis.fill_between(seconds, low, high, color=style.FLEET, lw=0, label="nominal set, 10-90%")
        axis.plot(seconds, frame[:, c], color=style.FLIGHT, lw=1.1, label="this flight")
        style.name_panel(axis, style.label(baseline.channels[c]))
    axes[-1].set_xlabel("seconds from the start of the recording")
    style.legend(figure)
    return figure
