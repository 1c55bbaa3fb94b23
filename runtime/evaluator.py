"""Evaluates cells on demand, with a stack of its own so that a chain of equations may be any length."""

from fractions import Fraction
from typing import Any

from ..compiler.arithmetic import Undefined, within_limits
from ..compiler.graph import Equation, Input, Node, Rule
from ..compiler.types import is_open
from ..grammar import expressions as x
from ..grammar.diagnostics import Diagnostic
from ..units import ONE, Unit
from ..units.registry import magnitude_in, unit_of
from .attempt import WAITING, Attempt
from .display import show_numbers, show_symbols
from .grounding import Aggregate, Formula, define, ground_at
from .ranges import out_of_range
from .scenario import Cell, Given, Scenario, Value
from .trace import Aggregated, Lack, RuleOutcome, Step, Unknown

MAX_INEXACT_BITS = 512


class Evaluator:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.settled: dict[Cell, Step | Unknown] = dict.fromkeys(scenario.refused, Unknown())
        self._aggregates: dict[Aggregate, Aggregated | Unknown] = {}

    def step(self, cell: Cell) -> Step | Unknown:
        pending = [cell]
        formulas: dict[Cell, Given | Formula | None] = {}
        while pending:
            top = pending[-1]
            if top in self.settled:
                pending.pop()
                continue
            if top not in formulas:
                formulas[top] = define(top, self.scenario)
            attempt = self._attempt(top)
            answer = self._settle(top, formulas[top], attempt)
            if attempt.waiting_for:
                pending += reversed(attempt.waiting_for)
            else:
                self.settled[top] = answer
                del formulas[top]
        return self.settled[cell]

    def expression(self, expr: x.Expr, cell: Cell) -> tuple[Any, tuple[Cell, ...]]:
        """One of a node's expressions at one of its cells: a pint quantity, other value or `Unknown`, and its uses."""
        grounded = ground_at(expr, cell, self.scenario)
        while True:
            attempt = self._attempt(cell)
            answer = attempt.value(grounded)
            if not attempt.waiting_for:
                return answer, tuple(dict.fromkeys(attempt.uses))
            for needed in attempt.waiting_for:
                self.step(needed)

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

    def _attempt(self, cell: Cell) -> Attempt:
        return Attempt(self.scenario, self.settled, self._aggregate, lambda fault, expr: self._fault(cell, fault, expr))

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
        node = self.scenario.graph.nodes[cell.name]
        symbols, numbers = show_symbols(expr, cell), show_numbers(expr, self.settled)
        note = symbols if numbers == symbols else f"{symbols} is {numbers}"
        message = f"{cell} cannot be computed: {fault.reason}"
        hint = "check the inputs that go into these values"
        if fault.code == "out-of-range" and self.scenario.is_sampled(cell):
            message = f"the sample of {cell} is too imprecise to use: at its bound, {fault.reason}"
            hint = "take a larger sample, or give a plain value that is known to be conservative"
        return Unknown(
            faults=(Diagnostic(fault.code, message, expr.span, hint, citation=str(node.citation), notes=(note[:400],)),)
        )

    def _settle(self, cell: Cell, definition: Given | Formula | None, attempt: Attempt) -> Step | Unknown:
        node = self.scenario.graph.nodes[cell.name]
        if definition is None:
            return Unknown((Lack(cell),))
        if isinstance(definition, Given):
            given = definition
            return Step(cell, node, given.value, given.unit, node.citation, given.is_exact, given.origin, given.written)
        answer = self._branches(cell, node, definition, attempt)
        is_default = definition.origin and definition.origin.kind == "default"
        if is_default and isinstance(answer, Unknown) and answer.lacks and not answer.faults:
            instead = (lack.cell.name for lack in answer.lacks if lack.cell.name in self.scenario.graph.inputs)
            return Unknown((Lack(cell, tuple(dict.fromkeys(instead))),))
        return answer

    def _branches(self, cell: Cell, node: Node, formula: Formula, attempt: Attempt) -> Step | Unknown:
        for position, branch in enumerate(formula.branches):
            applies = attempt.value(branch.condition) if branch.condition else True
            if isinstance(applies, Unknown):
                return applies if applies is WAITING else self._undecided(applies, formula, position, attempt)
            if applies:
                deciding, attempt.uses, attempt.is_exact = attempt.uses, [], True
                answer = attempt.value(branch.value)
                if not isinstance(answer, Unknown):
                    answer = attempt.guarded(branch.value, lambda: self._stored(answer, node, attempt.is_exact))  # noqa: B023
                if isinstance(answer, Unknown):
                    return answer
                value, unit = answer
                return Step(
                    *(cell, node, value, unit, branch.citation, attempt.is_exact, formula.origin),
                    branch=branch.mapped(attempt.as_computed) if attempt.narrowed else branch,
                    position=position,
                    passed_over=tuple(each.condition for each in formula.branches[:position] if each.condition),
                    uses=tuple(dict.fromkeys((*attempt.uses, *deciding))),
                    aggregates=tuple(attempt.aggregates.items()),
                )
        # Only a rule can get here, outside its `only when`: the compiler has proved all else covered.
        reason = Undefined("it is used where its `only when` is false, and none of its branches applies")
        return self._fault(cell, reason, formula.branches[-1].condition or formula.branches[-1].value)

    def _undecided(self, unknown: Unknown, formula: Formula, position: int, attempt: Attempt) -> Unknown:
        """Whichever branch applies, what all of them lack is missing too."""
        answers = [attempt.value(branch.value) for branch in formula.branches[position:]]
        lacks = [answer.lacks if isinstance(answer, Unknown) else () for answer in answers]
        shared = set(lacks[0]).intersection(*lacks[1:])
        return Unknown.merged([unknown, Unknown(tuple(lack for lack in lacks[0] if lack in shared))])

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
