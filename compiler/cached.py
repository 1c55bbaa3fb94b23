"""Bundled methodologies, compiled once and then read back from the cache."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from .. import diagnostics
from ..diagnostics import NOWHERE, Span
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
    def compiled(with_examples: bool = True) -> Graph:
        from .pipeline import load

        return load(methodology, folder, bundled, with_examples)

    if bundled != BUNDLED or not isinstance(methodology, str) or is_path(methodology):
        return compiled()
    path = find_bundled(methodology)
    name, key = f"{path.parent.name}-{path.stem}", _KEY_OF_COMPILER + _key_of_files("methodologies/*/**/*")
    if (saved := recall(name, key)) is None:
        graph = replace(compiled(with_examples=False), examples=(), declarations=(), bases=())
        remember(name, key, _encoded(graph))
    else:
        graph = _decoded(saved)
    deferred = {
        "examples": _Deferred(lambda: compiled().examples),
        "declarations": _Deferred(lambda: compiled().declarations),
        "bases": _Deferred(lambda: compiled().bases),
    }
    return replace(graph, **deferred)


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


def _encoded(graph: Graph) -> list[Any]:
    """A table with each distinct value once, after its parts, and so with the graph last.

    A plain value stands for itself. Any other is its kind, followed by the places of its parts in the table.
    """
    places: dict[tuple[type, Any], int] = {}
    met: dict[int, tuple[int, Any]] = {}  # holds on to each value, so that no other can get its id

    def place_of(value: Any) -> int:
        if id(value) not in met:
            entry = value
            if value is not None and not isinstance(value, (int, str)):
                kind, parts = _kind_and_parts(value)
                entry = (kind, *map(place_of, parts))
            met[id(value)] = places.setdefault((type(entry), entry), len(places)), value
        return met[id(value)][0]

    place_of(graph)
    return [entry for _, entry in places]


def _kind_and_parts(value: Any) -> tuple[str, Iterable[Any]]:
    match value:
        case Span() if value == NOWHERE:
            return "nowhere", ()
        case Fraction():
            return "fraction", (hex(value.numerator), hex(value.denominator))
        case Path() | datetime():
            return "path" if isinstance(value, Path) else "date", (str(value),)
        case dict():
            return "dict", value.items()
        case citations.Place() | frozenset() | tuple():
            return type(value).__name__, value
        case _:
            return type(value).__name__, [getattr(value, name) for name in _field_names(type(value))]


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


@cache
def _maker(kind: str) -> Callable[[list[Any]], Any]:
    if kind in _PLAIN:
        return _PLAIN[kind]
    made, names = _CLASSES[kind], _field_names(_CLASSES[kind])
    if any(each.kw_only for each in fields(made)):
        return lambda parts: made(**dict(zip(names, parts, strict=True)))
    return lambda parts: made(*parts)


def _decoded(table: list[Any]) -> Graph:
    values: list[Any] = []
    for entry in table:
        values.append(_maker(entry[0])([values[place] for place in entry[1:]]) if type(entry) is list else entry)
    return values[-1]
