"""Partial evaluation: folds the parts of a formula that do not depend on the value of any input."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import assert_never

from ...compiler.graph import PERIOD_IS_LAST, Constant, Input
from ...compiler.operations.arithmetic import LARGEST
from ...compiler.operations.forms import Statistic
from ...compiler.operations.table import REDUCTIONS
from ...grammar import expressions as x
from ...units import ONE
from ..grounding import NO_ROW, cell_of, is_given
from ..scenario import Cell, Scenario

TRUE, FALSE = x.Boolean(True), x.Boolean(False)
ZERO, UNITY = x.Literal(Fraction(0), ONE), x.Literal(Fraction(1), ONE)


def cases(pairs: Iterable[tuple[x.Plain | None, x.Plain]], otherwise: x.Plain) -> x.Plain:
    kept: list[tuple[x.Plain, x.Plain]] = []
    for condition, value in pairs:
        if condition is None or condition == TRUE:
            otherwise = value
            break
        if condition != FALSE:
            kept.append((condition, value))
    return x.Cases(tuple(pair[0] for pair in kept), tuple(pair[1] for pair in kept), otherwise) if kept else otherwise


def connected(operator: str, operands: Iterable[x.Plain]) -> x.Plain:
    decisive, neutral = (TRUE, FALSE) if operator == "or" else (FALSE, TRUE)
    kept = tuple(operand for operand in operands if operand != neutral)
    return decisive if decisive in kept else x.Logic(operator, kept) if kept[1:] else kept[0] if kept else neutral


def partially_evaluated(expr: x.Grounded, scenario: Scenario, keep_given: bool = False) -> x.Plain:
    """With `keep_given`, `given(x)` stays wherever `x` is an input that has a plain value or none."""

    def inner(part: x.Grounded) -> x.Plain:
        match part:
            case x.Literal() | x.Boolean() | x.Date() | x.Member():
                return part
            case x.HasRows(table):
                return x.Boolean(scenario.has_rows(table))
            case x.IsGiven(subject):
                return by_member(subject.name, tuple(map(inner, subject.subscripts)), is_asked=True)
            case x.Ref(name, subscripts):
                return by_member(name, tuple(map(inner, subscripts)), is_asked=False)
            case x.Aggregate(reduction):
                tables = (name for name in reduction.indexes if scenario.graph.indexes[name].table)
                return next(map(x.Missing, scenario.lacking(tables)), part)
            case x.Logic(operator, operands):
                return connected(operator, map(inner, operands))
            case x.Not(operand):
                return x.Boolean(not known.value) if isinstance(known := inner(operand), x.Boolean) else x.Not(known)
            case x.In(subject, index, negated):
                return _is(inner(subject), tuple(map(x.Member, scenario.members.get(index, ()))), negated)
            case x.Is(subject, options, negated):
                return _is(inner(subject), tuple(map(inner, options)), negated)
            case x.Fold(function, members, terms, conditions):
                if lacking := scenario.lacking(part.reduction.indexes):
                    return x.Missing(lacking[0])
                kept = [*map(inner, conditions)] or [TRUE] * len(terms)
                counted = zip(members, kept, terms, strict=True)
                return _written_out(function, [(m, keep, inner(term)) for m, keep, term in counted if keep != FALSE])
            case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Call():
                return x.map_children(part, inner)
            case _:
                assert_never(part)

    def by_member(name: str, key: tuple[x.Plain, ...], is_asked: bool) -> x.Plain:
        at = next((at for at, each in enumerate(key) if not isinstance(each, x.Member)), None)
        if at is None:
            cell = cell_of(x.Ref(name, key))
            return _given(cell, scenario, keep_given) if is_asked else _reference(cell, scenario)
        index = scenario.graph.indexes[scenario.graph.nodes[name].indexes[at]]
        members = map(x.Member, scenario.members.get(index.name, ()))
        found = {member: by_member(name, (*key[:at], member, *key[at + 1 :]), is_asked) for member in members}
        otherwise = (
            FALSE if is_asked else x.Missing(name) if index.is_fixed else x.Fault(f"no such {index.name} is listed")
        )
        found = {member: value for member, value in found.items() if value != otherwise}
        if is_asked and all(value == TRUE for value in found.values()):
            return _is(key[at], tuple(found), negated=False)
        pairs = [(x.Is(key[at], (member,)), value) for member, value in found.items()]
        return cases(pairs or [(x.Is(key[at], (key[at],)), otherwise)], otherwise)

    return inner(expr)


def _reference(cell: Cell, scenario: Scenario) -> x.Plain:
    node = scenario.graph.nodes[cell.name]
    for index, member in zip(node.indexes, cell.key, strict=True):
        if member != NO_ROW and not scenario.lists(index, member):
            return x.Fault(f"the project does not list {member} under [inputs.{index}]")
    if cell.name == PERIOD_IS_LAST:
        return x.Boolean(scenario.is_last)
    if isinstance(node, Input) and node.carries and not is_given(cell, scenario):
        return x.Missing()
    return x.Missing(cell.name) if isinstance(node, Constant) and not is_given(cell, scenario) else cell.ref()


def _given(cell: Cell, scenario: Scenario, keep_given: bool) -> x.Plain:
    node = scenario.graph.nodes[cell.name]
    asked = Cell(node.owner, cell.key) if node.owner and cell.name.endswith(".estimate") else cell
    if keep_given and asked.name in scenario.graph.inputs and not scenario.is_sampled(asked):
        ref = _reference(asked, scenario)
        return x.IsGiven(ref) if isinstance(ref, x.Ref) else FALSE
    return x.Boolean(is_given(cell, scenario))


def _is(subject: x.Plain, options: tuple[x.Plain, ...], negated: bool) -> x.Plain:
    if not options:
        return x.Boolean(negated)
    if all(isinstance(each, x.Member) for each in (subject, *options)):
        return x.Boolean((subject in options) != negated)
    if isinstance(subject, x.Member) and len(options) == 1:
        return x.Is(options[0], (subject,), negated)
    return x.Is(subject, options, negated)


def _written_out(function: str, kept: list[tuple[str, x.Plain, x.Plain]]) -> x.Plain:
    """`kept` holds each member that may count, with its condition and its term."""
    form, conditions = REDUCTIONS[function].form, tuple(condition for _, condition, _ in kept)
    nothing = x.Fault(REDUCTIONS[function].too_few(function, 0))
    if not kept and REDUCTIONS[function].fewest:
        return nothing

    def terms(neutral: x.Plain) -> list[x.Plain]:
        return [cases([(condition, term)], neutral) for _, condition, term in kept]

    match form:
        case Statistic():
            return x.Statistic(function, conditions, tuple(term for _, _, term in kept))
        case "all":
            return connected("and", terms(TRUE))
        case "any":
            return connected("or", terms(FALSE))
        case "sum":
            return _added(terms(ZERO))
        case "count":
            return _added([cases([(term, UNITY)], ZERO) for term in terms(FALSE)])
        case "mean":
            size = _added([cases([(condition, UNITY)], ZERO) for condition in conditions])
            return x.Arithmetic((_added(terms(ZERO)), size), ("/",))
        case "min" | "max" | "largest":
            candidates = terms(x.Literal(Fraction(LARGEST if form == "min" else -LARGEST), ONE))
            best = x.Call("min" if form == "min" else "max", tuple(candidates)) if kept[1:] else candidates[0]
            if form == "largest":
                tests = (x.Compare(">=", candidate, best) for candidate in candidates)
                best = cases(zip(tests, (x.Member(member) for member, _, _ in kept), strict=True), nothing)
            return cases([(connected("or", conditions), best)], nothing)
        case _:
            assert_never(form)


def _added(terms: Sequence[x.Plain]) -> x.Plain:
    if all(isinstance(term, x.Literal) for term in terms):
        return replace(ZERO, magnitude=sum((t.magnitude for t in terms if isinstance(t, x.Literal)), Fraction(0)))
    return x.Arithmetic(tuple(terms), ("+",) * (len(terms) - 1)) if terms[1:] else terms[0]
