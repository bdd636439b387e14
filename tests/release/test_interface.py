"""Programs that were written against the release keep working.

`interface.txt` has a line for each released name, setting and argument. Running this file prints
those lines for the code at hand.
"""

import dataclasses
import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import get_args, get_type_hints

import pytest
from pydantic import BaseModel
from typer.main import get_command

import flightsift
from flightsift.cli import app
from flightsift.study import Study

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# docs/formats.md names these without their package.
READERS = ("read.FORMATS", "read.columns.Column", "read.columns.to_flight", "read.text.LAYOUTS")
MARKS = {"POSITIONAL_ONLY": "/", "VAR_POSITIONAL": "*", "KEYWORD_ONLY": ":", "VAR_KEYWORD": "**"}


def find(name):
    """Give what `flightsift.<name>` is, or None for a class's attribute that needs an instance.

    `prepare.find_phases.return` is the class of what that function gives, wherever it is defined.
    """
    found = flightsift
    for part in name.split("."):
        if inspect.isclass(found) and part in attributes(found):
            found = None
        elif part == "return":
            found = get_type_hints(found).get("return")
        elif isinstance(found, ModuleType) and not hasattr(found, part):
            found = import_module(f"{found.__name__}.{part}")
        else:
            found = getattr(found, part)
    return found


def own_bases(cls):
    return [base for base in cls.__mro__ if base.__module__.startswith("flightsift")]


def attributes(cls):
    """Give a class's fields, and what its constructor sets."""
    names = {*getattr(cls, "_fields", ()), *getattr(cls, "model_fields", ())}
    if dataclasses.is_dataclass(cls):
        return names | {field.name for field in dataclasses.fields(cls)}
    for base in own_bases(cls):
        if "__init__" in vars(base):
            names |= {*re.findall(r"self\.(\w+)", inspect.getsource(base.__init__))} - {*dir(cls)}
    return names


def signature(thing):
    """Write parameters as `a b= *rest :keyword=`, where `=` means that there is a default."""
    if not callable(thing):
        return "value"
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return " ".join(["error", *(base.__name__ for base in thing.__mro__[1:-2])])
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        fields = thing.model_fields.items()
        return " ".join(
            ["call", *(f":{f.alias or n}{'=' * (not f.is_required())}" for n, f in fields)]
        )
    if not getattr(thing, "__module__", "").startswith("flightsift"):  # such as a type's alias
        return "value"
    parameters = inspect.signature(thing).parameters.values()
    words = (
        MARKS.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty) for p in parameters
    )
    return " ".join(["call", *words])


