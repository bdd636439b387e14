"""The detectors. Each module here is one, and goes by its file's name.

A detector has `detect(fleet, study) -> Findings`, and raises `NotApplicable` if it cannot run.
"""

import pkgutil
from collections.abc import Callable
from importlib import import_module

from flightsift.discover.findings import Findings
from flightsift.errors import InputError, suggest
from flightsift.prepare import Fleet
from flightsift.study import Study

Detector = Callable[[Fleet, Study], Findings]


def load(name: str) -> Detector:
    """Find a detector by its name.

    Parameters
    ----------
    name
        A module of this package, such as `mkad`.

    Returns
    -------
    callable
        Its `detect(fleet, study)`, which gives `Findings`.
    """
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    if name not in names:
        raise InputError(f"detectors: there is no detector {name!r}; {suggest(name, names)}")
    detector: Detector = import_module(f"{__name__}.{name}").detect
    return detector
