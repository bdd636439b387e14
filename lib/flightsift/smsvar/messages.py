"""The compiled loops of inference. Probabilities stay in logs, so nothing underflows."""

import numpy as np

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.kernels import kernel


@kernel
def emissions(y: FloatArray, whitener: FloatArray, constant: FloatArray) -> FloatArray:
    """Give ln p(y[t] | y[t-1], hidden phase) from t = 1, as (T - 1, phases), with NaN in gaps."""
    channels, width = y.shape[1], whitener.shape[1] * whitener.shape[2]
    weights = whitener.reshape(len(whitener), width)
    result, noise = np.empty((len(y) - 1, len(constant))), np.empty(width)
    for t in range(1, len(y)):
        for j in range(width):
            noise[j] = weights[channels, j]
        for i in range(channels):
            before, now = y[t - 1, i], y[t, i]
            for j in range(width):
                noise[j] += weights[i, j] * before + weights[channels + 1 + i, j] * now
        for phase in range(len(constant)):
            square = 0.0
            for j in range(phase * channels, (phase + 1) * channels):
                square += noise[j] ** 2
            result[t - 1, phase] = constant[phase] - square / 2
    return result


@kernel
def log_sum(x: FloatArray) -> float:
    top, total = -np.inf, 0.0
    for value in x:
        top = max(top, value)
    for value in x:
        total += np.exp(value - top)
    return top if top == -np.inf else float(top + np.log(total))


@kernel
def _move(
    belief: FloatArray, transitions: FloatArray, moved: FloatArray, terms: FloatArray
) -> None:
    """Set `moved` to belief @ transitions. `terms` is scratch space."""
    for after in range(len(belief)):
        for before in range(len(belief)):
            terms[before] = belief[before] + transitions[before, after]
        moved[after] = log_sum(terms)


@kernel
def filter_steps(
    belief: FloatArray,
    evidence: FloatArray,
    left: IntArray,
    entered: IntArray,
    into: FloatArray,
    out_of: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Take the hidden phase's `belief` through some seconds: equations 9 to 12.

    `left` and `entered` are the modes on each side of a change, and -1 at other seconds. Gives each
    second's filtered belief, its D_t in both directions as (2, seconds), and its sensors'
    log-likelihood.
    """
    steps, phases = evidence.shape
    filtered, likelihood = np.empty((steps, phases)), np.empty(steps)
    divergence = np.zeros((2, steps))
    prior, joint, terms = np.empty(phases), np.empty(phases), np.empty(phases)
    for t in range(steps):
        if entered[t] >= 0:
            # Equation 9 knows that the mode changes, but not to what. Equation 11 knows both.
            _move(belief, out_of[left[t]], prior, terms)
            _move(belief, into[entered[t]], joint, terms)
        for phase in range(phases):
            if entered[t] < 0:
                prior[phase] = joint[phase] = belief[phase]
            if not np.isnan(evidence[t, 0]):
                joint[phase] += evidence[t, phase]
        likelihood[t] = log_sum(joint)
        for phase in range(phases):
            filtered[t, phase] = joint[phase] - likelihood[t]
            if prior[phase] > -np.inf:
                divergence[0, t] += np.exp(prior[phase]) * (prior[phase] - filtered[t, phase])
            if filtered[t, phase] > -np.inf:
                divergence[1, t] += np.exp(filtered[t, phase]) * (filtered[t, phase] - prior[phase])
        belief = filtered[t]
    return filtered, divergence, likelihood


@kernel
def forward_backward(
    evidence: FloatArray, entered: IntArray, start: FloatArray, into: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """Smooth over runs of one mode. `entered` is each run's mode, or -1 where a flight begins.

    Gives each run's posterior, the pairwise posteriors summed by mode, and the log-likelihood.
    """
    runs, phases = evidence.shape
    posterior, predicted = np.empty((runs, phases)), np.empty((runs, phases))
    pairs, terms, total = np.zeros(into.shape), np.empty(phases), 0.0
    filtered = np.empty((runs, phases))
    for run in range(runs):
        if entered[run] >= 0:
            _move(filtered[run - 1], into[entered[run]], predicted[run], terms)
        for phase in range(phases):
            if entered[run] < 0:
                predicted[run, phase] = start[phase]
            terms[phase] = predicted[run, phase] + evidence[run, phase]
        likelihood = log_sum(terms)
        total += likelihood
        for phase in range(phases):
            filtered[run, phase] = terms[phase] - likelihood
    for run in range(runs - 1, -1, -1):
        mode = entered[run + 1] if run + 1 < runs else -1
        for before in range(phases):
            posterior[run, before] = np.exp(filtered[run, before]) if mode < 0 else 0.0
            for after in range(phases if mode >= 0 else 0):
                if posterior[run + 1, after] > 0:
                    share = (
                        filtered[run, before]
                        + into[mode, before, after]
                        - predicted[run + 1, after]
                    )
                    pair = np.exp(share) * posterior[run + 1, after]
                    pairs[mode, before, after] += pair
                    posterior[run, before] += pair
    return posterior, pairs, total
