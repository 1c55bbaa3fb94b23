"""One period of a project, evaluated for many draws. What no draw reaches keeps its exact value."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from ...compiler.graph import Equation, Rule, references
from ...compiler.operations.arithmetic import TIE
from ...compiler.types import is_open
from ...grammar import expressions as x
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.grounding import cell_of
from ...runtime.plain.formulas import formulas_of, named_in, rule_cells
from ...runtime.scenario import Cell
from ...runtime.sql.lowering import ANY_CELL
from ...runtime.trace import Step, Unknown
from ...units.registry import magnitude_in, unit_of
from .arrays import Leaf, as_number, references_used, values_of
from .sources import limits_of

Values = dict[Cell, Any]


class DrawnPeriod:
    def __init__(self, evaluator: PeriodEvaluator, counts: bool, needed_later: Sequence[Cell]) -> None:
        """The period `counts` unless the headline is not summed and a later one follows."""
        self.evaluator, scenario = evaluator, evaluator.scenario
        self._graph = graph = scenario.graph
        self.results = scenario.cells(graph.headline) if counts else []
        self.needed_later = needed_later
        self._rules = [cell for cell in rule_cells(scenario) if self._is_binding(cell)]
        self.formulas = formulas_of(scenario, [*self.results, *self._rules, *needed_later])
        self._expressions = {cell: each.expression for cell, each in self.formulas.items()}
        self._uses = {
            cell: [used for used, _ in (*named_in(each.applies), *named_in(self._expressions[cell]))]
            for cell, each in self.formulas.items()
        }
        self._fixed = cache(self._exact)
        self.drawn: set[Cell] = set()
        """Those whose formulas the draws take the place of."""

    def _is_binding(self, cell: Cell) -> bool:
        return isinstance(rule := self._graph.nodes[cell.name], Rule) and rule.kind != "flag"

    def carried_from(self, before: Values) -> Values:
        """What it takes from the draws of the period before."""
        return {
            cell: before[each.carried]
            for cell, each in self.formulas.items()
            if each.carried in before and each.carried
        }

    def reached_by(self, drawn: Iterable[Cell]) -> list[Cell]:
        """The cells computed from these, each after those that it needs."""
        found, reached = set(drawn), []
        for cell, uses in self._uses.items():
            if cell not in found and not found.isdisjoint(uses):
                found.add(cell)
                reached.append(cell)
        return reached

    def behind_result(self) -> set[Cell]:
        found = {*self.results, *self.needed_later}
        for cell in reversed(self._uses):
            found.update(self._uses[cell] if cell in found else ())
        return found

    def names_in_tables(self) -> set[str]:
        """Those on which a sum over a data file depends."""
        parts = (part for expr in self._expressions.values() for part in x.walk(expr))
        reductions = [part.reduction for part in parts if isinstance(part, x.Aggregate)]
        return self._graph.upstream(ref.name for ref in references(reductions))

    def evaluate(self, values: Values, cells: Iterable[Cell]) -> Values:
        """Adds `cells` to `values`."""
        leaf = self._leaf(values)
        for cell in cells:
            node, found = self._graph.nodes[cell.name], values_of(self._expressions[cell], leaf)
            if node.type.kind == "quantity" and not is_open(node.type.unit):
                least, most = limits_of(node, node.type.unit)
                slack = TIE * np.maximum(np.abs(found), 1)
                found = np.where((found < least - slack) | (found > most + slack), np.nan, found)
            values[cell] = found
        return values

    def total(self, values: Values) -> Any:
        return sum(self._leaf(values)(cell.ref()) for cell in self.results)

    def caps(self, values: Values) -> Iterator[tuple[Cell, Any]]:
        """Each cap on the way to the result, and the draws in which it is used and binds."""
        for cell, where in self._needed(values).items():
            formula = self.formulas[cell]
            is_cap = isinstance(formula.node, Equation) and formula.node.kind == "cap"
            if is_cap and (binds := formula.branches[0].condition):
                yield cell, where & (values_of(binds, self._leaf(values)) == 1 if cell in values else self._binds(cell))

    def first_gaps(self, values: Values, among: Any) -> dict[str, int]:
        """The values at which these draws first lose their way to a result, and how many do."""
        found, needed = {}, self._needed(values)
        for cell in self.formulas:
            lost = among & needed.get(cell, np.False_) & np.isnan(self._leaf(values)(cell.ref()))
            # A condition may be settled although a part of it has no value.
            if lost.any() and self._graph.nodes[cell.name].type.kind != "boolean":
                found[str(cell)], among = int(lost.sum()), among & ~lost
        return found

    def _needed(self, values: Values) -> dict[Cell, Any]:
        """The draws in which the result rests on each cell."""
        needed = dict.fromkeys(self.results, np.True_)
        for cell in reversed(self.formulas):
            if cell in needed and cell not in self.drawn:
                for ref, used in references_used(self._expressions[cell], needed[cell], self._leaf(values)):
                    if np.any(used):
                        needed[cell_of(ref)] = needed.get(cell_of(ref), np.False_) | used
        return needed

    def _binds(self, cell: Cell) -> bool:
        return isinstance(step := self.evaluator.step(cell), Step) and step.is_binding_cap

    def failures(self, values: Values) -> Iterator[tuple[Cell, Any]]:
        """Each requirement or check that draws reach, and those in which it fails."""
        for cell in self._rules:
            if cell in values:
                yield cell, (values_of(self.formulas[cell].applies, self._leaf(values)) == 1) & (values[cell] == 0)

    def _leaf(self, values: Mapping[Cell, Any]) -> Leaf:
        def leaf(expr: x.Plain) -> Any:
            found = values.get(cell_of(expr)) if isinstance(expr, x.Ref) else None
            return self._fixed(expr) if found is None else found

        return leaf

    def _exact(self, expr: x.Plain) -> np.float64:
        if isinstance(expr, x.Ref):
            step = self.evaluator.step(cell_of(expr))
            return np.float64(as_number(step.value) if isinstance(step, Step) else np.nan)
        assert isinstance(expr, x.Aggregate)
        value, kind = self.evaluator.expression(expr, ANY_CELL)[0], expr.type
        if isinstance(value, Unknown):
            return np.float64(np.nan)
        if kind.kind == "quantity":
            value = magnitude_in(value, unit_of(value) if is_open(kind.unit) else kind.unit)
        return np.float64(as_number(value))
