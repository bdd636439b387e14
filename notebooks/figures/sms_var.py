"""The figures and the wording of 01_sms_var."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, FancyArrowPatch
from numpy.typing import ArrayLike
from scipy.stats import poisson

from figures import charts
from figures.tables import Say, bullets, span
from flightsift import plot, smsvar
from flightsift.flight import Flight
from flightsift.plot import style

KL = ["KL", "reverse KL"]
COLOURS = dict(zip([*KL, "LL", "SMM", "VAR", "MKAD"], style.SERIES, strict=False))
FAULT_AXES = {
    "mode": "length of a fault (s)",
    "phase": "length of a fault (s)",
    "sensor": "size (usual noise = 1)",
    "long sensor": "size (usual noise = 1)",
}


def _colour(phase: int) -> str:
    return style.PHASES[phase % len(style.PHASES)]


def durations(lengths: ArrayLike, title: str) -> Figure:
    """Draw how long one mode lasted, against the shifted Poisson distribution of the same mean."""
    seconds = np.asarray(lengths)
    figure, (axis,) = style.frame(title, height=2.9)
    axis.hist(seconds, 25, density=True, color=style.FLEET, label="the fleet")
    grid = np.arange(1, 1.2 * seconds.max() + 5).round()
    chances = poisson.pmf(grid - 1, seconds.mean() - 1)
    axis.plot(grid, chances, color=style.FLIGHT, label="Poisson, with the same mean")
    axis.set(xlabel="how long the mode lasted (s)", ylabel="probability (per s)")
    style.legend(figure)
    return figure


def diagram() -> Figure:
    """Draw the model over five seconds, with an arrow from each cause to its effect."""
    title = "The model: when the countdown ends, the mode changes, and only then may the phase"
    figure, (axis,) = style.frame(title, height=4.1)
    rows = {
        "countdown $d_t$\nseconds left in the mode": ["2", "1", "40", "39", "38"],
        "mode $m_t$\nthe switches, recorded": ["gear up"] * 2 + ["gear down"] * 3,
        "phase $x_t$\nhidden": ["phase 0"] * 2 + ["phase 1"] * 3,
        "sensors $y_t$\nrecorded": [f"$y_{t}$" for t in range(1, 6)],
    }
    nodes = {}
    for row, (name, texts) in enumerate(rows.items()):
        axis.text(-0.45, -row, name, ha="right", va="center", fontsize=9)
        for t, text in enumerate(texts):
            fill, edge = ("white", _colour(t >= 2)) if row == 2 else ("#e9ecef", style.MEDIAN)
            nodes[row, t] = axis.add_patch(Ellipse((t, -row), 0.64, 0.5, fc=fill, ec=edge, lw=1.5))
            axis.text(t, -row, text, ha="center", va="center", fontsize=8.5)

    def arrow(cause: tuple[int, int], effect: tuple[int, int], colour: str) -> None:
        ends = (cause[1], -cause[0]), (effect[1], -effect[0])
        line = FancyArrowPatch(*ends, arrowstyle="-|>", mutation_scale=11, color=colour)
        line.set(patchA=nodes[cause], patchB=nodes[effect])
        axis.add_patch(line)

    for t in range(5):
        arrow((2, t), (3, t), _colour(t >= 2))
        axis.text(t + 0.05, -2.5, f"picks $A_{int(t >= 2)}$", va="center", fontsize=8)
        for row in range(4 if t else 0):
            if (row, t) != (0, 2):
                arrow((row, t - 1), (row, t), style.FLIGHT if t == 2 and row < 3 else style.MEDIAN)
    for cause, effect in (((0, 1), (1, 2)), ((1, 2), (0, 2)), ((1, 2), (2, 2))):
        arrow(cause, effect, style.FLIGHT)
    axis.axvspan(1.58, 2.48, color=style.EVENT, alpha=0.15, lw=0, zorder=0)
    axis.text(2.03, 0.42, "a switch moves", ha="center", fontsize=9)
    axis.set(xlim=(-1.65, 4.5), ylim=(-3.4, 0.7), xlabel="time (s)")
    axis.set_xticks(range(5), list("12345"))
    axis.set_yticks([])
    axis.spines["left"].set_visible(False)
    return figure


def em_curves(models: Mapping[str, smsvar.Model], seconds: int) -> Figure:
    """Draw each fit's objective, as its gain since the first iteration."""
    ended = all(model.converged for model in models.values())
    title = f"EM never falls{', and it stops once an iteration gains little' * ended} (simulated)"
    figure, axes = style.frame(title, 1, len(models), height=2.9, shared=False)
    for axis, (form, model) in zip(axes, models.items(), strict=True):
        gains = (model.objective - model.objective[0]) / seconds
        axis.plot(1 + np.arange(len(gains)), gains, color=style.FLIGHT, marker=".")
        axis.set(xlabel="iteration", ylabel="gain (nats a second)")
        axis.locator_params(axis="x", integer=True)
        style.name_panel(axis, f"{form} form")
    return figure


