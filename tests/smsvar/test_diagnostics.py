import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox

from flightsift import smsvar
from flightsift.errors import InputError
from flightsift.simulate import switching_fleet

NOISE = np.random.default_rng(0).normal(size=(2000, 2))
ONE_LAG, TWO_LAGS = (lfilter([1], a, NOISE, axis=0) for a in ([1, -0.8], [1, -0.3, -0.5]))
ONE_MODE = np.zeros(2000, int)


def test_a_flights_var_recovers_known_weights_under_the_sensors_names():
    found = smsvar.flight_var(pd.DataFrame(TWO_LAGS, columns=["a", "b"]), 2)
    assert found.params.loc[["L1.a", "L2.a"], "a"].tolist() == pytest.approx([0.3, 0.5], abs=0.05)


def test_known_lag_orders_are_found():
    assert smsvar.lag_orders([ONE_LAG, TWO_LAGS]).bic.tolist() == [1, 2]


def test_one_phase_on_one_flight_equals_ljung_box_on_the_vars_residuals():
    model = smsvar.fit([ONE_LAG], [ONE_MODE], 1, form="full")
    expected = [
        acorr_ljungbox(x, [10]).lb_pvalue.item() for x in smsvar.flight_var(ONE_LAG).resid.T
    ]
    np.testing.assert_allclose(smsvar.diagnose(model, [ONE_LAG], [ONE_MODE]).p_value, expected)


def test_residuals_are_white_only_where_the_model_is_right():
    known = switching_fleet(40, 0)
    model = smsvar.fit(known.sensors, known.switches, 3)
    right = smsvar.diagnose(model, known.sensors, known.switches)
    assert right.stable.all() and right.p_value.min() > 0.001
    assert right.seconds.sum() == 40 * 199 * 4
    model = smsvar.fit([TWO_LAGS], [ONE_MODE], 1)
    wrong = smsvar.diagnose(model, [TWO_LAGS], [ONE_MODE])
    # One lag fits 0.3 / (1 - 0.5), which leaves an autocorrelation of -0.5 times that.
    assert wrong.autocorrelation.tolist() == pytest.approx([-0.3, -0.3], abs=0.05)
    assert wrong.p_value.max() < 1e-9


@pytest.mark.filterwarnings("ignore::flightsift.smsvar.learn.FitWarning")
def test_flights_are_not_joined_gaps_are_skipped_and_growth_is_unstable():
    model = smsvar.fit([1.1 ** np.arange(30.0)[:, None]], [ONE_MODE[:30]], 1)
    flights = [[[0.0], [step], [np.nan], [5.0]] for step in np.repeat([1, -1], 10)]
    (row,) = smsvar.diagnose(model, flights, [ONE_MODE[:4]] * 20, gaps=True).itertuples()
    assert (row.stable, row.seconds) == (False, 20)
    assert row.autocorrelation == pytest.approx(0, abs=1e-9)
    assert smsvar.diagnose(model, [[[1.0]]], [[0]]).p_value.isna().all()


@pytest.mark.parametrize(
    ("sensors", "cause"),
    [(NOISE[:, :1], "two or more"), (NOISE * [1, 0], "all vary"), (NOISE[:12], "too little")],
)
def test_a_flight_that_no_var_suits_is_refused(sensors, cause):
    with pytest.raises(InputError, match=f"flight 1: .*{cause}"):
        smsvar.lag_orders([NOISE, sensors])
