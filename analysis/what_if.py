"""A period evaluated again with some values or equations changed, keeping every step that they cannot affect."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, partial

from ..compiler.graph import Graph, Node
from ..diagnostics import AlineaError, Diagnostic
from ..runtime.evaluation.evaluator import Evaluator
from ..runtime.evaluation.grounding import Formula, define
from ..runtime.run import Run
from ..runtime.scenario import Cell, Given, Scenario, Value
from ..runtime.trace import Step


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

    @cached_property
    def _definition(self) -> Callable[[Cell], Given | Formula | None]:
        """Shared by the trials that change only values, so that a formula is written out once for all of them."""
        return cache(partial(define, scenario=self.scenario))

    def downstream(self, cells: Iterable[Cell], held: Cell | None = None) -> set[Cell]:
        """These cells, and all that were computed from them other than by way of `held`."""
        found, pending = set(), list(cells)
        while pending:
            if (cell := pending.pop()) not in found and cell != held:
                found.add(cell)
                pending += self._users.get(cell, ())
        return found

    def with_values(self, values: Mapping[Cell, Value], held: Cell | None = None) -> Evaluator:
        """Each value keeps its unit and origin, so a default that is moved still counts as not given."""
        evaluator = self.in_scenario(self.scenario, values, held)
        evaluator.settled.update((cell, replace(self.steps[cell], value=value)) for cell, value in values.items())
        return evaluator

    def with_nodes(self, nodes: Sequence[Node]) -> Evaluator:
        names = {node.name for node in nodes}
        scenario = replace(self.scenario, graph=with_nodes(self.scenario.graph, nodes))
        return self.in_scenario(scenario, [cell for cell in self.steps if cell.name in names])

    def in_scenario(self, scenario: Scenario, changed: Iterable[Cell], held: Cell | None = None) -> Evaluator:
        """`scenario` must differ from this one only in how it defines the `changed` cells."""
        evaluator = Evaluator(scenario, self._definition if scenario is self.scenario else None)
        stale = self.downstream(changed, held)
        evaluator.settled.update((cell, step) for cell, step in self.steps.items() if cell not in stale)
        return evaluator


def with_nodes(graph: Graph, nodes: Iterable[Node]) -> Graph:
    return replace(graph, nodes={**graph.nodes, **{node.name: node for node in nodes}})


def demand_headline(graph: Graph) -> None:
    if not graph.headline:
        hint = "declare one of its equations with `result`"
        raise AlineaError(Diagnostic("no-result", f"{graph.id} has no result for inputs to move", hint=hint))


def headline_in(run: Run) -> Fraction:
    """Over all its members and periods."""
    name = run.project.graph.headline
    return sum((amount.magnitude for cell, amount in run.results.items() if cell.name == name), Fraction(0))
