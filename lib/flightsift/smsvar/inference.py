"""What a model makes of one flight: the filter and its traces, the smoother, and Viterbi."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from flightsift._internal.arrays import BoolArray, FloatArray, IntArray, zeroed
from flightsift.errors import InputError
from flightsift.smsvar import messages
from flightsift.smsvar.chain import ModeTracker
from flightsift.smsvar.model import Model
from flightsift.smsvar.series import checked, run_starts


@dataclass(frozen=True, eq=False)
class Traces:
    """What the filter gives for each second of a flight. Higher values are more unusual.

    No value depends on a later second.

    Attributes
    ----------
    kl : (seconds,) array
        The Kullback-Leibler divergence, in nats, between the probabilities of the hidden phases
        before that second's sample and after it: KL(prior || posterior).
    ll : (seconds,) array
        Minus the log-probability of that second's mode and sensors, given the past. Its sum is
        minus the flight's log-likelihood.
    smm : (seconds,) array
        Minus the log-probability of that second's mode, given the past. It does not use the
        sensors.
    filtered : (seconds, hidden phases) array
        The probability of each hidden phase, given the samples so far.
    observed : (seconds,) array of bool
        Whether the sensors were known in both that second and the one before. It is false in the
        first second, and in gaps.
    reverse_kl : (seconds,) array
        The divergence the other way round: KL(posterior || prior). `kl` is large when the sample
        rules out a hidden phase that was expected, and this when it settles on one that was not.

    Notes
    -----
    Melnyk et al., sections 4 and 5. `kl` is D_t of equation 12. `reverse_kl` is what the first
    author's public code computes.
    """

    kl: FloatArray
    ll: FloatArray
    smm: FloatArray
    filtered: FloatArray
    observed: BoolArray
    reverse_kl: FloatArray = field(default_factory=lambda: np.empty(0))


class Monitor:
    """Score a flight as it arrives, in constant memory. The values are exactly those of `traces`.

    Parameters
    ----------
    model : Model
        The result of `fit` or `load`.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Attributes
    ----------
    model : Model
        The model that was given.

    Examples
    --------
    >>> from flightsift import simulate, smsvar
    >>> fleet = simulate.switching_fleet(normal=10, anomalous=0)
    >>> model = smsvar.fit(fleet.sensors, fleet.switches, 1)
    >>> monitor = smsvar.Monitor(model)
    >>> for sensors, mode in zip(fleet.sensors[0], fleet.switches[0]):
    ...     kl, ll, smm = monitor.step(sensors, mode)
    >>> ll == float(smsvar.traces(model, fleet.sensors[0], fleet.switches[0]).ll[-1])
    True
    """

    def __init__(self, model: Model, *, gaps: bool = False) -> None:
        self.model, self._gaps = model, gaps
        self._belief = model.log_start
        self._sensors = np.full((1, model.A.shape[1]), np.nan)
        self._modes = ModeTracker(model.chain)

    def step(
        self, sensors: ArrayLike, mode: ArrayLike, *, reverse_kl: bool = False
    ) -> tuple[float, float, float]:
        """Score the next second.

        Parameters
        ----------
        sensors : (channels,) array_like
            That second's readings.
        mode : int or (switches,) array_like of int
            That second's mode, or its switch positions.
        reverse_kl : bool
            Whether to give `reverse_kl` in the place of `kl`.

        Returns
        -------
        kl, ll, smm : float
            That second's value in each trace. `Traces` describes them.
        """
        new = self.extend(np.asarray(sensors)[None], np.asarray(mode)[None])
        kl = new.reverse_kl if reverse_kl else new.kl
        return float(kl[0]), float(new.ll[0]), float(new.smm[0])

    def extend(self, sensors: ArrayLike, modes: ArrayLike) -> Traces:
        """Score the next few seconds.

        Parameters
        ----------
        sensors : (seconds, channels) array_like
            The readings since the last call.
        modes : (seconds,) or (seconds, switches) array_like of int
            The modes, or the switch positions, in the same seconds.

        Returns
        -------
        Traces
            The values for these seconds only.
        """
        return self._extend(*_checked_for(self.model, sensors, modes, self._gaps))[0]

    def _extend(self, y: FloatArray, m: IntArray) -> tuple[Traces, FloatArray]:
        """Give each second's evidence for the hidden phases too."""
        model = self.model
        left, entered, smm = self._modes.follow(m)
        evidence = messages.emissions(np.concatenate([self._sensors, y]), *model.whitener)
        filtered, divergences, likelihood = messages.filter_steps(
            self._belief, evidence, left, entered, *model.log_moves
        )
        self._belief, self._sensors = filtered[-1].copy(), y[-1:].copy()
        observed = ~np.isnan(evidence[:, 0])
        kl, reverse_kl = np.maximum(divergences, 0)
        return Traces(kl, smm - likelihood, smm, np.exp(filtered), observed, reverse_kl), evidence


