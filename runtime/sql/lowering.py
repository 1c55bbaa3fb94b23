"""Lowers grounded expressions to SQL. What is the same in every row is left to the exact evaluator."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Protocol, assert_never

from ...compiler.graph import PERIOD_DAYS, Branch, Equation, Node, free_variables
from ...compiler.operations.applying import applied
from ...grammar import expressions as x
from ..evaluation.period import PeriodEvaluator
from ..grounding import cell_of
from ..scenario import Cell
from . import operators, terms
from . import trees as sql
from .operators import NotInSql
from .scaled import Scaled
from .subexpressions import Subexpressions
from .terms import Term
from .trees import Sql

_STAND_IN = "\0"
ANY_CELL = Cell(PERIOD_DAYS)
"""The exact evaluator asks at which cell an expression stands, which a grounded one does not depend on."""


class Rows(Protocol):
    """What differs from row to row."""

    def varies(self, name: str) -> bool:
        """Whether a value does even where no subscript of it is a row."""
        ...

    def given(self, cell: Cell) -> Term | None:
        """The value that rows hold for a cell, unknown where they hold none. None if they never do."""
        ...

    def branches(self, cell: Cell) -> Sequence[Branch[x.Grounded]]:
        """The grounded formula of a cell that varies, for the rows that do not give it."""
        ...

    def is_row(self, member: str) -> bool:
        """Whether a subscript stands for the row itself."""
        ...

    def identity(self, member: str) -> Term:
        """What tells one row from another, for `other is plants`."""
        ...

    def for_each(self, aggregate: x.Aggregate, variable: str, steps: Subexpressions) -> tuple[Term, Sequence[Cell]]:
        """A reduction over a table that differs with the row at which `variable` stands, and the cells that it uses."""
        ...


class Lowering:
    def __init__(self, evaluator: PeriodEvaluator, rows: Rows, steps: Subexpressions) -> None:
        self.evaluator, self.rows, self.steps = evaluator, rows, steps
        self.uses: dict[tuple[Cell, tuple[tuple[Sql, str], ...]], None] = {}
        """Each value that was put in, and the members that a row has if it uses that value."""
        self.caps: dict[Cell, Sql] = {}
        """Where each cap binds."""
        self._scenario = evaluator.scenario
        self._cells: dict[Cell, Term] = {}
        self._stand_ins: dict[str, Term] = {}
        self._assumed: tuple[tuple[Sql, str], ...] = ()

    def stand_in(self, member: Term) -> str:
        """A name by which an index can be bound to a member that differs from row to row."""
        name = next((n for n, each in self._stand_ins.items() if each == member), f"{_STAND_IN}{len(self._stand_ins)}")
        self._stand_ins[name] = member
        return name

    def term(self, expr: x.Grounded) -> Term:
        if not self._varies(expr):
            value, uses = self.evaluator.expression(expr, ANY_CELL)
            self.uses |= dict.fromkeys((cell, self._assumed) for cell in uses)
            return terms.constant(value)
        return terms.named(self._varying(expr), self.steps)

    def _varies(self, expr: x.Grounded) -> bool:
        match expr:
            case x.Member(name):
                return name in self._stand_ins or self.rows.is_row(name)
            case x.Ref(name) if self.rows.varies(name):
                return True
            case x.Aggregate():
                return bool(self._varying_bindings(expr))
        return any(map(self._varies, x.children(expr)))

    def _varying_bindings(self, aggregate: x.Aggregate) -> list[tuple[str, str]]:
        free = free_variables(aggregate.reduction, self._scenario.graph.nodes)
        return [(i, m) for i, m in aggregate.binding if i in free and (m in self._stand_ins or self.rows.is_row(m))]

    def _varying(self, expr: x.Grounded) -> Term:
        match expr:
            case x.Literal() | x.Boolean() | x.Date() | x.HasRows():
                raise AssertionError("it is the same in every row")
            case x.Member(name):
                return self._stand_ins[name]
            case x.Ref():
                return self._reference(expr, is_asked=False)
            case x.IsGiven(subject):
                return self._reference(subject, is_asked=True)
            case x.Logic(operator, operands):
                return terms.connective(operator == "or", map(self.term, operands), self.steps)
            case x.Compare(operator, left, right) if left.type.kind == "boolean":
                alike = operators.same(self.term(left), self.term(right))
                return alike if operator == "=" else operators.opposite(alike)
            case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call():
                return applied(expr, [self.term(child) for child in x.children(expr)], self._apply)
            case x.Is(subject, options, negated):
                found = self._is(subject, options)
                return operators.opposite(found) if negated else found
            case x.In(subject, index, negated):
                members = self._scenario.members.get(index, ())
                found = terms.strict([self.term(subject)], lambda one: Scaled(sql.is_in(one.sql, members)))
                return operators.opposite(found) if negated else found
            case x.Fold():
                return self._fold(expr)
            case x.Aggregate():
                return self._aggregate(expr)
            case _:
                assert_never(expr)

    def _apply(self, name: str, operands: Sequence[Term]) -> Term:
        return terms.named(operators.apply(name, operands, self.steps), self.steps)

    def _is(self, subject: x.Grounded, options: Sequence[x.Grounded]) -> Term:
        members = [each.name for each in (subject, *options) if isinstance(each, x.Member)]
        if not any(map(self.rows.is_row, members)):
            parts = [self.term(each) for each in (subject, *options)]
        elif len(members) > len(options):
            parts = [self.rows.identity(each) for each in members]
        else:
            raise NotInSql("a test of whether a value names the row")
        alike = [operators.same(parts[0], option).sql for option in parts[1:]]
        return terms.strict(parts, lambda *_: Scaled(sql.any_of(*alike)))

    def _reference(self, ref: x.Ref[x.Grounded], is_asked: bool) -> Term:
        """Its value or, if it `is_asked` about, whether it is given."""
        is_of_row = any(isinstance(each, x.Member) and self.rows.is_row(each.name) for each in ref.subscripts)
        for place, subscript in enumerate(ref.subscripts):
            if isinstance(subscript, x.Member) and (is_of_row or subscript.name not in self._stand_ins):
                continue

            def at(member: str, place: int = place) -> x.Grounded:
                picked = replace(
                    ref, subscripts=(*ref.subscripts[:place], x.Member(member), *ref.subscripts[place + 1 :])
                )
                return x.IsGiven(picked) if is_asked else picked

            key = self.term(subscript)
            if not is_of_row:
                return self._by_member(key, {member: at(member) for member in key.options})
            # A row's own formula is lowered once, whichever member it is for.
            return terms.either(key.unknown, replace(terms.NOTHING, fault=key.fault), self.term(at(self.stand_in(key))))
        cell = cell_of(ref)
        if not is_asked:
            return self.cell(cell)
        given = self.rows.given(cell)
        return terms.plain(sql.negated(given.unknown)) if given else terms.constant(False)

    def _by_member(self, key: Term, alternatives: dict[str, x.Grounded]) -> Term:
        entries, before = {}, self._assumed
        for member, alternative in alternatives.items():
            self._assumed = (*before, (key.sql, member))
            entries[member] = self.term(alternative)
        self._assumed = before
        return terms.looked_up(key, entries, self.steps)

    def _aggregate(self, aggregate: x.Aggregate) -> Term:
        varying = self._varying_bindings(aggregate)
        index, name = min(varying, key=lambda each: self.rows.is_row(each[1]))
        if self.rows.is_row(name):
            if varying[1:]:
                raise NotInSql(f"a reduction over {', '.join(aggregate.reduction.indexes)} for each pair of rows")
            found, uses = self.rows.for_each(aggregate, index, self.steps)
            self.uses |= dict.fromkeys((cell, self._assumed) for cell in uses)
            return found
        key = self._stand_ins[name]
        bindings = {member: tuple({**dict(aggregate.binding), index: member}.items()) for member in key.options}
        return self._by_member(key, {member: replace(aggregate, binding=each) for member, each in bindings.items()})

    def _fold(self, fold: x.Fold[x.Grounded]) -> Term:
        if self._scenario.lacking(fold.reduction.indexes):
            return terms.NOTHING
        kept = [self.term(condition) for condition in fold.conditions] or [terms.constant(True)] * len(fold.terms)
        parts = [
            terms.NOTHING if keep.sql == sql.FALSE else self.term(t) for t, keep in zip(fold.terms, kept, strict=True)
        ]
        return operators.fold(fold.function, fold.members, parts, kept, self.steps)

    def cell(self, cell: Cell) -> Term:
        """A cell that varies."""
        if cell not in self._cells:
            node, given = self._scenario.graph.nodes[cell.name], self.rows.given(cell)
            if given is None or given.unknown != sql.FALSE:
                computed = self._in_range(self._branches(cell, node), node)
                if given is None:
                    given = computed
                elif computed != terms.NOTHING:
                    given = terms.either(given.unknown, computed, replace(given, unknown=sql.FALSE))
            self._cells[cell] = terms.named(given, self.steps)
        return self._cells[cell]

    def _branches(self, cell: Cell, node: Node) -> Term:
        reached = list(self._reached(self.rows.branches(cell)))
        if isinstance(node, Equation) and node.kind == "cap" and len(reached) > 1:
            self.caps[cell] = reached[0][0].equals(True)
        answer = terms.NOTHING
        for condition, value in reversed(reached):
            answer = terms.named(terms.branch(condition, value, answer), self.steps)
        return answer

    def _reached(self, branches: Sequence[Branch[x.Grounded]]) -> Iterator[tuple[Term, Term]]:
        for each in branches:
            condition = self.term(each.condition or x.Boolean(True))
            if condition.sql != sql.FALSE:
                yield condition, terms.NOTHING if condition.unknown == sql.TRUE else self.term(each.value)
            if sql.TRUE in (condition.sql, condition.unknown):
                return

    def _in_range(self, number: Term, node: Node) -> Term:
        within = sql.all_of(*(operators.within(number, bound).sql for bound in node.limits))
        return terms.strict([number], lambda value: value, sql.negated(within)) if node.limits else number
