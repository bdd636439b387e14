"""The figures of 02_kc_clustering."""

from collections.abc import Callable, Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from figures.tables import Say, bullets, listed, markdown, span
from flightsift import kc, plot
from flightsift.plot import style
from flightsift.prepare import Fleet

Array = NDArray[Any]
EVENTS = {
    "airspeed_drop": "airspeed drop",
    "erratic_lever": "erratic lever",
    "fuel_sensor": "dead fuel gauge",
    "high_energy_takeoff": "high energy",
}
PLURALS = {
    "none": "ordinary take-offs",
    "high_energy_takeoff": "high-energy take-offs",
    "erratic_lever": "erratic levers",
}
KINDS = dict(zip(PLURALS, (style.MEDIAN, style.SERIES[1], style.FLIGHT), strict=True))
MEASURES = {"CiDM": style.FLIGHT, "NCD": style.SERIES[2], "Euclidean": style.SERIES[1]}
SCORES = ("by channel (kc)", "total distance", "by channel, Euclidean", "total, Euclidean")
ROLL = "seconds from the start of the roll"


def complexity(signals: Mapping[str, Array], size: Mapping[str, int], data: str) -> Figure:
    """Draw some signals, from the fewest bytes to the most."""
    names = sorted(signals, key=size.__getitem__)
    panels = {
        f"{name}: {size[name]} bytes": {"this flight": (range(len(signals[name])), signals[name])}
        for name in names
    }
    title = f"The more a signal surprises, the more bytes it needs ({data})"
    return plot.panels(panels, 2, ROLL, title, ylabel="z-score")


def pairs(
    signals: Mapping[str, Array],
    size: Mapping[str, int],
    first: str,
    apart: Mapping[str, Mapping[str, float]],
    data: str,
) -> Figure:
    """Draw one signal against each of some others, with the distances between them."""
    stretches = [d["CiDM"] / d["ED"] if d["ED"] else 1 for d in apart.values()]
    title = f"CiDM stretches the gap by the ratio of the sizes: {listed(stretches, '.1f')} times"
    figure, axes = style.frame(f"{title} ({data})", 1, len(apart), height=3.2)
    x, seconds = signals[first], np.arange(len(signals[first]))
    for axis, (name, d) in zip(axes, apart.items(), strict=True):
        y = signals[name]
        axis.fill_between(seconds, x, y, color=style.EVENT, alpha=0.3, lw=0, label="the gap")
        axis.plot(x, color=style.MEDIAN, lw=1.1, label=first)
        axis.plot(y, color=style.FLIGHT, lw=1.1, label="the other signal")
        sizes = f"{name}: {size[name]} bytes against {size[first]}"
        style.name_panel(
            axis, f"{sizes}\nED {d['ED']:.1f}, CiDM {d['CiDM']:.1f}, NCD {d['NCD']:.2f}"
        )
        axis.set(xlabel=ROLL, ylabel="z-score")
    axes[-1].sharey(axes[0])
    axes[0].autoscale()
    style.legend(figure)
    return figure


def tree_title(clustering: kc.Clustering, marks: Mapping[str, pd.Series], data: str) -> str:
    """Say what the cut of a dendrogram leaves."""
    nominal, labels = clustering.nominal, clustering.labels
    large, small = (len(set(labels[side])) for side in (nominal, ~nominal))
    title = f"The cut leaves {nominal.sum()} take-offs in {large} large cluster{'s' * (large > 1)}"
    title += f", and {(~nominal).sum()} in {small} small one{'s' * (small != 1)}"
    if marks:
        events = np.any(list(marks.values()), axis=0)
        title += f", which hold {(events & ~nominal).sum()} of the {events.sum()} planted events"
    return f"{title} ({data})"


def separations(
    ratios: pd.DataFrame, clusters: Sequence[Array], marks: Mapping[str, pd.Series], data: str
) -> Figure:
    """Draw every channel's ratio for each small cluster, and name the highest."""
    title = (
        f"What sets each small cluster apart: a dot for each channel, the highest named ({data})"
    )
    figure, (axis,) = style.frame(title, height=1.2 + 0.32 * max(len(clusters), 1))
    rows = []
    for row, members in enumerate(clusters):
        own = ratios.iloc[row]
        axis.plot(own, np.full(len(own), row), "o", color=style.MEDIAN, ms=3, alpha=0.6)
        axis.plot(own.max(), row, "o", color=style.ALERT, ms=5)
        axis.text(1.08 * own.max(), row, style.plain(str(own.idxmax())), va="center", fontsize=8)
        held = [f"{n} {name}" for name, mark in marks.items() if (n := mark[members].sum())]
        truth = f" ({', '.join(held) or 'no event'})" if marks else ""
        rows.append(f"{members.sum()} flight{'s' * int(members.sum() > 1)}{truth}")
    axis.set_yticks(range(len(rows)), rows)
    axis.set(xscale="log", xlim=(0.4, 2.5 * ratios.to_numpy().max(initial=2)))
    axis.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    axis.set_xlabel("the cluster's distance to the other flights, over theirs to each other")
    axis.xaxis.set_major_formatter("{x:g}")
    axis.xaxis.set_minor_formatter("")
    return figure


