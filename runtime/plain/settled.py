"""Grounded, unit-free expressions with all that no change of input values can alter worked out.

What is left is literals, references by member, arithmetic, comparisons, `and`, `or`, `not`, `is`, built-in calls,
aggregates over data files, and the three nodes below.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ...compiler.graph import Constant
from ...compiler.operations.arithmetic import LARGEST
from ...grammar import expressions as x
from ...units import ONE
from ..evaluation.grounding import NO_ROW, Aggregate, Fold, has_table, is_given
from ..scenario import Cell, Scenario

TRUE, FALSE = x.Boolean(True), x.Boolean(False)
ZERO, UNITY = x.Literal(Fraction(0), ONE), x.Literal(Fraction(1), ONE)


@dataclass(frozen=True, slots=True)
class Cases(x.Expr):
    """The value of the first condition that is true. There is none if a condition before it has none."""

    conditions: tuple[x.Expr, ...]
    values: tuple[x.Expr, ...]
    otherwise: x.Expr


@dataclass(frozen=True, slots=True)
class Missing(x.Expr):
    """Unknown for want of a table, of an index's members, or of a place in a lookup."""

    name: str = ""


@dataclass(frozen=True, slots=True)
class Fault(x.Expr):
    """An error, such as the mean of nothing."""

    reason: str


def cases(pairs: Iterable[tuple[x.Expr | None, x.Expr]], otherwise: x.Expr) -> x.Expr:
    kept: list[tuple[x.Expr, x.Expr]] = []
    for condition, value in pairs:
        if condition is None or condition == TRUE:
            otherwise = value
            break
        if condition != FALSE:
            kept.append((condition, value))
    return Cases(tuple(pair[0] for pair in kept), tuple(pair[1] for pair in kept), otherwise) if kept else otherwise


def connected(operator: str, operands: Iterable[x.Expr]) -> x.Expr:
    decisive, neutral = (TRUE, FALSE) if operator == "or" else (FALSE, TRUE)
    kept = tuple(operand for operand in operands if operand != neutral)
    return decisive if decisive in kept else x.Logic(operator, kept) if kept[1:] else kept[0] if kept else neutral


def cell_of(ref: x.Ref) -> Cell:
    """What a settled reference means."""
    return Cell(ref.name, tuple(member.name for member in ref.subscripts if isinstance(member, x.Member)))


def settle(expr: x.Expr, scenario: Scenario, keep_given: bool = False) -> x.Expr:
    """With `keep_given`, `given(x)` stays wherever `x` is an input that has a plain value or none."""

    def inner(part: x.Expr) -> x.Expr:
        match part:
            case x.Call("given", (x.Current(table),)):
                return x.Boolean(has_table(table, scenario))
            case x.Call("given", (x.Ref(name, subscripts),)):
                return by_member(name, tuple(map(inner, subscripts)), is_asked=True)
            case x.Ref(name, subscripts):
                return by_member(name, tuple(map(inner, subscripts)), is_asked=False)
            case Aggregate(reduction):
                tables = [name for name in reduction.indexes if scenario.graph.indexes[name].table]
                return next((Missing(name) for name in tables if not has_table(name, scenario)), part)
        match part := x.map_children(part, inner):
            case x.Logic(operator, operands):
                return connected(operator, operands)
            case x.Not(x.Boolean(value)):
                return x.Boolean(not value)
            case x.In(subject, index, negated):
                return _is(subject, tuple(map(x.Member, scenario.members.get(index, ()))), negated)
            case x.Is(subject, options, negated):
                return _is(subject, options, negated)
            case Fold():
                return _written_out(part, scenario)
        return part

    def by_member(name: str, key: tuple[x.Expr, ...], is_asked: bool) -> x.Expr:
        at = next((at for at, each in enumerate(key) if not isinstance(each, x.Member)), None)
        if at is None:
            cell = cell_of(x.Ref(name, key))
            return _given(cell, scenario, keep_given) if is_asked else _reference(cell, scenario)
        index = scenario.graph.indexes[scenario.graph.nodes[name].indexes[at]]
        members = map(x.Member, scenario.members.get(index.name, ()))
        found = {member: by_member(name, (*key[:at], member, *key[at + 1 :]), is_asked) for member in members}
        otherwise = FALSE if is_asked else Missing(name) if index.is_fixed else Fault(f"no such {index.name} is listed")
        found = {member: value for member, value in found.items() if value != otherwise}
        if is_asked and all(value == TRUE for value in found.values()):
            return _is(key[at], tuple(found), negated=False)
        pairs = [(x.Is(key[at], (member,)), value) for member, value in found.items()]
        return cases(pairs or [(x.Is(key[at], (key[at],)), otherwise)], otherwise)

    return inner(expr)


