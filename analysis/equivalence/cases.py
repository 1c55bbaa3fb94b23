"""Case analysis: what one case assumes about options, booleans and signs, and what follows from that."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...immutable import immutable
from .algebra import Algebra, Ratio
from .polynomials import ONE, Monomial, Poly, product_of

Assumptions = Mapping[Hashable, frozenset[Any]]
"""For each question that has been asked, the answers that are still possible."""
Inequality = tuple[Poly, bool]
"""The polynomial is at least zero or, if true, above zero."""

SIGNS = frozenset((-1, 0, 1))
TRUTHS = frozenset((False, True))
SIGNS_OF = {"<": {-1}, "<=": {-1, 0}, "=": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


class Split(Exception):
    """The case must be divided, because a question has more than one answer in it."""

    def __init__(self, question: Hashable, *answers: frozenset[Any]) -> None:
        super().__init__()
        self.question, self.answers = question, answers


@immutable(slots=True)
class _Sign:
    of: Poly


@dataclass
class CommonFacts:
    """What holds in every case of one proof."""

    algebra: Algebra
    limits: dict[Poly, list[Inequality]] = field(default_factory=dict)
    """The range of each symbol that has one."""
    signs: dict[Hashable, frozenset[int]] = field(default_factory=dict)


@dataclass
class Case:
    known: CommonFacts
    assumed: Assumptions
    zeros: list[Poly] = field(default_factory=list)
    """Polynomials that are zero by definition, as a root's square less its argument is."""

    def ask(self, question: Hashable, possible: frozenset[Any], wanted: Iterable[Any]) -> bool:
        possible &= self.assumed.get(question, possible)
        yes = possible.intersection(wanted)
        if yes and yes != possible:
            raise Split(question, yes, possible - yes)
        return bool(yes)

    def is_true(self, question: Hashable) -> bool:
        return self.ask(question, TRUTHS, [True])

    def compare(self, number: Ratio, operator: str) -> bool:
        """Compares the number with zero, splitting the case if it could go either way."""
        algebra, wanted = self.known.algebra, SIGNS_OF[operator]
        top, factors = algebra.factors(number.numerator)
        bottom, divisors = algebra.factors(number.denominator)
        sign = _sign(top * bottom)
        asked = [(poly, power, SIGNS) for poly, power in factors] + [(p, n, SIGNS - {0}) for p, n in divisors]
        unsettled = []
        for poly, power, allowed in asked if sign else ():
            possible = self._signs(poly) & allowed
            if len(outcomes := {each**power for each in possible}) == 1:
                sign *= outcomes.pop()
            else:
                unsettled.append((poly, power, possible))
        if sign and len(unsettled) == 1:
            poly, power, possible = unsettled[0]
            return self.ask(_Sign(poly), possible, (each for each in SIGNS if sign * each**power in wanted))
        if not sign or any(self.ask(_Sign(poly), possible, [0]) for poly, _, possible in unsettled):
            return 0 in wanted
        for poly, power, possible in unsettled if (1 in wanted) != (-1 in wanted) else ():
            sign *= (-1) ** power if self.ask(_Sign(poly), possible, [-1]) else 1
        return sign in wanted

    def is_surely_zero(self, poly: Poly) -> bool:
        """Never splits the case."""
        if not poly or not self._reduced(poly):
            return True
        return any(self._signs(factor) == {0} for factor, _ in self.known.algebra.factors(poly)[1])

    def _facts(self) -> list[tuple[Poly, frozenset[int]]]:
        return [(question.of, signs) for question, signs in self.assumed.items() if isinstance(question, _Sign)]

    def _reduced(self, poly: Poly) -> Poly:
        zeros = [*self.zeros, *(each for each, signs in self._facts() if signs == {0})]
        self.known.algebra.spend(len(poly) * sum(map(len, zeros)))
        return poly.divided(zeros)[1] if zeros else poly

    def _signs(self, poly: Poly) -> frozenset[int]:
        """The signs that the polynomial can still have."""
        possible = self.assumed.get(_Sign(poly), SIGNS)
        if len(possible) == 1:
            return possible
        if (reduced := self._reduced(poly)).is_constant:
            return frozenset([_sign(reduced.leading)])
        facts = tuple(_relevant_facts(poly, self._facts()))
        if (poly, facts) not in self.known.signs:
            known = [each for fact in facts for each in _inequalities(*fact)]
            monomials = dict.fromkeys(term for each in (poly, *(fact for fact, _ in facts)) for term in each)
            known += [each for monomial in monomials for each in self._limits(monomial)]
            self.known.signs[poly, facts] = frozenset(
                sign for sign in SIGNS if _is_feasible([*known, *_inequalities(poly, {sign})], self.known.algebra)
            )
        return possible & self.known.signs[poly, facts]

    def _limits(self, monomial: Monomial) -> Iterator[Inequality]:
        """A symbol's range, or what the ranges of a product's symbols say about it."""
        limits, term = self.known.limits, product_of(*monomial)
        symbols = [(product_of(symbol), power) for symbol, power in Counter(monomial).items()]
        if len(monomial) <= 1:
            yield from limits.get(term, ())
            return

        def is_ruled_out(symbol: Poly, opposite: Inequality) -> bool:
            return not _is_feasible([*limits.get(symbol, ()), opposite], self.known.algebra)

        if all(is_ruled_out(symbol, (-symbol, True)) or not power % 2 for symbol, power in symbols):
            yield term, all(is_ruled_out(symbol, (-symbol, False)) for symbol, _ in symbols)
        if all(is_ruled_out(each, (-each, True)) and is_ruled_out(each, (each - ONE, True)) for each, _ in symbols):
            yield ONE - term, False


