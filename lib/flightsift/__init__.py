"""Rank a fleet's flights by how unusual they are, and say when and why."""

from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from types import ModuleType

__version__ = version("flightsift")


def __getattr__(name: str) -> ModuleType:
    """Import a part on first use, so that `import flightsift` stays quick."""
    if name.startswith("_") or find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
