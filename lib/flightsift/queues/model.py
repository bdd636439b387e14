"""A fleet's model: fitted on a sample of bounded size, it then scores any flight by itself."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from flightsift import parallel, roles
from flightsift._internal import progress
from flightsift._internal.arrays import FloatArray, quantiles
from flightsift.errors import Failure, attempt
from flightsift.flight import Channel, Flight
from flightsift.prepare import Fleet
from flightsift.prepare.align import matching_present
from flightsift.prepare.trajectory import APPROACH, TAKEOFF, Trajectory
from flightsift.queues import recorder
from flightsift.queues.aircraft import Residuals
from flightsift.queues.columns import CannotTest
from flightsift.queues.energy import Energy
from flightsift.queues.flying import GoArounds, Neighbours, Speed, Swings
from flightsift.queues.peaks import Peak, peaks
from flightsift.queues.traces import PreparedFlight, Test
from flightsift.study import Study

MOST_FLIGHTS, MOST_SECONDS = 600, 300_000  # in the sample


@dataclass(frozen=True, eq=False)
class Model:
    """`usual` has, for each test's measures, the size that scores 1.

    `numbers` knows the sample's flights by their digests, since a new flight may reuse an id.
    """

    channels: tuple[Channel, ...]
    tests: dict[str, Test]
    usual: dict[str, FloatArray]
    numbers: dict[str, int]
    notes: tuple[str, ...]

    def conform(self, flight: Flight, trajectory: Trajectory) -> PreparedFlight:
        """Give a prepared flight the model's channels. It is never compared with itself."""
        if flight.channels != self.channels:
            own = {c.name: x for c, x in zip(flight.channels, flight.values.T, strict=True)}
            columns = [own.get(c.name, np.full(len(flight), np.nan)) for c in self.channels]
            flight = replace(flight, values=np.column_stack(columns), channels=self.channels)
        return PreparedFlight(flight, trajectory, self.numbers.get(flight.digest().hex(), -1))

    def score(self, prepared: PreparedFlight) -> list[Peak]:
        """Give each test's highest peak in a flight, and any others that count."""
        return [
            peak
            for name, test in self.tests.items()
            for peak in peaks(name, test(prepared), self.usual[name], len(prepared))
        ]

    @property
    def residuals(self) -> Residuals | None:
        """The test whose levels, flight after flight, are the trends."""
        return test if isinstance(test := self.tests.get("residuals"), Residuals) else None


@progress.step("learning what is usual")
def fit(fleet: Fleet, study: Study) -> Model:
    """Learn what is usual. A test that the fleet has no channels for is left out."""
    drawn = np.random.default_rng(study.seed).permutation(len(fleet))[:MOST_FLIGHTS]
    seconds = np.cumsum([len(fleet.segments[member]) for member in drawn])
    members = sorted(drawn[: max(20, int((seconds <= MOST_SECONDS).sum()))])
    flights = [
        PreparedFlight(fleet.segments[m], fleet.trajectories[m], n) for n, m in enumerate(members)
    ]
    lens = matching_present(fleet.channels, study.lenses.get("energy", ()), "lenses.energy")
    lens = [c for c in lens if roles.purpose(fleet.channels[c].role) != "context"]
    makers: dict[str, Callable[[Sequence[PreparedFlight]], Test]] = {
        "neighbours": Neighbours,
        "speed": Speed,
        "swings": Swings,
        "go-arounds": GoArounds,
        "energy on approach": partial(Energy, lens=lens, phase=APPROACH),
        "energy on take-off": partial(Energy, lens=lens, phase=TAKEOFF),
        "residuals": Residuals,
        "frozen": recorder.Frozen,
        "blank": recorder.Blank,
        "invalid": recorder.Invalid,
        "impossible": recorder.Impossible,
        "jumps": recorder.Jumps,
        "roughness": recorder.Roughness,
    }
    tests, usual, notes = {}, {}, []
    jobs = [partial(_tried, make, flights) for make in makers.values()]
    outcomes = parallel.side_by_side(jobs, sum(f.flight.values.size for f in flights))
    for name, (first, outcome) in zip(makers, outcomes, strict=True):
        notes += [f"Fitting the test of {name} failed: {first}."] if first else []
        if isinstance(outcome, tuple):
            tests[name], usual[name] = outcome
    numbers = {prepared.flight.digest().hex(): prepared.number for prepared in flights}
    return Model(fleet.channels, tests, usual, numbers, tuple(notes))


def _tried(
    make: Callable[[Sequence[PreparedFlight]], Test], flights: list[PreparedFlight]
) -> tuple[str, object]:
    """Give any first failure, and the outcome. One flight may be at fault, so halves are tried."""
    failures: list[str] = []
    for part in (flights, flights[::2], flights[1::2]):
        if not isinstance(outcome := attempt(_fitted, make, part), Failure):
            break
        failures.append(outcome)
    return next(iter(failures), ""), outcome


def _fitted(
    make: Callable[[Sequence[PreparedFlight]], Test], flights: list[PreparedFlight]
) -> tuple[Test, FloatArray] | None:
    with suppress(CannotTest):
        test = make(flights)
        traces = (attempt(test, prepared) for prepared in flights)
        worst = [trace.sizes.max(axis=0) for trace in traces if not isinstance(trace, Failure)]
        return test, usual_worst(np.array(worst), test.least, test.common)
    return None


def usual_worst(worst: FloatArray, least: float, common: float) -> FloatArray:
    """Give the size that scores 1 in each measure, from (flights, measures) of worst sizes.

    With one measure, that is the median flight's. Many are first put on a par, by the size that
    only a few flights pass, so that a restless channel does not outscore a quiet one. That size is
    then raised until the median flight's worst of them all scores no more than 1.
    """
    if worst.shape[1] == 1:
        return np.asarray(np.maximum(np.median(worst, axis=0), least))
    few = float(np.clip(2.5 / len(worst), common, 0.4))
    high = np.maximum(quantiles(worst, [1 - few])[0], least)
    return np.asarray(high * max(np.median((worst / high).max(axis=1)), 1))
