"""Learning by EM (section 3.2), over runs of one mode and not over seconds."""

import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from flightsift import parallel
from flightsift._internal import progress
from flightsift._internal.arrays import FloatArray, IntArray, listed
from flightsift.errors import InputError
from flightsift.smsvar import messages
from flightsift.smsvar.chain import Chain, fit_chain
from flightsift.smsvar.inference import traces
from flightsift.smsvar.model import Dynamics, Model
from flightsift.smsvar.runs import Runs, reduce, stepped
from flightsift.smsvar.series import checked, run_starts

Form = Literal["published", "full"]
PSEUDO_COUNT = 0.1
TRIAL_ITERATIONS = 8
TRIAL_STEPS = 200_000


class FitWarning(UserWarning):
    """A warning from `fit` that the model may not suit the data.

    Either a hidden phase's VAR is unstable, or the sensors' noise is much smaller than the unit
    noise that the published form assumes.
    """


@dataclass(frozen=True, eq=False)
class _Problem:
    """All that EM needs. `entered` is each run's mode, or -1 where a flight begins."""

    runs: Runs
    entered: IntArray
    chain: Chain
    mode_likelihood: float
    deviations: FloatArray
    form: Form
    noise_floor: float


def fit(
    sensors: Sequence[ArrayLike],
    modes: Sequence[ArrayLike],
    n_phases: int,
    seed: int = 0,
    *,
    form: Form = "published",
    restarts: int = 6,
    iterations: int = 100,
    tolerance: float = 1e-5,
    noise_floor: float = 1e-8,
    gaps: bool = False,
) -> Model:
    """Fit an SMS-VAR model to a fleet, by expectation-maximisation (EM).

    Parameters
    ----------
    sensors : list of (seconds, channels) array_like
        Each flight's readings. The flights may differ in length.
    modes : list of (seconds,) or (seconds, switches) array_like of int
        Each flight's mode, or its switch positions, at each second.
    n_phases : int
        The number of hidden phases. `held_out_likelihood` helps to choose it.
    seed : int
        Decides EM's starting points.
    form : {"published", "full"}
        The published form has no intercept, and noise of unit variance in the sensors' own units.
        The full form gives each hidden phase an intercept and a covariance.
    restarts : int
        The number of starting points. Each gets up to eight iterations, and EM goes on from the
        best. A large fleet tries them on a sample of its flights.
    iterations : int
        The most iterations of EM from the best starting point.
    tolerance : float
        EM has converged when an iteration gains less than this many nats for each second of data.
    noise_floor : float
        In the full form, the least noise variance in any direction, as a share of the sensors' own
        variance. It keeps a constant or repeated channel from making a covariance singular.
    gaps : bool
        Whether NaN is allowed in the sensors, to mark a second that was not recorded.

    Returns
    -------
    Model
        The parameters, with the `log_likelihood` after each iteration and whether EM `converged`.

    Warns
    -----
    FitWarning
        If a hidden phase is unstable, or if the published form has several hidden phases and the
        noise has a standard deviation under 0.5.

    Notes
    -----
    Melnyk et al., section 3.2.

    Examples
    --------
    In this flight a sensor keeps 0.9 of its value from one second to the next in mode 0, and -0.5
    of it in mode 1. The fit recovers both.

    >>> import numpy as np
    >>> from flightsift import smsvar
    >>> modes = np.arange(6000) // 100 % 2
    >>> y = np.random.default_rng(0).normal(size=(6000, 1))
    >>> for t in range(1, 6000):
    ...     y[t] += (0.9, -0.5)[modes[t]] * y[t - 1]
    >>> model = smsvar.fit([y], [modes], n_phases=2)
    >>> sorted(model.A.ravel().round(1).tolist())
    [-0.5, 0.9]
    """
    if form not in ("published", "full"):
        raise InputError(f"form is 'published' or 'full', not {form!r}")
    if min(n_phases, restarts, iterations) < 1 or noise_floor <= 0:
        raise InputError("n_phases, restarts, iterations and noise_floor must be positive")
    with threadpool_limits(1):  # sums in another order would make the fit depend on the cores
        rng = np.random.default_rng(seed)
        problem, centre = _prepare(sensors, modes, n_phases, form, noise_floor, gaps, rng)
        count = max(int((problem.runs.counts.cumsum() <= TRIAL_STEPS).sum()), 20 * n_phases)
        part = replace(problem, runs=problem.runs.head(count), entered=problem.entered[:count])

        def trial(rng: np.random.Generator) -> Model:
            models = _em(part, _first_weights(part, n_phases, rng), tolerance)
            return list(islice(models, TRIAL_ITERATIONS))[-1]

        trials = parallel.map(trial, rng.spawn(restarts if n_phases > 1 else 1), "smsvar, starts")
        model = max(trials, key=lambda model: round(model.objective[-1], 4))
        weights, pairs, _ = _e_step(problem, model, model.start, model.transitions)
        models = islice(_em(problem, weights, tolerance, pairs), iterations)
        model = deque(progress.track(models, "smsvar, EM"), maxlen=1).pop()
        squares = problem.runs.squares(model.whitener[0]).min(axis=1).sum()
    noise = np.sqrt(max(squares, 0) / problem.runs.counts.sum() / len(centre))
    if form == "published" and n_phases > 1 and noise < 0.5:
        message = (
            f"the noise has a deviation of about {noise:.2g}, where the published form assumes 1, "
            "so phases are hard to tell apart: rescale the sensors, or pass form='full'"
        )
        warnings.warn(message, FitWarning, stacklevel=2)
    model = replace(model, intercept=model.intercept + centre - model.A @ centre)
    if model.unstable:
        radius = model.spectral_radius.max()
        message = f"phase(s) {model.unstable} are unstable, with eigenvalues up to {radius:.4f}"
        warnings.warn(message, FitWarning, stacklevel=2)
    return model


