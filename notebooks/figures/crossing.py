"""The figures of the two notebooks on level crossing."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import stats

from figures import charts
from figures.crossing_tables import PAPER_LEADS, coverage
from figures.tables import listed, span
from flightsift.crossing.subspace import Subspace
from flightsift.flight import Flight
from flightsift.plot import style

Array = NDArray[Any]
Curve = tuple[Array, Array]
ORANGE, GREEN = style.SERIES[1:3]
MEASURES = {
    "AUC": "the optimal alarm's AUC",
    "detections": "its detections",
    "warned early": "share warned 2 s early",
    "more detections": "detections, less the exceedance's",
    "seconds sooner": "seconds ahead of the exceedance",
    "SPRTs' false alarms": "the SPRTs' mean false alarms",
    "correlation": "correlation with airspeed",
}
DASH: dict[str, Any] = {"color": style.MEDIAN, "lw": 0.9, "ls": "--"}


def _panels(title: str, names: Sequence[str], rows: int = 1) -> tuple[Figure, list[Axes]]:
    columns = len(names) // rows
    figure, axes = style.frame(title, rows, columns, height=1.2 + 1.55 * rows, shared=False)
    for axis, name in zip(axes, names, strict=True):
        style.name_panel(axis, name)
    return figure, axes


def _done(figure: Figure) -> Figure:
    style.legend(figure)
    return figure


def _shade(axis: Axes, x: Array, event: Array, label: str = "the violation") -> None:
    where = axis.get_xaxis_transform()
    look: dict[str, Any] = {"color": style.EVENT, "alpha": 0.25, "lw": 0, "label": label}
    axis.fill_between(x, 0, 1, where=event.tolist(), transform=where, **look)


def _histogram(axis: Axes, values: Array) -> None:
    x = np.linspace(-4, 4, 41)
    axis.hist(stats.zscore(values), x.tolist(), density=True, color=style.FLEET)
    axis.plot(x, stats.norm.pdf(x), color=GREEN, lw=1.2, label="a normal distribution")
    axis.set(xlabel="size (its own deviations)", ylabel="density")


def violation(flight: Flight, fleet: Sequence[Flight], event: Array) -> Figure:
    """Draw a descent's airspeed and height over the band of some nominal ones."""
    title = "The crew speeds up past 250 kt on the way down (simulated)"
    figure, axes = style.frame(title, 2, height=4)
    x, length = np.arange(-len(flight), 0), min(map(len, fleet))
    for axis, (role, unit) in zip(axes, {"airspeed": "kt", "height": "ft"}.items(), strict=True):
        low, high = np.nanpercentile([other[role][-length:] for other in fleet], [10, 90], axis=0)
        label = "nominal flights, 10-90%"
        axis.fill_between(np.arange(-length, 0), low, high, color=style.FLEET, lw=0, label=label)
        axis.plot(x, flight[role], color=style.FLIGHT, lw=1.2, label="this flight")
        _shade(axis, x, event)
        axis.set_ylabel(f"{role} ({unit})")
    axes[0].axhline(250, label="250 kt", **DASH)
    axes[1].set_xlabel("seconds from the end of the descent")
    return _done(figure)


def widths(recorded: Array, event: Array, residuals: Mapping[float, Curve]) -> Figure:
    """Draw each width's prediction of one flight, above its residuals on the training flights."""
    title = "The width changes both the prediction and the shape of its errors (simulated)"
    names = [f"width {width:.0f}" for width in residuals] + ["training residuals"] * len(residuals)
    figure, axes = _panels(title, names, 2)
    x = np.arange(-len(recorded), 0)
    for k, (own, training) in enumerate(residuals.values()):
        axes[k].plot(x, recorded, color=style.FLIGHT, lw=1, label="recorded")
        axes[k].plot(x, recorded - own, color=ORANGE, lw=0.8, label="predicted")
        _shade(axes[k], x, event)
        axes[k].set(xlabel="seconds from the end", ylabel="airspeed (kt)")
        _histogram(axes[k + len(residuals)], training)
    return _done(figure)


