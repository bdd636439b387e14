"""Score a finished ranking against labels."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve

from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError


def accuracy(scores: pd.DataFrame, is_event: pd.Series) -> pd.DataFrame:
    """Give each column's AUC and average precision, over the flights that `is_event` lists."""
    if not (isinstance(scores, pd.DataFrame | pd.Series) and isinstance(is_event, pd.Series)):
        raise InputError("give a DataFrame of scores and a Series of labels, indexed by flight")
    scores = pd.DataFrame(scores).loc[is_event.index]
    measures = {"AUC": roc_auc_score, "AP": average_precision_score}
    found = {name: {c: f(is_event, scores[c]) for c in scores} for name, f in measures.items()}
    return pd.DataFrame(found)


def intervals(
    scores: pd.DataFrame, is_event: pd.Series, draws: int = 200, seed: int = 0
) -> pd.DataFrame:
    """Give `accuracy` with 95% bootstrap intervals. Events and the others are drawn apart."""
    rng, kinds = np.random.default_rng(seed), [np.flatnonzero(is_event == k) for k in (True, False)]
    drawn = (np.concatenate([rng.choice(own, len(own)) for own in kinds]) for _ in range(draws))
    repeats = pd.concat(accuracy(scores, is_event.iloc[rows]) for rows in drawn)
    by_column = repeats.groupby(level=0, sort=False)
    ends = {
        "value": accuracy(scores, is_event),
        "low": by_column.quantile(0.025),
        "high": by_column.quantile(0.975),
    }
    return pd.concat(ends, axis=1).swaplevel(axis=1)[["AUC", "AP"]]


def ranks(scores: pd.DataFrame) -> pd.DataFrame:
    """Rank each column from 1, the highest. Flights that tie all get the worst rank among them."""
    return scores.rank(ascending=False, method="max").astype(int)


def roc(scores: pd.Series, is_event: pd.Series) -> tuple[FloatArray, FloatArray]:
    """Give the false-positive and true-positive rates."""
    false, true, _ = roc_curve(is_event, scores.loc[is_event.index])
    return np.asarray(false), np.asarray(true)


def reviews(
    order: Callable[[dict[str, str]], Iterable[str]],
    is_event: pd.Series,
    rounds: int,
    size: int = 10,
) -> pd.Series:
    """Let labels stand in for an analyst, and give the events found by the flights reviewed.

    `order` ranks the flights, given the verdicts so far. Each round judges its first new ones.
    """
    verdicts: dict[str, str] = {}
    for _ in range(rounds):
        for flight in [flight for flight in order(verdicts) if flight not in verdicts][:size]:
            verdicts[flight] = "event" if is_event[flight] else "nominal"
    return is_event[list(verdicts)].cumsum().set_axis(range(1, len(verdicts) + 1))
