"""Compiling several methodologies for one command."""

from collections.abc import Iterator

from ..compiler.graph import Graph
from ..compiler.pipeline import load
from ..grammar.diagnostics import AlineaError, Diagnostic
from ..methodologies import catalogue


def each_graph(methodologies: list[str] | None) -> Iterator[Graph]:
    """Yields those that compile, then raises the errors of the rest together. None means all the bundled ones."""
    problems: list[Diagnostic] = []
    for methodology in methodologies or catalogue():
        try:
            yield load(methodology)
        except AlineaError as error:
            problems += error.diagnostics
    if problems:
        raise AlineaError(*problems)
