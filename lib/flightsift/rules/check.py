"""Check flights against rules."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from flightsift import parallel, read, roles
from flightsift._internal import display
from flightsift.errors import Failure, attempt
from flightsift.flight import Flight
from flightsift.prepare.cleaned import Cleaned, clean_all
from flightsift.prepare.phases import Phases
from flightsift.read.recordings import FlightsLike
from flightsift.rules import quantities
from flightsift.rules.events import events_of, spellings
from flightsift.rules.quantities import Missing
from flightsift.rules.schema import Rule, load
from flightsift.rules.windows import windows
from flightsift.study import Study

# One flight's events, and what it lacks for each rule that cannot be checked.
Outcome = tuple[list[tuple[Any, ...]], dict[str, str]]
FAILED = "a check that ran to its end"
COLUMNS = ["flight", "rule", "severity", "start_s", "end_s", "channel", "worst", "limit", "unit"]


@dataclass(frozen=True, eq=False)
class Exceedances:
    """What the rules found.

    Attributes
    ----------
    events
        The table of exceedances.csv: a row for each time that a rule was broken.
    summary
        The table of rules_checked.csv: a row for each rule.
    unchecked
        For each flight, the rules that could not be checked in it.
    """

    events: pd.DataFrame
    summary: pd.DataFrame
    unchecked: dict[str, list[str]]

    def _repr_html_(self) -> str:
        heading = f"{len(self.events):,} exceedances in {len(self.unchecked):,} flights"
        return display.card(heading, *map(display.table, (self.events, self.summary)))


def check(
    flights: FlightsLike,
    rules: Sequence[Rule] | str | Path | None = None,
    study: Study | None = None,
) -> Exceedances:
    """Check whole recordings against fixed limits.

    Parameters
    ----------
    flights
        Anything that `flightsift.load` takes: paths, DataFrames or flights.
    rules
        What `rules.load` gave or takes, or rules of your own. By default, the study's.
    study
        The settings. By default, those that the flights were loaded with, or else `Study()`.

    Returns
    -------
    Exceedances
        Each time that a rule was broken, and which rules could not be checked.

    Examples
    --------
    >>> from flightsift import simulate
    >>> flights, _ = simulate.fleet(2, events={})
    >>> airborne = Rule(name="faster_than_a_car", watch="airspeed", above=100)
    >>> check(flights, [airborne]).summary["broken"].tolist()
    [2]
    """
    recordings = read.load(flights, study)
    study = recordings.study
    if rules is None or isinstance(rules, str | Path):
        rules = load(rules or study.rules)
    return check_cleaned(clean_all(recordings, study), rules, study)


def check_cleaned(cleaned: Cleaned, rules: Sequence[Rule], study: Study) -> Exceedances:
    """Check recordings that are already cleaned, and leave them as they are."""
    flights, task = cleaned.flights, partial(attempt, partial(_check, rules, study))
    events, lacking = [], {rule.name: Counter[str]() for rule in rules}
    unchecked: dict[str, list[str]] = {flight.id: [] for flight in flights}
    pairs = list(zip(flights, cleaned.phases, strict=True)) if rules else []
    batch = parallel.batch_of([flight.values for flight in flights])
    outcomes = parallel.spread(task, pairs, "rules", batch=batch, threads=False)
    for (flight, _), outcome in zip(pairs, outcomes, strict=True):
        if isinstance(outcome, Failure):
            outcome = [], dict.fromkeys(lacking, f"{FAILED} ({outcome})")
        found, missing = outcome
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
            "; ".join(_hinted(word, known) for word in _reasons(lacking[rule.name])),
        )
        for rule in rules
    ]
    columns = ["rule", "about", "broken", "checked", "not_checked", "for_lack_of"]
    return Exceedances(table, pd.DataFrame(summary, columns=columns), unchecked)


def _check(rules: Sequence[Rule], study: Study, cleaned: tuple[Flight, Phases]) -> Outcome:
    flight, phases = cleaned
    shape = windows(flight, phases, study)
    readings = cache(lambda word: quantities.readings(word, flight, shape, study))
    events, missing = [], {}
    for rule in rules:
        try:
            events += [(flight.id, rule.name, *e) for e in events_of(rule, flight, shape, readings)]
        except Missing as what:
            missing[rule.name] = str(what)
    return events, missing


def _reasons(lacking: Counter[str]) -> list[str]:
    """Give the three commonest, and the commonest fault even if it is not among them."""
    words = [word for word, _ in lacking.most_common()]
    fault = [word for word in words if word.startswith(FAILED)][:1]
    return list(dict.fromkeys(words[:3] + fault))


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
