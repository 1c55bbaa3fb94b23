"""Exact arithmetic within limits. A float marks an answer that cannot be exact."""

import math
from fractions import Fraction

MAX_BITS = 200_000
MAX_EXPONENT = 10_000
LARGEST = 10**300


class Undefined(ArithmeticError):
    """An operation with no answer, or with one past the limits."""

    def __init__(self, reason: str, code: str = "undefined") -> None:
        super().__init__(reason)
        self.reason, self.code = reason, code


def within_limits(number: Fraction) -> Fraction:
    above, below = number.numerator.bit_length(), number.denominator.bit_length()
    if max(above, below) > MAX_BITS:
        raise Undefined("the exact answer has more than 60,000 digits", "limit")
    if abs(above - below) > 990 and number and not Fraction(1, LARGEST) <= abs(number) <= LARGEST:
        raise Undefined("the answer is outside the limits of 1e-300 and 1e300", "limit")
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
        raise Undefined("the answer is outside the limits of 1e-300 and 1e300", "limit")
    if exponent.denominator > 1:
        rooted = root(base, exponent.denominator) if exponent.denominator <= 12 or base < 0 else 0.0
        if not isinstance(rooted, Fraction):
            return float(base) ** float(exponent)
        base = rooted
    if max(base.numerator.bit_length(), base.denominator.bit_length()) * abs(exponent.numerator) > MAX_BITS:
        raise Undefined("the exact answer has more than 60,000 digits", "limit")
    return base**exponent.numerator
