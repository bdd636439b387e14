"""A model as a file."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from flightsift._internal import npz
from flightsift.smsvar.chain import Chain
from flightsift.smsvar.model import Model

FORMAT = npz.Format("SMS-VAR model", "smsvar_version", 1)
_CHAIN = [field.name for field in fields(Chain)]
_ARRAYS = [field.name for field in fields(Model) if field.name not in ("chain", "converged")]


def save(model: Model, file: str | Path) -> None:
    """Write a model as an `.npz` of format version 1, with no pickle.

    Parameters
    ----------
    model
        What `fit` gave.
    file
        Where to write it. If that fails, an earlier file of the same name stays whole.
    """
    FORMAT.write(file, to_arrays(model))


def to_arrays(model: Model) -> dict[str, Any]:
    arrays = {name: getattr(model, name) for name in [*_ARRAYS, "converged"]}
    return arrays | {name: getattr(model.chain, name) for name in _CHAIN}


def from_arrays(stored: Mapping[str, np.ndarray]) -> Model:
    chain = Chain(**{name: stored[name] for name in _CHAIN})
    arrays = {name: stored[name] for name in _ARRAYS}
    model = Model(chain=chain, converged=bool(stored["converged"]), **arrays)
    _check(model)
    return model


def load(file: str | Path) -> Model:
    """Read a model that `save` wrote, in this version of flightsift or an earlier one.

    Parameters
    ----------
    file
        The stored model.

    Returns
    -------
    Model
        One that gives the same traces as the model that was saved.
    """
    with FORMAT.open(file) as stored:
        return from_arrays(stored)


def _check(model: Model) -> None:
    """The compiled loops trust these shapes."""
    (phases, channels), chain = model.intercept.shape, model.chain
    modes = len(chain.modes) + 1
    if not (
        model.A.shape == model.covariance.shape == (phases, channels, channels)
        and (model.start.shape, model.transitions.shape) == ((phases,), (modes, phases, phases))
        and chain.first.shape == chain.rates.shape == (modes,)
        and chain.changes.shape[1:] == (3,)
        and chain.changes[:, :2].max(initial=0) < modes
    ):
        raise ValueError("its arrays do not fit each other")
