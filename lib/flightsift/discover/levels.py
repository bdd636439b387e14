"""Each tail's levels, flight after flight, in the channels that are worth drawing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from flightsift._internal.arrays import FloatArray
from flightsift.discover.findings import Finding
from flightsift.queues import summaries
from flightsift.queues.aircraft import sibling_group
from flightsift.queues.model import Model
from flightsift.queues.trends import FEWEST, Stamp, histories

DRAWN, MOST = 4, 8  # channels of each tail; and if more have findings


def level_table(
    model: Model, stamps: Sequence[Stamp], levels: FloatArray, new: int, queued: Sequence[Finding]
) -> pd.DataFrame:
    """Take the channels with a trend, then those with a finding, then those that moved most.

    The first `new` stamps are of the flights that were examined, and the rest are a baseline's.
    """
    if (test := model.residuals) is None:
        return pd.DataFrame()
    channels = [model.channels[column] for column in test.columns]
    leads: dict[tuple[str, str], tuple[bool, float]] = {}
    for found in queued:
        if found.where.queue == "aircraft" and found.strongest:
            lead = found.fleet.channels[found.strongest[0]].name
            key = found.segment.facts.get("tail", ""), lead
            own = found.detector == "trend", found.where.score
            leads[key] = max(own, leads.get(key, own))
    tables, of_the_fleet = [], pd.DataFrame(levels).median()
    for members in map(np.array, histories(stamps)):
        if len(members) < FEWEST or not (is_new := members < new).any():
            continue
        table, tail = pd.DataFrame(levels[members]), stamps[members[0]].tail
        table -= of_the_fleet if is_new.all() else table[~is_new].median()
        moved = (table[is_new].abs().mean() / np.hypot(test.offset_sd, test.least_change)).dropna()
        claims = {
            m: (*leads.get((tail, channels[m].name), (False, 0)), x) for m, x in moved.items()
        }
        drawn: dict[str, int] = {}
        for m in sorted(claims, key=claims.__getitem__, reverse=True):
            has_room = claims[m][0] or len(drawn) < (MOST if claims[m][1] else DRAWN)
            if test.queues[m] == "aircraft" and has_room:
                drawn.setdefault(sibling_group(channels[m]), m)
        ids, dates = ([getattr(stamps[m], name) for m in members] for name in ("flight", "date"))
        rows = {"tail": tail, "flight": ids, "date": dates, "new": is_new}
        for m in drawn.values():
            name = summaries.name(channels[m]) + f", {channels[m].unit}" * bool(channels[m].unit)
            named = {"channel": name, "recorded": channels[m].recorded}
            tables.append(pd.DataFrame({**rows, **named, "level": table[m], "trend": claims[m][0]}))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