def held_out_likelihood(
    sensors: Sequence[ArrayLike],
    modes: Sequence[ArrayLike],
    candidates: Sequence[int],
    seed: int = 0,
    *,
    folds: int = 3,
    **options: Any,
) -> dict[int, float]:
    """Compare numbers of hidden phases by cross-validation.

    Choose the number after which the likelihood stops rising.

    Parameters
    ----------
    sensors : list of (seconds, channels) array_like
        Each flight's readings. The flights may differ in length.
    modes : list of (seconds,) or (seconds, switches) array_like of int
        Each flight's mode, or its switch positions, at each second.
    candidates : sequence of int
        The numbers of hidden phases to try.
    seed : int
        Decides the folds, and EM's starting points.
    folds : int
        The number of parts that the flights are split into, from 2 up to the number of flights.
    **options
        Further keywords for `fit`.

    Returns
    -------
    dict of int to float
        For each candidate, the log-likelihood of the flights that were left out of the fit, in nats
        for each second.
    """
    sensors, modes = listed(sensors), listed(modes)
    if not 2 <= folds <= len(sensors) or len(sensors) != len(modes):
        raise InputError(f"{folds} folds need 2 or more, and as many flights' sensors and modes")
    fold_of = np.random.default_rng(seed).permutation(len(sensors)) % folds
    totals, seconds = dict.fromkeys(candidates, 0.0), sum(np.shape(y)[0] for y in sensors)
    for n_phases in totals:
        for fold in range(folds):
            kept = np.flatnonzero(fold_of != fold).tolist()
            ys, ms = [sensors[i] for i in kept], [modes[i] for i in kept]
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                model = fit(ys, ms, n_phases, seed, **options)
            for i in np.flatnonzero(fold_of == fold).tolist():
                left_out = traces(model, sensors[i], modes[i], gaps=options.get("gaps", False))
                totals[n_phases] -= float(left_out.ll.sum()) / seconds
    return totals


def _prepare(
    sensors: Sequence[ArrayLike],
    modes: Sequence[ArrayLike],
    n_phases: int,
    form: Form,
    noise_floor: float,
    gaps: bool,
    rng: np.random.Generator,
) -> tuple[_Problem, FloatArray]:
    sensors, modes = listed(sensors), listed(modes)
    if not len(sensors) == len(modes) > 0:
        raise InputError(
            f"there are sensors for {len(sensors)} flights, and modes for {len(modes)}"
        )
    flights = [checked(y, modes[i], gaps, f"flight {i}") for i, y in enumerate(sensors)]
    if len(widths := {(y.shape[1], m.shape[1]) for y, m in flights}) > 1:
        raise InputError(
            f"the flights differ in their numbers of sensors and switches: {sorted(widths)}"
        )
    ys, ms = zip(*(flights[i] for i in rng.permutation(len(flights))), strict=True)
    channels, starts = ys[0].shape[1], [run_starts(m) for m in ms]
    rows = [stepped(y).astype(np.int32) - 1 for y in ys]
    count, n_runs = sum(map(len, rows)), sum(map(len, starts))
    needed = n_phases * (channels + 1) * (2 if form == "full" else 1)
    if count < needed or n_runs < n_phases:
        raise InputError(
            f"too little data for {n_phases} phase(s) of {channels} sensor(s): that needs {needed} "
            f"steps in {n_phases} run(s) of one mode, and there are {count} in {n_runs}"
        )

    mean = np.sum([y[own].sum(axis=0) for y, own in zip(ys, rows, strict=True)], axis=0) / count
    squares = sum(((y[own] - mean) ** 2).sum(axis=0) for y, own in zip(ys, rows, strict=True))
    deviations = np.sqrt(squares / count)
    deviations = np.where(deviations > 1e-13 * abs(mean), deviations, np.maximum(abs(mean), 1))
    centre = mean if form == "full" else np.zeros(channels)
    chain, numbers, likelihood = fit_chain(ms)
    entered = np.where(np.concatenate(starts) == 0, -1, numbers)
    runs = reduce(ys, starts, centre)
    return _Problem(runs, entered, chain, likelihood, deviations, form, noise_floor), centre