def textbook(make: Callable[[Array], Array], kinds: Array, ranges: Sequence[float]) -> Figure:
    """Draw the 75 signals over the shortest and the longest range."""
    title = (
        "The 75 signals: lines and parabolas mingle over a short range, and part over a long one"
    )
    figure, axes = style.frame(f"{title} (simulated)", 1, 2, height=3, shared=False)
    for axis, end in zip(axes, (min(ranges), max(ranges)), strict=True):
        x = np.linspace(0, end, 100)
        for kind, colour in zip(dict.fromkeys(kinds), style.SERIES, strict=False):
            axis.plot(x, make(x)[kinds == kind].T, color=colour, lw=0.6, label=f"{kind}s")
        axis.ticklabel_format(axis="y", style="plain")
        axis.set(xlabel="x", ylabel="the signal")
    style.legend(figure)
    return figure


def accuracies(right: pd.DataFrame, reported: Mapping[str, tuple[float, float]]) -> Figure:
    """Draw each measure's accuracy against the range of x, for each way of writing a signal."""
    ends, writings = right.index.unique(1), right.index.unique(0)
    short, long = (right.xs(end, level=1).mean().groupby(level=0).mean() for end in ends[[0, -1]])
    title = f"From the first range of x to the last, CiDM goes from {short.CiDM:.0%} to "
    title += f"{long.CiDM:.0%}, and the Euclidean distance from {short.Euclidean:.0%} to "
    figure, axes = style.frame(f"{title}{long.Euclidean:.0%} (simulated)", 1, len(writings))
    for axis, writing in zip(axes, writings, strict=True):
        for measure, colour in MEASURES.items():
            own = 100 * right.loc[writing][measure]
            label = measure + ", with its 4 compressors' range" * (measure in reported)
            axis.plot(own.mean(axis=1), "o-", color=colour, ms=3, lw=1.2, label=label)
            low, high = own.min(axis=1), own.max(axis=1)
            axis.fill_between(own.index, low, high, color=colour, alpha=0.18, lw=0)
        ppm = 100 * right.loc[writing]["NCD", "ppm"]
        axis.plot(ppm, "x", color=MEASURES["NCD"], ms=4, label="NCD with PPM")
        for measure, (worst, _) in reported.items():
            label = f"the report's worst {measure}"
            axis.axhline(100 * worst, color=MEASURES[measure], ls=":", lw=1, label=label)
        axis.set(
            xscale="log", xlabel="x runs from 0 to", ylim=(100 * right.min(axis=None) - 2, 101)
        )
        axis.set_xticks(ends, [f"{end:g}" for end in ends])
        axis.minorticks_off()
        style.name_panel(axis, writing)
    axes[0].set_ylabel("accuracy (%)")
    style.legend(figure)
    return figure


def responses(response: pd.DataFrame) -> Figure:
    """Draw the distance against the size of each change, in one trial and over all of them."""
    title = "CiDM follows the size of a change to a line or a parabola, and NCD hardly does"
    figure, axes = style.frame(f"{title} (simulated)", 2, 6, height=4.2)
    writing, end = response.index.unique("writing")[0], response.index.unique("end")[-1]
    for row, measure in enumerate(("CiDM", "NCD")):
        own, panels = response.loc[measure], axes[6 * row : 6 * row + 6]
        low, high = own.min(axis=None), own.max(axis=None)
        for axis, (case, curves) in zip(panels, own.groupby(["shape", "change"]), strict=True):
            x, one = curves.columns, curves.xs((writing, end), level=["writing", "end"])
            axis.fill_between(x, curves.min(), curves.max(), color=style.FLEET, label="all trials")
            label = f"the four compressors, encoded {writing}, with x to {end:g}"
            axis.plot(x, one.T, color=style.FLIGHT, lw=0.7, label=label)
            style.name_panel(axis, ", ".join(map(str, case)))
            axis.set(xscale="log", yscale="linear" if row else "log")
            axis.set_ylim((0, 1.05 * high) if row else (low / 2, 2 * high))
            axis.set_xticks([10, 100, 500], ["10", "100", "500"])
            axis.minorticks_off()
            axis.tick_params(labelleft=axis is panels[0])
            axis.set_xlabel("parameter" * row)
        panels[0].set_ylabel(measure)
    style.legend(figure)
    return figure


