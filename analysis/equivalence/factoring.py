"""Splits a polynomial into factors, so that a proof can take the sign of each by itself.

It finds a factor that lacks one of the symbols, one that is repeated, and the two of a quadratic. Others, such as those
of a³ − b³, stay together: a proof may then fail, but none becomes wrong, since every split is an exact division.
"""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from .polynomials import ONE, ZERO, Poly, product_of, without

MAX_WORK = 20_000
"""Operations on terms. What is not split by then stays whole."""


def monic_factors(poly: Poly) -> list[tuple[Poly, int]]:
    """Each with its power. Their product is the polynomial, but for its leading coefficient."""
    return list(Counter(_Factoring().factors(poly)).items())


class _OutOfWork(Exception):
    pass


@dataclass
class _Factoring:
    work: int = MAX_WORK

    def factors(self, poly: Poly) -> Iterator[Poly]:
        common, rest = poly.common_monomial()
        yield from map(product_of, common)
        if rest.is_constant:
            return
        parts = None
        with suppress(_OutOfWork):
            divisor = next((each for each in self._divisors(rest) if not each.is_constant), None)
            parts = (divisor, self._quotient(rest, divisor)) if divisor else None
        if parts:
            yield from (factor for part in parts for factor in self.factors(part))
        else:
            yield rest.monic

    def _divisors(self, poly: Poly) -> Iterator[Poly]:
        """Each divides the polynomial and is of lower degree, but may be a mere number."""
        symbol = min(poly.symbols, key=lambda each: _degree(poly, each))
        yield self._content(poly, symbol)
        if _degree(poly, symbol) == 1:
            return
        yield from (self._content(poly, other) for other in poly.symbols if other != symbol)
        parts = poly.by_power_of(symbol)
        if max(parts) == 2:
            a, b, c = (parts.get(power, ZERO) for power in (2, 1, 0))
            if (root := self._square_root(self._product(b, b) - self._product(a, c).times(4))) is not None:
                yield self._primitive((a * product_of(symbol)).times(2) + b + root, symbol)
        else:
            slopes = (part.times(power) * product_of(*[symbol] * (power - 1)) for power, part in parts.items())
            yield self._gcd(poly, sum(slopes, ZERO))

    def _content(self, poly: Poly, symbol: int) -> Poly:
        """The greatest factor that lacks the symbol."""
        return reduce(self._gcd, sorted(poly.by_power_of(symbol).values(), key=len))

    def _primitive(self, poly: Poly, symbol: int) -> Poly:
        return self._quotient(poly, self._content(poly, symbol)).monic

    def _gcd(self, left: Poly, right: Poly) -> Poly:
        """Euclid's algorithm in one symbol, with the others in the coefficients."""
        if len(left) == 1 or len(right) == 1:
            return product_of(*Poly(left | right).common_monomial()[0])
        symbols = Poly(left | right).symbols
        symbol = min(symbols, key=lambda each: sorted((_degree(left, each), _degree(right, each))))
        content = self._gcd(self._content(left, symbol), self._content(right, symbol))
        left, right = self._primitive(left, symbol), self._primitive(right, symbol)
        while degree := _degree(right, symbol):
            highest = right.by_power_of(symbol)[degree]
            while left and (excess := _degree(left, symbol) - degree) >= 0:
                term = left.by_power_of(symbol)[degree + excess] * product_of(*[symbol] * excess)
                left = self._product(left, highest) - self._product(right, term)
            if not left:
                return content * right
            left, right = right, self._primitive(left, symbol)
        return content

    def _square_root(self, poly: Poly) -> Poly | None:
        """Term by term from the highest, as a number's is found digit by digit."""
        if not poly:
            return ZERO
        highest, size = max(poly)[::2], abs(poly.leading)
        coefficient = Fraction(math.isqrt(size.numerator), math.isqrt(size.denominator))
        root = Poly({highest: coefficient})
        left = poly - root * root
        while left:
            monomial = without(max(left), highest)
            if monomial is None or monomial >= highest:
                return None
            term = Poly({monomial: left.leading / coefficient / 2})
            left, root = left - self._product(root.times(2) + term, term), root + term
        return root

    def _product(self, left: Poly, right: Poly) -> Poly:
        self._spend(left, right)
        return left * right

    def _quotient(self, poly: Poly, divisor: Poly) -> Poly:
        if divisor == ONE:
            return poly
        self._spend(poly, divisor)
        (quotient,), remainder = poly.divided([divisor])
        assert not remainder
        return quotient

    def _spend(self, left: Poly, right: Poly) -> None:
        self.work -= len(left) * len(right)
        if self.work < 0:
            raise _OutOfWork


def _degree(poly: Poly, symbol: int) -> int:
    return max(monomial.count(symbol) for monomial in poly)
