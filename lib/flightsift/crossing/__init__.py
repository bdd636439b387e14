"""Optimal level-crossing prediction, which warns some seconds before a signal passes a limit.

A regression predicts a *target* channel from the others, and a linear system models the *residual*
that it leaves. The alarm sounds when the probability that the residual passes a *level*, within a
*horizon* of some steps, is above the *border* probability.

Start with `tune` or `fit_regression` for the residual, and `identify` for the system. `level_for`
chooses the level, `model_roc` the border, and `crossing_probability` gives the probability at each
step. `sprt` gives the sequential probability ratio tests that the paper compares the alarm with.

Notes
-----
Martin and Das, *Near Real-Time Optimal Prediction of Adverse Events in Aviation Data*.
"""

from flightsift.crossing.alarm import (
    closed_form_alarm,
    crossing_probability,
    crossings,
    forecast,
    least_border,
    level_for,
)
from flightsift.crossing.learn import estimate_order, identify
from flightsift.crossing.residual import Regression, fit_regression, tune
from flightsift.crossing.roc import Roc, model_roc
from flightsift.crossing.sprts import empirical_threshold, sprt, sprt_threshold
from flightsift.crossing.system import LinearSystem, kalman_filter

__all__ = [
    "LinearSystem",
    "Regression",
    "Roc",
    "closed_form_alarm",
    "crossing_probability",
    "crossings",
    "empirical_threshold",
    "estimate_order",
    "fit_regression",
    "forecast",
    "identify",
    "kalman_filter",
    "least_border",
    "level_for",
    "model_roc",
    "sprt",
    "sprt_threshold",
    "tune",
]
