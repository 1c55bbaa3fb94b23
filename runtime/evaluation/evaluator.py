"""The evaluator of a whole project. Periods share what they have in common, and a trial recomputes what it reaches."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ...compiler.graph import Node
from ..scenario import Cell, Given, Scenario, Value, in_sequence
from ..trace import Step, Unknown
from .changes import Dependents
from .period import PeriodEvaluator

Place = tuple[int, Cell]
"""A cell in a period, which is counted from 0."""


class Evaluator:
    def __init__(self, periods: Sequence[PeriodEvaluator]) -> None:
        self.periods = tuple(periods)
        self.graph = periods[0].scenario.graph

    @staticmethod
    def of(scenarios: Iterable[Scenario]) -> "Evaluator":
        periods: list[PeriodEvaluator] = []
        dependents = Dependents()
        for scenario in in_sequence(scenarios):
            periods.append(PeriodEvaluator(scenario, periods[-1] if periods else None, dependents))
        return Evaluator(periods)

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        return tuple(each.scenario for each in self.periods)

    def step(self, place: Place) -> Step | Unknown:
        return self.periods[place[0]].step(place[1])

    def places(self, name: str) -> list[Place]:
        return [(at, cell) for at, each in enumerate(self.periods) for cell in each.scenario.cells(name)]

    def added_up(self, places: Iterable[Place]) -> Fraction | Unknown:
        steps = [self.step(place) for place in places]
        if unknowns := [step for step in steps if isinstance(step, Unknown)]:
            return Unknown.merged(unknowns)
        return sum((s.value for s in steps if isinstance(s, Step) and isinstance(s.value, Fraction)), Fraction(0))

    def total(self, name: str) -> Fraction | Unknown:
        """A result over all its members and periods. Of one that is not summed, the last period's."""
        is_summed = all(each.is_summed for each in self.graph.results if each.name == name)
        return self.added_up(place for place in self.places(name) if is_summed or place[0] == len(self.periods) - 1)

    def headline(self) -> Fraction | Unknown:
        return self.total(self.graph.headline) if self.graph.headline else Fraction(0)

    def what_if(
        self, scenarios: Iterable[Scenario] | None = None, pinned: Mapping[Place, Step] | None = None
    ) -> "Evaluator":
        """A trial with other scenarios for the same periods, or with steps that stand whatever their formulas say."""
        own: list[dict[Cell, Step]] = [{} for _ in self.periods]
        for (at, cell), step in (pinned or {}).items():
            own[at][cell] = step
        periods: list[PeriodEvaluator] = []
        for period, scenario, steps in zip(self.periods, in_sequence(scenarios or self.scenarios), own, strict=True):
            earlier = periods[-1] if periods else None
            periods.append(period.changed(scenario, earlier, steps, earlier.reached if earlier else ()))
        return Evaluator(periods)

    def with_values(self, values: Mapping[Place, Value]) -> "Evaluator":
        """For cells that have a value. Each keeps its unit and origin, so a default still counts as not given."""
        pinned: dict[Place, Step] = {}
        moved: dict[Step, Step] = {}  # periods that share a step go on sharing it, and all that follows from it
        for place, value in values.items():
            if isinstance(step := self.step(place), Step):
                if step not in moved or moved[step].value != value:
                    moved[step] = replace(step, value=value)
                pinned[place] = moved[step]
        return self.what_if(pinned=pinned)

    def with_givens(self, givens: Mapping[Cell, Given | None]) -> "Evaluator":
        """As if the project gave these in every period. None takes one away."""

        def changed(scenario: Scenario) -> Scenario:
            kept = {**scenario.givens, **{cell: given for cell, given in givens.items() if given}}
            for cell in (cell for cell, given in givens.items() if given is None):
                kept.pop(cell, None)
            return replace(scenario, givens=kept)

        return self.what_if(map(changed, self.scenarios))

    def with_nodes(self, nodes: Iterable[Node]) -> "Evaluator":
        graph = self.graph.with_nodes(nodes)
        return self.what_if(replace(scenario, graph=graph) for scenario in self.scenarios)


def evaluator_of(scenario: Scenario, pinned: Mapping[Cell, Step] | None = None) -> PeriodEvaluator:
    """For a scenario that is the only period, or the first."""
    return PeriodEvaluator(scenario, None, Dependents(), pinned)
