"""Bundled methodologies, compiled once and then read back from the cache."""

import os
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from .. import diagnostics
from ..diagnostics import NOWHERE, Source, Span
from ..files.cache import key_of, recall, remember
from ..grammar import citations, expressions
from ..methodologies import BUNDLED
from ..units import Unit
from . import graph as nodes
from .assembly.loading import find_bundled, is_path
from .graph import Graph
from .types import Type

_CLASSES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Type,
        Unit,
        *(each for module in (nodes, expressions, citations, diagnostics) for each in vars(module).values()),
    )
    if isinstance(kind, type) and is_dataclass(kind)
}
"""All that a cached graph can be made of, besides plain data."""


def load_cached(methodology: str | os.PathLike[str], folder: Path = Path(), bundled: Path = BUNDLED) -> Graph:
    """As `pipeline.load`. Users' own files are always compiled afresh."""

    @cache
    def compiled() -> Graph:
        from .pipeline import load

        return load(methodology, folder, bundled)

    if bundled != BUNDLED or not isinstance(methodology, str) or is_path(methodology):
        return compiled()
    path = find_bundled(methodology)
    name, key = f"{path.parent.name}-{path.stem}", _KEY_OF_COMPILER + _key_of_files("methodologies/*/**/*")
    if (saved := recall(name, key)) is None:
        shared: dict[object, int] = {}
        encoded = _encoded(replace(compiled(), examples=(), declarations=(), bases=()), shared)
        remember(name, key, encoded)
        return compiled()
    deferred = {
        "examples": _Deferred(lambda: compiled().examples),
        "declarations": _Deferred(lambda: compiled().declarations),
        "bases": _Deferred(lambda: compiled().bases),
    }
    return replace(_decoded(saved, []), **deferred)


def _key_of_files(*patterns: str) -> str:
    paths = sorted(path for pattern in patterns for path in BUNDLED.parent.glob(pattern))
    files = (path for path in paths if path.suffix != ".pyc" and path.is_file())
    return key_of(part for path in files for part in (os.fsencode(path), path.read_bytes()))


_KEY_OF_COMPILER = _key_of_files("grammar/*.lark", "grammar/*.py", "units/*.py", "compiler/**/*.py", "files/**/*.py")
"""Taken on import: a notebook that outlives an upgrade must not pass off its old compiler's work as the new one's."""


class _Deferred(Sequence[Any]):
    """A part that running a project does not need, left out of the cache and compiled if it is asked for."""

    def __init__(self, fetch: Callable[[], Sequence[Any]]) -> None:
        self._fetch = fetch

    @cached_property
    def _items(self) -> Sequence[Any]:
        return self._fetch()

    def __getitem__(self, at: Any) -> Any:
        return self._items[at]

    def __len__(self) -> int:
        return len(self._items)


def _encoded(value: Any, shared: dict[object, int]) -> Any:
    """Plain values stand for themselves. Anything else is a list that starts with its kind.

    What many nodes have in common is written once, and after that by its number.
    """
    if isinstance(value, Source | Type | Unit):
        if value in shared:
            return ["again", shared[value]]
        encoded = _parts_encoded(value, shared)
        shared[value] = len(shared)
        return ["shared", encoded]
    return _parts_encoded(value, shared)


def _parts_encoded(value: Any, shared: dict[object, int]) -> Any:
    match value:
        case None | bool() | int() | str():
            return value
        case Span(source, start, end):
            return ["span", _encoded(source, shared), start, end] if value != NOWHERE else ["nowhere"]
        case Fraction():
            return ["fraction", hex(value.numerator), hex(value.denominator)]
        case Path() | datetime():
            return ["path" if isinstance(value, Path) else "date", str(value)]
        case dict():
            parts = ("dict", *value.items())
        case citations.Place() | frozenset() | tuple():
            parts = (type(value).__name__, *value)
        case _:
            parts = (type(value).__name__, *(getattr(value, name) for name in _field_names(type(value))))
    return [_encoded(part, shared) for part in parts]


@cache
def _field_names(kind: Any) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind))


_PLAIN: dict[str, Callable[[list[Any]], Any]] = {
    "nowhere": lambda parts: NOWHERE,
    "tuple": tuple,
    "frozenset": frozenset,
    "dict": dict,
    "Place": citations.Place._make,
    "fraction": lambda parts: Fraction(int(parts[0], 16), int(parts[1], 16)),
    "path": lambda parts: Path(parts[0]),
    "date": lambda parts: datetime.fromisoformat(parts[0]),
}


def _decoded(data: list[Any], shared: list[Any]) -> Any:
    kind = data[0]
    if kind == "again":
        return shared[data[1]]
    if kind == "span":
        return Span(_decoded(data[1], shared), data[2], data[3])
    parts = [_decoded(part, shared) if type(part) is list else part for part in data[1:]]
    if kind == "shared":
        shared += parts
        return parts[0]
    if kind in _PLAIN:
        return _PLAIN[kind](parts)
    return _CLASSES[kind](**dict(zip(_field_names(_CLASSES[kind]), parts, strict=True)))
