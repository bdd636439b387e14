"""What the notebooks share: their parameters, and where their figures and metrics go."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from matplotlib.figure import Figure

from flightsift import read, simulate
from flightsift.errors import InputError
from flightsift.flight import Flight
from flightsift.plot import style
from flightsift.study import Study, load_study

__all__ = ["Notebook"]

FLEET = "data/fleet"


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

    Parameters
    ----------
    name
        The notebook's name, which its figures and metrics are filed under.
    section
        Its key in params.yaml.
    """

    def __init__(self, name: str, section: str) -> None:
        folders = [Path.cwd(), *Path.cwd().parents]
        root = next((folder for folder in folders if (folder / "params.yaml").is_file()), None)
        if root is None:
            raise InputError(f"{Path.cwd()}: there is no params.yaml here or above")
        self.name, self.root = name, root
        self.results = Path(os.environ.get("FLIGHTSIFT_RESULTS") or root / "results")
        self.study: Study = load_study(root / "params.yaml")
        everything = yaml.safe_load((root / "params.yaml").read_bytes())
        self.params: dict[str, Any] = everything[section]
        self.recordings: Path = root / everything["recordings"]
        self.simulated = self.recordings.resolve() == (root / FLEET / "flights").resolve()
        self.data = "simulated" if self.simulated else "your flights"
        pd.set_option("display.width", 140, "display.max_columns", 30, "display.max_colwidth", 140)

    def flights(self) -> tuple[Flight, ...]:
        """Read the `recordings` of params.yaml, and print which files were skipped.

        Returns
        -------
        tuple of Flight
            The simulated fleet, or one's own.
        """
        recordings = read.read(self.recordings, self.study)
        for skip in recordings.skipped:
            print(f"skipped {Path(skip.file).name}: {skip.reason}")
        return recordings.flights

    def truth(self) -> pd.DataFrame:
        """Read what the simulator planted in `flights`.

        Returns
        -------
        DataFrame
            A row for each event, by flight.
        """
        if not self.simulated:
            raise InputError(
                f"{self.recordings}: these flights have no simulator's truth. Skip the cells "
                "that are tagged `truth`, and run those tagged `own`"
            )
        return simulate.read_truth(self.root / FLEET)

    @staticmethod
    def shown(flight: Flight, wanted: Sequence[str], least: int = 1) -> list[str]:
        """Choose channels to draw, whatever the recorder.

        Parameters
        ----------
        flight
            The flight to draw.
        wanted
            Names or roles. Those that it lacks are passed over.
        least
            Others are added until there are this many.

        Returns
        -------
        list of str
            The channels' names.
        """
        known = {c.role: c.name for c in reversed(flight.channels)}
        known |= {c.name: c.name for c in flight.channels}
        names = list(dict.fromkeys(known[word] for word in wanted if word in known))
        others = [c.name for c in flight.channels if c.name not in names]
        return names + others[: max(0, least - len(names))]

    def figure(self, figure: Figure, name: str) -> _Picture:
        """Save a figure among the results.

        Parameters
        ----------
        figure
            One that a function of `plot` gave.
        name
            Its file's name, without `.png`.

        Returns
        -------
        object
            The saved picture, which the notebook shows.
        """
        self._write(f"figures/{self.name}/{name}.png", png := style.as_png(figure))
        return _Picture(png)

    def metrics(self, values: Mapping[str, Any]) -> None:
        """Save the notebook's numbers, to three decimals, for `dvc metrics`.

        Parameters
        ----------
        values
            Numbers by name, which may be nested.
        """
        plain = json.loads(
            json.dumps(values, default=float), parse_float=lambda x: round(float(x), 3)
        )
        self._write(f"metrics/{self.name}.json", (json.dumps(plain, indent=2) + "\n").encode())

    def metrics_of(self, name: str) -> dict[str, Any]:
        """Read the numbers that another notebook saved in the repository.

        Parameters
        ----------
        name
            That notebook's name.

        Returns
        -------
        dict
            What it gave to `metrics`.
        """
        return dict(json.loads((self.root / f"results/metrics/{name}.json").read_bytes()))

    def real(self, name: str) -> Path:
        """Find some real flights: under `FLIGHTSIFT_DATA`, or else where `fetch` puts them.

        Parameters
        ----------
        name
            `piper`, `cessna`, `recorder`, or `tail` and the number of one of NASA's aircraft.

        Returns
        -------
        Path
            A file or a folder. For a tail it may be NASA's whole set, with the other tails.
        """
        if name.startswith("tail"):
            given, what = f"approaches/{name}_comp.npz", "approaches"
            fetched = "nasa/DASHlink_full_fourclass_raw_comp.npz"
        else:
            given, what = name if name == "recorder" else f"fleets/{name}.zip", "samples"
            fetched = f"samples/{name}"
        folder = os.environ.get("FLIGHTSIFT_DATA")
        path = self.root / (Path(folder, given) if folder else Path("data", fetched))
        if not path.exists():
            mend = "check FLIGHTSIFT_DATA" if folder else f"run `flightsift fetch {what}`"
            raise InputError(f"{path}: these real flights are not here, so {mend}")
        return path

    def _write(self, name: str, content: bytes) -> None:
        (self.results / name).parent.mkdir(parents=True, exist_ok=True)
        (self.results / name).write_bytes(content)
