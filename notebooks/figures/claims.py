"""A paper's claims, each with its verdict."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from figures.tables import markdown

REPRODUCED, DEPENDS, FAILED, UNTESTED = (
    "reproduced",
    "depends",
    "not reproduced",
    "cannot be tested",
)
VERDICTS = (REPRODUCED, DEPENDS, FAILED, UNTESTED)


@dataclass
class Claims:
    """Collects a notebook's verdicts as it goes. `rows` goes into its metrics, under `claims`."""

    rows: dict[str, dict[str, str]] = field(default_factory=dict)

    def test(
        self,
        claim: str,
        paper: str,
        here: str,
        holds: bool | Mapping[str, bool] | pd.Series,
        depends_on: str = "",
    ) -> None:
        """Record a claim, the paper's figure for it, and ours.

        Where the paper leaves a setting open, `holds` says whether the claim holds at each value
        that was tried, and `depends_on` names the setting. The verdict is then "reproduced" only
        if it holds at all of them, and "not reproduced" only if at none.
        """
        tried = pd.Series(holds, dtype=bool)
        if tried.empty or (len(tried) > 1 and not depends_on):
            raise ValueError(f"{claim}: give one result, or several and what they depend on")
        verdict = REPRODUCED if tried.all() else DEPENDS if tried.any() else FAILED
        if verdict == DEPENDS:
            here += f". It holds in {tried.sum()} of {len(tried)} trials"
            verdict += f" on {depends_on}"
        elif len(tried) > 1:
            here += f". {len(tried)} trials agree, which vary {depends_on}"
        self.rows[claim] = {"paper": paper, "here": here, "verdict": verdict}

    def untestable(self, claim: str, paper: str, why: str) -> None:
        """Record a claim that needs something that we lack, such as the authors' data."""
        self.rows[claim] = {"paper": paper, "here": why, "verdict": UNTESTED}

    def _repr_markdown_(self) -> str:
        rows = [(claim, *row.values()) for claim, row in self.rows.items()]
        return markdown(("claim", "the paper", "here", "verdict"), rows)

    def __repr__(self) -> str:
        return "\n".join(f"{claim}: {row['verdict']}" for claim, row in self.rows.items())
