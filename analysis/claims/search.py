"""The trials that look for the cause of a difference, and the limit on their work."""

from dataclasses import dataclass
from fractions import Fraction

from ...runtime.evaluation.evaluator import Evaluator
from ...runtime.scenario import Value
from ...runtime.trace import Step, Unknown
from .reading import Claim

MAX_WORK = 30_000
"""In values computed again, for all of a project's claims. A count, not a time, so that every machine agrees."""

# How many of each take about as long as computing one value.
_OPERANDS, _VALUES_KEPT, _ROWS = 5, 100, 2000


@dataclass
class Search:
    baseline: Evaluator
    tolerance: Fraction
    work: float = 0

    @property
    def is_spent(self) -> bool:
        return self.work >= MAX_WORK

    def outcome(self, claim: Claim, trial: Evaluator) -> Value | Unknown:
        outcome = claim.computed_by(trial)
        for period in trial.periods:
            self.work += len(period.settled) / _VALUES_KEPT
            for step in map(period.step, period.computed):
                if isinstance(step, Step):
                    files = {each for _, answer in step.aggregates for each in answer.evidence}
                    self.work += 1 + len(step.uses) / _OPERANDS + sum(each.rows_read for each in files) / _ROWS
        return outcome