def _reference(cell: Cell, scenario: Scenario) -> x.Expr:
    node = scenario.graph.nodes[cell.name]
    for index, member in zip(node.indexes, cell.key, strict=True):
        if member != NO_ROW and not scenario.lists(index, member):
            return Fault(f"the project does not list {member} under [inputs.{index}]")
    return Missing(cell.name) if isinstance(node, Constant) and not is_given(cell, scenario) else cell.ref()


def _given(cell: Cell, scenario: Scenario, keep_given: bool) -> x.Expr:
    node = scenario.graph.nodes[cell.name]
    asked = Cell(node.owner, cell.key) if node.owner and cell.name.endswith(".estimate") else cell
    if keep_given and asked.name in scenario.graph.inputs and not scenario.is_sampled(asked):
        ref = _reference(asked, scenario)
        return x.Call("given", (ref,)) if isinstance(ref, x.Ref) else FALSE
    return x.Boolean(is_given(cell, scenario))


def _is(subject: x.Expr, options: tuple[x.Expr, ...], negated: bool) -> x.Expr:
    if not options:
        return x.Boolean(negated)
    if all(isinstance(each, x.Member) for each in (subject, *options)):
        return x.Boolean((subject in options) != negated)
    if isinstance(subject, x.Member) and len(options) == 1:
        return x.Is(options[0], (subject,), negated)
    return x.Is(subject, options, negated)


def _written_out(fold: Fold, scenario: Scenario) -> x.Expr:
    for name in fold.reduction.indexes:
        if not scenario.members.get(name) and not scenario.graph.indexes[name].may_be_empty:
            return Missing(name)
    conditions = fold.conditions or (TRUE,) * len(fold.terms)
    kept = [each for each in zip(fold.members, conditions, fold.terms, strict=True) if each[1] != FALSE]
    function = fold.function

    def terms(neutral: x.Expr) -> list[x.Expr]:
        return [cases([(condition, term)], neutral) for _, condition, term in kept]

    if function in ("all", "any"):
        return connected("and", terms(TRUE)) if function == "all" else connected("or", terms(FALSE))
    if function == "sum":
        return _added(terms(ZERO))
    if function == "count":
        return _added([cases([(term, UNITY)], ZERO) for term in terms(FALSE)])
    nothing = Fault(f"it takes the {function} of nothing")
    if not kept:
        return nothing
    if function == "mean":
        size = _added([cases([(condition, UNITY)], ZERO) for _, condition, _ in kept])
        return x.Arithmetic((_added(terms(ZERO)), size), ("/",))
    candidates = terms(x.Literal(Fraction(LARGEST if function == "min" else -LARGEST), ONE))
    best = x.Call("min" if function == "min" else "max", tuple(candidates)) if kept[1:] else candidates[0]
    if function == "largest":
        tests = (x.Compare(">=", candidate, best) for candidate in candidates)
        best = cases(zip(tests, (x.Member(member) for member, _, _ in kept), strict=True), nothing)
    return cases([(connected("or", (condition for _, condition, _ in kept)), best)], nothing)


def _added(terms: Sequence[x.Expr]) -> x.Expr:
    if all(isinstance(term, x.Literal) for term in terms):
        return replace(ZERO, magnitude=sum((t.magnitude for t in terms if isinstance(t, x.Literal)), Fraction(0)))
    return x.Arithmetic(tuple(terms), ("+",) * (len(terms) - 1)) if terms[1:] else terms[0]
