"""The value of a settled expression, from the values of its cells. Dates are counts of days."""

import operator
from collections.abc import Callable
from datetime import datetime, timedelta
from enum import Enum
from fractions import Fraction
from typing import Any

from ...compiler.operations.arithmetic import Undefined, power, within_limits
from ...compiler.operations.builtins import BUILTINS, COMPARISONS
from ...grammar import expressions as x
from ..scenario import Value
from .settled import Cases, Fault, Missing

DAY_ZERO = datetime(1899, 12, 30)
"""As in spreadsheets."""

_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


class NoValue(Enum):
    MISSING = "missing"
    FAULT = "fault"


Plain = Fraction | bool | str | NoValue


def plain(value: Value) -> Plain:
    if isinstance(value, datetime):
        return Fraction((value - DAY_ZERO) // timedelta(microseconds=1), 86_400_000_000)
    return value


def value_of(expr: x.Expr, leaf: Callable[[x.Expr], Plain]) -> Plain:
    """`leaf` answers for references, `given` and aggregates."""
    match expr:
        case x.Literal(value) | x.Boolean(value) | x.Member(value) | x.Date(value):
            return plain(value)
        case Missing():
            return NoValue.MISSING
        case Fault():
            return NoValue.FAULT
        case Cases(conditions, values, otherwise):
            for condition, value in zip(conditions, values, strict=True):
                if (holds := value_of(condition, leaf)) is not False:
                    return value_of(value, leaf) if holds is True else holds
            return value_of(otherwise, leaf)
        case x.Logic(connective, operands):
            decisive, unknown = connective == "or", None
            for operand in operands:
                if (answer := value_of(operand, leaf)) is decisive:
                    return decisive
                if answer is NoValue.FAULT and not unknown:
                    return answer
                unknown = unknown or (answer if isinstance(answer, NoValue) else None)
            return unknown or not decisive
        case x.Ref() | x.Call("given"):
            return leaf(expr)
    parts = [value_of(child, leaf) for child in x.children(expr)]
    if not parts:
        return leaf(expr)
    try:
        return next((part for part in parts if isinstance(part, NoValue)), None) or _operate(expr, parts)
    except (Undefined, ZeroDivisionError, OverflowError):
        return NoValue.FAULT


def _operate(expr: x.Expr, parts: list[Any]) -> Plain:
    match expr:
        case x.Arithmetic(_, signs):
            total = parts[0]
            for sign, part in zip(signs, parts[1:], strict=True):
                total = within_limits(_OPERATIONS[sign](total, part))
            return total
        case x.Compare(sign):
            return COMPARISONS[sign](*parts)
        case x.Is(negated=negated):
            return (parts[0] in parts[1:]) != negated
        case x.Not():
            return not parts[0]
        case x.Negate():
            return -parts[0]
        case x.Call(function):
            return Fraction(BUILTINS[function].compute(*parts))
    return Fraction(power(*parts))
