"""Decides whether two symbolic values agree in one case. Two reductions agree if they do for an arbitrary member."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import product
from typing import assert_never

from ...compiler.operations.arithmetic import Undefined
from ...compiler.operations.forms import Statistic
from ...compiler.operations.table import REDUCTIONS
from ...grammar import expressions as x
from ...immutable import immutable
from ...units import ONE
from . import functions
from .algebra import Ratio, TooHard
from .cases import Case, Split, counter_case
from .polynomials import Poly, constant
from .structure import SIDES, Side, definition
from .symbolic import Attempt, Binding, Opaque, SymbolicEvaluator, SymbolicMember, Term

MAX_MEMBERS_WRITTEN_OUT = 12
_ONE = x.Literal(Fraction(1), ONE)


@immutable
class _Reduction:
    side: Side
    expr: x.Reduce[x.Checked]
    binding: tuple[tuple[str, str | SymbolicMember], ...]

    @property
    def indexes(self) -> tuple[str, ...]:
        return tuple(sorted(self.expr.indexes))

    def term(self, evaluator: SymbolicEvaluator, members: Binding) -> Ratio | None:
        """Its value at one member, or None if `where` leaves that out. True counts as 1, and false as 0."""
        binding = dict(self.binding) | {
            name: members[index] for name, index in zip(self.expr.variables, self.expr.indexes, strict=True)
        }
        if self.expr.condition and not evaluator.value(self.expr.condition, binding):
            return None
        value = evaluator.value(self.expr.body, binding)
        return value if isinstance(value, Ratio) else evaluator.algebra.number(int(bool(value)))

    def term_or_false(self, members: Binding, evaluator: SymbolicEvaluator) -> Term:
        """In a sum, to be left out is to be zero."""
        return self.term(evaluator, members) or (evaluator.algebra.number(0) if self.expr.function == "sum" else False)


@immutable
class _Outcome:
    value: Term | None
    """None where there is none, as after a division by zero."""
    reductions: list[_Reduction]


@dataclass
class Judge:
    """Compares the two sides in one case. `members` holds an arbitrary member of each index in scope."""

    attempt: Attempt
    case: Case
    members: Binding
    checks: list[str]
    depth: int = 0
    calls: list[tuple[str, Sequence[Ratio], Ratio]] = field(default_factory=list)
    reductions: dict[Poly, _Reduction] = field(default_factory=dict)

    def evaluator(self, side: Side) -> SymbolicEvaluator:
        return SymbolicEvaluator(self.attempt, self.case, side, self._operate)

    def outcome(self, side: Side, compute: Callable[[SymbolicEvaluator], Term]) -> _Outcome:
        evaluator = self.evaluator(side)
        try:
            return _Outcome(compute(evaluator), evaluator.reductions)
        except Undefined:
            return _Outcome(None, [])

    def for_any_member(self, reduction: _Reduction, holds: Callable[["Judge"], bool]) -> bool:
        indexes, depth = self.attempt.pair.graph(reduction.side).indexes, self.depth + 1
        members = {
            **self.members,
            **{name: SymbolicMember((name, depth), indexes[name].family) for name in reduction.indexes},
        }

        def in_case(case: Case) -> bool:
            judge = Judge(self.attempt, case, members, self.checks, depth)
            try:
                return holds(judge) or judge.is_refused()
            except Undefined:
                return True  # `_same_domain` answers for members that have no value

        return counter_case(self.case.known, self.case.assumed, in_case) is None

    def is_refused(self) -> bool:
        """Whether a check fails or cannot be computed, so that no project is in this case."""
        unchecked, splits = replace(self, checks=[]), []
        for check in (self.attempt.pair.old.nodes[name] for name in self.checks):
            compute = partial(SymbolicEvaluator.branches, branches=definition(check), binding=self.members)
            try:
                is_in_scope = set(check.indexes) <= self.members.keys()
                if is_in_scope and not any(unchecked.outcome(side, compute).value for side in SIDES):
                    self.attempt.assumptions[f"the check {check.name} holds"] = None
                    return True
            except Split as split:
                splits.append(split)
        if splits:
            raise splits[0]
        return False

    def agree(self, old: _Outcome, new: _Outcome) -> bool:
        are_equal = old.value is None or new.value is None or self.are_equal(old.value, new.value)
        return are_equal and self._same_domain(old, new)

    def _same_domain(self, old: _Outcome, new: _Outcome) -> bool:
        """A reduction has no value if one of its members has none."""

        def at_member(judge: Judge, reductions: Iterable[_Reduction]) -> _Outcome:
            found = [judge.outcome(each.side, partial(each.term_or_false, judge.members)) for each in reductions]
            is_defined = all(each.value is not None for each in found)
            return _Outcome(is_defined or None, [inner for each in found if is_defined for inner in each.reductions])

        def fails_alike(like: _Reduction, judge: Judge) -> bool:
            over = ([each for each in side.reductions if each.indexes == like.indexes] for side in (old, new))
            return judge._same_domain(*(at_member(judge, each) for each in over))

        def always_fails(reduction: _Reduction, judge: Judge) -> bool:
            return at_member(judge, [reduction]).value is None

        reductions = [*old.reductions, *new.reductions]
        if (old.value is None) != (new.value is None):
            return any(self._has_members(r) and self.for_any_member(r, partial(always_fails, r)) for r in reductions)
        lone = {each.indexes: each for each in reductions if (each in old.reductions) != (each in new.reductions)}
        return all(self.for_any_member(each, partial(fails_alike, each)) for each in lone.values())

    def are_equal(self, old: Term | None, new: Term | None) -> bool:
        if isinstance(old, Ratio) and isinstance(new, Ratio):
            return self._is_zero(self.case.known.algebra.subtract(old, new).numerator)
        if isinstance(old, str | SymbolicMember) and isinstance(new, str | SymbolicMember):
            return self.evaluator("new").are_same_member(old, new)
        return old == new

    def _is_zero(self, poly: Poly) -> bool:
        if self.case.is_surely_zero(poly):
            return True
        # A sum of sums, each with a factor, is zero if it is zero for every member.
        rest = poly.common_monomial()[1]
        sums = {symbol: each for symbol, each in self.reductions.items() if each.expr.function == "sum"}
        for candidate in dict.fromkeys((poly, rest)):
            left, by_index = candidate, {}
            for symbol, each in sums.items():
                if factor := left.by_power_of(*symbol.symbols).get(1):
                    left -= factor * symbol
                    by_index.setdefault(each.indexes, []).append((factor, each))
            if by_index and self.case.is_surely_zero(left) and all(map(self._cancel, by_index.values())):
                return True
        return False

    def _cancel(self, sums: list[tuple[Poly, _Reduction]]) -> bool:
        algebra = self.case.known.algebra

        def cancel(judge: Judge) -> bool:
            terms = [(factor, each.term(judge.evaluator(each.side), judge.members)) for factor, each in sums]
            return judge._is_zero(algebra.total(algebra.multiply(algebra.whole(f), t) for f, t in terms if t).numerator)

        return self.for_any_member(sums[0][1], cancel)

    def _opaque(self, function: str, arguments: Sequence[Ratio]) -> Ratio:
        for name, others, symbol in self.calls:
            if name == function and all(map(self.are_equal, arguments, others)):
                return symbol
        algebra = self.case.known.algebra
        self.calls.append((function, arguments, algebra.whole(algebra.symbol((function, *arguments)))))
        return self.calls[-1][2]

    def _operate(self, evaluator: SymbolicEvaluator, expr: Opaque, binding: Binding) -> Term:
        match expr:
            case x.Reduce():
                return self._reduce(evaluator, expr, binding)
            case x.Call(function, arguments):
                values = [evaluator.value(each, binding) for each in arguments]
                numbers = [
                    each if isinstance(each, Ratio) else evaluator.algebra.number(int(bool(each))) for each in values
                ]
                return functions.call(function, numbers, evaluator, self._opaque)
            case x.Power(base, exponent):
                return functions.power(
                    evaluator.number(base, binding), evaluator.number(exponent, binding), evaluator, self._opaque
                )
            case _:
                assert_never(expr)

    def _reduce(self, evaluator: SymbolicEvaluator, expr: x.Reduce[x.Checked], binding: Binding) -> Term:
        def total(body: x.Checked) -> Ratio:
            reduction = _Reduction(evaluator.side, replace(expr, function="sum", body=body), tuple(binding.items()))
            return self._sum(evaluator, reduction)

        if len(set(expr.indexes)) < len(expr.indexes):  # a proof has one member for each index
            raise TooHard
        reduction = REDUCTIONS[expr.function]
        match reduction.form:
            case "sum" | "count":
                return total(expr.body)
            case "mean":
                return evaluator.divide(total(expr.body), total(_ONE))
            case "any":
                return self.case.compare(total(expr.body), "!=")
            case "all":
                return self.case.compare(total(x.Not(expr.body)), "=")
            case "min" | "max" | "largest" | Statistic():
                pass
            case _:
                assert_never(reduction.form)
        for size in range(reduction.fewest):
            if self.case.compare(evaluator.algebra.subtract(total(_ONE), evaluator.algebra.number(size)), "="):
                raise Undefined("it has too few terms")
        symbol = self._symbol(evaluator, _Reduction(evaluator.side, expr, tuple(binding.items())))
        is_member = reduction.gives == "member"
        return (
            SymbolicMember(symbol, evaluator.graph.indexes[expr.indexes[0]].family)
            if is_member
            else evaluator.algebra.whole(symbol)
        )

    def _sum(self, evaluator: SymbolicEvaluator, reduction: _Reduction) -> Ratio:
        pair, indexes = self.attempt.pair, reduction.indexes
        lists = [pair.options(name) for name in indexes if evaluator.graph.indexes[name].is_fixed]
        can_write_out = len(lists) == len(indexes) == 1 and not pair.unshared_options(indexes[0])
        if self.attempt.unrolls_sums and can_write_out and len(lists[0]) <= MAX_MEMBERS_WRITTEN_OUT:
            each = (reduction.term(evaluator, dict(zip(indexes, key, strict=True))) for key in product(*lists))
            return evaluator.algebra.total(filter(None, each))
        symbol = self._symbol(evaluator, reduction)
        if reduction.expr.body == _ONE and not reduction.expr.condition and self._has_members(reduction):
            self.case.known.limits[evaluator.algebra.symbol(reduction)] = [
                (evaluator.algebra.symbol(reduction) - constant(1), False)
            ]
        return evaluator.algebra.whole(symbol)

    def _symbol(self, evaluator: SymbolicEvaluator, reduction: _Reduction) -> Poly:
        """The symbol for a reduction: an earlier one's, if the two agree at every member."""

        def agree(other: _Reduction, judge: Judge) -> bool:
            sides = [
                judge.outcome(each.side, partial(each.term_or_false, judge.members)) for each in (reduction, other)
            ]
            return judge.agree(*sides)

        def kind(each: _Reduction) -> Hashable:
            return each.expr.function, each.indexes

        for symbol, other in self.reductions.items():
            if other == reduction or (
                kind(other) == kind(reduction) and self.for_any_member(other, partial(agree, other))
            ):
                evaluator.reductions.append(other)
                return symbol
        evaluator.reductions.append(reduction)
        self.reductions[symbol := evaluator.algebra.symbol(reduction)] = reduction
        return symbol

    def _has_members(self, reduction: _Reduction) -> bool:
        indexes = [self.attempt.pair.graph(reduction.side).indexes[name] for name in reduction.indexes]
        return not any(index.may_be_empty or index.table for index in indexes)
