"""The options that follow the paper, and the view through statsmodels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.svm import SVR

from flightsift import crossing, evaluate
from flightsift.crossing.learn import em_step
from flightsift.crossing.system import Filter
from flightsift.errors import InputError

STEADY = crossing.LinearSystem([[1.6, 1], [-0.8, 0]], [[1, 0.3]], [[1, 0.2], [0.2, 0.5]], 0.25)
STARTED = replace(STEADY, initial=([9, -4], [[0.1, 0.02], [0.02, 0.3]]))


def joint_normal(system, length):
    """Write the outputs as a linear map of the first state and every noise, with no filter."""
    mean, covariance = system.initial or (np.zeros(2), system.lyapunov)
    response = np.vstack([system.C @ np.linalg.matrix_power(system.A, k) for k in range(length)])
    total = response @ covariance @ response.T + system.R * np.eye(length)
    for k in range(1, length):
        total[k:, k:] += response[:-k] @ system.Q @ response[:-k].T
    return stats.multivariate_normal(response @ mean, total)


@pytest.mark.parametrize("system", [STEADY, STARTED])
@pytest.mark.parametrize("unit", [1, 1e-3])
def test_the_likelihood_is_the_joint_normals_here_and_in_statsmodels(system, unit):
    system = replace(system, C=unit * system.C, R=unit**2 * system.R)
    y = system.sample(40)
    result, expected = system.to_statsmodels(y), joint_normal(system, 40).logpdf(y)
    assert (system.log_likelihood([y]), result.llf) == pytest.approx((expected, expected))
    assert result.resid == pytest.approx(crossing.kalman_filter(system, y).innovations)
    assert result.arparams == pytest.approx([1.6, -0.8])
    assert "Ljung-Box" in str(result.summary())


def test_the_innovations_are_white_only_under_the_right_system():
    y, wrong = STEADY.sample(2000), crossing.LinearSystem([[0.8]], [[1]], [[1]], 0.25)
    right, other = (
        system.to_statsmodels(y).test_serial_correlation("ljungbox", lags=10)[0, 1, -1]
        for system in (STEADY, wrong)
    )
    assert right > 0.01 > other


def test_a_sample_and_the_stepwise_filter_start_from_the_initial_state():
    drawn, expected = (
        np.array([STARTED.sample(3, s) for s in range(1500)]),
        joint_normal(STARTED, 3),
    )
    assert drawn.mean(axis=0) == pytest.approx(expected.mean, abs=0.2)
    assert drawn.var(axis=0) == pytest.approx(expected.cov.diagonal(), rel=0.12)
    stepwise, whole = Filter(STARTED), crossing.kalman_filter(STARTED, drawn[0])
    for y, state in zip(drawn[0], whole.states, strict=True):
        stepwise.step(y)
        assert stepwise.state == pytest.approx(state)


def test_em_learns_where_series_start():
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(60, 60))
    shocks[:, 0] = rng.normal(6, 2, 60)
    series = list(signal.lfilter([1], [1, -0.8], shocks) + rng.normal(0, 0.3, shocks.shape))
    system = crossing.identify(series, 1, iterations=8, learn_initial=True)
    mean, covariance = system.initial
    assert (system.C @ mean).item() == pytest.approx(shocks[:, 0].mean(), abs=0.2)
    assert (system.C**2 * covariance).item() == pytest.approx(shocks[:, 0].var(), rel=0.2)
    likelihood, improved = em_step(system, series)
    assert improved.log_likelihood(series) >= likelihood
    assert crossing.identify(series[:2], 1, iterations=2).initial is None


@pytest.mark.parametrize(
    "initial", [([0], [[1]]), ([0, 0], -np.eye(2)), ([0, np.nan], np.eye(2)), 3, ([0, 0],)]
)
def test_a_bad_initial_state_is_refused(initial):
    with pytest.raises(InputError, match="initial must be"):
        replace(STEADY, initial=initial)


def test_the_papers_rule_takes_the_most_normal_training_residual():
    x = np.random.default_rng(0).normal(size=(300, 3))
    x[:, 0] = 0.3 * x[:, 0] + x[:, 1] + np.sin(2 * x[:, 2])
    fit, table = crossing.tune([x], [], 0, rule="paper", C=1, eta=0.1)
    expected = []
    for width in table.index:
        svr = SVR(gamma=1 / (2 * width**2), C=1, epsilon=0.1).fit(x[:, 1:], x[:, 0])
        residual = x[:, 0] - svr.predict(x[:, 1:])
        expected.append(stats.kstest(stats.zscore(residual), "norm").statistic)
    assert table["K-S"].tolist() == pytest.approx(expected)
    assert fit.width == table.index[np.argmin(expected)]
    assert table.index.max() / np.sqrt(2) > 154.5 / np.sqrt(29)
    with pytest.raises(InputError, match="the rule must be"):
        crossing.tune([x], [x], 0, rule="best")


def test_certain_crossings_are_ranked_by_how_far_past_the_level_they_are():
    slow = crossing.LinearSystem([[0.99]], [[1]], [[1e-4]], 1e-6)
    y = np.repeat([0.0, 1, 2], 10)
    plain, ranked = (
        evaluate.every_test(slow, y, 0.2, 3, break_ties=b).optimal for b in (False, True)
    )
    assert plain[19] == plain[29] == 1
    assert ranked[:10].equals(plain[:10])
    assert ranked[29] == pytest.approx(1 + (0.99 * 2 - 0.2) / 0.0101, rel=0.02)


def test_breaking_ties_leaves_the_rivals_alone_and_never_looks_ahead():
    slow = crossing.LinearSystem([[0.99]], [[1]], [[1e-4]], 1e-6)
    y = slow.sample(200) + np.linspace(0, 1, 200)
    plain, ranked = (evaluate.every_test(slow, y, 0.2, 3, break_ties=b) for b in (False, True))
    assert ranked.drop(columns="optimal").equals(plain.drop(columns="optimal"))
    so_far = evaluate.every_test(slow, y[:150], 0.2, 3, break_ties=True).optimal
    assert so_far.max() > 1
    np.testing.assert_allclose(so_far, ranked.optimal[:150])


def test_a_fault_starts_at_the_onset_that_is_given():
    white = crossing.LinearSystem([[0]], [[1]], [[0.5]], 0.5)
    # The sum falls by 0.047 a step, then rises by 0.193, so it spends a share of the fault below 0.
    for onset in (0.1, 0.7):
        found = evaluate.fault_matrix(white, [white.sample(3000)], 3, 1, onset=onset)
        expected = 1 - 0.047 / 0.193 * onset / (1 - onset) / 2
        assert found.loc["a fifth", "SPRT variance down"] == pytest.approx(expected, abs=0.06)
    with pytest.raises(InputError, match="the onset"):
        evaluate.fault_matrix(white, [white.sample(50)], 3, 1, onset=1)
