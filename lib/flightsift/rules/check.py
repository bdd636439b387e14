"""Check flights against rules."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from flightsift import progress, roles
from flightsift.arrays import BoolArray, FloatArray, runs
from flightsift.flight import Channel, Flight
from flightsift.prepare import clean
from flightsift.prepare.align import keep_columns
from flightsift.rules import quantities
from flightsift.rules.profile import Profile, profile
from flightsift.rules.quantities import Missing, Reading, numbers
from flightsift.rules.schema import Condition, Rule, load
from flightsift.study import Study

JOINED_S = 10  # stretches this close are one event
COLUMNS = ["flight", "rule", "severity", "start_s", "end_s", "channel", "worst", "limit", "unit"]
# Every flight has these, so a recording without one says nothing of it.
RECORDED = {"takeoff": "a take-off", "approach": "an approach", "landing": "a landing"}
TRUTH = {True: ("1", "TRUE", "ON", "YES"), False: ("0", "FALSE", "OFF", "NO")}


@dataclass(frozen=True, eq=False)
class Exceedances:
    """`events` has a row for each time that a rule was broken, and `summary` one for each rule.

    `unchecked` has, for each flight, the rules whose channels it lacks.
    """

    events: pd.DataFrame
    summary: pd.DataFrame
    unchecked: dict[str, list[str]]


def check(
    flights: Sequence[Flight], rules: Sequence[Rule] | None = None, study: Study | None = None
) -> Exceedances:
    """Check whole recordings, as they were read, against these rules or else the study's."""
    study = study or Study()
    rules = load(study.rules) if rules is None else rules
    words = {roles.key(w) for r in rules for w in (r.watch, r.minus, *r.where) if w}
    events, lacking = [], {rule.name: Counter[str]() for rule in rules}
    unchecked: dict[str, list[str]] = {flight.id: [] for flight in flights}
    for flight in progress.track(flights if rules else (), "rules"):
        shape, read = _reader(flight, words, study)
        for rule in rules:
            try:
                events += [
                    (flight.id, rule.name, *event) for event in _events(rule, flight, shape, read)
                ]
            except Missing as missing:
                lacking[rule.name][str(missing)] += 1
                unchecked[flight.id].append(rule.name)
    table = pd.DataFrame(events, columns=COLUMNS)
    table = table.sort_values(["flight", "start_s"], kind="stable", ignore_index=True)
    known = {channel.name for flight in flights for channel in flight.channels}
    summary = [
        (
            rule.name,
            rule.about,
            table["flight"][table["rule"] == rule.name].nunique(),
            len(flights) - lacking[rule.name].total(),
            lacking[rule.name].total(),
            "; ".join(_hinted(word, known) for word, _ in lacking[rule.name].most_common(3)),
        )
        for rule in rules
    ]
    columns = ["rule", "about", "broken", "checked", "not_checked", "for_lack_of"]
    return Exceedances(table, pd.DataFrame(summary, columns=columns), unchecked)


def _reader(
    flight: Flight, words: set[str], study: Study
) -> tuple[Profile, Callable[[str], list[Reading]]]:
    """Clean just the channels that may be needed, and give a way to look them up."""
    needed = [
        column
        for column, channel in enumerate(flight.channels)
        if channel.role in (*quantities.ROLES, *words) or roles.key(channel.name) in words
    ]
    flight = clean(keep_columns([flight], needed)[0], study.max_gap_s)
    shape = profile(flight, study)
    return shape, cache(lambda word: quantities.readings(word, flight, shape, study))


def _hinted(word: str, channels: set[str]) -> str:
    known = {*channels, *roles.ALIASES, *quantities.QUANTITIES}
    nearest = (
        []
        if word in known or word in RECORDED.values()
        else get_close_matches(word, sorted(known), n=1, cutoff=0.75)
    )
    return f"{word} (did you mean {nearest[0]}?)" if nearest else word


def _events(
    rule: Rule, flight: Flight, shape: Profile, read: Callable[[str], list[Reading]]
) -> list[tuple[Any, ...]]:
    watched = [(c, numbers(c, x)) for c, x in read(rule.watch)] if rule.watch else []
    holds = np.ones(len(flight), dtype=bool)
    for word, condition in rule.where.items():
        holds &= np.any([_meets(condition, *reading) for reading in read(word)], axis=0)
    if rule.height_ft:
        height = read("height")[0][1]
        holds &= (height >= rule.height_ft[0]) & (height <= rule.height_ft[1])
    if rule.phase:
        if rule.phase not in shape.phases:
            raise Missing("altitude" if shape.phases else "a lift-off or touchdown")
        if rule.phase in RECORDED and not shape.phases[rule.phase].any():
            raise Missing(RECORDED[rule.phase])
        holds &= shape.phases[rule.phase]

    def seconds(start: int, stop: int) -> tuple[int, int]:
        return flight.start_s + start, flight.start_s + stop - 1

    if not watched:
        channel = next((read(word)[0][0].recorded for word in rule.where), "")
        spans = _stretches(holds, rule.for_s)
        return [(rule.severity or "low", *seconds(*s), channel, np.nan, np.nan, "") for s in spans]
    less = numbers(*read(rule.minus)[0]) if rule.minus else 0
    events = []
    for own, x in watched:
        x = np.abs(x - less) if rule.either_way else x - less
        for start, stop, severity, worst in _past_limits(rule, np.where(holds, x, np.nan)):
            unit = own.unit or roles.usual_unit(own.role)
            facts = own.recorded, float(f"{worst:.5g}"), rule.limits[severity], unit
            events.append((severity, *seconds(start, stop), *facts))
    return events


def _past_limits(rule: Rule, x: FloatArray) -> Iterator[tuple[int, int, Any, float]]:
    """Give each stretch past the mildest limit, with the gravest that it passes for long enough."""
    past = {severity: rule.sign * (x - limit) > 0 for severity, limit in rule.limits.items()}
    for start, stop in _stretches(next(iter(past.values())), rule.for_s):
        passed = [name for name, mask in past.items() if _stretches(mask[start:stop], rule.for_s)]
        yield start, stop, passed[-1], rule.sign * float(np.nanmax(rule.sign * x[start:stop]))


def _stretches(mask: BoolArray, least: int) -> list[tuple[int, int]]:
    found: list[tuple[int, int]] = []
    for start, stop in runs(mask) if mask.any() else ():
        if stop - start >= least:
            joins = found and start - found[-1][1] <= JOINED_S
            found.append((found.pop()[0] if joins else start, stop))
    return found


def _meets(condition: Condition, channel: Channel, x: FloatArray) -> BoolArray:
    if condition.states is None:
        x = numbers(channel, x)
        low = -np.inf if condition.above is None else condition.above
        return (x > low) & (x < (np.inf if condition.below is None else condition.below))
    # YAML reads ON and OFF as booleans, so each of those stands for all its usual spellings.
    wanted = {
        spelling
        for state in condition.states
        for spelling in (
            TRUTH[state]
            if isinstance(state, bool)
            else [state.strip().upper() if isinstance(state, str) else f"{state:g}"]
        )
    }
    values = np.unique(x[~np.isnan(x)])
    if not channel.states and not any(state.lstrip("-")[:1].isdigit() for state in wanted):
        raise Missing(f"words in {channel.name}, which holds numbers")
    return np.isin(x, [value for value in values if channel.state(value).upper() in wanted])
