"""The answer to a reduction over a table. Where a row has no value, the exact evaluator says why."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction
from functools import partial
from typing import Any, Literal, assert_never

from sqlglot import exp

from ...compiler.graph import free_variables
from ...compiler.operations.forms import Statistic
from ...compiler.operations.table import REDUCTIONS
from ...compiler.types import is_open
from ...diagnostics import Diagnostic
from ...grammar import expressions as x
from ...grammar.printer import show
from ...units import ONE, Unit
from ...units.registry import unit_of
from ..evaluation.period import PeriodEvaluator
from ..grounding import OUTER_ROW, ground
from ..scenario import Cell, Value
from ..sql import scaled
from ..sql.lowering import ANY_CELL
from ..sql.operators import NotInSql
from ..sql.terms import MICROSECOND
from ..sql.trees import EPOCH
from ..storage.store import ID
from ..trace import Aggregated, MissingInput, Step, Unknown
from .evidence import evidence_of
from .reductions import Part, Reduced, earliest, groupings, row_variable
from .rows import attempt_row, unknown_in_row
from .table import LoadedTable
from .table_rows import RowAnswers

Gap = Literal["first_fault", "first_unknown", "too few"]
"""Why rows come to no value."""


@dataclass
class Aggregator:
    """Answers for one period's evaluator."""

    tables: Mapping[str, LoadedTable]
    queries: dict[tuple[x.Expr, frozenset[tuple[str, str]]], Reduced] = field(default_factory=dict)
    for_rows: dict[tuple[x.Expr, frozenset[tuple[str, str]]], RowAnswers] = field(default_factory=dict)

    def answer(self, aggregate: x.Aggregate, evaluator: PeriodEvaluator) -> Aggregated | Unknown:
        reduction, table = aggregate.reduction, self._table_of(aggregate.reduction)
        if lacking := evaluator.scenario.lacking(reduction.indexes):
            return Unknown(tuple(MissingInput(Cell(index)) for index in lacking))
        queries = self._queries(reduction, dict(aggregate.binding), evaluator)
        parts = [(binding, part) for binding, reduced in queries for part in reduced.parts(binding)]
        uses, steps, is_exact = _uses(reduction, queries, evaluator)
        found = _explained(reduction, parts, steps, table, evaluator)
        if isinstance(found, Unknown):
            return found
        caps: dict[str, int] = {}
        for cell, count in ((cell, count) for _, part in parts for cell, count in part.binding.items() if count):
            caps[cell.name] = caps.get(cell.name, 0) + count
        return Aggregated(*found, is_exact, uses, evidence_of(table.store.tallies), tuple(caps.items()))

    def for_each(
        self, evaluator: PeriodEvaluator, aggregate: x.Aggregate, variable: str, outer: LoadedTable
    ) -> RowAnswers:
        reduction, scenario = aggregate.reduction, evaluator.scenario
        free = free_variables(reduction, scenario.graph.nodes)
        binding = {name: member for name, member in aggregate.binding if name in free} | {variable: OUTER_ROW}
        if (key := (reduction, frozenset(binding.items()))) not in self.for_rows:
            is_lacking = scenario.lacking(reduction.indexes)
            queries = [] if is_lacking else self._queries(reduction, binding, evaluator, outer)
            answers = {
                row: "first_unknown" if is_lacking else _merged(reduction, [each.part_for(row) for _, each in queries])
                for (row,) in outer.store.engine.ask(outer.store.select([ID]))
            }
            uses, _, is_exact = _uses(reduction, queries, evaluator)
            self.for_rows[key] = _as_rows(answers, reduction, is_exact, uses)
        return self.for_rows[key]

    def _table_of(self, reduction: x.Reduce[x.Checked]) -> LoadedTable:
        table, *others = (self.tables[name] for name in reduction.indexes if name in self.tables)
        if others:
            raise NotInSql(f"a reduction over both {' and '.join(reduction.indexes)}")
        return table

    def _queries(
        self,
        reduction: x.Reduce[x.Checked],
        at: dict[str, str],
        evaluator: PeriodEvaluator,
        outer: LoadedTable | None = None,
    ) -> list[tuple[dict[str, str], Reduced]]:
        """One for each member of the other indexes that it reduces over."""
        table, found = self._table_of(reduction), []
        others = {v: i for v, i in zip(reduction.variables, reduction.indexes, strict=True) if i != table.index.name}
        if others and isinstance(REDUCTIONS[reduction.function].form, Statistic):
            raise NotInSql(f"the {reduction.function} over both {' and '.join(reduction.indexes)}")
        varying = {each for part in x.children(reduction) for each in free_variables(part, table.graph.nodes)}
        varying -= set(() if outer else groupings(reduction, table))
        for members in evaluator.scenario.keys(tuple(others.values())):
            binding = at | dict(zip(others, members, strict=True))
            fixed = {variable: member for variable, member in binding.items() if variable in varying}
            if (key := (reduction, frozenset(fixed.items()))) not in self.queries:
                self.queries[key] = Reduced(
                    reduction, fixed, table, evaluator, partial(self.for_each, evaluator), outer
                )
            found.append((binding, self.queries[key]))
        return found


