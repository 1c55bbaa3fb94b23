"""Expression trees. Two trees are equal when they mean the same, wherever and however they were written."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from fractions import Fraction
from functools import cache
from typing import Any

from ..diagnostics import NOWHERE, Span


@dataclass(frozen=True, slots=True)
class Expr:
    span: Span = field(default=NOWHERE, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Number(Expr):
    """A number and its unit as written. The compiler turns it into a `Literal`."""

    digits: str
    unit: str = ""


@dataclass(frozen=True, slots=True)
class Literal(Expr):
    magnitude: Fraction
    unit: Any
    """A `units.Unit`. This folder imports no other."""
    text: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Boolean(Expr):
    value: bool


@dataclass(frozen=True, slots=True)
class Date(Expr):
    value: datetime


@dataclass(frozen=True, slots=True)
class Member(Expr):
    """An option of a choice, a member of an index, or quoted text."""

    name: str


@dataclass(frozen=True, slots=True)
class Current(Expr):
    """The member that an index stands at."""

    index: str


@dataclass(frozen=True, slots=True)
class Ref(Expr):
    """A named value. Once compiled it has no subscripts, or one for each of the value's indexes."""

    name: str
    subscripts: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class Arithmetic(Expr):
    """A run of `+ -` or of `* /`, left to right, with one operator fewer than operands."""

    operands: tuple[Expr, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Power(Expr):
    base: Expr
    exponent: Expr


@dataclass(frozen=True, slots=True)
class Negate(Expr):
    operand: Expr


@dataclass(frozen=True, slots=True)
class Compare(Expr):
    operator: str
    left: Expr
    right: Expr


@dataclass(frozen=True, slots=True)
class Logic(Expr):
    operator: str
    operands: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Not(Expr):
    operand: Expr


@dataclass(frozen=True, slots=True)
class Is(Expr):
    subject: Expr
    options: tuple[Expr, ...]
    negated: bool = False


@dataclass(frozen=True, slots=True)
class In(Expr):
    subject: Expr
    index: str
    negated: bool = False


@dataclass(frozen=True, slots=True)
class Call(Expr):
    """Once compiled, only built-in functions, `given` and `previous` are left."""

    function: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Reduce(Expr):
    function: str
    body: Expr
    indexes: tuple[str, ...]
    condition: Expr | None = None


@cache
def _branching_fields(kind: type[Expr]) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind) if "Expr" in str(each.type))


def children(expr: Expr) -> list[Expr]:
    found: list[Expr] = []
    for name in _branching_fields(type(expr)):
        value = getattr(expr, name)
        if isinstance(value, tuple):
            found += value
        elif value is not None:
            found.append(value)
    return found


def map_children(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """The same node with `change` applied to each child."""
    changes: dict[str, Any] = {}
    for name in _branching_fields(type(expr)):
        if value := getattr(expr, name):
            changes[name] = tuple(map(change, value)) if isinstance(value, tuple) else change(value)
    return replace(expr, **changes) if changes else expr


def walk(expr: Expr) -> Iterator[Expr]:
    """A node and everything under it, in reading order."""
    pending = [expr]
    while pending:
        yield (node := pending.pop())
        pending += reversed(children(node))


def depth(expr: Expr) -> int:
    levels, layer = 0, [expr]
    while layer:
        levels, layer = levels + 1, [child for node in layer for child in children(node)]
    return levels
