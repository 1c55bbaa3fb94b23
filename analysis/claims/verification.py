"""Compares each claim with the recomputation, and follows those that differ back to the earliest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...runtime.run import Run
from ...runtime.scenario import Value
from ...runtime.trace import Unknown, upstream
from ..what_if import Baseline, headline_of
from .causes import agrees, causes_of
from .reading import Claim, Place, read_claims
from .slips import Slip, with_values

MAX_TRIED_ALONE = 5


@dataclass(frozen=True, eq=False)
class Comparison:
    claim: Claim
    computed: Value
    holds: bool
    follows_from: tuple[Claim, ...] = ()
    """Earlier claims that differ, and give this one when they are put in."""
    causes: tuple[Slip, ...] = ()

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
    evaluators = [Baseline(trace.scenario, trace.steps).with_values({}) for trace in run.traces]
    claims = read_claims(run.project, evaluators)
    baselines = [Baseline.of(each) for each in evaluators]
    depths = _depths(baselines)
    claims.sort(key=lambda claim: (max(depths[place] for place in claim.places), len(claim.places), claim.places[0][0]))
    comparisons = []
    for claim in claims:
        computed = claim.computed_by(evaluators)
        assert not isinstance(computed, Unknown)
        comparisons.append(Comparison(claim, computed, agrees(claim, computed, tolerance)))
    holding = [each.claim for each in comparisons if each.holds]
    differing: list[Comparison] = []
    for at, each in enumerate(comparisons):
        if not each.holds:
            if earlier := _explaining(each.claim, differing, baselines, tolerance):
                comparisons[at] = replace(each, follows_from=earlier)
            else:
                causes = causes_of(each.claim, each.computed, holding, baselines, tolerance)
                comparisons[at] = replace(each, causes=tuple(causes))
            differing.append(comparisons[at])
    return Verification(run, tolerance, tuple(comparisons), _excess(comparisons, baselines))


def _depths(baselines: Sequence[Baseline]) -> dict[Place, int]:
    """The longest way from a given value to each."""
    depths: dict[Place, int] = {}
    for at, baseline in enumerate(baselines):
        for cell, step in upstream(baseline.steps, baseline.steps).items():
            depths[at, cell] = max((depths[at, used] + 1 for used in step.uses), default=0)
    return depths


def _claimed_values(claims: Sequence[Claim], nudge: int = 0) -> dict[Place, Value]:
    """A total of several values cannot be put in, for it does not say what each one is."""
    return {
        place: claim.value + nudge * claim.last_digit / 2 if isinstance(claim.value, Fraction) else claim.value
        for claim in claims
        if not (claim.is_total and claim.places[1:])
        for place in claim.places
    }


def _explaining(
    claim: Claim, differing: Sequence[Comparison], baselines: Sequence[Baseline], tolerance: Fraction
) -> tuple[Claim, ...]:
    behind = {
        (at, cell)
        for at, baseline in enumerate(baselines)
        for cell in upstream(baseline.steps, [each for period, each in claim.places if period == at])
    }
    earlier = [each.claim for each in differing if behind.intersection(_claimed_values([each.claim]))]
    choices = [*((each,) for each in reversed(earlier[-MAX_TRIED_ALONE:])), *([tuple(earlier)] if earlier[1:] else [])]
    return next((choice for choice in choices if _follows(claim, choice, baselines, tolerance)), ())


def _follows(claim: Claim, earlier: Sequence[Claim], baselines: Sequence[Baseline], tolerance: Fraction) -> bool:
    """A report works with more digits than it prints, so the earlier claims may be off by their rounding."""
    outcomes = [claim.computed_by(with_values(baselines, _claimed_values(earlier, nudge))) for nudge in (0, -1, 1)]
    numbers = [each for each in outcomes if isinstance(each, Fraction)]
    if numbers and isinstance(claim.value, Fraction) and min(numbers) <= claim.value <= max(numbers):
        return True
    return any(agrees(claim, each, tolerance) for each in outcomes)


def _excess(comparisons: Sequence[Comparison], baselines: Sequence[Baseline]) -> Excess | None:
    """From the claims of the headline or of a result that follows from it, and failing those, from what leads to it."""
    graph = baselines[0].scenario.graph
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
    covered = {place for each in comparisons if each.claim.node.name in final for place in each.claim.places}
    values = _claimed_values([each.claim for each in comparisons if not each.holds])
    values = {place: value for place, value in values.items() if all(place[0] != at for at, _ in covered)}
    if not (graph.headline and values):
        return None
    implied, computed = (headline_of(with_values(baselines, each)) for each in (values, {}))
    if isinstance(implied, Fraction) and isinstance(computed, Fraction) and implied != computed:
        return Excess(graph.headline, implied - computed, is_implied=True)
    return None
