"""How each flight's switch changes differ from those of an ordinary flight."""

from collections import Counter

import numpy as np

from flightsift import mkad, parallel
from flightsift._internal.arrays import FloatArray
from flightsift.discover.findings import Change
from flightsift.prepare import Fleet, switch_changes
from flightsift.prepare.fleet import cached_per_fleet
from flightsift.prepare.symbols import Changes


@cached_per_fleet
def fleet_changes(fleet: Fleet) -> list[Changes]:
    """List each segment's switch changes, counting an unusual starting state as one."""
    switches = fleet.switches
    starts = np.array([states[0] for states in switches])
    usual = np.array([np.bincount(column + 1).argmax() - 1 for column in starts.T], dtype=np.int64)
    return [switch_changes(states, usual) for states in switches]


def odd_changes(fleet: Fleet, scores: FloatArray, sample: list[int]) -> list[tuple[Change, ...]]:
    """Compare each flight with the most similar one in the more ordinary half of the sample.

    The most similar, because crews differ harmlessly: any ordinary way of doing it will do.
    """
    changes, middle = fleet_changes(fleet), np.median(scores[sample])
    ordinary = {
        changes[i].symbols.tobytes(): changes[i]
        for i in sorted(sample, key=scores.__getitem__)
        if scores[i] <= middle
    }
    models, nearest = list(ordinary.values()), list[int]()
    for rows in parallel.blocks(len(fleet), 2000):
        own, theirs = ([c.symbols for c in part] for part in (changes[rows], models))
        nearest += mkad.nlcs_matrix(own, theirs).argmax(axis=1).tolist()
    pairs = [(i, changes[i], models[model]) for i, model in enumerate(nearest)]
    return [*parallel.on_forks(lambda pair: _compare(fleet, *pair), pairs)]


def _compare(fleet: Fleet, number: int, own: Changes, usual: Changes) -> tuple[Change, ...]:
    segment = fleet.segments[number]
    missing, extra = mkad.differences(own.symbols, usual.symbols)
    moved = Counter(own.symbols[extra]) & Counter(usual.symbols[missing])
    unclaimed = moved.copy()
    matched_rows = np.delete(own.rows, extra)

    def change(how: str, source: Changes, position: int, row: int) -> Change:
        channel = fleet.switch_channels[source.switches[position]]
        state = channel.state(source.states[position])
        return Change(how, channel.name, state, segment.start_s + int(row))

    found = []
    for position in extra:
        how = "out of order" if moved[own.symbols[position]] > 0 else "extra"
        moved[own.symbols[position]] -= 1
        found.append(change(how, own, position, own.rows[position]))
    for skipped, position in enumerate(missing):
        unclaimed[usual.symbols[position]] -= 1
        if unclaimed[usual.symbols[position]] < 0:
            # It was due between the changes that the two flights share on either side of it.
            bounds = np.concatenate([[0], matched_rows, [len(segment) - 1]])
            low, high = bounds[position - skipped : position - skipped + 2]
            found.append(
                change("missing", usual, position, np.clip(usual.rows[position], low, high))
            )
    return tuple(sorted(found, key=lambda change: change.second))
