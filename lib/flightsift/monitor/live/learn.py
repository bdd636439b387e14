"""Learn the live models from nominal flights: an alarm for each target, and SMS-VAR."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from flightsift import crossing, roles, smsvar
from flightsift._internal import progress
from flightsift._internal.arrays import BoolArray, FloatArray, runs
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.kc.thresholds import threshold
from flightsift.monitor.live.inputs import Cleaner, Inputs, seconds_of
from flightsift.monitor.live.models import Alarm, Live, Switching
from flightsift.monitor.live.scope import fit_inputs
from flightsift.prepare import Fleet, fit_scaling
from flightsift.prepare.align import matching, recorded_channels
from flightsift.prepare.scale import Scaling, varies
from flightsift.smsvar.fleet import SETTLING_S, fit_fleet, settled
from flightsift.study import Study

MOST_FLIGHTS = 200
MOST_SECONDS = 60_000  # the paper finds 20,000 enough, and half of these go to the regression
MOST_MISSING = 0.1


def check_targets(fleet: Fleet, study: Study) -> list[int]:
    """Give the targets' columns among `recorded_channels`, or say what is wrong with one."""
    channels = recorded_channels(fleet.channels)
    targets = matching(channels, study.targets, "targets")
    for channel in (channels[target] for target in targets):
        if channel.kind == "switch" or channel.role in roles.COMPASS:
            raise InputError(
                f"targets: {channel.name} is a switch or a compass angle, and has no level"
            )
    matching(channels, study.crossing.features or (), "crossing.features")
    return targets


def learn_live(
    flights: Sequence[Flight], history: Fleet, is_nominal: BoolArray, study: Study, notes: list[str]
) -> Live:
    """Fit half of the nominal flights, and tune and set thresholds on the other half."""
    nominal = history.subset(np.flatnonzero(is_nominal)[:MOST_FLIGHTS].tolist())
    wholes = nominal.recordings(flights)
    assert nominal.recipe is not None
    renamed = {flight: nominal.recipe.renamed(flight, study) for flight in wholes}
    wholes = [renamed[flight] for flight in wholes]
    inputs = fit_inputs(wholes, nominal, study)
    stretches: list[list[FloatArray]] = []
    for flight in progress.track(list(dict.fromkeys(wholes)), "replaying"):
        if sum(len(x) for own in stretches for x in own) < MOST_SECONDS or len(stretches) < 2:
            stretches += filter(None, [_stretches(flight, inputs)])
    if len(stretches) < 2:
        raise InputError(
            f"targets: only {len(stretches)} nominal flight(s) pass through where the alarms would "
            "apply, and 2 are needed; see crossing.band_ft"
        )
    rows = np.concatenate([x for own in stretches for x in own])
    moves = varies(np.fmin.reduce(rows), np.fmax.reduce(rows))
    usable = moves & (np.isnan(rows).mean(axis=0) <= MOST_MISSING)
    analysed = list(enumerate(inputs.channels[: len(recorded_channels(nominal.channels))]))
    sensors = [
        i for i, c in analysed if usable[i] and c.kind == "sensor" and c.role not in roles.COMPASS
    ]
    switches = [i for i, c in analysed if usable[i] and c.kind == "switch"]
    scaling = fit_scaling([rows])
    is_switch = np.array([channel.kind == "switch" for channel in inputs.channels])
    scaling = Scaling(
        np.where(is_switch, 0, scaling.centre), np.where(is_switch, 1, scaling.spread)
    )
    halves = [[[scaling(x) for x in own] for own in stretches[half::2]] for half in (0, 1)]

    features = sensors
    if study.crossing.features is not None:
        named = matching(
            recorded_channels(nominal.channels), study.crossing.features, "crossing.features"
        )
        features = [column for column in sensors if column in named]
    alarms = []
    for target in progress.track(check_targets(nominal, study), "alarms"):
        try:
            if target not in sensors:
                raise InputError("it is constant, or often missing, where the alarms apply")
            alarms.append(_alarm(halves, sorted({*features, target}), target, study))
        except InputError as error:
            raise InputError(f"targets: {inputs.channels[target].name}: {error}") from error
    switching = _switching(halves, sensors, switches, study, notes) if switches else None
    return Live(inputs, scaling, tuple(alarms), switching)


def _stretches(flight: Flight, inputs: Inputs) -> list[FloatArray]:
    """Replay a flight through the very cleaning that a stream gets, and keep what passes."""
    cleaner = Cleaner(inputs, [channel.name for channel in flight.channels])
    rows, applies = zip(
        *(cleaner.step(second.readings) for second in seconds_of(flight)), strict=True
    )
    return [np.array(rows[a:b]) for a, b in runs(np.array(applies)) if b - a > SETTLING_S]


def _alarm(
    halves: list[list[list[FloatArray]]], columns: list[int], target: int, study: Study
) -> Alarm:
    training, validation = ([x[:, columns] for own in half for x in own] for half in halves)
    regression, _ = crossing.tune(training, validation, columns.index(target))
    system, settings = crossing.identify(regression.series(validation)), study.crossing
    level = crossing.level_for(system, settings.p_value)
    border = crossing.model_roc(system, level, settings.horizon_s).border_for(settings.false_alarms)

    def reach(y: FloatArray) -> float:
        """Give the level below which the closed form would alarm at some second."""
        state = crossing.kalman_filter(system, y)
        mean, covariance = crossing.forecast(
            system, state.states, state.covariances, settings.horizon_s
        )
        deviation = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
        return float((np.abs(mean) - special.ndtri(border) * deviation).max())

    # Real residuals have longer tails than the model's, so the flights themselves bound the level.
    residuals = (regression.series([x[:, columns] for x in own]) for own in halves[1])
    reaches = [max(map(reach, own), default=0) for own in residuals]
    level = max(level, crossing.empirical_threshold(reaches, settings.flights))
    return Alarm(tuple(columns), regression, system, level, border)


def _switching(
    halves: list[list[list[FloatArray]]],
    sensors: list[int],
    switches: list[int],
    study: Study,
    notes: list[str],
) -> Switching | None:
    def modes(x: FloatArray) -> np.ndarray:
        return np.nan_to_num(x[:, switches], nan=-1).astype(np.int64)

    training = [x for own in halves[0] for x in own]
    flights = [x[:, sensors] for x in training], [modes(x) for x in training]
    try:
        model = fit_fleet(*flights, study.seed, **dict(study.smsvar))
    except InputError as error:
        notes.append(f"There is no live SMS-VAR model: {error}.")
        return None

    def peak(x: FloatArray) -> float:
        found = smsvar.traces(model, x[:, sensors], modes(x), gaps=True)
        return float(getattr(found, study.smsvar.score)[settled(~found.observed)].max(initial=0))

    peaks = np.array([max(map(peak, own)) for own in halves[1]])
    limit = np.expm1(min(threshold(np.log1p(peaks), study.monitor.false_alarms, 0.1), 100))
    return Switching(tuple(sensors), tuple(switches), model, float(limit))
