"""What a model makes of one flight: the filter and its traces, the smoother, and Viterbi."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray
from flightsift.errors import InputError
from flightsift.smsvar import messages
from flightsift.smsvar.chain import ModeTracker
from flightsift.smsvar.model import Model
from flightsift.smsvar.series import checked, run_starts


@dataclass(frozen=True, eq=False)
class Traces:
    """A value for each second, which depends on no later one. Higher is stranger.

    Attributes
    ----------
    kl : D_t of equation 12, from the phase expected before the sample to that believed after it
    ll : -ln p(mode, sensors | the past). Its sum is minus the flight's log-likelihood.
    smm : -ln p(mode | the past), which needs no sensors
    filtered : (T, phases), p(phase | the samples so far)
    observed : whether the sensors made a step: false for the first second, and in gaps
    """

    kl: FloatArray
    ll: FloatArray
    smm: FloatArray
    filtered: FloatArray
    observed: BoolArray


class Monitor:
    """Score a flight as it comes, in constant memory. `traces` is this, given all rows at once."""

    def __init__(self, model: Model, *, gaps: bool = False) -> None:
        self.model, self._gaps = model, gaps
        self._belief = model.log_start
        self._sensors = np.full((1, model.A.shape[1]), np.nan)
        self._modes = ModeTracker(model.chain)

    def step(self, sensors: ArrayLike, mode: ArrayLike) -> tuple[float, float, float]:
        """Take one second's sensors and its mode or switches, and give its `kl`, `ll` and `smm`."""
        new = self.extend(np.asarray(sensors)[None], np.asarray(mode)[None])
        return float(new.kl[0]), float(new.ll[0]), float(new.smm[0])

    def extend(self, sensors: ArrayLike, modes: ArrayLike) -> Traces:
        """Take the next seconds, and give their traces."""
        model = self.model
        y, m = _checked_for(model, sensors, modes, self._gaps)
        left, entered, smm = self._modes.follow(m)
        evidence = messages.emissions(np.concatenate([self._sensors, y]), *model.whitener)
        filtered, kl, likelihood = messages.filter_steps(
            self._belief, evidence, left, entered, *model.log_moves
        )
        self._belief, self._sensors = filtered[-1].copy(), y[-1:].copy()
        observed = ~np.isnan(evidence[:, 0])
        return Traces(np.maximum(kl, 0), smm - likelihood, smm, np.exp(filtered), observed)


def traces(model: Model, sensors: ArrayLike, modes: ArrayLike, *, gaps: bool = False) -> Traces:
    """Run the filter over one flight."""
    return Monitor(model, gaps=gaps).extend(sensors, modes)


def smooth(model: Model, sensors: ArrayLike, modes: ArrayLike, *, gaps: bool = False) -> FloatArray:
    """Give p(phase | the whole flight), as (T, phases)."""
    evidence, entered, lengths = _by_run(model, sensors, modes, gaps)
    posterior = messages.forward_backward(evidence, entered, model.log_start, model.log_moves[0])[0]
    return posterior.repeat(lengths, axis=0)


def viterbi(model: Model, sensors: ArrayLike, modes: ArrayLike, *, gaps: bool = False) -> IntArray:
    """Give the most likely sequence of phases, as (T,)."""
    evidence, entered, lengths = _by_run(model, sensors, modes, gaps)
    best, came_from = model.log_start + evidence[0], []
    for mode, run in zip(entered[1:], evidence[1:], strict=True):
        ways = best[:, None] + model.log_moves[0][mode]
        came_from.append(ways.argmax(axis=0))
        best = ways.max(axis=0) + run
    path = [best.argmax()]
    for choices in reversed(came_from):
        path.append(choices[path[-1]])
    return np.repeat(path[::-1], lengths)


def _by_run(
    model: Model, sensors: ArrayLike, modes: ArrayLike, gaps: bool
) -> tuple[FloatArray, IntArray, IntArray]:
    """The phase is constant in a run of one mode, so give each run's evidence, mode and length."""
    y, m = _checked_for(model, sensors, modes, gaps)
    starts = run_starts(m)
    evidence = np.nan_to_num(messages.emissions(y, *model.whitener))
    evidence = np.add.reduceat(np.pad(evidence, ((1, 0), (0, 0))), starts)
    entered = np.array([-1, *(model.chain.number(mode) for mode in m[starts[1:]])])
    return evidence, entered, np.diff(starts, append=len(y))


def _checked_for(
    model: Model, sensors: ArrayLike, modes: ArrayLike, gaps: bool
) -> tuple[FloatArray, IntArray]:
    y, m = checked(sensors, modes, gaps)
    if (y.shape[1], m.shape[1]) != (model.A.shape[1], model.chain.modes.shape[1]):
        raise InputError(
            f"the model has {model.A.shape[1]} sensors and {model.chain.modes.shape[1]} column(s) "
            f"of modes, but the flight has {y.shape[1]} and {m.shape[1]}"
        )
    return y, m
