"""Figures of flights against time."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.discover import Finding
from flightsift.flight import Flight, one_flight
from flightsift.plot import style
from flightsift.prepare.align import matching
from flightsift.prepare.trajectory import PHASES, Phase

MOST_POINTS = 1200
TIME = "seconds from the start of the recording"
Spans = Mapping[str, tuple[int, int]]


def channels(
    flight: Flight, names: Sequence[str], title: str, spans: Spans | None = None
) -> Figure:
    """Draw some channels of one flight against time.

    Parameters
    ----------
    flight
        The flight to draw.
    names
        The channels to draw, by name or role.
    title
        The figure's title.
    spans
        Named pairs of a first and a last second, to shade.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    return phased(flight, names, title, spans=spans)


def finding(
    found: Finding, title: str = "", names: Sequence[str] = (), spans: Spans | None = None
) -> Figure:
    """Draw a finding against the band from the fleet's 10th to its 90th percentile.

    Whole flights do not line up, so there it draws the minutes around the finding, and what is
    usual in that state.

    Parameters
    ----------
    found
        One of a discovery's findings.
    title
        The figure's title.
    names
        The channels to draw, by name or role. By default, those behind the finding.
    spans
        Named pairs of a first and a last second, to shade. By default, the finding's.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    segment = found.segment
    columns = _columns(segment, names)
    if found.place and found.fleet.segment == "whole":
        return _in_its_flight(found, title, columns, spans)
    if not columns:
        columns = [
            c for c in found.strongest[:4] if found.shares[c] > 0.1 * found.shares.max()
        ] or [0]
        columns += [c for c in segment.columns("height")[:1] if c not in columns]
    traces = {} if names or (found.place and found.detector != "smsvar") else found.traces
    figure, axes = _panels(segment, columns, title, spare=len(traces))
    for axis, (name, trace) in zip(axes[len(columns) :], traces.items(), strict=True):
        _trace(axis, segment.start_s, trace, f"{name}: surprise at each second (nats)")
    if traces and found.phases is not None:
        sensors = [i for i, c in enumerate(columns) if segment.channels[c].kind == "sensor"]
        for panel in sensors[-1:]:
            _by_phase(axes[panel], segment, columns[panel], found.phases)
    band = found.fleet.band(found.member)
    rows = np.unique(np.linspace(0, len(segment) - 1, 200).astype(int))
    for axis, column in zip(axes, columns, strict=False):
        if column < band.shape[2]:
            low, median, high = band[:, rows, column]
            seconds = segment.start_s + rows
            axis.fill_between(seconds, low, high, color=style.FLEET, lw=0, label="fleet, 10-90%")
            axis.plot(
                seconds, median, color=style.MEDIAN, lw=0.7, label="fleet's median", zorder=1.5
            )
        for change in found.changes:
            if change.switch == segment.channels[column].name:
                axis.axvline(change.second, color=style.ALERT, lw=0.7, ls=":", label="odd change")
    _shade(axes, spans or {"seconds concerned": (found.start_s, found.end_s)})
    style.legend(figure)
    return figure


def _in_its_flight(found: Finding, title: str, columns: list[int], spans: Spans | None) -> Figure:
    whole = found.segment
    if not columns:
        columns = found.strongest[:3]
        power = whole.columns("manifold_pressure", "fan_speed", "engine_speed")[:1]
        setting = power if found.where.queue == "aircraft" else whole.columns("airspeed")[:1]
        columns += [c for c in [*setting, *whole.columns("height")[:1]] if c not in columns]
    margin = max(90, (found.end_s - found.start_s) // 2)
    first = max(found.start_s - whole.start_s - margin, 0)
    part = whole.part(first, found.end_s - whole.start_s + margin + 1)
    traces = {
        name: x[first:][: len(part)] for name, x in found.traces.items() if name == found.detector
    }
    figure, axes = _panels(part, columns, title, spare=len(traces))
    for axis, (name, trace) in zip(axes[len(columns) :], traces.items(), strict=True):
        _trace(axis, part.start_s, trace, f"{name}: surprise at each second (nats)")
    for column, second, low, high in found.where.usual:
        if column in columns:
            if whole.channels[column].role in ("roll", "lateral_acceleration") and low >= 0:
                low = -high  # either way
            seconds = second + len(part) * np.array([-0.025, 0.025])
            axes[columns.index(column)].fill_between(
                seconds, low, high, color=style.FLEET, lw=0, label="usual at that second"
            )
    _shade(axes, spans or {"seconds concerned": (found.start_s, found.end_s)})
    style.legend(figure)
    return figure


def phased(
    flight: Flight,
    names: Sequence[str],
    title: str,
    phases: IntArray | None = None,
    traces: Mapping[str, FloatArray] | None = None,
    spans: Spans | None = None,
) -> Figure:
    """Draw channels with the sensors coloured by SMS-VAR's hidden phase, above any traces.

    Parameters
    ----------
    flight
        The flight to draw.
    names
        The channels to draw, by name or role.
    title
        The figure's title.
    phases
        The hidden phase at each second.
    traces
        Scores at each second, by name. Each gets a panel.
    spans
        Named pairs of a first and a last second, to shade.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    columns, traces = _columns(flight, names), traces or {}
    figure, axes = _panels(flight, columns, title, spare=len(traces))
    for axis, column in zip(axes, columns, strict=False):
        if phases is not None and flight.channels[column].kind == "sensor":
            _by_phase(axis, flight, column, phases)
    for axis, (name, trace) in zip(axes[len(columns) :], traces.items(), strict=True):
        _trace(axis, flight.start_s, trace, name)
    _shade(axes, spans or {})
    style.legend(figure)
    return figure