def _tuning(
    measures: Mapping[str, pd.DataFrame], chosen: Mapping[str, float], title: str, rows: int = 1
) -> Figure:
    """Draw measures against the width, a line for each column, and ring the chosen widths."""
    figure, axes = _panels(title, list(measures), rows)
    names = list(dict.fromkeys(name for table in measures.values() for name in table))
    for axis, table in zip(axes, measures.values(), strict=True):
        for name, line in table.items():
            axis.plot(line, ".-", color=style.SERIES[names.index(name)], lw=1.1, label=name)
        for name in (name for name in chosen if name in table):
            at = chosen[name], table[name][chosen[name]]
            axis.plot(*at, "o", ms=11, mfc="none", color=style.ALERT, label="the chosen width")
        axis.axvline(154.5, label="the paper's width", **DASH)
        axis.set(xscale="log", xlabel="the kernel's width (deviations)")
        axis.xaxis.set_major_formatter("{x:g}")
    return _done(figure)


def memory(y: Array, unit: str, event: Array, correlations: Array) -> Figure:
    """Draw one flight's residual, beside the autocorrelation of each training flight's."""
    title = f"The residual's correlation with the next second is {_next(correlations)} (simulated)"
    figure, (left, right) = _panels(title, ["our flight's residual", "autocorrelation"])
    left.plot(x := np.arange(-len(y), 0), y, color=style.FLIGHT, lw=0.8)
    _shade(left, x, event)
    left.set(xlabel="seconds from the end of the descent", ylabel=f"residual ({unit})")
    _correlations(right, correlations)
    return _done(figure)


def _next(correlations: Array) -> str:
    return f"{np.median(correlations[:, 1]):z.2f}"


def _correlations(axis: Axes, correlations: Array) -> None:
    low, middle, high = np.percentile(correlations, [10, 50, 90], axis=0)
    lags = np.arange(len(low))
    axis.fill_between(lags, low, high, color=style.FLEET, lw=0, label="training flights, 10-90%")
    axis.plot(lags, middle, color=style.SERIES[4], lw=1.2, label="their median")
    axis.axhline(0, **DASH)
    axis.set(xlabel="lag (s)", ylabel="correlation", ylim=(-0.3, 1.03))


def order_rules(subspace: Subspace) -> Figure:
    """Draw the three measures that suggest an order, and ring each one's suggestion."""
    orders = vars(subspace.orders()).values()
    title = f"The rules suggest orders of {listed(orders)}, and we take the median (simulated)"
    lines = {
        "singular value": subspace.singular_values,
        "principal angle (deg)": subspace.angles_deg,
        "prediction error (%)": subspace.errors_percent(),
    }
    figure, axes = _panels(title, list(lines))
    for axis, line, n in zip(axes, lines.values(), orders, strict=True):
        axis.plot(np.arange(len(line)) + 1, line, ".-", color=style.FLIGHT, lw=1)
        label = "the order that this rule suggests"
        axis.plot(n, line[n - 1], "o", ms=11, mfc="none", color=style.ALERT, label=label)
        axis.set(xlabel="order", xticks=range(1, 12, 2), ylim=(-0.07 * max(line), 1.1 * max(line)))
    return _done(figure)


def innovations(each: Sequence[Array], correlations: Array) -> Figure:
    """Draw one flight's innovations, then the autocorrelation and histogram of every flight's."""
    title = (
        f"The innovations' correlation with the next second is {_next(correlations)} (simulated)"
    )
    figure, axes = _panels(title, ["one training flight", "autocorrelation", "all innovations"])
    axes[0].plot(np.arange(-len(each[0]), 0), each[0], color=style.FLIGHT, lw=0.5)
    axes[0].set(xlabel="seconds from the end", ylabel="innovation (deviations)")
    _correlations(axes[1], correlations)
    _histogram(axes[2], np.concatenate(each))
    return _done(figure)


