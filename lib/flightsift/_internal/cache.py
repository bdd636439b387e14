"""Keep results between runs: flightsift's own objects, whole, with the arrays and tables in them.

Pickle would do this, but opening someone else's pickle runs their code. Here a value is JSON lists
of its parts, each after those that it holds, and the arrays of each type lie end to end beside it.
"""

import json
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache, cached_property
from importlib import import_module
from itertools import chain, count
from pathlib import Path
from typing import Any, cast
from zipfile import ZipFile

import numpy as np
import pandas as pd

from flightsift._internal import memmap
from flightsift._internal.digest import code_digest
from flightsift._internal.files import read_array
from flightsift._internal.npz import EndToEnd, Format
from flightsift.errors import InputError

AT_ONCE = 10_000  # parts in one line of text, which takes far less memory than they do
_JSON = {str, int, float, bool, type(None)}
_PLAIN, _HASHABLE = (str, int, float, np.generic), (str, tuple, type(None))


def write(format: Format, file: str | Path, made_from: Mapping[str, Any], value: Any) -> None:
    """Store a value with what it was `made_from`, such as the recordings and the settings."""
    text, parts, places, kept = bytearray(), list[Any](), dict[object, int](), list[Any]()
    arrays = defaultdict[str, EndToEnd](EndToEnd)

    def add(x: Any) -> Any:
        """Give a plain value as it is, and any other as `[place]`. One that is shared stays so."""
        if x is None or isinstance(x, _PLAIN):
            return x.item() if isinstance(x, np.generic) else x
        # Every flight has its own tuple of channels, but most are equal, and one copy will do.
        key = id(x) if id(x) in places or not _are_plain_records(x) else x
        if key not in places:
            kind, items = _taken_apart(x)
            if kind == "array":
                arrays[items[0]].append(x)
            parts.append([kind, *(own if type(own) in _JSON else add(own) for own in items)])
            places[key] = next(numbers)
            if len(parts) == AT_ONCE:
                write_out()
        places[id(x)] = places[key]
        kept.append(x)  # or its id could become another's
        return [places[key]]

    def write_out() -> None:
        text.extend(json.dumps(parts, separators=(",", ":")).encode() + b"\n")
        parts.clear()

    numbers = count()
    add([value])
    write_out()
    entries = {"made_from": _as_json({**made_from, "flightsift": code_digest()})}
    entries["parts"] = np.frombuffer(text, dtype=np.uint8)
    format.write(file, {**entries, **arrays})


def read(format: Format, file: str | Path, made_from: Mapping[str, Any]) -> Any:
    """Give the stored value. If it was made from something else, or is damaged, InputError."""
    with format.open(file) as stored:
        then = json.loads(stored["made_from"].tobytes()) if "made_from" in stored else {}
        for what, now in {"flightsift": code_digest(), **made_from}.items():
            if then.get(what) != now:
                raise InputError(f"{file}: the {format.name} is stale, after a change to {what}")
        unread = {
            dtype: read_array(cast(ZipFile, stored.zip), dtype, as_stored=True)
            for dtype in {*stored} - {format.key, "made_from", "parts"}
        }
        built: list[Any] = []
        lines = stored["parts"].tobytes().splitlines()
        for kind, *items in chain.from_iterable(map(json.loads, lines)):
            items = [built[x[0]] if isinstance(x, list) else x for x in items]
            built.append(_put_together(kind, items, unread))
        return built[-1][0]


def _taken_apart(x: Any) -> tuple[str, Any]:
    if isinstance(x, np.ndarray):
        return "array", (_name(x.dtype), memmap.order_of(x), *x.shape)
    if isinstance(x, pd.DataFrame):
        return "table", (x.to_dict("list"), x.dtypes.astype(str).to_dict())
    if is_dataclass(x):
        kind, names = _layout(cast(type, type(x)))
        return kind, [getattr(x, name) for name in names]
    if isinstance(x, Mapping):
        return "dict", (*x, *x.values())
    if isinstance(x, tuple | list):
        return "tuple" if isinstance(x, tuple) else "list", x
    if type(x).__module__.startswith("flightsift."):
        return f"{type(x).__module__}:{type(x).__name__}", [attributes(x)]
    raise InputError(f"it holds a {type(x).__name__}, which cannot be stored")


@cache
def _name(dtype: np.dtype) -> str:
    return dtype.name


@cache
def _layout(kind: type) -> tuple[str, list[str]]:
    return f"{kind.__module__}:{kind.__name__}", [field.name for field in fields(kind)]


def attributes(x: object) -> dict[str, Any]:
    """Give an object's state, without what it can work out again."""
    cached = {name for name in vars(x) if isinstance(getattr(type(x), name, None), cached_property)}
    return {name: value for name, value in vars(x).items() if name not in cached}


def _are_plain_records(x: object) -> bool:
    return isinstance(x, tuple) and all(
        is_dataclass(own) and all(isinstance(v, _HASHABLE) for v in _taken_apart(own)[1])
        for own in x
    )


def _put_together(kind: str, items: list[Any], unread: dict[str, np.ndarray]) -> Any:
    if kind == "array":
        dtype, order, *shape = items
        values, unread[dtype] = np.split(unread[dtype], [math.prod(shape)])
        return values.reshape(shape, order=order)
    if kind == "table":
        return pd.DataFrame(items[0]).astype(items[1]) if items[0] else pd.DataFrame()
    if kind == "dict":
        return dict(zip(items, items[len(items) // 2 :], strict=False))
    if kind in ("tuple", "list"):
        return tuple(items) if kind == "tuple" else items
    module, _, name = kind.partition(":")
    found = getattr(import_module(module), name, None) if module.startswith("flightsift.") else None
    if not (isinstance(found, type) and found.__module__ == module):
        raise ValueError(f"it holds a {kind}")
    if is_dataclass(found):
        return found(*items)
    made: object = object.__new__(found)  # none of its code is run
    vars(made).update(*items)
    return made


def _as_json(value: Any) -> np.ndarray:
    return np.frombuffer(json.dumps(value).encode(), dtype=np.uint8)
