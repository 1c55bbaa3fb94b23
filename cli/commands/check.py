from typing import Annotated

import typer

from ...diagnostics import AlineaError, Diagnostic
from ..arguments import Methodologies, SourcePaths


def command(
    methodologies: Methodologies = None,
    coverage: Annotated[
        bool, typer.Option("--coverage", help="Account for each provision, and list what no example reaches.")
    ] = False,
    sources: SourcePaths = None,
) -> None:
    """Compile methodologies, and report every error. Warn of what units cannot catch.

    With --source, hold the encoding against its document, and exit with 1 if they disagree.
    """
    from ...analysis.warnings import all_warnings
    from ...reports.text.check import check_summary, coverage_summary
    from ..compiling import each_graph
    from ..console import report, show

    if sources and not methodologies:
        hint = "name it, as in: alinea check my.alinea --source my.pdf"
        raise AlineaError(Diagnostic("bad-usage", "--source needs the methodology that encodes it", hint=hint))
    holds = True
    for graph in each_graph(methodologies):
        report(all_warnings(graph))
        show(check_summary(graph))
        if coverage:
            show(coverage_summary(graph))
        if sources:
            from ...analysis.sources.checking.agreement import check_against
            from ...analysis.sources.matching import open_sources
            from ...reports.text.agreement import agreement_summary

            for source in open_sources(graph, sources):
                agreement = check_against(graph, source)
                report(agreement.problems)
                show(agreement_summary(agreement))
                holds = holds and agreement.holds
    raise typer.Exit(int(not holds))
