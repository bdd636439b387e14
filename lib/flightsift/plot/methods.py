"""Figures that show how a method works."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.plot import style
from flightsift.prepare import sax, sax_breakpoints, window_means


def sax_word(scaled: FloatArray, windows: int, alphabet: int, name: str, title: str) -> Figure:
    """Draw how a channel becomes a SAX word: its window means, the breakpoints and the letters.

    Parameters
    ----------
    scaled
        One channel's z-scores.
    windows, alphabet
        The word's length, and how many letters there are.
    name
        The channel's name.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    figure, (axis,) = style.frame(title)
    means = window_means(scaled[:, None], windows)[:, 0]
    edges = np.linspace(0, len(scaled), windows + 1)
    for level in sax_breakpoints(alphabet):
        axis.axhline(level, color=style.FLEET, lw=0.7, label="breakpoints")
    axis.plot(scaled, color=style.FLIGHT, lw=1, label="this flight")
    axis.stairs(means, edges, baseline=None, color=style.SERIES[1], lw=1.5, label="window means")
    middles = (edges[1:] + edges[:-1]) / 2
    for x, y, symbol in zip(middles, means, sax(means, alphabet), strict=True):
        axis.annotate(
            chr(ord("a") + symbol), (x, y), (0, 6), textcoords="offset points", ha="center"
        )
    axis.set(xlabel="seconds into the segment", ylabel=f"{name} (fleet deviations)")
    style.legend(figure)
    return figure


def spiral(
    points: FloatArray, outliers: IntArray, reference: int, names: tuple[str, str], title: str
) -> Figure:
    """Draw points in two channels, the top outliers, and the rings of iOrca's index.

    Parameters
    ----------
    points
        Z-scores, as (points, 2).
    outliers, reference
        The rows of the top outliers, and the row of the index's reference point.
    names
        The two channels' names.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    figure, (axis,) = style.frame(title, height=4.6)
    x, y = points.T
    axis.scatter(x, y, s=2, color=style.MEDIAN, alpha=0.4, lw=0, label="one second")
    axis.scatter(x[outliers], y[outliers], s=14, color=style.ALERT, lw=0, label="top outliers")
    axis.scatter(
        x[reference], y[reference], s=90, color=style.FLIGHT, marker="*", label="reference point"
    )
    axis.set(xlim=axis.get_xlim(), ylim=axis.get_ylim(), aspect="equal")
    for radius in range(1, int(np.linalg.norm(points - points[reference], axis=1).max()) + 1):
        axis.add_patch(
            Circle(tuple(points[reference]), radius, fill=False, color=style.FLIGHT, lw=0.5)
        )
    axis.set(xlabel=f"{names[0]} (fleet deviations)", ylabel=f"{names[1]} (fleet deviations)")
    style.legend(figure)
    return figure


def alarm(
    seconds: IntArray,
    residual: FloatArray,
    level: float,
    probability: FloatArray,
    border: float,
    fans: Mapping[int, tuple[FloatArray, FloatArray]],
    event: tuple[int, int],
    title: str,
    unit: str = "target's deviations",
) -> Figure:
    """Draw a residual and its level, above the probability of a crossing and its border.

    Parameters
    ----------
    seconds, residual, probability
        The seconds to draw, and the residual and the probability at each.
    level, border
        The level that counts as a crossing, and the probability at which the alarm sounds.
    fans
        For some seconds, the mean and covariance of the forecast made then.
    event
        The event's first and last second.
    title
        The figure's title.
    unit
        The residual's unit.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    figure, (upper, lower) = style.frame(title, 2, height=4.8)
    upper.plot(seconds, residual, color=style.FLIGHT, lw=1.1, marker=".", ms=3, label="this flight")
    for second, (mean, covariance) in fans.items():
        ahead, reach = second + 1 + np.arange(len(mean)), 2 * np.sqrt(covariance.diagonal())
        label, now = "forecast, within 2 deviations", residual[seconds == second]
        ahead, mean, reach = np.append(second, ahead), np.append(now, mean), np.append(0, reach)
        upper.fill_between(
            ahead, mean - reach, mean + reach, color=style.SERIES[2], alpha=0.3, lw=0, label=label
        )
    for sign in (1, -1):
        upper.axhline(sign * level, color=style.MEDIAN, lw=0.9, ls="--", label="level, and border")
    lower.plot(seconds, probability, color=style.FLIGHT, lw=1.1)
    lower.axhline(border, color=style.MEDIAN, lw=0.9, ls="--")
    sounding = probability >= border
    lower.plot(seconds[sounding], probability[sounding], ".", color=style.ALERT, label="alarm")
    for axis in (upper, lower):
        first, last = event[0], min(event[1], seconds[-1])
        axis.axvspan(first, last, color=style.EVENT, alpha=0.2, lw=0, label="the event", zorder=0)
    upper.set_ylabel(f"residual ({unit})")
    lower.set(ylabel="probability of a crossing", xlabel="seconds from the start of the recording")
    style.legend(figure)
    return figure
