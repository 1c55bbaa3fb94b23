"""The language's operators, functions and reductions over short lists, on terms."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from sqlglot import exp, parse_one

from ...compiler.operations.arithmetic import LARGEST, MAX_EXPONENT
from ...compiler.operations.builtins import BUILTINS
from . import scaled
from . import trees as sql
from .scaled import Scaled
from .steps import Steps
from .terms import FAULT, NOTHING, Term, branch, connective, either, named, plain, strict
from .trees import COMPARISONS, Sql

ZERO, ONE = Term(scaled.constant(Fraction(0))), Term(scaled.constant(Fraction(1)))

_MOST_MULTIPLIED = 4


class NotInSql(Exception):
    """What only the exact evaluator can do. The text says what it is."""


def combine(operator: str, left: Term, right: Term, steps: Steps) -> Term:
    operands = [left, right]
    match operator:
        case "+":
            return strict(operands, scaled.add)
        case "-":
            return strict(operands, lambda a, b: scaled.add(a, scaled.negative(b)))
        case "*":
            return within_limits(strict(operands, scaled.multiply), steps)
    return within_limits(strict(operands, scaled.divide, _is(right, "=")), steps)


def compare(operator: str, left: Term, right: Term) -> Term:
    return strict([left, right], lambda a, b: Scaled(scaled.compare(COMPARISONS[operator], a, b)))


def same(left: Term, right: Term) -> Term:
    """For truths, members and text."""
    return strict([left, right], lambda a, b: Scaled(sql.apply(exp.EQ, a.sql, b.sql)))


def opposite(condition: Term) -> Term:
    return replace(condition, value=Scaled(sql.negated(condition.sql)))


def _is(number: Term, operator: str) -> Sql:
    """How a number stands to zero."""
    if operator == "=" and number.sql == scaled.ONE:
        return sql.FALSE
    return sql.apply(COMPARISONS[operator], number.sql, scaled.ZERO)


def within_limits(number: Term, steps: Steps) -> Term:
    if number.value.bound is not None:
        return number
    number = named(number, steps)
    return strict([number], lambda a: a, sql.apply(exp.GT, sql.call(exp.Abs, number.sql), sql.literal(float(LARGEST))))


def power(base: Term, exponent: Term, steps: Steps) -> Term:
    times = exponent.value.scale
    if exponent == Term(scaled.constant(times)) and times.denominator == 1 and times <= _MOST_MULTIPLIED:
        product = base
        for _ in range(int(times) - 1):
            product = named(combine("*", product, base, steps), steps)
        return product
    doubles = [steps.name(scaled.as_double(each.value)) for each in (base, exponent)]
    undefined = "({0} = 0 AND {1} < 0) OR ({0} < 0 AND {1} <> FLOOR({1})) OR ABS({1}) > " + str(MAX_EXPONENT)
    undefined += " OR CASE WHEN {0} = 0 THEN FALSE ELSE ABS({1} * LOG10(ABS({0}))) > 300 END"
    return strict([base, exponent], lambda *_: Scaled(_filled("POWER({0}, {1})", doubles)), _filled(undefined, doubles))


def call(function: str, arguments: Sequence[Term], steps: Steps) -> Term:
    builtin = BUILTINS[function]
    if builtin.sql is None:
        raise NotInSql(f"{function} of a value that differs from row to row")
    values = [each.value for each in arguments]
    values = scaled.aligned(values) if builtin.units == "same" else [Scaled(scaled.as_double(each)) for each in values]
    values = [replace(each, sql=steps.name(each.sql)) for each in values]
    parts = [each.sql for each in values]
    if values[0].bound is not None and function.startswith("round"):
        answer = scaled.to_multiple(function, *values)
    else:
        answer = scaled.widest(values, _filled(builtin.sql, parts))
    return strict(arguments, lambda *_: answer, sql.negated(_filled(builtin.sql_defined, parts)))


@cache
def _template(text: str) -> Sql:
    return parse_one(text.format(*(f"argument{place}" for place in range(2)), all="arguments"), dialect="duckdb")


def _filled(text: str, arguments: Sequence[Sql]) -> Sql:
    """`text` is one of our own templates."""
    if "{all}" in text:
        function = _template(text).copy()
        function.set("this", arguments[0].copy())
        function.set("expressions", [each.copy() for each in arguments[1:]])
        return function
    tree = _template(text).transform(lambda n: arguments[int(n.name[-1])].copy() if isinstance(n, exp.Column) else n)
    return tree if isinstance(tree, exp.Boolean) else exp.Paren(this=tree)


def fold(function: str, members: Sequence[str], terms: Sequence[Term], kept: Sequence[Term], steps: Steps) -> Term:
    """A reduction over the members of an index, for each row."""
    neutral = plain(sql.literal(function == "all")) if function in ("all", "any", "count") else ZERO
    counted = [named(branch(keep, term, neutral), steps) for term, keep in zip(terms, kept, strict=True)]
    if function in ("all", "any"):
        fault = steps.name(sql.any_of(*(each.fault for each in counted)))
        return either(fault, FAULT, connective(function == "any", counted, steps))
    if function in ("sum", "mean", "count"):
        total = _total([branch(each, ONE, ZERO) for each in counted] if function == "count" else counted, steps)
        if function != "mean":
            return total
        return combine("/", total, _total([branch(keep, ONE, ZERO) for keep in kept], steps), steps)
    best, winner, is_none = ZERO, NOTHING, sql.TRUE
    for member, term, keep in zip(members, counted, kept, strict=True):
        is_better = compare("<" if function == "min" else ">", term, best).equals(True)
        wins = steps.name(sql.all_of(keep.equals(True), sql.any_of(is_none, is_better)))
        best = named(either(wins, term, best), steps)
        winner = named(either(wins, plain(sql.literal(member)), winner), steps)
        is_none = steps.name(sql.all_of(is_none, keep.equals(False)))
    answer = strict(counted, lambda *_: (winner if function == "largest" else best).value, is_none)
    return replace(answer, options=tuple(members))


def _total(terms: Sequence[Term], steps: Steps) -> Term:
    """In halves, so that a long list makes a shallow query."""
    if len(terms) < 2:
        return named(terms[0], steps) if terms else ZERO
    half = len(terms) // 2
    return named(combine("+", _total(terms[:half], steps), _total(terms[half:], steps), steps), steps)
