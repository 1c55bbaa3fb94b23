"""Exact arithmetic within limits. A float marks an answer that cannot be exact."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

MAX_BITS = 200_000
MAX_EXPONENT = 10_000
LARGEST = 10**300
TOO_LARGE = "the answer is outside the limits of 1e-300 and 1e300"
TIE = 1e-12
"""Outside exact arithmetic, numbers this close for their size count as equal: 0.1 + 0.2 is not above 0.3."""

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


class Undefined(ArithmeticError):
    """An operation with no answer, or with one past the limits."""

    def __init__(self, reason: str, code: str = "undefined") -> None:
        super().__init__(reason)
        self.reason, self.code = reason, code


def demand(holds: bool, reason: str) -> None:
    if not holds:
        raise Undefined(reason)


def within_limits(number: Fraction) -> Fraction:
    numerator, denominator = number.as_integer_ratio()
    above, below = numerator.bit_length(), denominator.bit_length()
    if above > MAX_BITS or below > MAX_BITS:
        raise Undefined("the exact answer has more than 60,000 digits", "limit")
    if abs(above - below) > 990 and number and not Fraction(1, LARGEST) <= abs(number) <= LARGEST:
        raise Undefined(TOO_LARGE, "limit")
    return number


def root(number: Fraction, degree: int) -> Fraction | float:
    if number < 0:
        raise Undefined("a negative number has no root")
    if degree == 2:
        guess = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
        return guess if guess**2 == number else math.sqrt(number)
    inexact = float(number) ** (1 / degree)
    guess = Fraction(inexact).limit_denominator(10**6)
    return guess if degree <= 12 and guess**degree == number else inexact


def power(base: Fraction, exponent: Fraction) -> Fraction | float:
    if abs(exponent) > MAX_EXPONENT:
        raise Undefined(f"an exponent is limited to ±{MAX_EXPONENT:,}", "limit")
    if not base and exponent < 0:
        raise Undefined("it divides by zero", "division-by-zero")
    if base and abs(exponent * math.log10(abs(base))) > 300:
        raise Undefined(TOO_LARGE, "limit")
    if exponent.denominator > 1:
        rooted = root(base, exponent.denominator) if exponent.denominator <= 12 or base < 0 else 0.0
        if not isinstance(rooted, Fraction):
            return float(base) ** float(exponent)
        base = rooted
    if max(base.numerator.bit_length(), base.denominator.bit_length()) * abs(exponent.numerator) > MAX_BITS:
        raise Undefined("the exact answer has more than 60,000 digits", "limit")
    return base**exponent.numerator


def divide(above: Fraction, below: Fraction) -> Fraction:
    if not below:
        raise Undefined("it divides by zero", "division-by-zero")
    return above / below


def exp(number: Fraction) -> Fraction | float:
    if abs(number) > 690:
        raise Undefined(TOO_LARGE, "limit")
    return math.exp(number) if number else Fraction(1)


def ln(number: Fraction) -> Fraction | float:
    demand(number > 0, "only a number above zero has a logarithm")
    return math.log(number) if number != 1 else Fraction(0)


def log10(number: Fraction) -> Fraction | float:
    demand(number > 0, "only a number above zero has a logarithm")
    whole = round(inexact := math.log10(number))
    return Fraction(whole) if Fraction(10) ** whole == number else inexact


def to_step(whole: Callable[[Fraction], int]) -> Callable[[Fraction, Fraction], Fraction]:
    """Rounding to a multiple of a step, from a way of rounding to a whole number."""

    def rounded(number: Fraction, step: Fraction) -> Fraction:
        demand(step > 0, "the step to round to is not above zero")
        return whole(number / step) * step

    return rounded


def nearest(number: Fraction) -> int:
    """Halves go away from zero."""
    return math.floor(abs(number) + Fraction(1, 2)) * (1 if number >= 0 else -1)


def total(numbers: Sequence[Fraction]) -> Fraction:
    """Added in pairs. One by one, every addition would have the denominators of all the terms before it."""
    while len(numbers) > 1:
        pairs = [within_limits(a + b) for a, b in zip(numbers[::2], numbers[1::2], strict=False)]
        numbers = [*pairs, *numbers[2 * len(pairs) :]]
    return numbers[0] if numbers else Fraction(0)


def sample_sd(numbers: Sequence[Fraction]) -> Fraction | float:
    size = len(numbers)
    squares = total([number * number for number in numbers]) - total(numbers) ** 2 / size
    return root(within_limits(squares / (size - 1)), 2)
