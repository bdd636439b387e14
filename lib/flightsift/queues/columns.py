"""Choose the channels that a test reads."""

from collections.abc import Sequence

import numpy as np

from flightsift import roles
from flightsift.flight import Channel
from flightsift.queues.traces import PreparedFlight


class CannotTest(Exception):
    """The fleet lacks what a test needs."""


def sensors(channels: Sequence[Channel]) -> list[int]:
    """List the recorded sensors that are not context."""
    return [
        column
        for column, c in enumerate(channels)
        if c.kind == "sensor" and c.role != "stall_margin" and roles.purpose(c.role) != "context"
    ]


def first_moving(flights: Sequence[PreparedFlight], *wanted: str) -> int | None:
    """Give the first channel of these roles that moves in most flights."""
    some = flights[:: 1 + len(flights) // 30]
    for column in flights[0].flight.columns(*wanted):
        moves = [np.fmax.reduce(x := s.flight.values[:, column]) > np.fmin.reduce(x) for s in some]
        if 2 * sum(moves) > len(some):
            return column
    return None
