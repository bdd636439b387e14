"""Each kernel beside its fastest peer, on the same data and cores, and after compilation."""

import warnings
import zlib
from functools import partial

import numpy as np
from harness import alone, run, tail652, timed

from flightsift import iorca, kc, mkad, parallel, read, smsvar
from flightsift.read.formats.npz import UNITS

K, TOP, QUERIES = 5, 700, 4000
PHASES, ITERATIONS = 5, 20
LEFT_OUT = ("AIL_1", "AIL_2", "CRSS", "HDGS", "PT", "TH")


def race(job, ours, peers, *arguments):
    """Print each peer's time over ours, and give everyone's answers."""
    (seconds, answer), peak = alone(ours, *arguments)
    answers = [answer]
    for name, peer in peers.items():
        (theirs, answer), their_peak = alone(peer, *arguments)
        answers.append(answer)
        print(
            f"{job}: {seconds:.3g} s, {peak:.2f} GB; {name}: {theirs:.3g} s, {their_peak:.2f} GB; "
            f"{theirs / seconds:.1f} times",
            flush=True,
        )
    return answers


def nlcs_ours(sequences):
    mkad.nlcs_matrix(sequences[:2])
    seconds, matrix = timed(mkad.nlcs_matrix, sequences, repeats=7)
    return seconds, matrix[::10].copy()


def nlcs_rapidfuzz(sequences, normalised=True):
    """It gets its quickest input, which is text. For equal lengths, its normalisation is ours."""
    from rapidfuzz import process
    from rapidfuzz.distance import LCSseq

    words = ["".join(chr(65 + symbol) for symbol in x) for x in sequences]
    options = {"scorer": LCSseq.similarity, "workers": parallel.cores(), "repeats": 7}
    if normalised:
        options |= {"scorer": LCSseq.normalized_similarity, "dtype": np.float64}
    seconds, matrix = timed(process.cdist, words, words, **options)
    return seconds, matrix[::10] / (1 if normalised else sequences.shape[1])


def nlcs():
    bare = partial(nlcs_rapidfuzz, normalised=False)
    peers = {"rapidfuzz": nlcs_rapidfuzz, "rapidfuzz, bare LCS lengths": bare}
    for length in (10, 30, 300):
        sequences = np.random.default_rng(0).integers(20, size=(5000, length))
        ours, *answers = race(f"nLCS, length {length}", nlcs_ours, peers, sequences)
        np.testing.assert_allclose(answers, [ours, ours], atol=1e-12)


def iorca_ours(x, _):
    iorca.top_outliers(x[:100], 1, K)
    return timed(iorca.top_outliers, x, TOP, K, repeats=3)


def extrapolated(fit, x, top):
    """Time the index and some random queries, and give those of the top points' scores too."""
    sample = np.random.default_rng(0).permutation(len(x))[:QUERIES]
    built, distances = timed(fit)
    seconds, ordinary = timed(distances, x[sample])
    scores = (found[:, 1:].mean(axis=1) for found in (distances(x[top]), ordinary))
    return built + seconds * len(x) / QUERIES, (*scores, sample)


def iorca_faiss(x, top):
    import faiss

    def fit():
        index = faiss.IndexFlatL2(x.shape[1])
        index.add(x.astype(np.float32))
        return lambda points: np.sqrt(index.search(points.astype(np.float32), K + 1)[0].clip(0))

    return extrapolated(fit, x, top)


def iorca_tree(x, top, algorithm="kd_tree"):
    from sklearn.neighbors import NearestNeighbors

    def fit():
        tree = NearestNeighbors(n_neighbors=K + 1, algorithm=algorithm, n_jobs=parallel.cores())
        tree.fit(x)
        return lambda points: tree.kneighbors(points)[0]

    return extrapolated(fit, x, top)


def iorca_ball_tree(x, top):
    return iorca_tree(x, top, "ball_tree")


def outliers():
    if not (file := tail652()):
        return
    x = np.concatenate([flight.values for flight in read.read(file).flights])
    x = x[:, [name not in LEFT_OUT for name in UNITS]]
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    peers = {"faiss": iorca_faiss, "k-d tree": iorca_tree, "ball tree": iorca_ball_tree}
    job = f"iOrca, top {TOP} of {x.shape}, peers extrapolated from {QUERIES} points"
    (top, scores), *answers = race(job, iorca_ours, peers, x, iorca.top_outliers(x, TOP, K)[0])
    for of_the_top, of_the_sample, sample in answers:
        np.testing.assert_allclose(of_the_top, scores, rtol=1e-3)
        assert of_the_sample[~np.isin(sample, top)].max() <= scores[-1] * 1.001


