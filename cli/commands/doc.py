from pathlib import Path
from typing import Annotated

import typer

from ..arguments import Methodology, SourcePaths
from ..sources import sources_to_quote


def command(
    methodology: Methodology,
    html: Annotated[Path, typer.Option("--html", metavar="FILE", help="The page to write.", show_default=False)],
    sources: SourcePaths = None,
) -> None:
    """Write a methodology as one document: equations, parameters, rules, readings, coverage and graph."""
    from ...compiler.pipeline import load
    from ...diagnostics import printable
    from ...files.writing import refuse_overwriting, write_text
    from ...reports.destinations import refuse_misnamed
    from ...reports.html.document import document_page

    graph = load(methodology)
    refuse_overwriting(html, [*graph.files, *(sources or ())])
    refuse_misnamed(html, ".html")
    write_text(html, document_page(graph, sources_to_quote(graph, sources)))
    print(f"Wrote {printable(str(html))}")
