"""A reduction over a table's rows as one query, grouped so that it answers for every member of an index at once."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from itertools import product
from typing import Any, assert_never

from sqlglot import exp

from ...compiler.graph import free_variables
from ...compiler.operations.forms import Statistic
from ...compiler.operations.table import REDUCTIONS
from ...grammar import expressions as x
from ...immutable import immutable
from ..evaluation.period import PeriodEvaluator
from ..grounding import OUTER_ROW, THIS_ROW, ground
from ..scenario import Cell
from ..sql import operators, scaled, summing, terms
from ..sql import trees as sql
from ..sql.lowering import Lowering
from ..sql.scaled import Scaled
from ..sql.subexpressions import InlineSubexpressions, LimitedSubexpressions, QueryTooLarge
from ..sql.terms import Term
from ..sql.trees import Sql
from ..storage.store import ID
from .table import LoadedTable
from .table_rows import OUTER_ID, ForEach, TableRows


@immutable
class Part:
    """What some rows come to. Rows are named by their ids."""

    count: int = 0
    value: Fraction | None = None
    """Their sum, least, greatest or statistic, in base units. For a condition, in how many it holds."""
    first_counted: int | None = None
    first_unknown: int | None = None
    first_fault: int | None = None
    binding: Mapping[Cell, int] = field(default_factory=dict)
    """In how many rows each cap binds."""


def groupings(reduction: x.Reduce[x.Checked], table: LoadedTable) -> dict[str, x.Checked]:
    """For each index that the condition picks rows by, as in `register.group is group`: what it is compared with."""
    nodes, found, row = table.graph.nodes, {}, row_variable(reduction, table)
    for conjunct in _conjuncts(reduction):
        sides = [conjunct.subject, *conjunct.options] if isinstance(conjunct, x.Is) and not conjunct.negated else []
        sides.sort(key=lambda side: isinstance(side, x.Current))
        match sides:
            case [subject, x.Current(index, variable)] if free_variables(subject, nodes).keys() == {row}:
                # One member for all the rows of a group can be neither a row nor a number.
                if not (table.graph.indexes[index].table or table.graph.indexes[index].is_numbered):
                    found.setdefault(variable, subject)
            case _ if free_variables(conjunct, nodes).keys() - {row}:
                break
    return found


def row_variable(reduction: x.Reduce[x.Checked], table: LoadedTable) -> str:
    return reduction.variables[reduction.indexes.index(table.index.name)]


def _conjuncts(reduction: x.Reduce[x.Checked]) -> Sequence[x.Checked]:
    condition = reduction.condition or (reduction.body if reduction.function == "count" else None)
    if isinstance(condition, x.Logic) and condition.operator == "and":
        return condition.operands
    return [condition] if condition else []


def _equalities(reduction: x.Reduce[x.Checked], bound: Mapping[str, str], lowering: Lowering) -> list[Sql]:
    """The tests like `other.hour = log.hour` that its condition starts with. Pairs that fail one need not be formed."""
    scenario, found = lowering.evaluator.scenario, []
    is_search = reduction.function == "any" and not reduction.condition
    for conjunct in _conjuncts(replace(reduction, condition=reduction.body) if is_search else reduction):
        match conjunct:
            case x.Compare("=", left, right) | x.Is(left, (right,), False) if not isinstance(left, x.Current):
                sides = left, right
            case _:
                break
        rows = {frozenset(bound.get(name) for name in free_variables(side, scenario.graph.nodes)) for side in sides}
        if rows != {frozenset([THIS_ROW]), frozenset([OUTER_ROW])} or isinstance(right, x.Current):
            break
        try:
            first, second = (lowering.term(ground(side, bound, scenario)) for side in sides)
        except QueryTooLarge:
            break
        if first.unknown != sql.FALSE or second.unknown != sql.FALSE:
            break
        is_number = left.type.kind in ("quantity", "date")
        found.append(
            scaled.compare(exp.EQ, first.value, second.value) if is_number else operators.same(first, second).sql
        )
    return found


class Reduced:
    """The parts for each group of rows, with the variables that are not grouped standing at `binding`.

    With an `outer` table, one of them stands at `OUTER_ROW`, and there is a group for each row of that table.
    """

    def __init__(
        self,
        reduction: x.Reduce[x.Checked],
        binding: Mapping[str, str],
        table: LoadedTable,
        evaluator: PeriodEvaluator,
        for_each: ForEach,
        outer: LoadedTable | None = None,
    ) -> None:
        self._table, self._steps = table, LimitedSubexpressions()
        self._rows = TableRows(table, evaluator.scenario, for_each, outer)
        lowering = Lowering(evaluator, self._rows, self._steps)

        def lowered(expr: x.Checked) -> Term:
            return lowering.term(ground(expr, bound, evaluator.scenario))

        bound = {**binding, row_variable(reduction, table): THIS_ROW}
        grouped = {} if outer else groupings(reduction, table)
        self._keys = {index: lowered(subject) for index, subject in grouped.items()}
        bound |= {index: lowering.stand_in(key) for index, key in self._keys.items()}
        if outer:
            self._rows.pair_on(_equalities(reduction, bound, Lowering(evaluator, self._rows, InlineSubexpressions())))
        kept = lowered(reduction.condition or x.Boolean(True))
        body = terms.NOTHING if kept.sql == sql.FALSE else lowered(reduction.body)
        entry = REDUCTIONS[reduction.function]
        if entry.takes != "truths":
            body = operators.within_limits(body, self._steps)  # adding doubles is not checked on the way
        # What is tested before the group is, is tested in every row for every member.
        leading = []
        for conjunct in _conjuncts(reduction) if self._keys else ():
            if free_variables(conjunct, table.graph.nodes).keys() & self._keys.keys():
                break
            leading.append(lowered(conjunct))
        self.is_exact = entry.takes == "truths" or not (body.value.bound is None or isinstance(entry.form, Statistic))
        self._caps = {} if outer else lowering.caps
        self._group = [OUTER_ID] if outer else [key.sql for key in self._keys.values()]
        self._uses: dict[tuple[str | None, ...], list[Cell]] = {}
        for cell, assumed in lowering.uses:
            self._uses.setdefault(tuple(dict(assumed).get(key.sql) for key in self._keys.values()), []).append(cell)
        self._shared_fault: int | None = None
        self._parts = self._ask(reduction.function, kept, body, terms.connective(False, leading, self._steps).fault)

    def parts(self, binding: Mapping[str, str]) -> list[Part]:
        """Rows whose member is unknown could be any member's, so what is wrong with them is wrong for all."""
        wanted = tuple(binding[index] for index in self._keys)
        found = [
            self._parts.get(wanted, Part()),
            Part(first_unknown=self._shared_fault, first_fault=self._shared_fault),
        ]
        for key in self._partly_unknown:
            if all(member in (None, other) for member, other in zip(key, wanted, strict=True)):
                found.append(self._parts[key])
        return found

    def part_for(self, outer_id: int) -> Part:
        return self._parts.get((outer_id,), Part())

    def uses(self, binding: Mapping[str, str]) -> list[Cell]:
        """The values that the rows of one group use."""
        members = [binding[index] for index in self._keys]
        return [cell for key in product(*((None, member) for member in members)) for cell in self._uses.get(key, ())]

    def _ask(self, function: str, kept: Term, body: Term, shared_fault: Sql) -> dict[tuple[Any, ...], Part]:
        steps, store, summary = self._steps, self._table.store, self._table.summary
        is_kept = kept.equals(True)
        counted = steps.name(sql.all_of(is_kept, sql.negated(body.unknown)))
        unknown = steps.simplified(sql.any_of(kept.unknown, sql.all_of(is_kept, body.unknown)))
        fault = sql.any_of(kept.fault, sql.all_of(is_kept, body.fault))
        number = Scaled(steps.name(sql.choose(counted, body.sql)), body.value.scale, body.value.bound)
        limbs: summing.Limbs = []
        form, weight = REDUCTIONS[function].form, number.scale
        # Rows that are alike cannot be taken together for a statistic, whose SQL knows no weights.
        summary = summary.unweighted() if isinstance(form, Statistic) else summary
        source = self._rows.source(summary.rows)
        match form:
            case "min" | "max":
                values = [sql.call(exp.Min if form == "min" else exp.Max, number.sql)]
            case "sum" | "mean":
                largest = None
                if number.bound is None:
                    size = sql.call(exp.Max, sql.call(exp.Abs, number.sql))
                    ((largest,),) = store.engine.ask(steps.select([size], source))
                limbs = summing.limbs_of(number, largest or 0, steps)
                values = [summary.sum(limb) for limb, _ in limbs]
            case "count" | "all" | "any":
                values, weight = [summary.count_where(number.sql)], Fraction(1)
            case Statistic():
                values = [operators.aggregate(form, sql.cast(number.sql, "DOUBLE"))]
            case "largest":
                raise AssertionError("the compiler refuses it over a table")
            case _:
                assert_never(form)
        caps = self._caps
        keys = [sql.named(key, f"key{place}") for place, key in enumerate(self._group)]
        firsts = [first_where(each) for each in (counted, unknown, fault, shared_fault)]
        binds = [summary.count_where(sql.all_of(counted, condition)) for condition in caps.values()]
        query = steps.select([*keys, summary.count_where(counted), *firsts, *binds, *values], source)
        parts = {}
        for row in store.engine.ask(query.group_by(*(key.alias for key in keys), copy=False) if keys else query):
            count, first, first_unknown, first_fault, shared, *rest = row[len(keys) :]
            binding, answers = dict(zip(caps, rest, strict=False)), rest[len(caps) :]
            if limbs:
                value = summing.total_of(limbs, answers)
            else:
                value = None if answers[0] is None else Fraction(str(answers[0])) * weight
            parts[row[: len(keys)]] = Part(count, value, first, first_unknown, first_fault, binding)
            self._shared_fault = earliest([self._shared_fault, shared])
        self._partly_unknown = [key for key in parts if None in key]
        return parts


def first_where(condition: Sql) -> Sql:
    return exp.null() if condition == sql.FALSE else sql.only_where(sql.call(exp.Min, ID), condition)


def earliest(ids: Sequence[int | None]) -> int | None:
    return min((each for each in ids if each is not None), default=None)
