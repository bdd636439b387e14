"""The observed half of the model: which mode comes next, and when (equations 1 and 2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import gammaln

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift._internal.kernels import kernel
from flightsift.smsvar.series import run_starts

UNSEEN_VISITS = 0.01  # what all the modes that were never seen count for, together
LOWEST_RATE = 1e-3


@dataclass(frozen=True, eq=False)
class Chain:
    """A semi-Markov chain over M modes. Number M stands for any mode that was not seen.

    Attributes
    ----------
    modes : (M, switches)
    first : (M + 1,) how many flights start in each
    changes : (kinds, 3) rows of from, to and count. Few of the M x M changes ever happen.
    rates : (M + 1,) a mode lasts 1 + Poisson(rate) seconds, since it cannot last 0
    """

    modes: IntArray
    first: IntArray
    changes: IntArray
    rates: FloatArray

    def number(self, mode: IntArray) -> int:
        return self._numbers.get(mode.tobytes(), len(self.modes))

    def start_probability(self, mode: int) -> float:
        return float((self.first[mode] + self._frequency[mode]) / (self.first.sum() + 1))

    def change_probability(self, before: int, after: int) -> float:
        """Give p(m_t | m_t-1) at a change: the counts, and one more spread by frequency."""
        if before == after < len(self.modes):
            return 0.0
        spread = self._frequency[after] / self._others[before]
        return float((self._counts.get((before, after), 0) + spread) / self._departures[before])

    def expect(self, values: FloatArray) -> FloatArray:
        """Average (M + 1, n) values over the mode that follows each mode."""
        weighted = self._frequency[:, None] * values
        own = np.vstack([weighted[:-1], np.zeros_like(weighted[:1])])
        total = (weighted.sum(axis=0) - own) / self._others[:, None]
        before, after, count = self.changes.T
        np.add.at(total, before, count[:, None] * values[after])
        return np.asarray(total / self._departures[:, None])

    @cached_property
    def _numbers(self) -> dict[bytes, int]:
        return {mode.tobytes(): number for number, mode in enumerate(self.modes)}

    @cached_property
    def _counts(self) -> dict[tuple[int, int], int]:
        return {(before, after): count for before, after, count in self.changes.tolist()}

    @cached_property
    def _frequency(self) -> FloatArray:
        arrivals = np.bincount(self.changes[:, 1], self.changes[:, 2], len(self.first))
        visits = np.maximum(self.first + arrivals, UNSEEN_VISITS)
        return np.asarray(visits / visits.sum())

    @cached_property
    def _others(self) -> FloatArray:
        """The frequency of all that can follow a mode. One unseen mode can follow another."""
        return np.append(1 - self._frequency[:-1], 1)

    @cached_property
    def _departures(self) -> FloatArray:
        return np.asarray(np.bincount(self.changes[:, 0], self.changes[:, 2], len(self.first)) + 1)


class ModeTracker:
    """One flight's place in a chain: its mode, and how long that has been held.

    The paper's d_t is the time that remains, which nobody knows in flight. So a change is scored
    by its hazard, given the time that has passed.
    """

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._mode: IntArray | None = None
        self._number, self._held_s = -1, 0

    def follow(self, m: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
        """Take the next seconds. Give the modes left and entered at each (or -1), and its -ln p."""
        chain = self._chain
        left, entered = np.full(len(m), -1), np.full(len(m), -1)
        smm, row = np.zeros(len(m)), 0
        if self._mode is None:
            self._mode, self._number, row = m[0].copy(), chain.number(m[0]), 1
            smm[0] = -np.log(chain.start_probability(self._number))
        before = np.concatenate([self._mode[None], m[:-1]])
        changes = np.flatnonzero((m != before).any(axis=1))
        numbers = [self._number, *map(chain.number, m[changes])]
        left[changes], entered[changes] = numbers[:-1], numbers[1:]

        # Each second ends a run or prolongs it, and the run's time is counted from `origins`.
        rows, origins = np.arange(row, len(m)), np.append(row - self._held_s, changes + 1)
        run = changes.searchsorted(rows)
        hazards = log_hazards(rows - origins[run], chain.rates[numbers][run])
        stays = entered[row:] < 0
        smm[rows[stays]] = -np.log(-np.expm1(hazards[stays]))
        chances = [chain.change_probability(*pair) for pair in pairwise(numbers)]
        smm[changes] = -hazards[~stays] - np.log(chances)
        self._number, self._held_s = numbers[-1], len(m) - int(origins[-1])
        self._mode = m[-1].copy()
        return left, entered, smm


def fit_chain(flights: Sequence[IntArray]) -> tuple[Chain, IntArray, float]:
    """Count the modes of some flights. Give the chain, each run's mode, and the log-likelihood."""
    starts = [run_starts(modes) for modes in flights]
    rows = np.concatenate([modes[s] for modes, s in zip(flights, starts, strict=True)])
    table, numbers = np.unique(rows, axis=0, return_inverse=True)
    lengths = np.concatenate(
        [np.diff(s, append=len(m)) for m, s in zip(flights, starts, strict=True)]
    )
    first = np.concatenate(starts) == 0
    pairs = np.column_stack([numbers[:-1], numbers[1:]])[~first[1:]]
    changes = np.column_stack(np.unique(pairs, axis=0, return_counts=True))
    extra_s, cut = lengths - 1, np.roll(first, -1)
    rates = _rates(numbers, extra_s, cut, len(table) + 1)
    chain = Chain(table, np.bincount(numbers[first], minlength=len(rates)), changes, rates)
    own = rates[numbers]
    likelihood = (
        sum(math.log(chain.start_probability(mode)) for mode in numbers[first])
        + sum(n * math.log(chain.change_probability(a, b)) for a, b, n in changes.tolist())
        + (extra_s * np.log(own) - own - gammaln(lengths)).sum()
        - log_hazards(extra_s[cut], own[cut]).sum()  # P(K >= k) is P(K = k) over the hazard
    )
    return chain, numbers, float(likelihood)


