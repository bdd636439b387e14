import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score
from statsmodels.tsa.statespace.sarimax import SARIMAX

from flightsift import crossing
from flightsift.crossing.system import Filter
from flightsift.errors import InputError

# y is an AR(2) series with the coefficients 1.6 and -0.8, seen through noise of variance 0.25.
SYSTEM = crossing.LinearSystem([[1.6, 1], [-0.8, 0]], [[1, 0]], [[1, 0], [0, 0]], 0.25)
LEVEL, HORIZON = 2 * SYSTEM.deviation, 5


def joint_covariance(length):
    """Of `length` samples in a row, from the AR(2) autocovariance's closed form."""
    a, b = 1.6, -0.8
    lagged = [(1 - b) / (1 + b) / ((1 - b) ** 2 - a**2)]
    lagged.append(lagged[0] * a / (1 - b))
    while len(lagged) < length:
        lagged.append(a * lagged[-1] + b * lagged[-2])
    lags = np.abs(np.subtract.outer(range(length), range(length)))
    return np.array(lagged)[lags] + 0.25 * np.eye(length)


def future_given(past):
    """Condition the joint normal on the samples seen, with no filter at all."""
    full, seen = joint_covariance(len(past) + HORIZON), np.flatnonzero(~np.isnan(past))
    weights = np.linalg.solve(full[np.ix_(seen, seen)], full[seen, -HORIZON:]).T
    return weights @ past[seen], full[-HORIZON:, -HORIZON:] - weights @ full[seen, -HORIZON:]


def test_both_filters_and_the_likelihood_are_those_of_statsmodels_own_model():
    y = SYSTEM.sample(200)
    model = SARIMAX(y, order=(2, 0, 0), measurement_error=True).filter([1.6, -0.8, 0.25, 1])
    assert SYSTEM.log_likelihood([y, y]) == pytest.approx(2 * model.llf)
    assert SYSTEM.aic([y]) == pytest.approx(-2 * model.llf + 2 * 5 * 200 / (200 - 5 - 1))
    assert SYSTEM.posterior == pytest.approx(model.filtered_state_cov[:, :, -1])
    assert SYSTEM.innovation_variance == pytest.approx(model.forecasts_error_cov[0, 0, -1])
    y[50:60] = np.nan
    model = SARIMAX(y, order=(2, 0, 0), measurement_error=True).filter([1.6, -0.8, 0.25, 1])
    found, live = crossing.kalman_filter(SYSTEM, y, gaps=True), Filter(SYSTEM)
    np.testing.assert_allclose(found.states, model.filtered_state.T, atol=1e-8)
    for k, sample in enumerate(y):
        live.step(sample)
        np.testing.assert_allclose(live.state, model.filtered_state[:, k], atol=1e-8)
        np.testing.assert_allclose(live.covariance, model.filtered_state_cov[:, :, k], atol=1e-8)


def test_the_probability_is_scipys_and_a_monte_carlo_counts():
    y, rng = SYSTEM.sample(30, seed=3) * np.linspace(2, 0, 30), np.random.default_rng(0)
    y[12:15] = np.nan
    found = crossing.crossing_probability(SYSTEM, y, LEVEL, HORIZON, gaps=True)
    assert found.min() < 0.1 < 0.8 < found.max()
    for k in range(len(y)):
        mean, covariance = future_given(y[: k + 1])
        normal = stats.multivariate_normal(mean, covariance, seed=0, abseps=2e-4)
        inside = normal.cdf(np.full(HORIZON, LEVEL), lower_limit=np.full(HORIZON, -LEVEL))
        assert found[k] == pytest.approx(1 - inside, abs=0.002)
        drawn = rng.multivariate_normal(mean, covariance, 40_000)
        assert found[k] == pytest.approx((np.abs(drawn) >= LEVEL).any(axis=1).mean(), abs=0.01)


@pytest.mark.parametrize("horizon", [1, 3, 12])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9])
def test_white_noise_has_a_closed_form_in_any_unit(horizon, unit):
    white = crossing.LinearSystem([[0]], [[1]], [[0.36 * unit**2]], 0.64 * unit**2)
    level = crossing.level_for(white, 0.05)
    assert level == pytest.approx(1.95996 * unit, rel=1e-5)
    found = crossing.crossing_probability(white, np.array([0, 3, -1]) * unit, level, horizon)
    assert found == pytest.approx(1 - 0.95**horizon, abs=1e-3)


def test_no_probability_depends_on_a_later_sample_or_on_the_cores(monkeypatch):
    y = SYSTEM.sample(700)
    whole = crossing.crossing_probability(SYSTEM, y, LEVEL, HORIZON)
    monkeypatch.setenv("FLIGHTSIFT_THREADS", "1")
    np.testing.assert_allclose(
        crossing.crossing_probability(SYSTEM, y[:600], LEVEL, HORIZON), whole[:600], atol=1e-12
    )


