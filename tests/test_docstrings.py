"""Each public function and method says what it takes and what it gives, in NumPy's style."""

import inspect
import pkgutil
import re
from importlib import import_module

import pytest

import flightsift


def public():
    """Give each function in an `__all__`, and each method of a class in one, by its first name."""
    names = [found.name for found in pkgutil.walk_packages(flightsift.__path__, "flightsift.")]
    found = {}
    for module in [flightsift, *(import_module(name) for name in names if "._" not in name)]:
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            members = {"": value}
            if inspect.isclass(value):
                own = [key for key in dir(value) if key == "__call__" or not key.startswith("_")]
                members = {f".{key}": getattr(value, key, None) for key in own}
            for key, member in members.items():
                function = inspect.unwrap(getattr(member, "__func__", member))
                if inspect.isfunction(function) and function.__module__.startswith("flightsift"):
                    found.setdefault(function, f"{module.__name__}.{name}{key}")
    return found


def faults(function):
    text = inspect.getdoc(function) or ""
    _, *parts = re.split(r"^([A-Z][\w ]+)\n-{3,}$", text, flags=re.MULTILINE)
    sections = dict(zip(parts[::2], map(str.strip, parts[1::2]), strict=True))
    entries = "\n".join(sections.get(title, "") for title in ("Parameters", "Other Parameters"))
    heads = [line.partition(":")[0] for line in entries.splitlines() if line[:1].strip()]
    described = {name.strip(" *\\") for head in heads for name in head.split(",")}
    signature = inspect.signature(function)
    taken = set(signature.parameters) - {"self", "cls"}
    found = [] if text else ["it has no docstring"]
    found += [f"{name} is not described" for name in sorted(taken - described)]
    found += [f"{name} is not a parameter" for name in sorted(described - taken)]
    gives_nothing = signature.return_annotation in (None, "None")
    if not (gives_nothing or sections.get("Returns") or sections.get("Yields")):
        found.append("it has no Returns")
    return found


PUBLIC = public()


@pytest.mark.parametrize("function", PUBLIC, ids=PUBLIC.values())
def test_a_public_function_documents_its_parameters_and_its_result(function):
    assert not faults(function)


def test_the_check_sees_functions_methods_and_what_they_lack():
    def wrong(x, y, *, seed) -> int:
        """Add.

        Parameters
        ----------
        x, z : int
            Unlike seed, these are described.
        y
        """

    assert faults(wrong) == ["seed is not described", "z is not a parameter", "it has no Returns"]
    assert {"flightsift.parallel.cluster", "flightsift.smsvar.fit"} <= set(PUBLIC.values())
    assert any(name.endswith(".Flight.to_frame") for name in PUBLIC.values())
