"""The experiments of Martin and Das, section VI, for simulated and real flights alike."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from flightsift import crossing
from flightsift._internal.arrays import BoolArray, FloatArray, runs

ADVANCE_S = 2  # the warning that the paper aims for
Trial = tuple[pd.DataFrame, BoolArray]  # one series' scores, and the seconds of its events


def every_test(
    system: crossing.LinearSystem, y: FloatArray, level: float, horizon: int
) -> pd.DataFrame:
    """Give each second's score by the paper's six tests, and by the four SPRTs as CUSUMs."""
    scores = {
        "exceedance": np.nan_to_num(np.abs(y)),
        "optimal": crossing.crossing_probability(system, y, level, horizon, gaps=True),
    }
    for test, restart in {"SPRT": False, "CUSUM": True}.items():
        sums = crossing.sprt(system, y, restart=restart, gaps=True)
        scores |= {f"{test} {name}": x for name, x in sums.items()}
    return pd.DataFrame(scores)


def fault_matrix(
    system: crossing.LinearSystem,
    series: Sequence[FloatArray],
    level: float,
    horizon: int,
    seed: int = 0,
) -> pd.DataFrame:
    """Give the AUC of each test (column) on each of table 1's faults (row): equations 43 and 44.

    The last four faults start at a random time in each series' middle half, and last to its end.
    So time itself tells something of them, and is scored as a test, the `clock`.
    """
    rng, largest = np.random.default_rng(seed), max(y.max() for y in series)
    trials: dict[str, list[Trial]] = {}
    for y in series:
        clock, start = np.arange(len(y)), int(rng.uniform(0.25, 0.75) * len(y))
        after, ramp = clock >= start, (clock - start + 1).clip(0) / (len(y) - start)
        untouched = every_test(system, y, level, horizon)
        found = {
            "exceedance": (untouched, _advanced(np.abs(y) >= level)),
            "level crossing": (untouched, crossing.crossings(y, level, horizon)),
        }
        faulty = {
            "ramp up": y + largest * ramp,
            "ramp down": y - largest * ramp,
            "five times": np.where(after, 5 * y, y),
            "a fifth": np.where(after, y / 5, y),
        }
        for fault, x in faulty.items():
            found[fault] = every_test(system, x, level, horizon), _advanced(after)
        for fault, (scores, truth) in found.items():
            trials.setdefault(fault, []).append((scores.assign(clock=clock), truth))
    return pd.DataFrame({fault: _auc(own) for fault, own in trials.items()}).T


def thresholds(trials: Sequence[Trial], false_alarms: float, horizon: int) -> pd.Series:
    """Give each test the threshold that a share `false_alarms` of the quiet seconds are above."""
    quiet = pd.concat(scores[_quiet(truth, horizon)] for scores, truth in trials)
    return quiet.apply(crossing.empirical_threshold, false_alarms=false_alarms)


def alarm_table(trials: Sequence[Trial], limits: Mapping[str, float], horizon: int) -> pd.DataFrame:
    """Score each test, which alarms while it is above its limit: table 2.

    AUC and `detections` are for "an event in two seconds' time". `false alarms` is the share of the
    seconds with no event now or within the horizon, so an earlier alarm is a false one. An event's
    warning is its onset less its first alarm after that, and is negative if the alarm is late.
    `already on` counts those of the early ones whose alarm was sounding before the horizon.
    Events within a horizon of each other are one, and one that near the start is not counted.
    """
    rows = {}
    for test, limit in limits.items():
        false, true, warnings, already = [], [], [], 0
        for scores, truth in trials:
            sounding = scores[test].to_numpy() > limit
            false += [*sounding[_quiet(truth, horizon)]]
            true += [*sounding[_advanced(truth)]]
            for start, stop in (run for run in runs(~_quiet(truth, horizon)) if run[0] > 0):
                during = sounding[start:stop]
                warnings.append(horizon - during.argmax() if during.any() else np.nan)
                already += int(sounding[start - 1] and during[0])
        seconds = pd.Series(warnings, dtype=float)
        rows[test] = {
            "false alarms": np.mean(false),
            "detections": np.mean(true),
            "events": len(seconds),
            "found": seconds.count(),
            "2 s early": (seconds >= ADVANCE_S).sum(),
            "already on": already,
            "median warning (s)": seconds.median() if seconds.count() else np.nan,
        }
    auc = _auc([(scores[list(limits.keys())], _advanced(truth)) for scores, truth in trials])
    return auc.to_frame("AUC").join(pd.DataFrame.from_dict(rows, orient="index"))


def _auc(trials: Sequence[Trial]) -> pd.Series:
    scores, truth = pd.concat(t[0] for t in trials), np.concatenate([t[1] for t in trials])
    return scores.apply(lambda x: roc_auc_score(truth, x) if 0 < truth.mean() < 1 else np.nan)


def _advanced(truth: BoolArray) -> BoolArray:
    return truth.take(np.arange(len(truth)) + ADVANCE_S, mode="clip")


def _quiet(truth: BoolArray, horizon: int) -> BoolArray:
    return ~truth & ~crossing.crossings(truth, 1, horizon)