def timeline_title(survey: pd.DataFrame, data: str) -> str:
    """Say how many outliers there are, and where they make runs."""
    runs = survey[survey.in_run]
    where = f"{len(runs)} come in a row, on tail {listed(runs['tail'].unique())}"
    return (
        f"Of {survey.outlier.sum()} outliers, {where if len(runs) else 'none make a run'} ({data})"
    )


def fuel(takeoffs: Fleet, survey: pd.DataFrame, books: pd.DataFrame, accused: Array) -> Figure:
    """Draw one tail's gauges flight by flight, and every flight's fuel flow against its gauges."""
    seen = (books.fall / books.flowed)[accused].median()
    title = f"In the cluster's flights, the gauges show {seen:.0%} of the fuel that flowed"
    figure, (left, right) = style.frame(f"{title} (simulated)", 1, 2, shared=False)
    tail = survey["tail"][accused].iloc[0]
    own = survey[survey["tail"] == tail].sort_values("number")
    for tank, colour in ((1, style.MEDIAN), (2, style.FLIGHT)):
        segments = (takeoffs.segments[takeoffs.member(flight)] for flight in own.index)
        means = [np.nanmean(segment[f"fuel_quantity_{tank}"]) for segment in segments]
        left.plot(own.number, means, color=colour, lw=1.1, label=f"tank {tank}")
    for number in survey.number[accused & (survey["tail"] == tail)]:
        left.axvspan(number - 0.5, number + 0.5, color=style.EVENT, alpha=0.3, lw=0)
    left.set(xlabel=f"the flights of tail {tail}, in order", ylabel="gauge at take-off (lb)")
    right.plot(books.flowed, books.fall, ".", color=style.FLEET, label="other flights")
    right.plot(*books[accused].to_numpy().T, "o", color=style.EVENT, label="the cluster")
    ends = [books.flowed.min(), books.flowed.max()]
    right.plot(ends, ends, color="black", lw=0.6, label="the books balance")
    right.set(xlabel="fuel that flowed in the flight (lb)", ylabel="fall in the two gauges (lb)")
    style.legend(figure)
    return figure


def two_tests(within: Array, to: Array, kind: pd.Series) -> Figure:
    """Draw the distances within a nominal set, and to it from the first flight of each kind."""
    title = "The K-S test measures the height between two curves. The distance test asks whether a "
    title += "flight's dot is right of the dashed line (simulated)"
    figure, (axis,) = style.frame(title)
    axis.ecdf(within, color="black", lw=1.6, label="within the set")
    axis.axvline(within.max(), color="black", ls="--", lw=0.9, label="the largest within")
    for event, colour in KINDS.items():
        own = to[np.argmax(kind == event)]
        axis.ecdf(own, color=colour, lw=1.3, label=f"from one of the {PLURALS[event]}")
        axis.plot(own.min(), 0, "o", color=colour, clip_on=False, zorder=3)
    axis.set(xlabel="total distance", ylabel="share of distances that are shorter")
    style.legend(figure)
    return figure


def _sweep(
    title: str, statistics: pd.DataFrame, kind: pd.Series, at: Array
) -> tuple[Figure, list[Axes]]:
    """Draw the share of each kind of flight that is above each threshold, for each nominal set."""
    figure, axes = style.frame(f"{title} (simulated)", 1, len(statistics.columns))
    for axis, (name, values) in zip(axes, statistics.items(), strict=True):
        for event, colour in KINDS.items():
            shares = (values[kind == event].to_numpy() > at[:, None]).mean(axis=1)
            line = "--" if event == "erratic_lever" else "-"
            axis.plot(at, 100 * shares, line, color=colour, lw=1.4, label=PLURALS[event])
        style.name_panel(axis, fill(f"a set from {name}", 24))
        axis.set(xlim=at[[0, -1]], ylim=(-3, 103))
    axes[0].set_ylabel("flagged (%)")
    return figure, axes


def deltas(margins: pd.DataFrame, kind: pd.Series, ours: Mapping[str, float]) -> Figure:
    """Draw what the distance test flags at each delta."""
    counts = (margins[kind == "high_energy_takeoff"] > 0).sum()
    title = f"At δ = 0, the least that the report allows, the sets flag {listed(counts)} of "
    title += f"the {(kind == 'high_energy_takeoff').sum()} high-energy take-offs"
    at = np.linspace(margins.min(axis=None) - 5, max(margins.max(axis=None), 0) + 5, 400)
    figure, axes = _sweep(title, margins, kind, at)
    for axis, name in zip(axes, margins, strict=True):
        axis.axvspan(at[0], 0, color=style.FLEET, alpha=0.35, lw=0, label="δ < 0: not allowed")
        if name in ours:
            axis.axvline(ours[name], color="black", ls=":", lw=1, label="flightsift's δ")
        axis.set_xlabel("δ (total distance)")
    style.legend(figure)
    return figure


