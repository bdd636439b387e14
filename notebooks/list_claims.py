"""Write every paper's claims into notebooks/README.md, from the notebooks' metrics."""

import json
from pathlib import Path

from figures.claims import VERDICTS
from figures.tables import markdown

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "notebooks/README.md"
MARK = "<!-- list_claims.py writes all that follows. -->"
PAPERS = {
    "01_sms_var": "SMS-VAR",
    "02_kc_clustering": "Compression",
    "03_mkad_iorca": "MKAD and iOrca",
    "04_level_crossing": "Level crossing",
}


def page() -> str:
    counts, rows = [], []
    for name, paper in PAPERS.items():
        claims = json.loads((ROOT / f"results/metrics/{name}.json").read_bytes()).get("claims", {})
        link = f"[{paper}](../results/notebooks/{name}.ipynb)"
        verdicts = [row["verdict"] for row in claims.values()]
        counts.append([link, *(str(sum(v.startswith(w) for v in verdicts)) for w in VERDICTS)])
        rows += [[paper, claim, row["here"], row["verdict"]] for claim, row in claims.items()]
    tables = (
        markdown(["paper", *VERDICTS], counts),
        markdown(["paper", "claim", "here", "verdict"], rows),
    )
    return "\n\n".join([PAGE.read_text(encoding="utf-8").split(MARK)[0] + MARK, *tables]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
