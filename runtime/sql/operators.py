"""The language's operators, functions and reductions over short lists, on terms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import assert_never

from sqlglot import exp, parse_one

from ...compiler.graph import Bound
from ...compiler.operations.arithmetic import LARGEST, MAX_EXPONENT
from ...compiler.operations.forms import Signature, SqlTemplate, Statistic, UnitRule
from ...compiler.operations.table import OPERATIONS, REDUCTIONS
from ...compiler.types import Type
from ...units import DAY
from . import scaled
from . import trees as sql
from .scaled import Scaled
from .subexpressions import Subexpressions
from .terms import FAULT, NOTHING, Term, branch, connective, either, named, plain, propagating, strict
from .trees import COMPARISONS, Sql

ZERO, ONE = Term(scaled.constant(Fraction(0))), Term(scaled.constant(Fraction(1)))

_MOST_MULTIPLIED = 4
_MOST_DAYS = 4_000_000
"""Either side of 1970. The year 9999 is within it."""
_EPOCH = "CAST('1970-01-01' AS DATE)"
_ROUNDED = {"round_down": "FLOOR({})", "round_up": "CEIL({})", "round": "ROUND({}, 0)"}


class NotInSql(Exception):
    """What only the exact evaluator can do. The text says what it is."""


def apply(name: str, operands: Sequence[Term], steps: Subexpressions) -> Term:
    """An entry of the table of operations."""
    match form := OPERATIONS[name].sql:
        case None:
            raise NotInSql(f"{name} of a value that differs from row to row")
        case SqlTemplate():
            return _by_template(form, OPERATIONS[name].units, operands, steps)
        case "add":
            return propagating(operands, scaled.add)
        case "subtract":
            return propagating(operands, lambda a, b: scaled.add(a, scaled.negative(b)))
        case "multiply":
            return within_limits(propagating(operands, scaled.multiply), steps)
        case "divide":
            return within_limits(strict(operands, scaled.divide, _is(operands[1], "=")), steps)
        case "power":
            return _power(operands[0], operands[1], steps)
        case "negate":
            return propagating(operands, scaled.negative)
        case "compare":
            return _compare_day(name, operands[0], operands[1], steps) or compare(name, *operands)
        case "not":
            return opposite(operands[0])
        case "least" | "greatest" | "abs":
            values = _named_alike(operands, steps)
            function = {"least": exp.Least, "greatest": exp.Greatest, "abs": exp.Abs}[form]
            answer = sql.call(function, *(each.sql for each in values))
            if form != "abs":
                answer.set("ignore_nulls", True)  # as DuckDB and Spark do, or sqlglot would test for them
            return strict(operands, lambda *_: scaled.widest(values, answer))
        case "round_down" | "round_up" | "round":
            number, step = _named_alike(operands, steps)
            return strict(operands, lambda *_: _rounded(form, number, step), _filled("NOT {0} > 0", [step.sql]))
        case "whole_day":
            moment, *condition = operands
            day = replace(moment, value=_day_of(moment.value, steps))
            return branch(condition[0], day, moment) if condition and day != moment else day
        case _:
            assert_never(form)


def combine(operator: str, left: Term, right: Term, steps: Subexpressions) -> Term:
    return apply(operator, (left, right), steps)


def compare(operator: str, left: Term, right: Term) -> Term:
    return propagating([left, right], lambda a, b: Scaled(scaled.compare(COMPARISONS[operator], a, b)))


def _compare_day(operator: str, day: Term, limit: Term, steps: Subexpressions) -> Term | None:
    """For a moment's day against a constant. Comparing the moment with a midnight saves two divisions in each row."""
    moment = steps.moments.get(day.value)
    if moment is None or operator in ("=", "!=") or limit != Term(scaled.constant(limit.value.scale)):
        return None
    days = limit.value.scale / DAY.scale
    midnight = Term(scaled.constant((math.ceil(days) if operator in ("<", ">=") else math.floor(days) + 1) * DAY.scale))
    return compare("<" if "<" in operator else ">=", replace(day, value=moment), midnight)


def within(number: Term, bound: Bound) -> Term:
    return compare(bound.operator, number, Term(scaled.constant(bound.limit_in(bound.limit.unit.base))))


def same(left: Term, right: Term) -> Term:
    """For truths, members and text."""
    return propagating([left, right], lambda a, b: Scaled(sql.apply(exp.EQ, a.sql, b.sql)))


def opposite(condition: Term) -> Term:
    return replace(condition, value=Scaled(sql.negated(condition.sql)))


def _is(number: Term, operator: str) -> Sql:
    """How a number stands to zero."""
    if operator == "=" and number.sql == scaled.ONE:
        return sql.FALSE
    return sql.apply(COMPARISONS[operator], number.sql, scaled.ZERO)


def within_limits(number: Term, steps: Subexpressions) -> Term:
    if number.value.bound is not None:
        return number
    number = named(number, steps)
    return strict([number], lambda a: a, sql.apply(exp.GT, sql.call(exp.Abs, number.sql), sql.literal(float(LARGEST))))


def _power(base: Term, exponent: Term, steps: Subexpressions) -> Term:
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


def _named_alike(operands: Sequence[Term], steps: Subexpressions) -> list[Scaled]:
    return [replace(each, sql=steps.name(each.sql)) for each in scaled.aligned([each.value for each in operands])]


def _rounded(function: str, number: Scaled, step: Scaled) -> Scaled:
    if number.bound is not None:
        return scaled.to_multiple(function, number, step)
    return Scaled(_filled(_ROUNDED[function].format("ROUND({0} / {1}, 9)") + " * {1}", [number.sql, step.sql]))


