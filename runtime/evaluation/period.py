"""One period of the evaluator. Cells are computed on demand, so only the branch taken needs its inputs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol, TypeVar, runtime_checkable

from ...compiler.graph import Input, Node, Rule
from ...compiler.operations.arithmetic import Undefined
from ...compiler.operations.calendar import moment_of
from ...grammar import expressions as x
from ...units.registry import quantity
from ..grounding import Way, source_of
from ..scenario import Cell, Given, Origin, Scenario
from ..trace import Aggregated, MissingInput, RuleOutcome, Step, Unknown
from .calculation import Calculation, Cells, TooDeep
from .changes import Dependency, Dependents, changed_nodes, differences
from .closures import PERIOD_BEFORE, names_behind
from .formulas import formulas_for

MAX_FRAMES = 300
"""Past this much of Python's stack, cells wait on a list, so that a chain of equations may be any length."""
_WORTH_SHARING = 0.02
"""A period takes over the steps of the one before only if this share of them is not simply its baseline's."""

T = TypeVar("T")


@runtime_checkable
class TableEngine(Protocol):
    """What the evaluator asks of a project's data files. The equations of their rows take other values from it."""

    def aggregate(self, aggregate: x.Aggregate, evaluator: "PeriodEvaluator") -> Aggregated | Unknown: ...

    def rule(self, rule: Rule, evaluator: "PeriodEvaluator") -> list[RuleOutcome]: ...


