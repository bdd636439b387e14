"""Find what is unusual in a fleet's flights, and say when and why.

`load` reads files or DataFrames, and `analyse` gives the findings::

    import flightsift as fs

    found = fs.analyse(fs.load("my-flights"))
    found.findings[0].plot()

The methods and the steps around them are the modules, such as `fs.smsvar` and `fs.monitor`.
"""

import importlib as _importlib
import importlib.metadata as _metadata
import pkgutil as _pkgutil
import typing as _typing

__version__ = _metadata.version("flightsift")
__all__ = ["Flight", "InputError", "Study", "analyse", "load"]

_HOMES = {
    "Flight": "flight",
    "InputError": "errors",
    "Study": "study",
    "analyse": "discover.ranking",
    "load": "read.recordings",
}


def __dir__() -> list[str]:
    modules = (module.name for module in _pkgutil.iter_modules(__path__))
    return sorted([*__all__, "__version__", *(name for name in modules if name[0] != "_")])


if _typing.TYPE_CHECKING:
    from flightsift import (  # noqa: F401
        alike,
        crossing,
        discover,
        envelope,
        evaluate,
        iorca,
        kc,
        mkad,
        monitor,
        plot,
        prepare,
        read,
        report,
        rules,
        search,
        simulate,
        smsvar,
    )
    from flightsift.discover.ranking import analyse
    from flightsift.errors import InputError
    from flightsift.flight import Flight
    from flightsift.read.recordings import load
    from flightsift.study import Study


def __getattr__(name: str) -> _typing.Any:
    """Import a name or a module on first use, so that `import flightsift` stays quick."""
    if name in _HOMES:
        return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __dir__():
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
