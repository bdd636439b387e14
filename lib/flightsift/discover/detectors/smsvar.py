"""SMS-VAR over a fleet: one model of all the flights, and each flight's trace under it."""

from functools import partial

import numpy as np

from flightsift import parallel, smsvar
from flightsift._internal.arrays import FloatArray, IntArray, middle
from flightsift._internal.memmap import MappedList
from flightsift.discover.findings import Findings, NotApplicable
from flightsift.errors import Failure, InputError, attempt
from flightsift.prepare import Fleet
from flightsift.prepare.scale import Scaling
from flightsift.smsvar.fleet import fit_fleet, settled
from flightsift.smsvar.inference import traces_and_path
from flightsift.smsvar.scores import peaks_in
from flightsift.study import Study

MOST_MISSING = 0.25


def detect(fleet: Fleet, study: Study) -> Findings:
    if not fleet.sensor_channels:
        raise NotApplicable("there are no sensors")
    settings, whole, switches = study.smsvar, fleet.sensors, fleet.switches
    sample = fleet.sample(study.sample, study.seed)
    # A gap in one sensor silences the whole second, so a sensor full of gaps is better left out.
    missing = np.mean([np.isnan(x).mean(axis=0) for x in whole], axis=0)
    used = np.flatnonzero(missing <= MOST_MISSING)
    sensors = MappedList(fleet.scaling(whole[i]).take(used, axis=1) for i in sample)
    try:
        model = fit_fleet(sensors, [switches[i] for i in sample], study.seed, **dict(settings))
    except InputError as error:
        raise NotApplicable(str(error)) from error

    task = partial(attempt, partial(_score, model, fleet.scaling, used, settings.score))
    flights, batch = list(zip(whole, switches, strict=True)), parallel.batch_of(whole)
    scored = parallel.spread(task, flights, "smsvar", batch=batch, threads=False)
    notes, rows = [], []
    for segment, outcome in zip(fleet.segments, scored, strict=True):
        if isinstance(outcome, Failure):
            notes.append(f"{segment.id}: SMS-VAR failed on it, and scores it 0: {outcome}.")
            trace, path = np.full(len(segment), np.nan), np.zeros(len(segment), np.int64)
            outcome = 0.0, (0, len(segment) - 1), np.zeros(len(fleet.channels)), trace, path
        rows.append(outcome)
    scores, spans, shares, traces, paths = zip(*rows, strict=True)
    del notes[5:]
    if names := [fleet.channels[c].name for c in np.flatnonzero(missing > MOST_MISSING)]:
        notes.append(f"SMS-VAR left out, for their gaps: {', '.join(names)}.")
    if not model.converged:
        notes.append(f"SMS-VAR had not converged after {len(model.objective)} iterations.")
    if model.unstable:
        radius = model.spectral_radius.max()
        meaning = (
            "Sensors that drift do that, and scores that look one second ahead stand."
            if radius < 1.2
            else "One rests on few or odd seconds: try a lower smsvar.phases."
        )
        notes.append(
            f"SMS-VAR has {len(model.unstable)} unstable hidden phase(s), with eigenvalues up to "
            f"{radius:.2f}. {meaning}"
        )
    # The variances span many powers of ten. The channels come from one second, which says less
    # about what happened than the other detectors do.
    return Findings(
        np.log1p(scores),
        spans,
        np.array(shares),
        traces=traces,
        phases=paths,
        notes=notes,
        voice=0.05,
    )


def _score(
    model: smsvar.Model,
    scaling: Scaling,
    used: IntArray,
    kind: str,
    flight: tuple[FloatArray, IntArray],
) -> tuple[float, tuple[int, int], FloatArray, FloatArray, IntArray]:
    y, m = scaling(flight[0]).take(used, axis=1), flight[1]
    found, path = traces_and_path(model, y, m)
    counted = found.observed & settled(np.isnan(y.sum(axis=1)))
    trace = np.where(counted, getattr(found, kind), np.nan)
    shares, span = np.zeros(flight[0].shape[1] + m.shape[1]), (0, len(y) - 1)
    if peak := next((p for p in peaks_in(found, model, y, m, kind) if counted[p.row]), None):
        shares[used], shares[flight[0].shape[1] :] = peak.sensors, peak.switches
        span = _around(trace, peak.row)
    # Seconds in a gap count as ordinary, or they would raise the weight of the others.
    score = smsvar.score(trace) * counted[1:].mean()
    return score, span, shares, trace, path.astype(np.int8)


def _around(trace: FloatArray, peak: int) -> tuple[int, int]:
    """Widen a peak over the nearby seconds that are at least a quarter as far above the median."""
    usual = middle(trace[~np.isnan(trace)])
    high = np.flatnonzero(trace - usual >= min((trace[peak] - usual) / 4, trace[peak] - usual))
    burst = next(b for b in np.split(high, 1 + np.flatnonzero(np.diff(high) > 10)) if peak in b)
    return int(burst[0]), int(burst[-1])