def switching(flights, seconds, seed=0, sensors=31, run_s=50):
    """Simulate 40 modes of about `run_s` each, which choose among the phases' VARs."""
    A = 0.9 * np.linalg.qr(np.random.default_rng(0).normal(size=(PHASES, sensors, sensors)))[0]
    rng = np.random.default_rng(seed)
    runs = (rng.random((flights, seconds)) < 1 / run_s).cumsum(axis=1)
    modes = np.take_along_axis(rng.integers(40, size=runs.shape), runs, axis=1)
    y = rng.normal(size=(flights, seconds, sensors))
    for t in range(1, seconds):
        y[:, t] += (y[:, t - 1] @ A.transpose(0, 2, 1))[modes[:, t] % PHASES, np.arange(flights)]
    return y, modes, A


def smsvar_ours(y, modes):
    """The time includes the restarts, which the peer does not make. No tolerance ends it early."""
    warnings.simplefilter("ignore", smsvar.FitWarning)
    smsvar.fit(y[:9], modes[:9], PHASES, form="full", iterations=2)
    options = {"form": "full", "iterations": ITERATIONS, "tolerance": 0, "repeats": 2}
    seconds, model = timed(smsvar.fit, y, modes, PHASES, **options)
    return seconds, len(model.objective)


def smsvar_dynamax(y, _):
    """This is its `fit_em`, with the compilation taken out. It works in single precision."""
    import jax
    from dynamax.hidden_markov_model import LinearAutoregressiveHMM

    model, y = LinearAutoregressiveHMM(PHASES, y.shape[2]), jax.numpy.asarray(y)
    start, properties = model.initialize(jax.random.PRNGKey(0))
    inputs = jax.vmap(model.compute_inputs)(y)

    @jax.jit
    def step(parameters, state, y, inputs):
        sums, likelihoods = jax.vmap(model.e_step, (None, 0, 0))(parameters, y, inputs)
        return *model.m_step(parameters, properties, sums, state), likelihoods.sum()

    def fit(iterations):
        parameters, state, climb = start, model.initialize_m_step_state(start, properties), []
        for _ in range(iterations):
            parameters, state, likelihood = step(parameters, state, y, inputs)
            climb.append(float(likelihood))
        return int(np.isfinite(climb).sum())

    fit(2)
    return timed(fit, ITERATIONS)


def switching_var():
    job = f"SMS-VAR, 400 flights of 1,000 s, {ITERATIONS} iterations"
    answers = race(job, smsvar_ours, {"dynamax": smsvar_dynamax}, *switching(400, 1000)[:2])
    assert answers == [ITERATIONS] * 2  # the models differ, so their fits cannot be compared


def cidm_ours(frames, pairs):
    kc.distance_matrix(kc.cube(frames[:3]))
    seconds, matrix = timed(lambda: kc.distance_matrix(kc.cube(frames)), repeats=3)
    return seconds, matrix[*pairs.T]


def cidm_zlib(frames, pairs):
    """It is not charged for turning numbers into bytes, and is taken to gain fully from cores."""
    strings = {i: [kc.encode(x, 1 / 16) for x in frames[i].T] for i in np.unique(pairs)}

    def distance(i, j):
        sizes = np.array([[len(zlib.compress(s, 9, -15)) for s in strings[n]] for n in (i, j)])
        euclidean = np.linalg.norm(frames[i] - frames[j], axis=0)
        return np.linalg.norm(euclidean * sizes.max(axis=0) / sizes.min(axis=0))

    seconds, found = timed(lambda: [distance(i, j) for i, j in pairs])
    return seconds / len(pairs) * len(frames) * (len(frames) - 1) / 2 / parallel.cores(), found


def cidm():
    rng = np.random.default_rng(0)
    frames, pairs = (
        rng.normal(size=(2000, 160, 20)).cumsum(axis=1),
        rng.integers(2000, size=(2000, 2)),
    )
    job = f"CiDM, {frames.shape}, peer extrapolated from {len(pairs)} pairs"
    answers = race(job, cidm_ours, {"zlib": cidm_zlib}, frames / frames.std(), pairs)
    np.testing.assert_allclose(*answers, rtol=1e-9)


if __name__ == "__main__":
    run(nlcs, outliers, switching_var, cidm)
