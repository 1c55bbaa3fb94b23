"""The query that answers every row of a scenario table: a sqlglot tree with nothing of any one engine in it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction

from sqlglot import exp

from ...compiler.graph import Rule
from ...grammar import expressions as x
from ..evaluation.evaluator import Evaluator
from ..grounding import ground_at
from ..plain.formulas import result_cells
from ..projects.project import Project
from ..scenario import Cell
from ..sql import operators, scaled, terms
from ..sql import trees as sql
from ..sql.operators import NotInSql
from ..sql.subexpressions import QueryTooLarge
from ..sql.trees import Sql
from ..storage.loading import ROW, cell
from .edges import WatchedSubexpressions
from .lowering import PeriodLowering, joined
from .scenarios import ScenarioTable

LISTS = {("require", "failed"): "failed", ("require", "open"): "open", ("flag", "raised"): "flags"}
"""The column that names the rules of each kind and status."""
TEXTS = ("verdict", *LISTS.values(), "empty", "error")
REFERRAL = sql.column("referral")
"""NULL for a row that SQL has answered. Otherwise the exact evaluator must, once for all rows with the same text."""
ALONE = ""
"""The referral of a row whose answer is its own."""
SEPARATOR = "; "
NO_TEXT = sql.cast(exp.null(), "VARCHAR")


def result_column(place: int) -> Sql:
    return sql.column(f"result{place}")


def results_of(project: Project) -> list[Cell]:
    """Those that have a total."""
    names = {each.name for each in project.graph.results if each.is_summed or len(project.scenarios) == 1}
    return list(dict.fromkeys(c for scenario in project.scenarios for c in result_cells(scenario) if c.name in names))


def label_of(rule: Rule, at: Cell) -> str:
    return str(Cell(rule.label, at.key))


@dataclass
class _Outcome:
    """Where each thing is so, in any period."""

    totals: dict[Cell, terms.Term] = field(default_factory=dict)
    named: dict[str, dict[str, list[Sql]]] = field(default_factory=lambda: {name: {} for name in LISTS.values()})
    refusals: list[Sql] = field(default_factory=list)
    shared_refusals: list[Sql] = field(default_factory=list)
    """Those whose wording holds no number of the row's, such as a missing input."""
    turns: dict[Sql, None] = field(default_factory=dict)


def plan_batch(project: Project, table: ScenarioTable, evaluator: Evaluator) -> exp.Select:
    """For each readable row: `row`, a `result_column` for each result in its declared unit, `TEXTS` and `REFERRAL`.

    A text that can only be `NO_TEXT` is left out, since it would take memory in every row.
    """
    steps, outcome = WatchedSubexpressions(), _Outcome()
    with suppress(NotInSql, QueryTooLarge, RecursionError):  # too wide or too deep for one query
        lowering = None
        for period in evaluator.periods:
            _add_period(lowering := PeriodLowering(period, table, steps, lowering), steps, outcome)
        if sql.TRUE not in steps.doubts:
            return _query(project, table, steps, outcome)
    return _query(project, table, WatchedSubexpressions(), _Outcome(refusals=[sql.TRUE]))


def _query(project: Project, table: ScenarioTable, steps: WatchedSubexpressions, outcome: _Outcome) -> exp.Select:
    results = []
    for place, result in enumerate(results_of(project)):
        total, unit = outcome.totals.get(result, terms.NOTHING).value, project.graph.nodes[result.name].type.unit
        value = scaled.as_double(scaled.Scaled(total.sql, total.scale / unit.scale, total.bound))
        results.append(sql.named(sql.cast(value, "DOUBLE"), result_column(place).name))
    texts = {
        name: _names({label: _anywhere(where, steps) for label, where in sorted(labels.items())}, steps)
        for name, labels in outcome.named.items()
    }
    unless_failed = sql.choose(sql.is_null(texts["open"]), sql.literal("pass"), sql.literal("open"))
    texts["verdict"] = sql.choose(sql.is_null(texts["failed"]), unless_failed, sql.literal("fail"))
    gaps = {str(each): sql.is_null(cell(at)) for at, each in enumerate(table.targets) if table.empty_cells(at)}
    texts |= {"empty": _names(gaps, steps), "error": NO_TEXT}
    turns = [sql.call(exp.Coalesce, sql.cast(each, "VARCHAR"), sql.literal("?")) for each in outcome.turns]
    way_taken = joined("|", [sql.literal("way"), texts["empty"], *turns])
    is_alone = _anywhere([*outcome.refusals, *steps.doubts], steps)
    referral = sql.choose(
        is_alone, sql.literal(ALONE), sql.choose(_anywhere(outcome.shared_refusals, steps), way_taken)
    )
    answers = [ROW, *results, *(sql.named(texts[name], name) for name in TEXTS if texts[name] != NO_TEXT)]
    return steps.select([*answers, sql.named(sql.cast(referral, "VARCHAR"), REFERRAL.name)], table.rows)