def test_the_event_covers_the_next_steps_only():
    assert crossing.crossings([9, 0, 0, -9, 0, 0], 5, 2).tolist() == [0, 1, 1, 0, 0, 0]


def test_the_closed_form_is_equation_30():
    y, border = SYSTEM.sample(80, seed=1), 0.05
    found = crossing.closed_form_alarm(SYSTEM, y, LEVEL, HORIZON, border)
    for k in range(30, 80):
        mean, covariance = future_given(y[: k + 1])
        limits = LEVEL + np.sqrt(covariance.diagonal()) * stats.norm.ppf(border)
        assert found[k] == (np.abs(mean) >= limits).any()
    assert 0 < found[30:].mean() < 1
    least = crossing.least_border(SYSTEM, LEVEL, HORIZON)
    assert least == pytest.approx(stats.norm.cdf(-LEVEL / np.sqrt(covariance[-1, -1])))
    assert crossing.closed_form_alarm(SYSTEM, y, LEVEL, HORIZON, least).all()


@pytest.mark.slow
def test_the_models_roc_curves_agree_with_a_long_simulation():
    y = SYSTEM.sample(60_000)
    crossed, chance = (
        crossing.crossings(y, LEVEL, HORIZON),
        crossing.crossing_probability(SYSTEM, y, LEVEL, HORIZON),
    )
    exact, closed = (
        crossing.model_roc(SYSTEM, LEVEL, HORIZON, closed_form=c) for c in (False, True)
    )
    assert exact.auc == pytest.approx(roc_auc_score(crossed, chance), abs=0.01)
    for limit in (0.01, 0.05, 0.3):
        alarms = {
            exact: chance >= exact.border_for(limit),
            closed: crossing.closed_form_alarm(SYSTEM, y, LEVEL, HORIZON, closed.border_for(limit)),
        }
        for roc, alarm in alarms.items():
            assert alarm[~crossed].mean() == pytest.approx(limit, rel=0.15)
            expected = np.interp(limit, roc.false_alarms, roc.detections)
            assert alarm[crossed].mean() == pytest.approx(expected, abs=0.02)


def test_the_sprts_are_the_likelihood_ratios_and_cusum_restarts():
    y = SYSTEM.sample(100)
    e, usual = crossing.kalman_filter(SYSTEM, y).innovations, np.sqrt(SYSTEM.innovation_variance)
    sums, cusums = (
        crossing.sprt(SYSTEM, y, mean=0.3, variance=4, restart=r) for r in (False, True)
    )
    others = [(0.3, usual), (-0.3, usual), (0, 2 * usual), (0, usual / 2)]
    for name, other in zip(
        ["mean up", "mean down", "variance up", "variance down"], others, strict=True
    ):
        terms, running = stats.norm.logpdf(e, *other) - stats.norm.logpdf(e, 0, usual), 0
        np.testing.assert_allclose(sums[name], terms.cumsum())
        np.testing.assert_allclose(
            cusums[name], [running := max(0, running + t) for t in terms], atol=1e-9
        )
    assert crossing.sprt_threshold(0.9, 0.01) == pytest.approx(4.4998, abs=1e-4)
    assert crossing.empirical_threshold(np.arange(100), 0.05) == 94


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: crossing.crossing_probability(SYSTEM, [0, 1], 0, 5), "level must be positive"),
        (lambda: crossing.crossing_probability(SYSTEM, [0, 1], np.nan, 5), "level must be"),
        (lambda: crossing.crossing_probability(SYSTEM, [0, 1], 1, 0), "horizon must be a positive"),
        (lambda: crossing.crossing_probability(SYSTEM, [0, 1], 1, 2.5), "whole number"),
        (lambda: crossing.crossing_probability(SYSTEM, [0, np.nan], 1, 5), "not finite: sample 1"),
        (lambda: crossing.closed_form_alarm(SYSTEM, [0], 1, 5, 0.01), "outside the feasible range"),
        (lambda: crossing.closed_form_alarm(SYSTEM, [0], 1, 5, 1.0), "outside the feasible range"),
        (lambda: crossing.level_for(SYSTEM, 0), "p-value"),
        (lambda: crossing.LinearSystem([[1]], [[1]], [[1]], 1), "not stable"),
        (lambda: crossing.LinearSystem([[0]], [[1, 1]], [[1]], 1), r"C \(1, n\)"),
        (lambda: crossing.LinearSystem([[0]], [[1]], [[-1]], 1), "covariance"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
