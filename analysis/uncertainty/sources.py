"""What is drawn: each sample and each stated distribution, with the cells that share its draw."""

import hashlib
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ...compiler.graph import Input, Node
from ...diagnostics import AlineaError
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.project_file.scalars import BadValue
from ...runtime.projects.project import Project
from ...runtime.scenario import Cell, Scenario
from ...runtime.trace import Step
from ...units import Unit
from . import distributions
from .arrays import Array
from .distributions import Distribution
from .stated import Stated, read_stated, refusal

LEAST_WITHIN_RANGE = 0.01


@dataclass(eq=False)
class UncertainValue:
    node: Node
    distribution: Distribution
    limits: tuple[float, float]
    is_sample: bool
    places: list[tuple[int, Cell]] = field(default_factory=list)
    """Each with the number of its period."""

    @property
    def within(self) -> tuple[float, float]:
        """The probabilities at the two ends of the range."""
        least, most = self.limits
        return float(self.distribution.cdf(least)), float(self.distribution.cdf(math.nextafter(most, math.inf)))

    @property
    def outside(self) -> float:
        return 1 - self.within[1] + self.within[0]

    def draw(self, count: int, seed: int) -> Array:
        """Two independent rows. Each source has a stream of its own, so that adding one changes no other."""
        period, cell = self.places[0]
        name = int.from_bytes(hashlib.sha256(f"{period} {cell}".encode()).digest()[:16])
        # A bit generator's raw output, unlike NumPy's distributions, is the same in every release.
        bits = np.random.PCG64([seed, name]).random_raw(2 * count).reshape(count, 2).T
        chances, (low, high) = ((bits >> np.uint64(12)) + 0.5) / 2**52, self.within
        return np.clip(self.distribution.quantile(low + chances * (high - low)), *self.limits)


def sources_in(
    project: Project, evaluators: Sequence[PeriodEvaluator], cells: Sequence[Sequence[Cell]]
) -> tuple[list[UncertainValue], list[str]]:
    """Those among each period's `cells`, and the names of stated distributions that reach none."""
    stated, found, used = read_stated(project), {}, set()
    for period, (evaluator, reached) in enumerate(zip(evaluators, cells, strict=True)):
        scenario = evaluator.scenario
        for cell in dict.fromkeys(Cell(each.name.removesuffix(".estimate"), each.key) for each in reached):
            entry = stated.get(cell) or stated.get(Cell(cell.name))
            if entry:
                drawn = _stated(entry, cell, evaluator, project)
            else:
                drawn = _sampled(cell, scenario) if scenario.is_sampled(cell) else None
            if drawn:
                used.add(entry)
                found.setdefault(*drawn).places.append((period, cell))
    return list(found.values()), [each.written for each in stated.values() if each not in used]


def limits_of(node: Node, unit: Unit) -> tuple[float, float]:
    least, most = -math.inf, math.inf
    for bound in node.limits:
        limit = float(bound.limit_in(unit))
        least, most = (max(least, limit), most) if bound.is_lower else (least, min(most, limit))
    return least, most


def _sampled(cell: Cell, scenario: Scenario) -> tuple[Hashable, UncertainValue]:
    def given(statistic: str) -> Fraction | None:
        found = scenario.givens.get(Cell(f"{cell.name}.{statistic}", cell.key))
        return found.value if found and isinstance(found.value, Fraction) else None

    node, size, population = scenario.graph.nodes[cell.name], int(given("n") or 0), int(given("population") or 0)
    if (yes := given("yes")) is not None:
        distribution, unit = distributions.of_share(int(yes), size, population), node.type.unit
    else:
        distribution = distributions.of_mean(float(given("estimate") or 0), float(given("sd") or 0), size, population)
        unit = scenario.givens[Cell(f"{cell.name}.sd", cell.key)].unit
    return _statement(cell, scenario), UncertainValue(node, distribution, limits_of(node, unit), is_sample=True)


def _statement(cell: Cell, scenario: Scenario) -> Hashable | None:
    """One key of a project gives all its members and periods the very same object."""
    given = scenario.givens.get(cell) or scenario.givens.get(Cell(f"{cell.name}.n", cell.key))
    return given and id(given)


def _stated(
    entry: Stated, cell: Cell, evaluator: PeriodEvaluator, project: Project
) -> tuple[Hashable, UncertainValue] | None:
    scenario, node = evaluator.scenario, entry.node
    step = evaluator.step(Cell(f"{cell.name}.estimate", cell.key) if scenario.is_sampled(cell) else cell)
    if not isinstance(step, Step) or not isinstance(step.value, Fraction):
        return None
    try:
        source = UncertainValue(node, entry.around(step.value, step.unit), limits_of(node, step.unit), is_sample=False)
        if 1 - source.outside < LEAST_WITHIN_RANGE:
            raise BadValue("bad-distribution", "nearly all of it lies outside the input's range", "check its units")
    except BadValue as error:
        raise AlineaError(refusal(entry.written, error, project)) from None
    value = _statement(cell, scenario) or (step.value if isinstance(node, Input) else cell)
    return (entry, step.unit, value if entry.leans else None), source
