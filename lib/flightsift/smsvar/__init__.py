"""The semi-Markov switching vector autoregression of Melnyk, Banerjee, Matthews and Oza.

A *mode* is a combination of switches, and is observed. A *phase* is hidden, can change only when
the mode does, and picks the VAR that the sensors follow.

A flight is `sensors` of shape (T, channels) and `modes` of shape (T,) or (T, switches), both by the
second. Sensors must be finite, unless a call is given `gaps=True`: a step into or out of a row
with a NaN then says nothing about the phase.
"""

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
    "fit",
    "fit_var",
    "held_out_likelihood",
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
