"""Operations on known values. Numbers are pint quantities, so every unit is checked once more here."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

from ...compiler.operations.arithmetic import Undefined, power, within_limits
from ...compiler.operations.builtins import BUILTINS, COMPARISONS
from ...units import DAY, ONE
from ...units.registry import magnitude_in, quantity, unit_of

Answer = tuple[Any, bool]
"""A value, and whether the operation was exact."""

_MICROSECONDS_A_DAY = 86_400_000_000


def combine(operator: str, left: Any, right: Any) -> Any:
    if isinstance(left, datetime):
        return _with_date(operator, left, right)
    if operator == "/" and not right.magnitude:
        raise Undefined("it divides by zero", "division-by-zero")
    if operator in "+-":
        right = quantity(magnitude_in(right, unit := unit_of(left)), unit)
        answer = left + right if operator == "+" else left - right
    else:
        answer = left * right if operator == "*" else left / right
    within_limits(answer.magnitude)
    return answer


def _with_date(operator: str, moment: datetime, other: Any) -> Any:
    if isinstance(other, datetime):
        return quantity(Fraction((moment - other) // timedelta(microseconds=1), _MICROSECONDS_A_DAY), DAY)
    try:
        shift = timedelta(microseconds=round(magnitude_in(other, DAY) * _MICROSECONDS_A_DAY))
        return moment + shift if operator == "+" else moment - shift
    except OverflowError:
        raise Undefined("the date is outside the years 1 to 9999") from None


def compare(operator: str, left: Any, right: Any) -> bool:
    if not isinstance(left, bool | datetime):
        left, right = left.magnitude, magnitude_in(right, unit_of(left))
    return COMPARISONS[operator](left, right)


def raise_to(base: Any, exponent: Any) -> Answer:
    times, unit = magnitude_in(exponent, ONE), unit_of(base)
    rooted = ONE if unit.is_dimensionless else unit.root(times.denominator) or ONE
    answer = power(within_limits(magnitude_in(base, rooted**times.denominator)), times)
    return quantity(within_limits(Fraction(answer)), rooted**times.numerator), not isinstance(answer, float)


def call(function: str, arguments: Sequence[Any]) -> Answer:
    builtin = BUILTINS[function]
    if isinstance(arguments[0], datetime):
        return builtin.compute(*arguments), True
    unit = ONE if builtin.units == "plain" else unit_of(arguments[0])
    answer_unit = unit
    if builtin.units == "root":
        answer_unit = ONE if unit.is_dimensionless else unit.root(2) or ONE
        unit = answer_unit**2
    answer = builtin.compute(*(within_limits(magnitude_in(argument, unit)) for argument in arguments))
    if isinstance(answer, float) and not abs(answer) < 1e300:
        raise Undefined("the answer is outside the limits of 1e-300 and 1e300", "limit")
    return quantity(within_limits(Fraction(answer)), answer_unit), not isinstance(answer, float)


def reduce(function: str, members: Sequence[str], values: Sequence[Any]) -> Any:
    """`sum`, `mean`, `min`, `max` or `largest` of at least one value."""
    if isinstance(values[0], datetime):
        return min(values) if function == "min" else max(values)
    unit = unit_of(values[0])
    numbers = [magnitude_in(value, unit) for value in values]
    if function == "largest":
        return members[numbers.index(max(numbers))]
    if function in ("min", "max"):
        return quantity(min(numbers) if function == "min" else max(numbers), unit)
    total = Fraction(0)
    for number in numbers:
        total = within_limits(total + number)
    return quantity(total / len(numbers) if function == "mean" else total, unit)
