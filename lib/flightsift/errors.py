"""The one error that a user is expected to mend, and the failures that a run outlives."""

import os
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any, TypeVar

Result = TypeVar("Result")
WARNING = "Warning: "  # begins a note on how recordings were read, which a report puts first


class InputError(ValueError):
    """Input that cannot be used. The message names the file or setting, and the cause."""


class Failure(str):
    """What went wrong in one flight or one detector, for a note."""


def attempt(function: Callable[..., Result], *arguments: Any) -> Result | Failure:
    """Call a function, and give a fault in it as a value, so that the rest of a run goes on.

    Bad input still raises. With `FLIGHTSIFT_STRICT` set, as in our tests, so does everything else.
    """
    try:
        return function(*arguments)
    except Exception as error:
        if isinstance(error, InputError | MemoryError) or os.environ.get("FLIGHTSIFT_STRICT"):
            raise
        return Failure(f"{type(error).__name__}: {error}".removesuffix(": "))


def suggest(word: str, known: Iterable[str]) -> str:
    """End a message about an unknown word with the nearest known one, or with the choices."""
    spelling = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), spelling, n=1):
        return f"did you mean {spelling[nearest[0]]!r}?"
    names = sorted(spelling.values())
    if not names:
        return "there are none"
    return f"choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
