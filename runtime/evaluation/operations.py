"""The table's entries applied exactly. pint checks their units once more, once for each combination of units."""

from collections.abc import Callable, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cache
from typing import Any, assert_never

from pint import DimensionalityError

from ...compiler.operations.applying import Units, units_for
from ...compiler.operations.arithmetic import TOO_LARGE, Undefined, within_limits
from ...compiler.operations.calendar import days_of
from ...compiler.operations.table import OPERATIONS, REDUCTIONS
from ...units import ONE, Unit
from ...units.registry import magnitude_in, quantity, unit_of
from ..scenario import Value

Known = tuple[Any, Unit | None]
"""A magnitude and its unit. A date is its count of days, and like a truth or a member has no unit."""

Stage = tuple[Callable[..., Any], tuple[Fraction | None, ...] | None]
"""An entry's exact form, and the factor that converts each operand, if any needs it."""


def known(value: Value, unit: Unit) -> Known:
    if isinstance(value, str | bool):
        return value, None
    return (days_of(value), None) if isinstance(value, datetime) else (value, unit)


@cache
def factor_between(found: Unit | None, wanted: Unit | None) -> Fraction | None:
    """None where there is nothing to convert."""
    if found == wanted:
        return None
    if found is None or wanted is None:
        raise Undefined("a number stands with a date or a truth", "type-mismatch")
    try:
        return magnitude_in(quantity(Fraction(1), found), wanted)
    except DimensionalityError as error:
        raise Undefined(f"{error.units1:C} does not convert to {error.units2:C}", "unit-mismatch") from None


@cache
def plan(names: tuple[str, ...], found: Units, exponent: Fraction) -> tuple[tuple[Stage, ...], Unit | None]:
    """How to apply a run of entries to operands in these units, and the unit of the answer."""
    stages: list[Stage] = []
    taken = len(found) - len(names) + 1
    operands, unit = found[:taken], None
    for place, name in enumerate(names):
        operands = (unit, found[taken + place - 1]) if place else operands
        rule = OPERATIONS[name].units
        wanted, unit = units_for(rule, operands, exponent)
        if rule in ("product", "quotient"):
            left, right = (quantity(Fraction(1), each or ONE) for each in operands)
            unit = unit_of(left * right if rule == "product" else left / right)
        factors = tuple(map(factor_between, operands, wanted))
        stages.append((OPERATIONS[name].exact, factors if any(factors) else None))
    return tuple(stages), unit


def carry_out(stages: Sequence[Stage], values: Sequence[Any]) -> tuple[Any, bool]:
    """The answer's magnitude, and whether it is exact."""
    taken = len(values) - len(stages) + 1
    operands, answer, is_exact = values[:taken], None, True
    for exact, factors in stages:
        if answer is not None:
            operands = (answer, values[taken])
            taken += 1
        if factors:
            operands = [within_limits(n * factor) if factor else n for n, factor in zip(operands, factors, strict=True)]
        try:
            answer = exact(*operands)
        except OverflowError:
            raise Undefined(TOO_LARGE, "limit") from None
        if type(answer) is float:
            answer, is_exact = _as_fraction(answer), False
        if type(answer) is not bool:
            within_limits(answer)
    return answer, is_exact


def _as_fraction(inexact: float) -> Fraction:
    if not abs(inexact) < 1e300:
        raise Undefined(TOO_LARGE, "limit")
    return Fraction(inexact)


def reduce(function: str, members: Sequence[str], terms: Sequence[Known], unit: Unit | None) -> tuple[Known, bool]:
    """The answer, and whether it is exact. `unit` serves where there are no terms to take it from."""
    reduction = REDUCTIONS[function]
    if len(terms) < reduction.fewest:
        raise Undefined(reduction.too_few(function, len(terms)))
    unit = terms[0][1] if terms else unit
    answer = reduction.exact([term if own is unit else term * (factor_between(own, unit) or 1) for term, own in terms])
    is_exact = not isinstance(answer, float)
    match reduction.gives:
        case "same":
            return (answer if is_exact else _as_fraction(answer), unit), is_exact
        case "number":
            return (Fraction(answer), ONE), is_exact
        case "member":
            return (members[answer], None), True
        case _:
            assert_never(reduction.gives)
