"""Rules as data: what a file of them may say, and the errors for what it may not."""

import re
from collections import Counter
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from flightsift.errors import InputError, suggest
from flightsift.prepare import trajectory
from flightsift.study import Settings, read_yaml

Severity = Literal["low", "medium", "high"]
Window = Literal["air", "ground", "takeoff", "approach", "go_around", "landing"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
Number = Annotated[float, Field(strict=True)]  # or YAML's `yes` would be 1
Name = Annotated[str, Field(min_length=1)]
Limits = Annotated[
    dict[Severity, Number],
    BeforeValidator(lambda given: given if isinstance(given, dict) else {"low": given}),
    Field(min_length=1),
]
_one_or_more = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])
States = Annotated[list[bool | float | str], _one_or_more, Field(min_length=1)]
During = Annotated[list[trajectory.Phase], _one_or_more, Field(min_length=1)]


class Condition(Settings):
    """Holds where a value is `above` and `below` these, or `is` one of some states."""

    above: Number | None = None
    below: Number | None = None
    states: States | None = Field(None, alias="is")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.above is None and self.below is None) == (self.states is None):
            raise ValueError("give either `is`, or one or both of `above` and `below`")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise ValueError(f"nothing is both above {self.above:g} and below {self.below:g}")
        return self


class Rule(Settings):
    """One exceedance rule. It is broken while all of its conditions hold.

    The attributes are the keys of a rule in a file, and are given by keyword.

    Attributes
    ----------
    name : str
        A name that no other rule has.
    about : str
        A few words for the report.
    phase : {"air", "ground", "takeoff", "approach", "go_around", "landing"}, optional
        The window in which the rule applies. These windows overlap, and differ from the phases of
        the same names.
    during : str or list of str, optional
        The phases of flight in which it applies, such as ``"climb"``. With `phase` too, it applies
        where they overlap. With neither, it applies to the whole recording.
    height_ft : (float, float), optional
        The lowest and the highest height above the runway at which it applies, both included.
    where : dict
        Further conditions, by channel, role or quantity. Each has ``above``, ``below`` or both, or
        else ``is`` with a state or a list of states.
    watch : str, optional
        The channel, role or quantity that the limits are for.
    minus : str, optional
        Another, which is first subtracted from the watched one.
    either_way : bool
        Whether the sign is then dropped.
    above, below : float or dict of str to float, optional
        The limits, by the severities ``"low"``, ``"medium"`` and ``"high"``. A lone number is a low
        limit. A rule with `watch` has exactly one of the two.
    severity : {"low", "medium", "high"}, optional
        The severity of a rule that has no `watch`. By default it is low.
    for_s : int
        The least number of seconds for which the rule must be broken.

    Examples
    --------
    >>> from flightsift import rules
    >>> rules.Rule(name="steep", watch="roll", either_way=True, above=45).limits
    {'low': 45.0}
    """

    name: Name
    about: str = ""
    phase: Window | None = None
    during: During | None = None
    height_ft: tuple[float, float] | None = None
    where: dict[Name, Condition] = Field(default_factory=dict)
    watch: Name | None = None
    minus: Name | None = None
    either_way: bool = False
    above: Limits | None = None
    below: Limits | None = None
    severity: Severity | None = None
    for_s: Annotated[int, Field(ge=1)] = 1

    @property
    def limits(self) -> dict[Severity, float]:
        """The limits in `above` or `below`, by severity, from the mildest to the gravest."""
        given = self.above or self.below or {}
        return {severity: given[severity] for severity in SEVERITIES if severity in given}

    @property
    def sign(self) -> int:
        """1 if higher is worse, and -1 if lower is."""
        return -1 if self.below else 1

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.height_ft and self.height_ft[0] >= self.height_ft[1]:
            raise ValueError("height_ft is [lowest, highest], and no height is in this band")
        low, high = self._bounds("height")
        if low >= high or (low > 0 and (self.phase == "ground" or self.during == ["ground"])):
            raise ValueError("no height fits all of its conditions")
        if self.watch is None:
            if self.limits or self.minus or self.either_way:
                raise ValueError("say with `watch` which channel the limits are for")
            if not (self.where or self.phase or self.during):
                raise ValueError("it has no condition: give `watch`, `where`, `during` or `phase`")
            return self
        if (self.above is None) == (self.below is None) or self.severity:
            raise ValueError("`watch` takes either `above` or `below`, and they give the severity")
        limits = [self.sign * limit for limit in self.limits.values()]
        if limits != sorted(set(limits)):
            raise ValueError(
                f"the limits must {'rise' if self.above else 'fall'} from low to medium to high"
            )
        low, high = self._bounds(None if self.minus else self.watch)
        low, high = (0, max(-low, high)) if self.either_way else (low, high)
        if limits[-1] >= (high if self.above else -low):
            raise ValueError(
                f"{self.watch} can never be {'above' if self.above else 'below'} "
                f"{self.sign * limits[-1]:g} where the rest of the rule holds"
            )
        return self

    def _bounds(self, word: str | None) -> tuple[float, float]:
        """Give the bounds that `height_ft` and `where` set on a value."""
        low, high = float("-inf"), float("inf")
        if word == "height" and self.height_ft:
            low, high = self.height_ft
        if own := self.where.get(word or ""):
            low = low if own.above is None else max(low, own.above)
            high = high if own.below is None else min(high, own.below)
        return low, high


