"""SMS-VAR, the semi-Markov switching vector autoregression of Melnyk et al.

The model predicts each second's sensors from those of the second before. A *mode* is a combination
of switch positions, and is recorded. A *hidden phase* is not recorded, can change only when the
mode does, and chooses which vector autoregression (VAR) the sensors follow. A flight is unusual
where its sensors or its modes surprise the model.

Start with `fit` on a fleet. Then `traces` gives a flight's surprise at each second, `score` makes
one number of a trace, and `peaks` names the channels behind it. `Monitor` does the work of `traces`
one second at a time. `fit_var`, `var_trace` and `var_peaks` do the same with one plain VAR.
`flight_var`, `lag_orders` and `diagnose` check the model's assumptions, with statsmodels.

A flight is two arrays with a row for each second: `sensors` of shape (seconds, channels), and
`modes` of shape (seconds,) or (seconds, switches). The sensors must be finite, unless a call is
given ``gaps=True``. A step into or out of a row with a NaN then says nothing about the hidden
phase.

Notes
-----
Melnyk, Banerjee, Matthews and Oza, *Semi-Markov Switching Vector Autoregressive Model-based Anomaly
Detection in Aviation Systems*.
"""

from flightsift.smsvar.diagnostics import diagnose, flight_var, lag_orders
from flightsift.smsvar.inference import Monitor, Traces, smooth, traces, viterbi
from flightsift.smsvar.learn import FitWarning, fit, held_out_likelihood
from flightsift.smsvar.model import Model, sample
from flightsift.smsvar.scores import Peak, fit_var, peaks, score, var_peaks, var_trace
from flightsift.smsvar.store import load, save

__all__ = [
    "FitWarning",
    "Model",
    "Monitor",
    "Peak",
    "Traces",
    "diagnose",
    "fit",
    "fit_var",
    "flight_var",
    "held_out_likelihood",
    "lag_orders",
    "load",
    "peaks",
    "sample",
    "save",
    "score",
    "smooth",
    "traces",
    "var_peaks",
    "var_trace",
    "viterbi",
]
