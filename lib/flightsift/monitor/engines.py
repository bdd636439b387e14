"""The common-sense filter of section 4.3: is a sensor odd on one engine, or on them all?"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from flightsift import roles
from flightsift.flight import Channel


@dataclass(frozen=True)
class EngineCheck:
    """Which of the engines' channels for one `sensor` are odd, and what that suggests."""

    sensor: str
    channels: tuple[str, ...]
    suggests: Literal["fault", "shifted frame"]


def check_engines(
    channels: Sequence[Channel], excess: Mapping[str, float], outside: float, threshold: float
) -> tuple[EngineCheck, ...]:
    """Compare each engine sensor with the same sensor on the other engines.

    An engine is odd if its channel's excess is past `outside` and at least half of the worst one's.
    All of them suggest a shifted frame. One suggests a fault, if it is past `threshold` by itself.
    """
    checks = []
    for sensor, names in _families(channels).items():
        worst = max(excess[name] for name in names)
        odd = tuple(name for name in names if excess[name] > max(outside, worst / 2))
        if len(odd) == len(names) > 1:
            checks.append(EngineCheck(sensor, odd, "shifted frame"))
        elif len(odd) == 1 < len(names) and worst > threshold:
            checks.append(EngineCheck(sensor, odd, "fault"))
    return tuple(sorted(checks, key=lambda check: -max(excess[name] for name in check.channels)))


def _families(channels: Sequence[Channel]) -> dict[str, list[str]]:
    """Group channels by engine role or else by a name that each engine numbers."""
    known: dict[str, list[str]] = {}
    numbered: dict[str, list[str]] = {}
    for channel in channels:
        if channel.role in roles.ENGINE:
            known.setdefault(channel.role, []).append(channel.name)
        elif channel.role in (None, *roles.SYSTEMS) and (
            stem := re.fullmatch(r"(.+)[ _.-][1-4]", channel.name)
        ):
            numbered.setdefault(stem[1], []).append(channel.name)
    engines = max(map(len, known.values()), default=0)
    return known | {stem: names for stem, names in numbered.items() if len(names) == engines}
