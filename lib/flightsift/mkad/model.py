"""The kernels' weighted sum, the one-class SVM on it (equation 2), and the score's parts."""

from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass, replace

import numpy as np

from flightsift import parallel
from flightsift._internal import progress
from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError
from flightsift.mkad.nlcs import lcs_matrix, nlcs_matrix

TOLERANCE = 1e-6  # of the solver, on the scale of the kernel


@dataclass(frozen=True, eq=False)
class Boundary:
    """The SVM's solution: a weight for each stored flight, summing to 1, and the threshold."""

    alpha: FloatArray
    rho: float

    def outside(self, kernel: FloatArray, own: FloatArray) -> FloatArray:
        """Give rho less each flight's weighted similarity. Rounding on the margin becomes 0."""
        distance = self.rho - _without_self(_weighted(kernel, self.alpha), own)
        return np.where(np.abs(distance) < 10 * TOLERANCE, 0.0, distance)


@dataclass(frozen=True, eq=False)
class Model:
    """What `fit` has learnt, as `score` needs it. Only the SVM's support vectors are kept.

    Attributes
    ----------
    sequences : tuple of (changes,) arrays of int, or None
        The switch sequences of the support vectors.
    words : (support vectors, word length, sensors) array of int, or None
        Their SAX words.
    breakpoints : (alphabet - 1,) array, or None
        The SAX breakpoints that were given to `fit`.
    switch_weight : float
        The weight of the switch kernel. It is 0 without sequences, and 1 without words.
    boundaries : dict of str to Boundary
        The SVM's weights `alpha` and threshold `rho`, for the kernels' ``"total"``, and for the
        ``"switches"`` and the ``"sensors"`` alone.
    usual, spread : (1 + sensors,) array
        The median and the standard deviation of the fitted flights' similarities to the support
        vectors, for the switches and then for each sensor.
    """

    sequences: tuple[IntArray, ...] | None
    words: IntArray | None
    breakpoints: FloatArray | None
    switch_weight: float
    boundaries: dict[str, Boundary]
    usual: FloatArray
    spread: FloatArray


@dataclass(frozen=True, eq=False)
class Scores:
    """Flights' scores, and each kernel's share in them.

    A higher score is more unusual, and one above 0 is outside the SVM's boundary.

    Attributes
    ----------
    total : (flights,) array
        The score on the weighted sum of the kernels.
    switches, sensors : (flights,) array, or None
        The score from an SVM on that kernel alone, or None if there is no such kernel.
    switch_share : (flights,) array
        The switch kernel's share. A share is the kernel's weight times how far the flight's
        similarity falls short of the median.
    sensor_shares : (flights, sensors) array
        Each sensor's share. With `switch_share` they sum to 1, or to 0 for a flight that falls
        short in no kernel.
    departures : (flights, 1 + sensors) array
        The same shortfalls, each in standard deviations of its own kernel, with the switches first.
        One kernel may carry most of the score while another is far more unusual.
    """

    total: FloatArray
    switches: FloatArray | None
    sensors: FloatArray | None
    switch_share: FloatArray
    sensor_shares: FloatArray
    departures: FloatArray