def _day_of(moment: Scaled, steps: Subexpressions) -> Scaled:
    if moment.bound is not None and not moment.scale % DAY.scale:
        return moment
    day = _rounded("round_down", *_named_alike([Term(moment), Term(scaled.constant(DAY.scale))], steps))
    if day.bound is not None:
        day = replace(day, sql=steps.name(day.sql))
        steps.moments[day] = moment
    return day


def _by_template(form: SqlTemplate, rule: UnitRule, operands: Sequence[Term], steps: Subexpressions) -> Term:
    """Without a signature, numbers go in and come out in base units."""
    in_base = Type("quantity")
    takes, gives = (rule.takes, rule.gives) if isinstance(rule, Signature) else ([in_base] * len(operands), in_base)
    parts = [steps.name(_argument(each.value, kind, steps)) for each, kind in zip(operands, takes, strict=True)]
    value = _filled(form.value, parts)
    if gives.kind == "date":
        days = _filled(f"CAST(DATE_DIFF('DAY', {_EPOCH}, {{0}}) AS BIGINT)", [value])
        answer = Scaled(days, DAY.scale, _MOST_DAYS)
    elif form.most:
        answer = Scaled(sql.cast(value, "BIGINT"), gives.unit.scale, form.most)
    else:
        answer = Scaled(scaled.as_double(Scaled(value, gives.unit.scale)))
    past_calendar = [sql.is_null(part) for part, kind in zip(parts, takes, strict=True) if kind.kind == "date"]
    return strict(operands, lambda *_: answer, sql.any_of(*past_calendar, sql.negated(_filled(form.defined, parts))))


def _argument(value: Scaled, kind: Type, steps: Subexpressions) -> Sql:
    if kind.kind != "date":
        return scaled.as_double(replace(value, scale=value.scale / kind.unit.scale))
    day = _day_of(value, steps)
    days = steps.name(sql.cast(scaled.as_double(replace(day, scale=day.scale / DAY.scale)), "DOUBLE"))
    return _filled(f"CASE WHEN ABS({{0}}) < {_MOST_DAYS} THEN {_EPOCH} + CAST(ROUND({{0}}) AS INTEGER) END", [days])


def aggregate(form: Statistic, value: Sql) -> Sql:
    return _filled(form.sql, [value])


@cache
def _template(text: str) -> Sql:
    return parse_one(text.format(*(f"argument{place}" for place in range(3))), dialect="duckdb")


def _filled(text: str, arguments: Sequence[Sql]) -> Sql:
    """`text` is one of our own templates."""
    tree = _template(text).transform(lambda n: arguments[int(n.name[-1])].copy() if isinstance(n, exp.Column) else n)
    return tree if isinstance(tree, exp.Boolean) else exp.Paren(this=tree)


def fold(
    function: str, members: Sequence[str], terms: Sequence[Term], kept: Sequence[Term], steps: Subexpressions
) -> Term:
    """A reduction over the members of an index, for each row."""
    form = REDUCTIONS[function].form
    neutral = plain(sql.literal(form == "all")) if REDUCTIONS[function].takes == "truths" else ZERO
    counted = [named(branch(keep, term, neutral), steps) for term, keep in zip(terms, kept, strict=True)]

    def size() -> Term:
        return _total([branch(keep, ONE, ZERO) for keep in kept], steps)

    match form:
        case "all" | "any":
            fault = steps.name(sql.any_of(*(each.fault for each in counted)))
            return either(fault, FAULT, connective(form == "any", counted, steps))
        case "count":
            return _total([branch(each, ONE, ZERO) for each in counted], steps)
        case "sum":
            return _total(counted, steps)
        case "mean":
            return combine("/", _total(counted, steps), size(), steps)
        case "min" | "max" | "largest":
            return _best(form, members, counted, kept, steps)
        case Statistic():
            pairs = zip(counted, kept, strict=True)
            values = [sql.cast(sql.choose(keep.equals(True), scaled.as_double(t.value)), "DOUBLE") for t, keep in pairs]
            too_few = compare("<", size(), Term(scaled.constant(Fraction(REDUCTIONS[function].fewest)))).equals(True)
            return strict(counted, lambda *_: Scaled(_over_list(form, [*map(steps.name, values)])), too_few)
        case _:
            assert_never(form)


def _over_list(form: Statistic, values: list[Sql]) -> Sql:
    """An aggregate of one row's values, as if they were the rows of a table."""
    alias = exp.TableAlias(this=exp.to_identifier("terms"), columns=[exp.to_identifier("term", quoted=True)])
    terms = exp.Unnest(expressions=[exp.Array(expressions=[each.copy() for each in values])], alias=alias)
    return exp.Subquery(this=sql.select([aggregate(form, sql.column("term"))], terms))


def _best(
    function: str, members: Sequence[str], counted: Sequence[Term], kept: Sequence[Term], steps: Subexpressions
) -> Term:
    best, winner, is_none = ZERO, NOTHING, sql.TRUE
    for member, term, keep in zip(members, counted, kept, strict=True):
        is_better = compare("<" if function == "min" else ">", term, best).equals(True)
        wins = steps.name(sql.all_of(keep.equals(True), sql.any_of(is_none, is_better)))
        best = named(either(wins, term, best), steps)
        winner = named(either(wins, plain(sql.literal(member)), winner), steps)
        is_none = steps.name(sql.all_of(is_none, keep.equals(False)))
    answer = strict(counted, lambda *_: (winner if function == "largest" else best).value, is_none)
    return replace(answer, options=tuple(members))


def _total(terms: Sequence[Term], steps: Subexpressions) -> Term:
    """In halves, so that a long list makes a shallow query."""
    if len(terms) < 2:
        return named(terms[0], steps) if terms else ZERO
    half = len(terms) // 2
    return named(combine("+", _total(terms[:half], steps), _total(terms[half:], steps), steps), steps)
