"""Set all the alarms' limits together, so that a chosen share of flights has any alarm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from flightsift import crossing
from flightsift._internal.arrays import FloatArray
from flightsift.crossing.alarm import probability_from
from flightsift.monitor.live.models import Alarm, Switching
from flightsift.monitor.live.surprise import Surprise, modes_of
from flightsift.study import Study

Stretches = Sequence[FloatArray]  # one flight's scaled rows, for each spell that the alarms apply

HALVINGS = 10  # of a bracket that is about one deviation of the forecast wide
LEAST_RATE = 1e-6
MARGIN = 1.1  # times the largest peak, is the least limit where the rate cannot be measured
LEAST_LOG_TRACE = 0.1
NORMAL_PEAK = 4.0  # about the largest of some thousands of normal errors
USUAL = 0.9  # a sensor's scale is the peak that this share of the fitted flights stay within


def calibrate(
    alarms: Sequence[Alarm],
    switching: Switching | None,
    fitted: Sequence[Stretches],
    unfitted: Sequence[Stretches],
    study: Study,
    notes: list[str],
) -> tuple[tuple[Alarm, ...], Switching | None]:
    """Raise the alarms' levels, and SMS-VAR's scales, until few unfitted flights would alarm."""
    peaks = [reaches(alarm, unfitted, study.crossing.horizon_s) for alarm in alarms]
    least = [alarm.level for alarm in alarms]
    if switching:
        own, others = (surprises(switching, f, study.smsvar.score) for f in (fitted, unfitted))
        usual = np.quantile(own[:, 1:], USUAL, axis=0).clip(NORMAL_PEAK)
        # The trace's peaks span many powers of ten, so its tail is continued in logarithms.
        peaks += [np.log1p(others[:, 0].clip(0, 1e30)), (others[:, 1:] / usual).max(axis=1)]
        least += [LEAST_LOG_TRACE, 1.0]
    rate = max(study.crossing.flights, LEAST_RATE)
    if len(unfitted) < (enough := int(np.ceil(len(peaks) / rate)) - 1):
        notes.append(
            f"With {len(unfitted)} flight(s) to set the live alarms on, their rate of "
            f"{100 * study.crossing.flights:g}% cannot be measured: that takes {enough:,}. Their "
            "limits are estimates, set past all those flights, so they may miss mild faults."
        )
    limits = joint_limits(np.column_stack(peaks), np.array(least), rate).tolist()
    if switching:
        *limits, trace, sensors = limits
        switching = replace(switching, scales=np.append(np.expm1(min(trace, 100)), sensors * usual))
    return tuple(replace(a, level=x) for a, x in zip(alarms, limits, strict=True)), switching


def joint_limits(peaks: FloatArray, least: FloatArray, rate: float) -> FloatArray:
    """Give limits, none below `least`, of which one more flight passes any with about that rate.

    Each is the k-th largest in its column of the (flights, alarms) peaks. A flight that is at or
    past one would have alarmed had it been left out, so k is the largest that leaves few enough.
    With too few flights for any k, each alarm gets an equal share, and its tail is extrapolated.
    """
    if (allowed := rate * (len(peaks) + 1)) < len(least):
        return np.maximum(_extrapolated(peaks, rate / len(least)), least)
    by_rank = np.maximum(np.sort(peaks, axis=0)[::-1], least)
    alarmed = np.array([(peaks >= limits).any(axis=1).sum() for limits in by_rank])
    return np.asarray(by_rank[max(int(np.sum(alarmed <= allowed)) - 1, 0)])


def _extrapolated(peaks: FloatArray, rate: float) -> FloatArray:
    """Continue the upper half of each column as an exponential tail, past the largest peak.

    For such a tail the rate is exact, however little so few peaks tell of its scale.
    """
    falling, m = np.sort(np.pad(peaks, ((0, 1), (0, 0))), axis=0)[::-1], max(len(peaks) // 2, 1)
    excess, past_base = (falling[:m] - falling[m]).sum(axis=0), (m + 1) / (len(peaks) + 1)
    limits = falling[m] + excess * ((past_base / rate) ** (1 / m) - 1)
    return np.asarray(np.maximum(limits, MARGIN * falling[0]))


def surprises(switching: Switching, flights: Sequence[Stretches], trace: str) -> FloatArray:
    """Give each flight's peak in each column of `Surprise.extend`."""

    def peak(z: FloatArray) -> FloatArray:
        y, m = z[:, switching.sensors], modes_of(z[:, switching.switches])
        return np.asarray(Surprise(switching.model, trace).extend(y, m).max(axis=0))

    return np.array([np.max([peak(z) for z in own], axis=0) for own in flights])


def reaches(alarm: Alarm, flights: Sequence[Stretches], horizon: int) -> FloatArray:
    """Give each flight the level above which the alarm, with its exact probability, stays silent.

    That probability falls as the level rises, so the level is found by bisection.
    """
    lows, *parts = zip(*(_contenders(alarm, own, horizon) for own in flights), strict=True)
    low, high = np.array(lows), np.array([x.max(initial=0) for x in parts[0]])
    flight = np.repeat(np.arange(len(flights)), [len(x) for x in parts[0]])
    bounds, states, covariances = map(np.concatenate, parts)
    for _ in range(HALVINGS):
        level = (low + high) / 2
        rows, sounds = bounds >= level[flight], np.zeros(len(flight), dtype=bool)
        if rows.any():
            seconds = states[rows], covariances[rows], level[flight[rows]]
            sounds[rows] = probability_from(alarm.system, *seconds, horizon) >= alarm.border
        alarmed = np.isin(np.arange(len(flights)), flight[sounds])
        low, high = np.where(alarmed, level, low), np.where(alarmed, high, level)
        bounds[alarmed[flight] & ~sounds] = 0  # another second of the flight reaches further
    return high


def _contenders(
    alarm: Alarm, flight: Stretches, horizon: int
) -> tuple[float, FloatArray, FloatArray, FloatArray]:
    """Give a level at which a flight surely alarms, and the seconds that may alarm above it.

    Each second has its highest possible level, its state and its covariance. The chance of a
    crossing is at least that of the likeliest step and side, and at most the sum of them all.
    """
    parts = []
    for z in flight:
        residual = alarm.regression.residual(z[:, alarm.columns])
        found, seen = crossing.kalman_filter(alarm.system, residual, gaps=True), ~np.isnan(residual)
        parts.append((found.states[seen], found.covariances[seen]))
    states, covariances = map(np.concatenate, zip(*parts, strict=True))
    mean, covariance = crossing.forecast(alarm.system, states, covariances, horizon)
    deviation = np.sqrt(covariance.diagonal(axis1=1, axis2=2))
    surely, at_most = (
        (np.abs(mean) - ndtri(chance) * deviation).max(axis=1)
        for chance in (alarm.border, alarm.border / (2 * horizon))
    )
    keep = at_most > (low := float(surely.max(initial=0)))
    return low, at_most[keep], states[keep], covariances[keep]
