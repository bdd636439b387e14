"""A trace to a flight's score, the channels behind its peaks, and the plain VAR (section 5)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import rel_entr

from flightsift._internal.arrays import FloatArray, IntArray, listed, numeric
from flightsift.errors import InputError
from flightsift.smsvar.inference import Traces, traces
from flightsift.smsvar.model import Model
from flightsift.smsvar.runs import r_factor
from flightsift.smsvar.series import checked, checked_sensors

APART_S = 10  # nearer than this, two peaks are one


@dataclass(frozen=True, eq=False)
class Peak:
    """A high point of a trace, and each channel's share in it.

    The shares of `sensors` and `switches` together sum to 1, or to 0 if no channel has any part.

    Attributes
    ----------
    row : int
        The second of the peak, counted from 0.
    value : float
        The trace's value there.
    sensors : (channels,) array
        Each sensor's share.
    switches : (switches,) array
        The share of each column of the modes. It is empty for a plain VAR.
    """

    row: int
    value: float
    sensors: FloatArray
    switches: FloatArray


def score(trace: ArrayLike, observed: ArrayLike | None = None) -> float:
    """Make one score of a flight's trace, by taking its variance.

    Parameters
    ----------
    trace : (seconds,) array_like
        One of the traces in `Traces`, or the result of `var_trace`. A NaN is left out.
    observed : (seconds,) array_like of bool, optional
        The seconds to use, such as `Traces.observed`. By default they are all but the first.

    Returns
    -------
    float
        The variance, or 0 if no second is left. Higher is more unusual.

    Notes
    -----
    Melnyk et al., equation 13, which the paper calls a standard deviation.

    Examples
    --------
    >>> from flightsift import smsvar
    >>> smsvar.score([99.0, 1.0, 3.0, 1.0, 3.0])
    1.0
    """
    values = numeric(trace, 1, "a trace is one row of numbers, such as `traces(...).kl`")
    values = values[1:] if observed is None else values[np.asarray(observed)]
    values = values[~np.isnan(values)]
    return float(values.var()) if len(values) else 0.0


def peaks(
    model: Model,
    sensors: ArrayLike,
    modes: ArrayLike,
    trace: Literal["kl", "reverse_kl", "ll", "smm"] = "kl",
    n: int = 3,
    *,
    gaps: bool = False,
) -> list[Peak]:
    """Find the highest peaks of a flight's trace, and the channels behind each.

    Parameters
    ----------
    model : Model
        The result of `fit` or `load`.
    sensors : (seconds, channels) array_like
        One flight's readings, in the channels and units that the model was fitted to.
    modes : (seconds,) or (seconds, switches) array_like of int
        Its mode, or its switch positions, at each second.
    trace : {"kl", "reverse_kl", "ll", "smm"}
        The trace to look in. `Traces` describes them.
    n : int
        The most peaks to give. They are more than 10 s apart.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    list of Peak
        The highest comes first.

    Notes
    -----
    A sensor's misfit to a hidden phase is half the square of its prediction error, in standard
    deviations of its noise. For `ll`, a sensor's part is its misfit, averaged over the filtered
    hidden phases, and the switches that changed share that second's `smm`. For `smm`, only those
    switches have a part. For `kl` and `reverse_kl`, a sensor's part is how much worse it fits the
    hidden phases that were expected than the filtered ones, and the switches' part is how far the
    new mode alone moved those probabilities, by that divergence.
    """
    if trace not in ("kl", "reverse_kl", "ll", "smm"):
        raise InputError(f"trace is 'kl', 'reverse_kl', 'll' or 'smm', not {trace!r}")
    y, m = checked(sensors, modes, gaps)
    return list(peaks_in(traces(model, y, m, gaps=gaps), model, y, m, trace, n))


def peaks_in(
    found: Traces, model: Model, y: FloatArray, m: IntArray, trace: str, n: int = 3
) -> Iterator[Peak]:
    """Do as `peaks` for a flight that has been filtered already."""
    values = getattr(found, trace)
    for row in _highest(values if trace == "smm" else np.where(found.observed, values, np.nan), n):
        step = slice(row - 1, row + 1)
        parts = contributions(model, y[step], m[step], found.filtered[step], found.smm[row], trace)
        yield _peak(row, values[row], *parts)


def contributions(
    model: Model, y: FloatArray, m: IntArray, filtered: FloatArray, smm: float, trace: str
) -> tuple[FloatArray, FloatArray]:
    """Give the sensors' and the switches' parts in one step, from its two rows, as `peaks` says."""
    errors = y[1] - model.A @ y[0] - model.intercept
    misfit = np.nan_to_num(errors**2 / model.covariance.diagonal(axis1=1, axis2=2) / 2)
    changed, parts, surprise = m[1] != m[0], filtered[1] @ misfit, smm
    if trace in ("kl", "reverse_kl"):
        prior = informed = filtered[0]
        if changed.any():
            informed = prior @ model.transitions[model.chain.number(m[1])]
            prior = prior @ np.exp(model.log_moves[1][model.chain.number(m[0])])
        parts = np.maximum(prior @ misfit - parts, 0)
        p, q = (prior, informed) if trace == "kl" else (informed, prior)
        surprise = max(rel_entr(p, q.clip(1e-300)).sum(), 0)
    return parts * (trace != "smm"), surprise * changed / max(changed.sum(), 1)


def fit_var(sensors: Sequence[ArrayLike], *, gaps: bool = False) -> FloatArray:
    """Fit one plain VAR to a whole fleet, with no modes and no intercept.

    Parameters
    ----------
    sensors : list of (seconds, channels) array_like
        Each flight's readings. The flights may differ in length.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    (channels, channels) array
        The matrix `A` for which ``A @ y[t-1]`` predicts ``y[t]`` with the least squared error.

    Notes
    -----
    Melnyk et al., section 5. statsmodels' ``VAR`` takes one series, and would join the flights end
    to end. So its least squares are given the flights' steps, reduced by QR.

    Examples
    --------
    >>> from flightsift import smsvar
    >>> smsvar.fit_var([[[8.0], [4.0], [2.0]], [[6.0], [3.0]]]).round(6).tolist()
    [[0.5]]
    """
    from statsmodels.regression.linear_model import OLS  # slow to import, and needed only here

    flights = [checked_sensors(y, gaps, f"flight {i}") for i, y in enumerate(listed(sensors))]
    if len(widths := {y.shape[1] for y in flights}) != 1:
        raise InputError(f"a VAR needs flights with one number of sensors, not {sorted(widths)}")
    channels = widths.pop()
    if sum(len(y) - 1 for y in flights) <= channels:
        raise InputError(f"too little data for a VAR of {channels} sensor(s)")
    r = r_factor(flights, np.zeros(channels))
    sizes = np.linalg.norm(r[:, :channels], axis=0)
    sizes[sizes == 0] = 1
    before = r[:, :channels] / sizes
    return np.array(
        [OLS(after, before, hasconst=False).fit().params / sizes for after in r[:, -channels:].T]
    )


def var_trace(A: FloatArray, sensors: ArrayLike, *, gaps: bool = False) -> FloatArray:
    """Measure how far each second of a flight is from what a plain VAR predicts.

    Parameters
    ----------
    A : (channels, channels) array
        The result of `fit_var`.
    sensors : (seconds, channels) array_like
        One flight's readings.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    (seconds,) array
        The Euclidean length of the prediction error. It is 0 in the first second, and NaN in a gap
        and in the second after it.

    Notes
    -----
    Melnyk et al., section 5.
    """
    return np.asarray(np.linalg.norm(_errors(A, sensors, gaps), axis=1))


def var_peaks(A: FloatArray, sensors: ArrayLike, n: int = 3, *, gaps: bool = False) -> list[Peak]:
    """Find the highest peaks of `var_trace`, and the sensors behind each.

    Parameters
    ----------
    A : (channels, channels) array
        The result of `fit_var`.
    sensors : (seconds, channels) array_like
        One flight's readings.
    n : int
        The most peaks to give. They are more than 10 s apart.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    list of Peak
        The highest comes first. A sensor's share is its part of the squared error.
    """
    squares = _errors(A, sensors, gaps) ** 2
    trace = np.sqrt(squares.sum(axis=1))
    return [_peak(row, trace[row], squares[row], np.empty(0)) for row in _highest(trace, n)]


def _errors(A: FloatArray, sensors: ArrayLike, gaps: bool) -> FloatArray:
    y = checked_sensors(sensors, gaps)
    if A.shape != (y.shape[1], y.shape[1]):
        raise InputError(f"A has the shape {A.shape}, but the flight has {y.shape[1]} sensors")
    return np.vstack([np.zeros(len(A)), y[1:] - y[:-1] @ A.T])


def _highest(trace: FloatArray, n: int) -> list[int]:
    left, rows = np.where(np.isnan(trace), -np.inf, trace), list[int]()
    left[0] = -np.inf
    while len(rows) < n and left.max() > -np.inf:
        rows.append(int(left.argmax()))
        left[max(0, rows[-1] - APART_S) : rows[-1] + APART_S + 1] = -np.inf
    return rows


def _peak(row: int, value: float, sensors: FloatArray, switches: FloatArray) -> Peak:
    total = max(sensors.sum() + switches.sum(), 1e-300)
    return Peak(row, float(value), sensors / total, switches / total)
