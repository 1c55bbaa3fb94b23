from typing import Annotated

import typer

from ..arguments import Methodologies


def command(
    methodologies: Methodologies = None,
    coverage: Annotated[
        bool, typer.Option("--coverage", help="Account for each provision, and list what no example reaches.")
    ] = False,
) -> None:
    """Compile methodologies, and report every error. Warn of what units cannot catch."""
    from ...analysis.warnings import all_warnings
    from ...reports.text.check import check_summary, coverage_summary
    from ..compiling import each_graph
    from ..console import report, show

    for graph in each_graph(methodologies):
        report(all_warnings(graph))
        show(check_summary(graph))
        if coverage:
            show(coverage_summary(graph))
