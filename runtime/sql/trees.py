"""Short forms for building sqlglot trees. Users' text enters a query only through `literal`."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction

from sqlglot import exp

Sql = exp.Expr

TRUE, FALSE = exp.true(), exp.false()
COMPARISONS = {"<": exp.LT, "<=": exp.LTE, ">": exp.GT, ">=": exp.GTE, "=": exp.EQ, "!=": exp.NEQ}
EPOCH = datetime(1970, 1, 1)


def stored(value: Fraction | datetime | bool | str | None) -> str | int | float | bool | None:
    """An exact value as an engine holds it: a date is microseconds since 1970."""
    if isinstance(value, datetime):
        return (value - EPOCH) // timedelta(microseconds=1)
    return float(value) if isinstance(value, Fraction) else value


def literal(value: str | int | float | bool | None) -> Sql:
    if isinstance(value, float):
        # Engines read 0.1 as a decimal, each with its own rules of precision.
        return cast(exp.Literal.string(repr(value)), "DOUBLE")
    if type(value) is int and value < 0:
        return exp.Paren(this=exp.convert(value))
    return exp.convert(value)


def column(name: str, table: str | None = None) -> Sql:
    return exp.column(name, table, quoted=True)


def cast(value: Sql, kind: str) -> Sql:
    return exp.Cast(this=value.copy(), to=exp.DataType.build(kind))


def try_cast(value: Sql, kind: str) -> Sql:
    return exp.TryCast(this=value.copy(), to=exp.DataType.build(kind))


def apply(operator: type[exp.Binary] | type[exp.Func], left: Sql, right: Sql) -> Sql:
    return exp.Paren(this=operator(this=left.copy(), expression=right.copy()))


def call(function: type[exp.Func], first: Sql, *more: Sql) -> Sql:
    return function(this=first.copy(), **({"expressions": [each.copy() for each in more]} if more else {}))


def choose(condition: Sql, then: Sql, otherwise: Sql | None = None) -> Sql:
    if condition in (TRUE, FALSE):
        return then if condition == TRUE else otherwise or exp.null()
    return exp.Case(ifs=[exp.If(this=condition.copy(), true=then.copy())], default=otherwise and otherwise.copy())


def item(values: Iterable[object], place: Sql) -> Sql:
    """`place` counts from 0."""
    position = apply(exp.Add, cast(place, "BIGINT"), literal(1))
    return exp.Bracket(this=exp.convert(list(values)), expressions=[position], offset=1)


def is_null(value: Sql) -> Sql:
    return apply(exp.Is, value, exp.null())


def is_in(value: Sql, options: Iterable[str | int]) -> Sql:
    listed = [literal(option) for option in options]
    return exp.Paren(this=exp.In(this=value.copy(), expressions=listed)) if listed else FALSE


def negated(condition: Sql) -> Sql:
    if condition in (TRUE, FALSE):
        return FALSE if condition == TRUE else TRUE
    return exp.Paren(this=exp.Not(this=condition.copy()))


def all_of(*conditions: Sql) -> Sql:
    return _joined(exp.And, conditions, TRUE, FALSE)


def any_of(*conditions: Sql) -> Sql:
    return _joined(exp.Or, conditions, FALSE, TRUE)


def _joined(operator: type[exp.Binary], conditions: Iterable[Sql], neutral: Sql, decisive: Sql) -> Sql:
    joined = neutral
    for condition in dict.fromkeys(conditions):
        if condition == decisive:
            return decisive
        if condition != neutral:
            joined = condition if joined is neutral else apply(operator, joined, condition)
    return joined


def count_rows() -> Sql:
    return exp.Count(this=exp.Star())


def count_where(condition: Sql) -> Sql:
    return only_where(count_rows(), condition)


def only_where(aggregate: Sql, condition: Sql) -> Sql:
    """An aggregate of the rows in which a condition holds. It takes half the time of one over a CASE."""
    return aggregate if condition == TRUE else exp.Filter(this=aggregate, expression=exp.Where(this=condition.copy()))


def named(value: Sql, name: str) -> Sql:
    return exp.alias_(value, name, quoted=True)


def select(values: Iterable[Sql], source: Sql | str, where: Sql = TRUE) -> exp.Select:
    if isinstance(source, str):
        source = exp.table_(source, quoted=True)
    elif isinstance(source, exp.Select):
        source = source.subquery("inner_rows", copy=False)
    query = exp.Select(expressions=[value.copy() for value in values]).from_(source, copy=False)
    return query if where == TRUE else query.where(where.copy(), copy=False)
