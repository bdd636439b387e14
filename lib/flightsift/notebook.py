"""What the notebooks share: their parameters, and where their figures and metrics go."""

import io
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from matplotlib.figure import Figure

from flightsift.errors import InputError
from flightsift.study import Study, load_study

__all__ = ["Notebook"]


@dataclass(frozen=True)
class _Picture:
    png: bytes

    def _repr_png_(self) -> bytes:
        return self.png

    def __repr__(self) -> str:
        return "<figure>"


class Notebook:
    """One notebook's view of the repository, which is found from the working folder.

    `params` is its section of params.yaml. It writes under `FLIGHTSIFT_RESULTS`, or else `results`.
    """

    def __init__(self, name: str, section: str) -> None:
        folders = [Path.cwd(), *Path.cwd().parents]
        root = next((folder for folder in folders if (folder / "params.yaml").is_file()), None)
        if root is None:
            raise InputError(f"{Path.cwd()}: there is no params.yaml here or above")
        self.name, self.root = name, root
        self.results = Path(os.environ.get("FLIGHTSIFT_RESULTS") or root / "results")
        self.study: Study = load_study(root / "params.yaml")
        self.params: dict[str, Any] = yaml.safe_load((root / "params.yaml").read_bytes())[section]
        pd.set_option("display.width", 140, "display.max_columns", 30, "display.max_colwidth", 140)

    def figure(self, figure: Figure, name: str) -> _Picture:
        """Save a figure among the results, and give it back to be shown."""
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=100, metadata={"Software": None})
        self._write(f"figures/{self.name}/{name}.png", image.getvalue())
        return _Picture(image.getvalue())

    def metrics(self, values: Mapping[str, Any]) -> None:
        """Save the notebook's numbers, to three decimals, for `dvc metrics`."""
        plain = json.loads(
            json.dumps(values, default=float), parse_float=lambda x: round(float(x), 3)
        )
        self._write(f"metrics/{self.name}.json", (json.dumps(plain, indent=2) + "\n").encode())

    def _write(self, name: str, content: bytes) -> None:
        (self.results / name).parent.mkdir(parents=True, exist_ok=True)
        (self.results / name).write_bytes(content)
