"""Compiles an expression to nested Python functions, once for all its members and periods."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, assert_never

from ...compiler.graph import Graph, Key, references
from ...compiler.operations.applying import connect, entries_of, unit_in
from ...compiler.operations.arithmetic import Undefined
from ...compiler.operations.table import REDUCTIONS
from ...compiler.types import is_open
from ...grammar import expressions as x
from ...units import ONE
from ..grounding import NO_ROW, aggregate_of, is_given, row_before, value_of_literal
from ..scenario import Cell
from ..trace import MissingInput, Unknown
from .calculation import Calculation, TooDeep
from .operations import Known, carry_out, known, plan, reduce

Answer = Known | Unknown
Closure = Callable[[Calculation], Any]
"""Gives an `Answer`."""

PERIOD_BEFORE = "the period before"
"""What a calculation has looked at when it matters whether there is one, and with which members."""

_TRUTHS: dict[bool, Known] = {True: (True, None), False: (False, None)}
_NO_EXPONENT = Fraction(1)


def compiled(expr: x.Runnable, graph: Graph) -> Closure:
    match expr:
        case x.Literal() | x.Boolean() | x.Date() | x.Member():
            value = known(value_of_literal(expr), expr.unit if isinstance(expr, x.Literal) else ONE)
            return lambda _: value
        case x.Current(_, variable):
            return lambda at: (at.binding[variable], None)
        case x.CurrentNumber(_, variable):
            return lambda at: (Fraction(at.binding[variable]), ONE)
        case x.RowBefore():
            return partial(_row_before, expr, graph)
        case x.Ref():
            return _reference(expr, graph)
        case x.IsGiven(subject):
            return _is_given(subject, graph)
        case x.HasRows(table):
            return partial(_has_rows, table)
        case x.Previous():
            return _previous(expr, graph)
        case x.Arithmetic() | x.Power() | x.Negate() | x.Compare() | x.Not() | x.Call():
            return _operation(expr, graph)
        case x.Logic():
            return _logic(expr, graph)
        case x.Is():
            return _is(expr, graph)
        case x.In():
            return _is_in(expr, graph)
        case x.Reduce():
            return _reduction(expr, graph)
        case x.Fold():
            return _fold(expr, graph)
        case x.Aggregate():
            return partial(_over_file, expr, names_behind([expr.reduction], graph))
        case _:
            assert_never(expr)


def _unknown_among(answers: Sequence[Any]) -> Unknown | None:
    """All that is unknown about them, so that everything missing is reported together."""
    if Unknown not in map(type, answers):
        return None
    unknowns = [each for each in answers if type(each) is Unknown]
    return unknowns[0] if len(unknowns) == 1 else Unknown.merged(unknowns)


def _key(ref: x.Ref[x.Runnable], graph: Graph) -> Callable[[Calculation], Key | Unknown]:
    if ref.subscripts:
        subscripts = [compiled(each, graph) for each in ref.subscripts]

        def picked(at: Calculation) -> Key | Unknown:
            members = [each(at) for each in subscripts]
            return _unknown_among(members) or tuple(member for member, _ in members)

        return picked
    match graph.nodes[ref.name].variables:
        case ():
            return lambda _: ()
        case (variable,):
            return lambda at: (at.binding[variable],)
        case variables:
            return lambda at: tuple([at.binding[each] for each in variables])


def _reference(ref: x.Ref[x.Runnable], graph: Graph) -> Closure:
    name, key_at = ref.name, _key(ref, graph)
    indexes, is_picked = graph.nodes[name].indexes, bool(ref.subscripts)

    def read(at: Calculation) -> Answer:
        key: Any = key_at(at)
        if type(key) is Unknown:
            return key
        if is_picked and (fault := _not_listed(indexes, key, at)):
            return at.fault(fault, ref)
        cell: Any = (name, key)  # equal to the Cell, and quicker to make
        step: Any = at.evaluated.get(cell) or at.period.evaluate(Cell(name, key), at.depth)
        if type(step) is Unknown:
            at.looked_at.append(Cell(name, key))
            return step
        at.uses.append(step.cell)
        if not step.is_exact:
            at.is_exact = False
        if (kind := type(value := step.value)) is Fraction:
            return value, step.unit
        return (value, None) if kind is str or kind is bool else known(value, step.unit)

    return read


def _not_listed(indexes: Sequence[str], key: Key, at: Calculation) -> Undefined | None:
    at.looked_at += indexes
    for index, member in zip(indexes, key, strict=True):
        if member != NO_ROW and not at.period.scenario.lists(index, member):
            return Undefined(f"the project does not list {member} under [inputs.{index}]", "not-listed")
    return None


def _is_given(ref: x.Ref[x.Runnable], graph: Graph) -> Closure:
    key_at, also = _key(ref, graph), [PERIOD_BEFORE] if _is_carried(ref, graph) else []

    def ask(at: Calculation) -> Answer:
        if isinstance(key := key_at(at), Unknown):
            return key
        at.looked_at += (cell := Cell(ref.name, key), *also)
        return _TRUTHS[is_given(cell, at.period.scenario)]

    return ask


def _is_carried(ref: x.Ref[x.Runnable], graph: Graph) -> bool:
    return ref.name in graph.carried.get(ref.name.rpartition(".")[0], ())


def _has_rows(table: str, at: Calculation) -> Answer:
    at.looked_at.append(table)
    return _TRUTHS[at.period.scenario.has_rows(table)]


def _row_before(row: x.RowBefore, graph: Graph, at: Calculation) -> Answer:
    table = graph.indexes[row.index].table
    assert table
    at.looked_at += (row.index, *(f"{row.index}.{column}" for column in (*table.series, *table.order)))
    return row_before(row.index, at.binding[row.variable], at.period.scenario), None


def _previous(expr: x.Previous[x.Runnable], graph: Graph) -> Closure:
    """As `grounding.has_previous` chooses."""
    carried = compiled(expr.carried, graph)
    if expr.first is None:
        return carried
    first, is_carried = compiled(expr.first, graph), _is_given(expr.carried, graph)
    is_by_members = all(isinstance(each, x.Current | x.Member) for each in expr.carried.subscripts)

    def either(at: Calculation) -> Answer:
        at.looked_at.append(PERIOD_BEFORE)
        has_previous = is_carried(at)[0] if is_by_members else at.period.scenario.members_before is not None
        return carried(at) if has_previous else first(at)

    return either


def _operation(expr: x.Operation[x.Runnable], graph: Graph) -> Closure:
    names, parts = entries_of(expr), [compiled(each, graph) for each in x.children(expr)]
    is_binary, first, second = len(parts) == 2, parts[0], parts[-1]
    last: Any = (None, (), None)
    """The units that it was last applied to, and the plan for those. They seldom differ from one cell to the next."""

    def operate(at: Calculation) -> Answer:
        nonlocal last
        if is_binary:  # as most are
            left, right = first(at), second(at)
            if type(left) is Unknown or type(right) is Unknown:
                return _unknown_among((left, right)) or left
            values, units = (left[0], right[0]), (left[1], right[1])
        else:
            answers = [part(at) for part in parts]
            if unknown := _unknown_among(answers):
                return unknown
            values, units = zip(*answers, strict=True)
        try:
            seen, stages, unit = last
            if units != seen:
                # A base that has a unit takes only a written exponent, so that too is the same each time.
                exponent = values[1] * (units[1] or ONE).scale if isinstance(expr, x.Power) else _NO_EXPONENT
                _, stages, unit = last = (units, *plan(names, units, exponent))
            value, is_exact = carry_out(stages, values)
        except Undefined as fault:
            return at.fault(fault, expr)
        if not is_exact:
            at.is_exact = False
        return value, unit

    return operate


def _logic(expr: x.Logic[x.Runnable], graph: Graph) -> Closure:
    parts = [compiled(each, graph) for each in expr.operands]

    def decide(at: Calculation) -> Answer:
        answers = (answer if type(answer := part(at)) is Unknown else answer[0] for part in parts)
        found = connect(expr.operator, answers, _has_faults)
        if isinstance(found, bool):
            return _TRUTHS[found]
        return found[0] if found[0].faults else Unknown.merged(Unknown(each.lacks) for each in found)

    return decide


def _has_faults(unknown: Unknown) -> bool:
    return bool(unknown.faults)


def _is(expr: x.Is[x.Runnable], graph: Graph) -> Closure:
    parts = [compiled(each, graph) for each in (expr.subject, *expr.options)]

    written = {each.name for each in expr.options if isinstance(each, x.Member)}

    def test(at: Calculation) -> Answer:
        answers = [part(at) for part in parts]
        return _unknown_among(answers) or _TRUTHS[(answers[0] in answers[1:]) != expr.negated]

    def test_against_written(at: Calculation) -> Answer:
        answer = parts[0](at)
        return answer if type(answer) is Unknown else _TRUTHS[(answer[0] in written) != expr.negated]

    return test_against_written if len(written) == len(expr.options) else test


def _is_in(expr: x.In[x.Runnable], graph: Graph) -> Closure:
    subject = compiled(expr.subject, graph)

    def test(at: Calculation) -> Answer:
        at.looked_at.append(expr.index)
        if isinstance(member := subject(at), Unknown):
            return member
        return _TRUTHS[at.period.scenario.lists(expr.index, member[0]) != expr.negated]

    return test


def _reduction(expr: x.Reduce[x.Checked], graph: Graph) -> Closure:
    body, condition = compiled(expr.body, graph), expr.condition and compiled(expr.condition, graph)
    behind = names_behind([expr], graph) if any(graph.indexes[name].table for name in expr.indexes) else ()

    def reduced(at: Calculation) -> Answer:
        outer, scenario = at.binding, at.period.scenario
        if behind and (aggregate := aggregate_of(expr, outer, scenario)):
            return _over_file(aggregate, behind, at)

        def at_member(part: Closure, key: Key, _: Calculation) -> Answer:
            at.binding = {**outer, **dict(zip(expr.variables, key, strict=True))}
            answer = part(at)
            at.binding = outer
            return answer

        keys = list(scenario.keys(expr.indexes))
        kept = _each([partial(at_member, condition, key) for key in keys], at) if condition else []
        if condition:
            at.kept[id(expr), frozenset(outer.items())] = [each != _TRUTHS[False] for each in kept]
        terms = [partial(at_member, body, key) for key in keys]
        return _over_members(expr, expr, [", ".join(key) for key in keys], kept, terms, at)

    return reduced


def _fold(fold: x.Fold[x.Runnable], graph: Graph) -> Closure:
    terms, conditions = ([compiled(part, graph) for part in parts] for parts in (fold.terms, fold.conditions))
    return lambda at: _over_members(fold, fold.reduction, fold.members, _each(conditions, at), terms, at)


def _each(parts: Sequence[Closure], at: Calculation) -> list[Any]:
    """If several lie too deep, all are asked for at once, or a long sum would start again for each of them."""
    answers, waiting, binding = [], [], at.binding
    for part in parts:
        try:
            answers.append(part(at))
        except TooDeep as deep:
            waiting += deep.cells
            at.binding = binding
    if waiting:
        raise TooDeep(waiting)
    return answers


def _over_members(
    expr: x.Runnable,
    reduction: x.Reduce[x.Checked],
    members: Sequence[str],
    kept: Sequence[Answer],
    terms: Sequence[Closure],
    at: Calculation,
) -> Answer:
    at.looked_at += reduction.indexes
    if lacking := at.period.scenario.lacking(reduction.indexes):
        return Unknown(tuple(MissingInput(Cell(name)) for name in lacking))
    counted = [
        (member, term if keep == _TRUTHS[True] else lambda _, unknown=keep: unknown)
        for member, term, keep in zip(members, terms, kept or [_TRUTHS[True]] * len(terms), strict=True)
        if keep != _TRUTHS[False]
    ]
    answers = _each([term for _, term in counted], at)
    function, unit = reduction.function, unit_in(reduction.type)
    if unknown := _unknown_among(answers):
        form = REDUCTIONS[function].form
        is_decided = form in ("all", "any") and not unknown.faults and _TRUTHS[form == "any"] in answers
        return _TRUTHS[form == "any"] if is_decided else unknown
    try:
        if not answers and unit and is_open(unit):
            raise Undefined(REDUCTIONS[function].too_few(function, 0))
        answer, is_exact = reduce(function, [member for member, _ in counted], answers, unit)
    except Undefined as fault:
        return at.fault(fault, expr)
    at.is_exact &= is_exact
    return answer


def names_behind(expressions: Iterable[x.Expr], graph: Graph) -> tuple[str, ...]:
    """All that the table engine may look at for these. It keeps no account of single cells."""
    return (*graph.upstream(ref.name for ref in references(expressions)), *graph.indexes, PERIOD_BEFORE)


def _over_file(aggregate: x.Aggregate, behind: Sequence[str], at: Calculation) -> Answer:
    at.looked_at += behind
    answer = at.period.aggregate(aggregate)
    if isinstance(answer, Unknown):
        return answer
    at.aggregates[aggregate] = answer
    at.uses += answer.uses
    at.is_exact &= answer.is_exact
    return known(answer.value, answer.unit)