def faults(faulty: Mapping[str, Curve], onset: int) -> Figure:
    """Draw each faulty series above the sum of the SPRT that is meant for it."""
    title = "An SPRT's sum drifts down while all is well (simulated)"
    figure, axes = _panels(title, [*faulty, *[""] * len(faulty)], 2)
    for k, (y, total) in enumerate(faulty.values()):
        for axis, line in ((axes[k], y), (axes[k + len(faulty)], total)):
            axis.plot(line, color=style.FLIGHT, lw=0.7)
            _shade(axis, np.arange(len(y)), np.arange(len(y)) >= onset, "the fault")
        axes[k].sharey(axes[0])
        axes[k + len(faulty)].set_xlabel("seconds")
    axes[0].set_ylabel("residual (deviations)")
    axes[len(faulty)].set_ylabel("the matching SPRT's sum")
    return _done(figure)


def contest(table: pd.DataFrame, data: str) -> Figure:
    """Draw the main columns of an `alarm_table`, without the CUSUMs."""
    found = table.detections
    title = f"The optimal alarm finds {found.optimal:.0%} of violating seconds, "
    title += f"the exceedance {found.exceedance:.0%}, and airspeed {found.airspeed:.0%} ({data})"
    table = table[~table.index.str.startswith("CUSUM")]
    shown = table[["AUC", "false alarms", "detections"]].assign(
        **{"share warned 2 s early": table["2 s early"] / table["events"]}
    )
    figure, axes = _panels(title, list(shown))
    own = {"optimal": style.FLIGHT, "airspeed": ORANGE}
    colours = [own.get(name, style.MEDIAN) for name in shown.index]
    for axis, (_, values) in zip(axes, shown.items(), strict=True):
        axis.bar_label(axis.barh(shown.index, values, color=colours), fmt="%.2f", size=8, padding=2)
        axis.set(xlim=(0, 1.25), xticks=[0, 0.5, 1], ylim=(len(shown) - 0.5, -0.5))
        axis.tick_params(axis="y", length=0, labelleft=axis is axes[0])
    return figure


def stretches(flights: Sequence[Sequence[Flight]]) -> Figure:
    """Draw the airspeed of each flight's stretches below 10,000 ft."""
    title = "Every flight passes 250 kt below 10,000 ft, often by only a few knots (real)"
    figure, axes = _panels(title, [f"flight {k + 1}" for k in range(len(flights))], 2)
    for axis, parts in zip(axes, flights, strict=True):
        for part in parts:
            x = (part.start_s + np.arange(len(part))) / 60
            axis.plot(x, part["airspeed"], color=style.FLIGHT, lw=1)
            _shade(axis, x, part["airspeed"] > 250)
        axis.axhline(250, label="250 kt", **DASH)
        axis.set(xlabel="minutes into the recording", ylabel="airspeed (kt)", ylim=(100, 295))
    return _done(figure)


def tuning(aucs: pd.DataFrame, ks: pd.DataFrame, tuned: pd.DataFrame, width: float) -> Figure:
    """Draw the paper's figure 6, from each target's measures and the chosen one's `tune` table."""
    target = str(aucs.min().idxmax())
    panels = {"validation AUC: chooses the target": aucs, "K-S statistic: chooses the width": ks}
    panels |= {measure: tuned[measure].to_frame(target) for measure in ("AIC", "divergence")}
    title = f"The target is {target}, and its residual is most normal at a width of {width:.0f}"
    return _tuning(panels, {target: width}, f"{title} (simulated)", 2)


def real_tuning(aucs: pd.DataFrame, ks: pd.DataFrame) -> Figure:
    """Draw each fold's K-S statistic and AUC against the width."""
    panels = {"K-S statistic on the training seconds": ks, "AUC on the test flight": aucs}
    title = f"By the width alone, the AUC runs from {span(aucs.stack())} (real)"
    return _tuning(panels, ks.idxmin().to_dict(), title)


