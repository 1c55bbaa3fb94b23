"""A value in SQL, with the three outcomes that the exact evaluator knows: a value, unknown, or a fault."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any

from sqlglot import exp

from ...immutable import immutable
from ...units import DAY
from ...units.registry import unit_of
from ..trace import Unknown
from . import scaled
from . import trees as sql
from .scaled import Scaled
from .subexpressions import Subexpressions
from .trees import Sql, stored

MICROSECOND = DAY.scale / 86_400_000_000


@immutable
class Term:
    value: Scaled
    """NULL where unknown or at fault. Numbers are in base units, and dates are the time since 1970."""
    unknown: Sql = sql.FALSE
    """Where the value is NULL. Like `fault`, it is never NULL itself."""
    fault: Sql = sql.FALSE
    options: tuple[str, ...] = ()
    """For a member: those that it can be."""

    @property
    def sql(self) -> Sql:
        return self.value.sql

    def equals(self, truth: bool) -> Sql:
        """For a condition: where it is known to be `truth`."""
        return sql.all_of(sql.negated(self.unknown), self.sql if truth else sql.negated(self.sql))


NOTHING = Term(Scaled(exp.null(), bound=0), sql.TRUE)
FAULT = replace(NOTHING, fault=sql.TRUE)


def plain(value: Sql) -> Term:
    """A truth, a member or text."""
    return Term(Scaled(value))


def constant(value: Any) -> Term:
    """From an answer of the exact evaluator."""
    match value:
        case Unknown():
            return FAULT if value.faults else NOTHING
        case bool():
            return plain(sql.literal(value))
        case str():
            return replace(plain(sql.literal(value)), options=(value,))
        case datetime():
            return Term(scaled.constant(Fraction(str(stored(value))) * MICROSECOND))
    return Term(scaled.constant(value.magnitude * unit_of(value).scale))


def named(term: Term, steps: Subexpressions) -> Term:
    if term.unknown == sql.TRUE:
        return replace(NOTHING, fault=steps.name(term.fault))
    value = replace(term.value, sql=steps.name(term.sql))
    unknown, fault = (steps.name(steps.simplified(each)) for each in (term.unknown, term.fault))
    return replace(term, value=value, unknown=unknown, fault=fault)


def strict(operands: Sequence[Term], operation: Callable[..., Scaled], undefined: Sql = sql.FALSE) -> Term:
    """An operation that needs all its operands, and has no answer where `undefined`."""
    unknown = sql.any_of(*(each.unknown for each in operands))
    fault = sql.any_of(*(each.fault for each in operands), sql.all_of(sql.negated(unknown), undefined))
    unknown = sql.any_of(unknown, undefined)
    if unknown == sql.TRUE:
        return replace(NOTHING, fault=fault)
    answer = operation(*(each.value for each in operands))
    # CASE keeps an engine from computing what is undefined, and LEAST from passing over a NULL.
    return Term(replace(answer, sql=sql.choose(sql.negated(unknown), answer.sql)), unknown, fault)


def propagating(operands: Sequence[Term], operation: Callable[..., Scaled]) -> Term:
    """As `strict`, but with no CASE: for an operation that is always defined, and is NULL if an operand is."""
    unknown, fault = sql.any_of(*(each.unknown for each in operands)), sql.any_of(*(each.fault for each in operands))
    if unknown == sql.TRUE:
        return replace(NOTHING, fault=fault)
    return Term(operation(*(each.value for each in operands)), unknown, fault)


def connective(decisive: bool, operands: Iterable[Term], steps: Subexpressions) -> Term:
    """`or` if `decisive` is true, else `and`. Operands after one that is always decisive are never drawn."""
    settled, unknown, fault = sql.FALSE, sql.FALSE, sql.FALSE
    for operand in operands:
        # Behind an unknown guard, a fault counts as merely unknown.
        is_reached = sql.all_of(sql.negated(settled), sql.negated(unknown))
        fault = steps.name(sql.any_of(fault, sql.all_of(is_reached, operand.fault)))
        settled = steps.name(sql.any_of(settled, sql.all_of(sql.negated(fault), operand.equals(decisive))))
        unknown = steps.name(sql.any_of(unknown, operand.unknown))
        if sql.TRUE in (settled, fault):
            break
    unknown = steps.simplified(sql.all_of(sql.negated(settled), unknown))
    return Term(Scaled(sql.choose(sql.negated(unknown), settled if decisive else sql.negated(settled))), unknown, fault)


def either(condition: Sql, then: Term, otherwise: Term) -> Term:
    """`condition` is never NULL."""
    if condition in (sql.TRUE, sql.FALSE):
        return then if condition == sql.TRUE else otherwise

    def pick(first: Sql, second: Sql) -> Sql:
        if first == second:
            return first
        return sql.any_of(sql.all_of(condition, first), sql.all_of(sql.negated(condition), second))

    if then.unknown == otherwise.unknown == sql.TRUE:  # a NULL that is not bare would be cast to a number
        return replace(NOTHING, fault=pick(then.fault, otherwise.fault))
    values = scaled.aligned([then.value, otherwise.value])
    value = scaled.widest(values, sql.choose(condition, values[0].sql, values[1].sql))
    options = tuple(dict.fromkeys((*then.options, *otherwise.options)))
    return Term(value, pick(then.unknown, otherwise.unknown), pick(then.fault, otherwise.fault), options)


def branch(condition: Term, then: Term, otherwise: Term) -> Term:
    undecided = replace(NOTHING, fault=condition.fault)
    return either(condition.equals(True), then, either(condition.unknown, undecided, otherwise))


def looked_up(key: Term, entries: dict[str, Term], steps: Subexpressions) -> Term:
    """The entry for each row's member, which is one of `entries` wherever it is known."""
    found = replace(NOTHING, fault=key.fault)
    if len(entries) < 3 or any(part.find(exp.Column) for t in entries.values() for part in (t.sql, t.unknown, t.fault)):
        for member, entry in entries.items():
            is_it = sql.all_of(sql.negated(key.unknown), sql.is_in(key.sql, [member]))
            found = named(either(steps.name(is_it), entry, found), steps)
        return found
    values = scaled.aligned([entry.value for entry in entries.values()])
    rows = {member: [value.sql, entry.fault] for (member, entry), value in zip(entries.items(), values, strict=True)}
    value, fault = steps.look_up(key.sql, rows)
    can_lack = any(entry.unknown != sql.FALSE for entry in entries.values())
    can_fail = any(entry.fault != sql.FALSE for entry in entries.values())
    fault = sql.any_of(key.fault, sql.all_of(sql.negated(key.unknown), fault if can_fail else sql.FALSE))
    options = tuple(dict.fromkeys(option for entry in entries.values() for option in entry.options))
    return Term(scaled.widest(values, value), sql.is_null(value) if can_lack else key.unknown, fault, options)
