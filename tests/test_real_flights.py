"""Known values of real recordings. Lift-off and touchdown are from weight on wheels."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score, roc_auc_score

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
    assert (len(found.ranking), found.fleet.segment) == (4, "whole")
    assert found.ranking["score_mkad"].nunique() == found.ranking["score_iorca"].nunique() == 4


@pytest.mark.slow
def test_the_pipers_known_events_lead_their_queues(real):
    """The events are model-labelled from the raw columns."""
    queues = discover(read(real / "fleets/piper.zip").flights).queues
    for queue, flight, second, channel, said, worst_rank in [
        ("flying", "73dc0c64", 3935, "VSpd", "15° nose down", 3),
        ("flying", "00aad118", 2690, "IAS", "Slow", 10),
        ("flying", "00aad118", 2826, "IAS", "Slow", 10),
        ("flying", "00aad118", 4078, "Roll", "40° of bank", 10),
        ("aircraft", "3f92466c", 1900, "E2 TIT1", "1,888°F", 3),
    ]:
        own = queues[(queues["queue"] == queue) & queues["flight"].str.startswith(flight)]
        (row,) = own[(own["start_s"] <= second) & (own["end_s"] >= second)].itertuples()
        assert row.rank <= worst_rank
        assert channel in row.top_channels.split(";")[:3]
        assert said in row.summary
    assert not queues["top_channels"].str.match("BaroA|VCDI|TRK").any()


def test_stalls_are_no_landings(real):
    legs = describe(read(real / "hard/cessna_stalls.csv").flights[0])["legs"]
    assert (legs[0][0], legs[-1][1]) == pytest.approx((1030, 6070), abs=15)
    assert any(liftoff < 2600 and touchdown > 2900 for liftoff, touchdown in legs)


def test_flap_detents(real):
    fleet = prepare(read(real / "approaches/tail652_comp.npz").flights[:400])
    detents = np.array(fleet.switch_channels[0].states, dtype=float)
    assert all(np.abs(detents - known).min() <= 60 for known in (120, 2490, 3050, 3700))
    assert len(detents) <= 5


@pytest.mark.slow
@pytest.mark.nasa
def test_labelled_events_rank_above_nominal_flights(real, run, tmp_path):
    assert (
        run("discover", real / "approaches/tail652_comp.npz", "--out", tmp_path, "--set", "top=2")[
            0
        ]
        == 0
    )
    labels = pd.read_csv(real / "approaches/tail652_meta.csv", index_col="flight_record")["label"]
    ranking = pd.read_csv(tmp_path / "ranking.csv", index_col="flight")
    least = ("score", 0.90, 0.55), ("queue_flying", 0.93, 0.65), ("lens_energy", 0.92, 0.60)
    for column, area, precision in least:
        assert roc_auc_score(labels > 0, ranking[column][labels.index]) >= area
        assert average_precision_score(labels > 0, ranking[column][labels.index]) >= precision
    assert roc_auc_score(labels > 0, ranking["score_smsvar"][labels.index]) >= 0.60
    assert roc_auc_score(labels > 0, ranking["score_kc"][labels.index]) >= 0.74
