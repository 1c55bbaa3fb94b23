"""The answer to a reduction over a table. Where a row has no value, the exact evaluator says why."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from fractions import Fraction
from typing import Any

from ...compiler.passes.inference import type_of
from ...compiler.passes.typecheck import free_indexes
from ...compiler.types import is_open
from ...diagnostics import Diagnostic
from ...grammar import expressions as x
from ...grammar.printer import show
from ...units import ONE, Unit
from ...units.registry import unit_of
from ..evaluation.evaluator import Evaluator
from ..evaluation.grounding import Aggregate, Fold, ground
from ..scenario import Cell, Value
from ..sql.lowering import ANY_CELL
from ..sql.operators import NotInSql
from ..sql.terms import MICROSECOND
from ..sql.trees import EPOCH
from ..trace import Aggregated, Lack, Step, Unknown
from .evidence import evidence_of
from .reductions import Part, Reduced, earliest, groupings
from .rows import attempt_row, unknown_in_row
from .table import Table


@dataclass
class Aggregator:
    """Answers for one evaluator."""

    queries: dict[tuple[x.Reduce, tuple[tuple[str, str], ...]], Reduced] = field(default_factory=dict)
    caps: dict[Cell, dict[Aggregate, int]] = field(default_factory=dict)
    """For each cap on a row: in how many rows of each answer it binds."""

    def answer(self, aggregate: Aggregate, table: Table, evaluator: Evaluator) -> Aggregated | Unknown:
        reduction, scenario = aggregate.reduction, evaluator.scenario
        others = tuple(index for index in reduction.indexes if index != table.index.name)
        if any(scenario.graph.indexes[index].table for index in others):
            raise NotInSql(f"a reduction over both {' and '.join(reduction.indexes)}")
        unnamed = [i for i in others if not scenario.members.get(i) and not scenario.graph.indexes[i].may_be_empty]
        if unnamed:
            return Unknown(tuple(Lack(Cell(index)) for index in unnamed))
        parts: list[tuple[Mapping[str, str], Part]] = []
        uses: dict[Cell, None] = {}
        is_exact = True
        for key in scenario.keys(others):
            binding = {**dict(aggregate.binding), **dict(zip(others, key, strict=True))}
            reduced = self._reduced(reduction, binding, table, evaluator)
            parts += [(binding, part) for part in reduced.parts(binding)]
            uses |= dict.fromkeys(reduced.uses(binding))
            is_exact &= reduced.is_exact
        steps = [step for cell in uses if isinstance(step := evaluator.step(cell), Step)]
        found = _combined(reduction, parts, steps, table, evaluator)
        if isinstance(found, Unknown):
            return found
        for cell, count in ((cell, count) for _, part in parts for cell, count in part.binding.items() if count):
            counts = self.caps.setdefault(Cell(cell.name), {})
            counts[aggregate] = counts.get(aggregate, 0) + count
        is_exact &= reduction.function in ("count", "all", "any") or all(step.is_exact for step in steps)
        return Aggregated(*found, is_exact, tuple(uses), evidence_of(table.store.tallies))

    def _reduced(self, reduction: x.Reduce, binding: Mapping[str, str], table: Table, evaluator: Evaluator) -> Reduced:
        varying = {index for part in x.children(reduction) for index in free_indexes(part, table.graph.nodes)}
        fixed = {i: member for i, member in binding.items() if i in varying and i not in groupings(reduction, table)}
        if (key := (reduction, tuple(sorted(fixed.items())))) not in self.queries:
            self.queries[key] = Reduced(reduction, fixed, table, evaluator)
        return self.queries[key]


def _combined(
    reduction: x.Reduce,
    parts: Sequence[tuple[Mapping[str, str], Part]],
    used: Sequence[Step],
    table: Table,
    evaluator: Evaluator,
) -> tuple[Value, Unit] | Unknown:
    def exactly(which: str) -> Any:
        """The reduction over just the first such row."""
        row_id = earliest([getattr(part, which) for _, part in parts])
        if row_id is None:
            return None
        binding = next(binding for binding, part in parts if getattr(part, which) == row_id)
        row = table.store.row(row_id)
        answer = _over_one_row(reduction, binding, table.label(row), attempt_row(table, row, evaluator), table)
        return (
            answer
            if which == "first_counted" and not isinstance(answer, Unknown)
            else unknown_in_row(answer, table, row)
        )

    function = reduction.function
    count = sum(part.count for _, part in parts)
    values = [part.value for _, part in parts if part.count and part.value is not None]
    total = sum(values, Fraction(0))
    if fault := exactly("first_fault"):
        return fault
    if (function == "any" and total) or (function == "all" and total < count):
        return function == "any", ONE
    if unknown := exactly("first_unknown"):
        return unknown
    if function in ("all", "any", "count"):
        return total if function == "count" else function == "all", ONE
    kind = type_of(reduction, table.graph)
    if not count and (function != "sum" or is_open(kind.unit)):
        message = f"{show(reduction)} cannot be computed: it takes the {function} of nothing"
        hint = f"check that {table.index.name} has rows that meet the condition"
        return Unknown(faults=(Diagnostic("undefined", message, reduction.span, hint),))
    value = (
        total
        if function == "sum"
        else total / count
        if function == "mean"
        else (min if function == "min" else max)(values)
    )
    if kind.kind == "date":
        return EPOCH + timedelta(microseconds=round(value / MICROSECOND)), ONE
    unit = kind.unit
    if count and (is_open(unit) or any(step.node.type.alternatives for step in used)):
        # Where the project chose among units, only evaluation shows whether they agree.
        if isinstance(sample := exactly("first_counted"), Unknown):
            return sample
        unit = unit_of(sample) if is_open(unit) else unit
    return value / unit.scale, unit


def _over_one_row(reduction: x.Reduce, binding: Mapping[str, str], row: str, exact: Evaluator, table: Table) -> Any:
    at = {**binding, table.index.name: row}
    body, *conditions = (ground(part, at, exact.scenario) for part in x.children(reduction))
    one = replace(reduction, indexes=(table.index.name,))
    return exact.expression(Fold(reduction.function, (row,), (body,), tuple(conditions), one), ANY_CELL)[0]