def default_text() -> str:
    """Give the default rules as a file to edit.

    Returns
    -------
    str
        YAML that `load` can read, with comments that give each limit's source.
    """
    return files("flightsift.rules").joinpath("default.yaml").read_text(encoding="utf-8")


def load(file: str | Path | None = "default") -> tuple[Rule, ...]:
    """Read exceedance rules from a YAML file.

    Parameters
    ----------
    file : str or Path or None
        The file. ``"default"`` stands for the rules that come with flightsift, and None for no
        rules.

    Returns
    -------
    tuple of Rule
        The rules, in the file's order.

    Raises
    ------
    InputError
        If the file cannot be read, or a rule is not valid. The message names the rule and the key.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from flightsift import rules
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "rules.yaml")
    ...     _ = file.write_text("rules: [{name: fast, watch: airspeed, above: 250}]")
    ...     [(rule.name, rule.limits) for rule in rules.load(file)]
    [('fast', {'low': 250.0})]
    """
    if file is None:
        return ()
    given = read_yaml(Path(__file__).with_name("default.yaml") if file == "default" else file)
    if isinstance(given, dict) and set(given) == {"rules"}:
        given = given["rules"]
    if not isinstance(given, list):
        raise InputError(f"{file}: it must hold just `rules:` and a list; see `flightsift rules`")
    rules = tuple(_rule(entry, number, file) for number, entry in enumerate(given, start=1))
    for name, count in Counter(rule.name for rule in rules).items():
        if count > 1:
            raise InputError(f"{file}: rule {name}: {count} rules have this name")
    return rules


def _rule(entry: Any, number: int, file: str | Path) -> Rule:
    if not isinstance(entry, dict):
        raise InputError(f"{file}: rule {number}: a rule is a set of keys, such as `name: ...`")
    try:
        return Rule.model_validate(entry)
    except ValidationError as error:
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        path = [str(part) for part in first["loc"] if part != "[key]"]
        cause = re.sub("^Value error, ", "", first["msg"]).replace("valid tuple", "list")
        if first["type"] == "extra_forbidden":
            known = ("above", "below", "is") if path[1:] else Rule.model_fields
            cause = f"there is no such key; {suggest(path[-1], known)}"
        elif first["type"] == "invalid_key" or first["loc"][-2:] == (0, "[key]"):
            cause = "write numbers without a thousands separator"
        elif first["type"] == "model_type":
            cause = "write a condition as {above: 5}, {below: 5} or {is: DOWN}"
        name = entry["name"] if isinstance(entry.get("name"), str) else number
        where = ": ".join(filter(None, [f"rule {name}", ".".join(path)]))
        raise InputError(f"{file}: {where}: {cause}") from error
