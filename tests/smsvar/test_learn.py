import itertools

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import poisson
from statsmodels.tsa.api import VAR

from flightsift import smsvar
from flightsift.errors import InputError
from flightsift.simulate import switching_fleet
from flightsift.smsvar.chain import fit_chain
from flightsift.smsvar.learn import FitWarning
from flightsift.smsvar.runs import reduce, stepped, steps

FORMS = pytest.mark.parametrize("form", ["published", "full"])


@pytest.fixture(scope="module")
def fleet():
    return switching_fleet(60, 0, seed=1)


@FORMS
def test_one_phase_on_one_flight_equals_statsmodels(fleet, form):
    y = fleet.sensors[0] * [1, 100, 0.01, 1] + [0, 0, 0, 3]
    model = smsvar.fit([y], [np.zeros(200, int)], 1, form=form)
    expected = VAR(y).fit(1, trend="c" if form == "full" else "n")
    np.testing.assert_allclose(model.A[0], expected.coefs[0], rtol=1e-7)
    if form == "full":
        np.testing.assert_allclose(model.intercept[0], expected.intercept, rtol=1e-7)
        np.testing.assert_allclose(model.covariance[0], expected.sigma_u_mle, rtol=1e-7)
    else:
        np.testing.assert_allclose(smsvar.fit_var([y]), expected.coefs[0], rtol=1e-7)
        np.testing.assert_allclose(
            smsvar.var_trace(model.A[0], y)[1:], np.linalg.norm(expected.resid, axis=1)
        )


def test_the_fleets_var_does_not_join_flights(fleet):
    before, after = np.vstack(fleet.sensors[:, :-1]), np.vstack(fleet.sensors[:, 1:])
    np.testing.assert_allclose(smsvar.fit_var(fleet.sensors), np.linalg.lstsq(before, after)[0].T)


def test_runs_give_the_weighted_sums_of_their_seconds():
    rng = np.random.default_rng(0)
    y, starts = rng.normal(size=(9000, 8)), np.r_[0, 1, 3, 100:9000:3]
    y[50] = np.nan
    runs, z, rows = reduce([y], [starts], np.zeros(8)), steps(y), stepped(y)
    owner = np.searchsorted(starts, rows, side="right") - 1
    weights, maps = rng.random((len(starts), 2)), rng.normal(size=(17, 2, 8))
    assert len(runs.long) and len(runs.short)
    for phase, factor in enumerate(runs.factors(weights)):
        np.testing.assert_allclose(
            factor.T @ factor, z.T @ (z * weights[owner, phase, None]), atol=1e-8
        )
        squares = np.bincount(owner, ((z @ maps[:, phase]) ** 2).sum(axis=1))
        np.testing.assert_allclose(runs.squares(maps)[:, phase], squares)


@pytest.mark.parametrize("seed", range(10))
def test_a_known_model_is_recovered(seed):
    known = switching_fleet(100, 0, seed=seed)
    model = smsvar.fit(known.sensors, known.switches, 3, seed)
    order = min(
        itertools.permutations(range(3)), key=lambda o: np.abs(model.A[list(o)] - known.A).max()
    )
    assert np.abs(model.A[list(order)] - known.A).max() < 0.05
    paths = [
        smsvar.viterbi(model, y, m) for y, m in zip(known.sensors, known.switches, strict=True)
    ]
    assert (np.array(order)[known.phases] == paths).mean() > 0.95
    assert model.converged


@FORMS
@pytest.mark.parametrize("seed", range(4))
def test_the_objective_never_falls_and_the_likelihood_is_the_filters(fleet, form, seed):
    lengths = np.random.default_rng(seed).integers(1, 200, 30)
    sensors, modes = (
        [x[:n] for x, n in zip(part, lengths, strict=False)]
        for part in (fleet.sensors, fleet.switches)
    )
    model = smsvar.fit(sensors, modes, 5, seed, form=form, restarts=1, iterations=30, tolerance=0)
    assert (len(model.objective), model.converged) == (30, False)
    assert np.diff(model.objective).min() > -1e-6
    total = -sum(smsvar.traces(model, y, m).ll.sum() for y, m in zip(sensors, modes, strict=True))
    assert model.log_likelihood[-1] == pytest.approx(total, rel=1e-9)


def test_durations_are_most_likely_given_that_the_last_is_cut_short():
    flights = [np.repeat([0, 1, 0], n)[:, None] for n in ([5, 9, 12], [8, 3, 2], [6, 4, 1])]
    best = minimize_scalar(
        lambda rate: (
            -poisson.logpmf([4, 7, 5], rate).sum() - poisson.logsf([10, 0, -1], rate).sum()
        ),
        bounds=(1, 20),
    )
    assert fit_chain(flights)[0].rates[:2] == pytest.approx([best.x, 13 / 3], abs=1e-4)


