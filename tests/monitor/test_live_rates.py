import numpy as np
import pytest

import flightsift
from flightsift import monitor
from flightsift.monitor.live.calibrate import joint_limits


def mean_rate(flights, copies, rate):
    """Give the true chance of any alarm, over many histories of three exponential peaks.

    Each is there `copies` times, as with targets that always alarm together.
    """
    rng, chances = np.random.default_rng(0), []
    for _ in range(200):
        peaks = rng.exponential(size=(flights, 3)).repeat(copies, axis=1)
        limits = joint_limits(peaks, np.zeros(3 * copies), rate)[::copies]
        chances.append(1 - np.prod(1 - np.exp(-limits)))
    return np.mean(chances)


@pytest.mark.parametrize("copies", [1, 2])
def test_all_the_alarms_together_keep_the_rate(copies):
    assert 0.085 < mean_rate(200, copies, 0.1) < 0.105


@pytest.mark.parametrize("flights", [4, 10, 25])
def test_a_small_history_errs_on_the_quiet_side(flights):
    assert 0.01 < mean_rate(flights, 1, 0.1) < 0.105


def test_an_alarm_that_its_least_limit_silences_leaves_its_share_to_the_others():
    peaks = np.column_stack([np.arange(99.0), np.arange(99.0)[::-1]])
    assert joint_limits(peaks, np.array([0, 500]), 0.1).tolist() == [89, 500]


@pytest.mark.slow
@pytest.mark.nasa
def test_few_nominal_approaches_alarm_and_a_drift_does(real):
    file, targets = real / "approaches/tail652_comp.npz", ["airspeed", "pitch"]
    flights, labels = flightsift.load(file), np.load(file)["label"].ravel()
    order = np.random.default_rng(0).permutation(len(flights))
    baseline = monitor.baseline([flights[i] for i in order[:500]], targets=targets)
    nominal = [flights[i] for i in order[500:] if labels[i] == 0][:500]

    def alarmed(some):
        return np.mean([any(n.alarm for n in monitor.watch(baseline, flight)) for flight in some])

    assert 0.03 < alarmed(nominal) <= 0.13
    for flight in nominal[:50]:
        flight["CAS"][60:] += 0.5 * np.arange(100)
    assert alarmed(nominal[:50]) >= 0.9
