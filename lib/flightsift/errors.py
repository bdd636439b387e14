"""The one error that a user is expected to mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the file or setting, and the cause."""


def suggest(word: str, known: Iterable[str]) -> str:
    """End a message about an unknown word with the nearest known one, or with the choices."""
    spelling = {name.casefold(): name for name in known}
    if nearest := get_close_matches(word.casefold(), spelling, n=1):
        return f"did you mean {spelling[nearest[0]]!r}?"
    names = sorted(spelling.values())
    if not names:
        return "there are none"
    return f"choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
