import numpy as np
import pytest
from scipy import signal, stats
from sklearn.metrics import roc_auc_score
from sklearn.svm import SVR

from flightsift import crossing
from flightsift.crossing.learn import em_step
from flightsift.crossing.residual import divergence, ks_statistic
from flightsift.errors import InputError


def noisy(denominator, length, seed, noise=0.5):
    rng = np.random.default_rng(seed)
    x = signal.lfilter([1], denominator, rng.normal(size=length + 1000))[1000:]
    return x + rng.normal(0, noise, length)


SWING = [1, -1.6, 0.8]  # poles at 0.8 +- 0.4i


@pytest.mark.parametrize("order", [2, None])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_the_poles_and_the_noise_of_a_known_system_are_found(order, unit):
    found = crossing.identify([unit * noisy(SWING, 5000, seed) for seed in range(4)], order)
    assert np.abs(found.poles - [0.8 - 0.4j, 0.8 + 0.4j]).max() < 0.03
    assert pytest.approx(0.25 * unit**2, rel=0.3) == found.R
    assert found.riccati.shape == (2, 2)


@pytest.mark.slow
def test_a_fitted_alarm_is_calibrated_and_beats_exceedance():
    system, y = (
        crossing.identify([noisy(SWING, 5000, seed) for seed in range(4)]),
        noisy(SWING, 50_000, 9),
    )
    chance, crossed = (
        crossing.crossing_probability(system, y, 2 * y.std(), 5),
        crossing.crossings(y, 2 * y.std(), 5),
    )
    for tenth in np.array_split(np.argsort(chance), 10):
        assert chance[tenth].mean() == pytest.approx(crossed[tenth].mean(), abs=0.03)
    assert roc_auc_score(crossed, chance) > roc_auc_score(crossed, np.abs(y))


@pytest.mark.slow
def test_a_hundred_fits_near_a_random_walk_are_stable():
    for seed in range(100):
        assert 0.85 < np.abs(crossing.identify([noisy([1, -0.99], 500, seed)]).poles).max() < 1


@pytest.mark.parametrize(
    "y",
    [
        np.random.default_rng(0).normal(size=2000).cumsum(),
        1.02 ** np.arange(300),
        np.sin(np.arange(500) / 3),
        np.arange(200.0),
        np.tile([1.0, -1], 100),
        np.append(np.zeros(300), 1),
        1e3 + np.random.default_rng(0).normal(size=300),
    ],
)
@pytest.mark.parametrize("order", [None, 4])
def test_series_that_no_stable_system_fits_still_give_one(y, order):
    system = crossing.identify([y], order, iterations=5)
    assert np.abs(system.poles).max() < 1
    assert system.deviation < 1.5 * np.sqrt(np.mean(y**2))
    assert np.isfinite(crossing.crossing_probability(system, y[:50], np.abs(y).max(), 3)).all()


def test_em_raises_the_likelihood_and_nears_the_truth():
    series, likelihoods = [noisy([1, -0.8], 1000, seed, 1) for seed in range(3)], []
    system = crossing.LinearSystem([[0.3]], [[1]], [[1]], 3)
    for _ in range(40):
        likelihood, system = em_step(system, series)
        likelihoods.append(likelihood)
    assert (np.diff(likelihoods) > 0).all()
    assert (system.A.item(), system.R) == pytest.approx((0.8, 1), abs=0.15)


@pytest.mark.slow
def test_series_are_never_joined():
    # Each ends where the next, its mirror image, would not begin.
    series = [sign * noisy([1, -0.95], 40, seed, 0.1) for seed in range(60) for sign in (1, -1)]
    assert crossing.identify(series, 1).A.item() == pytest.approx(0.95, abs=0.01)
    assert crossing.identify([np.concatenate(series)], 1).A.item() < 0.94


@pytest.mark.parametrize(("denominator", "order"), [([1, -0.9], 1), (SWING, 2)])
def test_each_rule_finds_a_plain_order(denominator, order):
    found = crossing.estimate_order([noisy(denominator, 100_000, 0)])
    assert (*vars(found).values(), found.median) == (order,) * 4


@pytest.mark.parametrize(
    ("series", "order", "message"),
    [
        ([np.ones(100)], None, "constant"),
        ([np.arange(30.0)], 3, "too short for order 3"),
        ([np.arange(100.0), [1, np.inf]], None, "series 1 is not finite"),
        (np.arange(100.0), None, "list of series"),
        ([], None, "list of series"),
        ([np.arange(100.0)], 0, "whole number from 1"),
    ],
)
def test_bad_series_are_refused(series, order, message):
    with pytest.raises(InputError, match=message):
        crossing.identify(series, order)


def flights(count, seed):
    u = np.random.default_rng(seed).uniform(-2, 2, (count, 200, 3))
    u[:, :, 1] = (
        np.sin(2 * u[:, :, 0]) * u[:, :, 2]
        + noisy([1, -0.5], 200 * count, seed).reshape(count, -1) / 20
    )
    return list(u)


def test_the_residual_is_scikit_learns_with_sigma_as_the_width():
    (x,), (new,) = flights(1, 0), flights(1, 1)
    svr = SVR(gamma=1 / (2 * 0.7**2), C=10, epsilon=0.05).fit(x[:, [0, 2]], x[:, 1])
    expected = (
        new[:, 1] - svr.predict(new[:, [0, 2]]) - np.mean(x[:, 1] - svr.predict(x[:, [0, 2]]))
    )
    new[5, 0] = expected[5] = np.nan
    regression = crossing.fit_regression([x], 1, 0.7)
    np.testing.assert_allclose(regression.residual(new), expected, atol=1e-9)
    assert [len(y) for y in regression.series([new])] == [5, 194]


def test_tuning_passes_over_widths_that_fit_nothing():
    events = [x + np.array([0, 1, 0]) for x in flights(1, 2)]
    fit, table = crossing.tune(
        flights(4, 0), flights(4, 1), 1, events=events, widths=[0.02, 1, 100]
    )
    assert (fit.width, table["AIC"].idxmin(), table["divergence"].idxmax()) == (1, 1, 1)


def test_the_measures_have_their_known_values():
    normal = stats.norm.ppf(np.linspace(0, 1, 20_001)[1:-1])
    assert ks_statistic(5 + 3 * normal) < 0.001
    assert ks_statistic(np.tile([0.0, 1], 50)) == pytest.approx(stats.norm.cdf(1) - 0.5)
    assert divergence(1 + 2 * normal, normal) == pytest.approx(2 - np.log(2), abs=0.001)
