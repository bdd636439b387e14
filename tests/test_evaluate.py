import numpy as np
import pandas as pd
import pytest

from flightsift import crossing, evaluate


@pytest.mark.parametrize(
    ("alarm", "false", "detections", "warning"),
    [
        ((17, 30), 0, 1, 3),
        ((10, 30), 5 / 25, 1, 5),
        ((24, 26), 0, 2 / 10, -4),
        ((0, 5), 5 / 25, 0, np.nan),
    ],
)
def test_an_alarm_is_timed_from_the_onset(alarm, false, detections, warning):
    truth, score = np.zeros(40, dtype=bool), np.zeros(40)
    truth[20:30], score[slice(*alarm)] = True, 1
    found = evaluate.alarm_table([(pd.DataFrame({"x": score}), truth)], {"x": 0.5}, 5).loc["x"]
    assert found["already on"] == (alarm == (10, 30))
    expected = [false, detections, warning, 1]
    assert found[
        ["false alarms", "detections", "median warning (s)", "events"]
    ].tolist() == pytest.approx(expected, nan_ok=True)


def test_each_cusum_finds_its_own_fault_in_white_noise():
    white = crossing.LinearSystem([[0]], [[1]], [[0.5]], 0.5)
    found = evaluate.fault_matrix(white, [white.sample(400, seed) for seed in range(3)], 2.5, 2)
    own = {
        "ramp up": "mean up",
        "ramp down": "mean down",
        "five times": "variance up",
        "a fifth": "variance down",
    }
    assert min(found.loc[fault, f"CUSUM {test}"] for fault, test in own.items()) > 0.9
    assert found.loc["a fifth", "exceedance"] < 0.3


def test_a_bootstrap_interval_is_as_wide_as_the_closed_form_says():
    rng, is_event = np.random.default_rng(0), pd.Series(np.arange(600) < 100)
    found = evaluate.intervals(pd.DataFrame({"x": rng.random(600)}), is_event)["AUC"].loc["x"]
    deviation = np.sqrt(601 / (12 * 100 * 500))  # of the Mann-Whitney statistic, by luck
    assert found["high"] - found["low"] == pytest.approx(3.92 * deviation, rel=0.2)


def test_a_review_takes_the_first_flights_without_a_verdict():
    is_event = pd.Series({"a": True, "b": False, "c": False, "d": True, "e": True})
    found = evaluate.reviews(lambda verdicts: "edcba" if verdicts else "abcde", is_event, 2, 2)
    assert found.to_dict() == {1: 1, 2: 1, 3: 2, 4: 3}
