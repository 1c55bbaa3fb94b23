"""Which slips explain a claim that differs: the plainest that fit, where a match is unlikely to be chance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from math import prod

from ...compiler.graph import Equation, Reading
from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.scenario import Value
from ...runtime.trace import Step, Unknown
from .formula_slips import slips_in_equation, slips_in_reading
from .reading import Claim
from .search import Search, steps_behind
from .slips import Rarity, Slip, with_slips
from .value_slips import PREFIXES, rounding, slips_in_values, times

MAX_CHANCE = Fraction(1, 10)
MAX_CHANCE_OF_SEVERAL = Fraction(1, 100)
"""For slips that are together far-fetched: there are so many such combinations."""
MAX_CAUSES = 3
MAX_SLIPS_TOGETHER = 3
MAX_RARITY = 6
"""Of slips made together: three plain ones, or two rare ones."""
MAX_COMBINED = 40
"""So many slips are combined with each other, and of each rarity so many combinations are computed."""


@immutable(eq=False)
class Cause:
    """One slip, or several made together, in the order of the calculation."""

    slips: tuple[Slip, ...]

    @property
    def kind(self) -> str:
        return "several" if self.slips[1:] else self.slips[0].kind

    @property
    def name(self) -> str:
        return self.slips[0].name

    @property
    def told(self) -> str:
        return " and ".join(slip.told for slip in self.slips)


def agrees(
    claim: Claim, computed: Value | Unknown, tolerance: Fraction = Fraction(0), slack: Fraction = Fraction(0)
) -> bool:
    """`slack` is how far off `computed` may be, where it rests on values that a report has rounded."""
    if not (isinstance(claim.value, Fraction) and isinstance(computed, Fraction)):
        return claim.value == computed
    gap, width = abs(claim.value - computed), claim.last_digit + slack
    # No rounding turns 50 stoves into 51.
    return gap <= tolerance * abs(computed) or (gap < width if claim.is_whole_count else gap <= width)


def upsets_none(trial: Evaluator, holding: Sequence[Claim], search: Search) -> bool:
    for claim in holding:
        if not agrees(claim, claim.computed_by(trial), search.tolerance):
            search.count(trial)
            return False
    return True


def causes_of(
    claim: Claim, start: Evaluator, holding: Sequence[Claim], search: Search, slack: Fraction, most: int
) -> list[Cause]:
    """Each, made in `start`, gives the claim to its last digit and leaves the claims in `holding` as they are.

    `most` is the highest rarity to try.
    """
    claimed, computed = claim.value, claim.computed_by(start)
    if not (isinstance(claimed, Fraction) and isinstance(computed, Fraction)) or claimed == computed:
        return []
    if abs(claimed) < 10 * claim.last_digit and not claim.is_whole_count:  # too many slips would match one digit
        return []
    for factor in () if claim.unit.is_count else PREFIXES:
        if agrees(claim, computed * factor):
            return [Cause((_wrong_prefix(claim, factor, start),))]
    if search.is_spent:
        return []
    return _Trials(claim, claimed, computed, slack, start, holding, search).plainest(most)


def _wrong_prefix(claim: Claim, factor: Fraction, start: Evaluator) -> Slip:
    told = f"the claim is {times(factor)}, as from a wrong unit prefix in it or behind it"
    values = {place: value * factor for place, value in claim.values_in(start).items() if isinstance(value, Fraction)}
    return Slip("prefix", claim.name, told, Rarity.USUAL, (claim.node.name,), values=values)


def _slips_behind(claim: Claim, start: Evaluator, holding: Sequence[Claim]) -> Iterator[Slip]:
    """From the inputs on. A slip is made for every member and period, as a copied formula would be."""
    behind = steps_behind(claim.places, start)
    by_name: dict[str, dict[Place, Step]] = {}
    for place, step in behind.items():
        by_name.setdefault(place[1].name, {})[place] = step
    for name in (name for name in start.graph.order if name in by_name):
        node, steps = start.graph.nodes[name], by_name[name]
        if isinstance(node, Equation):
            yield from slips_in_equation(node, steps, start)
        elif isinstance(node, Reading):
            yield from slips_in_reading(node, steps)
        yield from slips_in_values(name, steps, start)
        for other in holding:
            is_behind = other.node is node and not other.is_total and any(place in steps for place in other.places)
            if is_behind and other.computed_by(start) != other.value:
                yield rounding(other)


@dataclass
class _Trials:
    claim: Claim
    claimed: Fraction
    computed: Fraction
    slack: Fraction
    start: Evaluator
    holding: Sequence[Claim]
    search: Search
    alone: dict[Slip, float] = field(default_factory=dict)
    """By how much each slip moves the value."""
    near_misses: set[float] = field(default_factory=set)

    def plainest(self, most: int) -> list[Cause]:
        slips = list(_slips_behind(self.claim, self.start, self.holding))
        order = {slip: at for at, slip in enumerate(slips)}
        for rarity in range(Rarity.USUAL, most + 1):
            # Of slips that give the same, those nearest the claim are named first.
            matches = self._tried([(slip,) for slip in reversed(slips) if slip.rarity == rarity])
            matches = matches or self._tried(self._combinations(rarity, order))
            if matches:
                causes: dict[frozenset[str], Cause] = {}
                for cause in () if self._is_chance(matches, rarity) else matches:
                    causes.setdefault(frozenset(slip.told for slip in cause.slips), cause)
                return list(causes.values())[:MAX_CAUSES]
        return []

    def _is_chance(self, matches: Mapping[Cause, Fraction], rarity: int) -> bool:
        """Were the outcomes near the claim scattered at random, how often would one fall within its last digit?

        Only one of several different matches can be the cause, so the others count among the outcomes.
        """
        rivals, limit = len(self.near_misses) + len(set(matches.values())) - 1, MAX_CHANCE
        if rarity > Rarity.RARE and any(cause.slips[1:] for cause in matches):
            rivals, limit = rivals + 1, MAX_CHANCE_OF_SEVERAL
        return rivals * (self.claim.last_digit + self.slack) / abs(self.claimed - self.computed) > limit

    def _tried(self, candidates: Sequence[tuple[Slip, ...]]) -> dict[Cause, Fraction]:
        matches = {}
        for slips in candidates:
            if self.search.is_spent:
                break
            trial = with_slips(slips, self.start)
            if not upsets_none(trial, self.holding, self.search):
                continue
            outcome = self.search.outcome(self.claim, trial)
            if not isinstance(outcome, Fraction) or outcome == self.computed:
                continue
            if agrees(self.claim, outcome, slack=self.slack):
                matches[Cause(slips)] = outcome
            elif not slips[1:]:
                self.alone[slips[0]] = float(outcome - self.computed)
                self._count_if_near(float(outcome))
        return matches

    def _count_if_near(self, outcome: float) -> None:
        if abs(outcome - self.claimed) < abs(self.claimed - self.computed):
            self.near_misses.add(float(f"{outcome:.12g}"))

    def _combinations(self, rarity: int, order: Mapping[Slip, int]) -> list[tuple[Slip, ...]]:
        """Those worth computing. Slips mostly add or multiply, so their single effects foretell their joint one."""
        usable = [slip for slip in self.alone if slip.kind not in ("prefix", "inverted")][:MAX_COMBINED]
        computed, claimed, width = float(self.computed), float(self.claimed), float(self.claim.last_digit + self.slack)
        likely: list[tuple[float, tuple[Slip, ...]]] = []
        for size in range(2, MAX_SLIPS_TOGETHER + 1):
            pool = sorted((slip for slip in usable if slip.rarity <= rarity - (size - 1)), key=order.__getitem__)
            for slips in (each for each in combinations(pool, size) if sum(slip.rarity for slip in each) == rarity):
                if any(one.clashes_with(other) for one, other in combinations(slips, 2)):
                    continue
                added = computed + sum(self.alone[slip] for slip in slips)
                multiplied = computed * prod(1 + self.alone[slip] / computed for slip in slips) if computed else added
                distance = min(abs(added - claimed), abs(multiplied - claimed))
                if distance > width:
                    self._count_if_near(multiplied)
                if distance <= width + abs(added - multiplied):
                    likely.append((distance, slips))
        return [slips for _, slips in sorted(likely, key=lambda each: each[0])[:MAX_COMBINED]]