class PeriodEvaluator:
    def __init__(
        self,
        scenario: Scenario,
        earlier: "PeriodEvaluator | None",
        dependents: Dependents,
        pinned: Mapping[Cell, Step] | None = None,
    ) -> None:
        assert (earlier is None) == (scenario.members_before is None), "periods are evaluated in sequence"
        self.scenario, self.earlier, self.pinned = scenario, earlier, pinned or {}
        self.reached: set[Cell] = set()
        """In a trial: the cells that its changes can affect."""
        self.computed: list[Cell] = []
        """The cells that it has worked out itself, and not taken over."""
        self._dependents, self._formulas = dependents, formulas_for(scenario.graph)
        self._evaluated: dict[Cell, Step | Unknown] = {**dict.fromkeys(scenario.refused, Unknown()), **self.pinned}
        self._outcomes: dict[Cell, list[RuleOutcome]] = {}
        self._aggregates: dict[x.Aggregate, Aggregated | Unknown] = {}
        self._may_share, self._fresh_before = earlier is not None, 0

    @property
    def evaluated(self) -> Mapping[Cell, Step | Unknown]:
        """What is known so far."""
        return self._evaluated

    def step(self, cell: Cell) -> Step | Unknown:
        return self._evaluated.get(cell) or self._finish(lambda: self.evaluate(cell, 0))

    def expression(self, expr: x.Runnable, cell: Cell) -> tuple[Any, tuple[Cell, ...]]:
        """An expression at one of a node's cells: a pint quantity, other value or `Unknown`, and the cells it used."""
        answer, calculation = self._calculated(expr, cell)
        if not isinstance(answer, Unknown):
            answer, unit = answer
            try:
                answer = quantity(answer, unit) if unit else moment_of(answer) if type(answer) is Fraction else answer
            except Undefined as fault:
                answer = calculation.fault(fault, expr)
        return answer, tuple(dict.fromkeys(calculation.uses))

    def rule(self, rule: Rule, cell: Cell) -> RuleOutcome:
        self._share()
        if cell not in self._outcomes:
            self._outcomes[cell] = [self._judged(rule, cell)]
        return self._outcomes[cell][0]

    def outcomes(self, rule: Rule) -> list[RuleOutcome]:
        """One for each member; for a rule on a data file, the table engine's summary."""
        scenario = self.scenario
        table = scenario.graph.table_of(rule)
        self._share()
        if not table or table.name in scenario.members:
            known = self._outcomes
            return [known[cell][0] if cell in known else self.rule(rule, cell) for cell in scenario.cells(rule.name)]
        if (cell := Cell(rule.name)) not in self._outcomes:
            self._dependents.add(cell, names_behind(rule.expressions(), scenario.graph))
            self._outcomes[cell] = self._tables.rule(rule, self) if scenario.has_file(table.name) else []
        return self._outcomes[cell]

    @cached_property
    def results(self) -> dict[Cell, Step | Unknown]:
        nodes = self.scenario.graph.results
        return {cell: self.step(cell) for node in nodes for cell in self.scenario.cells(node.name)}

    @cached_property
    def all_outcomes(self) -> tuple[RuleOutcome, ...]:
        return tuple(outcome for rule in self.scenario.graph.rules for outcome in self.outcomes(rule))

    def in_scenario(self, scenario: Scenario) -> "PeriodEvaluator":
        """This period alone, with something more given, such as a row of a file."""
        return self.changed(scenario, self.earlier, {}, ())

    def changed(
        self, scenario: Scenario, earlier: "PeriodEvaluator | None", pinned: Mapping[Cell, Step], moved: Iterable[Cell]
    ) -> "PeriodEvaluator":
        """A trial that keeps every step which the changes cannot reach. `moved` may differ in the period before."""
        trial = PeriodEvaluator(scenario, earlier, self._dependents, {**self.pinned, **pinned})
        carried = scenario.graph.carried
        from_before = [
            Cell(name, cell.key) for cell in (moved if carried else ()) for name in carried.get(cell.name, ())
        ]
        trial.reached = trial._take_over(self, from_before)
        return trial

    def _share(self) -> None:
        """As late as can be, so that the period before has computed what it will."""
        if self._may_share and (earlier := self.earlier):
            self._may_share = False
            fresh = len(earlier.computed) + earlier._fresh_before
            if fresh > _WORTH_SHARING * len(earlier._evaluated):
                self._take_over(earlier, [PERIOD_BEFORE])
                self._fresh_before = fresh

    def _take_over(self, other: "PeriodEvaluator", also_changed: Iterable[Dependency]) -> set[Cell]:
        changed = differences(other.scenario, self.scenario).union(also_changed)
        changed.update(cell for cell, step in self.pinned.items() if other._evaluated.get(cell) is not step)
        changed.update(other.pinned.keys() - self.pinned.keys())
        if names := changed_nodes(other.scenario, self.scenario):
            known = (*other._evaluated, *other._outcomes)
            changed.update(names, self._dependents.cells_named(names), (c for c in known if c.name in names))
        reached = self._dependents.reached(changed, self.pinned)
        for own, others in ((self._evaluated, other._evaluated.copy()), (self._outcomes, other._outcomes.copy())):
            for cell in reached:
                others.pop(cell, None)
            others.update(own)  # pyright: ignore[reportCallIssue, reportArgumentType]
            own.update(others)  # pyright: ignore[reportCallIssue, reportArgumentType]
        return reached

    def evaluate(self, cell: Cell, depth: int) -> Step | Unknown:
        """For calculations. Raises `TooDeep`; `step` does not."""
        if self._may_share:
            self._share()
        if found := self._evaluated.get(cell):
            return found
        node, source = self.scenario.graph.nodes[cell.name], source_of(cell, self.scenario)
        if isinstance(source, Given):
            found = Step(
                cell, node, source.value, source.unit, node.citation, source.is_exact, source.origin, source.written
            )
        elif depth > MAX_FRAMES:
            raise TooDeep([(self, cell)])
        else:
            try:
                found = self._by_formula(cell, node, source, depth) if source else self._from_before(cell, node, depth)
            except TooDeep as deep:
                deep.cells.insert(0, (self, cell))
                raise
        self._evaluated[cell] = found
        self.computed.append(cell)
        return found

    def _by_formula(self, cell: Cell, node: Node, way: Way, depth: int) -> Step | Unknown:
        scenario, origin = self.scenario, None
        formula = self._formulas.formula(node, way, scenario.graph)
        if way == "sample":
            origin = scenario.givens[Cell(f"{cell.name}.n", cell.key)].origin
        elif way == "default":
            origin = Origin("default", source=formula.branches[0].description)
        calculation = Calculation(self, self._evaluated, cell, node.binding(cell.key), depth + formula.frames)
        found = formula.step(calculation, origin)
        self._dependents.add(cell, calculation.uses + calculation.looked_at)
        if way == "default" and isinstance(found, Unknown) and found.lacks and not found.faults:
            instead = (lack.cell.name for lack in found.lacks if lack.cell.name in scenario.graph.inputs)
            return Unknown((MissingInput(cell, tuple(dict.fromkeys(instead))),))
        return found

    def _from_before(self, cell: Cell, node: Node, depth: int) -> Step | Unknown:
        """For a cell that has neither a given value nor a formula."""
        if not (isinstance(node, Input) and node.carries):
            return Unknown((MissingInput(cell),))
        self._dependents.add(cell, [PERIOD_BEFORE])
        if not (self.earlier and self.scenario.listed_before(cell)):
            return Unknown((MissingInput(cell),))
        before, name = self.earlier.evaluate(Cell(node.carries, cell.key), depth + 2), self.earlier.scenario.period.name
        if isinstance(before, Unknown):
            return replace(before, lacks=tuple(replace(lack, period=lack.period or name) for lack in before.lacks))
        origin = Origin("previous", f"period {name}")
        return Step(cell, node, before.value, before.unit, before.citation, before.is_exact, origin)

    def aggregate(self, aggregate: x.Aggregate) -> Aggregated | Unknown:
        if aggregate not in self._aggregates:
            scenario, indexes = self.scenario, self.scenario.graph.indexes
            absent = [
                name for name in aggregate.reduction.indexes if indexes[name].table and not scenario.has_file(name)
            ]
            lacking = Unknown(tuple(MissingInput(Cell(name)) for name in absent))
            self._aggregates[aggregate] = lacking if absent else self._tables.aggregate(aggregate, self)
        return self._aggregates[aggregate]

    @property
    def _tables(self) -> TableEngine:
        assert isinstance(self.scenario.field_data, TableEngine)
        return self.scenario.field_data

    def _judged(self, rule: Rule, cell: Cell) -> RuleOutcome:
        def looked_up(expr: x.Checked) -> tuple[Any, tuple[Cell, ...]]:
            answer, calculation = self._calculated(expr, cell)
            self._dependents.add(cell, calculation.uses + calculation.looked_at)
            return answer if isinstance(answer, Unknown) else answer[0], tuple(dict.fromkeys(calculation.uses))

        applies, uses = looked_up(rule.applies) if rule.applies else (True, ())
        if applies is False:
            return RuleOutcome(rule, cell, "inapplicable", uses)
        step, is_flag = self.step(cell), rule.kind == "flag"
        if isinstance(step, Step) and (applies is True or step.value != is_flag):
            statuses = ("clear", "raised") if is_flag else ("failed", "holding")
            return RuleOutcome(rule, cell, statuses[bool(step.value)], (*uses, cell))
        unknown = step if isinstance(step, Unknown) else Unknown()
        if isinstance(applies, Unknown):
            unknown = Unknown.merged([applies, Unknown(unknown.lacks)])
        first = rule.branches[0]
        known_parts = looked_up(first.condition or first.value)[1] if isinstance(step, Unknown) else (cell,)
        return RuleOutcome(rule, cell, "open", uses + known_parts, unknown)

    def _calculated(self, expr: x.Runnable, cell: Cell) -> tuple[Any, Calculation]:
        node = self.scenario.graph.nodes[cell.name]
        closure = self._formulas.closure(expr, node, self.scenario.graph)

        def attempt() -> tuple[Any, Calculation]:
            calculation = Calculation(self, self._evaluated, cell, node.binding(cell.key), 0)
            return closure(calculation), calculation

        return self._finish(attempt)

    @staticmethod
    def _finish(attempt: Callable[[], T]) -> T:
        waiting: list[tuple[Cells, Cell]] = []
        while True:
            try:
                while waiting:
                    period, cell = waiting.pop()
                    period.evaluate(cell, 0)
                return attempt()
            except TooDeep as deep:
                waiting += deep.cells