def test_a_model_is_recovered_from_its_own_samples(fleet):
    model = smsvar.fit(fleet.sensors + 5, fleet.switches[:, :, 0], 3, form="full")
    sensors, modes, phases = zip(
        *(smsvar.sample(model, 600, seed) for seed in range(60)), strict=True
    )
    again = smsvar.fit(sensors, modes, 3, form="full")
    order = [np.abs(again.A - A).sum(axis=(1, 2)).argmin() for A in model.A]
    np.testing.assert_allclose(again.A[order], model.A, atol=0.05)
    np.testing.assert_allclose(again.covariance[order], model.covariance, atol=0.15)
    np.testing.assert_allclose(again.chain.rates[:2], model.chain.rates[:2], rtol=0.05)
    assert (np.array(order)[phases[0]] == smsvar.viterbi(again, sensors[0], modes[0])).mean() > 0.95


def test_held_out_likelihood_stops_rising_at_the_true_number(fleet):
    curve = smsvar.held_out_likelihood(fleet.sensors, fleet.switches, [1, 2, 3, 4], folds=2)
    gains = np.diff(list(curve.values()))
    assert gains[0] > 0.05 and gains[1] > 0.05 and gains[2] < 0.005


@FORMS
@pytest.mark.filterwarnings("ignore::flightsift.smsvar.learn.FitWarning")
def test_spare_phases_redundant_channels_and_a_mode_seen_only_at_the_end(fleet, form):
    y = fleet.sensors[:4]
    y = np.dstack(
        [y, y[:, :, 0], y[:, :, 1] + y[:, :, 2], np.full((4, 200), 7.0), np.zeros((4, 200))]
    )
    modes = np.tile(np.repeat([0, 1, 2], [100, 99, 1]), (4, 1))
    model = smsvar.fit(y, modes, 10, form=form)
    np.testing.assert_allclose(model.transitions.sum(axis=2), 1)
    assert sum(model.chain.change_probability(2, after) for after in range(4)) == pytest.approx(1)
    assert np.linalg.eigvalsh(model.covariance).min() > 0
    assert np.diff(model.objective).min() > -1e-3
    found = smsvar.traces(model, y[0], modes[0])
    assert np.isfinite([found.kl, found.ll]).all()


@pytest.mark.parametrize(("factor", "offset"), [(1e9, 0), (1e-9, 0), (1, 1e9)])
def test_the_full_form_does_not_depend_on_units(fleet, factor, offset):
    def kl(y):
        model = smsvar.fit(y, fleet.switches, 3, form="full")
        return smsvar.traces(model, y[0], fleet.switches[0]).kl

    moved = fleet.sensors * [factor, 1, 1, 1] + [offset, 0, 0, 0]
    np.testing.assert_allclose(kl(moved), kl(fleet.sensors), atol=1e-4)


def test_the_fit_does_not_depend_on_the_cores(fleet, monkeypatch):
    fits = []
    for threads in "13":
        monkeypatch.setenv("FLIGHTSIFT_THREADS", threads)
        fits.append(smsvar.fit(fleet.sensors, fleet.switches, 4).A)
    np.testing.assert_array_equal(*fits)


def test_a_drifting_sensor_is_reported():
    y = np.random.default_rng(0).normal(0.3, 1, (500, 1)).cumsum(axis=0)
    with pytest.warns(FitWarning, match=r"phase\(s\) \[0\]"):
        assert smsvar.fit([y], [np.zeros(500)], 1).unstable == [0]


Y, M = np.random.default_rng(0).normal(size=(40, 2)), np.arange(40) // 10


@pytest.mark.parametrize(
    ("sensors", "modes", "phases", "cause"),
    [
        ([Y, Y], [M, M[1:]], 1, "flight 1: the sensors have 40 rows, but the modes have 39"),
        ([Y, Y], [M], 1, "sensors for 2 flights, and modes for 1"),
        ([np.where(M[:, None] == 2, np.nan, Y)], [M], 1, "sensor 0 is not finite in row 20"),
        ([Y, Y[:, :1]], [M, M], 1, "differ in their numbers"),
        ([Y], [M + 0.5], 1, "whole numbers"),
        ([Y[:5]], [np.arange(5)], 2, "too little data for 2 phase"),
        ([Y], [M], 5, "too little data for 5 phase"),
        ([Y], [M], 0, "must be positive"),
    ],
)
def test_bad_input(sensors, modes, phases, cause):
    with pytest.raises(InputError, match=cause):
        smsvar.fit(sensors, modes, phases)


def test_noise_too_small_for_the_published_form_is_reported(fleet):
    with pytest.warns(FitWarning, match="pass form='full'"):
        smsvar.fit(fleet.sensors / 10, fleet.switches, 3)