def counter_case(known: CommonFacts, assumed: Assumptions, holds: Callable[[Case], bool]) -> Assumptions | None:
    """Divides into cases until `holds` can answer in each. Gives the first in which it is not shown."""
    pending = [assumed]
    while pending:
        case = pending.pop()
        known.algebra.spend(len(case) + 1)
        try:
            if not holds(Case(known, case)):
                return case
        except Split as split:
            pending += [{**case, split.question: answers} for answers in split.answers]
    return None


def _sign(number: Any) -> int:
    return 1 if number > 0 else -1 if number < 0 else 0


def _inequalities(poly: Poly, signs: Iterable[int]) -> list[Inequality]:
    return [(poly.times(sign), 0 not in signs) for sign in (1, -1) if -sign not in signs]


def _relevant_facts(poly: Poly, facts: list[tuple[Poly, frozenset[int]]]) -> list[tuple[Poly, frozenset[int]]]:
    monomials, found = set(poly) - {()}, []
    while linked := [fact for fact in facts if fact not in found and monomials.intersection(fact[0])]:
        found += linked
        monomials |= {monomial for each, _ in linked for monomial in each if monomial}
    return found


def _is_feasible(inequalities: list[Inequality], algebra: Algebra) -> bool:
    """Fourier-Motzkin elimination, with each monomial as a free unknown. A no is certain; a yes is not."""
    while True:
        if any(poly.is_constant and (poly.leading < 0 or (is_strict and not poly)) for poly, is_strict in inequalities):
            return False
        inequalities = list(dict.fromkeys(each for each in inequalities if not each[0].is_constant))
        if not inequalities:
            return True
        unknown = max(inequalities[0][0])
        sides: dict[int, list[Inequality]] = {-1: [], 0: [], 1: []}
        for poly, is_strict in inequalities:
            weight = poly.get(unknown)
            sides[_sign(weight or 0)].append((poly.times(1 / abs(weight)) if weight else poly, is_strict))
        algebra.spend(len(inequalities) + 2 * len(sides[1]) * len(sides[-1]))
        inequalities = sides[0] + [(low + high, a or b) for low, a in sides[1] for high, b in sides[-1]]
