"""Slow, obvious twins of the fast kernels."""

import itertools

import numpy as np
from scipy.spatial.distance import cdist
from scipy.stats import multivariate_normal, poisson


def lcs_length(x, y):
    table = [[0] * (len(y) + 1) for _ in range(len(x) + 1)]
    for i, a in enumerate(x):
        for j, b in enumerate(y):
            table[i + 1][j + 1] = (
                table[i][j] + 1 if a == b else max(table[i][j + 1], table[i + 1][j])
            )
    return table[-1][-1]


def nlcs(x, y):
    if not len(x) or not len(y):
        return float(len(x) == len(y))
    return lcs_length(x, y) / np.sqrt(len(x) * len(y))


def neighbour_scores(points, k, groups=None):
    groups = np.arange(len(points)) if groups is None else np.asarray(groups)
    distances = cdist(points, points)
    distances[groups[:, None] == groups] = np.inf
    return np.sort(distances, axis=1)[:, :k].mean(axis=1)


def phase_paths(model, y, modes):
    """Give every path of phases, by the second, with its joint probability with the sensors."""
    numbers = [model.chain.number(np.array([mode])) for mode in modes]
    paths = np.array(list(itertools.product(range(len(model.A)), repeat=len(y))))
    weights = model.start[paths[:, 0]]
    for t in range(1, len(y)):
        moves = model.transitions[numbers[t]] if modes[t] != modes[t - 1] else np.eye(len(model.A))
        densities = [
            multivariate_normal(A @ y[t - 1] + b, covariance).pdf(y[t])
            for A, b, covariance in zip(model.A, model.intercept, model.covariance, strict=True)
        ]
        weights = weights * moves[paths[:, t - 1], paths[:, t]] * np.array(densities)[paths[:, t]]
    return paths, weights


def mode_probability(chain, modes):
    """Multiply the chances of each change and of each duration. The last one is only a bound."""
    runs = [(chain.number(np.array([m])), len(list(run))) for m, run in itertools.groupby(modes)]
    chance = chain.start_probability(runs[0][0]) * poisson.sf(
        runs[-1][1] - 2, chain.rates[runs[-1][0]]
    )
    for (mode, length), (after, _) in itertools.pairwise(runs):
        chance *= poisson.pmf(length - 1, chain.rates[mode]) * chain.change_probability(mode, after)
    return chance


def lzw_encode(data):
    """Give a string of bits. Each code is as wide as the largest one in the dictionary."""
    codes, phrase, bits = {bytes([n]): n for n in range(256)}, b"", ""
    for byte in (bytes([n]) for n in data):
        if phrase + byte not in codes:
            bits += f"{codes[phrase]:0{len(f'{len(codes) - 1:b}')}b}"
            codes[phrase + byte], phrase = len(codes), b""
        phrase += byte
    return bits + f"{codes[phrase]:0{len(f'{len(codes) - 1:b}')}b}" if phrase else bits


def lzw_decode(bits):
    phrases, data, last = [bytes([n]) for n in range(256)], b"", b""
    while bits:
        width = len(f"{len(phrases) - (not last):b}")
        code, bits = int(bits[:width], 2), bits[width:]
        phrase = phrases[code] if code < len(phrases) else last + last[:1]
        phrases += [last + phrase[:1]] * bool(last)
        data, last = data + phrase, phrase
    return data


def window_hits(series, query, channels, radius=np.inf, once=False):
    """Measure every window. Then take the nearest, strike out what overlaps it, and repeat."""
    known, found, hits = ~np.isnan(query), [], []
    for number, x in enumerate(series):
        for start in range(len(x) - len(query) + 1):
            difference = (x[start : start + len(query), channels] - query).T[known.T]
            distance = sum(d * d for d in difference) ** 0.5
            if distance <= radius:
                found.append((distance, number, start))
    for distance, number, start in sorted(found):
        if not any(n == number and (once or abs(s - start) < len(query)) for _, n, s in hits):
            hits.append((distance, number, start))
    return hits
