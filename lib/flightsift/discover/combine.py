"""The scores of detectors and lenses, the *parts*, to one score."""

from collections.abc import Mapping

import numpy as np
from scipy import interpolate, special, stats

from flightsift._internal.arrays import FloatArray, IntArray
from flightsift.study import FusionSettings

SURE_OF = 0.1  # past this share of the fleet, a part's ranks are mostly chance
FEWEST = 10  # a smaller fleet has no band to speak of, so there every part counts alike
MOST_BONUS = 3.0
SOFTNESS = 0.3


def without_length_trend(scores: FloatArray, lengths: IntArray) -> FloatArray:
    """Take out what a flight's length alone says about its score, where that is clearly something.

    The fleet is cut into up to five bands of length. Each score is moved by the difference between
    the fleet's median and the median at its own length.
    """
    bands = min(5, len(scores) // 10)
    if bands < 3 or np.ptp(scores) == 0:
        return scores
    edges = np.percentile(lengths, np.linspace(0, 100, bands + 1)[1:-1])
    band = np.searchsorted(edges, lengths)
    members = [band == b for b in np.unique(band) if (band == b).sum() >= 5]
    if len(members) < 3 or np.ptp(np.concatenate([scores[m] for m in members])) == 0:
        return scores
    bands_differ = stats.kruskal(*(scores[m] for m in members)).pvalue < 0.01
    if not bands_differ and stats.spearmanr(scores, lengths).pvalue > 0.05:
        return scores
    middles, medians = ([np.median(x[m]) for m in members] for x in (np.log(lengths), scores))
    # The line runs on past the outer bands, but not as far as a freak length, which is itself odd.
    within = np.log(lengths).clip(*np.percentile(np.log(lengths), [2, 98]))
    trend = interpolate.make_interp_spline(middles, medians, k=1)(within)
    return np.asarray(scores - trend + np.median(scores))


def surprisal(scores: FloatArray) -> FloatArray:
    """Turn ranks into -ln(share of the fleet that scores at least as high): 0 to ln(flights)."""
    return np.asarray(np.log(len(scores) / stats.rankdata(-scores, method="max")))


def standing_out(scores: FloatArray) -> FloatArray:
    """Give a bonus for what ranks cannot show: a score far beyond the fleet's other high ones.

    It begins twice as far from the median as the ninth highest score, or as the top hundredth.
    """
    ahead = min(max(8, len(scores) // 100), len(scores) // 3)
    above = scores - np.median(scores)
    ratio = above / max(np.sort(above)[-ahead - 1], 1e-9)
    return np.asarray(np.minimum(2 * np.log(np.maximum(ratio / 2, 1)), MOST_BONUS))


def fuse(
    parts: Mapping[str, FloatArray], settings: FusionSettings
) -> tuple[FloatArray, FloatArray]:
    """Make one score of several.

    A part claims a place for each flight: its rank over the part's weight. The flight gets about
    the best of those places, so one part alone can raise it, and none can lower it.

    Parameters
    ----------
    parts
        The scores of each detector and lens, by its name: one for each flight.
    settings
        A study's `fusion`, which has the weights and the part that leads.

    Returns
    -------
    scores : ndarray
        Each flight's score, from 0.
    weights : ndarray
        How much each part counts in each flight's finding, as (parts, flights).
    """
    weights = {name: settings.weight(name) for name in parts}
    if len(next(iter(parts.values()))) < FEWEST:
        weights = {name: float(weight > 0) for name, weight in weights.items()}
        settings = settings.model_copy(update={"lead": None})
    leads = [settings.lead] if weights.get(settings.lead or "") else []
    # `dead` ties all the flights that it finds nothing in, so it cannot order a fleet.
    able = [name for name in parts if name != "dead" and weights[name]] or list(parts)
    leads = leads or [name for name in able if weights[name] == max(map(weights.__getitem__, able))]
    claims, says = [], []
    for name, scores in parts.items():
        weight = max(weights[name] / (weights[leads[0] or ""] or 1), 1e-12)
        share, bonus = np.exp(-surprisal(scores)), standing_out(scores)
        place = share / weight
        says.append(np.where(share < 1, 2 * (bonus - np.log(place)), -1e3))
        if name not in leads:
            place = settings.head_start + place * np.maximum(share / SURE_OF, 1) ** 4
        claims.append(bonus - np.log(place))
    score = SOFTNESS * special.logsumexp(np.array(claims) / SOFTNESS, axis=0)
    return score - score.min(), special.softmax(says, axis=0)
