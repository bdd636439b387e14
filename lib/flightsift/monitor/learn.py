"""A fleet's history to a baseline: its nominal set, and thresholds for what is not nominal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flightsift import kc
from flightsift._internal import display
from flightsift._internal.arrays import BoolArray
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight, Skipped, one_flight
from flightsift.kc.thresholds import PARTS, Calibration
from flightsift.monitor.downloads import check_groups
from flightsift.monitor.live.learn import check_targets, learn_live
from flightsift.monitor.live.models import Live
from flightsift.prepare import Fleet, fit_framing, prepare
from flightsift.prepare.align import keep_columns
from flightsift.prepare.frames import Framing
from flightsift.prepare.recipe import Recipe
from flightsift.read.recordings import FlightsLike, load
from flightsift.study import Study

FEWEST = 3
MOST = 2000  # flights to learn from, since clustering compares every two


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
        segments = self.recipe.apply(one_flight(flight), self.study)
        columns = {channel.name: column for column, channel in enumerate(segments[0].channels)}
        return keep_columns(segments, [columns[channel.name] for channel in self.channels])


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
    # A detent only repeats its sensor here, since no order of changes is looked at.
    fleet = prepare(flights, study.but(detents=[]), keep_constant=True)
    skipped = list(dict.fromkeys([*skipped, *fleet.skipped]))
    _need_enough(flights, len(fleet), skipped)
    assert fleet.recipe is not None
    study = study.but(segment=fleet.segment)
    check_groups(fleet.recipe.aligned, study)
    check_targets(fleet, study)
    framing = fit_framing(fleet, study.kc.frame_s)
    sample = fleet.subset(np.random.default_rng(study.seed).permutation(len(fleet))[:MOST].tolist())
    history = kc.cube(kc.filled(framing.all(sample)), study.kc.measure, study.kc.compressor)

    clustering = kc.cluster(kc.distance_matrix(history), study.kc.linkage)
    members = clustering.representatives(min(study.monitor.nominal, (len(sample) + 1) // 2))
    others = np.setdiff1d(np.arange(len(sample)), members)
    rejected, rate = ~clustering.nominal[others], study.monitor.false_alarms
    found = kc.calibrate(history[members], history[others], rejected, rate, study.kc.k)

    notes = [*fleet.notes, *(f"Skipped {skip}." for skip in skipped)]
    notes += _calibration_notes(sample.subset(others.tolist()), found, rate)
    live = None
    if study.targets:
        live = learn_live(flights, sample, clustering.nominal, study, notes)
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
    )


def _calibration_notes(others: Fleet, found: Calibration, rate: float) -> list[str]:
    def some(marked: BoolArray) -> str:
        ids = sorted(np.array(others.ids)[marked])
        return f"{len(ids)} flight(s) ({', '.join(ids[:5])}{', ...' * (len(ids) > 5)})"

    notes = []
    if len(others) < (enough := int(np.ceil(1 / (rate * min(PARTS.values())))) - 1):
        notes.append(
            f"With {len(others)} flight(s) outside the nominal set, the thresholds are estimates, "
            f"and false alarms may well pass {100 * rate:g}%. {enough} are needed to measure them."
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
