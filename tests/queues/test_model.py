from pkgutil import resolve_name

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.linear_model import Ridge

import made
from flightsift._internal.arrays import quantiles
from flightsift.discover import discover
from flightsift.discover.detectors.smsvar import _around
from flightsift.prepare import prepare
from flightsift.queues import model, regression
from flightsift.queues.flying import NEIGHBOURS, STRIDE_S, log_height
from flightsift.queues.series import moments, smooth, tails
from flightsift.study import Study


@pytest.fixture(scope="module")
def fleet():
    tables = made.outings(9)
    made.bump(tables["f8"], "ROLL", 700, 40, 55)
    made.bump(tables["f8"], "OilP", 300, 60, -20)
    return prepare([made.flight(t, name) for name, t in tables.items()], Study(segment="whole"))


def test_a_model_scores_a_flight_that_it_was_not_fitted_on(fleet):
    new = fleet.member("f8")
    fitted = model.fit(fleet.subset([m for m in range(9) if m != new]), Study())
    prepared = fitted.conform(fleet.segments[new], fleet.trajectories[new])
    strong = [peak for peak in fitted.score(prepared) if peak.score > 2]
    assert {p.kind(fleet.channels) for p in strong} == {"flying:ROLL:high", "aircraft:OilP:low"}


def test_the_neighbours_are_the_nearest_seconds_of_other_flights(fleet):
    fitted = model.fit(fleet, Study())
    test, prepared = (
        fitted.tests["neighbours"],
        fitted.conform(fleet.segments[0], fleet.trajectories[0]),
    )
    points = ((test._states(prepared) - test.centre) / test.spread)[600:900:STRIDE_S]
    apart = cdist(points, test.sample.points[test.sample.groups != prepared.number])
    expected = np.convolve(np.sort(apart)[:, :NEIGHBOURS].mean(axis=1), np.ones(3) / 3, "valid")
    np.testing.assert_allclose(test(prepared).sizes[301:449, 0], expected, rtol=1e-3)


def test_the_reference_does_not_grow_with_the_fleet(fleet, monkeypatch):
    monkeypatch.setattr(model, "MOST_FLIGHTS", 20)
    fitted = model.fit(fleet.subset(list(range(9)) * 10), Study())
    assert len(fitted.tests["neighbours"].sample.points) < 8300
    assert fitted.tests["neighbours"].sample.groups.max() == 19


def test_a_regression_is_scikit_learns_ridge_on_the_other_flights():
    rng = np.random.default_rng(0)
    tables = [rng.normal(size=(50, 4)) @ rng.normal(1, 0.3, (4, 4)) + 7 for _ in range(3)]
    fitted = regression.Regression(tables, range(3), [0], np.array([[False, True, True, False]]))
    own, others = ((x - fitted.mean) / fitted.scale for x in (tables[0], np.vstack(tables[1:])))
    ridge = Ridge(regression.RIDGE * len(others)).fit(others[:, 1:3], others[:, 0])
    expected = (own[:, 0] - ridge.predict(own[:, 1:3])) * fitted.scale[0]
    np.testing.assert_allclose(fitted.residuals(tables[0], 0)[:, 0], expected, atol=1e-6)


@pytest.mark.parametrize("share", [0, 0.01, 0.3, 1])
def test_tails_are_numpys_quantiles_of_the_chosen_rows(share):
    rng = np.random.default_rng(0)
    x, chosen = rng.normal(size=(3, 400)).round(1), rng.random(400) < share
    x[1, ::3] = np.nan
    expected = pd.DataFrame(x.T[chosen]).quantile([0.05, 0.95])
    np.testing.assert_allclose(tails(np.sort(x), np.argsort(x), chosen, 0.05), expected)


def test_moments_are_numpys():
    rng = np.random.default_rng(0)
    x, rows = 1e6 + rng.normal(size=(50, 3)), rng.integers(50, size=(20, 7))
    np.testing.assert_allclose(moments(x, rows), [x[rows].mean(axis=1), x[rows].std(axis=1)])


def test_the_usual_speed_is_that_of_other_flights_at_about_that_height(fleet):
    fitted = model.fit(fleet, Study())
    test, own = fitted.tests["speed"], fitted.conform(fleet.segments[0], fleet.trajectories[0])
    row = np.flatnonzero(np.isfinite((usual := test.usual(own))[0]))[200]
    number, phase, height, speed = test.rows.T
    apart = log_height(height) - log_height(own.trajectory.height_ft[row]).round(1)
    near = speed[(number != own.number) & (phase == own.trajectory.phase[row]) & (abs(apart) < 0.4)]
    assert usual[:, row] == pytest.approx([near.mean(), max(near.std(), test.floor)])


def test_gaps_are_passed_over():
    x = np.random.default_rng(0).normal(size=(40, 3))
    x[x > 1] = np.nan
    np.testing.assert_allclose(quantiles(x, [0.1, 0.5]), np.nanquantile(x, [0.1, 0.5], axis=0))
    np.testing.assert_allclose(smooth(np.array([1, 3, np.nan, 5, 7, 9]), 3)[1:5], [2, np.nan, 6, 7])


def test_a_peak_below_the_median_of_its_trace_has_a_span():
    first, last = _around(np.array([5.0, 5, 1, 5, 5]), 2)
    assert first <= 2 <= last


@pytest.mark.parametrize(
    ("target", "said"),
    [
        ("flightsift.prepare.cleaned.find_phases", "cleaning it failed"),
        ("flightsift.prepare.pipeline.trajectory", "preparing it failed"),
        ("flightsift.queues.traces.PreparedFlight.means", "scoring it failed"),
    ],
)
def test_a_fault_in_one_flight_is_a_note_and_in_tests_an_error(monkeypatch, target, said):
    def failing(flight, *more):
        if getattr(flight, "flight", flight).id == "f2":
            raise ZeroDivisionError("bad luck")
        return real(flight, *more)

    real = getattr(resolve_name(target), "func", resolve_name(target))
    monkeypatch.setattr(target, property(failing) if target.endswith("means") else failing)
    flights = [made.flight(table, name) for name, table in made.outings(5).items()]
    with pytest.raises(ZeroDivisionError):
        discover(flights, Study(detectors=["envelope"]))
    monkeypatch.delenv("FLIGHTSIFT_STRICT")
    found = discover(flights, Study(detectors=["envelope"]))
    told = [*found.notes, *(skip.reason for skip in found.skipped)]
    assert any("f2" in text and said in text and "bad luck" in text for text in told)
    assert {"f0", "f1", "f3", "f4"} <= set(found.ranking["flight"])
    assert (found.ranking["queue_flying"] > 0).sum() == 4


def test_a_fault_in_one_detector_is_a_note(monkeypatch):
    def broken(fleet, study):
        raise StopIteration

    monkeypatch.delenv("FLIGHTSIFT_STRICT")
    flights = [made.flight(table, name) for name, table in made.tables(12).items()]
    found = discover(flights, Study(detectors=["iorca"]), extra={"broken": broken})
    assert "Warning: The detector broken failed, and is left out: StopIteration." in found.notes
    assert found.ranking["score"].nunique() == 12
