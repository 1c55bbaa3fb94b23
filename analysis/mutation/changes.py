"""The wrong forms that one part of an expression could have."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from typing import assert_never

from ...compiler.operations.table import OPERATIONS, REDUCTIONS
from ...grammar import expressions as x
from ...grammar.printer import with_unit
from ...units import format_number
from ..expression_edits import ratios, swapped

FACTORS = (Fraction(9, 10), Fraction(11, 10))


def wrong_forms(expr: x.Checked) -> Iterator[x.Checked]:
    """Whether or not their units check."""
    match expr:
        case x.Literal():
            yield from moved(expr)
        case x.Boolean(value):
            yield replace(expr, value=not value)
        case x.Date(value):
            yield replace(expr, value=value + timedelta(days=1 if value.year < 9999 else -1))
        case x.Arithmetic(_, operators):
            for at, operator in enumerate(operators):
                for other in OPERATIONS[operator].mistaken_for:
                    yield replace(expr, operators=(*operators[:at], other, *operators[at + 1 :]))
            if operators[0] in "*/":
                yield from (swapped(expr, above, below) for above, below in ratios(expr))
        case x.Compare(operator):
            yield from (replace(expr, operator=other) for other in OPERATIONS[operator].mistaken_for)
        case x.Logic(operator):
            yield replace(expr, operator="or" if operator == "and" else "and")
        case x.Not(operand) | x.Negate(operand) | x.Call("abs", (operand,)):
            yield operand
        case x.Is(negated=negated) | x.In(negated=negated):
            yield replace(expr, negated=not negated)
        case x.Call(function):
            yield from (replace(expr, function=other) for other in OPERATIONS[function].mistaken_for)
        case x.Reduce(function):
            yield from (replace(expr, function=other) for other in REDUCTIONS[function].mistaken_for)
        case x.Previous(carried):
            yield x.Ref(carried.name.rpartition(".")[0], carried.subscripts, span=expr.span)
        case (
            x.Ref()
            | x.Member()
            | x.Current()
            | x.CurrentNumber()
            | x.RowBefore()
            | x.IsGiven()
            | x.HasRows()
            | x.Power()
        ):
            pass  # names are not changed, and a power's exponent is changed as a number
        case _:
            assert_never(expr)


def moved(number: x.Literal) -> list[x.Literal]:
    """Down and up by a tenth. Zero becomes one, or 1% if it is written in percent."""
    least = Fraction(1, 100 if _is_in_percent(number) else 1)
    magnitudes = [number.magnitude * factor for factor in FACTORS] if number.magnitude else [least]
    return [with_magnitude(number, each) for each in magnitudes]


def with_magnitude(number: x.Literal, magnitude: Fraction) -> x.Literal:
    shown, unit = (magnitude * 100, "%") if _is_in_percent(number) else (magnitude, str(number.unit))
    return replace(number, magnitude=magnitude, text=with_unit(format_number(shown, 15, grouped=False), unit))


def _is_in_percent(number: x.Literal) -> bool:
    return number.text.endswith("%") and not number.unit.powers
