"""The calculation of one cell's grounded expressions, which pauses for each other cell that it needs."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, TypeVar

from pint import DimensionalityError

from ...compiler.operations.arithmetic import Undefined
from ...compiler.passes.inference import type_of
from ...compiler.types import is_open
from ...grammar import expressions as x
from ...units import ONE
from ...units.registry import quantity
from ..scenario import Cell, Scenario
from ..trace import Aggregated, Lack, Step, Unknown
from . import operations
from .grounding import NO_ROW, Aggregate, Fold, has_table, is_given

Answer = TypeVar("Answer")
Work = Generator[Cell, None, Answer]
"""Yields each cell that must be settled before it can go on, and returns its answer."""


@dataclass
class Calculation:
    scenario: Scenario
    settled: Mapping[Cell, Step | Unknown]
    aggregate: Callable[[Aggregate], Aggregated | Unknown]
    explain_fault: Callable[[Undefined, x.Expr], Unknown]
    uses: list[Cell] = field(default_factory=list)
    aggregates: dict[Aggregate, Aggregated] = field(default_factory=dict)
    is_exact: bool = True
    narrowed: dict[int, Fold] = field(default_factory=dict)
    """Each fold with a `where`, by identity, cut down to the members that count."""

    def value(self, expr: x.Expr) -> Work[Any]:
        """A pint quantity, a truth, a member, a date, or an `Unknown`."""
        match expr:
            case x.Ref():
                cell = yield from self.cell(expr)
                return cell if isinstance(cell, Unknown) else (yield from self.read(cell, expr))
            case x.Literal(magnitude, unit):
                return quantity(magnitude, unit)
            case x.Boolean(value) | x.Date(value) | x.Member(value):
                return value
            case x.Logic(operator, operands):
                return (yield from self.logic(operator == "or", operands))
            case x.Call("given", (asked,)):
                return (yield from self.given(asked))
            case Fold():
                return (yield from self.fold(expr))
            case Aggregate():
                return self.over_table(expr)
        values = yield from self.values(x.children(expr))
        return _unknown_among(values) or self.guarded(expr, lambda: self.operate(expr, values))

    def values(self, exprs: Iterable[x.Expr]) -> Work[list[Any]]:
        found = []
        for expr in exprs:
            found.append((yield from self.value(expr)))
        return found

    def as_computed(self, expr: x.Expr) -> x.Expr:
        """An expression that has been evaluated, without the terms that `where` left out."""
        return x.map_children(self.narrowed.get(id(expr), expr), self.as_computed) if self.narrowed else expr

    def guarded(self, expr: x.Expr, operation: Callable[[], Any]) -> Any:
        try:
            return operation()
        except Undefined as fault:
            return self.explain_fault(fault, expr)
        except DimensionalityError as error:
            reason = f"{error.units1:C} does not convert to {error.units2:C}"
            return self.explain_fault(Undefined(reason, "unit-mismatch"), expr)

    def operate(self, expr: x.Expr, values: list[Any]) -> Any:
        match expr:
            case x.Arithmetic(_, operators):
                total = values[0]
                for operator, value in zip(operators, values[1:], strict=True):
                    total = operations.combine(operator, total, value)
                return total
            case x.Compare(operator):
                return operations.compare(operator, *values)
            case x.Is(negated=negated):
                return (values[0] in values[1:]) != negated
            case x.In(_, index, negated):
                return (values[0] in self.scenario.members.get(index, ())) != negated
            case x.Not():
                return not values[0]
            case x.Negate():
                return -values[0]
        answer, is_exact = (
            operations.call(expr.function, values) if isinstance(expr, x.Call) else operations.raise_to(*values)
        )
        self.is_exact &= is_exact
        return answer

    def cell(self, ref: x.Ref) -> Work[Cell | Unknown]:
        members = yield from self.values(ref.subscripts)
        return _unknown_among(members) or Cell(ref.name, tuple(members))

    def read(self, cell: Cell, ref: x.Ref) -> Work[Any]:
        if cell not in self.settled:
            if fault := self.unlisted(cell):
                return self.explain_fault(fault, ref)
            yield cell
        step = self.settled[cell]
        if isinstance(step, Unknown):
            return step
        self.uses.append(cell)
        self.is_exact &= step.is_exact
        return quantity(step.value, step.unit) if isinstance(step.value, Fraction) else step.value

    def unlisted(self, cell: Cell) -> Undefined | None:
        for index, member in zip(self.scenario.graph.nodes[cell.name].indexes, cell.key, strict=True):
            if member != NO_ROW and not self.scenario.lists(index, member):
                return Undefined(f"the project does not list {member} under [inputs.{index}]", "not-listed")
        return None

    def given(self, asked: x.Expr) -> Work[bool | Unknown]:
        if isinstance(asked, x.Current):
            return has_table(asked.index, self.scenario)
        assert isinstance(asked, x.Ref)
        cell = yield from self.cell(asked)
        return cell if isinstance(cell, Unknown) else is_given(cell, self.scenario)

    def logic(self, decisive: bool, operands: Sequence[x.Expr]) -> Work[bool | Unknown]:
        """`or` if `decisive` is true, else `and`: left to right, and settled by one operand whatever is unknown."""
        unknowns: list[Unknown] = []
        for operand in operands:
            answer = yield from self.value(operand)
            if answer is decisive:
                return decisive
            if isinstance(answer, Unknown):
                if answer.faults and not unknowns:
                    return answer
                # Behind an unknown guard, a fault may be just what the guard is there to prevent.
                unknowns.append(Unknown(answer.lacks))
        return Unknown.merged(unknowns) if unknowns else not decisive

    def fold(self, fold: Fold) -> Work[Any]:
        graph = self.scenario.graph
        empty = [name for name in fold.reduction.indexes if not self.scenario.members.get(name)]
        if lacking := [Lack(Cell(name)) for name in empty if not graph.indexes[name].may_be_empty]:
            return Unknown(tuple(lacking))
        kept = (yield from self.values(fold.conditions)) or [True] * len(fold.terms)
        members = [member for member, keep in zip(fold.members, kept, strict=True) if keep is not False]
        counted = [(term, keep) for term, keep in zip(fold.terms, kept, strict=True) if keep is not False]
        values = []
        for term, keep in counted:
            values.append((yield from self.value(term)) if keep is True else keep)
        if fold.conditions:
            terms = tuple(term for term, _ in counted)
            self.narrowed[id(fold)] = replace(fold, members=tuple(members), terms=terms, conditions=())
        unknown = _unknown_among(values)
        if fold.function in ("all", "any") and not (unknown and unknown.faults):
            decisive = fold.function == "any"
            return decisive if any(value is decisive for value in values) else unknown or not decisive
        if unknown:
            return unknown
        if fold.function == "count":
            return quantity(Fraction(sum(values)), ONE)
        if values:
            return self.guarded(fold, lambda: operations.reduce(fold.function, members, values))
        if fold.function == "sum" and not is_open(unit := type_of(fold.reduction, graph).unit):
            return quantity(Fraction(0), unit)
        return self.explain_fault(Undefined(f"it takes the {fold.function} of nothing"), fold.reduction)

    def over_table(self, aggregate: Aggregate) -> Any:
        answer = self.aggregate(aggregate)
        if isinstance(answer, Unknown):
            return answer
        self.aggregates[aggregate] = answer
        self.uses += answer.uses
        self.is_exact &= answer.is_exact
        return quantity(answer.value, answer.unit) if isinstance(answer.value, Fraction) else answer.value


def _unknown_among(values: list[Any]) -> Unknown | None:
    """All that is unknown about them, so that everything missing is reported together."""
    unknowns = [value for value in values if isinstance(value, Unknown)]
    return None if not unknowns else unknowns[0] if len(unknowns) == 1 else Unknown.merged(unknowns)