def _rates(modes: IntArray, extra_s: IntArray, censored: np.ndarray, count: int) -> FloatArray:
    """Give the most likely Poisson rates. A flight's last run is cut short: it is a lower bound."""
    runs = np.bincount(modes[~censored], minlength=count)
    total = np.bincount(modes[~censored], extra_s[~censored], count)
    # A mode that is never left would get an endless rate, so it gets one run of the usual length.
    total, runs = np.where(runs > 0, total, extra_s.mean()), np.maximum(runs, 1)
    cut, bounds = modes[censored], extra_s[censored]
    low = np.full(count, LOWEST_RATE)
    high = (total + np.bincount(cut, bounds, count)) / runs + LOWEST_RATE
    for _ in range(50):  # bisect the derivative of the log-likelihood, times the rate
        rates = (low + high) / 2
        pull = np.bincount(cut, bounds * np.exp(log_hazards(bounds, rates[cut])), count)
        rising = total - runs * rates + pull > 0
        low, high = np.where(rising, rates, low), np.where(rising, high, rates)
    return low


@kernel
def log_hazards(counts: IntArray, rates: FloatArray) -> FloatArray:
    """Give ln P(K = k | K >= k) for Poisson K: the chance that a mode ends now, k + 1 seconds in.

    Each side of the mean has its own series, so that neither tail underflows.
    """
    result = np.empty(len(counts))
    for i in range(len(counts)):
        k, rate = counts[i], rates[i]
        total, term, j = 0.0, 1.0, 0
        while term > 1e-17 * total:
            term *= rate / (k + 1 + j) if k >= rate else (k - j) / rate
            total += term
            j += 1
        if k >= rate:  # total is P(K > k) / P(K = k)
            result[i] = -math.log1p(total)
        else:  # total is P(K < k) / P(K = k)
            log_mass = k * math.log(rate) - rate - math.lgamma(k + 1)
            result[i] = log_mass - math.log1p(-math.exp(log_mass) * total)
    return result