def phase_ranges(seconds: pd.DataFrame, phases: ArrayLike) -> Figure:
    """Draw the median and the 10-90% range of some channels in each phase."""
    shown = {
        "height (ft)": seconds["altitude above field"],
        "airspeed (kt)": seconds["airspeed"],
        "vertical speed (ft/min)": seconds["vertical_speed"],
        "flap (deg)": seconds["flap"],
        "size of the bank (deg)": seconds["roll"].abs(),
    }
    title = "Where each phase is flown: the median and 10-90% of its seconds (simulated)"
    figure, axes = style.frame(title, 1, len(shown), height=2.9, shared=False)
    order = _from_the_top(seconds, phases)
    for axis, (name, values) in zip(axes, shown.items(), strict=True):
        for place, phase in enumerate(order):
            low, middle, high = values[np.equal(phases, phase)].quantile([0.1, 0.5, 0.9])
            axis.plot([low, high], [place, place], color=_colour(phase), lw=5, alpha=0.4)
            axis.plot(middle, place, "o", color=_colour(phase))
        axis.set_yticks(range(len(order)), [f"phase {p}" * (axis is axes[0]) for p in order])
        axis.set(xlabel=name, ylim=(len(order) - 0.5, -0.5))
    return figure


def _from_the_top(seconds: pd.DataFrame, phases: ArrayLike) -> list[int]:
    heights = seconds["altitude above field"].groupby(np.asarray(phases)).median()
    return list(heights.sort_values(ascending=False).index)


def phases_in_words(seconds: pd.DataFrame, phases: ArrayLike) -> Say:
    """Describe each phase as a pilot would, from the seconds that were spent in it."""
    lines = []
    for phase in _from_the_top(seconds, phases):
        own = seconds[np.equal(phases, phase)]
        usual, turning = own.median(), (own["roll"].abs() > 5).mean()
        height, climb = usual["altitude above field"], usual["vertical_speed"]
        names = {
            "Climbing away": climb > 300,
            "Flare and touchdown": height < 200,
            "Final approach": usual["gear_down"] and height < 2000,
            "Slowing down, with flap out": usual["flap"] > 5,
            "Manoeuvring towards the runway": turning > 0.1,
            "Level flight": climb > -300,
            "Straight descent": True,
        }
        name = next(name for name, fits in names.items() if fits)
        lines.append(
            f"**{name}** (phase {phase}, {len(own) / len(seconds):.0%} of the time). Typically "
            f"{round(height, -2):,.0f} ft and {usual['airspeed']:.0f} kt, "
            f"{'climbing' if climb > 0 else 'sinking'} at {abs(round(climb, -2)):,.0f} ft/min, "
            f"with {usual['flap']:.0f}° of flap and the gear "
            f"{'down' if usual['gear_down'] else 'up'}. Turning for {turning:.0%} of it, and flown "
            f"by hand for {1 - own['autopilot'].mean():.0%}."
        )
    return bullets(lines)


def moved(flight: Flight, row: int) -> str:
    """Say which switches moved in one second, and to what."""
    before, after = flight.values[row - 1 : row + 1]
    return ", ".join(
        f"{channel.name} to {channel.state(after[column])}"
        for column, channel in enumerate(flight.channels)
        if channel.kind == "switch" and before[column] != after[column]
    )


def _probability(log: float) -> str:
    """Write a tiny probability as a power of ten, a line higher so that it clears its neighbour."""
    return f"{np.exp(log):.2f}" if log > -5 else f"$10^{{{log / np.log(10):.0f}}}$\n"


