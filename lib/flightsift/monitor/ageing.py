"""A baseline has aged when a channel is out of its range far more often than in the history."""

from collections import Counter
from collections.abc import Sequence

from scipy import stats

from flightsift.monitor.fleet_model import FleetModel
from flightsift.queues import summaries

CHANCE = 0.001  # that a channel which has not moved is named
TIMES, MORE = 2, 0.05  # in a large batch any difference is sure, so it must be this large too
MOST = 5  # channels that are named


def aged(fleet: FleetModel, flights: int, odd: Sequence[set[str]]) -> tuple[tuple[str, ...], str]:
    """Name the channels that have moved since a history of so many flights, and say so in words.

    `odd` has the recorded names of each new flight's channels that are out of range.
    """
    channels = {channel.recorded: channel for channel in reversed(fleet.recipe.aligned)}
    moved = {}
    for name, count in Counter(name for own in odd for name in sorted(own)).most_common():
        before, now = fleet.odd.get(name, 0), count / len(odd)
        seen = before * flights + 0.5, (1 - before) * flights + 0.5  # Jeffreys's prior
        is_sure = count > 2 and stats.betabinom.sf(count - 1, len(odd), *seen) < CHANCE
        if is_sure and now >= max(TIMES * before, before + MORE):
            moved[name] = f"{summaries.name(channels[name])} in {now:.0%}"
            moved[name] += f", against {before:.0%}" * bool(fleet.stamps)  # or it was not measured
    if not moved:
        return (), ""
    named = "; ".join([*moved.values()][:MOST]) + f"; and {len(moved) - MOST} more" * (
        len(moved) > MOST
    )
    return tuple(moved), (
        "The baseline has aged. These have changed, and are out of their usual range in more of "
        f"the new flights than of the history: {named}. Find out why, "
        "and then mend the fault or renew the baseline."
    )
