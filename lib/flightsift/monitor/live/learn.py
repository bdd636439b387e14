"""Learn the live models from a history: an alarm for each target, and SMS-VAR."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from flightsift import crossing, roles
from flightsift._internal import progress
from flightsift._internal.arrays import BoolArray, FloatArray, runs
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.monitor.live.calibrate import calibrate
from flightsift.monitor.live.inputs import Cleaner, Inputs, scaled
from flightsift.monitor.live.models import Alarm, Live, Switching
from flightsift.monitor.live.scope import fit_inputs
from flightsift.monitor.live.surprise import modes_of
from flightsift.prepare import Fleet, fit_scaling
from flightsift.prepare.align import matching, recorded_channels
from flightsift.prepare.scale import Scaling, varies
from flightsift.smsvar.fleet import SETTLING_S, fit_fleet
from flightsift.study import Study

MOST_FLIGHTS = 200
MOST_SECONDS = 60_000  # the paper finds 20,000 enough, and half of these go to the regression
MOST_MISSING = 0.1
MOST_MEASURED_S = 200_000  # to set the limits on, unless that leaves fewer flights than this:
FEWEST_MEASURED = 100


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
    flights: Sequence[Flight], history: Fleet, is_usable: BoolArray, study: Study, notes: list[str]
) -> Live:
    """Fit half of the usable flights, tune on the other half, and set limits on all unfitted."""
    sound = history.subset(np.flatnonzero(is_usable)[:MOST_FLIGHTS].tolist())
    recipe, wholes = sound.recipe, sound.recordings(flights)
    assert recipe is not None
    renamed = cache(lambda flight: recipe.renamed(flight, study))
    inputs = fit_inputs([renamed(flight) for flight in wholes], sound, study)
    replay = cache(lambda flight: _stretches(renamed(flight), inputs))
    learnt: dict[Flight, list[FloatArray]] = {}
    for flight in progress.track(list(dict.fromkeys(wholes)), "replaying"):
        wanted = _seconds(learnt.values()) < MOST_SECONDS or len(learnt) < 2
        if wanted and (long := [x for x in replay(flight) if len(x) > SETTLING_S]):
            learnt[flight] = long
    stretches = list(learnt.values())
    if len(stretches) < 2:
        raise InputError(
            f"targets: only {len(stretches)} flight(s) pass through where the alarms would "
            "apply, and 2 are needed; see crossing.band_ft"
        )
    rows = np.concatenate([x for own in stretches for x in own])
    moves = varies(np.fmin.reduce(rows), np.fmax.reduce(rows))
    usable = moves & (np.isnan(rows).mean(axis=0) <= MOST_MISSING)
    analysed = list(enumerate(inputs.channels[: len(recorded_channels(sound.channels))]))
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
            recorded_channels(sound.channels), study.crossing.features, "crossing.features"
        )
        features = [column for column in sensors if column in named]
    alarms = []
    for target in progress.track(check_targets(sound, study), "alarms"):
        try:
            if target not in sensors:
                raise InputError("it is constant, or often missing, where the alarms apply")
            alarms.append(_alarm(halves, sorted({*features, target}), target, study))
        except InputError as error:
            raise InputError(f"targets: {inputs.channels[target].name}: {error}") from error
    switching = _switching(halves[0], sensors, switches, study, notes) if switches else None

    fitted, seconds = set(list(learnt)[::2]), 0
    unfitted: list[list[FloatArray]] = []
    for flight in progress.track(list(dict.fromkeys(history.recordings(flights))), "measuring"):
        wanted = seconds < MOST_MEASURED_S or len(unfitted) < FEWEST_MEASURED
        if wanted and flight not in fitted and (own := replay(flight)):
            unfitted.append([scaled(x, scaling) for x in own])
            seconds += _seconds([own])
    return Live(inputs, scaling, *calibrate(alarms, switching, halves[0], unfitted, study, notes))


def _stretches(flight: Flight, inputs: Inputs) -> list[FloatArray]:
    """Replay a flight through the very cleaning that a stream gets, and keep what passes."""
    rows, applies = Cleaner(inputs, [channel.name for channel in flight.channels]).replay(flight)
    return [rows[a:b].copy() for a, b in runs(applies)]


def _seconds(flights: Iterable[list[FloatArray]]) -> int:
    return sum(len(x) for own in flights for x in own)


def _alarm(
    halves: list[list[list[FloatArray]]], columns: list[int], target: int, study: Study
) -> Alarm:
    training, validation = ([x[:, columns] for own in half for x in own] for half in halves)
    regression, _ = crossing.tune(training, validation, columns.index(target))
    system, settings = crossing.identify(regression.series(validation)), study.crossing
    level = crossing.level_for(system, settings.p_value)
    border = crossing.model_roc(system, level, settings.horizon_s).border_for(settings.false_alarms)
    return Alarm(tuple(columns), regression, system, level, border)


def _switching(
    fitted: list[list[FloatArray]],
    sensors: list[int],
    switches: list[int],
    study: Study,
    notes: list[str],
) -> Switching | None:
    training = [x for own in fitted for x in own]
    flights = [x[:, sensors] for x in training], [modes_of(x[:, switches]) for x in training]
    try:
        model = fit_fleet(*flights, study.seed, **dict(study.smsvar))
    except InputError as error:
        notes.append(f"There is no live SMS-VAR model: {error}.")
        return None
    return Switching(tuple(sensors), tuple(switches), model)