def beliefs(
    flight: Flight, found: smsvar.Traces, changes: Mapping[int, Sequence[ArrayLike]]
) -> Figure:
    """Draw the prior and the posterior over the phases at some rows, given their logarithms."""
    title = "What the model expects at a switch change, and then believes (simulated; full form)"
    figure, axes = style.frame(title, 1, len(changes), height=3.7)
    for axis, (row, logs) in zip(axes, changes.items(), strict=True):
        phases = np.arange(found.filtered.shape[1])
        bars = (("prior: before", -0.2, style.MEDIAN), ("posterior: after", 0.2, style.FLIGHT))
        for log, (name, shift, colour) in zip(logs, bars, strict=True):
            chances = np.exp(log)
            drawn = axis.bar(phases + shift, chances, 0.38, color=colour, label=name)
            axis.bar_label(drawn, list(map(_probability, np.asarray(log))), fontsize=7.5, padding=2)
        what = moved(flight, row).split(", ")
        text = ", ".join(what[:2]) + ", ..." * (len(what) > 2)
        scores = f"KL {found.kl[row]:,.1f} nats, reverse KL {found.reverse_kl[row]:,.1f} nats"
        style.name_panel(axis, f"{flight.start_s + row} s: {text}\n{scores}")
        axis.set(xticks=phases, xlabel="phase", ylabel="probability", ylim=(0, 1.1))
    style.legend(figure)
    return figure


def traces(
    flight: Flight, names: Sequence[str], found: smsvar.Traces, event: pd.Series, what: str
) -> Figure:
    """Draw a flight above its traces, under a title that says where KL's tallest peak is."""
    first, last = int(event["start_s"]), int(event["end_s"])
    peak = flight.start_s + int(found.kl.argmax())
    where = f"{first - peak} s before" if peak < first else f"{peak - last} s after"
    where = "within" if first <= peak <= last else where
    title = f"KL's tallest peak comes {where} the {what} (simulated; full form)"
    if not found.kl.any():
        title = "With one phase, KL is zero throughout (simulated; full form)"
    named = {"KL (nats)": found.kl, "reverse KL (nats)": found.reverse_kl, "LL (nats)": found.ll}
    phases = found.filtered.argmax(axis=1)
    return plot.phased(flight, names, title, phases, named, {what: (first, last)})


def blame(peaks: pd.DataFrame) -> Figure:
    """Draw which channels are most often blamed for the tallest peak of each trace."""
    table = pd.crosstab(peaks["blamed"], peaks["score"], normalize="columns")[[*KL, "LL"]]
    table = table.loc[table.sum(axis=1).nlargest(5).index]
    top = table["KL"].idxmax()
    title = f"Ordinary flights: KL's tallest peak is most often due to {top} (simulated; full form)"
    if not peaks.query("score == 'KL'")["height"].any():
        table, title = table[["LL"]], "With one phase, only LL has peaks (simulated; full form)"
    return charts.bars(table, "share of the ordinary flights", title)


def choice(held_out: Mapping[int, float]) -> Figure:
    """Draw the gain in the likelihood of flights that were left out, by the number of phases."""
    gains = pd.Series(held_out) - held_out[min(held_out)]
    enough = (gains >= gains.max() / 2).idxmax()
    title = f"{enough} phases bring at least half of the gain (simulated; full form)"
    figure, (axis,) = style.frame(title, height=2.7)
    axis.plot(gains, "o-", color=style.FLIGHT)
    axis.set(xlabel="phases", ylabel="gain (nats a second)", xticks=gains.index)
    return figure


def caught(table: pd.DataFrame, top: int, flights: int) -> Figure:
    """Draw how many events of each kind are at the top of each method's list."""
    table = pd.concat([table, table.sum().to_frame("all").T])
    luck = table["planted"]["all"] * top / flights
    found = span(table.drop(columns="planted").iloc[-1], "d")
    title = (
        f"A list's top {top} of {flights} flights holds {found} planted events, where luck would "
        f"give {luck:.0f} (simulated)"
    )
    return charts.shaded(table, title, shade=table.div(table["planted"], axis=0))


def whiteness(correlations: pd.Series, names: Sequence[str]) -> Figure:
    """Draw the autocorrelation of each sensor's residuals, with a dot for each phase."""
    table = correlations.unstack("phase").set_axis(names)
    table = table.loc[table.mean(axis=1).sort_values().index]
    title = "White residuals would all lie on the line at 0 (simulated; full form)"
    figure, (axis,) = style.frame(title, height=4.2)
    axis.axhline(0, color=style.MEDIAN, lw=0.9)
    for phase, values in enumerate(table.to_numpy().T):
        axis.plot(values, "o", ms=4, color=_colour(phase), label=f"phase {phase}")
    axis.set_xticks(range(len(table)), table.index, rotation=60, ha="right", rotation_mode="anchor")
    axis.grid(axis="x", color=style.FLEET, lw=0.4)
    axis.set_ylabel("correlation of residuals 1 s apart")
    style.legend(figure)
    return figure


