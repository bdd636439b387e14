"""A fleet's history to a baseline: its model, its nominal set, and their thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from flightsift import kc
from flightsift._internal import display
from flightsift._internal.arrays import BoolArray
from flightsift.discover.lenses import OTHER
from flightsift.discover.scoring import CLEAR
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight, Skipped, one_flight
from flightsift.kc.thresholds import PARTS, Calibration
from flightsift.monitor.downloads import check_groups
from flightsift.monitor.fleet_model import FleetModel, learn_model
from flightsift.monitor.live.learn import check_targets, learn_live
from flightsift.monitor.live.models import Live
from flightsift.monitor.thresholds import SHARES
from flightsift.prepare import Fleet, fit_framing
from flightsift.prepare.align import keep_channels
from flightsift.prepare.cleaned import Cleaned, clean_all
from flightsift.prepare.frames import Framing
from flightsift.prepare.pipeline import fleet_of
from flightsift.prepare.recipe import Recipe
from flightsift.queues.model import Model
from flightsift.read.recordings import FlightsLike, load
from flightsift.roles import QUEUES
from flightsift.study import Study

FEWEST = 3
MOST = 2000  # flights to learn from, since clustering compares every two
MOST_VALUES = 4_000_000  # in the nominal set's frames, which are most of a wide fleet's baseline


@dataclass(frozen=True, eq=False, repr=False)
class Baseline:
    """What is nominal in a fleet: all that is needed to judge a new flight.

    Attributes
    ----------
    study
        The settings that it was made with, by which new flights are read too.
    recipe
        How the history was prepared, and so how a new flight is.
    channels
        The channels that are judged, in the order of the frames' columns.
    framing
        How a segment becomes a frame of one length and scale.
    nominal
        The nominal set's frames, and the thresholds.
    members
        The ids of the nominal set.
    flights
        How many segments the history had.
    lengths_s
        The seconds of its shortest and longest segment.
    notes
        What its user should know.
    live
        The alarms in flight, if the study has targets.
    model
        The fleet's model that `discover` fits, with its thresholds. A baseline has none if it was
        stored in format 1 or 2, or if its study's `detectors` leave out `envelope`.
    """

    study: Study
    recipe: Recipe
    channels: tuple[Channel, ...]
    framing: Framing
    nominal: kc.Nominal
    members: tuple[str, ...]
    flights: int
    lengths_s: tuple[int, int]
    notes: tuple[str, ...]
    live: Live | None = None
    model: FleetModel | None = None

    def __repr__(self) -> str:
        return (
            f"Baseline({len(self.members)} nominal of {self.flights} {self.study.segment} "
            f"segments, {len(self.channels)} channels, {self.framing.samples} samples)"
        )

    def _repr_html_(self) -> str:
        return display.card(
            f"A baseline: {len(self.members)} nominal of {self.flights:,} "
            f"{self.study.segment} segments",
            display.text(*str(self.live or "").splitlines()),
            display.listed("Channels", (channel.name for channel in self.channels)),
            display.listed("Notes", self.notes, is_open=True),
        )

    def segments(self, flight: Flight) -> list[Flight]:
        """Prepare a new recording as the history was.

        Parameters
        ----------
        flight
            A flight as it was read. If it has no such segment, an `InputError` says why.

        Returns
        -------
        list of Flight
            Its segments, with the baseline's channels. One that it lacks is NaN.
        """
        return keep_channels(self.recipe.apply(one_flight(flight), self.study), self.channels)

    @cached_property
    def queues(self) -> FleetModel:
        """The `model` or, without one, a model of no tests whose band is the nominal set's."""
        if self.model:
            return self.model
        sensors, scaling = sum(c.kind == "sensor" for c in self.channels), self.framing.scaling
        frames = np.moveaxis(self.nominal.frames.values, 0, 2) * scaling.spread + scaling.centre
        length = max(self.recipe.usual_length, self.framing.samples)
        grid = Fleet((), self.study.lined_up).position(length)[self.framing.rows(length)]
        return FleetModel(
            Model(self.channels, {}, {}, {}, ()),
            self.channels,
            (OTHER,) * len(self.channels),
            self.recipe,
            self.study.lined_up,
            self.recipe.has_fields,
            dict.fromkeys(QUEUES, CLEAR),
            (grid, np.percentile(frames[:, :, :sensors], [10, 50, 90], axis=0)),
            (),
            np.zeros((0, 0)),
            {channel.recorded: self.study.monitor.false_alarms for channel in self.channels},
            None,
        )


