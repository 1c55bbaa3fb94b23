"""For an author: a methodology file beside its document, and two versions compared."""

from dataclasses import field
from pathlib import Path
from typing import Any

from markupsafe import Markup
from starlette.responses import Response

from ...analysis.coverage import Covered, Unreached, counts_by_document, cover_provisions, unreached
from ...analysis.diff.comparison import compare
from ...analysis.sources.checking.agreement import check_against
from ...analysis.warnings import all_warnings
from ...compiler.graph import Graph
from ...compiler.pipeline import analyse
from ...diagnostics import AlineaError, Diagnostic
from ...immutable import immutable
from ...methodologies import catalogue
from ...reports.html import diff_page
from ...reports.text.agreement import agreement_summary
from ...reports.text.plain import as_text
from ...runtime.examples import ExampleResult, run_example
from ..folder import SOURCES
from ..passages import passages_for, sources_in
from ..visit import Visit, download
from .home import bundled, methodology_in


@immutable
class Checked:
    graph: Graph | None
    """None unless it compiles."""
    problems: list[Diagnostic]
    examples: list[ExampleResult] = field(default_factory=list)
    covered: list[Covered] = field(default_factory=list)
    gaps: list[Unreached] = field(default_factory=list)


def _checked(path: Path) -> Checked:
    graph, problems = analyse(path)
    if not graph or any(each.severity == "error" for each in problems):
        return Checked(None, problems)
    examples = [run_example(each, graph) for each in graph.examples]
    return Checked(graph, list(all_warnings(graph)), examples, cover_provisions(graph), unreached(graph))


def page(visit: Visit) -> Response:
    session, path = visit.session, visit.path
    files = session.files_of_methodology(path)
    visit.watch.add([*files, path.parent])
    checked = session.remember(("checked", *files), files, lambda: _checked(path))
    documents = [session.folder.name(each, path.parent) for each in session.folder.listing(SOURCES, path.parent)]
    pdfs = [name for name in documents if name.lower().endswith(".pdf")]
    likely = ([name for name in documents if Path(name).stem == path.stem], [n for n in pdfs if "/" not in n], pdfs)
    chosen = visit["uploaded"] or visit["source"] or next((names[0] for names in likely if len(names) == 1), "")
    at = min(visit.number("provision"), len(checked.covered) - 1)
    return visit.render(
        "methodology.html",
        checked=checked,
        graph=checked.graph,
        counts=counts_by_document(checked.covered),
        documents=documents,
        chosen=chosen,
        at=at,
        **_beside_document(visit, checked, chosen, at),
    )


def _beside_document(visit: Visit, checked: Checked, name: str, at: int) -> dict[str, Any]:
    found: dict[str, Any] = {"passages": [], "agreement": None, "agreement_told": "", "source_problems": ()}
    if not (graph := checked.graph) or not name:
        return found
    try:
        sources = sources_in(visit.session, graph, [visit.beside(name)])
        agreement = visit.session.remember(("agreement", *sources), (), lambda: check_against(graph, sources[0]))
    except AlineaError as error:
        return found | {"source_problems": error.diagnostics}
    citations = [checked.covered[at].provision.citation] if checked.covered else []
    found |= {"agreement": agreement, "agreement_told": as_text(agreement_summary(agreement))}
    return found | {"passages": passages_for(visit.session, sources, citations)}


def comparison(visit: Visit) -> Response:
    session, folder = visit.session, visit.session.folder
    own = [folder.name(each) for each in folder.listing((".alinea",)) if methodology_in(each) is not None]
    projects = [folder.name(each) for each in folder.listing((".toml",)) if methodology_in(each) is not None]
    content, problems = "", ()
    if visit["old"] and visit["new"]:
        old, new = (name if name in catalogue() else folder.file(name) for name in (visit["old"], visit["new"]))
        project = folder.file(visit["project"]) if visit["project"] else None
        files = [each for side in (old, new) if isinstance(side, Path) for each in session.files_of_methodology(side)]
        for side in (old, new):
            if isinstance(side, Path) and side.suffix.lower() != ".alinea":
                session.calculation(side, visit.watch)  # refuses a project whose methodology is outside the folder
        visit.watch.add([*files, *filter(None, [project])])
        try:
            whole = diff_page.page(compare(old, new, project))
        except AlineaError as error:
            problems = error.diagnostics
        else:
            if visit["download"]:
                return download(whole.encode(), "comparison.html")
            content = Markup(whole.partition('<main id="main">')[2].rpartition("<footer>")[0])
    return visit.render(
        "compare.html", own=own, bundled=bundled(), projects=projects, content=content, problems=problems
    )