def _uses(
    reduction: x.Reduce[x.Checked], queries: Sequence[tuple[Mapping[str, str], Reduced]], evaluator: PeriodEvaluator
) -> tuple[tuple[Cell, ...], list[Step], bool]:
    """The cells from outside the table, their steps, and whether the answer is exact."""
    uses = tuple(dict.fromkeys(cell for binding, reduced in queries for cell in reduced.uses(binding)))
    steps = [step for cell in uses if isinstance(step := evaluator.step(cell), Step)]
    has_exact_steps = REDUCTIONS[reduction.function].takes == "truths" or all(step.is_exact for step in steps)
    return uses, steps, has_exact_steps and all(reduced.is_exact for _, reduced in queries)


def _merged(reduction: x.Reduce[x.Checked], parts: Sequence[Part]) -> Fraction | bool | Gap:
    """In base units."""
    entry, count = REDUCTIONS[reduction.function], sum(part.count for part in parts)
    values = [part.value for part in parts if part.count and part.value is not None]
    total = sum(values, Fraction(0))
    if any(part.first_fault is not None for part in parts):
        return "first_fault"
    if (entry.form == "any" and total) or (entry.form == "all" and total < count):
        return entry.form == "any"
    if any(part.first_unknown is not None for part in parts):
        return "first_unknown"
    if count < entry.fewest or (not count and is_open(reduction.type.unit)):
        return "too few"
    match entry.form:
        case "all" | "any":
            return entry.form == "all"
        case "sum" | "count":
            return total
        case "mean":
            return total / count
        case "min" | "max":
            return entry.exact(values)
        case Statistic():
            (value,) = values
            return value
        case "largest":
            raise AssertionError("the compiler refuses it over a table")
        case _:
            assert_never(entry.form)


def _as_rows(
    answers: Mapping[int, Any], reduction: x.Reduce[x.Checked], is_exact: bool, uses: Sequence[Cell]
) -> RowAnswers:
    """As whole numbers on a common scale where they fit, so that comparisons with them stay exact."""
    numbers = [each for each in answers.values() if isinstance(each, Fraction)]
    scale = Fraction(1)
    for number in numbers if is_exact else ():
        if (scale := Fraction(1, math.lcm(scale.denominator, number.denominator))).denominator > scaled.LARGEST_WHOLE:
            break
    most = math.ceil(max(map(abs, numbers), default=0) / scale)
    if reduction.type.kind == "boolean":
        sql_type, held, stored = "BOOLEAN", scaled.Scaled(exp.null()), bool
    elif is_exact and max(most, scale.denominator) <= scaled.LARGEST_WHOLE:
        sql_type, held, stored = "BIGINT", scaled.Scaled(exp.null(), scale, most), lambda number: int(number / scale)
    else:
        sql_type, held, stored = "DOUBLE", scaled.Scaled(exp.null()), float
    rows = [
        (row, None if isinstance(each, str) else stored(each), each in ("first_fault", "too few"))
        for row, each in answers.items()
    ]
    return RowAnswers(rows, sql_type, held, uses)


def _explained(
    reduction: x.Reduce[x.Checked],
    parts: Sequence[tuple[Mapping[str, str], Part]],
    used: Sequence[Step],
    table: LoadedTable,
    evaluator: PeriodEvaluator,
) -> tuple[Value, Unit] | Unknown:
    def exactly(which: str) -> Any:
        """The term of just the first such row."""
        row_id = earliest([getattr(part, which) for _, part in parts])
        assert row_id is not None
        binding = next(binding for binding, part in parts if getattr(part, which) == row_id)
        row = table.store.row(row_id)
        at = {**binding, row_variable(reduction, table): table.label(row)}
        answer = _term_at(reduction, at, attempt_row(table, row, evaluator))
        is_sample = which == "first_counted" and not isinstance(answer, Unknown)
        return answer if is_sample else unknown_in_row(answer, table, row)

    value, kind = _merged(reduction, [part for _, part in parts]), reduction.type
    count = sum(part.count for _, part in parts)
    if value == "too few":
        message = (
            f"{show(reduction)} cannot be computed: {REDUCTIONS[reduction.function].too_few(reduction.function, count)}"
        )
        hint = f"check that {table.index.name} has rows that meet the condition"
        return Unknown(faults=(Diagnostic("undefined", message, reduction.span, hint),))
    if isinstance(value, str):
        return exactly(value)
    if isinstance(value, bool) or REDUCTIONS[reduction.function].takes == "truths":
        return value, ONE
    if kind.kind == "date":
        return EPOCH + timedelta(microseconds=round(value / MICROSECOND)), ONE
    unit = kind.unit
    if count and (is_open(unit) or any(step.node.type.alternatives for step in used)):
        # Where the project chose among units, only evaluation shows whether they agree.
        if isinstance(sample := exactly("first_counted"), Unknown):
            return sample
        unit = unit_of(sample) if is_open(unit) else unit
    return value / unit.scale, unit


def _term_at(reduction: x.Reduce[x.Checked], binding: Mapping[str, str], exact: PeriodEvaluator) -> Any:
    """None if `where` leaves it out."""
    kept, _ = exact.expression(ground(reduction.condition or x.Boolean(True), binding, exact.scenario), ANY_CELL)
    if kept is not True:
        return kept or None
    return exact.expression(ground(reduction.body, binding, exact.scenario), ANY_CELL)[0]