def phases(
    flight: Flight, names: Sequence[str], stretches: Sequence[tuple[Phase, int, int]], title: str
) -> Figure:
    """Draw channels over their phases of flight.

    Parameters
    ----------
    flight
        The flight to draw.
    names
        The channels to draw, by name or role.
    stretches
        Each phase with its first and last second, as `prepare.describe` lists them.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    figure, axes = _panels(flight, _columns(flight, names), title)
    for axis in axes:
        for phase, first, last in stretches:
            if phase != "ground":
                colour = style.PHASES[PHASES.index(phase) - 1]
                axis.axvspan(first, last + 1, color=colour, alpha=0.2, lw=0, label=phase, zorder=0)
    style.legend(figure)
    return figure


def cleaning(raw: Flight, cleaned: Flight, names: Sequence[str], title: str) -> Figure:
    """Draw channels as they were recorded, behind the same channels cleaned.

    Parameters
    ----------
    raw, cleaned
        A flight, and what `prepare.clean` made of it.
    names
        The channels to draw, by name or role.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    columns = _columns(cleaned, names)
    figure, axes = _panels(cleaned, columns, title, "cleaned")
    for axis, name in zip(axes, names, strict=True):
        seconds = raw.start_s + np.arange(len(raw))
        axis.plot(seconds, raw[name], color=style.ALERT, lw=0.7, label="as recorded", zorder=1)
    style.legend(figure)
    return figure


def beside(fleets: Mapping[str, Sequence[Flight]], roles: Mapping[str, str], title: str) -> Figure:
    """Draw the approaches of several fleets side by side.

    Parameters
    ----------
    fleets
        Some approaches of each fleet, by its name. Each fleet gets a column.
    roles
        The label of each role to draw. Each role gets a row.
    title
        The figure's title.

    Returns
    -------
    Figure
        A matplotlib figure, which shows itself in a notebook.
    """
    figure, axes = style.frame(title, len(roles), len(fleets), height=0.8 + 1.15 * len(roles))
    for row, (role, text) in enumerate(roles.items()):
        panels = axes[row * len(fleets) : (row + 1) * len(fleets)]
        for axis, (name, flights) in zip(panels, fleets.items(), strict=True):
            for flight in flights:
                axis.plot(np.arange(1 - len(flight), 1), flight[role], lw=0.6)
            style.name_panel(axis, f"{name}: {text}")
            if axis is not panels[0]:
                axis.sharey(panels[0])
        panels[0].autoscale()
    for axis in axes[-len(fleets) :]:
        axis.set_xlabel("seconds to touchdown")
    return figure


def _columns(flight: Flight, names: Sequence[str]) -> list[int]:
    own = [channel.name for channel in one_flight(flight).channels]
    return [
        own.index(name) if name in own else matching(flight.channels, [name], flight.id)[0]
        for name in ([names] if isinstance(names, str) else names)
    ]


def _trace(axis: Axes, start_s: int, trace: FloatArray, name: str) -> None:
    rows = _thinned(trace)
    axis.plot(start_s + rows, trace[rows], color=style.ALERT, lw=0.9)
    if np.fmax.reduce(trace) > 100 and np.fmin.reduce(trace) >= 0:  # one spike would flatten all
        axis.set_yscale("symlog", linthresh=1)
        axis.set_yticks([0, *(100.0 ** np.arange(1, np.log10(np.nanmax(trace)) / 2 + 1e-9))])
        axis.minorticks_off()
    style.name_panel(axis, name)


def _by_phase(axis: Axes, flight: Flight, column: int, phases: IntArray) -> None:
    """Draw a sensor again, in a colour for each phase."""
    rows = _thinned(flight.values[:, column])
    for phase in np.unique(phases[phases >= 0]):
        inside = phases[rows] == phase
        x = np.where(inside | np.append(inside[1:], False), flight.values[rows, column], np.nan)
        colour = style.PHASES[phase % len(style.PHASES)]
        axis.plot(flight.start_s + rows, x, color=colour, lw=1.8, label=f"phase {phase}")


def _panels(
    flight: Flight, columns: Sequence[int], title: str, name: str = "this flight", spare: int = 0
) -> tuple[Figure, list[Axes]]:
    """Draw a panel for each column, and leave `spare` empty ones below."""
    figure, axes = style.stack(title, len(columns) + spare)
    for axis, column in zip(axes, columns, strict=False):
        channel, x = flight.channels[column], flight.values[:, column]
        rows = _thinned(x)
        steps = "steps-post" if channel.kind == "switch" else "default"
        axis.plot(
            flight.start_s + rows, x[rows], color=style.FLIGHT, lw=1.1, drawstyle=steps, label=name
        )
        style.name_panel(axis, style.label(channel))
        if channel.kind == "switch":
            style.name_states(axis, channel, x)
    axes[-1].set_xlabel(TIME)
    axes[-1].set_xlim(flight.start_s, flight.start_s + len(flight) - 1)
    return figure, axes


def _thinned(x: np.ndarray) -> np.ndarray:
    """Choose rows to draw. A long series keeps each stretch's extremes, so no peak is lost."""
    if len(x) <= MOST_POINTS:
        return np.arange(len(x))
    stretches = np.array_split(np.arange(len(x)), MOST_POINTS // 2)
    extremes = [rows[[x[rows].argmin(), x[rows].argmax()]] for rows in stretches]
    return np.unique(np.concatenate([[0, len(x) - 1], *extremes]))


def _shade(axes: Sequence[Axes], spans: Spans) -> None:
    colours = (style.EVENT, *style.SERIES[2:])
    for axis in axes:
        for (name, (first, last)), colour in zip(spans.items(), colours, strict=False):
            axis.axvspan(
                first - 0.5, last + 0.5, color=colour, alpha=0.2, lw=0, label=name, zorder=0
            )
