"""What both searches take: a radius, a number of hits, or both."""

from flightsift.errors import InputError


def check_limits(radius: float | None, top: int | None) -> None:
    if radius is not None and not radius >= 0:
        raise InputError(f"the radius must be 0 or more, not {radius}")
    if top is not None and top < 1:
        raise InputError(f"the number of hits must be at least 1, not {top}")
