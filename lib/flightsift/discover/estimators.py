"""Detectors of the user's own: a function, or any outlier estimator of scikit-learn or PyOD."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flightsift._internal.arrays import FloatArray
from flightsift.discover.findings import Findings, NotApplicable, span_of
from flightsift.errors import InputError
from flightsift.prepare import Fleet, window_means

WINDOWS = 32


def fitted_scores(estimator: Any, fleet: Fleet) -> FloatArray:
    """Fit a copy of an estimator on a row for each flight. In the result, higher is stranger."""
    rows = _window_means(fleet).reshape(len(fleet), -1)
    last = fitted = deepcopy(estimator)
    fitted.fit(rows)
    # A pipeline or a search answers for its last step, whose library decides which way is odd.
    while hasattr(last, "named_steps") or hasattr(last, "best_estimator_"):
        last = last.steps[-1][1] if hasattr(last, "named_steps") else last.best_estimator_
    if hasattr(last, "decision_scores_"):  # PyOD's, where higher is stranger
        return np.asarray(last.decision_scores_)
    if hasattr(
        last, "negative_outlier_factor_"
    ):  # it can score only the rows that it was fitted on
        return np.asarray(-last.negative_outlier_factor_)
    if method := getattr(fitted, "score_samples", getattr(fitted, "decision_function", None)):
        return np.asarray(-method(rows))
    raise InputError(f"{type(last).__name__} gives no outlier score")


def checked(name: str, found: Any, fleet: Fleet) -> Findings:
    """Make `Findings` of what a detector gave, or say what is wrong with it."""
    if isinstance(found, dict | pd.Series) and {*fleet.ids} <= {*found.keys()}:
        found = [found[flight] for flight in fleet.ids]
    try:
        scores = np.asarray(found.scores if isinstance(found, Findings) else found, dtype=float)
    except (TypeError, ValueError):
        scores = np.empty(0)
    if scores.shape != (len(fleet),):
        raise InputError(
            f"the detector {name} must give Findings, or one score for each of the "
            f"{len(fleet)} segments"
        )
    if not np.isfinite(scores).all():
        raise NotApplicable(
            f"its score for {fleet.ids[np.isfinite(scores).argmin()]} is no finite number, which a "
            "gap's NaN can cause"
        )
    if not isinstance(found, Findings):
        return _located(scores, fleet)
    shares, lengths = np.asarray(found.shares, dtype=float), [*map(len, fleet.segments)]
    if shares.ndim != 2 or len(shares) != len(fleet) or shares.shape[1] > len(fleet.channels):
        raise InputError(f"the detector {name} must give shares as (segments, channels)")
    if np.shape(found.spans) != (len(fleet), 2):
        raise InputError(f"the detector {name} must give a first and last row of each segment")
    spans = np.sort(found.spans).clip(0, np.array(lengths)[:, None] - 1).astype(int).tolist()
    return replace(found, scores=scores, spans=spans, shares=np.nan_to_num(shares))


def _located(scores: FloatArray, fleet: Fleet) -> Findings:
    """Give bare scores the channels and seconds that are farthest from the fleet's median."""
    means = _window_means(fleet)
    offsets = means - np.median(means, axis=0)
    misfits = offsets**2 / (np.mean(offsets**2, axis=0) + 1e-3)
    spans = []
    for segment, misfit in zip(fleet.segments, misfits, strict=True):
        trace = misfit[:, misfit.sum(axis=0).argmax()]
        spans.append(span_of(trace[np.arange(len(segment)) * WINDOWS // len(segment)]))
    return Findings(scores, spans, misfits.sum(axis=1) ** 2)


def _window_means(fleet: Fleet) -> FloatArray:
    """Average each flight's z-scored sensors in equal windows: (flights, windows, sensors)."""
    if not fleet.sensor_channels:
        raise NotApplicable("there are no sensors")
    return np.nan_to_num([window_means(fleet.scaling(x), WINDOWS) for x in fleet.sensors])
