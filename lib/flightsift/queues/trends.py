"""A level that shifts or drifts over one tail's flights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from flightsift._internal.arrays import FloatArray, runs
from flightsift.flight import Flight
from flightsift.prepare.trajectory import Trajectory
from flightsift.queues import summaries
from flightsift.queues.aircraft import sibling_group
from flightsift.queues.model import Model
from flightsift.queues.peaks import Peak
from flightsift.queues.series import deviation
from flightsift.queues.traces import Evidence, Reading

FEWEST = 3  # flights on each side of the change
ONSETS = 60  # tried at once, and then again around the best
CLEAR = 5.0  # deviations from flight to flight: a change of this size scores 1


@dataclass(frozen=True)
class Trend:
    """`members` are the flights from the one where it began. `change` is in the channel's unit."""

    measure: int
    what: str
    members: list[int]
    change: float
    scatter: float

    @property
    def score(self) -> float:
        return abs(self.change) / (CLEAR * self.scatter)


@dataclass(frozen=True, order=True)
class Stamp:
    """Which aircraft a flight was of, and when. Stamps sort by tail and then by time."""

    tail: str
    date: str
    time: str
    clock_s: int
    flight: str


def stamp_of(flight: Flight) -> Stamp:
    tail, date, time = (flight.facts.get(fact, "") for fact in ("tail", "date", "time"))
    return Stamp(tail, date, time, flight.clock_s or 0, flight.id)


def histories(stamps: Sequence[Stamp]) -> list[list[int]]:
    """List each tail's dated flights in order of time. Those with no tail count as one aircraft."""
    tails: dict[str, list[int]] = {}
    for member in sorted(range(len(stamps)), key=stamps.__getitem__):
        if stamps[member].date[:4].isdecimal():
            tails.setdefault(stamps[member].tail, []).append(member)
    return list(tails.values())


def trends_of(
    model: Model, stamps: Sequence[Stamp], levels: FloatArray
) -> Iterator[tuple[int, Trend]]:
    """Give each tail's trends with their columns, and only the clearest among siblings."""
    if (test := model.residuals) is None:
        return
    for members in histories(stamps):
        told = set[str]()
        for trend in sorted(trends(levels, members, test.least_change), key=lambda t: -t.score):
            group = sibling_group(model.channels[column := test.columns[trend.measure]])
            if test.queues[trend.measure] == "aircraft" and group not in told:
                told.add(group)
                yield column, trend


def trend_peak(model: Model, column: int, trend: Trend, since: str, flown: Trajectory) -> Peak:
    """Tell of a trend as a finding that lasts one whole flight."""
    channel = model.channels[column]
    change, usual = (
        summaries.amount(x, channel, trend.scatter) for x in (abs(trend.change), 2 * trend.scatter)
    )
    text = (
        f"{since}, {summaries.name(channel)} "
        f"{'has shifted' if trend.what == 'shift' else 'drifts'} "
        f"{'up' if trend.change > 0 else 'down'} by {change} against what is expected, "
        f"over {len(trend.members)} flights. Between flights it usually varies by {usual}"
    )
    start, end = np.flatnonzero(flown.in_the_air)[[0, -1]].tolist()
    evidence = Evidence("aircraft", trend.what, (Reading(column, trend.change, 0, 0),), text)
    return Peak("trend", trend.score, start, end, (start + end) // 2, evidence)


def trends(offsets: FloatArray, members: list[int], floor: FloatArray) -> Iterator[Trend]:
    """Fit a step, a ramp and any spells that ended to each column of (flights, measures)."""
    for measure, column in enumerate(offsets[members].T):
        known = np.flatnonzero(~np.isnan(column))
        if len(known) < 2 * FEWEST:
            continue
        x = column[known]
        smoothed = ndimage.median_filter(x, 3, mode="mirror")  # one odd flight is no trend
        onsets = np.arange(FEWEST, len(x) - FEWEST + 1)
        stride = 1 + len(onsets) // ONSETS
        _, what, onset = min(_fits(smoothed, onsets[::stride]))
        _, what, onset = min(_fits(smoothed, onsets[np.abs(onsets - onset) < stride]))
        shapes = [(what, _shape(what, onset, len(x)))]
        away = smoothed - np.median(x)
        far = CLEAR * np.hypot(deviation(x[:, None])[0], floor[measure])
        for start, stop in (*runs(away > far), *runs(away < -far)):
            if stop - start >= FEWEST and start >= FEWEST and stop < len(x):
                spell = _shape("shift", start, len(x)) - _shape("shift", stop, len(x))
                shapes.append(("shift", spell))
        flights = np.array(members)[known]
        found = [_trend(measure, *shape, x, flights, floor[measure]) for shape in shapes]
        best = max(found, key=lambda trend: trend.score * len(trend.members) ** 0.25)
        if best.score >= 1:
            yield best


def _trend(
    measure: int, what: str, shape: FloatArray, x: FloatArray, flights: np.ndarray, floor: float
) -> Trend:
    late = shape > 0.7 * shape.max()
    change = float(np.median(x[late]) - np.median(x[shape == 0]))
    left = (x - change * shape / np.median(shape[late]))[:, None]
    scatter = np.hypot(deviation(left)[0], floor) * (1 + 2 / len(x))  # a few flights' is unsure
    return Trend(measure, what, flights[shape > 0].tolist(), change, float(scatter))


def _shape(what: str, onset: int, count: int) -> FloatArray:
    since = np.arange(count) - onset + 1.0
    return np.asarray(1.0 * (since > 0) if what == "shift" else since.clip(0))


def _fits(x: FloatArray, onsets: np.ndarray) -> Iterator[tuple[float, str, int]]:
    """Give each model's squared error, less that of a constant."""
    for onset in onsets.tolist():
        for what in ("shift", "drift"):
            shape = _shape(what, onset, len(x))
            shape -= shape.mean()
            yield -float((shape @ x) ** 2 / (shape @ shape)), what, onset
