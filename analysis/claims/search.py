"""The trials that look for the cause of a difference, and the limit on their work."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from ...runtime.evaluation.evaluator import Evaluator, Place
from ...runtime.scenario import Value
from ...runtime.trace import Step, Unknown, upstream_in_periods
from .reading import Claim

MAX_WORK = 60_000
"""In values computed again, for all of a project's claims. A count, not a time, so that every machine agrees."""

# How many of each take about as long as computing one value.
_OPERANDS, _VALUES_KEPT, _ROWS = 5, 100, 2000


@dataclass
class Search:
    evaluator: Evaluator
    """The recomputation, with nothing changed."""
    tolerance: Fraction
    work: float = 0

    @property
    def is_spent(self) -> bool:
        return self.work >= MAX_WORK

    def outcome(self, claim: Claim, trial: Evaluator) -> Value | Unknown:
        outcome = claim.computed_by(trial)
        self.count(trial)
        return outcome

    def count(self, trial: Evaluator) -> None:
        """Adds the work that a trial has taken."""
        for period in trial.periods:
            self.work += len(period.evaluated) / _VALUES_KEPT
            for step in (step for cell in period.computed if isinstance(step := period.evaluated[cell], Step)):
                files = {each for _, answer in step.aggregates for each in answer.evidence}
                self.work += 1 + len(step.uses) / _OPERANDS + sum(each.rows_read for each in files) / _ROWS


def steps_behind(places: Iterable[Place], evaluator: Evaluator) -> dict[Place, Step]:
    """These values and all that they are computed from, in their own periods and in earlier ones."""
    behind = upstream_in_periods([each.evaluated for each in evaluator.periods], places)
    return {(at, cell): step for at, steps in enumerate(behind) for cell, step in steps.items()}
