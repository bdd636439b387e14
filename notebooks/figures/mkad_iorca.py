"""The figures of the notebooks on MKAD and iOrca, and the wording of their results."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from figures.tables import Say, bullets, listed, span
from flightsift import evaluate
from flightsift.plot import style
from flightsift.prepare import Fleet, switch_changes

COLOURS = {"MKAD": style.SERIES[0], "iOrca": style.SERIES[1], "Orca": style.SERIES[2]}


def _side_by_side(title: str, names: Sequence[str], height: float) -> tuple[Figure, list[Axes]]:
    """Make a row of named panels that share both their axes."""
    figure, axes = style.frame(title, 1, len(names), height=height)
    for axis, name in zip(axes, names, strict=True):
        style.name_panel(axis, name)
    for axis in axes[1:]:
        axis.sharey(axes[0])
        axis.tick_params(labelleft=False)
    return figure, axes


def _rows(axis: Axes, names: Sequence[str]) -> None:
    """Name the rows of a dot chart from the top down, and rule lines between them."""
    axis.set_yticks(range(len(names)), names)
    axis.set_ylim(len(names) - 0.5, -0.5)
    axis.tick_params(axis="y", length=0)
    for row in range(1, len(names)):
        axis.axhline(row - 0.5, color=style.FLEET, lw=0.4)


def transitions(usual: pd.Series, own: pd.Series, rare: float, title: str) -> Figure:
    """Draw modes as circles, and the changes between them as arrows, for the fleet and a flight."""
    panels = ["the fleet: the share of its flights that make each change", "this flight: how often"]
    figure, axes = _side_by_side(title, panels, 4.2)
    common = usual[usual >= rare]
    modes = sorted({mode for pair in [*common.index, *own.index] for mode in pair})
    angles = np.pi / 2 + 2 * np.pi * np.arange(len(modes)) / len(modes)
    places = dict(zip(modes, np.column_stack([np.cos(angles), np.sin(angles)]), strict=True))
    for axis, arrows in zip(axes, (common, own), strict=True):
        for mode, (x, y) in places.items():
            axis.plot(x, y, "o", ms=34, mfc="white", mec="black", mew=0.8)
            axis.text(x, y, mode, ha="center", va="center", fontsize=10)
        for (start, end), value in arrows.items():
            is_rare, a, b = (start, end) not in common.index, places[start], places[end]
            colour = style.MEDIAN if arrows is common else style.ALERT if is_rare else style.FLIGHT
            look: dict[str, Any] = {"color": colour, "lw": 1.6, "shrinkA": 19, "shrinkB": 19}
            look |= {"connectionstyle": "arc3,rad=0.17", "mutation_scale": 14}
            axis.add_patch(FancyArrowPatch(tuple(a), tuple(b), arrowstyle="-|>", **look))
            x, y = (a + b) / 2 + 0.085 * np.array([b[1] - a[1], a[0] - b[0]])
            text = f"{value:.0%}" if arrows is common else f"{value}"
            box = {"fc": "white", "ec": "none", "pad": 1}
            axis.text(x, y, text, color=colour, ha="center", va="center", fontsize=9, bbox=box)
        axis.set(xlim=(-1.35, 1.35), ylim=(min(np.sin(angles)) - 0.3, 1.3))
        axis.set_axis_off()
    axes[1].plot([], color=style.FLIGHT, label="a usual change")
    axes[1].plot([], color=style.ALERT, label=f"a change that under {rare:.0%} of flights make")
    style.legend(figure)
    return figure


def spelt(fleet: Fleet, member: int) -> list[str]:
    """Write a flight's switch changes as words, such as `gear_down=1`."""
    changes = switch_changes(fleet.switches[member])
    channels = [fleet.switch_channels[switch] for switch in changes.switches]
    return [f"{c.name}={c.state(s)}" for c, s in zip(channels, changes.states, strict=True)]


def alignment(fleet: Fleet, members: Sequence[int], extra: Any, missing: Any, title: str) -> Figure:
    """Draw two flights' changes, and join the symbols of their longest common subsequence."""
    own, usual = (spelt(fleet, member) for member in members)
    longest = max(len(own), len(usual), 1)
    figure, (axis,) = style.frame(title, height=4.4)
    kept = []
    for y, names, odd, who in ((1, own, extra, "this flight"), (0, usual, missing, "typical")):
        xs = np.linspace(0, 1, len(names))
        kept.append(np.delete(xs, odd))
        axis.plot(kept[-1], [y] * len(kept[-1]), "o", color=style.FLIGHT, label="in common")
        axis.plot(xs[odd], [y] * len(odd), "x", color=style.ALERT, label="crossed out")
        axis.text(-0.025, y, who, ha="right", va="center", fontsize=9)
        for place, (x, name) in enumerate(zip(xs, names, strict=True)):
            look: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "bottom" if y else "top"}
            look |= {"color": style.ALERT if place in odd else "black", "clip_on": True}
            axis.text(x, 1.3 * y - 0.15, style.plain(name), fontsize=min(8, 400 / longest), **look)
    axis.plot(np.array(kept), [1, 0], color=style.FLIGHT, lw=0.7)
    axis.set(xlim=(-0.12, 1.02), ylim=(-1.9, 2.9))
    axis.set_axis_off()
    style.legend(figure)
    return figure


