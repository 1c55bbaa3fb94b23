"""Takes the units out of an expression: each name stands for its magnitude, and each conversion becomes a factor."""

from fractions import Fraction
from typing import assert_never

from ...compiler.operations.applying import entries_of, unit_in, units_for
from ...compiler.operations.forms import UnitRule
from ...compiler.operations.table import OPERATIONS
from ...compiler.passes.literals import fold
from ...grammar import expressions as x
from ...units import ONE, Unit

Measured = tuple[x.Grounded, Unit | None]
"""An expression in plain numbers, and the unit that its answer is in. Dates count in days, and have none."""


def without_units(expr: x.Grounded, unit: Unit | None = None) -> x.Grounded:
    """With its answer in `unit`, if it is a quantity. A name or an aggregate is in the unit of its type."""
    return _converted(_measured(expr), unit)


def _number(magnitude: Fraction | int) -> x.Literal:
    return x.Literal(Fraction(magnitude), ONE)


def _converted(measured: Measured, wanted: Unit | None) -> x.Grounded:
    expr, found = measured
    if found is None or wanted is None or found == wanted:
        return expr
    factor = found.factor_to(wanted)
    if isinstance(expr, x.Literal):
        return _number(expr.magnitude * factor)
    steps = [(sign, _number(n)) for sign, n in (("*", factor.numerator), ("/", factor.denominator)) if n != 1]
    if not steps:
        return expr
    operands, operators = (expr,), ()
    if isinstance(expr, x.Arithmetic) and expr.operators[0] in "*/":
        operands, operators = expr.operands, expr.operators
    return x.Arithmetic((*operands, *(n for _, n in steps)), (*operators, *(sign for sign, _ in steps)))


def _measured(expr: x.Grounded) -> Measured:
    match expr:
        case x.Literal(magnitude, unit):
            return _number(magnitude), unit
        case x.Boolean() | x.Date() | x.Member() | x.HasRows() | x.Aggregate():
            return expr, unit_in(expr.type)
        case x.Ref() | x.IsGiven() | x.Logic() | x.Is() | x.In():
            return x.map_children(expr, without_units), unit_in(expr.type)
        case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call():
            return _operation(expr)
        case x.Fold():
            of_terms = unit_in(expr.reduction.body.type)
            return x.map_children(expr, lambda part: without_units(part, of_terms)), unit_in(expr.type)
        case _:
            assert_never(expr)


def _operation(expr: x.Operation[x.Grounded]) -> Measured:
    parts = [_measured(child) for child in x.children(expr)]
    rules: list[UnitRule] = [OPERATIONS[name].units for name in entries_of(expr)]
    first, others = rules[0], rules[1:]
    units = [unit for _, unit in parts]
    if first in ("same", "sum", "comparison") and units[0] is not None:
        # A written number can be put in any unit without a factor, so the others choose.
        units[0] = next((unit for part, unit in parts if not isinstance(part, x.Literal)), units[0])
    written = fold(expr.exponent) if isinstance(expr, x.Power) else None
    taken = len(parts) - len(others)
    wanted, unit = units_for(
        first, tuple(units[:taken]), written.magnitude * written.unit.scale if written else Fraction(1)
    )
    for rule, found in zip(others, units[taken:], strict=True):
        (_, own), unit = units_for(rule, (unit, found))
        wanted += (own,)
    converted = map(_converted, parts, wanted)
    return x.map_children(expr, lambda _: next(converted)), unit
