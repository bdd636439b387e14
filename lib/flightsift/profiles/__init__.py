"""What is known of each recorder, as data. docs/recorders.md describes a profile's keys."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from flightsift.profiles.units import BRACKETS

Value = TypeVar("Value")


def _grouped(value: object) -> object:
    is_flat = isinstance(value, list) and value and all(isinstance(name, str) for name in value)
    return [value] if is_flat or isinstance(value, str) else value


Names = Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Numbers = Annotated[
    tuple[float, ...], BeforeValidator(lambda v: [v] if isinstance(v, int | float) else v)
]
Groups = Annotated[tuple[Names, ...], BeforeValidator(_grouped)]


class Recorder(BaseModel):
    """One recorder's profile. `file` is where a user's own was read from."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    name: str = "recorder"
    file: str | None = None
    recognised_by: Groups = ()
    suggested_by: Groups = ()
    header_line: Annotated[int, Field(ge=1)] | None = None
    time_column: Names = ()
    date_order: Literal["day", "month"] | None = None
    aliases: dict[str, Names] = {}
    roles: dict[str, str | None] = {}
    units: dict[str, str] = {}
    kinds: dict[str, Literal["sensor", "switch"]] = {}
    blanks: dict[str, str] = {}
    missing: dict[str, Numbers] = {}
    joined: Names = ()
    parts: dict[str, Names] = {}
    same_as: dict[str, str] = {}
    states: dict[str, dict[float, str]] = {}

    @property
    def all_roles(self) -> dict[str, str | None]:
        return self.roles | {name: role for role, own in self.aliases.items() for name in own}

    def fit(self, names: Iterable[str]) -> int:
        """Count the names in the longest group of `recognised_by` that a table has all of."""
        return _longest(self.recognised_by, names)

    def is_suggested(self, names: Iterable[str]) -> bool:
        return _longest(self.suggested_by, names) > 0


@cache
def shipped() -> dict[str, Recorder]:
    """Load the profiles. One that `extends` another has its roles and units, after its own."""
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    files = sorted(Path(__file__).parent.glob("*.yaml"))
    found = {file.stem: yaml.load(file.read_bytes(), loader) for file in files}
    for own in found.values():
        if base := own.pop("extends", None):
            for key in ("roles", "units"):
                own[key] = own[key] | found[base][key] | own[key]
    return {name: Recorder(name=name, **own) for name, own in found.items()}


def look_up(name: str, table: Mapping[str, Value], otherwise: Value) -> Value:
    """Look a channel up in a profile's table: by its whole name, and then without its brackets."""
    found = (table[own] for form in _forms(name) for own in table if _pattern(own).fullmatch(form))
    return next(found, otherwise)


def other_name(name: str, table: Mapping[str, str]) -> str:
    """Give the name that `same_as` pairs with this one, with this one's number for a `#`."""
    return look_up(name, table, name.replace("#", " ")).replace("#", re.sub(r"\D", "", name))


def matches(name: str, pattern: str) -> bool:
    return look_up(name, {pattern: True}, False)


def _longest(groups: Iterable[tuple[str, ...]], names: Iterable[str]) -> int:
    own = {spelling for name in names for spelling in _spellings(name)} if groups else set()
    return max((len(g) for g in groups if all(_spellings(n)[0] in own for n in g)), default=0)


@lru_cache(10_000)
def _spellings(name: str) -> tuple[str, ...]:
    """Give a name without letter case and padding, and then without its unit in brackets too."""
    plain = re.sub("_*,_*", ",", unicodedata.normalize("NFKC", name).casefold())
    return tuple(" ".join(own.split()).strip(' _#"') for own in (plain, BRACKETS.sub("", plain)))


def _squeezed(name: str, keep: str = "") -> str:
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in plain if letter.isalnum() or letter in keep)


@lru_cache(10_000)
def _forms(name: str) -> tuple[str, ...]:
    bare = BRACKETS.sub("", unicodedata.normalize("NFKC", name))
    return tuple(dict.fromkeys([_squeezed(name), _squeezed(bare)]))


@cache
def _pattern(name: str) -> re.Pattern[str]:
    """In a profile's name, `#` stands for any number, or none, and `*` for any text."""
    return re.compile(re.sub(r"\*+", ".*", re.sub("#+", r"(?:\\d+|)", _squeezed(name, "#*"))))
