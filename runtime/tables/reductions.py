"""A reduction over a table's rows as one query, grouped so that it answers for every member of an index at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product

from sqlglot import exp

from ...compiler.passes.typecheck import free_indexes
from ...grammar import expressions as x
from ..evaluation.evaluator import Evaluator
from ..scenario import Cell
from ..sql import operators, summing, terms
from ..sql import trees as sql
from ..sql.lowering import Lowering
from ..sql.scaled import Scaled
from ..sql.steps import LimitedSteps
from ..sql.terms import Term
from ..sql.trees import Sql
from .storage.store import ID
from .table import Table, TableRows


@dataclass(frozen=True)
class Part:
    """What some rows come to. Rows are named by their ids."""

    count: int = 0
    value: Fraction | None = None
    """Their sum, least or greatest, in base units. For a condition, in how many it holds."""
    first_counted: int | None = None
    first_unknown: int | None = None
    first_fault: int | None = None
    binding: Mapping[Cell, int] = field(default_factory=dict)
    """In how many rows each cap binds."""


def groupings(reduction: x.Reduce, table: Table) -> dict[str, x.Expr]:
    """For each index that the condition picks rows by, as in `register.group is group`: what it is compared with."""
    nodes, found = table.graph.nodes, {}
    for conjunct in _conjuncts(reduction):
        sides = [conjunct.subject, *conjunct.options] if isinstance(conjunct, x.Is) and not conjunct.negated else []
        sides.sort(key=lambda side: isinstance(side, x.Current))
        match sides:
            case [subject, x.Current(index)] if free_indexes(subject, nodes).keys() == {table.index.name} != {index}:
                found.setdefault(index, subject)
            case _ if free_indexes(conjunct, nodes).keys() - {table.index.name}:
                break
    return found


def _conjuncts(reduction: x.Reduce) -> Sequence[x.Expr]:
    condition = reduction.condition or (reduction.body if reduction.function == "count" else None)
    if isinstance(condition, x.Logic) and condition.operator == "and":
        return condition.operands
    return [condition] if condition else []


class Reduced:
    """The parts for each group of rows, with the indexes that are not grouped standing at `binding`."""

    def __init__(self, reduction: x.Reduce, binding: Mapping[str, str], table: Table, evaluator: Evaluator) -> None:
        self._table, self._steps = table, LimitedSteps()
        lowering = Lowering(evaluator, TableRows(table, evaluator.scenario), self._steps)

        def lowered(expr: x.Expr) -> Term:
            return lowering.term(table.ground(expr, bound, evaluator.scenario))

        bound = dict(binding)
        self._keys = {index: lowered(subject) for index, subject in groupings(reduction, table).items()}
        bound |= {index: lowering.stand_in(key) for index, key in self._keys.items()}
        kept = lowered(reduction.condition or x.Boolean(True))
        body = terms.NOTHING if kept.sql == sql.FALSE else lowered(reduction.body)
        if reduction.function in ("sum", "mean", "min", "max"):
            body = operators.within_limits(body, self._steps)  # adding doubles is not checked on the way
        # What is tested before the group is, is tested in every row for every member.
        leading = []
        for conjunct in _conjuncts(reduction) if self._keys else ():
            if free_indexes(conjunct, table.graph.nodes).keys() & self._keys.keys():
                break
            leading.append(lowered(conjunct))
        self.is_exact = body.value.bound is not None or reduction.function in ("count", "all", "any")
        self._caps = lowering.caps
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

    def uses(self, binding: Mapping[str, str]) -> list[Cell]:
        """The values that the rows of one group use."""
        members = [binding[index] for index in self._keys]
        return [cell for key in product(*((None, member) for member in members)) for cell in self._uses.get(key, ())]

    def _ask(self, function: str, kept: Term, body: Term, shared_fault: Sql) -> dict[tuple[str | None, ...], Part]:
        steps, store, summary = self._steps, self._table.store, self._table.summary
        is_kept = kept.equals(True)
        counted = steps.name(sql.all_of(is_kept, sql.negated(body.unknown)))
        unknown = sql.any_of(kept.unknown, sql.all_of(is_kept, body.unknown))
        fault = sql.any_of(kept.fault, sql.all_of(is_kept, body.fault))
        number = Scaled(steps.name(sql.choose(counted, body.sql)), body.value.scale, body.value.bound)
        limbs: summing.Limbs = []
        if function in ("min", "max"):
            values = [sql.call(exp.Min if function == "min" else exp.Max, number.sql)]
        elif function in ("sum", "mean"):
            largest = None
            if number.bound is None:
                ((largest,),) = store.engine.ask(
                    steps.select([sql.call(exp.Max, sql.call(exp.Abs, number.sql))], summary.rows)
                )
            limbs = summing.limbs_of(number, largest or 0, steps)
            values = [summary.sum(limb) for limb, _ in limbs]
        else:
            values = [summary.count_where(number.sql)]
        caps = self._caps
        keys = [sql.named(key.sql, f"key{place}") for place, key in enumerate(self._keys.values())]
        firsts = [first_where(each) for each in (counted, unknown, fault, shared_fault)]
        binds = [summary.count_where(sql.all_of(counted, condition)) for condition in caps.values()]
        query = steps.select([*keys, summary.count_where(counted), *firsts, *binds, *values], summary.rows)
        parts = {}
        for row in store.engine.ask(query.group_by(*(key.alias for key in keys), copy=False) if keys else query):
            count, first, first_unknown, first_fault, shared, *rest = row[len(keys) :]
            binding, answers = dict(zip(caps, rest, strict=False)), rest[len(caps) :]
            if limbs:
                value = summing.total_of(limbs, answers)
            elif function in ("min", "max"):
                value = None if answers[0] is None else Fraction(repr(answers[0])) * number.scale
            else:
                value = Fraction(answers[0])
            parts[row[: len(keys)]] = Part(count, value, first, first_unknown, first_fault, binding)
            self._shared_fault = earliest([self._shared_fault, shared])
        self._partly_unknown = [key for key in parts if None in key]
        return parts


def first_where(condition: Sql) -> Sql:
    return exp.null() if condition == sql.FALSE else sql.call(exp.Min, sql.choose(condition, ID))


def earliest(ids: Sequence[int | None]) -> int | None:
    return min((each for each in ids if each is not None), default=None)
