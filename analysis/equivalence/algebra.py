"""Ratios of polynomials in sympy, with a limit on the work that one proof may take.

The limit counts operations, not seconds, so that every computer gives the same answer.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from sympy import QQ, Symbol
from sympy.polys.rings import PolyRing

Poly = Any
"""A sympy `PolyElement`: a mapping from monomials, as tuples of exponents, to coefficients."""

MAX_TERMS_FACTORED = 24
MAX_DEGREE_FACTORED = 8
MAX_COEFFICIENT_BITS = 4096
FACTORING_COST = 200


class TooHard(Exception):
    """The proof has used up its work, or needs something that it cannot express."""


class OutOfSymbols(TooHard):
    pass


@dataclass(frozen=True, slots=True)
class Ratio:
    numerator: Poly
    denominator: Poly
    """Never zero: a division first splits off the case in which it would be."""

    @property
    def constant(self) -> Fraction | None:
        if not (self.numerator.is_ground and self.denominator.is_ground):
            return None
        number = self.numerator.LC / self.denominator.LC
        return Fraction(int(number.numerator), int(number.denominator))


@cache
def _ring(size: int) -> Any:
    return PolyRing([Symbol(f"x{at}") for at in range(size)], QQ)


class Algebra:
    def __init__(self, size: int, work: int) -> None:
        self.ring, self.work = _ring(size), work
        self.one = self.ring.one
        self._symbols: dict[Hashable, Poly] = {}
        self._factors: dict[Poly, tuple[Any, list[tuple[Poly, int]]]] = {}

    def spend(self, work: int = 1) -> None:
        self.work -= work
        if self.work < 0:
            raise TooHard

    def symbol(self, key: Hashable) -> Poly:
        if key not in self._symbols:
            if len(self._symbols) == self.ring.ngens:
                raise OutOfSymbols
            self._symbols[key] = self.ring.gens[len(self._symbols)]
        return self._symbols[key]

    def number(self, number: Fraction | int) -> Ratio:
        return self.whole(self.ring(QQ(number.numerator, number.denominator)))

    def whole(self, poly: Poly) -> Ratio:
        return Ratio(poly, self.one)

    def product(self, left: Poly, right: Poly) -> Poly:
        if left is self.one or right is self.one:
            return right if left is self.one else left
        self.spend(len(left) * len(right) * (1 + self.ring.ngens // 64))
        product = left * right
        if max(int(product.LC.numerator).bit_length(), int(product.LC.denominator).bit_length()) > MAX_COEFFICIENT_BITS:
            raise TooHard
        return product

    def add(self, left: Ratio, right: Ratio) -> Ratio:
        if left.denominator == right.denominator:
            self.spend(len(right.numerator))
            return Ratio(left.numerator + right.numerator, left.denominator)
        numerator = self.product(left.numerator, right.denominator) + self.product(right.numerator, left.denominator)
        return Ratio(numerator, self.product(left.denominator, right.denominator))

    def subtract(self, left: Ratio, right: Ratio) -> Ratio:
        return self.add(left, Ratio(-right.numerator, right.denominator))

    def multiply(self, left: Ratio, right: Ratio) -> Ratio:
        return Ratio(self.product(left.numerator, right.numerator), self.product(left.denominator, right.denominator))

    def divide(self, left: Ratio, right: Ratio) -> Ratio:
        return self.multiply(left, Ratio(right.denominator, right.numerator))

    def total(self, terms: Iterable[Ratio]) -> Ratio:
        total = self.number(0)
        for term in terms:
            total = self.add(total, term)
        return total

    def common_symbols(self, poly: Poly) -> tuple[tuple[int, ...], Poly]:
        """The monomial that divides every term, and what is left."""
        common = tuple(map(min, zip(*poly, strict=True)))
        return common, poly.quo_term((common, QQ.one))

    def factors(self, poly: Poly) -> tuple[Any, list[tuple[Poly, int]]]:
        """A constant, and monic factors with their powers. A large polynomial is left whole."""
        if poly.is_ground:
            return poly.LC, []
        if poly not in self._factors:
            common, rest = self.common_symbols(poly)
            found = [(self.ring.gens[at], power) for at, power in enumerate(common) if power]
            self._factors[poly] = poly.LC, found + [(each.monic(), power) for each, power in self._factored(rest)]
        return self._factors[poly]

    def _factored(self, poly: Poly) -> list[tuple[Poly, int]]:
        degree = max(map(sum, poly))
        if degree <= 1 or degree > MAX_DEGREE_FACTORED or len(poly) > MAX_TERMS_FACTORED:
            return [(poly, 1)] * bool(degree)
        powers = zip(self.ring.symbols, zip(*poly, strict=True), strict=True)
        self.spend(FACTORING_COST * len(poly))
        # sympy factors in a dense form, whose cost grows with every symbol of the ring.
        narrow = PolyRing([symbol for symbol, column in powers if any(column)], QQ)
        return [(each.set_ring(self.ring), power) for each, power in poly.set_ring(narrow).factor_list()[1]]
