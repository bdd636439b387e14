"""The tests of a sensor: its level, its agreement with the others, its roughness and flatness."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from flightsift import parallel
from flightsift._internal.arrays import FloatArray, IntArray, bridge, joined, steps_of
from flightsift.envelope.rows import Peaks, Table, bounds_of, checked, moving_mean, peaks
from flightsift.envelope.statistics import FleetStatistics, Predictor

SHORT_S, LONG_S = 15, 60
LEARNT_FROM = 8_000_000  # values, which are held at once
Traces = Callable[[FleetStatistics, Table, IntArray], Iterator[tuple[str, Table]]]


def levels(series: Sequence[ArrayLike], positions: Sequence[ArrayLike]) -> Peaks:
    """Find where each channel of each series is farthest from the fleet's median.

    Parameters
    ----------
    series : list of (samples, channels) array_like
        The series, with each channel z-scored over the fleet and NaN in gaps. They may differ in
        length.
    positions : list of (samples,) array_like
        Where each sample of each series lies, such as its time or its height, in any one unit.

    Returns
    -------
    Peaks
        Each channel's worst mean over 30 samples, in standard deviations of the fleet at that
        position. The deviation is read off quantiles, so a few odd series do not widen it.

    Examples
    --------
    In series 7, the second channel is too high from sample 40 to sample 69.

    >>> import numpy as np
    >>> from flightsift import envelope
    >>> series = np.random.default_rng(0).normal(size=(20, 100, 2))
    >>> series[7, 40:70, 1] += 5
    >>> peaks = envelope.levels(series, [np.arange(100)] * 20)
    >>> np.argwhere(peaks.values > 3).tolist()
    [[7, 1]]
    >>> bool(peaks.first[7, 1] < 55 < peaks.last[7, 1])
    True
    """
    return _run(_level, series, positions)[""]


def sensor_tests(series: Sequence[ArrayLike], positions: Sequence[ArrayLike]) -> dict[str, Peaks]:
    """Run every test of a sensor on each channel of each series.

    Parameters
    ----------
    series : list of (samples, channels) array_like
        The series, with each channel z-scored over the fleet and NaN in gaps. They may differ in
        length.
    positions : list of (samples,) array_like
        Where each sample of each series lies, such as its time or its height, in any one unit.

    Returns
    -------
    dict of str to Peaks
        The peaks of each test. The tests have different scales, so pass a test's `values` to
        `surprisal` before comparing them. The first word of a key is the kind of test, and the rest
        tells its window:

        - ``level`` is the distance from the fleet's median.
        - ``agreement`` is the distance from what the other channels predict.
        - ``roughness`` and ``flatness`` are more and less movement than usual.
        - ``oscillation`` is a steady swing with a period of 4 to 12 samples.
    """
    return _run(_traces, series, positions)


def _level(fleet: FleetStatistics, x: Table, bounds: IntArray) -> Iterator[tuple[str, Table]]:
    yield "", moving_mean(fleet.deviations("level", x, 0.1), bounds, 30)


def _traces(fleet: FleetStatistics, x: Table, bounds: IntArray) -> Iterator[tuple[str, Table]]:
    def mean(table: Table, window: int) -> Table:
        return moving_mean(table, bounds, window)

    z = fleet.deviations("level", x)
    clipped = z.clip(-4, 4)  # so that one channel's fault does not become another's
    motion = _differences(x, bounds)
    slopes = fleet.deviations("slope", mean(motion, 5)).clip(-4, 4)
    capped = z.clip(-6, 6)  # or a few wild samples would set the scale for what lasts
    predictors = [clipped, slopes, mean(clipped, SHORT_S)]
    unexplained = capped - Predictor(fleet, predictors)("agreement", z)
    motion = np.abs(motion)
    motion /= fleet.once("motion", lambda: motion.mean(axis=0, dtype=float) + 1e-9)
    # In a turn or in rough air every channel strays, and that much is no fault of any one.
    context = [
        fleet.deviations("distance", np.log(mean(np.abs(z), 21) + 0.3), 0.1).clip(-3, 4),
        fleet.deviations("movement", np.log(mean(motion, 21) + 0.05), 0.1).clip(-3, 4),
        np.log(mean(np.abs(z), 81) + 0.3),
        np.abs(slopes) / 2,
        clipped,
    ]
    predict = Predictor(fleet, context)

    def in_context(name: str, table: Table) -> tuple[str, Table]:
        table = fleet.deviations(name, table)
        table /= np.exp(predict(f"{name} size", np.log(np.abs(table) + 0.3)))
        return name, fleet.deviations(f"{name} in context", table, 0.005)

    short = mean(capped, SHORT_S)
    yield in_context("level short", short)
    yield in_context("level long", mean(z, LONG_S))
    yield in_context("level against its own", short - mean(z, 4 * LONG_S))
    short = mean(unexplained, SHORT_S)
    yield in_context("agreement short", short)
    yield in_context("agreement long", mean(unexplained, LONG_S))
    yield in_context("agreement brief", short - mean(unexplained, 3 * SHORT_S))
    yield in_context("agreement mid", mean(unexplained, 33) - mean(unexplained, 99))
    for length, window in (("short", SHORT_S), ("long", 40)):
        own = fleet.deviations(f"motion {length}", np.log(mean(motion, window) + 0.02), 0.1, 0.25)
        beyond = own - Predictor(fleet, [own.clip(-3, 3)])(f"motion {length} expected", own)
        # It must be odd both for the fleet and for the day: calm air makes everything flat.
        yield f"roughness {length}", np.minimum(own, 2 * beyond).clip(0)
        yield f"flatness {length}", np.maximum(own, beyond).clip(None, 0)
    # A steady swing is like itself a period later, and its opposite half a period later.
    quick = z - mean(z, 21)
    power = mean(quick**2, 20)
    power += 2 * fleet.once("power", lambda: np.median(power, axis=0) + 1e-6)
    swings = (
        quick * (_lagged(quick, bounds, 2 * lag) - _lagged(quick, bounds, lag))
        for lag in (2, 3, 4, 6)
    )
    strongest = reduce(np.maximum, (mean(swing, 20) for swing in swings))
    yield "oscillation", (strongest / power).clip(0) ** 2


def _lagged(x: Table, bounds: IntArray, lag: int) -> Table:
    """Give the row `lag` before each, or 0 where that is in another series."""
    result = np.empty_like(x)
    result[lag:] = x[:-lag]
    result[np.minimum(bounds[:-1, None] + np.arange(lag), len(x) - 1)] = 0
    return result


def _differences(x: Table, bounds: IntArray) -> Table:
    """Give each row less the one before. A series' first row gets its second's step."""
    result = steps_of(x, 0)
    result[bounds[:-1]] = result[np.minimum(bounds[:-1] + 1, bounds[1:] - 1)]
    result[bounds[:-1][np.diff(bounds) == 1]] = 0
    return result


def _run(traces: Traces, given: Sequence[ArrayLike], at: Sequence[ArrayLike]) -> dict[str, Peaks]:
    """Learn from an even sample of the series, which is all of a small fleet, and test all."""
    series, positions = checked(given, at)
    every = min(len(series), -(-sum(x.size for x in series) // LEARNT_FROM))
    sample = range(0, len(series), every)
    rest = [i for i in range(len(series)) if i % every]
    batches = [sample, *(rest[b] for b in parallel.blocks(len(rest), parallel.batch_of(series)))]
    first, *others = (([series[i] for i in b], [positions[i] for i in b]) for b in batches)
    fleet = FleetStatistics(np.concatenate(first[1]), len(sample))
    found = [_peaks_of(traces, fleet, first[0])]
    task = partial(_peaks_of_batch, traces, fleet.at(np.empty(0)))
    found += parallel.spread(task, others, "envelope", threads=False)
    return {name: joined([b.pop(name) for b in found], [*sample, *rest]) for name in [*found[0]]}


def _peaks_of_batch(
    traces: Traces, fleet: FleetStatistics, batch: tuple[list[FloatArray], list[FloatArray]]
) -> dict[str, Peaks]:
    return _peaks_of(traces, fleet.at(np.concatenate(batch[1])), batch[0])


def _peaks_of(traces: Traces, fleet: FleetStatistics, series: list[FloatArray]) -> dict[str, Peaks]:
    x, bounds = np.concatenate(series).astype(np.float32, order="C"), bounds_of(series)
    gaps = np.isnan(x)
    found, holes = {}, np.flatnonzero(gaps)
    for name, trace in traces(fleet, _filled(x, series, fleet, gaps, bounds), bounds):
        trace.put(holes, 0)
        found[name] = peaks(trace, bounds, with_course=traces is _level)
    return found


def _filled(
    x: Table, series: list[FloatArray], fleet: FleetStatistics, gaps: np.ndarray, bounds: IntArray
) -> Table:
    """Fill each gap of `x` with the fleet's median, and the series' own moves from outside it.

    A straight line would look flat, and would upset the channels that this one predicts.
    """
    holed = np.argwhere(np.logical_or.reduceat(gaps, bounds[:-1]))
    for number, channel in holed:
        rows = slice(bounds[number], bounds[number + 1])
        x[rows, channel] = np.nan_to_num(bridge(series[number][:, channel]))
    median = fleet.median("filled", x)
    for number, channel in holed:
        rows = slice(bounds[number], bounds[number + 1])
        own, missing = series[number][:, channel] - median[rows, channel], gaps[rows, channel]
        moves = np.diff(own[~missing]) if (~missing).sum() > 1 else np.zeros(1)
        texture = np.resize(moves, missing.sum()) / np.sqrt(2)
        level = median[rows, channel] + np.nan_to_num(bridge(own))
        x[rows, channel][missing] = level[missing] + texture
    return x
