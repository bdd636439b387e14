"""Learn the live models from nominal flights: an alarm for each target, and SMS-VAR."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from flightsift import crossing, progress, roles, smsvar
from flightsift.arrays import FloatArray, runs
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight
from flightsift.kc.thresholds import threshold
from flightsift.monitor.live.inputs import Gate, Inputs, Intake, seconds_of
from flightsift.prepare import Fleet, clean, fit_scaling
from flightsift.prepare.align import conform, matching
from flightsift.prepare.phases import ROLLING_KT
from flightsift.prepare.scale import Scaling, varies
from flightsift.smsvar.learn import affordable_phases
from flightsift.study import Study

MOST_FLIGHTS = 200
MOST_SECONDS = 60_000  # the paper finds 20,000 enough, and half of these go to the regression
MOST_MISSING = 0.1
SETTLING_S = 10  # for SMS-VAR to find its phase


@dataclass(frozen=True, eq=False)
class Alarm:
    """One target's models. `columns` are the regression's inputs, the target among them."""

    columns: tuple[int, ...]
    regression: crossing.Regression
    system: crossing.LinearSystem
    level: float
    border: float

    @property
    def target(self) -> int:
        return self.columns[self.regression.target]


@dataclass(frozen=True, eq=False)
class Switching:
    """An SMS-VAR model of some columns, and the threshold of its trace."""

    sensors: tuple[int, ...]
    switches: tuple[int, ...]
    model: smsvar.Model
    threshold: float


@dataclass(frozen=True, eq=False)
class Live:
    inputs: Inputs
    scaling: Scaling
    alarms: tuple[Alarm, ...]
    switching: Switching | None

    def __str__(self) -> str:
        channels, gate, lines = self.inputs.channels, self.inputs.gate, []
        for alarm in self.alarms:
            level = alarm.level * self.scaling.spread[alarm.target]
            lines.append(
                f"alarm on {channels[alarm.target].name}: a residual past {level:.3g}, "
                f"with a probability of {alarm.border:.2g} or more"
            )
        if self.switching:
            lines.append(f"SMS-VAR: a score past {self.switching.threshold:.3g}")
        if gate.altitude is not None:
            low, high = gate.band_ft
            lines.append(
                f"they apply for {channels[gate.altitude].name} from {low:,.0f} to {high:,.0f} ft"
                + (f", and not {gate.not_while}" if gate.not_while else "")
            )
        return "\n".join(lines)


def check_targets(fleet: Fleet, study: Study) -> list[int]:
    """Give the targets' columns among `_recorded`, or say what is wrong with one."""
    channels = _recorded(fleet.channels)
    targets = matching(channels, study.targets, "targets")
    for channel in (channels[target] for target in targets):
        if channel.kind == "switch" or channel.role in roles.COMPASS:
            raise InputError(
                f"targets: {channel.name} is a switch or a compass angle, and has no level"
            )
    matching(channels, study.crossing.features or (), "crossing.features")
    return targets


def learn_live(flights: Sequence[Flight], nominal: Fleet, study: Study, notes: list[str]) -> Live:
    """Fit half of the nominal flights, and tune and set thresholds on the other half."""
    nominal = nominal.subset(range(min(len(nominal), MOST_FLIGHTS)))
    wholes = nominal.recordings(flights)
    inputs = _inputs(wholes, nominal, study)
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
    analysed = list(enumerate(inputs.channels[: len(_recorded(nominal.channels))]))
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
        named = matching(_recorded(nominal.channels), study.crossing.features, "crossing.features")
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


def _recorded(derived: Sequence[Channel]) -> tuple[Channel, ...]:
    """Give the recorded channels behind a fleet's, since deriving them needs later rows."""
    channels: dict[str, Channel] = {}
    for c in derived:
        role = "altitude" if c.source and c.role == "height" else c.role
        channels.setdefault(c.recorded, replace(c, name=c.recorded, role=role, source=None))
    return tuple(channels.values())


