"""The experiments of Martin and Das, section VI, for simulated and real flights alike."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from flightsift import crossing
from flightsift._internal.arrays import BoolArray, FloatArray, runs
from flightsift.errors import InputError

ADVANCE_S = 2  # the warning that the paper aims for
CERTAIN = 0.998  # a probability within its numerical error of 1
Trial = tuple[pd.DataFrame, BoolArray]  # one series' scores, and the seconds of its events


def every_test(
    system: crossing.LinearSystem,
    y: FloatArray,
    level: float,
    horizon: int,
    *,
    break_ties: bool = False,
) -> pd.DataFrame:
    """Score each second of a series by the optimal alarm and by the tests that it is compared with.

    Parameters
    ----------
    system : LinearSystem
        The model of a nominal series, as `flightsift.crossing.identify` gives it.
    y : (seconds,) array
        The series. A NaN is a sample that was not seen.
    level : float
        The limit on the size of the series, in its unit. It must be above 0.
    horizon : int
        The number of steps to look ahead, from 1 to 100.
    break_ties : bool
        Whether to rank the seconds whose crossing is all but certain. Their probabilities round to
        1, so no threshold can part them. Each then scores 1 plus the number of deviations by which
        its furthest forecast is past the level.

    Returns
    -------
    pandas.DataFrame
        A row for each second, and ten columns. ``exceedance`` is the size of `y`, and ``optimal``
        is the probability of a crossing. The others are the four tests of
        `flightsift.crossing.sprt`, as in ``SPRT mean up``, and their restarting forms, as in
        ``CUSUM mean up``.

    Notes
    -----
    Martin and Das, section VI. The paper has all but the CUSUMs.
    """
    scores = {
        "exceedance": np.nan_to_num(np.abs(y)),
        "optimal": crossing.crossing_probability(system, y, level, horizon, gaps=True),
    }
    if break_ties and (certain := scores["optimal"] > CERTAIN).any():
        found = crossing.kalman_filter(system, y, gaps=True)
        mean, covariance = crossing.forecast(
            system, found.states[certain], found.covariances[certain], horizon
        )
        past = (np.abs(mean) - level) / np.sqrt(covariance.diagonal(axis1=1, axis2=2))
        scores["optimal"][certain] = 1 + past.max(axis=1).clip(0)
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
    *,
    onset: float | None = None,
    break_ties: bool = False,
) -> pd.DataFrame:
    """Plant six kinds of fault in nominal series, and measure how well each test detects each.

    Two of the faults are the series' own passes of the level. The other four start at a random time
    in each series' middle half, and last to its end: a ramp up, a ramp down, five times the signal,
    and a fifth of it. Time itself tells something of those, so it is scored as one more test, the
    ``clock``.

    Parameters
    ----------
    system : LinearSystem
        The model of a nominal series, as `flightsift.crossing.identify` gives it.
    series : list of (seconds,) arrays
        Nominal series, without gaps.
    level : float
        The limit on the size of the series, in its unit. It must be above 0.
    horizon : int
        The number of steps to look ahead, from 1 to 100.
    seed : int
        Decides when the faults start.
    onset : float, optional
        The share of each series that passes before its fault starts, in place of a random time.
    break_ties : bool
        Whether to rank the seconds whose crossing is all but certain, as `every_test` can.

    Returns
    -------
    pandas.DataFrame
        The area under the ROC curve, with a row for each fault and a column for each test. It is
        NaN for a fault that never happens.

    Notes
    -----
    Martin and Das, section VI, table 1 and equations 43 and 44.
    """
    if onset is not None and not 0 < onset < 1:
        raise InputError(f"the onset must be between 0 and 1, not {onset}")
    rng, largest = np.random.default_rng(seed), max(y.max() for y in series)
    trials: dict[str, list[Trial]] = {}
    for y in series:
        clock, start = np.arange(len(y)), int((onset or rng.uniform(0.25, 0.75)) * len(y))
        after, ramp = clock >= start, (clock - start + 1).clip(0) / (len(y) - start)
        untouched = every_test(system, y, level, horizon, break_ties=break_ties)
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
            scores = every_test(system, x, level, horizon, break_ties=break_ties)
            found[fault] = scores, _advanced(after)
        for fault, (scores, truth) in found.items():
            trials.setdefault(fault, []).append((scores.assign(clock=clock), truth))
    return pd.DataFrame({fault: _auc(own) for fault, own in trials.items()}).T


def thresholds(trials: Sequence[Trial], false_alarms: float, horizon: int) -> pd.Series:
    """Give each test the threshold that meets a rate of false alarms.

    Parameters
    ----------
    trials : list of (pandas.DataFrame, (seconds,) array of bool)
        For each series, its scores from `every_test`, and which of its seconds are in an event.
    false_alarms : float
        The share of the quiet seconds that may be above the threshold.
    horizon : int
        A second is quiet if there is no event in it, or within this many seconds after it.

    Returns
    -------
    pandas.Series
        The threshold of each test, as `alarm_table` takes them.
    """
    quiet = pd.concat(scores[_quiet(truth, horizon)] for scores, truth in trials)
    return quiet.apply(crossing.empirical_threshold, false_alarms=false_alarms)


def alarm_table(trials: Sequence[Trial], limits: Mapping[str, float], horizon: int) -> pd.DataFrame:
    """Measure each test's false alarms, detections and warning times.

    Events within a horizon of each other count as one, and an event within a horizon of the start
    of its series is not counted.

    Parameters
    ----------
    trials : list of (pandas.DataFrame, (seconds,) array of bool)
        For each series, its scores from `every_test`, and which of its seconds are in an event.
    limits : mapping of str to float
        The threshold of each test. A test alarms while its score is above that.
    horizon : int
        An alarm more than this many seconds before an event is false.

    Returns
    -------
    pandas.DataFrame
        A row for each test, with these columns:

        - ``AUC`` and ``detections`` are for predicting an event two seconds ahead.
        - ``false alarms`` is the share of the quiet seconds with an alarm.
        - ``events`` counts the events, ``found`` those with an alarm, and ``2 s early`` those whose
          alarm came at least that early.
        - ``already on`` counts the events whose alarm was sounding before the horizon began.
        - ``median warning (s)`` is the time from an event's first alarm to its start. It is
          negative if the alarm is late.

    Notes
    -----
    Martin and Das, section VI, table 2.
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
