"""A period evaluated again with some values or equations changed, keeping every step that they cannot affect."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from ..compiler.graph import Graph, Node
from ..runtime.evaluator import Evaluator
from ..runtime.scenario import Cell, Scenario, Value
from ..runtime.trace import Step, Unknown


@dataclass(frozen=True, eq=False)
class Baseline:
    scenario: Scenario
    steps: Mapping[Cell, Step]

    @staticmethod
    def of(evaluator: Evaluator) -> "Baseline":
        steps = {cell: step for cell, step in evaluator.settled.items() if isinstance(step, Step)}
        return Baseline(evaluator.scenario, steps)

    @cached_property
    def _users(self) -> dict[Cell, list[Cell]]:
        users: dict[Cell, list[Cell]] = {}
        for step in self.steps.values():
            for used in step.uses:
                users.setdefault(used, []).append(step.cell)
        return users

    def downstream(self, cells: Iterable[Cell]) -> set[Cell]:
        """These cells, and all that were computed from them."""
        found, pending = set(), list(cells)
        while pending:
            if (cell := pending.pop()) not in found:
                found.add(cell)
                pending += self._users.get(cell, ())
        return found

    def with_values(self, values: Mapping[Cell, Value]) -> Evaluator:
        """Each value keeps its unit and origin, so a default that is moved still counts as not given."""
        evaluator = self.in_scenario(self.scenario, values)
        evaluator.settled.update((cell, replace(self.steps[cell], value=value)) for cell, value in values.items())
        return evaluator

    def with_nodes(self, nodes: Sequence[Node]) -> Evaluator:
        names = {node.name for node in nodes}
        scenario = replace(self.scenario, graph=with_nodes(self.scenario.graph, nodes))
        return self.in_scenario(scenario, [cell for cell in self.steps if cell.name in names])

    def in_scenario(self, scenario: Scenario, changed: Iterable[Cell]) -> Evaluator:
        """`scenario` must differ from this one only in how it defines the `changed` cells."""
        evaluator, stale = Evaluator(scenario), self.downstream(changed)
        evaluator.settled.update((cell, step) for cell, step in self.steps.items() if cell not in stale)
        return evaluator


def with_nodes(graph: Graph, nodes: Iterable[Node]) -> Graph:
    return replace(graph, nodes={**graph.nodes, **{node.name: node for node in nodes}})


def added_up(places: Iterable[tuple[Evaluator, Cell]]) -> Fraction | Unknown:
    steps = [evaluator.step(cell) for evaluator, cell in places]
    if unknowns := [step for step in steps if isinstance(step, Unknown)]:
        return Unknown.merged(unknowns)
    return sum((s.value for s in steps if isinstance(s, Step) and isinstance(s.value, Fraction)), Fraction(0))


def headline_of(evaluators: Iterable[Evaluator]) -> Fraction | Unknown:
    """Over all its members and these periods."""
    return added_up((each, cell) for each in evaluators for cell in each.scenario.cells(each.scenario.graph.headline))