def race(y: Array, level: float, sounds: pd.DataFrame, ahead: Array, at: int) -> Figure:
    """Draw a series around a crossing, and under it the seconds at which each alarm sounds."""
    found = sounds[ahead].mean()
    title = f"Over the whole swinging series, the optimal alarm detects {found.optimal:.0%} "
    title += f"and the exceedance {found.exceedance:.0%} (simulated)"
    figure, (axis,) = style.frame(title)
    near = np.arange(max(at - 25, 0), min(at + 15, len(y)))
    axis.plot(near - at, y[near], ".-", color=style.FLIGHT, lw=1.1, label="the residual")
    for sign in (1, -1):
        axis.axhline(sign * level, label="the level", **DASH)
    floor = min(-level, y[near].min())
    for row, (name, own) in enumerate(sounds.iloc[near].items()):
        on, colour = near[own.to_numpy()] - at, (style.ALERT, GREEN)[row]
        height = np.full(len(on), floor * (1.2 + 0.15 * row))
        axis.plot(on, height, "s", color=colour, label=f"{name} alarm")
    axis.axvspan(-0.5, 0.5, color=style.EVENT, alpha=0.25, lw=0, label="the crossing")
    axis.set(xlabel="seconds from a typical crossing", ylabel="residual (no unit)")
    return _done(figure)


def leads(lead: pd.Series) -> Figure:
    """Draw the optimal alarm's lead on each system."""
    title = f"The optimal alarm's lead depends on the system: {span(lead, 'z.3f')} (simulated)"
    return charts.bars(lead, "lead over the exceedance, in AUC on crossings", title, "z.3f")


def rocs(panels: Mapping[str, Mapping[str, Curve]]) -> Figure:
    """Draw some ROC curves in each panel, where false alarms are few."""
    title = "The ROC curves that the model gives, beside those measured on its series (simulated)"
    figure, axes = _panels(title, list(panels))
    grid = np.linspace(0, 0.2, 201)[1:]
    for axis, curves in zip(axes, panels.values(), strict=True):
        looks = zip(style.SERIES, ["-", (0, (3, 3)), "-", "-"], strict=False)
        for (name, curve), (colour, dash) in zip(curves.items(), looks, strict=False):
            label = (
                f"{name}, from the model"
                if name in ("exact", "closed form")
                else f"{name}, measured"
            )
            axis.plot(grid, np.interp(grid, *curve), color=colour, ls=dash, lw=1.3, label=label)
        axis.set(xlabel="false alarms (share of seconds)", ylabel="detections", ylim=(0, 1.02))
    return _done(figure)


def _lines(
    panels: Mapping[str, pd.DataFrame], mark: float, title: str
) -> tuple[Figure, list[Axes]]:
    figure, axes = _panels(title, list(panels))
    for axis, table in zip(axes, panels.values(), strict=True):
        axis.sharey(axes[0])
        for (name, line), colour in zip(table.items(), style.SERIES, strict=False):
            axis.plot(line, ".-", color=colour, lw=1.1, label=name)
        axis.axhline(mark, label=f"the paper's {mark}", **DASH)
    return _done(figure), axes


def orders(estimated: pd.DataFrame) -> Figure:
    """Draw each rule's mean estimate against the length, with a line for each kind of system."""
    panels = {str(rule).replace("_", " "): own.unstack() for rule, own in estimated.items()}
    figure, axes = _lines(panels, 4, "Slower poles give a higher estimate of the order (simulated)")
    for axis in axes:
        axis.set(xlabel="samples", xscale="log")
        axis.xaxis.set_major_formatter("{x:,g}")
    axes[0].set_ylabel("mean estimated order")
    return figure


