"""Ratios of polynomials, with a limit on the work that one proof may take.

The limit counts operations, not seconds, so that every computer gives the same answer.
"""

from collections.abc import Hashable, Iterable
from fractions import Fraction

from ...immutable import immutable
from .factoring import monic_factors
from .polynomials import ONE, Poly, constant, product_of

MAX_TERMS_FACTORED = 24
MAX_DEGREE_FACTORED = 8
MAX_DEGREE = 1000
MAX_COEFFICIENT_BITS = 4096
FACTORING_COST = 200


class TooHard(Exception):
    """The proof has used up its work, or needs something that it cannot express."""


@immutable(slots=True)
class Ratio:
    numerator: Poly
    denominator: Poly
    """Never zero: a division first splits off the case in which it would be."""

    @property
    def constant(self) -> Fraction | None:
        if not (self.numerator.is_constant and self.denominator.is_constant):
            return None
        return self.numerator.leading / self.denominator.leading


class Algebra:
    def __init__(self, work: int) -> None:
        self.work = work
        self._symbols: dict[Hashable, Poly] = {}
        self._factors: dict[Poly, list[tuple[Poly, int]]] = {}

    def spend(self, work: int = 1) -> None:
        self.work -= work
        if self.work < 0:
            raise TooHard

    def symbol(self, key: Hashable) -> Poly:
        if key not in self._symbols:
            self._symbols[key] = product_of(-len(self._symbols))  # the first is the highest
        return self._symbols[key]

    def number(self, number: Fraction | int) -> Ratio:
        return self.whole(constant(number))

    def whole(self, poly: Poly) -> Ratio:
        return Ratio(poly, ONE)

    def product(self, left: Poly, right: Poly) -> Poly:
        if left is ONE or right is ONE:
            return right if left is ONE else left
        self.spend(len(left) * len(right))
        product = left * right
        bits = max(part.bit_length() for part in product.leading.as_integer_ratio())
        if bits > MAX_COEFFICIENT_BITS or max(map(len, product), default=0) > MAX_DEGREE:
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

    def factors(self, poly: Poly) -> tuple[Fraction, list[tuple[Poly, int]]]:
        """A constant, and monic factors with their powers. A large polynomial is left whole."""
        if poly.is_constant:
            return poly.leading, []
        if poly not in self._factors:
            common, rest = poly.common_monomial()
            self._factors[poly] = monic_factors(product_of(*common)) + self._factored(rest)
        return poly.leading, self._factors[poly]

    def _factored(self, poly: Poly) -> list[tuple[Poly, int]]:
        degree = max(map(len, poly))
        if degree <= 1 or degree > MAX_DEGREE_FACTORED or len(poly) > MAX_TERMS_FACTORED:
            return [(poly.monic, 1)] if degree else []
        self.spend(FACTORING_COST * len(poly))
        return monic_factors(poly)
