"""The wording of the level-crossing paper's claims, and the tables that they are read from."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from figures.tables import Say, span
from flightsift import crossing
from flightsift.arrays import runs
from flightsift.evaluate.alarms import ADVANCE_S, Trial

# The optimal alarm's leads over the exceedance, on the paper's one test flight.
PAPER_LEADS = {"more detections": 0.05, "seconds sooner": 8}

# Each claim, and what the paper reports.
PAPER = {
    "real time": (
        "The alarm runs in near real time",
        "VI: under a second for 11 minutes of flight",
    ),
    "optimal": (
        "Where its model is true, the optimal alarm beats an exceedance alarm",
        "VI, equation 44: by 0.016 of AUC",
    ),
    "fidelity": (
        "That lead is wider on series drawn from the model than on real residuals",
        "VI: 0.016 against 0.003",
    ),
    "ROC": (
        "The model gives the alarm's ROC curve, with no example of an event",
        "II, in words (we allow 0.02 of AUC)",
    ),
    "closed form": (
        "The closed-form alarm is nearly as good as the exact one",
        "V, in words (we allow 0.02 of AUC)",
    ),
    "settles": (
        "Estimates of a system's order settle by 20,000 samples",
        "IV, figure 5 (we allow a change of 0.5)",
    ),
    "ceiling": (
        "The mean estimate of the order is at most 4, for true orders up to 10",
        "IV, figure 5",
    ),
    "own faults": (
        "Three of the four sequential tests (SPRTs) are almost perfect on their own planted faults",
        "VI: AUC 0.98 or more",
    ),
    "every fault": (
        "The optimal alarm does well on every planted fault but a shrunken residual",
        "VI: AUC of at least 0.73 (drawn series) or 0.85 (real residuals)",
    ),
    "coverage": (
        "The optimal alarm covers more kinds of fault than any one SPRT",
        "VI: its worst AUC on five faults is 0.85, against at most 0.25",
    ),
    "normal": (
        "A well-chosen kernel width makes the residual nearly normal",
        "III, in words (we allow a K-S statistic of 0.05)",
    ),
    "violations": (
        "With that width, the alarm picks out speed violations",
        "VI: AUC 0.95 in validation, and 0.99 in test",
    ),
    "more detections": (
        "The optimal alarm detects more of a violation than an exceedance alarm",
        "VI, table 2: by 0.05 of its seconds, on one test flight",
    ),
    "seconds sooner": (
        "The optimal alarm detects a violation sooner than an exceedance alarm",
        "VI, table 2: by 8 s, on one test flight",
    ),
    "false alarms": (
        "The optimal alarm has fewer false alarms than the SPRTs have on average",
        "abstract and table 2: 0 against 0.27",
    ),
    "theory": (
        "The SPRTs' theoretical thresholds do badly",
        "VI, table 2: none detects half with at most 5% false alarms",
    ),
    "target": ("True airspeed is the best of three targets", "VI, figure 6"),
}


def undated(summary: Any) -> str:
    """Give a statsmodels summary without the date and time of the run."""
    return re.sub(r"(?m)^(Date|Time):.{32}", " " * 37, str(summary).split("\n\nWarnings")[0])


def leads(flight: Sequence[Trial], limits: pd.Series, horizon: int) -> dict[str, float]:
    """Give the optimal alarm's leads over the exceedance, on the stretches of one flight.

    The time is a mean over the violations that either finds. A miss counts as an alarm at the end.
    """
    pair, detected, sooner = ["optimal", "exceedance"], [], []
    for scores, truth in flight:
        sounds = (scores[pair] > limits[pair]).to_numpy()
        detected.append(sounds[truth.take(np.arange(len(truth)) + ADVANCE_S, mode="clip")])
        for start, stop in runs(truth | crossing.crossings(truth, 1, horizon)):
            if sounds[start:stop].any():
                first = np.vstack([sounds[start:stop], [True, True]]).argmax(axis=0)
                sooner.append(first[1] - first[0])
    optimal, exceedance = np.concatenate(detected).mean(axis=0)
    return {"more detections": optimal - exceedance, "seconds sooner": float(np.mean(sooner or 0))}


def measures(table: pd.DataFrame, theory: pd.DataFrame, singly: pd.DataFrame) -> dict[str, float]:
    """Pick what the claims need from two `alarm_table`s (ours, and Wald's SPRTs) and `leads`."""
    optimal, sprts = table.loc["optimal"], table.filter(like="SPRT", axis=0)
    return {
        "AUC": optimal["AUC"],
        "airspeed's AUC": table["AUC"]["airspeed"],
        "detections": optimal["detections"],
        "false alarms": optimal["false alarms"],
        "warned early": optimal["2 s early"] / optimal["events"],
        "more detections": singly["more detections"].mean(),
        "seconds sooner": singly["seconds sooner"].mean(),
        "SPRTs' false alarms": sprts["false alarms"].mean(),
        "useful SPRTs": ((theory["false alarms"] <= 0.05) & (theory.detections >= 0.5)).sum(),
    }


def coverage(matrix: pd.DataFrame) -> dict[str, float]:
    """Pick from a `fault_matrix` the worst AUCs on the faults that make a residual larger."""
    worst = matrix.drop("a fifth").min()
    return {"alarm": worst["optimal"], "best SPRT": worst.filter(like="SPRT").max()}


def by_name(table: pd.DataFrame, row: str = "setting") -> dict[str, Any]:
    """Give a sweep's rows as metrics."""
    return dict(table.round(3).rename(lambda k: f"{row} {k}").to_dict("index"))


def rates(table: pd.DataFrame) -> dict[str, Any]:
    """Give the main columns of an `alarm_table` as metrics."""
    return dict(table[["AUC", "false alarms", "detections"]].to_dict("index"))


def spans(trials: pd.Series, form: str = "z.2f") -> str:
    """Write the range of each group of trials, as "0.95 to 1.00 (simulated), 0.69 (real)"."""
    groups = trials.groupby(level=0, sort=False)
    return ", ".join(f"{span(own, form)} ({name})" for name, own in groups)


def on_real_flights(metrics: dict[str, Any]) -> Say:
    """Say what came of the real flights, from that notebook's metrics."""
    sweep = pd.DataFrame(metrics["settings"]).T
    wide, plain = metrics["at_the_papers_width"]["cost 1"], metrics["speed_violation"]["airspeed"]
    return Say(
        f"On {metrics['flights']} real flights, with the width chosen by the paper's rule, the "
        f"alarm has an AUC of {span(sweep.AUC)} across the open settings, and detects "
        f"{span(sweep.detections, '.0%')} of the violating seconds. With the width chosen for an "
        f"accurate prediction, its AUC is {metrics['default_rule_auc']:.2f}. At the paper's own "
        f"width and a cost of 1, the residual's size has {wide['AUC']:.2f}, but its correlation "
        f"with airspeed is then {wide['correlation']:.3f}. A plain threshold on airspeed has "
        f"{plain['AUC']:.2f}, and detects {plain['detections']:.0%}."
    )