def traces(model: Model, sensors: ArrayLike, modes: ArrayLike, *, gaps: bool = False) -> Traces:
    """Measure how much each second of a flight surprises a model.

    Parameters
    ----------
    model : Model
        The result of `fit` or `load`.
    sensors : (seconds, channels) array_like
        One flight's readings, in the channels and units that the model was fitted to.
    modes : (seconds,) or (seconds, switches) array_like of int
        Its mode, or its switch positions, at each second.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    Traces
        The `kl`, `reverse_kl`, `ll` and `smm` traces, and the filtered probabilities of the hidden
        phases.

    Notes
    -----
    Melnyk et al., section 4, equations 9 to 12.

    Examples
    --------
    A sensor is made to read far too high at second 120. The surprise is greatest there, or in the
    next second, when the reading comes back.

    >>> from flightsift import simulate, smsvar
    >>> fleet = simulate.switching_fleet(normal=10, anomalous=0)
    >>> model = smsvar.fit(fleet.sensors[1:], fleet.switches[1:], 1)
    >>> sensors = fleet.sensors[0].copy()
    >>> sensors[120, 2] += 50
    >>> int(smsvar.traces(model, sensors, fleet.switches[0]).ll.argmax()) in (120, 121)
    True
    """
    return Monitor(model, gaps=gaps).extend(sensors, modes)


def smooth(model: Model, sensors: ArrayLike, modes: ArrayLike, *, gaps: bool = False) -> FloatArray:
    """Give the probability of each hidden phase at each second, given the whole flight.

    Parameters
    ----------
    model : Model
        The result of `fit` or `load`.
    sensors : (seconds, channels) array_like
        One flight's readings, in the channels and units that the model was fitted to.
    modes : (seconds,) or (seconds, switches) array_like of int
        Its mode, or its switch positions, at each second.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    (seconds, hidden phases) array
        Probabilities. Each row sums to 1.

    Notes
    -----
    Melnyk et al., section 3.2.1.
    """
    evidence, entered, lengths = _by_run(model, *_evidence(model, sensors, modes, gaps))
    posterior = messages.forward_backward(evidence, entered, model.log_start, model.log_moves[0])[0]
    return posterior.repeat(lengths, axis=0)


def viterbi(model: Model, sensors: ArrayLike, modes: ArrayLike, *, gaps: bool = False) -> IntArray:
    """Find a flight's most likely sequence of hidden phases.

    Parameters
    ----------
    model : Model
        The result of `fit` or `load`.
    sensors : (seconds, channels) array_like
        One flight's readings, in the channels and units that the model was fitted to.
    modes : (seconds,) or (seconds, switches) array_like of int
        Its mode, or its switch positions, at each second.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    (seconds,) array of int
        The hidden phase at each second, numbered from 0 as in `Model.A`.
    """
    return _best_path(model, *_evidence(model, sensors, modes, gaps))


def traces_and_path(model: Model, y: FloatArray, m: IntArray) -> tuple[Traces, IntArray]:
    """Do as `traces` and `viterbi`, with gaps, from one pass over the sensors."""
    y, m = _checked_for(model, y, m, gaps=True)
    found, evidence = Monitor(model, gaps=True)._extend(y, m)
    return found, _best_path(model, evidence, m)


def _best_path(model: Model, by_second: FloatArray, m: IntArray) -> IntArray:
    evidence, entered, lengths = _by_run(model, by_second, m)
    best, came_from = model.log_start + evidence[0], []
    for mode, run in zip(entered[1:], evidence[1:], strict=True):
        ways = best[:, None] + model.log_moves[0][mode]
        came_from.append(ways.argmax(axis=0))
        best = ways.max(axis=0) + run
    path = [best.argmax()]
    for choices in reversed(came_from):
        path.append(choices[path[-1]])
    return np.repeat(path[::-1], lengths)


def _evidence(
    model: Model, sensors: ArrayLike, modes: ArrayLike, gaps: bool
) -> tuple[FloatArray, IntArray]:
    y, m = _checked_for(model, sensors, modes, gaps)
    evidence = messages.emissions(y, *model.whitener)
    return np.vstack([np.zeros(evidence.shape[1]), evidence]), m


def _by_run(
    model: Model, by_second: FloatArray, m: IntArray
) -> tuple[FloatArray, IntArray, IntArray]:
    """Give the evidence, mode and length of each run of one mode, which has one hidden phase."""
    starts = run_starts(m)
    evidence = np.add.reduceat(zeroed(by_second), starts)
    entered = np.array([-1, *(model.chain.number(mode) for mode in m[starts[1:]])])
    return evidence, entered, np.diff(starts, append=len(m))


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