def _em(
    problem: _Problem, weights: FloatArray, tolerance: float, pairs: FloatArray | None = None
) -> Iterator[Model]:
    """Give the model after each iteration of EM from these posteriors, until it has converged."""
    gain = tolerance * problem.runs.counts.sum()
    if pairs is None:
        pairs = np.zeros((len(problem.chain.rates), weights.shape[1], weights.shape[1]))
    likelihoods: list[float] = []
    objectives: list[float] = []
    while True:
        var = _m_step(problem, weights)
        start = _normalised(weights[problem.entered < 0].sum(axis=0))
        transitions = _normalised(pairs)
        weights, pairs, likelihood = _e_step(problem, var, start, transitions)
        prior = PSEUDO_COUNT * (np.log(start).sum() + np.log(transitions).sum())
        likelihoods.append(likelihood + problem.mode_likelihood)
        objectives.append(likelihoods[-1] + prior)
        converged = len(objectives) > 1 and bool(abs(objectives[-1] - objectives[-2]) < gain)
        parameters = var.A, var.intercept, var.covariance, problem.chain, start, transitions
        yield Model(*parameters, np.array(likelihoods), np.array(objectives), converged)
        if converged:
            return


def _e_step(
    problem: _Problem, dynamics: Dynamics, start: FloatArray, transitions: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    """The E-step: each run's posterior, the pairwise ones by mode, and the log-likelihood."""
    evidence = _evidence(problem, dynamics)
    return messages.forward_backward(evidence, problem.entered, np.log(start), np.log(transitions))


def _normalised(counts: FloatArray) -> FloatArray:
    return np.asarray((counts + PSEUDO_COUNT) / (counts + PSEUDO_COUNT).sum(axis=-1, keepdims=True))


def _first_weights(problem: _Problem, n_phases: int, rng: np.random.Generator) -> FloatArray:
    """Start each hidden phase from one run, plus a small weight on the whole fleet.

    As in k-means++, the next run is drawn from those that the hidden phases so far explain worse
    than one VAR for the whole fleet does.
    """
    counts = problem.runs.counts
    weights = np.full((len(counts), n_phases), len(problem.runs.basis) * 2 / counts.sum())
    pooled = _evidence(problem, _m_step(problem, weights[:, :1]))[:, 0]
    best, chance = np.full(len(counts), -np.inf), counts.astype(float)
    for phase in range(n_phases):
        weights[rng.choice(len(counts), p=chance / chance.sum()), phase] += 1
        best = np.maximum(best, _evidence(problem, _m_step(problem, weights[:, [phase]]))[:, 0])
        shortfall = np.maximum(pooled - best, 0)
        chance = np.minimum(shortfall, np.percentile(shortfall, 90)) + 1e-6 * counts  # no outliers
    return weights


def _evidence(problem: _Problem, dynamics: Dynamics) -> FloatArray:
    whitener, constant = dynamics.whitener
    return problem.runs.counts[:, None] * constant - problem.runs.squares(whitener) / 2


def _m_step(problem: _Problem, weights: FloatArray) -> Dynamics:
    """The M-step for the VARs: weighted least squares (equation 7)."""
    runs, channels, full = problem.runs, len(problem.deviations), problem.form == "full"
    # A hidden phase that no flight uses could be anything. It becomes the whole fleet's VAR.
    weights = np.where(runs.counts @ weights > 1e-9, weights, 1.0)
    sizes = np.linalg.norm(runs.basis[:, : channels + full], axis=0)
    least = 1e-12 * np.append(problem.deviations, 1)[: channels + full]
    sizes = np.where(sizes > least, sizes, np.inf)
    A, intercepts, covariances = [], [], []
    for factor, count in zip(runs.factors(weights), runs.counts @ weights, strict=True):
        before, after = factor[:, : channels + full] / sizes, factor[:, -channels:]
        solution = np.linalg.lstsq(before, after, rcond=1e-9)[0]
        coefficients = solution.T / sizes
        A.append(coefficients[:, :channels])
        intercepts.append(coefficients[:, -1] if full else np.zeros(channels))
        noise = (after - before @ solution) / np.sqrt(count)
        covariances.append(_covariance(problem, noise) if full else np.eye(channels))
    return Dynamics(np.array(A), np.array(intercepts), np.array(covariances))


def _covariance(problem: _Problem, noise: FloatArray) -> FloatArray:
    """Raising small eigenvalues to the floor is the most likely covariance that respects it."""
    scaled = noise / problem.deviations
    values, vectors = np.linalg.eigh(scaled.T @ scaled)
    root = problem.deviations[:, None] * vectors * np.sqrt(values.clip(problem.noise_floor))
    return np.asarray(root @ root.T)
