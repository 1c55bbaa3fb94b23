"""Rules on a table's rows, and the words for a row in which something is wrong."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sqlglot import exp

from ...compiler.graph import Rule
from ...diagnostics import Diagnostic
from ...files.tables.tally import rows
from ...grammar import expressions as x
from ..display import show_step
from ..evaluation.period import PeriodEvaluator
from ..grounding import THIS_ROW, ground
from ..scenario import Cell
from ..sql import terms
from ..sql import trees as sql
from ..sql.lowering import ANY_CELL, Lowering
from ..sql.subexpressions import LimitedSubexpressions
from ..storage.store import ID, StoredRow
from ..trace import RuleOutcome, Status, Unknown, upstream
from .reductions import first_where
from .table import LoadedTable
from .table_rows import ForEach, TableRows

ROWS_NAMED = 3


def attempt_row(table: LoadedTable, row: StoredRow, evaluator: PeriodEvaluator) -> PeriodEvaluator:
    return evaluator.in_scenario(table.with_row(evaluator.scenario, row))


def unknown_in_row(answer: Any, table: LoadedTable, row: StoredRow) -> Unknown:
    """The exact evaluator's account of a row that has no value in SQL, told with the row's place."""
    if not isinstance(answer, Unknown):
        message = "a value in this row is too large, or too near a limit, to be computed over a table"
        return Unknown(faults=(Diagnostic("limit", message, place=row.place, hint="check the row"),))
    where = f"the first such row is {table.describe(row)}"
    faults = [
        replace(fault, message=fault.message.replace(str(ANY_CELL), "a value", 1), notes=(*fault.notes, where))
        for fault in answer.faults
    ]
    return Unknown(answer.lacks, tuple(faults))


def outcomes(rule: Rule, table: LoadedTable, evaluator: PeriodEvaluator, for_each: ForEach) -> Iterator[RuleOutcome]:
    """One for all the rows, or one for each member if the rule has other indexes."""
    others = tuple(index for index in rule.indexes if index != table.index.name)
    for key in evaluator.scenario.keys(others):
        yield _outcome(rule, dict(zip(others, key, strict=True)), table, evaluator, for_each)


def _outcome(
    rule: Rule, binding: dict[str, str], table: LoadedTable, evaluator: PeriodEvaluator, for_each: ForEach
) -> RuleOutcome:
    def cell_for(row: str) -> Cell:
        return Cell(rule.name, tuple(binding.get(index, row) for index in rule.indexes))

    steps, store, is_flag = LimitedSubexpressions(), table.store, rule.kind == "flag"
    lowering = Lowering(evaluator, TableRows(table, evaluator.scenario, for_each), steps)
    applies = lowering.term(
        ground(rule.applies or x.Boolean(True), {**binding, table.index.name: THIS_ROW}, evaluator.scenario)
    )
    holds = terms.NOTHING if applies.sql == sql.FALSE else lowering.cell(cell_for(THIS_ROW))
    may_apply = sql.negated(applies.equals(False))
    broken = steps.name(sql.all_of(applies.equals(True), holds.equals(is_flag)))
    kept = sql.all_of(may_apply, holds.equals(not is_flag))
    undecided = steps.simplified(sql.all_of(may_apply, sql.negated(broken), sql.negated(kept)))
    fault = sql.all_of(undecided, sql.any_of(applies.fault, sql.all_of(applies.equals(True), holds.fault)))
    counts = [table.summary.count_where(each) for each in (broken, undecided, kept)]
    query = steps.select([*counts, first_where(fault), first_where(undecided)], table.summary.rows)
    answer: Any = (0, 0, 0, None, None) if may_apply == sql.FALSE else store.engine.ask(query)[0]
    failures, opens, passes, first_fault, first_open = answer

    told, unknown = "", Unknown()
    if opens:
        row = store.row(first_open if first_fault is None else first_fault)
        exact = attempt_row(table, row, evaluator).rule(rule, cell_for(table.label(row)))
        unknown = unknown_in_row(exact.unknown if exact.status == "open" else None, table, row)
        told = f"It is open in {rows(opens)}, first {table.describe(row)}."
    if failures:
        ids = steps.select([sql.named(sql.choose(broken, ID), "broken")], store.rows)
        first = exp.Ordered(this=sql.column("broken"), nulls_first=False)
        ids = ids.order_by(first, copy=False).limit(min(failures, ROWS_NAMED), copy=False)
        named = [store.row(row_id) for (row_id,) in store.engine.ask(ids)]
        shown = [_with_values(rule, cell_for(table.label(row)), row, table, evaluator) for row in named]
        told = f"in {rows(failures)}: {'; '.join(shown)}" + "; and others" * (failures > len(shown))
    statuses: tuple[Status, ...] = ("raised", "open", "clear") if is_flag else ("failed", "open", "holding")
    status: Status = statuses[0] if failures else statuses[1] if opens else statuses[2] if passes else "inapplicable"
    uses = tuple(dict.fromkeys(cell for cell, _ in lowering.uses))
    return RuleOutcome(rule, Cell(rule.name, tuple(binding.values())), status, uses, unknown, told)


def _with_values(rule: Rule, cell: Cell, row: StoredRow, table: LoadedTable, evaluator: PeriodEvaluator) -> str:
    exact = attempt_row(table, row, evaluator)
    uses = exact.rule(rule, cell).uses
    values = [
        f"{'' if each.key == (table.label(row),) else 'previous '}{each.name.partition('.')[2]} {show_step(step, 15)}"
        for each, step in upstream(exact.evaluated, uses).items()
        if each.name in table.names
    ]
    return table.describe(row) + f" has {', '.join(values[:6])}" * bool(values)