def manual():
    """Give the text of each page and notebook."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.md")]
    notebooks = [json.loads(path.read_bytes())["cells"] for path in ROOT.glob("notebooks/*.ipynb")]
    return [page.read_text(encoding="utf-8") for page in pages] + [
        "\n".join("".join(cell["source"]) for cell in cells) for cells in notebooks
    ]


def mentioned(text):
    """Yield all in a text that may be a name under `flightsift`, as `plot.finding` is."""
    imported = {}
    for module, names in re.findall(r"from flightsift\.?([\w.]*) import ([\w, ]+)", text):
        imported |= {name: f"{module}.{name}".lstrip(".") for name in re.findall(r"\w+", names)}
    yield from imported.values()
    for first, second in re.findall(r"(?<![\w./])(?:flightsift\.)?(\w+)\.(\w+)", text):
        yield f"{imported.get(first, first)}.{second}"


def public_names():
    texts, names = manual(), {"__version__", *READERS}
    for module in pkgutil.walk_packages(flightsift.__path__, "flightsift."):
        if not module.name.endswith("__main__"):
            listed = getattr(import_module(module.name), "__all__", ())
            names |= {f"{module.name.removeprefix('flightsift.')}.{name}" for name in listed}
    names |= {*vars(flightsift).get("__all__", ())}
    names |= {name for text in texts for name in mentioned(text) if describe(name) != "gone"}
    names -= {"study.yaml"}  # the file, and not the library that `study` imports
    classes = [cls for cls in map(find, names) if inspect.isclass(cls)]
    for name in [name for name in names if inspect.isfunction(find(name))]:
        gives = find(name).__annotations__.get("return")
        if inspect.isclass(gives) and own_bases(gives) and gives not in classes:
            names |= {f"{name}.return"} if gives.__name__[0] != "_" else set()
    words = {*re.findall(r"\.(\w+)", "\n".join(texts))}
    for name in [*names]:
        if inspect.isclass(cls := find(name)):
            members = {member for base in own_bases(cls) for member in vars(base)}
            members |= attributes(cls) & (words | {*re.findall(r"\w+", signature(cls))})
            if issubclass(cls, BaseModel):
                members -= {*dir(BaseModel)}
            public = r"[a-zA-Z]\w*|__(call|contains|getitem|iter|len)__"
            names |= {f"{name}.{member}" for member in members if re.fullmatch(public, member)}
    return sorted(name for name in names if not name.endswith(".return"))


def describe(name):
    try:
        thing = find(name)
    except (AttributeError, ImportError):
        return "gone"
    return signature(thing)


def settings(model=Study, prefix="setting "):
    """Yield each key of a study, with the words that it takes if they are fixed."""
    for name, field in model.model_fields.items():
        yield prefix + name, " ".join(["takes", *choices(field.annotation)])
        for kind in (field.annotation, *get_args(field.annotation)):
            if hasattr(kind, "model_fields"):
                yield from settings(kind, f"{prefix}{name}.")


def choices(kind):
    return [kind] if isinstance(kind, str) else [c for arg in get_args(kind) for c in choices(arg)]


def commands():
    """Yield each command's arguments and flags as if they were parameters, then each flag."""
    for name, command in get_command(app).commands.items():
        words, hints = [], get_type_hints(inspect.unwrap(command.callback))
        for p in command.params:
            if p.param_type_name == "argument":
                words.append(p.name + "..." * (p.nargs == -1) + "=" * (not p.required))
                continue
            for flag in p.opts:
                words.append(f":{flag}{'=' * (not p.required)}")
                takes = ["nothing" if p.is_flag else "value", *["repeats"] * p.multiple]
                takes += choices(hints[p.name])
                yield f"command {name} {flag}", " ".join(["takes", *takes])
        yield f"command {name}", " ".join(["call", *words])


def interface(names):
    return {**{name: describe(name) for name in names}, **dict(settings()), **dict(commands())}


def compatible(old, new):
    """Say whether all that worked with the old description works with the new one."""
    (was, *before), (now, *after) = old.split(), new.split()
    if was != now:
        return was == "value" and now != "gone"
    if was != "call":
        return {*before} <= {*after}

    def positions(words):
        return [word.strip("/=") for word in words if not word.startswith((":", "**"))]

    def kept(word):  # it may gain a default, and may come to be given in both ways
        return any(form in after or f"{form}=" in after for form in (word, word.lstrip(":/")))

    given = {word.lstrip(":/") for word in before}
    return (
        positions(after)[: len(positions(before))] == positions(before)
        and all(map(kept, before))
        and all(w.endswith("=") or w.startswith("*") or w.lstrip(":/") in given for w in after)
    )


def test_all_that_was_released_is_still_there():
    lines = (HERE / "interface.txt").read_text(encoding="utf-8").splitlines()
    released = dict(line.split(": ", 1) for line in lines)
    today = interface(name for name in released if " " not in name)
    broken = [
        f"{name}: was `{old}`, is `{today.get(name, 'gone')}`"
        for name, old in released.items()
        if not compatible(old, today.get(name, "gone"))
    ]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    ("new", "works"),
    [
        ("call a b= :c=", True),
        ("call a= b= d= :e= :c= **more", True),
        ("call a b= c=", True),
        ("call x b= :c=", False),
        ("call a d= b= :c=", False),
        ("call a b :c=", False),
        ("call a :b= :c=", False),
        ("call /a b= :c=", False),
        ("call a b=", False),
        ("call a b= :c= :d", False),
        ("value", False),
        ("gone", False),
    ],
)
def test_which_changes_of_a_signature_are_allowed(new, works):
    assert compatible("call a b= :c=", new) == works


if __name__ == "__main__":
    for name, description in interface(public_names()).items():
        print(f"{name}: {description}")
