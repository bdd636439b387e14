"""The fleet's model that `discover` fits, with all that it needs to score a flight by itself."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from flightsift._internal.arrays import FloatArray
from flightsift._internal.memmap import MappedList
from flightsift.discover import lenses, scoring
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight
from flightsift.monitor.aircraft_type import AircraftType, fit_type
from flightsift.monitor.thresholds import thresholds
from flightsift.prepare.align import matching_present
from flightsift.prepare.cleaned import Cleaned, with_gravity
from flightsift.prepare.phases import Phases
from flightsift.prepare.pipeline import fleet_of, whole_and_approaches
from flightsift.prepare.recipe import Recipe
from flightsift.prepare.trajectory import trajectory
from flightsift.queues.aircraft import Residuals
from flightsift.queues.model import Model, fit
from flightsift.queues.peaks import Peak, distinct
from flightsift.queues.recorder import Roughness
from flightsift.queues.traces import PreparedFlight
from flightsift.queues.trends import Stamp, stamp_of
from flightsift.study import SegmentName, Study


@dataclass(frozen=True, eq=False)
class FleetModel:
    """A baseline stores these fields, and those of all that they hold, so they are its format.

    Attributes
    ----------
    model : the queues' tests
    channels, lenses : the model's channels and then the history's constant ones, with their lenses
    recipe, segment : how a flight is prepared for them, and which part of it they examine
    has_heights : without them there is no `flying` queue
    thresholds : by queue, and as `queue:channel` for the history's habits
    band : the history's `Fleet.percentiles`
    stamps, levels : the history's flights, and their levels, from which the trends carry on
    odd : by recorded name, the share of the history in which a channel is out of its range
    """

    model: Model
    channels: tuple[Channel, ...]
    lenses: tuple[str, ...]
    recipe: Recipe
    segment: SegmentName
    has_heights: bool
    thresholds: dict[str, float]
    band: tuple[FloatArray, FloatArray]
    stamps: tuple[Stamp, ...]
    levels: FloatArray
    odd: dict[str, float]
    aircraft: AircraftType | None

    def prepared(self, flight: Flight, phases: Phases, study: Study) -> list[PreparedFlight]:
        """Cut a cleaned recording as the history was. If it is not of the fleet, InputError."""
        study, whole = (
            study.model_copy(update={"segment": self.segment}),
            trajectory(flight, phases),
        )
        flight = with_gravity(flight) if self.model.tests else flight
        wide = replace(self.model, channels=self.channels)
        found = [
            wide.conform(part, whole[part.start_s - flight.start_s :][: len(part)])
            for part in self.recipe.segments(flight, phases, study)
        ]
        if self.aircraft:
            self.aircraft.check(found[0])
        return found

    def score(self, prepared: PreparedFlight) -> tuple[list[Peak], FloatArray]:
        """Give a flight's peaks, strongest first, and its levels for the trends."""
        peaks, levels = scoring.score_one(self.model, (prepared.flight, prepared.trajectory))
        return _distinct(peaks, self.model.channels, self.has_heights), levels


def learn_model(
    history: Cleaned,
    study: Study,
    framed: Sequence[Channel],
    outside: Mapping[str, set[str]],
    notes: list[str],
) -> FleetModel:
    """Fit the model as `discover` does, and set its thresholds on the history's own scores.

    No test compares a flight with itself, so those scores are like a new flight's. `framed` are the
    compression tests' channels, and `outside` has those that are out of range, by flight.
    """
    history = replace(history, flights=MappedList(map(with_gravity, history.flights)))
    fleet = (
        whole_and_approaches(history, study)[0] if study.every_phase else fleet_of(history, study)
    )
    assert fleet.recipe is not None
    study = _with_known_lenses(study, fleet.channels, notes)
    with threadpool_limits(1):  # BLAS's rounding follows its threads
        model = fit(fleet, study)
        every, levels, said = scoring.score_all(model, fleet)
    for test in model.tests.values():
        if isinstance(test, Residuals | Roughness):
            test.regression.forget_folds()
    has_heights = scoring.has_heights(fleet)
    peaks = [_distinct(own, fleet.channels, has_heights) for own in every]
    limits, habits = thresholds(peaks, fleet.channels, study.monitor.false_alarms)
    notes += said + [scoring.NO_FLYING] * (not has_heights)
    if habits:
        notes.append(
            "These channels' faults recur in the history, so they flag a flight only if they are "
            f"clearly worse: {', '.join(f'{name} in {n}' for name, n in habits.items())}. "
            "To have them flagged, leave those flights out."
        )
    odd = [
        outside.get(flight, set()) | odd_channels(own, fleet.channels, limits)
        for flight, own in zip(fleet.ids, peaks, strict=True)
    ]
    counts, homes = Counter(name for own in odd for name in own), lenses.homes(fleet, study)
    modelled = {channel.recorded for channel in fleet.channels}
    channels = (*fleet.channels, *(c for c in framed if c.recorded not in modelled))
    return FleetModel(
        model,
        channels,
        tuple(homes.get(column, lenses.OTHER) for column in range(len(channels))),
        fleet.recipe,
        fleet.segment,
        has_heights,
        limits,
        fleet.percentiles,
        tuple(map(stamp_of, fleet.segments)),
        levels.astype(np.float32),
        {name: counts[name] / len(odd) for name in sorted(counts)},
        fit_type([*map(PreparedFlight, fleet.segments, fleet.trajectories)]),
    )


def _with_known_lenses(study: Study, channels: Sequence[Channel], notes: list[str]) -> Study:
    """A study's lenses may name channels that this fleet lacks, as when it serves several."""

    def is_known(word: str) -> bool:
        try:
            matching_present(channels, [word], "lenses")
        except InputError as error:
            notes.append(f"Passed over in {error}")
            return False
        return True

    known = {name: tuple(filter(is_known, words)) for name, words in study.lenses.items()}
    return study.model_copy(update={"lenses": known})


def odd_channels(
    peaks: Sequence[Peak], channels: Sequence[Channel], limits: Mapping[str, float]
) -> set[str]:
    """Name the channels that lead a peak past its queue's threshold, be it a habit or not."""
    return {channels[p.columns[0]].recorded for p in peaks if p.score > limits[p.queue]}


def _distinct(peaks: list[Peak], channels: Sequence[Channel], has_heights: bool) -> list[Peak]:
    return distinct(peaks if has_heights else scoring.without_flying(peaks), channels)
