"""Score a finished ranking against labels."""

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, roc_auc_score, roc_curve

from flightsift.arrays import FloatArray


def accuracy(scores: pd.DataFrame, is_event: pd.Series) -> pd.DataFrame:
    """Give each column's AUC and average precision, over the flights that `is_event` lists."""
    scores = scores.loc[is_event.index]
    measures = {"AUC": roc_auc_score, "AP": average_precision_score}
    return pd.DataFrame(
        {
            name: {m: measure(is_event, scores[m]) for m in scores}
            for name, measure in measures.items()
        }
    )


def ranks(scores: pd.DataFrame) -> pd.DataFrame:
    """Rank each column from 1, the highest. Flights that tie all get the worst rank among them."""
    return scores.rank(ascending=False, method="max").astype(int)


def roc(scores: pd.Series, is_event: pd.Series) -> tuple[FloatArray, FloatArray]:
    """Give the false-positive and true-positive rates."""
    false, true, _ = roc_curve(is_event, scores.loc[is_event.index])
    return np.asarray(false), np.asarray(true)