def fit(
    sequences: Sequence[IntArray] | None,
    words: IntArray | None,
    *,
    nu: float = 0.5,
    switch_weight: float = 0.5,
    breakpoints: FloatArray | None = None,
) -> tuple[Model, Scores]:
    """Learn what a fleet is like, and score its flights.

    Each flight is scored without its own weight in the SVM, as a new flight is. Otherwise a support
    vector would be compared with itself, and in a small fleet every flight would tie on the margin.

    Parameters
    ----------
    sequences : list of (changes,) arrays of int, or None
        Each flight's switch changes as symbols, in time order, or None if there are no switches.
    words : (flights, word length, sensors) array of int, or None
        Each flight's SAX symbols, numbered from 0, or None if there are no sensors.
    nu : float
        A share between 0 and 1. No flight weighs more than ``1 / (nu * flights)``. With a small
        value, a few odd flights can carry all the weight, which suits a boundary but not a ranking.
    switch_weight : float
        The switch kernel's weight, from 0 to 1. The sensors share the rest equally.
    breakpoints : (alphabet - 1,) array, optional
        The rising values that part the SAX symbols. With them, words are compared by ``1 / (1 + SAX
        distance)``, which knows how far apart two symbols are. Without them, words are compared by
        nLCS.

    Returns
    -------
    model : Model
        The model, for `score`.
    scores : Scores
        The scores and shares of the flights that were given.

    Notes
    -----
    Matthews et al. (2013), section IV.B, equation 2. The kernel on the SAX distance is that of
    Melnyk et al., section 5.

    Examples
    --------
    The last crew does things in the reverse order.

    >>> import numpy as np
    >>> from flightsift import mkad
    >>> usual = [np.array([1, 2, 3, 4, 5, last]) for last in range(6, 15)]
    >>> model, scores = mkad.fit([*usual, np.array([5, 4, 3, 2, 1])], None)
    >>> int(scores.total.argmax())
    9
    """
    if not 0 < nu < 1 or not 0 <= switch_weight <= 1:
        raise InputError("MKAD needs 0 < nu < 1 and 0 <= switch_weight <= 1")
    if _count(sequences, words) < 2:
        raise InputError("MKAD needs the sequences or the words of at least 2 flights")
    weight = 0.0 if sequences is None else 1.0 if words is None else switch_weight
    stored = None if sequences is None else tuple(sequences)
    model = Model(stored, words, breakpoints, weight, {}, np.empty(0), np.empty(0))
    kernels, _ = _kernels(model, sequences, words, training=True)
    boundaries = {name: _solve(kernel, nu) for name, kernel in kernels.items()}
    outside = {name: b.outside(kernels.pop(name), b.alpha) for name, b in boundaries.items()}

    support = np.flatnonzero(np.sum([b.alpha for b in boundaries.values()], axis=0))
    model = replace(
        model,
        sequences=None if stored is None else tuple(stored[i] for i in support),
        words=None if words is None else words[support],
        boundaries={name: Boundary(b.alpha[support], b.rho) for name, b in boundaries.items()},
    )
    similarity = _kernels(model, sequences, words)[1]
    similarity = _without_self(similarity, boundaries["total"].alpha[:, None])
    model = replace(model, usual=np.median(similarity, axis=0), spread=similarity.std(axis=0))
    return model, _scores(model, outside, similarity)


def score(model: Model, sequences: Sequence[IntArray] | None, words: IntArray | None) -> Scores:
    """Score new flights against a model, without refitting it.

    Parameters
    ----------
    model : Model
        The result of `fit`. The flights must have the switches and sensors that it was fitted to.
    sequences : list of (changes,) arrays of int, or None
        Each flight's switch changes as symbols, in time order, or None if there are no switches.
    words : (flights, word length, sensors) array of int, or None
        Each flight's SAX symbols, numbered from 0, or None if there are no sensors.

    Returns
    -------
    Scores
        The flights' scores and shares.
    """
    shapes = [None if w is None else np.shape(w)[1:] for w in (words, model.words)]
    if (sequences is None) != (model.sequences is None) or shapes[0] != shapes[1]:
        raise InputError("these flights do not have the switches and sensors that were fitted")
    kernels, similarity = _kernels(model, sequences, words)
    outside = {name: b.outside(kernels[name], np.zeros(1)) for name, b in model.boundaries.items()}
    return _scores(model, outside, similarity)


def _scores(model: Model, scores: dict[str, FloatArray], similarity: FloatArray) -> Scores:
    """A kernel's share is its weight times how far its similarity falls short of the usual."""
    shortfall = np.maximum(model.usual - similarity, 0).round(12)
    departures = shortfall / np.maximum(model.spread, 1e-6)
    shortfall[:, 0] *= model.switch_weight
    shortfall[:, 1:] *= (1 - model.switch_weight) / max(1, shortfall.shape[1] - 1)
    shares = shortfall / np.maximum(shortfall.sum(axis=1, keepdims=True), 1e-300)
    by_kernel = scores["total"], scores.get("switches"), scores.get("sensors")
    return Scores(*by_kernel, shares[:, 0], shares[:, 1:], departures * (shortfall > 0))


def _weighted(kernel: FloatArray, alpha: FloatArray) -> FloatArray:
    """Give kernel @ alpha, with rounding that does not depend on BLAS's threads."""
    return np.asarray(np.einsum("ij,j->i", kernel, alpha))


def _without_self(similarity: FloatArray, own: FloatArray) -> FloatArray:
    """Take a flight's own weight out of its weighted similarity. Its kernel with itself is 1."""
    return np.where(own < 1, (similarity - own) / np.maximum(1 - own, 1e-12), similarity)


