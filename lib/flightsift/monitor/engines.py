"""The common-sense filter of section 4.3: is a sensor odd on one engine, or on them all?"""

import re
from collections.abc import Collection, Mapping, Sequence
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
    channels: Sequence[Channel],
    excess: Mapping[str, float],
    bad_actors: Collection[str],
    outside: float,
) -> tuple[EngineCheck, ...]:
    """Compare each engine sensor among the bad actors with the same sensor on the other engines.

    An engine is odd if its channel's excess is past `outside` and at least half of the worst one's.
    Some engines but not all suggest nothing.
    """
    checks = []
    for sensor, names in _families(channels).items():
        if len(names) > 1 and any(name in bad_actors for name in names):
            least = max(outside, max(excess[name] for name in names) / 2)
            odd = tuple(name for name in names if excess[name] >= least)
            if len(odd) in (1, len(names)):
                checks.append(EngineCheck(sensor, odd, "shifted frame" if odd[1:] else "fault"))
    return tuple(sorted(checks, key=lambda check: -max(excess[name] for name in check.channels)))


def _families(channels: Sequence[Channel]) -> dict[str, list[str]]:
    """Group channels by engine role or, with no role, by a name that each engine numbers."""
    known: dict[str, list[str]] = {}
    numbered: dict[str, list[str]] = {}
    for channel in channels:
        if channel.role in roles.ENGINE:
            known.setdefault(channel.role, []).append(channel.name)
        elif channel.role is None and (stem := re.fullmatch(r"(.+)[ _.-][1-4]", channel.name)):
            numbered.setdefault(stem[1], []).append(channel.name)
    engines = max(map(len, known.values()), default=0)
    return known | {stem: names for stem, names in numbered.items() if len(names) == engines}
