"""Evaluates cells on demand, with a stack of its own so that a chain of equations may be any length."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

from ...compiler.graph import Equation, Input, Node, Rule
from ...compiler.operations.arithmetic import Undefined, within_limits
from ...compiler.types import is_open
from ...diagnostics import Diagnostic
from ...grammar import expressions as x
from ...units import ONE, Unit
from ...units.registry import magnitude_in, unit_of
from ..display import show_numbers, show_symbols
from ..scenario import Cell, Given, Scenario, Value
from ..trace import Aggregated, Lack, RuleOutcome, Step, Unknown
from .calculation import Answer, Calculation, Work
from .grounding import Aggregate, Formula, define, ground_at
from .ranges import out_of_range

MAX_INEXACT_BITS = 512


class Evaluator:
    def __init__(self, scenario: Scenario, definition: Callable[[Cell], Given | Formula | None] | None = None) -> None:
        """Evaluators of one scenario can share a `definition` that remembers what `define` has answered."""
        self.scenario = scenario
        self._definition = definition or partial(define, scenario=scenario)
        self.settled: dict[Cell, Step | Unknown] = dict.fromkeys(scenario.refused, Unknown())
        self._aggregates: dict[Aggregate, Aggregated | Unknown] = {}

    def step(self, cell: Cell) -> Step | Unknown:
        if cell not in self.settled:
            self._finish(self._settling(cell))
        return self.settled[cell]

    def expression(self, expr: x.Expr, cell: Cell) -> tuple[Any, tuple[Cell, ...]]:
        """One of a node's expressions at one of its cells: a pint quantity, other value or `Unknown`, and its uses."""
        calculation = self._calculation(cell)
        answer = self._finish(calculation.value(ground_at(expr, cell, self.scenario)))
        return answer, tuple(dict.fromkeys(calculation.uses))

    def rule(self, rule: Rule, cell: Cell) -> RuleOutcome:
        applies, uses = self.expression(rule.applies, cell) if rule.applies else (True, ())
        if applies is False:
            return RuleOutcome(rule, cell, "inapplicable", uses)
        step = self.step(cell)
        is_flag = rule.kind == "flag"
        if isinstance(step, Step) and (applies is True or step.value != is_flag):
            statuses = ("clear", "raised") if is_flag else ("failed", "holding")
            return RuleOutcome(rule, cell, statuses[bool(step.value)], (*uses, cell))
        unknown = step if isinstance(step, Unknown) else Unknown()
        if isinstance(applies, Unknown):
            unknown = Unknown.merged([applies, Unknown(unknown.lacks)])
        looked_at = uses + (self._known_parts(rule, cell) if isinstance(step, Unknown) else (cell,))
        return RuleOutcome(rule, cell, "open", looked_at, unknown)

    def outcomes(self, rule: Rule) -> list[RuleOutcome]:
        """One for each member; for a rule on a data file, the table engine's summary."""
        scenario = self.scenario
        table = scenario.graph.table_of(rule)
        if table and table.name not in scenario.members:
            data = scenario.field_data
            return data.rule(rule, self) if data and data.has(table.name) else []
        return [self.rule(rule, cell) for cell in scenario.cells(rule.name)]

    def _known_parts(self, rule: Rule, cell: Cell) -> tuple[Cell, ...]:
        return tuple(
            used for branch in rule.branches[:1] for used in self.expression(branch.condition or branch.value, cell)[1]
        )

    def _finish(self, work: Work[Answer]) -> Answer:
        paused: list[Work[Any]] = [work]
        while True:
            try:
                paused.append(self._settling(next(paused[-1])))
            except StopIteration as finished:
                paused.pop()
                if not paused:
                    return finished.value

    def _calculation(self, cell: Cell) -> Calculation:
        return Calculation(self.scenario, self.settled, self._aggregate, partial(self._fault, cell))

    def _aggregate(self, aggregate: Aggregate) -> Aggregated | Unknown:
        if aggregate not in self._aggregates:
            data, indexes = self.scenario.field_data, self.scenario.graph.indexes
            absent = [
                name for name in aggregate.reduction.indexes if indexes[name].table and not (data and data.has(name))
            ]
            lacking = Unknown(tuple(Lack(Cell(name)) for name in absent))
            self._aggregates[aggregate] = data.aggregate(aggregate, self) if data and not absent else lacking
        return self._aggregates[aggregate]

    def _fault(self, cell: Cell, fault: Undefined, expr: x.Expr) -> Unknown:
        citation = str(self.scenario.graph.nodes[cell.name].citation)
        if fault.code == "out-of-range" and self.scenario.is_sampled(cell):
            origin = self.scenario.givens[Cell(f"{cell.name}.n", cell.key)].origin
            message = f"the sample of {cell} is too imprecise to use: at its bound, {fault.reason}"
            hint = "take a larger sample, or give a plain value that is known to be conservative"
            return Unknown(faults=(Diagnostic(fault.code, message, origin.span, hint, origin.place, citation),))
        symbols, numbers = show_symbols(expr, cell), show_numbers(expr, self.settled)
        note = symbols if numbers == symbols else f"{symbols} is {numbers}"
        message, hint = f"{cell} cannot be computed: {fault.reason}", "check the inputs that go into these values"
        problem = Diagnostic(fault.code, message, expr.span, hint, citation=citation, notes=(note[:400],))
        return Unknown(faults=(problem,))

    def _settling(self, cell: Cell) -> Work[None]:
        node = self.scenario.graph.nodes[cell.name]
        match self._definition(cell):
            case None:
                answer = Unknown((Lack(cell),))
            case Given(value, origin, unit, is_exact, written):
                answer = Step(cell, node, value, unit, node.citation, is_exact, origin, written)
            case formula:
                answer = yield from self._branches(cell, node, formula)
                is_default = formula.origin and formula.origin.kind == "default"
                if is_default and isinstance(answer, Unknown) and answer.lacks and not answer.faults:
                    instead = (lack.cell.name for lack in answer.lacks if lack.cell.name in self.scenario.graph.inputs)
                    answer = Unknown((Lack(cell, tuple(dict.fromkeys(instead))),))
        self.settled[cell] = answer

    def _branches(self, cell: Cell, node: Node, formula: Formula) -> Work[Step | Unknown]:
        calculation = self._calculation(cell)
        for position, branch in enumerate(formula.branches):
            applies = (yield from calculation.value(branch.condition)) if branch.condition else True
            if isinstance(applies, Unknown):
                answers = yield from calculation.values(each.value for each in formula.branches[position:])
                return Unknown.merged([applies, _lacked_by_all(answers)])
            if applies:
                return (yield from self._taken(cell, node, formula, position, calculation))
        # Only a rule can get here, outside its `only when`: the compiler has proved all else covered.
        reason = Undefined("it is used where its `only when` is false, and none of its branches applies")
        return self._fault(cell, reason, formula.branches[-1].condition or formula.branches[-1].value)

    def _taken(
        self, cell: Cell, node: Node, formula: Formula, position: int, calculation: Calculation
    ) -> Work[Step | Unknown]:
        branch = formula.branches[position]
        deciding, calculation.uses, calculation.is_exact = calculation.uses, [], True
        answer = yield from calculation.value(branch.value)
        if isinstance(answer, Unknown):
            return answer
        stored = calculation.guarded(branch.value, lambda: self._stored(answer, node, calculation.is_exact))
        if isinstance(stored, Unknown):
            return stored
        value, unit = stored
        return Step(
            *(cell, node, value, unit, branch.citation, calculation.is_exact, formula.origin),
            branch=branch.mapped(calculation.as_computed) if calculation.narrowed else branch,
            position=position,
            passed_over=tuple(each.condition for each in formula.branches[:position] if each.condition),
            uses=tuple(dict.fromkeys((*calculation.uses, *deciding))),
            operands=len(set(calculation.uses)),
            aggregates=tuple(calculation.aggregates.items()),
        )

    def _stored(self, answer: Any, node: Node, is_exact: bool) -> tuple[Value, Unit]:
        if node.type.kind != "quantity":
            return answer, ONE
        unit = node.type.unit
        if is_open(unit):
            found = unit_of(answer)
            unit = next((each for each in node.type.alternatives if found.converts_to(each)), found)
        magnitude = within_limits(magnitude_in(answer, unit))
        if not is_exact and magnitude.denominator.bit_length() > MAX_INEXACT_BITS:
            magnitude = Fraction(float(magnitude))
        if isinstance(node, Input | Equation) and (fault := out_of_range(magnitude, unit, node)):
            raise Undefined(fault, "out-of-range")
        return magnitude, unit


def _lacked_by_all(answers: list[Any]) -> Unknown:
    """Whichever branch applies, what all of them lack is missing too."""
    lacks = [answer.lacks if isinstance(answer, Unknown) else () for answer in answers]
    shared = set(lacks[0]).intersection(*lacks[1:])
    return Unknown(tuple(lack for lack in lacks[0] if lack in shared))


def added_up(places: Iterable[tuple[Evaluator, Cell]]) -> Fraction | Unknown:
    steps = [evaluator.step(cell) for evaluator, cell in places]
    if unknowns := [step for step in steps if isinstance(step, Unknown)]:
        return Unknown.merged(unknowns)
    return sum((s.value for s in steps if isinstance(s, Step) and isinstance(s.value, Fraction)), Fraction(0))


def headline_of(evaluators: Iterable[Evaluator]) -> Fraction | Unknown:
    """Over all its members and these periods."""
    return added_up((each, cell) for each in evaluators for cell in each.scenario.cells(each.scenario.graph.headline))


def total(name: str, scenarios: Iterable[Scenario]) -> Fraction | Unknown:
    """One result over all its members and these periods, with nothing else evaluated."""
    return added_up((each, cell) for each in map(Evaluator, scenarios) for cell in each.scenario.cells(name))
