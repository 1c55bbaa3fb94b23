"""Sums that are the same to the last bit, in whatever order an engine's threads take the rows."""

import math
from collections.abc import Sequence
from fractions import Fraction

from sqlglot import exp

from . import trees as sql
from .scaled import Scaled
from .subexpressions import Subexpressions
from .trees import Sql

_BITS = 61

Limbs = list[tuple[Sql, Fraction]]
"""Whole numbers, each with its weight. Adding whole numbers is exact, and so does not depend on the order."""


def limbs_of(number: Scaled, largest: float, steps: Subexpressions) -> Limbs:
    """`largest` matters only for a double, which is kept to 122 binary places below that."""
    if number.bound is not None:
        return [(number.sql, number.scale)]
    shift = min(_BITS - math.frexp(largest)[1], 900)
    shifted = steps.name(sql.apply(exp.Mul, number.sql, sql.literal(2.0**shift)))
    high = steps.name(sql.call(exp.Round, shifted))
    low = sql.call(exp.Round, sql.apply(exp.Mul, sql.apply(exp.Sub, shifted, high), sql.literal(2.0**_BITS)))
    weight = Fraction(2) ** -shift
    return [(sql.cast(high, "BIGINT"), weight), (sql.cast(low, "BIGINT"), weight / 2**_BITS)]


def total_of(limbs: Limbs, sums: Sequence[int | None]) -> Fraction:
    return sum((weight * int(each or 0) for (_, weight), each in zip(limbs, sums, strict=True)), Fraction(0))