def _inputs(wholes: Sequence[Flight], fleet: Fleet, study: Study) -> Inputs:
    assert fleet.recipe is not None
    channels = _recorded(fleet.channels)
    names = {channel.name for channel in channels}
    for c in _recorded(fleet.recipe.aligned):
        if (
            c.role in ("altitude", "height", "radio_altitude", "ground", "airspeed")
            and c.name not in names
        ):
            channels += (c,)
    cleaned = [conform(clean(flight, study.max_gap_s), channels) for flight in wholes]
    values = np.concatenate([flight.values for flight in cleaned])
    steps = np.concatenate([np.abs(np.diff(flight.values, axis=0)) for flight in cleaned])
    low, high, step = np.nan_to_num(
        [np.fmin.reduce(values), np.fmax.reduce(values), np.fmax.reduce(steps)]
    )
    segments = [
        flight.part(s.start_s - flight.start_s, s.start_s - flight.start_s + len(s))
        for flight, s in zip(cleaned, fleet.segments, strict=True)
    ]
    low, high, step = (tuple(x.tolist()) for x in (low, high, 1.5 * step))
    return Inputs(channels, low, high, step, study.max_gap_s, _gate(segments, study))


def _gate(segments: Sequence[Flight], study: Study) -> Gate:
    """Describe the history's segments by what can be told in flight."""
    values = np.concatenate([segment.values for segment in segments])
    moves = varies(np.fmin.reduce(values), np.fmax.reduce(values))

    def first(*wanted: str) -> int | None:
        return next((column for column in segments[0].columns(*wanted) if moves[column]), None)

    altitude, band = first("altitude", "height", "radio_altitude"), study.crossing.band_ft
    if band and altitude is None:
        raise InputError("crossing.band_ft: the fleet has no altitude")
    if study.segment == "whole":
        return Gate(altitude, band) if band else Gate()
    flying = []
    if (speed := first("airspeed", "ground_speed")) is not None:
        slowest = 0.7 * float(np.nanpercentile(values[:, speed], 1))
        flying.append((speed, ROLLING_KT if study.segment == "takeoff" else slowest, 1e30))
    if study.segment == "approach":
        if flag := segments[0].columns("ground"):
            state = float(np.nanmedian(values[:, flag[0]]).round())
            flying.append((flag[0], state, state))
        elif (radio := first("radio_altitude")) is not None:
            flying.append((radio, 10, 1e30))
    if altitude is None:
        return Gate(flying=tuple(flying))
    tops = [np.fmax.reduce(segment.values[:, altitude]) for segment in segments]
    band = band or (float(np.nanmin(values[:, altitude])) - 500, float(np.nanpercentile(tops, 90)))
    return Gate(
        altitude, band, "climbing" if study.segment == "approach" else "descending", tuple(flying)
    )


def _stretches(flight: Flight, inputs: Inputs) -> list[FloatArray]:
    """Replay a flight through the very cleaning that a stream gets, and keep what passes."""
    intake = Intake(inputs, [channel.name for channel in flight.channels])
    rows, applies = zip(
        *(intake.step(second.readings) for second in seconds_of(flight)), strict=True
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

    training, settings = [x for own in halves[0] for x in own], study.smsvar
    phases = min(settings.phases, affordable_phases(training, len(sensors)))
    try:
        if phases < min(2, settings.phases):
            raise InputError(f"there are too few seconds to learn phases of {len(sensors)} sensors")
        with warnings.catch_warnings(action="ignore", category=smsvar.FitWarning):
            model = smsvar.fit(
                [x[:, sensors] for x in training],
                [modes(x) for x in training],
                phases,
                study.seed,
                form=settings.form,
                noise_floor=settings.noise_floor,
                gaps=True,
            )
    except InputError as error:
        notes.append(f"There is no live SMS-VAR model: {error}.")
        return None

    def peak(x: FloatArray) -> float:
        found = smsvar.traces(model, x[:, sensors], modes(x), gaps=True)
        unsettled = np.convolve(~found.observed, np.ones(SETTLING_S))[: len(x)] > 0
        return float(getattr(found, settings.score)[~unsettled].max(initial=0))

    peaks = np.array([max(map(peak, own)) for own in halves[1]])
    limit = np.expm1(min(threshold(np.log1p(peaks), study.monitor.false_alarms, 0.1), 100))
    return Switching(tuple(sensors), tuple(switches), model, float(limit))
