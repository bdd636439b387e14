import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flightsift import kc
from flightsift.kc.online import ks_statistic
from flightsift.kc.thresholds import threshold

samples = st.lists(st.integers(0, 9), min_size=2, max_size=20).map(np.array)


def frames(count, seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(count, 40, 6)) * rng.lognormal(0, 0.1, (count, 1, 6))


def calibrated(others, rejected=0, rate=0.1):
    marks = np.arange(len(others)) < rejected
    return kc.calibrate(kc.cube(frames(30, 0)), kc.cube(others), marks, rate)


def share_failed(nominal, new, present=None):
    cube = kc.cube(new)
    return np.mean([bool(nominal.judge(cube[i : i + 1], present).failed) for i in range(len(new))])


@given(samples, samples)
def test_the_ks_statistic_is_scipys_one_sided_one(new, among):
    expected = stats.ks_2samp(among, new, "greater", method="asymp").statistic
    assert ks_statistic(new[None], among)[0] == pytest.approx(expected)


def test_the_distance_test_is_the_reports():
    nominal, new = frames(30, 0), frames(1, 5)

    def distance(a, b):
        return np.linalg.norm(
            [kc.cidm(x, y, resolution=1 / 16) for x, y in zip(a.T, b.T, strict=True)]
        )

    widest = max(distance(a, b) for a, b in itertools.combinations(nominal, 2))
    found = calibrated(frames(20, 1)).nominal.judge(kc.cube(new)).statistics["distance"]
    assert found == pytest.approx(min(distance(new[0], a) for a in nominal) - widest, abs=1e-5)


@pytest.mark.parametrize(("count", "rate"), [(199, 0.05), (30, 0.01)])
def test_a_threshold_gives_its_rate_on_a_known_distribution(count, rate):
    draws = np.random.default_rng(0).exponential(size=(2000, count))
    achieved = np.mean([np.exp(-threshold(x, rate)) for x in draws])
    assert achieved == pytest.approx(rate, rel=0.05 if rate * count > 1 else 0.3)


@pytest.mark.parametrize("present", [None, np.arange(6) > 1])
def test_new_flights_fail_at_most_at_the_stated_rate(present):
    assert 0.02 < share_failed(calibrated(frames(400, 1)).nominal, frames(400, 2), present) <= 0.11


def test_events_in_the_history_do_not_hide_the_next():
    history, new = frames(200, 1), frames(20, 2)
    history[:4, :, 0], history[4:8, :, 1], new[:, :, 0] = 0, 3, 0
    found = calibrated(history, rejected=12, rate=0.04)
    assert np.flatnonzero(found.events).tolist() == list(range(8))
    assert share_failed(found.nominal, new) == 1


def test_a_channel_with_a_habit_neither_raises_alarms_nor_blinds_the_others():
    history, new = frames(300, 1), frames(200, 2)
    history[:24, :, 0] *= np.linspace(0, 0.2, 24)[:, None]
    new[:16, :, 0] *= np.linspace(0, 0.2, 16)[:, None]
    nominal = calibrated(history, rejected=24, rate=0.04).nominal
    assert share_failed(nominal, new) <= 0.05
    new[:, :, 3] *= 2.5
    assert share_failed(nominal, new) > 0.9
