"""Check flights against rules."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial
from typing import Any

import pandas as pd

from flightsift import parallel, roles
from flightsift.flight import Flight
from flightsift.prepare import clean
from flightsift.prepare.align import keep_columns
from flightsift.rules import quantities
from flightsift.rules.events import events_of, spellings
from flightsift.rules.profile import Profile, profile
from flightsift.rules.quantities import Missing, Reading
from flightsift.rules.schema import Rule, load
from flightsift.study import Study

COLUMNS = ["flight", "rule", "severity", "start_s", "end_s", "channel", "worst", "limit", "unit"]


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
    events, lacking = [], {rule.name: Counter[str]() for rule in rules}
    unchecked: dict[str, list[str]] = {flight.id: [] for flight in flights}
    checked = flights if rules else ()
    batch, task = parallel.batch_of([f.values for f in checked]), partial(_check, rules, study)
    outcomes = parallel.spread(task, checked, "rules", batch=batch, threads=False)
    for flight, (found, missing) in zip(checked, outcomes, strict=True):
        events += found
        unchecked[flight.id] += missing
        for name, what in missing.items():
            lacking[name][what] += 1
    table = pd.DataFrame(events, columns=COLUMNS)
    table = table.sort_values(["flight", "start_s"], kind="stable", ignore_index=True)
    for rule in rules:
        if (unknown := _unknown_state(rule, flights)) and rule.name not in {*table["rule"]}:
            lacking[rule.name] = Counter({unknown: len(flights)})
            for names in unchecked.values():
                names += [rule.name] * (rule.name not in names)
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


def _check(
    rules: Sequence[Rule], study: Study, flight: Flight
) -> tuple[list[tuple[Any, ...]], dict[str, str]]:
    """Give one flight's events, and what it lacks for each rule that cannot be checked."""
    words = {roles.key(w) for r in rules for w in (r.watch, r.minus, *r.where) if w}
    shape, read = _reader(flight, words, study)
    events, missing = [], {}
    for rule in rules:
        try:
            events += [(flight.id, rule.name, *e) for e in events_of(rule, flight, shape, read)]
        except Missing as what:
            missing[rule.name] = str(what)
    return events, missing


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
    flight.values[:, flight.columns(*roles.COMPASS)] %= 360  # cleaning unwraps them
    shape = profile(flight, study)
    return shape, cache(lambda word: quantities.readings(word, flight, shape, study))


def _unknown_state(rule: Rule, flights: Sequence[Flight]) -> str | None:
    """Describe a word that no flight has as a state of its switch: it may well be misspelt."""
    for word, condition in rule.where.items():
        channels = (channel for flight in flights for channel in flight.channels if channel.states)
        named = (c for c in channels if roles.key(word) in (roles.key(c.name), c.role))
        states = {state for channel in named for state in channel.states}
        if condition.states and states and not states & spellings(condition):
            return f"that state of {word}, which has {', '.join(sorted(states)[:12])}"
    return None


def _hinted(word: str, channels: set[str]) -> str:
    known = {*channels, *roles.ALIASES, *quantities.QUANTITIES}
    nearest = (
        []
        if word in known or word.startswith(("a ", "an "))
        else get_close_matches(word, sorted(known), n=1, cutoff=0.75)
    )
    return f"{word} (did you mean {nearest[0]}?)" if nearest else word
