"""Compiling several methodologies for one command."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..compiler.graph import Graph
from ..compiler.pipeline import load
from ..diagnostics import AlineaError, Diagnostic
from ..files.text import read_source
from ..methodologies import catalogue

_HEADER = re.compile(r'^[ \t]*methodology[ \t]*"', re.MULTILINE)


def each_graph(methodologies: list[str] | None) -> Iterator[Graph]:
    """Yields those that compile, then raises the errors of the rest together. None means all the bundled ones."""
    problems: list[Diagnostic] = []
    for methodology in (each for named in methodologies or catalogue() for each in _meant_by(named)):
        try:
            yield load(methodology)
        except AlineaError as error:
            problems += error.diagnostics
    if problems:
        raise AlineaError(*problems)


def _meant_by(named: str) -> list[str] | list[Path]:
    """A folder stands for the files under it that have a header."""
    if named in catalogue() or not os.path.isdir(named):  # noqa: PTH112
        return [named]
    found = [path for path in sorted(Path(named).rglob("*.alinea")) if _HEADER.search(read_source(path).text)]
    return found or [Path(named)]
