"""Known values of real recordings. Lift-off and touchdown are from weight on wheels."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from flightsift.discover import discover
from flightsift.prepare import clean, describe, prepare
from flightsift.read import read

TIMES = {
    "recorder/652200111131616.parquet": (4156, 406, 3619),
    "recorder/652200111141225.parquet": (3132, 535, 2360),
    "recorder/652200111141403.parquet": (5128, 1503, 4580),
    "recorder/652200111141558.parquet": (3580, 445, 3008),
    "export/654200108221320.csv": (7144, 443, 6247),
    "export/655200207210903.csv": (3616, 954, 3329),
    "export/657200208111142.csv": (4040, 672, 3690),
    "export/666200407181014.csv": (7276, 812, 6980),
}


@pytest.fixture(scope="module")
def flights(real):
    return {name: read(real / name).flights[0] for name in TIMES}


@pytest.mark.parametrize("name", TIMES)
def test_times_and_cleaning(flights, name):
    found = describe(flights[name])
    assert (found["duration_s"], found["liftoff_s"], found["touchdown_s"]) == pytest.approx(
        TIMES[name], abs=3
    )
    assert found["go_arounds_s"] == []
    cleaned = clean(flights[name])
    assert np.nanmax(cleaned["airspeed"]) < 320
    assert np.nanmin(cleaned["aileron"]) > 50
    assert np.nanmin(cleaned["vertical_acceleration"]) > 0.4


@pytest.mark.parametrize("folder", ["recorder", "export"])
def test_whole_flights_are_ranked(flights, folder):
    found = discover([flight for name, flight in flights.items() if name.startswith(folder)])
    assert (len(found.ranking), found.fleet.segment) == (4, "approach")
    assert found.ranking["score_mkad"].nunique() == found.ranking["score_iorca"].nunique() == 4


def test_flap_detents(real):
    fleet = prepare(read(real / "approaches/tail652_comp.npz").flights[:400])
    detents = np.array(fleet.switch_channels[0].states, dtype=float)
    assert all(np.abs(detents - known).min() <= 60 for known in (120, 2490, 3050, 3700))
    assert len(detents) <= 5


@pytest.mark.slow
def test_labelled_events_rank_above_nominal_flights(real, run, tmp_path):
    assert (
        run("discover", real / "approaches/tail652_comp.npz", "--out", tmp_path, "--set", "top=2")[
            0
        ]
        == 0
    )
    labels = pd.read_csv(real / "approaches/tail652_meta.csv", index_col="flight_record")["label"]
    ranking = pd.read_csv(tmp_path / "ranking.csv", index_col="flight")
    assert roc_auc_score(labels > 0, ranking["score"][labels.index]) >= 0.70
    assert roc_auc_score(labels > 0, ranking["score_smsvar"][labels.index]) >= 0.60
