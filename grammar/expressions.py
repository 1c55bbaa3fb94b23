"""Expression trees, and which nodes each stage of the compiler allows.

Each stage is a closed union, at the end of this file. A `match` over one ends in `assert_never`, so the type checker
lists every place that a new node still needs. Two trees are equal when they mean the same, wherever they were written.
"""

from collections.abc import Callable, Iterator
from dataclasses import field, fields
from datetime import datetime
from fractions import Fraction
from functools import cache
from typing import Any, Generic, TypeAlias, TypeVar

from ..diagnostics import NOWHERE, Span
from ..immutable import immutable
from ..units import Unit
from .types import UNKNOWN, Type

E = TypeVar("E", covariant=True)
"""The stage of a node's children."""

_CHILDREN = {"holds": "children"}


@immutable(slots=True)
class Expr:
    span: Span = field(default=NOWHERE, compare=False, repr=False, kw_only=True)
    type: Type = field(default=UNKNOWN, compare=False, repr=False, kw_only=True)
    """Set by the type checker, and kept by grounding."""


@immutable(slots=True)
class Number(Expr):
    """A number and its unit as written. The compiler turns it into a `Literal`."""

    digits: str
    unit: str = ""


@immutable(slots=True)
class Literal(Expr):
    magnitude: Fraction
    unit: Unit
    text: str = field(default="", compare=False)


@immutable(slots=True)
class Boolean(Expr):
    value: bool


@immutable(slots=True)
class Date(Expr):
    value: datetime


@immutable(slots=True)
class Member(Expr):
    """An option of a choice, a member of an index, or quoted text."""

    name: str


@immutable(slots=True)
class Position(Expr):
    """Stands for the member that a variable has reached. The variable is the index itself, or the `x` of `x in y`."""

    index: str
    variable: str


@immutable(slots=True)
class Current(Position):
    """That member."""


@immutable(slots=True)
class CurrentNumber(Position):
    """That member of a `numbered` index, as a number."""


@immutable(slots=True)
class RowBefore(Position):
    """The row before that one in its series: `previous(table.column)` is the column with this subscript."""


@immutable(slots=True)
class Ref(Expr, Generic[E]):
    """A named value. Once checked it has no subscripts, or one for each of the value's indexes."""

    name: str
    subscripts: tuple[E, ...] = field(default=(), metadata=_CHILDREN)


@immutable(slots=True)
class IsGiven(Expr, Generic[E]):
    """`given(x)`, which does not need the value of `x`."""

    subject: Ref[E] = field(metadata=_CHILDREN)


@immutable(slots=True)
class HasRows(Expr):
    """`given(table)`."""

    table: str


@immutable(slots=True)
class Previous(Expr, Generic[E]):
    """`previous(X, FIRST)` outside a table."""

    carried: Ref[E] = field(metadata=_CHILDREN)
    """`X.previous`, the node that holds what X was in the period before."""
    first: E | None = field(default=None, metadata=_CHILDREN)


@immutable(slots=True)
class Arithmetic(Expr, Generic[E]):
    """A run of `+ -` or of `* /`, left to right, with one operator fewer than operands."""

    operands: tuple[E, ...] = field(metadata=_CHILDREN)
    operators: tuple[str, ...]


@immutable(slots=True)
class Power(Expr, Generic[E]):
    base: E = field(metadata=_CHILDREN)
    exponent: E = field(metadata=_CHILDREN)


@immutable(slots=True)
class Negate(Expr, Generic[E]):
    operand: E = field(metadata=_CHILDREN)


@immutable(slots=True)
class Compare(Expr, Generic[E]):
    operator: str
    left: E = field(metadata=_CHILDREN)
    right: E = field(metadata=_CHILDREN)


@immutable(slots=True)
class Not(Expr, Generic[E]):
    operand: E = field(metadata=_CHILDREN)


@immutable(slots=True)
class Call(Expr, Generic[E]):
    """Once checked, only built-in functions are left."""

    function: str
    arguments: tuple[E, ...] = field(metadata=_CHILDREN)

    @property
    def is_implicit(self) -> bool:
        """Whether the compiler put it round its first argument. No author can write a name with a space in it."""
        return " " in self.function


@immutable(slots=True)
class Logic(Expr, Generic[E]):
    operator: str
    operands: tuple[E, ...] = field(metadata=_CHILDREN)


@immutable(slots=True)
class Is(Expr, Generic[E]):
    subject: E = field(metadata=_CHILDREN)
    options: tuple[E, ...] = field(metadata=_CHILDREN)
    negated: bool = False


@immutable(slots=True)
class In(Expr, Generic[E]):
    subject: E = field(metadata=_CHILDREN)
    index: str
    negated: bool = False


@immutable(slots=True)
class Reduce(Expr, Generic[E]):
    function: str
    body: E = field(metadata=_CHILDREN)
    indexes: tuple[str, ...]
    variables: tuple[str, ...]
    """One for each index: its own name, or the `x` of `over x in y`."""
    condition: E | None = field(default=None, metadata=_CHILDREN)


