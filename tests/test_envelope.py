import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

import made
from flightsift import envelope
from flightsift.envelope import quantiles, rows, sensors
from flightsift.envelope.statistics import RIDGE, FleetStatistics, Predictor
from flightsift.errors import InputError


@given(st.lists(st.integers(1, 30), min_size=1, max_size=4), st.integers(1, 12))
def test_a_moving_mean_keeps_within_each_series(lengths, window):
    series = [np.random.default_rng(n).normal(size=(n, 2)).astype(np.float32) for n in lengths]
    expected = [
        x[np.clip(t - min(window, len(x)) // 2, 0, max(len(x) - window, 0)) :][:window].mean(axis=0)
        for x in series
        for t in range(len(x))
    ]
    found = rows.moving_mean(np.concatenate(series), rows.bounds_of(series), window)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_each_channel_is_predicted_as_a_ridge_regression_without_it_would():
    rng = np.random.default_rng(0)
    y = (rng.normal(size=(500, 4)) @ rng.normal(size=(4, 4)) / 3).clip(-4, 4).astype(np.float32)
    views = [y, np.roll(y, 1, axis=0)]
    found = Predictor(FleetStatistics(np.zeros(500), 10), views)("", y)
    for channel in range(4):
        x = np.hstack([np.delete(view, channel, axis=1) for view in views])
        expected = Ridge(RIDGE * 500).fit(x, y[:, channel]).predict(x) - y[:, channel].mean()
        np.testing.assert_allclose(found[:, channel], expected, atol=1e-4)


def test_a_level_is_in_the_deviations_of_its_own_position():
    rng, t = np.random.default_rng(0), np.arange(100.0)
    series = [(t / 20 + (1 + t / 50) * rng.normal(size=100))[:, None] for _ in range(400)]
    series[0][:, 0] = t / 20 + (1 + t / 50) * 5 * ((t >= 20) & (t < 60))
    found = envelope.levels(series, [t] * 400)
    assert found.values[0, 0] == pytest.approx(5, rel=0.06)
    assert (found.first[0, 0], found.last[0, 0]) == pytest.approx((20, 59), abs=2)


def test_the_surprisal_of_an_exponential_sample_is_its_own_value():
    x = np.random.default_rng(0).exponential(size=(50_000, 1))
    np.testing.assert_allclose(envelope.surprisal(3 * x + 7)[x > 2], x[x > 2], rtol=0.05)


FAULTS = {
    "level": lambda x, rng: x + 12,
    "agreement": lambda x, rng: x + 2,
    "roughness": lambda x, rng: x + rng.normal(0, 3, len(x)),
    "oscillation": lambda x, rng: x + 4 * np.sin(np.arange(len(x))),
    "flatness": lambda x, rng: x[0],
}


@pytest.mark.parametrize("batch", [sensors.LEARNT_FROM, 30_000])
@pytest.mark.parametrize("kind", FAULTS)
def test_each_test_finds_its_own_fault_and_none_finds_a_gap(kind, batch, monkeypatch):
    monkeypatch.setattr(sensors, "LEARNT_FROM", batch)
    rng, series = np.random.default_rng(0), []
    for _ in range(100):
        a, b, c, d = (made.wander(rng, 150) for _ in range(4))
        series.append(np.column_stack([a, b, a + b + 0.1 * c, d]))
    series[7][50:100, 2] = FAULTS[kind](series[7][50:100, 2], rng)
    series[8][30:90, 3] = np.nan
    tests = envelope.sensor_tests(series, [np.arange(150.0)] * 100)
    best = {name: envelope.surprisal(test.values) for name, test in tests.items()}
    own = np.max([surprisal for name, surprisal in best.items() if name.startswith(kind)], axis=0)
    assert (own[:, 2].argmax(), own[7, 2] > 7) == (7, True)
    assert pd.Series(np.max([*best.values()], axis=(0, 2))).rank(ascending=False)[8] > 10


def test_switch_tests_count_the_flights_that_are_alike():
    t = np.arange(90)
    states = [(t >= 40)[:, None].astype(int) for _ in range(50)]
    states[3][60:64], states[4][:] = 0, (t >= 3)[:, None]
    state, changes = envelope.switch_tests(states, [t * 1.0] * 50).values()
    assert changes.values[:, 0] == pytest.approx(2 * np.log(25) * (np.arange(50) == 3))
    assert (state.values[:, 0].argmax(), state.values[4, 0]) == (4, pytest.approx(np.log(50)))


def test_series_that_do_not_fit_their_positions_are_refused():
    with pytest.raises(InputError, match="a position for each sample"):
        envelope.levels([np.zeros((5, 2))], [np.zeros(4)])


@pytest.mark.parametrize("count", [1, 2, 12, 700, 5000])
def test_a_columns_quantiles_are_those_of_a_sort(count):
    x, shares = np.random.default_rng(count).normal(size=(2 * count, 5)), [0, 0.005, 0.5, 0.9, 1]
    x[:, 1], x[:, 2], x[::3, 3] = x[:, 1].round(), 7, np.inf
    x[:: 2 * quantiles.EVERY, 4] += 100  # just the rows that are sampled
    x, own = x.astype(np.float32), np.arange(0, 2 * count, 2)
    expected = np.sort(x[own], axis=0)[[round(share * (count - 1)) for share in shares]]
    np.testing.assert_array_equal(quantiles.column_quantiles(x, own, shares), expected)
