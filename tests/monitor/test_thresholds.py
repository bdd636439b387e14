import numpy as np
import pytest

from flightsift.flight import Channel
from flightsift.monitor.thresholds import from_the_bulk, thresholds
from flightsift.queues.peaks import Peak
from flightsift.queues.traces import Evidence, Reading

CHANNELS = (Channel("loose"), Channel("sound"))


def ordinary(count, seed=0):
    return np.random.default_rng(seed).normal(1, 0.2, count) ** 2


@pytest.mark.parametrize("rate", [0.01, 0.05])
def test_new_scores_pass_the_threshold_at_its_rate(rate):
    passed = ordinary(100_000, 1) > from_the_bulk(ordinary(20_000), rate)
    assert passed.mean() == pytest.approx(rate, rel=0.15)


def test_events_in_the_history_hardly_move_it():
    scores = ordinary(1000)
    eventful = np.concatenate([scores, np.full(80, 50.0)])
    assert from_the_bulk(eventful, 0.01) == pytest.approx(from_the_bulk(scores, 0.01), rel=0.12)


@pytest.mark.parametrize(
    ("queue", "sizes", "expected"),
    [
        ("recorder", [1.8, 2.5, 3, 4], {"recorder:loose": 4}),
        ("recorder", [2.5, 3], {}),  # too few
        ("recorder", [8, 9, 9, 10], {}),  # apart from the rest, so events
        ("flying", [1.8, 2.5, 3, 4], {}),
    ],
)
def test_only_a_fault_that_runs_on_from_the_ordinary_is_a_habit(queue, sizes, expected):
    def peak(score, column):
        return Peak("test", score, 0, 1, 0, Evidence(queue, "noisy", (Reading(column),)))

    peaks = [[peak(0.5 * score, 1)] for score in ordinary(100)] + [[peak(s, 0)] for s in sizes]
    limits, habits = thresholds(peaks, CHANNELS, 0.04)
    assert (habits, limits[queue] <= 2) == (expected, True)
    assert all(limits[habit] > max(sizes) for habit in habits)
