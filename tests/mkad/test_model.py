import numpy as np
import pytest
from scipy.optimize import minimize

import naive
from flightsift import mkad
from flightsift.errors import InputError
from flightsift.mkad.model import sax_distance


@pytest.fixture
def fleet():
    rng = np.random.default_rng(0)
    return [rng.integers(0, 6, 12) for _ in range(24)], rng.integers(0, 5, (24, 10, 2))


def test_scores_match_equation_2_solved_by_scipy(fleet):
    sequences, words = fleet

    def kernel(rows):
        return np.array([[naive.nlcs(x, y) for y in rows[:20]] for x in rows])

    both = 0.3 * kernel(sequences) + 0.35 * (kernel(words[:, :, 0]) + kernel(words[:, :, 1]))
    train, box = both[:20], 1 / (0.5 * 20)
    alpha = minimize(
        lambda a: a @ train @ a / 2,
        np.full(20, 1 / 20),
        bounds=[(0, box)] * 20,
        constraints={"type": "eq", "fun": lambda a: a.sum() - 1},
        tol=1e-14,
    ).x
    rho = (train @ alpha)[(alpha > 1e-4) & (alpha < box - 1e-4)].mean()

    model, fitted = mkad.fit(sequences[:20], words[:20], nu=0.5, switch_weight=0.3)
    np.testing.assert_allclose(
        mkad.score(model, sequences, words).total, rho - both @ alpha, atol=1e-4
    )
    others = (train @ alpha - alpha) / (1 - alpha)
    np.testing.assert_allclose(fitted.total, rho - others, atol=1e-4)


@pytest.mark.parametrize("nu", [0.1, 0.3, 0.7])
def test_at_most_nu_of_the_fleet_is_outside(nu):
    words = np.random.default_rng(0).binomial(4, 0.3, (200, 6, 1))
    outside = mkad.score(mkad.fit(None, words, nu=nu)[0], None, words).total > 0
    assert 0 < outside.mean() <= nu


def test_a_kernel_that_is_not_mercer_still_ends():
    sequences = [np.array(x) for x in ([0], [1], [0, 1], [1, 0])] * 5
    assert np.linalg.eigvalsh(mkad.nlcs_matrix(sequences[:4]))[0] == pytest.approx(-0.19, abs=0.005)
    assert np.isfinite(mkad.score(mkad.fit(sequences, None)[0], sequences, None).total).all()


def test_symbols_never_seen_score_high_and_finite(fleet):
    sequences, _ = fleet
    scores = mkad.score(mkad.fit(sequences, None)[0], [*sequences, np.array([77, 78])], None).total
    assert np.isfinite(scores).all()
    assert scores.argmax() == len(sequences)


def test_shares_point_at_what_differs():
    sequences, words = [np.arange(5)] * 10, np.zeros((10, 8, 3), int)
    model, _ = mkad.fit(sequences, words)
    new = words[:2].copy()
    new[0, :4, 1] = 3
    scores = mkad.score(model, [np.arange(5), np.arange(3)], new)
    np.testing.assert_allclose(scores.sensor_shares, [[0, 1, 0], [0, 0, 0]])
    np.testing.assert_allclose(scores.switch_share, [0, 1])
    np.testing.assert_allclose(scores.sensors, [0.5 / 3, 0], atol=1e-6)


def test_sax_distance_matches_the_table_for_four_letters():
    letters = np.arange(4)[:, None]
    table = sax_distance(letters, letters, np.array([-0.67, 0, 0.67]))
    np.testing.assert_allclose(table[:2], [[0, 0, 0.67, 1.34], [0, 0, 0, 0.67]])
    np.testing.assert_allclose(table, table.T)


def test_flights_unlike_the_fitted_ones_are_refused(fleet):
    sequences, words = fleet
    with pytest.raises(InputError, match="that were fitted"):
        mkad.score(mkad.fit(sequences, words)[0], sequences, words[:, :, :1])