def outlines(points: Any, svms: Mapping[float, Any], names: Sequence[str], title: str) -> Figure:
    """Draw fitted one-class SVMs in two dimensions: the score, the outline, and who has weight."""
    figure, axes = _side_by_side(title, [f"\N{GREEK SMALL LETTER NU} = {nu}" for nu in svms], 4.2)
    x, y = np.meshgrid(*(np.linspace(v.min() - 0.5, v.max() + 0.5, 80) for v in points.T))
    for axis, svm in zip(axes, svms.values(), strict=True):
        score = -svm.decision_function(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
        further = np.array([0.4, 0.8]) * score.max()
        axis.contour(x, y, score, further, colors=style.FLEET, linewidths=0.7)
        axis.contour(x, y, score, [0], colors=style.FLIGHT, linewidths=1.5)
        inside = np.delete(points, svm.support_, axis=0)
        axis.plot(*inside.T, ".", ms=4, color=style.MEDIAN, label="a flight with no weight")
        axis.plot(*points[svm.support_].T, ".", ms=4, color=style.ALERT, label="a support vector")
        axis.plot([], color=style.FLIGHT, label="the outline: a score of 0")
        axis.plot([], color=style.FLEET, label="higher scores")
        axis.set_xlabel(f"{names[0]} (fleet deviations)")
    axes[0].set_ylabel(f"{names[1]} (fleet deviations)")
    style.legend(figure)
    return figure


def two_kernels(scores: pd.DataFrame, member: int, data: str) -> Figure:
    """Draw each flight's score by the switches against its score by the sensors."""
    place = evaluate.ranks(scores).loc[member]
    title = (
        f"Of {len(scores)} flights, ours ranks {place.switches} by its switches, {place.sensors} "
        f"by its sensors, and {place.total} by both ({data})"
    )
    figure, (axis,) = style.frame(title, height=3.4)
    x, y = scores["switches"], scores["sensors"]
    axis.plot(x, y, ".", ms=4, color=style.MEDIAN, label="a flight")
    axis.plot(x.iloc[member], y.iloc[member], "o", color=style.FLIGHT, label="this flight")
    axis.set(xlabel="score by the switches alone", ylabel="score by the sensors alone")
    style.legend(figure)
    return figure


def cutoffs(traces: Mapping[str, Sequence[float]], title: str) -> Figure:
    """Draw how each search's cutoff rises, and where the search ends."""
    figure, (axis,) = style.frame(title, height=3.2)
    for name, trace in traces.items():
        axis.plot(np.arange(len(trace)) + 1, trace, color=COLOURS[name], label=name)
        axis.plot(len(trace), trace[-1], "o", color=COLOURS[name])
    axis.set(xlabel="points tested", ylabel="cutoff (fleet deviations)")
    style.legend(figure)
    return figure


def _power(line: Mapping[Any, float]) -> float:
    """Give the slope of a line on logarithmic axes."""
    return float(np.polyfit(np.log(np.array([*line], float)), np.log([*line.values()]), 1)[0])


def growth(work: Mapping[str, Any], top_share: float, top_number: int) -> Figure:
    """Draw distances against points. `work` is keyed by kind of list, then by line, then size."""
    share, fixed = (
        np.mean([_power(line) for name, line in lines.items() if name.startswith("iOrca")])
        for lines in work.values()
    )
    title = (
        f"iOrca's work grows as the power {share:.1f} if the list grows with the data, and "
        f"{fixed:.1f} if it does not (real)"
    )
    names = [f"listing the top {100 * top_share:g}%", f"listing the top {top_number:,} points"]
    figure, axes = _side_by_side(title, names, 4)
    for axis, lines in zip(axes, work.values(), strict=True):
        for name, line in lines.items():
            sizes, (method, scaling) = np.array([*line], float), name.split(", ")
            dashes, colour = "-" if scaling == "z-scores" else "--", COLOURS[method]
            axis.plot(sizes, [*line.values()], "o", ls=dashes, ms=3, color=colour, label=name)
        linear = min(next(iter(line.values())) for line in lines.values()) * sizes / sizes[0]
        axis.plot(sizes, sizes**2, color="black", lw=0.8, label="every pair (power 2)")
        axis.plot(sizes, linear, ":", color=style.MEDIAN, label="linear growth (power 1)")
        axis.set(xscale="log", yscale="log", xlabel="points (seconds of flight)")
        axis.set_xticks(sizes, [f"{size:,.0f}" for size in sizes])
        axis.minorticks_off()
    axes[0].set_ylabel("distances computed")
    style.legend(figure)
    return figure


def savings(runs: pd.DataFrame, title: str) -> Figure:
    """Draw what the index and the stopping rule save: a dot for each reference point."""
    figure, (left, right) = style.frame(title, 1, 2, height=3.8)
    sizes = sorted({*runs["points"]})
    cases = runs.groupby("scaling", sort=False)
    for (scaling, own), shift in zip(cases, (0.9, 1.11), strict=True):
        colour = COLOURS["iOrca"]
        look: dict[str, Any] = {"color": colour, "ms": 4.5, "label": f"scaled as {scaling}"}
        look["mfc"] = colour if scaling == "z-scores" else "none"
        left.plot(own["points"] * shift, own["speed-up"], "o", **look)
        right.plot(own["points"] * shift, 100 * own["spared"], "o", **look)
    left.axhline(10, color=style.MEDIAN, ls="--", lw=0.9, label="the paper's tenfold")
    left.set(ylabel="Orca's distances over iOrca's", ylim=(0, None))
    right.set_ylabel("points spared by the stopping rule (%)")
    for axis in (left, right):
        axis.set(xscale="log", xlabel="points (seconds of flight)")
    left.set_xticks(sizes, [f"{size:,}" for size in sizes])
    left.minorticks_off()
    style.legend(figure)
    return figure


def against_the_stall(fleet: Fleet, name: str, event: Sequence[int]) -> Figure:
    """Draw a take-off's airspeed above its stall speed, and its pitch, against the fleet."""
    flight, band = fleet.segments[fleet.member(name)], fleet.band(fleet.member(name))
    least = np.nanmin(flight["stall_margin"][event[0] - flight.start_s :])
    title = f"The nose is held high, and the speed falls to {least:.0f} kt above the stall"
    figure, (upper, lower) = style.frame(f"{title} (simulated)", 2, height=4.8)
    seconds = flight.start_s + np.arange(len(flight))
    for axis, role in ((upper, "airspeed"), (lower, "pitch")):
        low, _, high = band[:, :, flight.columns(role)[0]]
        axis.fill_between(seconds, low, high, color=style.FLEET, lw=0, label="fleet, 10-90%")
        axis.plot(seconds, flight[role], color=style.FLIGHT, label="this flight")
        axis.axvspan(*event, color=style.EVENT, alpha=0.2, lw=0, label="the event", zorder=0)
    stall = flight["airspeed"] - flight["stall_margin"]
    upper.plot(seconds, stall, color=style.ALERT, label="its stall speed, for its flap and weight")
    upper.set(ylabel="airspeed (kt)", ylim=(np.nanmin(stall) - 15, None))
    lower.set(ylabel="pitch, nose up (deg)", xlabel="seconds from the start of the recording")
    style.legend(figure)
    return figure


def late_turn(fleet: Fleet, name: str, top: pd.DataFrame, title: str) -> Figure:
    """Draw the end of some approaches, and mark one flight's seconds that are on iOrca's list."""
    labels = {
        "heading off final heading": "off the runway's\nheading (deg)",
        "roll": "bank (deg)",
        "height": "height (ft)",
    }
    figure, axes = style.frame(title, len(labels), height=5)
    flight, rows = fleet.segments[fleet.member(name)], top["row"][top["flight"] == name].to_numpy()
    seconds = np.arange(1 - len(flight), 1)
    for axis, (channel, label) in zip(axes, labels.items(), strict=True):
        x = flight[channel]
        table = pd.DataFrame(pd.Series(other[channel][::-1][: len(x)]) for other in fleet.segments)
        low, high = table.quantile([0.1, 0.9]).to_numpy()[:, ::-1]
        axis.fill_between(seconds, low, high, color=style.FLEET, lw=0, label="fleet, 10-90%")
        axis.plot(seconds, x, color=style.FLIGHT, label="this flight")
        axis.plot(seconds[rows], x[rows], ".", color=style.ALERT, label="on the list")
        axis.set_ylabel(label)
    axes[-1].set_xlabel("seconds to the end of the approach")
    style.legend(figure)
    return figure


def sweep(
    above: pd.DataFrame, allowed: float, holds: pd.Series, claim: str, rivals: Sequence[int]
) -> Figure:
    """Draw a row for each setting, and in it the share of ordinary flights above each event."""
    among = f"among {span(rivals, 'd')} ordinary flights"
    title = f"{claim} at {holds.sum()} of {len(holds)} settings, {among} (simulated)"
    figure, (axis,) = style.frame(title, height=1.6 + 0.22 * len(above))
    shifts = np.linspace(-0.22, 0.22, above.shape[1])
    for number, (name, shift) in enumerate(zip(above, shifts, strict=True)):
        look: dict[str, Any] = {"color": style.SERIES[number % 7], "ms": 4.5, "label": name}
        axis.plot(100 * above[name], np.arange(len(above)) + shift, "osD"[number % 3], **look)
    label = f"as high as the paper's ({100 * allowed:.2g}%)"
    axis.axvspan(-0.15, 100 * allowed, color=style.EVENT, alpha=0.2, lw=0, label=label, zorder=0)
    axis.set_xscale("symlog", linthresh=1, linscale=0.5)
    axis.set_xticks([0, 1, 3, 10, 30, 100], ["0", "1", "3", "10", "30", "100"])
    axis.set(xlim=(-0.15, 130), xlabel="ordinary flights that rank as high or higher (%)")
    _rows(axis, [", ".join(map(str, setting)) for setting in above.index])
    axis.set_ylabel(", ".join(above.index.names))
    style.legend(figure)
    return figure


def tally(holds: pd.Series) -> Say:
    """Say how often a claim holds at each value of each setting."""
    by_setting = {name: holds.groupby(level=name, sort=False) for name in holds.index.names}
    return bullets(
        f"**{name}**: it holds in "
        + listed(f"{own.sum()} of {len(own)} trials at `{value}`" for value, own in groups)
        + "."
        for name, groups in by_setting.items()
    )


def deciding(holds: pd.Series) -> str:
    """Name the settings of which a change, with the rest kept, turns a result. Else name all."""
    names = [*holds.index.names]
    turns = [name for name in names if holds.unstack(name).nunique(axis=1).max() > 1]
    return listed(turns or names)


def ranks(table: pd.DataFrame, flights: int) -> Figure:
    """Draw a panel for each method, and in it a bar to each kind of event's median rank."""
    medians = table.groupby("event").median()
    medians = medians.loc[(medians["MKAD"] / medians["iOrca"]).sort_values().index]
    counts = listed(f"{n} by {method}" for method, n in (medians <= flights / 10).sum().items())
    counts = counts.replace("by combined", "by the combined ranking")
    title = f"Kinds of event found, out of {len(medians)}: {counts} (simulated)"
    figure, axes = _side_by_side(title, list(table), 1.5 + 0.27 * len(medians))
    for axis, method in zip(axes, table, strict=True):
        found, rows = medians[method] <= flights / 10, np.arange(len(medians))
        for wanted, colour, label in (
            (found, style.FLIGHT, "median rank in the top tenth"),
            (~found, style.FLEET, "median rank below it"),
        ):
            ends = medians[method][wanted]
            axis.barh(rows[wanted], flights - ends, 0.6, left=ends, color=colour, label=label)
        own = medians.index.get_indexer(table.index)
        axis.plot(table[method], own, "o", ms=3.5, mfc="white", mec="black", label="one flight")
        axis.axvline(flights / 10, color=style.MEDIAN, lw=0.7, ls="--")
        axis.set(xscale="log", xlim=(flights * 1.05, 0.8), xlabel=f"rank among {flights} flights")
        axis.xaxis.set_major_formatter("{x:g}")
        _rows(axis, [kind.replace("_", " ") for kind in medians.index])
    style.legend(figure)
    return figure


def distances(found: pd.Series, confusions: Collection[str]) -> Figure:
    """Draw how far each flight's switching is from a query's, and mark the other confusions."""
    alike = [name for name in confusions if name in found.index]
    places = listed(sorted(found.rank(method="max")[alike]), ".0f")
    title = f"In order of distance, the other confusions come at places {places} (simulated)"
    figure, (axis,) = style.frame(title, height=2.9)
    parts = [found.drop(alike), found[alike]]
    labels, colours = ["other flights", "the other mode confusions"], [style.FLEET, style.ALERT]
    axis.hist(parts, np.linspace(0, 1, 51).tolist(), stacked=True, color=colours, label=labels)
    axis.plot(found[alike], [0.12 * axis.get_ylim()[1]] * len(alike), "v", color=style.ALERT)
    axis.set(xlabel="distance from the query, 1 - nLCS", ylabel="flights", xlim=(0, 1))
    style.legend(figure)
    return figure
