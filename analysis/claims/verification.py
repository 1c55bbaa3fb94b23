"""Compares each claim with the recomputation, and follows those that differ back to the earliest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...runtime.evaluation.evaluator import Evaluator
from ...runtime.run import Run
from ...runtime.scenario import Value
from ...runtime.trace import Unknown, upstream, upstream_in_periods
from .causes import agrees, causes_of
from .reading import Claim, Place, read_claims
from .search import Search
from .slips import Slip

MAX_TRIED_ALONE = 5


@dataclass(frozen=True, eq=False)
class Comparison:
    claim: Claim
    computed: Value
    holds: bool
    follows_from: tuple[Claim, ...] = ()
    """Earlier claims that differ, and give this one when they are put in."""
    causes: tuple[Slip, ...] = ()
    is_cut_short: bool = False
    """The search for a cause reached its limit."""

    @property
    def gap(self) -> Fraction | None:
        """Claimed less recomputed."""
        claimed = self.claim.value
        return (
            claimed - self.computed if isinstance(claimed, Fraction) and isinstance(self.computed, Fraction) else None
        )


@dataclass(frozen=True)
class Excess:
    """By how much a result is over-claimed, or under-claimed if this is negative."""

    result: str
    amount: Fraction
    is_implied: bool = False
    """The result itself is not claimed: this is what the claimed values would make of it."""


@dataclass(frozen=True, eq=False)
class Verification:
    run: Run
    tolerance: Fraction
    comparisons: tuple[Comparison, ...]
    """Each after the claims that it is computed from."""
    excess: Excess | None

    @property
    def differing(self) -> list[Comparison]:
        return [each for each in self.comparisons if not each.holds]


def verify_claims(run: Run, tolerance: Fraction = Fraction(0)) -> Verification:
    """`tolerance` is a share of the recomputed value. Raises `AlineaError` for claims that are wrongly written."""
    baseline = run.evaluator
    claims = read_claims(run.project, baseline.periods)
    depths = _depths(baseline)
    claims.sort(key=lambda claim: (max(depths[place] for place in claim.places), len(claim.places), claim.places[0][0]))
    comparisons = []
    for claim in claims:
        computed = claim.computed_by(baseline)
        assert not isinstance(computed, Unknown)
        comparisons.append(Comparison(claim, computed, agrees(claim, computed, tolerance)))
    traced = _traced(comparisons, Search(baseline, tolerance))
    return Verification(run, tolerance, tuple(traced), _excess(comparisons, baseline))


def _traced(comparisons: Sequence[Comparison], search: Search) -> Iterator[Comparison]:
    holding = [each.claim for each in comparisons if each.holds]
    differing: dict[Place, Claim] = {}
    for each in comparisons:
        if each.holds:
            yield each
        elif earlier := _explaining(each.claim, differing, search):
            yield replace(each, follows_from=earlier)
        else:
            causes = causes_of(each.claim, each.computed, holding, search)
            yield replace(each, causes=tuple(causes), is_cut_short=search.is_spent)
        differing.update(dict.fromkeys(() if each.holds else _claimed_values([each.claim]), each.claim))


def _depths(baseline: Evaluator) -> dict[Place, int]:
    """The longest way from a given value to each."""
    depths: dict[Place, int] = {}
    for at, period in enumerate(baseline.periods):
        for cell, step in upstream(period.settled, period.settled).items():
            before = depths[at - 1, step.carried] + 1 if step.carried else 0
            depths[at, cell] = max((depths[at, used] + 1 for used in step.uses), default=before)
    return depths


def _claimed_values(claims: Sequence[Claim], nudge: int = 0) -> dict[Place, Value]:
    """A total of several values cannot be put in, for it does not say what each one is."""
    return {
        place: claim.value + nudge * claim.last_digit / 2 if isinstance(claim.value, Fraction) else claim.value
        for claim in claims
        if not (claim.is_total and claim.places[1:])
        for place in claim.places
    }


def _explaining(claim: Claim, differing: Mapping[Place, Claim], search: Search) -> tuple[Claim, ...]:
    roots = claim.places if differing and not search.is_spent else ()
    by_period = upstream_in_periods([each.settled for each in search.baseline.periods], roots)
    behind = ((at, cell) for at, steps in enumerate(by_period) for cell in steps)
    earlier = list(dict.fromkeys(differing[place] for place in behind if place in differing))
    choices = [*((each,) for each in reversed(earlier[-MAX_TRIED_ALONE:])), *([tuple(earlier)] if earlier[1:] else [])]
    return next((choice for choice in choices if not search.is_spent and _follows(claim, choice, search)), ())


def _follows(claim: Claim, earlier: Sequence[Claim], search: Search) -> bool:
    """A report works with more digits than it prints, so the earlier claims may be off by their rounding."""
    trials = (search.baseline.with_values(_claimed_values(earlier, nudge)) for nudge in (0, -1, 1))
    outcomes = [search.outcome(claim, trial) for trial in trials]
    numbers = [each for each in outcomes if isinstance(each, Fraction)]
    if numbers and isinstance(claim.value, Fraction) and min(numbers) <= claim.value <= max(numbers):
        return True
    return any(agrees(claim, each, search.tolerance) for each in outcomes)


def _excess(comparisons: Sequence[Comparison], baseline: Evaluator) -> Excess | None:
    """From the claims of the headline or of a result that follows from it, and failing those, from what leads to it."""
    graph = baseline.graph
    final = [node.name for node in graph.results if graph.headline in graph.upstream([node.name])]
    for name in final:
        counted: set[Place] = set()
        amount = Fraction(0)
        of_result = [each for each in comparisons if each.claim.node.name == name and not each.holds]
        for each in sorted(of_result, key=lambda each: -len(each.claim.places)):
            if counted.isdisjoint(each.claim.places):
                counted.update(each.claim.places)
                amount += each.gap or 0
        if amount:
            return Excess(name, amount)
    covered = {at for each in comparisons if each.claim.node.name in final for at, _ in each.claim.places}
    values = _claimed_values([each.claim for each in comparisons if not each.holds])
    values = {place: value for place, value in values.items() if place[0] not in covered}
    if not (graph.headline and values):
        return None
    implied, computed = baseline.with_values(values).headline(), baseline.headline()
    if isinstance(implied, Fraction) and isinstance(computed, Fraction) and implied != computed:
        return Excess(graph.headline, implied - computed, is_implied=True)
    return None
