"""All that a workbook holds of one period: each cell's definition, and its value as the project stands."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import assert_never

from ...compiler.graph import PERIOD_DAYS, PERIOD_END, PERIOD_START, SERVED, Graph, Input, Node
from ...compiler.operations.arithmetic import COMPARISONS
from ...grammar import expressions as x
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.grounding import cell_of
from ...runtime.plain.formulas import PlainFormula, carried_into, formulas_of, named_in, result_cells, rule_cells
from ...runtime.plain.partial import FALSE
from ...runtime.plain.values import Leaf, NoValue, Plain, plain, value_of
from ...runtime.run import Run
from ...runtime.scenario import Cell
from ...runtime.trace import Trace
from .frozen import Frozen, frozen_aggregate, frozen_rule
from .long_reductions import with_long_reductions_named


@dataclass
class LivePeriod:
    trace: Trace
    graph: Graph
    """As the methodology has it. That of the trace's scenario may name some of its reductions."""
    definitions: dict[Cell, PlainFormula] = field(default_factory=dict)
    frozen: dict[x.Aggregate | Cell, Frozen] = field(default_factory=dict)
    """Reductions over data files, and rules on their rows."""
    values: dict[Cell, Plain] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.trace.scenario.period.name or ""

    def value(self, expr: x.Plain) -> Plain:
        return value_of(expr, self._leaf)

    def _leaf(self, expr: Leaf) -> Plain:
        match expr:
            case x.Ref():
                return self.values[cell_of(expr)]
            case x.IsGiven(asked):
                return cell_of(asked) in self.trace.scenario.givens
            case x.Aggregate():
                return self.frozen[expr].value
            case _:
                assert_never(expr)

    def is_entered(self, cell: Cell) -> bool:
        """Whether the cell is one to type in, or could be."""
        return bool(self.definitions[cell].given) or (
            cell.name in self.trace.scenario.graph.inputs and not self.trace.scenario.is_sampled(cell)
        )

    def is_fixed(self, cell: Cell) -> bool:
        """Whether it is an input that is fixed ex ante, or a statistic of one."""
        node, inputs = self.definitions[cell].node, self.trace.scenario.graph.inputs
        if not isinstance(node, Input) or (node.owner and cell.name.endswith(f".{SERVED}")):
            return False
        owner = inputs.get(node.owner, node)
        return owner.timing == "fixed" and not owner.fixed_when

    def unit(self, cell: Cell) -> str:
        definition, step = self.definitions[cell], self.trace.steps.get(cell)
        kind = definition.node.type
        if kind.kind != "quantity":
            return ""
        known = definition.given or step
        if known and known.unit != kind.unit:  # the project chose among several
            return str(known.unit)
        return f"{kind.unit}: {kind}" if kind.alternatives else str(kind)


def live_periods(run: Run) -> list[LivePeriod]:
    periods: list[LivePeriod] = []
    graph = with_long_reductions_named(run.evaluator.scenarios)
    for trace, evaluator in reversed(list(zip(run.traces, run.evaluator.periods, strict=True))):
        periods.insert(0, _with_formulas(trace, graph, evaluator, periods[0] if periods else None))
    for earlier, period in zip([None, *periods], periods, strict=False):
        _add_values(period, earlier)
    return periods


def _with_formulas(trace: Trace, graph: Graph, evaluator: PeriodEvaluator, later: LivePeriod | None) -> LivePeriod:
    scenario = replace(trace.scenario, graph=graph)
    period = LivePeriod(replace(trace, scenario=scenario), trace.scenario.graph)
    needed_later = carried_into(later.definitions) if later else []
    like = later and (later.trace.scenario, later.definitions)
    for outcome in trace.rules:
        if scenario.graph.table_of(outcome.rule):
            period.frozen[outcome.cell] = frozen_rule(outcome, trace.scenario)
    # Both dates of a period are tested, even where the methodology needs only one or neither.
    dates = [Cell(PERIOD_START), Cell(PERIOD_END)] if scenario.period.start else []
    while True:
        roots = [*result_cells(scenario), *rule_cells(scenario), *dates, *needed_later, *_rested_on(period)]
        period.definitions = formulas_of(scenario, roots, keep_given=True, like=like)
        for aggregate in (each for definition in period.definitions.values() for each in definition.aggregates):
            if aggregate not in period.frozen:
                period.frozen[aggregate] = frozen_aggregate(aggregate, evaluator)
        if all(cell in period.definitions for cell in _rested_on(period)):
            break
    period.definitions = {c: each for c, each in period.definitions.items() if each.branches or each.applies != FALSE}
    return period


def _add_values(period: LivePeriod, earlier: LivePeriod | None) -> None:
    limits = {name: limits_of(node) for name, node in period.trace.scenario.graph.nodes.items()}
    for cell, definition in period.definitions.items():
        known = definition.given or period.trace.steps.get(cell)
        if earlier and definition.carried:
            value = earlier.values[definition.carried]
        else:
            value = plain(known.value) if known else period.value(definition.expression)
        if not known and isinstance(value, Fraction):
            is_within = all(COMPARISONS[sign](value, limit) for sign, limit in limits[cell.name])
            value = value if is_within else NoValue.FAULT
        period.values[cell] = value


def _rested_on(period: LivePeriod) -> Iterator[Cell]:
    return (cell for each in period.frozen.values() for expr in each.rests_on for cell, _ in named_in(expr))


def limits_of(node: Node) -> list[tuple[str, Fraction]]:
    """The comparisons that a value must pass, in the unit of its node."""
    if node.name == PERIOD_DAYS:
        return [(">", Fraction(0))]
    if isinstance(node, Input) and node.role == "statistic" and not node.name.endswith(".estimate"):
        return [(">=", Fraction(0))]
    bounds = node.bounds if isinstance(node, Input) else ()
    # An end of a fraction that the input's own range is already within need not be tested.
    implied = {each.is_lower for each in bounds if 0 <= each.limit_in(node.type.unit) <= 1}
    kept = (*bounds, *(each for each in node.limits if each not in bounds and each.is_lower not in implied))
    return [(each.operator, each.limit_in(node.type.unit)) for each in kept]