def _add_period(lowering: PeriodLowering, steps: WatchedSubexpressions, outcome: _Outcome) -> None:
    scenario = lowering.evaluator.scenario
    graph = scenario.graph

    def refusals(name: str) -> list[Sql]:
        return outcome.refusals if lowering.givens.varies(name) else outcome.shared_refusals

    for result in result_cells(scenario):
        value = lowering.term(result.ref())
        refusals(result.name).append(value.fault)
        outcome.shared_refusals.append(value.unknown)
        total = outcome.totals.get(result, terms.Term(scaled.constant(Fraction(0))))
        outcome.totals[result] = terms.named(operators.combine("+", total, value, steps), steps)
    if scenario.unnamed_indexes():
        outcome.shared_refusals.append(sql.TRUE)
    for rule in graph.rules:
        for at, status, where in _statuses(rule, lowering):
            if status == "fault" or (rule.kind, status) == ("check", "failed"):
                refusals(rule.name).append(where)
            elif name := LISTS.get((rule.kind, status)):
                outcome.named[name].setdefault(label_of(rule, at), []).append(where)
    outcome.turns |= lowering.turns


def _statuses(rule: Rule, lowering: PeriodLowering) -> Iterator[tuple[Cell, str, Sql]]:
    scenario = lowering.evaluator.scenario
    table = scenario.graph.table_of(rule)
    if not lowering.givens.varies(rule.name):
        for each in lowering.evaluator.outcomes(rule):
            yield each.cell, "fault" if each.unknown.faults else each.status, sql.TRUE
    elif table:  # each scenario needs its own query on the data file
        yield Cell(rule.name), "fault", sql.literal(scenario.has_rows(table.name))
    else:
        for at in scenario.cells(rule.name):
            applies = lowering.term(ground_at(rule.applies, at, scenario) if rule.applies else x.Boolean(True))
            may_apply = sql.negated(applies.equals(False))
            if may_apply != sql.FALSE:
                holds = lowering.term(at.ref())
                is_flag = rule.kind == "flag"
                is_found = sql.all_of(applies.equals(True), holds.equals(is_flag))
                yield at, "raised" if is_flag else "failed", is_found
                yield at, "open", sql.all_of(may_apply, sql.negated(sql.any_of(is_found, holds.equals(not is_flag))))
                yield at, "fault", sql.any_of(applies.fault, sql.all_of(applies.equals(True), holds.fault))


def _anywhere(conditions: Sequence[Sql], steps: WatchedSubexpressions) -> Sql:
    """In halves, so that a long list makes a shallow query."""
    if len(conditions) <= 8:
        return steps.name(sql.any_of(*conditions))
    half = len(conditions) // 2
    return sql.any_of(_anywhere(conditions[:half], steps), _anywhere(conditions[half:], steps))


def _names(conditions: dict[str, Sql], steps: WatchedSubexpressions) -> Sql:
    """The names whose condition holds, or NULL."""
    names = [sql.choose(where, sql.literal(name)) for name, where in conditions.items() if where != sql.FALSE]
    if not names:
        return NO_TEXT
    return steps.name(sql.cast(exp.Nullif(this=joined(SEPARATOR, names), expression=sql.literal("")), "VARCHAR"))
