"""Spark's SQL for a query, rewritten wherever the same words would mean something else there than in DuckDB."""

import re
from collections.abc import Mapping

from sqlglot import exp

from ..sql import trees as sql
from ..sql.trees import Sql

_ALL_WHOLE_FROM = 2.0**52
_FIELDS = {"Y": "yyyy", "y": "yy", "m": "M", "d": "d", "H": "H", "M": "m", "S": "s"}
_FIRST_YEAR_OF_LAST_CENTURY = 69


def spark_sql(query: Sql, views: Mapping[str, str]) -> str:
    """`views` gives the name that each table has in Spark."""
    root = exp.Paren(this=query.copy())
    for node in reversed(list(root.walk())):  # children first, so that nothing is rewritten twice
        if isinstance(node, exp.Table) and node.name in views:
            node.set("this", exp.to_identifier(views[node.name]))
        elif (rewritten := _rewritten(node)) is not None:
            node.replace(rewritten)
    return root.this.sql("spark", copy=False)


def _rewritten(node: Sql) -> Sql | None:
    match node:
        case exp.Floor() | exp.Ceil():
            # Spark answers with a 64-bit integer, which stops at 9.2e18.
            is_small = sql.apply(exp.LT, sql.call(exp.Abs, node.this), sql.literal(_ALL_WHOLE_FROM))
            return sql.choose(is_small, sql.cast(node, "DOUBLE"), node.this)
        case exp.Lower():
            # Java writes a dot after the small form of İ, and has a second small Σ for the end of a word.
            return sql.call(exp.Lower, _function("translate", node.this, sql.literal("İΣ"), sql.literal("iσ")))
        case exp.RegexpLike():
            # Java's $ also matches before a last line break.
            return _matches(node.this, re.sub(r"(?<!\\)\$", r"\\z", node.expression.name))
        case exp.TryCast():
            node.set("safe", True)  # or sqlglot writes a plain CAST, which raises
            if not node.to.is_type("date"):
                return None
            # Spark reads a date from the start of a text, whatever follows it.
            return sql.choose(_matches(node.this, r"^[0-9]{4}-[0-9]{2}-[0-9]{2}\z"), node)
        case exp.StrToTime():
            return _moment(node.this, node.args["format"].name)
        case exp.Null() | exp.Column() | exp.Case() if _is_condition(node):
            # A condition that is NULL in every row has no type, which Spark refuses.
            return sql.cast(node, "BOOLEAN")
        case exp.Bracket():
            return _function("element_at", node.this, sql.cast(node.expressions[0], "INTEGER"))
    return None


def _is_condition(node: Sql) -> bool:
    return node.arg_key == "this" and isinstance(node.parent, exp.If | exp.Where)


def _moment(text: Sql, date_format: str) -> Sql:
    def field(found: re.Match[str]) -> str:
        letters = _FIELDS[found[1]]
        touches_another = "%" in (date_format[found.end() :][:1], date_format[: found.start()][-2:-1])
        return letters * 2 if touches_another and len(letters) == 1 else letters

    pattern = re.sub("%(.)", field, date_format).replace("T", "'T'")
    moment = _function("try_to_timestamp", text, sql.literal(pattern))
    if "%y" not in date_format:
        return moment
    # Spark puts every two-digit year after 2000.
    is_late = sql.apply(exp.GTE, _function("year", moment), sql.literal(2000 + _FIRST_YEAR_OF_LAST_CENTURY))
    return sql.choose(is_late, _function("timestampadd", exp.var("YEAR"), sql.literal(-100), moment), moment)


def _matches(text: Sql, pattern: str) -> Sql:
    return _function("regexp_like", text, sql.literal(pattern))


def _function(name: str, *arguments: Sql) -> Sql:
    return exp.Anonymous(this=name, expressions=[each.copy() for each in arguments])
