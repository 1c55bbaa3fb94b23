"""Compares each claim with the recomputation, and accounts for those that differ."""

from fractions import Fraction

from ...immutable import immutable
from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.run import Run
from ...runtime.trace import Unknown, upstream
from .causes import agrees
from .excess import Excess, excess_of
from .reading import read_claims
from .search import Search
from .tracing import Comparison, traced


@immutable(eq=False)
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
    evaluator = run.evaluator
    claims = read_claims(run.project, evaluator.periods)
    depths = _depths(evaluator)
    claims.sort(key=lambda claim: (max(depths[place] for place in claim.places), len(claim.places), claim.places[0][0]))
    comparisons = []
    for claim in claims:
        computed = claim.computed_by(evaluator)
        assert not isinstance(computed, Unknown)
        comparisons.append(Comparison(claim, computed, agrees(claim, computed, tolerance)))
    comparisons = traced(comparisons, Search(evaluator, tolerance))
    return Verification(run, tolerance, tuple(comparisons), excess_of(comparisons, evaluator))


def _depths(evaluator: Evaluator) -> dict[Place, int]:
    """The longest way from a given value to each."""
    depths: dict[Place, int] = {}
    for at, period in enumerate(evaluator.periods):
        for cell, step in upstream(period.evaluated, period.evaluated).items():
            before = depths[at - 1, step.carried] + 1 if step.carried else 0
            depths[at, cell] = max((depths[at, used] + 1 for used in step.uses), default=before)
    return depths
