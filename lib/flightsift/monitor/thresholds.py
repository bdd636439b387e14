"""The scores at which a finding flags its flight, from a history that has events and no labels."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

from flightsift._internal.arrays import FloatArray
from flightsift.discover.scoring import CLEAR, flight_scores
from flightsift.flight import Channel
from flightsift.queues.peaks import Peak

# Each test's share of the study's false alarms. The compression tests split theirs again.
SHARES = {"flying": 0.3, "aircraft": 0.125, "recorder": 0.125, "compression": 0.45}
NOTABLE = 2.0  # a score that deserves a look
SHORT = 50  # flights: with so many, their own scores count as much as that
# Faults have longer tails than the bulk of the scores shows.
LEAST = {"flying": CLEAR, "aircraft": NOTABLE, "recorder": NOTABLE}
BLANKS = ("absent", "blank", "gap")  # what was not recorded is told, but flags no flight
FEWEST, COMMON = 3, 0.005  # the flights, and the share of them, in which a fault is a habit
GAP = 2.0
WORSE = 1.25  # times the worst of a habit, to flag a flight


def thresholds(
    peaks: Sequence[Sequence[Peak]], channels: Sequence[Channel], false_alarms: float
) -> tuple[dict[str, float], dict[str, int]]:
    """Give the threshold of each queue and of each habit, and in how many flights each habit is.

    A habit is a channel's fault that the history shows again and again, at sizes that run on from
    the ordinary with no gap. One loose sensor would otherwise take all the false alarms. Ways of
    flying are never habits: a fast approach is an event however often it is flown.
    """
    peaks = [[peak for peak in own if can_flag(peak)] for own in peaks]
    found = {
        queue: max(from_the_bulk(scores, SHARES[queue] * false_alarms), LEAST[queue])
        for queue, scores in flight_scores(peaks).items()
    }
    clear: dict[tuple[str, str], dict[int, float]] = {}
    for flight, own in enumerate(peaks):
        for peak in sorted(own, key=lambda peak: peak.score):
            if peak.queue != "flying" and peak.score > CLEAR:
                clear.setdefault((peak.queue, _habit(peak, channels)), {})[flight] = peak.score
    habits = {}
    for (queue, habit), scores in sorted(clear.items()):
        rising = np.array([CLEAR, *sorted(scores.values())])
        count = int(np.argmax([*(rising[1:] > GAP * rising[:-1]), True]))
        if count >= max(FEWEST, COMMON * len(peaks)) and WORSE * rising[count] > found[queue]:
            found[habit], habits[habit] = WORSE * float(rising[count]), count
    return {name: round(score, 4) for name, score in found.items()}, habits


def from_the_bulk(scores: FloatArray, rate: float) -> float:
    """Give the score that a new ordinary flight passes with probability about `rate`.

    A normal is fitted to the quartiles of the scores' square roots, which neither the events nor
    the calmest flights move far. A short history's quartiles say little, so there the result
    leans on `NOTABLE`, which it can because an ordinary flight's worst scores 1 in any fleet.
    """
    low, high = np.quantile(np.sqrt(scores), [0.25, 0.75])
    cut = (low + high) / 2 + stats.norm.isf(rate) * (high - low) / (2 * stats.norm.ppf(0.75))
    trust = len(scores) ** 2 / (len(scores) ** 2 + SHORT**2)
    return float(trust * max(cut, 0) ** 2 + (1 - trust) * NOTABLE)


def can_flag(peak: Peak) -> bool:
    return peak.evidence.what not in BLANKS


def threshold_of(peak: Peak, channels: Sequence[Channel], known: Mapping[str, float]) -> float:
    return known.get(_habit(peak, channels), known[peak.queue])


def _habit(peak: Peak, channels: Sequence[Channel]) -> str:
    return f"{peak.queue}:{channels[peak.columns[0]].recorded}"
