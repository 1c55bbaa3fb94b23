"""Reading and changing the expressions of a declaration, before its names are resolved."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ...grammar import expressions as x
from ...grammar.syntax import Declaration


def map_expressions(declaration: Declaration, change: Callable[[x.Syntax], x.Syntax]) -> Declaration:
    clauses = (replace(each, values=tuple(map(change, each.values))) for each in declaration.clauses)
    return replace(declaration, clauses=tuple(clauses))


def parts_of(declaration: Declaration) -> Iterator[x.Syntax]:
    return (part for clause in declaration.clauses for value in clause.values for part in x.walk(value))


def names_in(declaration: Declaration) -> set[str]:
    """The values and functions that it mentions."""
    parts = list(parts_of(declaration))
    called = {part.function for part in parts if isinstance(part, x.Call)}
    return called | {part.name for part in parts if isinstance(part, x.Ref)}