def onsets(own: pd.DataFrame) -> Figure:
    """Draw each SPRT's mean AUC on its own fault, against the fault's start, for each unit."""
    means = own.groupby(level=[0, 1]).mean()
    panels = {f"residual in {unit}": means.loc[unit] for unit in means.index.unique(0)}
    title = (
        "An SPRT's AUC on its own fault depends on the fault's start and on the unit (simulated)"
    )
    figure, axes = _lines(panels, 0.98, title)
    for axis in axes:
        axis.set(xlabel="share of the series before the fault", ylabel="mean AUC")
    return figure


def matrix(aucs: pd.DataFrame, data: str) -> Figure:
    """Draw a `fault_matrix`, with a row for each test."""
    worst = coverage(aucs)
    title = f"In the first five columns, the alarm's worst AUC is {worst['alarm']:.2f}, "
    title += f"the best SPRT's {worst['best SPRT']:.2f} ({data})"
    passes = {"exceedance": "past level in 2 s", "level crossing": "crossing ahead"}
    return charts.shaded(aucs.rename(passes).T, title, ".2f")


def _settings(tables: Mapping[str, pd.DataFrame], columns: Sequence[str], title: str) -> Figure:
    figure, axes = _panels(title, [MEASURES[column] for column in columns], len(columns) // 3)
    for axis, column in zip(axes, columns, strict=True):
        for (data, table), colour in zip(tables.items(), style.SERIES, strict=False):
            for (tube, own), dash in zip(table.groupby("tube"), ["-", "--", ":"] * 3, strict=False):
                label = f"{data}, tube {tube}"
                axis.plot(own["cost"], own[column], marker=".", ls=dash, color=colour, label=label)
        if column in PAPER_LEADS:
            axis.axhline(PAPER_LEADS[column], label="the paper's lead", **DASH)
        axis.set(xscale="log", xlabel="the cost of an error")
        axis.xaxis.set_major_formatter("{x:g}")
    return _done(figure)


def settings(simulated: pd.DataFrame, real: pd.DataFrame) -> Figure:
    """Draw both sweeps against the cost, with a line for each tube."""
    found = span([*simulated.detections, *real.detections], ".0%")
    title = (
        f"The alarm detects {found}, depending on the flights and the settings (simulated and real)"
    )
    return _settings({"simulated": simulated, "real": real}, list(MEASURES)[:6], title)


def real_settings(sweep: pd.DataFrame) -> Figure:
    """Draw the real flights' sweep against the cost, with a line for each tube."""
    title = f"Across the open settings, the alarm's AUC is {span(sweep.AUC)} (real)"
    return _settings({"real": sweep}, ["AUC", "detections", "correlation"], title)


def likeness(every: pd.DataFrame, airspeed_auc: float) -> Figure:
    """Draw each fit's AUC against its residual's correlation with airspeed."""
    title = "Only the residuals that are nearly plain airspeed find violations reliably (real)"
    figure, (axis,) = style.frame(title)
    axis.plot(every.correlation, every.AUC, ".", color=style.FLIGHT, label="one fit, on one fold")
    axis.plot(1, airspeed_auc, "*", ms=13, color=ORANGE, label="airspeed itself")
    axis.axhline(0.5, label="a guess", **DASH)
    axis.set(xlabel="the residual's correlation with airspeed", ylabel="AUC on the test flight")
    return _done(figure)


def against_airspeed(points: Mapping[str, Array], found: pd.DataFrame) -> Figure:
    """Draw some fits' residuals against airspeed, with a dot for every third second."""
    title = "At the paper's width and a low cost, the residual is airspeed over again (real)"
    names = [f"{k}: AUC {x.AUC:.2f}, correlation {x.correlation:.3f}" for k, x in found.items()]
    figure, axes = _panels(title, names)
    for axis, (speed, y) in zip(axes, points.values(), strict=True):
        axis.sharey(axes[0])
        axis.plot(speed[::3], y[::3], ".", ms=2, color=style.FLIGHT)
        axis.axvline(250, label="250 kt", **DASH)
        axis.set(xlabel="airspeed (kt)", ylabel="residual (kt)")
    return _done(figure)
