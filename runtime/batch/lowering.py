"""The lowering that tables use, with what a whole methodology needs beyond a row's equations."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from sqlglot import exp

from ...compiler.graph import Input, Node, references
from ...compiler.operations.arithmetic import Undefined
from ...compiler.operations.forms import Statistic
from ...compiler.operations.table import OPERATIONS, REDUCTIONS
from ...grammar import expressions as x
from ..evaluation.period import PeriodEvaluator
from ..grounding import cell_of, is_by_members
from ..scenario import Cell
from ..sql import scaled, terms
from ..sql import trees as sql
from ..sql.lowering import Lowering
from ..sql.scaled import Scaled
from ..sql.terms import NOTHING, Term
from ..sql.trees import Sql
from .edges import WatchedSubexpressions
from .givens import Givens
from .scenarios import ScenarioTable

MAX_PRECOMPUTED = 20_000


class PeriodLowering(Lowering):
    def __init__(
        self,
        evaluator: PeriodEvaluator,
        table: ScenarioTable,
        steps: WatchedSubexpressions,
        earlier: "PeriodLowering | None",
    ) -> None:
        self._earlier = earlier
        self.givens = Givens(table, evaluator.scenario, steps)
        super().__init__(evaluator, self.givens, steps)
        self._table, self._watched = table, steps
        self._terms: dict[x.Grounded, Term] = {}
        self._is_varying: dict[Cell, bool] = {}
        self._precomputed: dict[tuple[str, tuple[Term, ...]], Term] = {}
        self.turns: dict[Sql, None] = {}
        """Each truth and member that differs between rows. Rows that agree in all of them take the same branches."""

    def term(self, expr: x.Grounded) -> Term:
        if expr in self._terms:
            return self._terms[expr]
        term = self._terms[expr] = super().term(expr)
        if isinstance(term.sql, exp.Column) and (term.options or expr.type.kind == "boolean"):
            self.turns[term.sql] = None
        return term

    def _varies(self, expr: x.Grounded) -> bool:
        """Cell by cell, so that all which no column reaches stays exact."""
        match expr:
            case x.IsGiven(asked) if is_by_members(asked):
                return cell_of(asked) in self.givens.terms
            case x.Ref() if is_by_members(expr):
                return self._cell_varies(cell_of(expr))
            case x.Aggregate(reduction):
                indexes = self._scenario.graph.indexes
                has_rows = all(self._scenario.has_rows(name) for name in reduction.indexes if indexes[name].table)
                return has_rows and any(self.givens.varies(ref.name) for ref in references([reduction]))
        return super()._varies(expr)

    def _cell_varies(self, cell: Cell) -> bool:
        if cell in self.givens.terms or not self.givens.varies(cell.name):
            return cell in self.givens.terms
        if before := self._carried(cell):
            return before[0]._varies(before[1].ref())
        if cell not in self._is_varying:
            indexes = self._scenario.graph.nodes[cell.name].indexes
            branches = self.givens.branches(cell) if all(map(self._scenario.lists, indexes, cell.key)) else ()
            parts = [part for branch in branches for part in (branch.condition, branch.value) if part]
            self._is_varying[cell] = any(map(self._varies, parts))
        return self._is_varying[cell]

    def _carried(self, cell: Cell) -> "tuple[PeriodLowering, Cell] | None":
        """For `x.previous`: the period before, and `x` in it."""
        node = self._scenario.graph.nodes[cell.name]
        is_carried = isinstance(node, Input) and node.carries and self._scenario.listed_before(cell)
        return (
            (self._earlier, Cell(node.carries, cell.key))
            if is_carried and self._earlier and isinstance(node, Input)
            else None
        )

    def cell(self, cell: Cell) -> Term:
        before = self._carried(cell)
        return before[0].term(before[1].ref()) if before else super().cell(cell)

    def _apply(self, name: str, operands: Sequence[Term]) -> Term:
        if OPERATIONS[name].sql is None:
            return self._precompute(name, operands)
        self._watched.watch_call(OPERATIONS[name], operands)
        return super()._apply(name, operands)

    def _varying(self, expr: x.Grounded) -> Term:
        """The cases in which a batch differs from a table."""
        match expr:
            case x.IsGiven(asked) if is_by_members(asked):
                return terms.plain(self.givens.is_given(cell_of(asked)))
            case x.Compare(_, left, right) | x.Arithmetic((left, right), ("-",)):
                # A capped value equals the uncapped one in most rows, which is no coincidence to look into.
                if self._watched.may_be_copies(self.term(left), self.term(right)):
                    with self._watched.trusting_ties():
                        return terms.named(super()._varying(expr), self.steps)
            case x.Fold(function) if isinstance(REDUCTIONS[function].form, Statistic):
                answer = terms.named(super()._varying(expr), self.steps)
                self._watched.watch_statistic(answer, [self.term(each) for each in expr.terms])
                return answer
            case x.Aggregate():  # each scenario needs its own query on the data file
                self._watched.doubt(sql.TRUE)
                return NOTHING
        return super()._varying(expr)

    def _in_range(self, number: Term, node: Node) -> Term:
        """A value divided by itself is 1 in row after row, and is a fraction."""
        with self._watched.trusting_ties():
            return terms.named(super()._in_range(number, node), self.steps)

    def _precompute(self, function: str, arguments: Sequence[Term]) -> Term:
        """For a function that SQL lacks: its answers for the commonest arguments, and exact evaluation for the rest."""
        if (function, tuple(arguments)) in self._precomputed:
            return self._precomputed[function, tuple(arguments)]
        steps, known = self._watched, sql.negated(sql.any_of(*(each.unknown for each in arguments)))
        doubles = [steps.name(sql.cast(scaled.as_double(each.value), "DOUBLE")) for each in arguments]
        key = steps.name(joined(" ", [sql.cast(each, "VARCHAR") for each in doubles]))
        answers: dict[str, list[Sql]] = {}
        for text, *numbers in self._commonest([key, *doubles], known):
            try:
                answer = float(OPERATIONS[function].exact(*map(Fraction, numbers)))
            except Undefined:
                continue
            if abs(answer) < 1e300:
                answers[text] = [sql.literal(repr(answer))]
        found = sql.cast(steps.look_up(key, answers)[0] if answers else exp.null(), "DOUBLE")
        steps.doubt(sql.all_of(known, sql.is_null(found)))
        term = terms.strict(arguments, lambda *_: Scaled(found))
        term = replace(term, unknown=sql.any_of(term.unknown, sql.is_null(found)))
        return self._precomputed.setdefault((function, tuple(arguments)), term)

    def _commonest(self, values: list[Sql], where: Sql) -> list[tuple[Any, ...]]:
        # Grouping or filtering many layers of steps directly can make DuckDB's planner use up all memory.
        *columns, wanted = (sql.column(f"argument{place}") for place in range(len(values) + 1))
        named = [sql.named(value, each.name) for value, each in zip((*values, where), (*columns, wanted), strict=True)]
        self._table.engine.keep("arguments", self.steps.select(named, self._table.rows))
        query = sql.select(columns, "arguments", wanted).group_by(*columns)
        query = query.order_by(exp.Ordered(this=sql.count_rows(), desc=True), columns[0])
        return self._table.engine.run(query.limit(MAX_PRECOMPUTED))


def joined(separator: str, texts: list[Sql]) -> Sql:
    """Those that are not NULL."""
    return exp.Anonymous(this="CONCAT_WS", expressions=[sql.literal(separator), *(each.copy() for each in texts)])