def baseline(
    flights: FlightsLike,
    study: Study | None = None,
    *,
    skipped: Sequence[Skipped] = (),
    **settings: Any,
) -> Baseline:
    """Learn what is nominal from unlabelled flights, some of which may hold events.

    Parameters
    ----------
    flights
        Anything that `flightsift.load` takes: paths, DataFrames or flights.
    study
        The settings. By default, those that the flights were loaded with, or else `Study()`.
    skipped
        Other files that could not be read. They join the notes.
    **settings
        Changes to the study, such as `targets=["airspeed"]`.

    Returns
    -------
    Baseline
        What `judge` tests new flights against, and `save` stores.

    Examples
    --------
    >>> from flightsift import monitor, simulate
    >>> flights, _ = simulate.fleet(9, events={})
    >>> learnt = baseline(flights[:8])
    >>> [result.flight for result in monitor.judge(learnt, flights[8:])] == [flights[8].id]
    True
    """
    flights = load(flights, study, **settings)
    study = flights.study
    _need_enough(flights, len(flights), [*skipped, *flights.skipped])
    cleaned = clean_all(flights, study, gravity=False)
    # A detent only repeats its sensor here, since no order of changes is looked at.
    fleet = fleet_of(cleaned, study.but(detents=[]), keep_constant=True)
    skipped = list(dict.fromkeys([*skipped, *fleet.skipped]))
    _need_enough(flights, len(fleet), skipped)
    assert fleet.recipe is not None
    given, study = study, study.but(segment=fleet.segment)
    check_groups(fleet.recipe.aligned, study)
    check_targets(fleet, study)
    framing = fit_framing(fleet, study.kc.frame_s)
    sample = fleet.subset(np.random.default_rng(study.seed).permutation(len(fleet))[:MOST].tolist())
    history = kc.cube(kc.filled(framing.all(sample)), study.kc.measure, study.kc.compressor)

    clustering = kc.cluster(kc.distance_matrix(history), study.kc.linkage)
    room = max(MOST_VALUES // (framing.samples * len(fleet.channels)), 2)
    wanted = min(study.monitor.nominal, (len(sample) + 1) // 2)
    members = clustering.representatives(min(wanted, room))
    others = np.setdiff1d(np.arange(len(sample)), members)
    has_model = "envelope" in study.detectors  # as in `discover`
    rejected, rate = ~clustering.nominal[others], study.monitor.false_alarms
    rate *= SHARES["compression"] if has_model else 1
    found = kc.calibrate(history[members], history[others], rejected, rate, study.kc.k)

    notes = [*fleet.notes, *(f"Skipped {skip}." for skip in skipped)]
    notes += [f"To keep the baseline small, its nominal set has {room} flights."] * (room < wanted)
    notes += _calibration_notes(
        sample.subset(others.tolist()), found, rate, study.monitor.false_alarms
    )
    live = model = None
    if has_model:
        assert found.outside is not None
        names = [channel.recorded for channel in fleet.channels]
        rows = zip(others.tolist(), found.outside, strict=True)
        outside = {sample.ids[member]: {*compress(names, row)} for member, row in rows}
        own = given if given.every_phase else study
        model = learn_model(_sampled(cleaned, sample), own, fleet.channels, outside, notes)
    if study.targets:
        # The nominal clusters alone are too narrow: a regression on them fails on a late flap.
        is_usable = ~np.isin(np.arange(len(sample)), others[found.events])
        live = learn_live(flights, sample, is_usable, study, notes)
    lengths = [len(segment) for segment in fleet.segments]
    return Baseline(
        study,
        fleet.recipe,
        fleet.channels,
        framing,
        found.nominal,
        tuple(sample.subset(members.tolist()).ids),
        len(fleet),
        (min(lengths), max(lengths)),
        tuple(notes),
        live,
        model,
    )


def _sampled(cleaned: Cleaned, sample: Fleet) -> Cleaned:
    """Keep the recordings behind a sample of a large fleet's segments."""
    if len(cleaned.flights) <= MOST:  # and then those that have no such segment stay too
        return cleaned
    wanted = {flight.id for flight in sample.recordings(cleaned.flights)}
    kept = [flight.id in wanted for flight in cleaned.flights]
    flights, phases = [*compress(cleaned.flights, kept)], [*compress(cleaned.phases, kept)]
    return replace(cleaned, flights=flights, phases=phases)


def _calibration_notes(others: Fleet, found: Calibration, rate: float, in_all: float) -> list[str]:
    """`rate` is the compression tests' share of the false alarms, which are `in_all`."""

    def some(marked: BoolArray) -> str:
        ids = sorted(np.array(others.ids)[marked])
        return f"{len(ids)} flight(s) ({', '.join(ids[:5])}{', ...' * (len(ids) > 5)})"

    notes = []
    if len(others) < (enough := int(np.ceil(1 / (rate * min(PARTS.values())))) - 1):
        notes.append(
            "The history is too small to measure the rate of false alarms, which takes "
            f"{enough} flights outside the nominal set. With {len(others)}, the thresholds are "
            f"estimates, and false alarms may well pass {100 * in_all:g}%."
        )
    if found.events.any():
        notes.append(
            f"Taken for events: {some(found.events)}. They did not set the thresholds, and "
            "flights like them will be flagged on top of the false alarms."
        )
    habits = (found.far & ~found.events[:, None])[:, : len(others.sensor_channels)]
    for column in np.flatnonzero(habits.sum(axis=0) >= 3):
        notes.append(
            f"{others.channels[column].name} is far from usual in {some(habits[:, column])}, and "
            "its range takes them in. If these are faults, leave them out of the history."
        )
    return notes


def _need_enough(flights: Sequence[Flight], count: int, skipped: Sequence[Skipped]) -> None:
    if count < FEWEST:
        where = flights[0].file or flights[0].id if flights else "no input"
        why = "".join(f" ({len(skipped)} skipped, as {s})" for s in skipped[:1])
        raise InputError(
            f"{where}{', ...' * (len(flights) > 1)}: {count} usable flight(s){why}. A baseline "
            f"needs at least {FEWEST}, and works best with several hundred"
        )