@immutable(slots=True)
class Fold(Expr, Generic[E]):
    """A reduction written out, with a term for each member, and a condition for each if it has `where`."""

    function: str
    members: tuple[str, ...]
    terms: tuple[E, ...] = field(metadata=_CHILDREN)
    conditions: tuple[E, ...] = field(metadata=_CHILDREN)
    reduction: "Reduce[Checked]" = field(compare=False, repr=False)


@immutable(slots=True)
class Aggregate(Expr):
    """A reduction over the rows of a data file, which is left to the table engine."""

    reduction: "Reduce[Checked]"
    binding: tuple[tuple[str, str], ...]
    """The members that the other variables stand at."""


@immutable(slots=True)
class Cases(Expr, Generic[E]):
    """The value of the first condition that is true. There is none if a condition before it has none."""

    conditions: tuple[E, ...] = field(metadata=_CHILDREN)
    values: tuple[E, ...] = field(metadata=_CHILDREN)
    otherwise: E = field(metadata=_CHILDREN)


@immutable(slots=True)
class Missing(Expr):
    """Unknown for want of a table, of an index's members, or of a place in a lookup."""

    name: str = ""


@immutable(slots=True)
class Fault(Expr):
    """An error, such as the mean of nothing."""

    reason: str


@immutable(slots=True)
class Statistic(Expr, Generic[E]):
    """A reduction that plain arithmetic cannot spell out, such as a median: of the terms whose conditions hold."""

    function: str
    conditions: tuple[E, ...] = field(metadata=_CHILDREN)
    terms: tuple[E, ...] = field(metadata=_CHILDREN)


@immutable(slots=True)
class Written(Expr):
    """A part of a spreadsheet's formula that is text already, such as a name or an address."""

    text: str
    meaning: "Plain" = field(compare=False)
    """An expression that has the same value."""
    is_computed: bool = False
    """A number that floating point may have put a hair off."""


Value: TypeAlias = Literal | Boolean | Date | Member
Operation: TypeAlias = Arithmetic[E] | Power[E] | Negate[E] | Compare[E] | Not[E] | Call[E]
"""Those that apply entries of the table in `compiler.operations` to the values of all their children."""
Common: TypeAlias = Boolean | Date | Member | Ref[E] | Operation[E] | Logic[E] | Is[E]
"""In every stage."""

Syntax: TypeAlias = Common["Syntax"] | Number | In["Syntax"] | Reduce["Syntax"]
"""As parsed. A name may still be an index, an option or a function's parameter."""

Checked: TypeAlias = (
    Common["Checked"] | Literal | In["Checked"] | IsGiven["Checked"] | HasRows
    | Current | CurrentNumber | RowBefore | Previous["Checked"] | Reduce["Checked"]
)  # fmt: skip
"""In the graph: names are resolved, functions expanded, and types known."""

Grounded: TypeAlias = (
    Common["Grounded"] | Literal | In["Grounded"] | IsGiven["Grounded"] | HasRows | Fold["Grounded"] | Aggregate
)  # fmt: skip
"""For one cell in one period: members stand in the place of indexes."""

Plain: TypeAlias = (
    Common["Plain"] | Literal | IsGiven["Plain"]
    | Aggregate | Cases["Plain"] | Missing | Fault | Statistic["Plain"] | Written
)  # fmt: skip
"""Grounded, without units, and partially evaluated: for spreadsheets and arrays of draws."""

Runnable: TypeAlias = (
    Common["Runnable"] | Literal | In["Runnable"] | IsGiven["Runnable"] | HasRows
    | Current | CurrentNumber | RowBefore | Previous["Runnable"] | Reduce["Checked"]
    | Fold["Runnable"] | Aggregate
)  # fmt: skip
"""Checked or grounded: what the exact evaluator takes."""

Printable: TypeAlias = (
    Common["Printable"] | Number | Literal | In["Printable"] | IsGiven["Printable"] | HasRows
    | Current | CurrentNumber | RowBefore | Previous["Printable"] | Reduce["Printable"]
    | Fold["Printable"] | Aggregate
)  # fmt: skip
"""Any stage that has the language's own notation."""

Tree = TypeVar("Tree", bound=Expr)


@cache
def _child_fields(kind: type[Expr]) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind) if each.metadata == _CHILDREN)


def children(expr: Expr) -> list[Any]:
    """They are of the same stage as `expr`."""
    found: list[Expr] = []
    for name in _child_fields(type(expr)):
        value = getattr(expr, name)
        if isinstance(value, tuple):
            found += value
        elif value is not None:
            found.append(value)
    return found


@cache
def _fields(kind: type[Expr]) -> tuple[tuple[str, bool], ...]:
    """Those that are given by position, and for each whether it holds children."""
    return tuple((each.name, each.metadata == _CHILDREN) for each in fields(kind) if not each.kw_only)


def map_children(expr: Expr, change: Callable[[Any], Tree]) -> Tree:
    """The same kind of node with `change` applied to each child. The stage that `change` gives must allow that kind."""
    kind: Any = type(expr)
    values, changed = [], False
    for name, holds_children in _fields(kind):
        if (value := getattr(expr, name)) and holds_children:
            value, changed = tuple(map(change, value)) if type(value) is tuple else change(value), True
        values.append(value)
    same: Any = expr
    return kind(*values, span=expr.span, type=expr.type) if changed else same


def walk(expr: Expr) -> Iterator[Any]:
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
