"""Results as text."""

from collections.abc import Iterable, Sequence


class Say(str):
    """A conclusion that is worked out from the run, and shown as prose. nbval checks its words."""

    def _repr_markdown_(self) -> str:
        return str(self)


def bullets(lines: Iterable[str]) -> Say:
    """Write a list."""
    return Say("\n".join(f"- {line}" for line in lines) or "There is none.")


def markdown(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Write a table."""
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def listed(values: Iterable[object], form: str = "") -> str:
    """Write values as "a, b and c", each in a format such as ".2f"."""
    *first, last = [format(value, form) for value in values] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def span(values: Iterable[float], form: str = ".2f") -> str:
    """Write the least and the greatest of some values, as "0.61 to 0.74"."""
    ordered = sorted(values)
    low, high = format(ordered[0], form), format(ordered[-1], form)
    return low if low == high else f"{low} to {high}"
