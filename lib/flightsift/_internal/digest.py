"""Tell one build of flightsift from another."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def code_digest() -> str:
    """Give a digest of flightsift's own code. Saved work and a cluster's workers must match it."""
    sources = sorted(
        p for p in Path(__file__).parents[1].rglob("*") if p.suffix in (".py", ".yaml")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
