"""Fail if a rebuilt verdict differs from the committed one, or a number by over the tolerance."""

import json
import subprocess
import sys
from pathlib import Path

import pandas as pd

TOLERANCE = 0.01
FOLDER = "results/metrics"


def git(*arguments: str) -> str:
    return subprocess.run(["git", *arguments], capture_output=True, check=True, text=True).stdout


def metrics(texts: dict[str, str]) -> pd.Series:
    """Leave out a claim's `here`, which quotes numbers as text."""
    every = pd.json_normalize({name: json.loads(text) for name, text in texts.items()}).iloc[0]
    return every[~every.index.str.endswith(".here")]


names = git("ls-tree", "-r", "--name-only", "HEAD", FOLDER).split()
committed = metrics({name: git("show", f"HEAD:{name}") for name in names})
rebuilt = metrics({path.as_posix(): path.read_text() for path in Path(FOLDER).glob("*.json")})
both = pd.DataFrame({"committed": committed, "rebuilt": rebuilt})
numbers = both.apply(pd.to_numeric, errors="coerce").astype(float)
is_near = (numbers["committed"] - numbers["rebuilt"]).abs() <= TOLERANCE + 1e-9
# A metric that only one side has is NaN here, and fails too.
changed = both[~is_near & (both["committed"] != both["rebuilt"])]
if both.empty or not changed.empty:
    sys.exit(f"These metrics differ. Run `make nasa results`, and commit.\n{changed.to_string()}")
print(f"All {len(both)} metrics are within {TOLERANCE} of the committed ones.")
