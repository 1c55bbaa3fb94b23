"""Arithmetic in SQL: on whole numbers, and so exact, wherever they are sure to fit in 64 bits; otherwise on doubles.

No operation here can raise in an engine. Each is NULL if an operand is, and callers pass NULL for what is undefined.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from sqlglot import exp

from ...compiler.operations.arithmetic import TIE
from ...immutable import immutable
from . import trees as sql
from .trees import Sql

LARGEST_WHOLE = 2**61
MAX_SCALE_BITS = 900
"""A scale that is squared again and again would fill the memory."""

ZERO, ONE = sql.literal(0), sql.literal(1)


@immutable
class Scaled:
    """The number `sql * scale`."""

    sql: Sql
    scale: Fraction = Fraction(1)
    bound: int | None = None
    """If `sql` is a whole number, the most that it can be either side of zero. A double has none, and scale 1."""


def constant(number: Fraction) -> Scaled:
    return Scaled(sql.literal(1 if number > 0 else -1), abs(number), 1) if number else Scaled(ZERO, bound=0)


def from_double(double: Sql, scale: Fraction, largest: float, decimals: int | None) -> Scaled:
    """A column of doubles, none of which has more than `decimals` digits after the point."""
    if decimals is None:
        return Scaled(as_double(Scaled(double, scale)))
    whole = sql.cast(shifted(double, decimals), "BIGINT")
    return Scaled(whole, scale / 10**decimals, math.ceil(largest * 10**decimals))


def shifted(double: Sql, decimals: int) -> Sql:
    return sql.call(exp.Round, sql.apply(exp.Mul, double, sql.literal(10.0**decimals)))


def as_double(number: Scaled) -> Sql:
    if isinstance(number.sql, exp.Null):
        return number.sql
    double = number.sql if number.bound is None else sql.cast(number.sql, "DOUBLE")
    above, below = number.scale.as_integer_ratio()
    if max(above, below) > 2**53:
        return sql.apply(exp.Mul, double, sql.literal(float(min(number.scale, Fraction(10**308)))))
    # 3 / 10 is the double nearest to 0.3, while 3 * 0.1 is not.
    double = double if above == 1 else sql.apply(exp.Mul, double, sql.literal(float(above)))
    return double if below == 1 else sql.apply(exp.Div, double, sql.literal(float(below)))


def aligned(numbers: Sequence[Scaled]) -> list[Scaled]:
    """The same numbers with one scale."""
    scales = [number.scale for number in numbers if number.bound] or [Fraction(1)]
    common = Fraction(math.gcd(*(each.numerator for each in scales)), math.lcm(*(each.denominator for each in scales)))
    if all(each.bound is not None and each.bound * each.scale / common <= LARGEST_WHOLE for each in numbers):
        return [_rescaled(number, common) for number in numbers]
    return [Scaled(as_double(number)) for number in numbers]


def _rescaled(number: Scaled, scale: Fraction) -> Scaled:
    factor = int(number.scale / scale) if number.bound else 1
    return Scaled(_times(number.sql, sql.literal(factor)), scale, (number.bound or 0) * factor)


def _times(left: Sql, right: Sql) -> Sql:
    return right if left == ONE else left if right == ONE else sql.apply(exp.Mul, _wide(left), right)


def _wide(whole: Sql) -> Sql:
    """An engine would add or multiply small literals in 32 bits."""
    return sql.cast(whole, "BIGINT")


def widest(numbers: Sequence[Scaled], value: Sql) -> Scaled:
    """`value`, which is one or another of these aligned numbers."""
    bound = None if numbers[0].bound is None else max(number.bound or 0 for number in numbers)
    return Scaled(value, numbers[0].scale, bound)


def negative(number: Scaled) -> Scaled:
    return replace(number, sql=exp.Paren(this=exp.Neg(this=number.sql.copy())))


def add(left: Scaled, right: Scaled) -> Scaled:
    left, right = aligned([left, right])
    if left.bound is not None and right.bound is not None:
        return Scaled(sql.apply(exp.Add, _wide(left.sql), right.sql), left.scale, left.bound + right.bound)
    total = sql.apply(exp.Add, left.sql, right.sql)
    noise = sql.apply(exp.Mul, sql.call(exp.Abs, left.sql), sql.literal(TIE))
    return Scaled(sql.choose(sql.apply(exp.LT, sql.call(exp.Abs, total), noise), sql.literal(0.0), total))


def multiply(left: Scaled, right: Scaled) -> Scaled:
    if left.bound is not None and right.bound is not None and left.bound * right.bound <= LARGEST_WHOLE:
        scale = left.scale * right.scale
        if max(scale.as_integer_ratio()).bit_length() <= MAX_SCALE_BITS:
            return Scaled(_times(left.sql, right.sql), scale, left.bound * right.bound)
    return Scaled(sql.apply(exp.Mul, as_double(left), as_double(right)))


def divide(left: Scaled, right: Scaled) -> Scaled:
    """NULL where `right` is zero."""
    divisor = right.sql if right.sql == ONE else exp.Nullif(this=right.sql.copy(), expression=ZERO.copy())
    if right.bound == 1:  # 1 and -1 are their own inverses
        return multiply(left, Scaled(divisor, 1 / right.scale, 1))
    return Scaled(sql.apply(exp.Div, as_double(left), as_double(replace(right, sql=divisor))))


def compare(operator: type[exp.Binary], left: Scaled, right: Scaled) -> Sql:
    first, second = aligned([left, right])
    if first.bound is not None:
        return sql.apply(operator, first.sql, second.sql)
    return sql.apply(operator, add(first, negative(second)).sql, ZERO)


def to_multiple(function: str, number: Scaled, step: Scaled) -> Scaled:
    """`round_down`, `round_up` or `round` of aligned whole numbers, where the step is above zero or NULL."""
    if function == "round_up":
        return negative(to_multiple("round_down", negative(number), step))
    whole = _wide(number.sql)
    rest = sql.apply(exp.Mod, whole, step.sql)  # has the sign of the number
    if function == "round_down":
        rounded = sql.apply(exp.Sub, whole, sql.apply(exp.Mod, sql.apply(exp.Add, rest, step.sql), step.sql))
    else:
        is_past_half = sql.apply(exp.GTE, sql.apply(exp.Mul, sql.call(exp.Abs, rest), sql.literal(2)), step.sql)
        steps = sql.choose(is_past_half, _wide(sql.call(exp.Sign, rest)), ZERO)
        rounded = sql.apply(exp.Add, sql.apply(exp.Sub, whole, rest), _times(steps, step.sql))
    return Scaled(rounded, number.scale, (number.bound or 0) + (step.bound or 0))
