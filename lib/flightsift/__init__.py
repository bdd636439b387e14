"""Rank a fleet's flights by how unusual they are, and say when and why."""

import hashlib
from functools import cache
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

__version__ = version("flightsift")


@cache
def code_digest() -> str:
    """Give a digest of flightsift's own code. Saved work and a cluster's workers must match it."""
    sources = sorted(p for p in Path(__file__).parent.rglob("*") if p.suffix in (".py", ".yaml"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def __getattr__(name: str) -> ModuleType:
    """Import a part on first use, so that `import flightsift` stays quick."""
    if name.startswith("_") or find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
