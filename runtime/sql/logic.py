"""Finds conditions that can never hold, such as that `given(x) and x > 0` is unknown, so that no engine tests them."""

from collections.abc import Mapping
from functools import cache

from sqlglot import exp

from .trees import Sql

_MOST_TESTS = 10
_MOST_PARTS = 150
_CASES = 1 << _MOST_TESTS
_EVERY_CASE = (1 << _CASES) - 1


def is_impossible(condition: Sql, definitions: Mapping[str, Sql]) -> bool:
    """Whether its `and`, `or` and `not` make it false, whatever the tests that they join say.

    `definitions` gives the value of named columns. The truth table is a whole number, with a bit for each case.
    A condition that is too long for that counts as possible.
    """
    tables: dict[Sql, int] = {}
    tests = parts = 0

    def table_of(part: Sql) -> int:
        nonlocal tests, parts
        if (part := part.unnest()) in tables:
            return tables[part]
        parts += 1
        match part:
            case _ if parts > _MOST_PARTS:
                raise OverflowError
            case exp.Boolean():
                table = _EVERY_CASE if part.this else 0
            case exp.Not():
                table = _EVERY_CASE ^ table_of(part.this)
            case exp.And():
                table = table_of(part.this) & table_of(part.expression)
            case exp.Or():
                table = table_of(part.this) | table_of(part.expression)
            case exp.Column() if part.name in definitions:
                table = table_of(definitions[part.name])
            case _ if tests < _MOST_TESTS:
                table, tests = _cases_with(tests), tests + 1
            case _:
                raise OverflowError
        tables[part] = table
        return table

    try:
        return not table_of(condition)
    except OverflowError:
        return False


@cache
def _cases_with(test: int) -> int:
    return sum(1 << case for case in range(_CASES) if case >> test & 1)
