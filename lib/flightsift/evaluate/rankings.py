"""Score a finished ranking against labels."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve

from flightsift._internal.arrays import FloatArray
from flightsift.errors import InputError


def accuracy(scores: pd.DataFrame, is_event: pd.Series) -> pd.DataFrame:
    """Measure how well each of some scores puts the events first.

    Parameters
    ----------
    scores : pandas.DataFrame
        A column for each detector, indexed by flight. Higher is more unusual.
    is_event : pandas.Series of bool
        Whether each flight is an event, indexed by flight. Only the flights that it lists are used.

    Returns
    -------
    pandas.DataFrame
        A row for each column of `scores`, with the area under the ROC curve, ``AUC``, and the
        average precision, ``AP``.

    Examples
    --------
    Of the four pairs of an event and another flight, three are in the right order.

    >>> import pandas as pd
    >>> from flightsift import evaluate
    >>> scores = pd.DataFrame({"mine": [4, 3, 2, 1]}, index=["a", "b", "c", "d"])
    >>> is_event = pd.Series({"a": True, "b": False, "c": True, "d": False})
    >>> float(evaluate.accuracy(scores, is_event).loc["mine", "AUC"])
    0.75
    """
    if not (isinstance(scores, pd.DataFrame | pd.Series) and isinstance(is_event, pd.Series)):
        raise InputError("give a DataFrame of scores and a Series of labels, indexed by flight")
    scores = pd.DataFrame(scores).loc[is_event.index]
    measures = {"AUC": roc_auc_score, "AP": average_precision_score}
    found = {name: {c: f(is_event, scores[c]) for c in scores} for name, f in measures.items()}
    return pd.DataFrame(found)


def intervals(
    scores: pd.DataFrame, is_event: pd.Series, draws: int = 200, seed: int = 0
) -> pd.DataFrame:
    """Give the measures of `accuracy` with 95% bootstrap intervals.

    Parameters
    ----------
    scores : pandas.DataFrame
        A column for each detector, indexed by flight. Higher is more unusual.
    is_event : pandas.Series of bool
        Whether each flight is an event, indexed by flight. Only the flights that it lists are used.
    draws : int
        The number of bootstrap samples. Each has as many events, and as many other flights, as the
        fleet.
    seed : int
        Decides the samples.

    Returns
    -------
    pandas.DataFrame
        A row for each column of `scores`. Under each of ``AUC`` and ``AP`` are the columns
        ``value``, ``low`` and ``high``.
    """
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
    """Turn scores into ranks.

    Parameters
    ----------
    scores : pandas.DataFrame
        A column for each detector, indexed by flight. Higher is more unusual.

    Returns
    -------
    pandas.DataFrame
        Each flight's rank in each column, from 1 for the highest. Flights that tie all get the
        worst rank among them.
    """
    return scores.rank(ascending=False, method="max").astype(int)


def roc(scores: pd.Series, is_event: pd.Series) -> tuple[FloatArray, FloatArray]:
    """Give the points of one score's ROC curve.

    Parameters
    ----------
    scores : pandas.Series
        The scores, indexed by flight. Higher is more unusual.
    is_event : pandas.Series of bool
        Whether each flight is an event, indexed by flight. Only the flights that it lists are used.

    Returns
    -------
    false_positives, true_positives : (points,) array
        The shares of the other flights, and of the events, that reach each threshold. Both rise
        from 0 to 1.
    """
    false, true, _ = roc_curve(is_event, scores.loc[is_event.index])
    return np.asarray(false), np.asarray(true)


def reviews(
    order: Callable[[dict[str, str]], Iterable[str]],
    is_event: pd.Series,
    rounds: int,
    size: int = 10,
) -> pd.Series:
    """Simulate an analyst who reviews a ranking in rounds, with labels for verdicts.

    Parameters
    ----------
    order : callable
        It takes the verdicts so far, as a dict from flight id to ``"event"`` or ``"nominal"``, and
        gives the flights' ids in ranked order.
    is_event : pandas.Series of bool
        Whether each flight is an event, indexed by flight.
    rounds : int
        How many times the flights are ranked.
    size : int
        How many flights that have no verdict yet get one in each round.

    Returns
    -------
    pandas.Series
        The number of events found, indexed by the number of flights reviewed, from 1.
    """
    verdicts: dict[str, str] = {}
    for _ in range(rounds):
        for flight in [flight for flight in order(verdicts) if flight not in verdicts][:size]:
            verdicts[flight] = "event" if is_event[flight] else "nominal"
    return is_event[list(verdicts)].cumsum().set_axis(range(1, len(verdicts) + 1))
