"""SMS-VAR on real flights, which have gaps and may be few. The ranking and the monitor share it."""

import warnings
from collections.abc import Sequence

import numpy as np

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray
from flightsift.errors import InputError
from flightsift.smsvar.learn import FitWarning, Form, fit
from flightsift.smsvar.model import Model
from flightsift.smsvar.series import run_starts

SETTLING_S = 10  # for the filter to find the hidden phase again, which is no fault of the flight's


def fit_fleet(
    sensors: Sequence[FloatArray],
    switches: Sequence[IntArray],
    seed: int,
    *,
    phases: int,
    form: Form,
    score: str,
    noise_floor: float,
) -> Model:
    """Fit up to `phases` hidden phases: as many as have ten steps for each weight of an equation.

    If the flights can support no model for that `score`, InputError says why.
    """
    runs, width = [len(run_starts(modes)) for modes in switches], sensors[0].shape[1]
    count = min(phases, sum(map(len, sensors)) // (10 * (width + 1)), sum(runs))
    if score in ("kl", "reverse_kl") and max(runs) == 1:
        raise InputError("no switch ever changes, so no phase can")
    if count < min(2, phases):
        raise InputError(f"there are too few seconds to learn phases of {width} sensors")
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return fit(sensors, switches, count, seed, form=form, noise_floor=noise_floor, gaps=True)


def settled(in_a_gap: BoolArray) -> BoolArray:
    """Mark the seconds that are neither in a gap nor just after one."""
    return np.asarray(np.convolve(in_a_gap, np.ones(SETTLING_S))[: len(in_a_gap)] == 0)
