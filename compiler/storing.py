"""A graph as JSON, and back. Unlike a pickle, that cannot hold code.

Each distinct value is stored once and named by its place: first the plain values, then the instances of each class,
as a column for each field, and then the containers, each after those inside it. Columns let Python's own loops, and
not ours, do most of the reading.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from datetime import datetime
from fractions import Fraction
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any

from .. import diagnostics
from ..diagnostics import NOWHERE
from ..grammar import citations, expressions
from ..units import Unit
from . import graph
from .types import Type

_CLASSES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Type,
        Unit,
        *(each for module in (graph, expressions, citations, diagnostics) for each in vars(module).values()),
    )
    if isinstance(kind, type) and is_dataclass(kind)
}


def encoded(container: tuple[Any, ...], root: Path) -> list[Any]:
    """Paths are stored relative to `root`."""
    places: dict[tuple[type, Any], int] = {}
    met: dict[int, tuple[int, Any]] = {}  # holds on to each value, so that no other can get its id

    def place_of(value: Any) -> int:
        if id(value) not in met:
            entry = value
            if value is not None and not isinstance(value, (int, str)):
                kind, parts = _kind_and_parts(value, root)
                entry = (kind, *map(place_of, parts))
            met[id(value)] = places.setdefault((type(entry), entry), len(places)), value
        return met[id(value)][0]

    place_of(container)
    plain: dict[int, Any] = {}
    instances: dict[str, dict[int, Any]] = {}
    containers: dict[int, Any] = {}
    for (kind, entry), place in places.items():
        if kind is not tuple:
            plain[place] = entry
        else:
            (instances.setdefault(entry[0], {}) if entry[0] in _CLASSES else containers)[place] = entry
    in_order = (place for group in (plain, *instances.values(), containers) for place in group)
    moved = {old: new for new, old in enumerate(in_order)}.__getitem__
    columns = {
        kind: [[*map(moved, column)] for column in [*zip(*group.values(), strict=True)][1:]]
        for kind, group in instances.items()
    }
    return [[*plain.values()], columns, [[kind, [*map(moved, parts)]] for kind, *parts in containers.values()]]


def _kind_and_parts(value: Any, root: Path) -> tuple[str, Iterable[Any]]:
    if value is NOWHERE:
        return "nowhere", ()
    if (name := type(value).__name__) in _CLASSES:
        return name, [getattr(value, each) for each in _field_names(name)]
    match value:
        case Fraction():
            return "fraction", (hex(value.numerator), hex(value.denominator))
        case Path():
            return "path", value.relative_to(root).parts
        case datetime():
            return "date", (str(value),)
        case dict():
            return "dict", value.items()
        case citations.Place() | frozenset() | tuple() | list():
            return name, value
    raise TypeError(f"a {name} cannot be stored")


@cache
def _field_names(kind: str) -> list[str]:
    return [each.name for each in fields(_CLASSES[kind])]


def decoded(data: list[Any], root: Path) -> tuple[Any, ...]:
    """The instances are filled in last, so none may be the key of a dict or the member of a set."""
    values, columns, containers = data
    blank = {kind: [*map(object.__new__, repeat(_CLASSES[kind], len(own[0])))] for kind, own in columns.items()}
    for instances in blank.values():
        values += instances
    makers: dict[str, Any] = {
        **{kind.__name__: kind for kind in (tuple, list, frozenset, dict)},
        "nowhere": lambda _: NOWHERE,
        "Place": citations.Place._make,
        "fraction": lambda parts: Fraction(*(int(each, 16) for each in parts)),
        "path": lambda parts: root.joinpath(*parts),
        "date": lambda parts: datetime.fromisoformat(*parts),
    }
    value_at = values.__getitem__
    for kind, parts in containers:
        values.append(makers[kind](map(value_at, parts)))
    for kind, instances in blank.items():
        for name, column in zip(_field_names(kind), columns[kind], strict=True):
            deque(map(setattr, instances, repeat(name), map(value_at, column)), maxlen=0)
    return values[-1]
