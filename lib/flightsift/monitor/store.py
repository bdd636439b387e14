"""A baseline as a file."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import TypeAdapter

from flightsift import kc
from flightsift._internal import npz
from flightsift.flight import Channel
from flightsift.kc.online import TESTS
from flightsift.kc.ranges import Ranges
from flightsift.monitor import model_store
from flightsift.monitor.learn import Baseline
from flightsift.monitor.live.store import LiveHeader, pack, unpack
from flightsift.prepare.frames import Framing
from flightsift.prepare.recipe import Recipe
from flightsift.prepare.scale import Scaling
from flightsift.profiles import Recorder
from flightsift.study import Study

# Version 1 had no live models, and 2 no model of the fleet.
FORMAT = npz.Format("baseline", "baseline_version", 3, compressed=True)


@dataclass(frozen=True)
class _Header:
    """All but the arrays. It is stored as JSON, so these classes' fields are part of the format."""

    study: Study
    recipe: Recipe
    channels: tuple[Channel, ...]
    members: tuple[str, ...]
    flights: int
    lengths_s: tuple[int, int]
    notes: tuple[str, ...]
    anchor: Literal["spread", "start", "end"]
    thresholds: dict[str, float]
    outside: float
    models: LiveHeader | None = None
    has_model: bool = False


_HEADER = TypeAdapter(_Header)
_SHARED = [f.name for f in fields(_Header) if f.name in {f.name for f in fields(Baseline)}]


def save(baseline: Baseline, file: str | Path) -> None:
    """Write a baseline, for `load` or the `monitor` command.

    It keeps the nominal signals and not their sizes, which differ between builds of a compressor.

    Parameters
    ----------
    baseline
        What `baseline` gave.
    file
        Where to write it. If that fails, an earlier file of the same name stays whole.
    """
    nominal, framing = baseline.nominal, baseline.framing
    models, entries = pack(baseline.live) if baseline.live else (None, {})
    header = _HEADER.validate_python(
        {name: getattr(baseline, name) for name in _SHARED}
        | {"anchor": framing.anchor, "thresholds": nominal.thresholds, "outside": nominal.outside}
        | {"models": models, "has_model": baseline.model is not None}
    )
    arrays = {
        "header": np.frombuffer(_HEADER.dump_json(header), dtype=np.uint8),
        "frames": np.moveaxis(nominal.frames.values, 0, 2).astype(np.float32),
        "scaling": [framing.scaling.centre, framing.scaling.spread],
        "ranges": [nominal.ranges.floor, nominal.ranges.centre, nominal.ranges.spread],
    }
    FORMAT.write(
        file, arrays | entries | (model_store.pack(baseline.model) if baseline.model else {})
    )


def load(file: str | Path) -> Baseline:
    """Read a baseline that was stored by this version of flightsift or an earlier one.

    Parameters
    ----------
    file
        What `save` or the `baseline` command wrote.

    Returns
    -------
    Baseline
        One that gives the same results as the baseline that was saved.
    """
    with FORMAT.open(file) as stored:
        header = _HEADER.validate_json(stored["header"].tobytes())
        frames, scaling, ranges = (stored[n].astype(float) for n in ("frames", "scaling", "ranges"))
        live = unpack(header.models, stored) if header.models else None
        model = model_store.unpack(stored) if header.has_model else None
        _check(header, frames, scaling, ranges)
    settings = header.study.kc
    nominal = kc.Nominal(
        kc.cube(frames, settings.measure, settings.compressor),
        min(settings.k, len(frames)),
        Ranges(*ranges),
        header.thresholds,
        header.outside,
    )
    framing = Framing(frames.shape[1], header.anchor, Scaling(*scaling))
    shared = {name: getattr(header, name) for name in _SHARED}
    if "recorder" not in header.study.model_fields_set:  # its history was read with no profile
        shared["study"] = header.study.model_copy(update={"recorder": Recorder()})
    return Baseline(framing=framing, nominal=nominal, live=live, model=model, **shared)


def _check(header: _Header, frames: np.ndarray, scaling: np.ndarray, ranges: np.ndarray) -> None:
    channels = len(header.channels)
    if not (
        frames.ndim == 3
        and frames.shape[::2] == (len(header.members), channels)
        and frames.size > 0
        and len(frames) > 1
        and (scaling.shape, ranges.shape) == ((2, channels), (3, channels))
        and all(np.isfinite(array).all() for array in (frames, scaling, ranges))
        and min(scaling[1].min(), ranges[::2].min()) > 0
        and set(header.thresholds) == set(TESTS)
    ):
        raise ValueError("its parts do not fit each other")
