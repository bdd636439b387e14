"""Look-alikes: MTS and S3 on a fleet, by the names of its flights and channels."""

from flightsift.alike.ask import ask
from flightsift.alike.catalogue import Catalogue, Query
from flightsift.alike.patterns import Pattern, pattern, query_of
from flightsift.alike.store import StaleIndex, load, save

__all__ = [
    "Catalogue",
    "Pattern",
    "Query",
    "StaleIndex",
    "ask",
    "load",
    "pattern",
    "query_of",
    "save",
]
