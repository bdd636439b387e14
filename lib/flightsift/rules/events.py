"""Find where one flight breaks one rule."""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from flightsift import roles
from flightsift._internal.arrays import BoolArray, FloatArray, runs
from flightsift.flight import Channel, Flight
from flightsift.rules.quantities import Missing, Signal, numbers
from flightsift.rules.schema import Condition, Rule
from flightsift.rules.windows import Windows

JOINED_S = 10  # stretches this close are one event
# Every flight has these, so a recording without one says nothing of it.
RECORDED = {"takeoff": "a take-off", "approach": "an approach", "landing": "a landing"}
TRUTH = {True: ("1", "TRUE", "ON", "YES"), False: ("0", "FALSE", "OFF", "NO")}


def events_of(
    rule: Rule, flight: Flight, windows: Windows, read: Callable[[str], list[Signal]]
) -> list[tuple[Any, ...]]:
    watched = [(c, numbers(c, x)) for c, x in read(rule.watch)] if rule.watch else []
    needed = {word: read(word) for word in (rule.watch, rule.minus, *rule.where) if word}
    holds = _window(rule, len(flight), windows, read)
    half = np.count_nonzero(holds) / 2
    for word, readings in needed.items():
        if all(np.count_nonzero(np.isnan(x[holds])) > half for _, x in readings):
            raise Missing(f"{word} in the rule's window")
    for word, condition in rule.where.items():
        holds &= reduce(or_, (_meets(condition, *reading) for reading in read(word)))

    def seconds(start: int, stop: int) -> tuple[int, int]:
        return flight.start_s + start, flight.start_s + stop - 1

    if not watched:
        channel = next((read(word)[0][0].recorded for word in rule.where), "")
        spans = _stretches(holds, rule.for_s)
        return [(rule.severity or "low", *seconds(*s), channel, np.nan, np.nan, "") for s in spans]
    less = numbers(*read(rule.minus)[0]) if rule.minus else 0
    events = []
    for own, x in watched:
        x = (x - less + 180) % 360 - 180 if rule.minus and own.role in roles.COMPASS else x - less
        x = np.abs(x) if rule.either_way else x
        for start, stop, severity, worst in _past_limits(rule, np.where(holds, x, np.nan)):
            unit = own.unit or roles.usual_unit(own.role)
            facts = own.recorded, float(f"{worst:.5g}"), rule.limits[severity], unit
            events.append((severity, *seconds(start, stop), *facts))
    return events


def _window(
    rule: Rule, length: int, windows: Windows, read: Callable[[str], list[Signal]]
) -> BoolArray:
    window = np.ones(length, dtype=bool)
    expected = ""  # what every flight has, if the rule asks for nothing else
    phase: list[str] = [rule.phase] if rule.phase else []
    for names, known in ((phase, windows.phase), (rule.during, windows.during)):
        if not names:
            continue
        if not set(names) <= set(known):
            raise Missing(windows.lack)
        seconds = reduce(or_, (known[name] for name in names))
        if set(names) <= set(RECORDED):
            expected = " or ".join(RECORDED[name] for name in names)
            if not seconds.any():
                raise Missing(expected)
        window &= seconds
    if rule.height_ft:
        height = read("height")[0][1]
        window &= (height >= rule.height_ft[0]) & (height <= rule.height_ft[1])
        if expected and not window.any():
            raise Missing(f"{expected} within the rule's heights")
    return window


def _past_limits(rule: Rule, x: FloatArray) -> Iterator[tuple[int, int, Any, float]]:
    """Give each stretch past the mildest limit, with the gravest that it passes for long enough."""
    sign, limits = rule.sign, rule.limits
    for start, stop in _stretches(sign * x > sign * next(iter(limits.values())), rule.for_s):
        own = sign * x[start:stop]
        passed = [name for name in limits if _stretches(own > sign * limits[name], rule.for_s)]
        yield start, stop, passed[-1], sign * float(np.fmax.reduce(own))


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
    wanted = spellings(condition)
    if not channel.states and not any(state.lstrip("-")[:1].isdigit() for state in wanted):
        raise Missing(f"words in {channel.name}, which holds numbers")
    values = (v for v in {*x[~np.isnan(x)].tolist()} if channel.state(v).upper() in wanted)
    return reduce(or_, (x == value for value in values), np.zeros(len(x), dtype=bool))


def spellings(condition: Condition) -> set[str]:
    """YAML reads ON and OFF as booleans, so each of those stands for all its usual spellings."""
    wanted: set[str] = set()
    for state in condition.states or ():
        if isinstance(state, bool):
            wanted.update(TRUTH[state])
        else:
            wanted.add(state.strip().upper() if isinstance(state, str) else f"{state:g}")
    return wanted
