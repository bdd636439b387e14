"""MKAD over a fleet: switch sequences and SAX words in, and the odd switch changes out."""

import warnings

import numpy as np

from flightsift import mkad
from flightsift.arrays import FloatArray, IntArray
from flightsift.discover.findings import Change, Findings, NotApplicable, departures, span_of
from flightsift.discover.switches import fleet_changes, odd_changes
from flightsift.prepare import Fleet, fit_scaling, sax, sax_breakpoints, window_means
from flightsift.study import MkadSettings, Study


def detect(fleet: Fleet, study: Study) -> Findings:
    settings = study.mkad
    changes = fleet_changes(fleet)
    sequences = [c.symbols for c in changes] if fleet.switch_channels else None
    words = sax_words(fleet, settings) if fleet.sensor_channels else None
    if (sequences is None and settings.switch_weight == 1) or (
        words is None and settings.switch_weight == 0
    ):
        raise NotApplicable("mkad.switch_weight puts all the weight on channels that are not there")
    by_distance = settings.sensor_kernel == "sax_distance"
    _, scores = mkad.fit(
        sequences,
        words,
        nu=settings.nu,
        switch_weight=settings.switch_weight,
        breakpoints=sax_breakpoints(settings.alphabet) if by_distance else None,
    )
    odd = (
        [()] * len(fleet)
        if scores.switches is None
        else odd_changes(fleet, changes, scores.switches)
    )

    places = [_locate(fleet, i, odd[i], scores.departures[i] ** 2) for i in range(len(fleet))]
    columns = {
        "switches": scores.switches,
        "sensors": scores.sensors,
        "switch_share": scores.switch_share,
    }
    return Findings(
        scores.total,
        [span for span, _ in places],
        np.array([shares for _, shares in places]),
        changes=odd,
        columns={name: column for name, column in columns.items() if column is not None},
    )


def _locate(
    fleet: Fleet, member: int, odd: tuple[Change, ...], weights: FloatArray
) -> tuple[tuple[int, int], FloatArray]:
    """Give the rows concerned and each channel's share. MKAD itself knows only whole flights.

    `weights` has the switch kernel's, which the odd changes divide, and then each sensor's.
    """
    segment, sensors = fleet.segments[member], weights[1:]
    names = [channel.name for channel in fleet.switch_channels]
    blamed = [change for change in odd if change.verdict != "out of order"] or odd
    counts = np.zeros(len(names))
    for order, change in enumerate(blamed):  # among equals, the earlier is likelier the cause
        counts[names.index(change.switch)] += 1 - 0.1 * order / len(blamed)
    switches = weights[0] * counts / (counts.sum() or 1)
    shares = np.concatenate([sensors, switches])
    if switches.max(initial=0) > sensors.max(initial=0):
        rows = [c.second - segment.start_s for c in blamed if c.switch == names[switches.argmax()]]
        return (min(rows), max(rows)), shares
    if not sensors.any():
        return (0, len(segment) - 1), shares
    column = int(sensors.argmax())
    outside = np.abs(departures(segment.values[:, column], fleet.band(member)[:, :, column]))
    return span_of(outside / (outside.max() or 1)), shares


def sax_words(fleet: Fleet, settings: MkadSettings) -> IntArray:
    """Give (flights, word length, sensors) symbols. A window in a gap gets the fleet's median.

    Every word is as long, whatever the segment's length, or nLCS would mostly measure length.
    """
    scaling = fit_scaling(fleet.sensors)
    means = np.stack([window_means(scaling(x), settings.word_length) for x in fleet.sensors])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a gap in every flight
        usual = np.nan_to_num(np.nanmedian(means, axis=0))
    return sax(np.where(np.isnan(means), usual, means), settings.alphabet)