def _auc_lines(axis: Axes, table: pd.DataFrame, name: str) -> None:
    axis.axhline(0.5, color=style.FLEET, lw=1)
    for method, values in table.sort_index().items():
        look = "o-" if method in (*KL, "LL") else ".:"
        axis.plot(values, look, color=COLOURS[str(method)], lw=1.3, ms=4, label=method)
    style.name_panel(axis, name)


def sweep(results: pd.DataFrame) -> Figure:
    """Draw AUC against the fault's size, in a panel for each generator and kind of fault."""
    ahead = results["LL"] > results[KL].max(axis=1)
    title = f"LL is ahead of both KL scores in {ahead.sum()} of {len(ahead)} settings (synthetic)"
    generators = results.index.unique("generator")
    figure, axes = style.frame(title, len(generators), 4, height=4.7, shared=False)
    panels = [(fault, generator) for generator in generators for fault in FAULT_AXES]
    for axis, (fault, generator) in zip(axes, panels, strict=True):
        table = results.query("fault == @fault and generator == @generator").droplevel([0, 1])
        _auc_lines(axis, table, f"{fault} ({generator})")
        axis.set(xlabel=FAULT_AXES[fault], xticks=table.index, ylim=(0.35, 1.03))
        axis.set_ylabel("AUC" * (fault == "mode"))
    style.legend(figure)
    return figure


def shares(results: pd.DataFrame) -> Figure:
    """Draw AUC against the share of anomalous flights, for each generator and kind of anomaly."""
    lowest = results[KL].min(axis=1).groupby("anomalies").min()
    title = (
        f"A KL score falls as low as {lowest['alike']:.2f} if the anomalies are alike, and "
        f"{lowest['unlike']:.2f} if they are not (synthetic)"
    )
    groups = results.groupby(["anomalies", "generator"], sort=False)
    figure, axes = style.frame(title, 1, len(groups), height=3.3)
    for axis, ((anomalies, generator), table) in zip(axes, groups, strict=True):
        table = table.droplevel([0, 1]).drop(columns="SMM")
        _auc_lines(axis, table, f"{anomalies} ({generator})")
        axis.set(xlabel="anomalous flights (%)", ylim=(0, 1.03), ylabel="AUC" * (axis is axes[0]))
    style.legend(figure)
    return figure


def flown(results: pd.DataFrame) -> Figure:
    """Draw each method's mean AUC in each setting, with its range over the seeds of EM."""
    means = results.groupby(["event", "form", "sensors"]).mean()
    best = means.idxmax(axis=1).value_counts()
    title = f"{best.index[0]} is best in {best.iloc[0]} of {len(means)} trials (simulated)"
    figure, axes = style.frame(title, 1, 2, height=5)
    results = results.sort_index(ascending=False)
    settings = [f"{form},\n{name}" for _, form, name, _ in results.index]
    settings = list(dict.fromkeys(settings))
    for axis, (event, table) in zip(axes, results.groupby("event", sort=False), strict=True):
        for number, (method, colour) in enumerate(COLOURS.items()):
            own = table[method].groupby(["form", "sensors"], sort=False)
            places = np.arange(len(settings)) + 0.13 * (number - 2.5)
            axis.hlines(places, own.min(), own.max(), color=colour, lw=1.2)
            marker = "o" if number < 3 else "x"
            axis.plot(own.mean(), places, marker, color=colour, ms=4.5, label=method)
        axis.axvline(0.5, color=style.FLEET, lw=1, zorder=0)
        for line in range(1, len(settings)):
            axis.axhline(line - 0.5, color=style.FLEET, lw=0.5)
        axis.set_yticks(range(len(settings)), [name * (axis is axes[0]) for name in settings])
        axis.set(xlabel="AUC", ylim=(len(settings) - 0.5, -0.5))
        style.name_panel(axis, str(event))
    style.legend(figure)
    return figure


def ranges(table: pd.DataFrame, *methods: str) -> str:
    """Write the range of some methods' AUCs, as "AUC: KL 0.55 to 0.78, LL 1.00"."""
    return "AUC: " + ", ".join(f"{method} {span(table[method])}" for method in methods)
