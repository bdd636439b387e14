"""Any outlier detector of scikit-learn or PyOD, as a detector of flights."""

from copy import deepcopy
from typing import Any

import numpy as np

from flightsift.discover.findings import Findings, NotApplicable, span_of
from flightsift.errors import InputError
from flightsift.prepare import Fleet, window_means

WINDOWS = 32


def detect_with(model: Any, fleet: Fleet) -> Findings:
    """Fit a copy of the model on each flight's z-scored sensors, averaged in equal windows.

    Such a model gives only a score, so the channels and seconds are those farthest from the median.
    """
    if not fleet.sensor_channels:
        raise NotApplicable("there are no sensors")
    means = np.nan_to_num([window_means(fleet.scaling(x), WINDOWS) for x in fleet.sensors])
    rows, fitted = means.reshape(len(fleet), -1), deepcopy(model)
    fitted.fit(rows)
    if hasattr(fitted, "decision_scores_"):  # PyOD's, where higher is stranger
        scores = fitted.decision_scores_
    elif hasattr(fitted, "negative_outlier_factor_"):
        scores = -fitted.negative_outlier_factor_
    elif method := getattr(fitted, "score_samples", getattr(fitted, "decision_function", None)):
        scores = -method(rows)
    else:
        raise InputError(f"{type(model).__name__} gives no outlier score")
    offsets = means - np.median(means, axis=0)
    misfits = offsets**2 / (np.mean(offsets**2, axis=0) + 1e-3)
    spans = []
    for segment, misfit in zip(fleet.segments, misfits, strict=True):
        trace = misfit[:, misfit.sum(axis=0).argmax()]
        spans.append(span_of(trace[np.arange(len(segment)) * WINDOWS // len(segment)]))
    return Findings(np.asarray(scores, dtype=float), spans, misfits.sum(axis=1) ** 2)
