"""What all back ends share in applying the table: which entries a node stands for, their units, and `and` and `or`."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TypeVar, assert_never

from ...grammar import expressions as x
from ...units import DAY, ONE, Unit
from ..types import Type
from .forms import Signature, UnitRule
from .table import NEGATE

T = TypeVar("T")
Units = tuple[Unit | None, ...]
"""None stands for a date or a truth."""


def entries_of(expr: x.Operation[x.Expr]) -> tuple[str, ...]:
    """The keys in `OPERATIONS`. Only a run of arithmetic has several: each joins one more operand to the answer."""
    match expr:
        case x.Arithmetic(_, signs):
            return signs
        case x.Power():
            return ("^",)
        case x.Negate():
            return (NEGATE,)
        case x.Not():
            return ("not",)
        case x.Compare(name) | x.Call(name):
            return (name,)
        case _:
            assert_never(expr)


def applied(expr: x.Operation[x.Expr], operands: Sequence[T], apply: Callable[[str, Sequence[T]], T]) -> T:
    """The node's value in one back end, from the values of its children there."""
    first, *others = entries_of(expr)
    taken = len(operands) - len(others)
    answer = apply(first, operands[:taken])
    for name, operand in zip(others, operands[taken:], strict=True):
        answer = apply(name, (answer, operand))
    return answer


def unit_in(kind: Type) -> Unit | None:
    return kind.unit if kind.kind == "quantity" else None


def units_for(rule: UnitRule, found: Units, exponent: Fraction = Fraction(1)) -> tuple[Units, Unit | None]:
    """The unit that each operand must be put in, and that of the answer. `exponent` matters only to a power."""
    first = found[0]
    match rule:
        case Signature(takes, gives):
            return tuple(map(unit_in, takes)), unit_in(gives)
        case "sum" if first is None:  # a time is added to a date, or one date is taken from another
            return (found, DAY) if found[1] is None else ((None, DAY), None)
        case "same" | "sum":
            return (first,) * len(found), first
        case "comparison":
            return (first, first), None
        case "product" | "quotient":
            left, right = first or ONE, found[1] or ONE
            return (left, right), left * right if rule == "product" else left / right
        case "root" | "power":
            times = Fraction(1, 2) if rule == "root" else exponent
            root = ONE if first is None or first.is_dimensionless else first.root(times.denominator) or ONE
            return (root**times.denominator, ONE)[: len(found)], root**times.numerator
        case _:
            assert_never(rule)


def connect(operator: str, answers: Iterable[bool | T], is_fault: Callable[[T], bool]) -> bool | list[T]:
    """`and` or `or` in three-valued logic. Gives the truth, or else the unknown answers that leave it open.

    Left to right, and one operand decides it whatever else is unknown. A fault stops it, unless an unknown came first:
    that may be just the guard against the fault.
    """
    decisive = operator == "or"
    unknowns: list[T] = []
    for answer in answers:
        if answer is decisive:
            return decisive
        if not isinstance(answer, bool):
            if not unknowns and is_fault(answer):
                return [answer]
            unknowns.append(answer)
    return unknowns or not decisive