def levels(p_values: pd.DataFrame, kind: pd.Series) -> Figure:
    """Draw what the K-S test flags at each significance level."""
    shares = (p_values[kind == "none"] < 0.05).mean()
    title = f"At a level of 0.05, the K-S test flags {span(shares, '.0%')} of ordinary take-offs"
    figure, axes = _sweep(
        title, -np.log10(p_values.clip(lower=1e-300)), kind, np.linspace(0, 40, 400)
    )
    for axis in axes:
        axis.axvline(-np.log10(0.05), color="black", ls=":", lw=1, label="0.05")
        axis.set_xticks([0, 12, 24, 36], ["1", "$10^{-12}$", "$10^{-24}$", "$10^{-36}$"])
        axis.set_xlabel("significance level")
    style.legend(figure)
    return figure


def flagged(failed: pd.DataFrame, kind: pd.Series, delta: float) -> Say:
    """Say how many flights of each kind each of flightsift's tests flags."""
    counts = failed.groupby(kind).sum()[["distance", "ks", "channel", "any"]]
    rows = [
        (f"{(kind == event).sum()} {name}", *map(str, counts.loc[event]))
        for event, name in PLURALS.items()
    ]
    table = markdown(("new flights", "distance test", "K-S test", "channel test", "any test"), rows)
    return Say(f"The history gives δ = {delta:.0f}. Each test flags this many:\n\n{table}")


def proposals(modes: Sequence[Mapping[str, Any]], kind: pd.Series) -> Say:
    """List the failure modes of an increment, with what their flights truly were."""

    def truly(flights: list[str]) -> str:
        return listed(f"{n} {PLURALS[str(k)]}" for k, n in kind[flights].value_counts().items())

    return bullets(f"Proposed: `{m['name']}`. In truth: {truly(m['flights'])}." for m in modes)


def ranks(table: pd.DataFrame, flights: int) -> Figure:
    """Draw the planted events' ranks by channel, with and without compression."""
    table = table[[SCORES[0], SCORES[2]]].set_axis(["CiDM", "Euclidean"], axis=1)
    top = (table <= flights / 10).sum()
    title = f"By channel, the top tenth holds {top.CiDM} of the {len(table)} events with "
    title += f"compression, and {top.Euclidean} without (simulated)"
    return plot.ranks(table.rename(index=lambda kind: kind.replace("_", " ")), flights, title)


def _control(rows: Mapping[str, Mapping[str, Mapping[str, float]]], data: str) -> Figure:
    """Draw the AUC of CiDM and of the Euclidean distance in each row, with any interval."""
    gains = [r["CiDM"]["AUC"] - r["Euclidean"]["AUC"] for r in rows.values()]
    title = f"Compression changes the AUC by {span(gains, '+z.3f')} ({data})"
    figure, (axis,) = style.frame(title, height=1.3 + 0.45 * len(rows))
    for row, measures in enumerate(rows.values()):
        for measure, offset in (("CiDM", -0.17), ("Euclidean", 0.17)):
            own, colour, y = measures[measure], MEASURES[measure], row + offset
            low, high = (own.get(end, own["AUC"]) for end in ("low", "high"))
            axis.hlines(y, low, high, color=colour, lw=1.2)
            axis.plot(own["AUC"], y, "o", color=colour, ms=5, label=measure)
            axis.text(high + 0.007, y, f"{own['AUC']:.3f}", va="center", fontsize=8)
    axis.set_yticks(range(len(rows)), list(rows))
    axis.set(ylim=(len(rows) - 0.5, -0.5), xlim=(0.5, 1.04))
    axis.set_xlabel("AUC" + ", with its 95% interval" * ("low" in own))
    style.legend(figure)
    return figure


def simulated_control(accuracy: Mapping[str, Mapping[str, Mapping[str, float]]]) -> Figure:
    """Draw the simulated fleet's AUCs, with and without compression."""
    rows = {
        f"{segment}, {way}": {"CiDM": own[SCORES[n]], "Euclidean": own[SCORES[n + 2]]}
        for segment, own in accuracy.items()
        for n, way in enumerate(("by channel", "total"))
    }
    return _control(rows, "simulated")


def real_control(tails: Mapping[str, Mapping[str, Any]]) -> Figure:
    """Draw the real approaches' AUCs, with and without compression."""
    rows = {f"tail {tail}, {way}": own[way] for tail, own in tails.items() for way in own}
    return _control(rows, "real approaches")
