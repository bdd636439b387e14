"""A fleet's model as entries of a baseline's file: a JSON tree, with its arrays beside it.

An object is stored as its class's name and its attributes, so renaming either needs a migration.
Only the classes that are listed here are ever made, and none of their code is run to do it.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from flightsift import iorca
from flightsift._internal.cache import attributes
from flightsift.envelope.statistics import FleetStatistics
from flightsift.flight import Channel
from flightsift.monitor.aircraft_type import AircraftType
from flightsift.monitor.fleet_model import FleetModel
from flightsift.prepare.recipe import Recipe
from flightsift.queues import aircraft, energy, flying, recorder
from flightsift.queues.model import Model
from flightsift.queues.regression import Regression
from flightsift.queues.trends import Stamp

TREE = "model/tree"
CLASSES: dict[str, type] = {
    kind.__name__: kind
    for kind in (
        *(FleetModel, Model, Recipe, Channel, Stamp, AircraftType, Regression, FleetStatistics),
        *(flying.Neighbours, flying.Speed, flying.Swings, flying.GoArounds, energy.Energy),
        *(aircraft.Residuals, recorder.Frozen, recorder.Blank, recorder.Invalid, recorder.Jumps),
        *(recorder.Impossible, recorder.Roughness, iorca.Sample),
    )
}


def pack(fleet: FleetModel) -> dict[str, np.ndarray]:
    entries: dict[str, np.ndarray] = {}

    def node(x: Any) -> Any:
        if isinstance(x, np.ndarray):
            entries[name := f"model/{len(entries)}"] = x
            return {"array": name}
        if x is None or isinstance(x, str | int | float | np.generic):
            return x.item() if isinstance(x, np.generic) else x
        if isinstance(x, list | tuple):
            return {type(x).__name__: [*map(node, x)]}
        if isinstance(x, dict):
            return {"dict": {key: node(value) for key, value in x.items()}}
        kind = CLASSES[type(x).__name__]
        return {kind.__name__: {key: node(value) for key, value in attributes(x).items()}}

    tree = json.dumps(node(fleet)).encode()
    return entries | {TREE: np.frombuffer(tree, dtype=np.uint8)}


def unpack(stored: Mapping[str, np.ndarray]) -> FleetModel:
    """Raise KeyError or ValueError if a part is missing or unknown."""

    def value(node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        ((kind, parts),) = node.items()
        if kind == "array":
            return stored[parts]
        if kind in ("list", "tuple"):
            return (list if kind == "list" else tuple)(map(value, parts))
        own = {key: value(part) for key, part in dict(parts).items()}
        if kind == "dict":
            return own
        made: object = object.__new__(CLASSES[kind])
        vars(made).update(own)
        return made

    if not isinstance(fleet := value(json.loads(stored[TREE].tobytes())), FleetModel):
        raise ValueError("it holds no model of a fleet")
    return fleet
