"""Symbolic evaluation of an expression within one case of a proof. Quantities are in base units."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, assert_never

from ...compiler.graph import FRACTION_ENDS, Bound, Branch, Constant, Input, Node, Reading
from ...compiler.operations.arithmetic import Undefined
from ...diagnostics import listed
from ...grammar import expressions as x
from ...immutable import immutable
from ...units import DAY, ONE
from .algebra import Ratio, TooHard
from .cases import Case
from .question import can_expand
from .structure import Pair, Side, definition


@immutable(slots=True)
class SymbolicMember:
    """An unknown option, member or text."""

    key: Hashable
    family: str


Opaque = x.Power[x.Checked] | x.Call[x.Checked] | x.Reduce[x.Checked]
"""The operations that algebra may not be able to simplify."""
Term = Ratio | bool | str | SymbolicMember
Binding = Mapping[str, str | SymbolicMember]


@dataclass
class Attempt:
    """One attempt at a proof: the names that it replaces by their definitions, and what it has had to assume."""

    pair: Pair
    expanded: frozenset[str]
    unrolls_sums: bool = False
    """Whether a sum over a short fixed list is written out term by term."""
    assumptions: dict[str, None] = field(default_factory=dict)


@dataclass
class SymbolicEvaluator:
    """For one side. `operate` answers for calls, powers and reductions."""

    attempt: Attempt
    case: Case
    side: Side
    operate: Callable[["SymbolicEvaluator", Opaque, Binding], Term]
    reductions: list[Any] = field(default_factory=list)
    """Those that were evaluated, any of which can have a member with no value."""
    _values: dict[Hashable, Term] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.graph, self.algebra = self.attempt.pair.graph(self.side), self.case.known.algebra

    def branches(self, branches: Iterable[Branch], binding: Binding) -> Term:
        for branch in branches:
            if branch.condition is None or self.value(branch.condition, binding):
                return self.value(branch.value, binding)
        raise Undefined("no branch applies")

    def number(self, expr: x.Checked, binding: Binding) -> Ratio:
        value = self.value(expr, binding)
        assert isinstance(value, Ratio)
        return value

    def member(self, expr: x.Checked, binding: Binding) -> str | SymbolicMember:
        value = self.value(expr, binding)
        assert isinstance(value, str | SymbolicMember)
        possible = self.case.assumed.get(value, ())
        return next(iter(possible)) if len(possible) == 1 else value

    def value(self, expr: x.Checked, binding: Binding) -> Term:
        algebra = self.algebra
        algebra.spend()
        match expr:
            case x.Literal(magnitude, unit):
                return algebra.number(magnitude * unit.scale)
            case x.Date(moment):
                return algebra.number(Fraction((moment - datetime.min) // timedelta(seconds=1), 86_400) * DAY.scale)
            case x.Boolean(value) | x.Member(value):
                return value
            case x.Current(_, variable):
                return binding[variable]
            case x.CurrentNumber(_, variable):
                member = binding[variable]
                return algebra.number(int(member)) if isinstance(member, str) else algebra.whole(algebra.symbol(member))
            case x.RowBefore(index, variable):
                return SymbolicMember(("row before", binding[variable]), index)
            case x.Ref(name):
                return self._named(self.graph.nodes[name], self._members(expr, binding))
            case x.Negate(operand):
                return algebra.subtract(algebra.number(0), self.number(operand, binding))
            case x.Arithmetic(operands, operators):
                total, *rest = (self.number(operand, binding) for operand in operands)
                operations = {"+": algebra.add, "-": algebra.subtract, "*": algebra.multiply, "/": self.divide}
                for operator, operand in zip(operators, rest, strict=True):
                    total = operations[operator](total, operand)
                return total
            case x.Compare(operator, left, right):
                first, second = self.value(left, binding), self.value(right, binding)
                if isinstance(first, Ratio) and isinstance(second, Ratio):
                    return self.case.compare(algebra.subtract(first, second), operator)
                return (first == second) == (operator == "=")
            case x.Logic(operator, operands):
                return (any if operator == "or" else all)(self.value(operand, binding) for operand in operands)
            case x.Not(operand):
                return not self.value(operand, binding)
            case x.Is(subject, options, negated):
                member, *others = (self.member(each, binding) for each in (subject, *options))
                return any(self.are_same_member(member, other) for other in others) != negated
            case x.In(subject, index, negated):
                return self.case.is_true(("in", self.member(subject, binding), index)) != negated
            case x.IsGiven(subject):
                return self._is_given(subject, binding)
            case x.HasRows():
                return self.case.is_true(expr)
            case x.Previous(carried, first):
                if self._is_given(carried, binding):
                    return self.value(carried, binding)
                if first is None:
                    raise Undefined("there is no period before")
                return self.value(first, binding)
            case x.Power() | x.Call() | x.Reduce():
                return self.operate(self, expr, binding)
            case _:
                assert_never(expr)

    def divide(self, left: Ratio, right: Ratio) -> Ratio:
        if self.case.compare(right, "="):
            raise Undefined("it divides by zero")
        return self.algebra.divide(left, right)

    def are_same_member(self, first: str | SymbolicMember, second: str | SymbolicMember) -> bool:
        if isinstance(first, str):
            first, second = second, first
        if first == second or isinstance(first, str):
            return first == second
        pair = self.attempt.pair
        options, unshared = frozenset(pair.options(first.family)), pair.unshared_options(first.family)
        if unshared and not options:
            raise TooHard
        if isinstance(second, SymbolicMember) or not options:
            return self.case.is_true(frozenset((first, second)))
        if unshared:
            self.attempt.assumptions[f"{first.family} is not {listed(unshared, 'or')}"] = None
        return self.case.ask(first, options, [second])

    def _members(self, ref: x.Ref[x.Checked], binding: Binding) -> Binding:
        node = self.graph.nodes[ref.name]
        subscripts = ref.subscripts or map(x.Current, node.indexes, node.variables)
        return {name: self.member(each, binding) for name, each in zip(node.variables, subscripts, strict=True)}

    def _key(self, ref: x.Ref[x.Checked], binding: Binding) -> Hashable:
        return self._cell(self.graph.nodes[ref.name], self._members(ref, binding))

    def _cell(self, node: Node, members: Binding) -> Hashable:
        side = "" if node.name in self.attempt.pair.shared else self.side
        return node.name, side, tuple(members[index] for index in sorted(members))

    def _is_left_out(self, node: Node) -> bool:
        """An input or reading of one side alone is assumed to keep its default, and the proof says so."""
        can_be = isinstance(node, Reading) or (isinstance(node, Input) and node.default is not None)
        if is_left_out := can_be and not self.attempt.pair.has_both(node.name):
            how = "is as adopted" if isinstance(node, Reading) else "is left at its default"
            self.attempt.assumptions[f"{node.name} {how}"] = None
        return is_left_out

    def _is_given(self, asked: x.Ref[x.Checked], binding: Binding) -> bool:
        node = self.graph.nodes[asked.name]
        # Each side's lookup has its own empty cells.
        side = self.side if isinstance(node, Constant) and not self.attempt.pair.computes_alike(node.name) else ""
        return not self._is_left_out(node) and self.case.is_true(("given", self._key(asked, binding), side))

    def _named(self, node: Node, members: Binding) -> Term:
        key = self._cell(node, members)
        if key not in self._values:
            is_expanded = node.name in self.attempt.expanded or node.name not in self.attempt.pair.shared
            if (is_expanded and can_expand(self.graph, node.name)) or self._is_left_out(node):
                self._values[key] = self._defined(node, members)
            elif node.name in self.attempt.pair.fallible and not self.case.is_true(("defined", key)):
                raise Undefined("a value that it names has none")
            else:
                self._values[key] = self._unknown(node, key)
        return self._values[key]

    def _defined(self, node: Node, members: Binding) -> Term:
        if isinstance(node, Reading):
            return node.options[0].name
        if isinstance(node, Constant) and node.indexes:
            for key, value in node.values.items():
                if all(map(self.are_same_member, members.values(), key)):
                    return self.value(value, {})
            raise Undefined("the lookup has no value there")
        value = self.branches(definition(node), members)
        for bound in _bounds(node) if isinstance(value, Ratio) else ():
            assert isinstance(value, Ratio)
            if not self.case.compare(self.algebra.subtract(value, self.number(bound.limit, {})), bound.operator):
                raise Undefined("it is out of range")
        return value

    def _unknown(self, node: Node, key: Hashable) -> Term:
        if node.type.kind == "boolean":
            return self.case.is_true(("value", key))
        if node.type.kind in ("member", "text"):
            return SymbolicMember(key, node.type.family)
        symbol, pair = self.algebra.symbol(key), self.attempt.pair
        if symbol not in self.case.known.limits:
            nodes = [graph.nodes[node.name] for graph in (pair.old, pair.new)] if node.name in pair.shared else [node]
            self.case.known.limits[symbol] = [
                (
                    (symbol - self.number(bound.limit, {}).numerator).times(1 if bound.is_lower else -1),
                    bound.is_strict,
                )
                for bound in _bounds(nodes[0])
                if bound in _bounds(nodes[-1])
            ]
        return self.algebra.whole(symbol)


def _bounds(node: Node) -> tuple[Bound, ...]:
    """Of a constant that stays a symbol, just the sign is known, and whether it is a share."""
    if isinstance(node, Constant) and isinstance(value := node.values.get(()), x.Literal) and value.magnitude:
        sign = Bound("above" if value.magnitude > 0 else "below", FRACTION_ENDS[0].limit)
        return (sign, FRACTION_ENDS[1]) if value.magnitude * value.unit.scale <= 1 and value.unit == ONE else (sign,)
    return node.limits