def _count(sequences: Sequence[IntArray] | None, words: IntArray | None) -> int:
    counts = {len(x) if isinstance(x, Sized) else 0 for x in (sequences, words) if x is not None}
    is_array = isinstance(words, np.ndarray) and words.ndim == 3 and 0 not in words.shape[1:]
    if len(counts) != 1 or not (words is None or is_array):
        raise InputError(
            "MKAD needs a switch sequence for each flight, or an array of words of shape "
            "(flights, length, sensors), or both"
        )
    return counts.pop()


def _kernels(
    model: Model,
    sequences: Sequence[IntArray] | None,
    words: IntArray | None,
    training: bool = False,
) -> tuple[dict[str, FloatArray], FloatArray]:
    """Compare flights with the model's: the kernels, and each one's alpha-weighted similarity."""
    count = _count(sequences, words)
    alpha = np.zeros(count) if training else model.boundaries["total"].alpha
    kernels, similarity = {}, [np.zeros(count)]
    if sequences is not None:
        kernels["switches"] = nlcs_matrix(sequences, None if training else model.sequences)
        similarity[0] = _weighted(kernels["switches"], alpha)
    if words is not None and model.words is not None:
        # Words are all as long, so nLCS can be added up in whole numbers, and divided just once.
        scale, kind = (words.shape[1], np.int32) if model.breakpoints is None else (1, float)
        total = np.zeros((count, len(model.words)), kind)
        for own in _sensor_kernels(words, None if training else model.words, model.breakpoints):
            total += own
            similarity.append(np.zeros(count) if training else _weighted(own, alpha) / scale)
        kernels["sensors"] = total / (scale * words.shape[2])
    weights = {"switches": model.switch_weight, "sensors": 1 - model.switch_weight}
    whole = np.empty_like(next(iter(kernels.values())))
    for rows in parallel.blocks(count, 16):  # which stay in the cache
        whole[rows] = sum(weights[name] * kernel[rows] for name, kernel in kernels.items())
    return kernels | {"total": whole}, np.column_stack(similarity)


def _sensor_kernels(
    words: IntArray, others: IntArray | None, breakpoints: FloatArray | None
) -> Iterator[np.ndarray]:
    for sensor in progress.track(range(words.shape[2]), "mkad"):
        x, y = words[:, :, sensor], None if others is None else others[:, :, sensor]
        if breakpoints is None:
            yield lcs_matrix(x, y)[0]
        else:
            yield 1 / (1 + sax_distance(x, x if y is None else y, breakpoints))


def sax_distance(words: IntArray, others: IntArray, breakpoints: FloatArray) -> FloatArray:
    """Give Lin et al.'s MINDIST for each pair of words, as a root mean square over the windows."""
    floor, ceiling = np.append(-np.inf, breakpoints), np.append(breakpoints, np.inf)
    gaps = np.maximum(floor[:, None] - ceiling, 0)
    distances = np.empty((len(words), len(others)))
    x, y, squares = np.ascontiguousarray(words), np.ascontiguousarray(others), (gaps + gaps.T) ** 2
    parallel.map(lambda b: _fill(distances[b], x[b], y, squares), parallel.blocks(len(x), 256))
    return distances


@kernel
def _fill(distances: FloatArray, x: IntArray, y: IntArray, squares: FloatArray) -> None:
    for i in range(len(x)):
        for j in range(len(y)):
            total = 0.0
            for window in range(x.shape[1]):
                total += squares[x[i, window], y[j, window]]
            distances[i, j] = np.sqrt(total / x.shape[1])


def _solve(kernel: FloatArray, nu: float) -> Boundary:
    from sklearn.svm import OneClassSVM  # slow to import

    # nLCS is not a Mercer kernel, so the problem may not be convex. The cap makes the solver end.
    count = len(kernel)
    svm = OneClassSVM(
        kernel="precomputed", nu=nu, tol=TOLERANCE * nu * count, max_iter=10_000 * count
    )
    svm.fit(kernel)
    alpha = np.zeros(count)
    alpha[svm.support_] = svm.dual_coef_[0]
    # The solver shares weight among identical flights in any way. Make it equal.
    first: dict[int, int] = {}
    twins = [first.setdefault(hash(row.round(12).tobytes()), i) for i, row in enumerate(kernel)]
    alpha = np.bincount(twins, alpha)[twins] / np.bincount(twins)[twins]
    return Boundary(alpha / alpha.sum(), float(svm.offset_[0] / alpha.sum()))
