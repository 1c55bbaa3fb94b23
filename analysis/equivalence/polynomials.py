"""Polynomials with exact coefficients, in any number of symbols."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product

Monomial = tuple[int, ...]
"""The numbers of its symbols from the highest down, each as often as its power: x₃²x₁ is (3, 3, 1).

As tuples compare, so do monomials in lexicographic order, which is an order in which long division ends.
"""


class Poly(dict[Monomial, Fraction]):
    """Each monomial with its coefficient, which is not zero. It is never changed once made, and so can be a key."""

    __slots__ = ("_hash",)

    def __hash__(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        if not hasattr(self, "_hash"):
            self._hash = hash(frozenset(self.items()))
        return self._hash

    def __add__(self, other: "Poly") -> "Poly":
        return _collected(other.items(), self)

    def __neg__(self) -> "Poly":
        return Poly({monomial: -each for monomial, each in self.items()})

    def __sub__(self, other: "Poly") -> "Poly":
        return self + -other

    def __mul__(self, other: "Poly") -> "Poly":
        pairs = product(self.items(), other.items())
        return _collected(((tuple(sorted(left + right, reverse=True)), a * b) for (left, a), (right, b) in pairs), ZERO)

    def times(self, number: Fraction | int) -> "Poly":
        return Poly({monomial: each * number for monomial, each in self.items()}) if number else ZERO

    @property
    def is_constant(self) -> bool:
        return not any(self)

    @property
    def leading(self) -> Fraction:
        """The coefficient of the highest monomial."""
        return self[max(self)] if self else Fraction(0)

    @property
    def monic(self) -> "Poly":
        return self.times(1 / self.leading)

    @property
    def symbols(self) -> list[int]:
        return sorted({symbol for monomial in self for symbol in monomial}, reverse=True)

    def by_power_of(self, symbol: int) -> dict[int, "Poly"]:
        """What multiplies each power of the symbol."""
        parts: dict[int, dict[Monomial, Fraction]] = {}
        for monomial, coefficient in self.items():
            rest = tuple(each for each in monomial if each != symbol)
            parts.setdefault(len(monomial) - len(rest), {})[rest] = coefficient
        return {power: Poly(part) for power, part in parts.items()}

    def common_monomial(self) -> tuple[Monomial, "Poly"]:
        """The monomial that divides every term, and what is left."""
        common = tuple(symbol for symbol in self.symbols for _ in range(min(each.count(symbol) for each in self)))
        return common, Poly({without(monomial, common) or (): each for monomial, each in self.items()})

    def divided(self, divisors: Sequence["Poly"]) -> tuple[list["Poly"], "Poly"]:
        """Long division: a quotient for each divisor, and the remainder."""
        quotients: list[dict[Monomial, Fraction]] = [{} for _ in divisors]
        usable = [(each, max(each), quotient) for each, quotient in zip(divisors, quotients, strict=True) if each]
        left, remainder = dict(self), {}
        while left:
            highest = max(left)
            for divisor, its_highest, quotient in usable:
                if (monomial := without(highest, its_highest)) is not None:
                    quotient[monomial] = left[highest] / divisor[its_highest]
                    left = _collected((divisor * Poly({monomial: -quotient[monomial]})).items(), left)
                    break
            else:
                remainder[highest] = left.pop(highest)
        return [Poly(each) for each in quotients], Poly(remainder)


def constant(number: Fraction | int) -> Poly:
    return Poly({(): Fraction(number)} if number else {})


def product_of(*symbols: int) -> Poly:
    return Poly({tuple(sorted(symbols, reverse=True)): Fraction(1)})


def without(monomial: Monomial, divisor: Monomial) -> Monomial | None:
    """None unless it divides."""
    left = list(monomial)
    for symbol in divisor:
        if symbol not in left:
            return None
        left.remove(symbol)
    return tuple(left)


def _collected(terms: Iterable[tuple[Monomial, Fraction]], start: dict[Monomial, Fraction]) -> Poly:
    total = Poly(start)
    for monomial, coefficient in terms:
        if monomial not in total:
            total[monomial] = coefficient
        elif summed := total[monomial] + coefficient:
            total[monomial] = summed
        else:
            del total[monomial]
    return total


ZERO, ONE = constant(0), constant(1)
