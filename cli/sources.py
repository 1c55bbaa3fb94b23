"""The documents that `--source` names, for a command that shows their passages."""

from pathlib import Path
from typing import TYPE_CHECKING

from .console import report

if TYPE_CHECKING:
    from ..analysis.sources.matching import SourceDocument
    from ..compiler.graph import Graph


def sources_to_quote(graph: "Graph", paths: list[Path] | None) -> "list[SourceDocument]":
    """Warns of a file that may be another document, whose paragraphs would be quoted for the wrong ones."""
    if not paths:
        return []
    from ..analysis.sources.matching import open_sources

    sources = open_sources(graph, paths)
    report(warning for source in sources for warning in source.mismatches("warning"))
    return sources
