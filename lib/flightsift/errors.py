"""The one error that a user is expected to mend, and the failures that a run outlives."""

import os
import sys
import traceback
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from typing import Any, TypeVar

Result = TypeVar("Result")
WARNING = "Warning: "  # begins a note that a report puts first, such as a guess made in reading


class InputError(ValueError):
    """Input that cannot be used. The message names the file or setting, and the cause.

    It is a `ValueError`. The command line prints its message, and ends with status 2.
    """


class Failure(str):
    """What went wrong in one flight or one detector, for a note."""


def attempt(function: Callable[..., Result], *arguments: Any) -> Result | Failure:
    """Call a function, and give a fault in it as a value, so that the rest of a run goes on.

    Bad input still raises. With `FLIGHTSIFT_STRICT` set, as in our tests, so does everything else.
    """
    try:
        return function(*arguments)
    except Exception as error:
        raise_interrupt(error)
        if isinstance(error, InputError | MemoryError) or os.environ.get("FLIGHTSIFT_STRICT"):
            raise
        return Failure(f"{type(error).__name__}: {error}".removesuffix(": "))


def raise_interrupt(error: BaseException) -> None:
    """Raise the Ctrl-C, or the exit, that a library has turned into `error`, if there is one."""
    callers = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))][1:]
    cause = error.__context__
    # The chain goes on into whatever a caller is handling, which is not ours to raise again.
    while cause is not None and getattr(cause.__traceback__, "tb_frame", None) not in callers:
        if isinstance(cause, KeyboardInterrupt | SystemExit):
            raise cause from None
        cause = cause.__context__


def suggest(word: str, known: Iterable[str]) -> str:
    """End a message about an unknown word with the nearest known one, or with the choices."""
    spelling = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), spelling, n=1):
        return f"did you mean {spelling[nearest[0]]!r}?"
    names = sorted(spelling.values())
    if not names:
        return "there are none"
    return f"choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
