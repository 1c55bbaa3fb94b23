"""The value of a plain expression, from the values of its cells. Dates are counts of days."""

from collections.abc import Callable, Sequence
from datetime import datetime
from enum import Enum
from fractions import Fraction
from typing import Any, assert_never

from ...compiler.operations.applying import applied, connect
from ...compiler.operations.arithmetic import Undefined, within_limits
from ...compiler.operations.calendar import days_of
from ...compiler.operations.table import OPERATIONS, REDUCTIONS
from ...grammar import expressions as x
from ..scenario import Value


class NoValue(Enum):
    MISSING = "missing"
    FAULT = "fault"


Plain = Fraction | bool | str | NoValue
Leaf = x.Ref[x.Plain] | x.IsGiven[x.Plain] | x.Aggregate
"""What the expression itself does not give the value of."""


def plain(value: Value) -> Plain:
    return days_of(value) if isinstance(value, datetime) else value


def value_of(expr: x.Plain, leaf: Callable[[Leaf], Plain]) -> Plain:
    def inner(part: x.Plain) -> Any:
        return value_of(part, leaf)

    match expr:
        case x.Ref() | x.IsGiven() | x.Aggregate():
            return leaf(expr)
        case x.Literal(value) | x.Boolean(value) | x.Member(value) | x.Date(value):
            return plain(value)
        case x.Written(_, meaning):
            return inner(meaning)
        case x.Missing():
            return NoValue.MISSING
        case x.Fault():
            return NoValue.FAULT
        case x.Cases(conditions, values, otherwise):
            for condition, value in zip(conditions, values, strict=True):
                if (holds := inner(condition)) is not False:
                    return inner(value) if holds is True else holds
            return inner(otherwise)
        case x.Logic(operator, operands):
            found = connect(operator, map(inner, operands), lambda answer: answer is NoValue.FAULT)
            return found if isinstance(found, bool) else found[0]
        case x.Is(subject, options, negated):
            return _from_all([*map(inner, (subject, *options))], lambda each: (each[0] in each[1:]) != negated)
        case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call():
            return _from_all([*map(inner, x.children(expr))], lambda operands: applied(expr, operands, _apply))
        case x.Statistic(function, conditions, terms):
            kept = zip(map(inner, conditions), terms, strict=True)
            values = [inner(term) if keep is True else keep for keep, term in kept if keep is not False]
            reduction = REDUCTIONS[function]
            return _from_all(
                values, lambda v: Fraction(reduction.exact(v)) if len(v) >= reduction.fewest else NoValue.FAULT
            )
        case _:
            assert_never(expr)


def _from_all(values: list[Any], compute: Callable[[list[Any]], Plain]) -> Plain:
    try:
        return next((each for each in values if isinstance(each, NoValue)), None) or compute(values)
    except (Undefined, OverflowError):
        return NoValue.FAULT


def _apply(name: str, operands: Sequence[Any]) -> Plain:
    answer = OPERATIONS[name].exact(*operands)
    return answer if isinstance(answer, bool) else within_limits(Fraction(answer))
