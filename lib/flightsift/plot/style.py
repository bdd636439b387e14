"""The colours and the frame that every figure shares."""

import io
import textwrap

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flightsift._internal.arrays import FloatArray
from flightsift.flight import Channel

FLIGHT = "#0b5cad"
FLEET = "#c9ced4"
MEDIAN = "#868e96"
EVENT = "#f59f00"
ALERT = "#c92a2a"
SERIES = (FLIGHT, "#e8590c", "#2b8a3e", "#862e9c", "#495057", "#0c8599", ALERT)
PHASES = ("#e8590c", "#2b8a3e", "#862e9c", "#15aabf", "#8d6e2f", "#e64980", "#212529")


class NotebookFigure(Figure):
    """Jupyter draws a plain Figure only once pyplot has been imported, and this one always."""

    def _repr_png_(self) -> bytes:
        return as_png(self)


def as_png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100, metadata={"Software": None})
    return image.getvalue()


def plain(text: str) -> str:
    """Keep a name from being read as mathematics."""
    return text.replace("$", r"\$")


def label(channel: Channel) -> str:
    has_unit = channel.unit and channel.unit not in channel.name.split()[-1].strip("()[]").split(
        "_"
    )
    return plain(f"{channel.name} ({channel.unit})" if has_unit else channel.name)


def frame(
    title: str,
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 3.6,
    fit: bool = True,
    shared: bool = True,
) -> tuple[Figure, list[Axes]]:
    """Make a titled figure, with its axes listed row by row.

    `fit` finds the margins, and `shared` gives all the panels one x axis.
    """
    figure = NotebookFigure(figsize=(8.5, height), layout="constrained" if fit else None)
    axes = list(figure.subplots(rows, columns, sharex=shared, squeeze=False).flat)
    if title:
        figure.suptitle(plain(textwrap.fill(title, 100)), fontsize=11, x=0.01, ha="left")
    for axis in axes:
        axis.spines[["top", "right"]].set_visible(False)
        axis.tick_params(labelsize=8)
        axis.xaxis.label.set_fontsize(9)
        axis.yaxis.label.set_fontsize(9)
    return figure, axes


def stack(title: str, count: int) -> tuple[Figure, list[Axes]]:
    """Make a column of panels. Its margins are fixed: finding them would double a report's time."""
    figure, axes = frame(title, count, height=1.35 + 1.05 * count, fit=False)
    inch = 1 / figure.get_figheight()
    top = 1 - (0.25 + 0.35 * bool(title) + 0.15 * (len(title) > 100)) * inch
    figure.subplots_adjust(left=0.085, right=0.985, top=top, bottom=0.95 * inch, hspace=0.4)
    return figure, axes


def name_states(axis: Axes, channel: Channel, values: FloatArray) -> None:
    states = np.unique(values[~np.isnan(values)])
    axis.set_yticks(states, [plain(channel.state(state)) for state in states])
    axis.margins(y=0.15)


def name_panel(axis: Axes, text: str) -> None:
    axis.set_title(text, loc="left", fontsize=9, pad=3)


def legend(figure: Figure) -> None:
    """Put one legend under the figure, with each label once."""
    entries: dict[str, Artist] = {}
    for axis in figure.axes:
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns = (
            len(entries)
            if sum(map(len, entries)) + 8 * len(entries) < 135
            else -(-len(entries) // 2)
        )
        figure.legend(
            entries.values(),
            entries,
            loc="outside lower center" if figure.get_layout_engine() else "lower center",
            ncols=columns,
            fontsize=8,
            frameon=False,
        )
