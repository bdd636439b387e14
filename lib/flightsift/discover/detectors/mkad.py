"""MKAD over a fleet: switch sequences and SAX words in, and the odd switch changes out."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import sklearn.svm  # noqa: F401, once and not in a fork too

from flightsift import mkad, parallel
from flightsift._internal.arrays import FloatArray, IntArray, joined
from flightsift.discover.findings import Change, Findings, NotApplicable, departures, span_of
from flightsift.discover.switches import fleet_changes, odd_changes
from flightsift.prepare import Fleet, sax_breakpoints
from flightsift.prepare.fleet import band_of
from flightsift.prepare.symbols import Speller, fit_speller
from flightsift.study import Study

_Batch = tuple[list[IntArray] | None, list[FloatArray]]  # some flights' switch symbols and sensors


def detect(fleet: Fleet, study: Study) -> Findings:
    settings, sample = study.mkad, fleet.sample(study.sample, study.seed)
    if (not fleet.switch_channels and settings.switch_weight == 1) or (
        not fleet.sensor_channels and settings.switch_weight == 0
    ):
        raise NotApplicable("mkad.switch_weight puts all the weight on channels that are not there")
    changes, sensors = fleet_changes(fleet), fleet.sensors

    def batch(members: Sequence[int]) -> _Batch:
        sequences = [changes[i].symbols for i in members] if fleet.switch_channels else None
        return sequences, [sensors[i] for i in members]

    sequences, sampled = batch(sample)
    spell = fit_speller(sampled, fleet.scaling, settings) if fleet.sensor_channels else None
    by_distance = settings.sensor_kernel == "sax_distance"
    model, fitted = mkad.fit(
        sequences,
        spell(sampled) if spell else None,
        nu=settings.nu,
        switch_weight=settings.switch_weight,
        breakpoints=sax_breakpoints(settings.alphabet) if by_distance else None,
    )
    rest = sorted({*range(len(fleet))} - {*sample})
    batches = [batch(members) for members in fleet.batches(rest)]
    scored = parallel.spread(partial(_score, model, spell), batches, "mkad, scoring", threads=False)
    scores = joined([fitted, *scored], [*sample, *rest])
    odd = (
        [()] * len(fleet)
        if scores.switches is None
        else odd_changes(fleet, scores.switches, sample)
    )

    def locate(member: int) -> tuple[tuple[int, int], FloatArray]:
        return _locate(fleet, member, odd[member], scores.departures[member] ** 2)

    places = [*parallel.on_forks(locate, range(len(fleet)))]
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


def _score(model: mkad.Model, spell: Speller | None, batch: _Batch) -> mkad.Scores:
    return mkad.score(model, batch[0], spell(batch[1]) if spell else None)


def _locate(
    fleet: Fleet, member: int, odd: tuple[Change, ...], weights: FloatArray
) -> tuple[tuple[int, int], FloatArray]:
    """Give the rows concerned and each channel's share. MKAD itself knows only whole flights.

    `weights` has the switch kernel's, which the odd changes divide, and then each sensor's.
    """
    segment, sensors = fleet.segments[member], weights[1:]
    names = [channel.name for channel in fleet.switch_channels]
    blamed = [change for change in odd if change.how != "out of order"] or odd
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
    outside = np.abs(departures(segment.values[:, column], band_of(fleet, member, column)))
    return span_of(outside / (outside.max() or 1)), shares
