"""A fleet's history to a baseline: its nominal set, and thresholds for what is not nominal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flightsift import kc
from flightsift.errors import InputError
from flightsift.flight import Channel, Flight, Skipped
from flightsift.monitor.downloads import check_groups
from flightsift.prepare import fit_framing, prepare
from flightsift.prepare.align import keep_columns
from flightsift.prepare.frames import Framing
from flightsift.prepare.recipe import Recipe, prepare_like
from flightsift.study import Study

FEWEST = 3
MOST_CLUSTERED = 2000  # clustering compares every two flights


@dataclass(frozen=True, eq=False, repr=False)
class Baseline:
    """All that is needed to judge a new flight.

    Attributes
    ----------
    channels : those that are judged, in the order of the frames' columns
    members : the ids of the nominal set
    flights : how many segments the history had
    lengths_s : its shortest and longest segment
    notes : what its user should know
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

    def __repr__(self) -> str:
        return (
            f"Baseline({len(self.members)} nominal of {self.flights} {self.study.segment} "
            f"segments, {len(self.channels)} channels, {self.framing.samples} samples)"
        )

    def segments(self, flight: Flight) -> list[Flight]:
        """Prepare a new recording as the history was. If it has no such segment, InputError."""
        segments = prepare_like(flight, self.recipe, self.study)
        columns = {channel.name: column for column, channel in enumerate(segments[0].channels)}
        return keep_columns(segments, [columns[channel.name] for channel in self.channels])


def baseline(
    flights: Sequence[Flight], study: Study | None = None, *, skipped: Sequence[Skipped] = ()
) -> Baseline:
    """Learn what is nominal from unlabelled flights, some of which may hold events.

    `skipped` are the files that could not be read. They join the notes.
    """
    study = study or Study()
    _need_enough(flights, len(flights))
    # A detent only repeats its sensor here, since no order of changes is looked at.
    fleet = prepare(flights, study.but(detents=[]), keep_constant=True)
    _need_enough(flights, len(fleet))
    assert fleet.recipe is not None
    study = study.but(segment=fleet.segment)
    check_groups(fleet.recipe.aligned, study)
    framing = fit_framing(fleet, study.kc.frame_s)
    frames = kc.filled(framing.all(fleet))
    history = kc.cube(frames, study.kc.measure, study.kc.compressor)

    sample = np.sort(np.random.default_rng(study.seed).permutation(len(fleet))[:MOST_CLUSTERED])
    clustering = kc.cluster(kc.distance_matrix(history[sample]), study.kc.linkage)
    members = sample[clustering.representatives(min(study.monitor.nominal, (len(fleet) + 1) // 2))]
    others = np.setdiff1d(np.arange(len(fleet)), members)
    rate = study.monitor.false_alarms
    nominal, tolerated = kc.fit_nominal(history[members], history[others], rate, study.kc.k)

    notes = [*fleet.notes, *(f"Skipped {s.file}: {s.reason}." for s in (*skipped, *fleet.skipped))]
    if len(others) < (enough := int(np.ceil(1 / rate))):
        notes.append(
            f"With {len(others)} flight(s) outside the nominal set, the thresholds for "
            f"{100 * rate:g}% false alarms are estimates. {enough} are needed to measure them."
        )
    for column in np.flatnonzero(tolerated.any(axis=0)):
        far = sorted(fleet.ids[member] for member in others[tolerated[:, column]])
        notes.append(
            f"{fleet.channels[column].name} is far from usual in {len(far)} flights, too many to "
            f"flag, so its range takes them in: {', '.join(far[:5])}{', ...' * (len(far) > 5)}. "
            "If these are faults, leave them out of the history, or raise monitor.false_alarms."
        )
    lengths = [len(segment) for segment in fleet.segments]
    return Baseline(
        study,
        fleet.recipe,
        fleet.channels,
        framing,
        nominal,
        tuple(fleet.ids[member] for member in members),
        len(fleet),
        (min(lengths), max(lengths)),
        tuple(notes),
    )


def _need_enough(flights: Sequence[Flight], count: int) -> None:
    if count < FEWEST:
        where = flights[0].file or flights[0].id if flights else "no input"
        raise InputError(
            f"{where}{', ...' * (len(flights) > 1)}: {count} usable flight(s). A baseline needs at "
            f"least {FEWEST}, and works best with several hundred"
        )
