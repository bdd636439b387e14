"""The methods take DataFrames as they take arrays, and refuse a path or a wrong shape."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flightsift import crossing, envelope, iorca, kc, mkad, search, smsvar
from flightsift.errors import InputError

RNG = np.random.default_rng(0)
SENSORS, SWITCHES = RNG.normal(size=(6, 60, 3)), RNG.integers(2, size=(6, 60, 2))
SECONDS = [np.arange(60.0)] * 6
SYSTEM = crossing.LinearSystem([[0.5]], [[1]], [[1]], 1)
DISTANCES = abs(SENSORS[0, :, :1] - SENSORS[0, :, 0])

CALLS = {
    "smsvar.fit": (SENSORS, lambda x: smsvar.fit(x, SWITCHES, 1).A),
    "smsvar.score": (SENSORS[0, :, 0], smsvar.score),
    "kc.ncd": (SENSORS[0, :, 0], lambda x: kc.ncd(x, [1, 2, 3])),
    "kc.cube": (SENSORS, lambda x: kc.distance_matrix(kc.cube(x))),
    "kc.filled": (SENSORS, kc.filled),
    "kc.places": (SENSORS[0, :, :2], kc.places),
    "kc.cluster": (DISTANCES, lambda x: kc.cluster(x).labels),
    "kc.separation": (np.arange(6) < 2, lambda x: kc.separation(kc.cube(SENSORS), x)),
    "mkad.nlcs_matrix": (SWITCHES[:, :, 0], mkad.nlcs_matrix),
    "iorca.top_outliers": (SENSORS[0], lambda x: iorca.top_outliers(x, 2, 2)[1]),
    "iorca.Sample": (SENSORS[0], lambda x: iorca.Sample(x).nearest(x, 2)[0]),
    "crossing.sprt": (SENSORS[0, :, 0], lambda x: crossing.sprt(SYSTEM, x)["mean up"]),
    "crossing.fit_regression": (SENSORS, lambda x: crossing.fit_regression(x, 0, 1).bias),
    "search.build": (SENSORS, lambda x: search.build(x).distances),
    "envelope.levels": (SENSORS, lambda x: envelope.levels(x, SECONDS).values),
    "envelope.switch_tests": (
        SWITCHES,
        lambda x: envelope.switch_tests(x, SECONDS)["state"].values,
    ),
    "envelope.surprisal": (SENSORS[0], envelope.surprisal),
}


def in_pandas(x):
    if x.ndim == 3:
        return [in_pandas(flight) for flight in x]
    index = 100 + np.arange(len(x))
    return pd.Series(x, index) if x.ndim == 1 else pd.DataFrame(x, index).add_prefix("channel ")


@pytest.mark.parametrize("name", CALLS)
def test_pandas_gives_what_numpy_gives(name):
    given, call = CALLS[name]
    np.testing.assert_allclose(call(in_pandas(given)), call(given))


@pytest.mark.parametrize("wrong", ["flights.csv", Path("flights"), np.ones((2, 2, 2, 2), int)])
@pytest.mark.parametrize("name", CALLS)
def test_a_path_or_a_wrong_shape_is_refused(name, wrong):
    with pytest.raises(InputError):
        CALLS[name][1](wrong)
