"""The findings that are about the project file as a whole, and not about one period."""

from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath

from ...compiler.graph import TAKEN_OVER
from ...methodologies import catalogue
from ..finding import Finding
from ..projects.project import Project
from ..scenario import Cell
from ..trace import Trace


def findings_on(project: Project, traces: Sequence[Trace]) -> list[Finding]:
    return [
        *_borrowed_id(project),
        *_earlier_release(project),
        *project.notes,
        *_unused(project, traces),
        *added_rates(project),
        *_taken_over(project),
        *_left_out(project, traces),
    ]


def _left_out(project: Project, traces: Sequence[Trace]) -> Iterator[Finding]:
    """Another document's provisions matter only if the run draws on that document."""
    left_out = [each for each in project.graph.provisions if each.is_left_out]
    documents = {step.citation.document for trace in traces if left_out for step in trace.steps.values()}
    for provision in (each for each in left_out if each.citation.document in ("", *documents)):
        message = f"This encoding does not implement the following, so check it apart if it applies. {provision.text}"
        yield Finding("note", "left out", message, str(provision.citation))


def _borrowed_id(project: Project) -> Iterator[Finding]:
    """Any file can take a bundled id. This goes by how the project names it, so that a replay finds the same."""
    graph, named = project.graph, PureWindowsPath(project.sections.methodology).name
    if named == next(iter(graph.files), Path()).name and graph.id in catalogue():
        message = f"This {graph.id} is the file {named}, which may differ from the bundled methodology of that id."
        yield Finding("flag", "methodology", message, "convention")


def _earlier_release(project: Project) -> Iterator[Finding]:
    for warning in project.graph.warnings:
        if warning.code == "earlier-release":
            yield Finding("flag", "methodology", f"{warning.message}. `alinea check` says more.", "convention")


def _unused(project: Project, traces: Sequence[Trace]) -> Iterator[Finding]:
    used = {step.origin.place for trace in traces for step in trace.steps.values() if step.origin}
    unused: dict[str, list[str]] = {}
    for setting in project.settings:
        places = {given.origin.place for given in setting.entry.givens.values()} if setting.entry else set()
        if not places & used:
            unused.setdefault(setting.node.name, []).append(".".join(setting.path))
    overridden = {Cell.parse(override.partition("=")[0]).name for override in project.overrides}
    for name, paths in unused.items():
        where = paths[0] + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
        why = "the options chosen do not need it, or another value takes its place"
        if name in overridden and any(
            project.graph.declared_name(cell.name) == name for each in traces for cell in each.steps
        ):
            why = "--set takes its place"
        message = f"Given at {where}, but not used: {why}."
        yield Finding("note", name, message, str(project.graph.nodes[name].citation))


def _taken_over(project: Project) -> Iterator[Finding]:
    for warning in (each for each in project.graph.warnings if each.code == TAKEN_OVER):
        message = f"At {warning.span}, {warning.message}. `alinea check` says how to mend it."
        yield Finding("flag", "methodology", message, "convention")


def added_rates(project: Project) -> Iterator[Finding]:
    for node in project.graph.results if len(project.scenarios) > 1 else ():
        is_ratio = any(power < 0 for unit in (node.type.unit, node.type.unit.base) for _, power in unit.powers)
        if node.is_summed and (node.type.is_fraction or node.type.is_percentage or is_ratio):
            message = f"This result is in {node.type}, so its total over periods means little: read each period's."
            message += " The methodology should mark it `not summed`."
            yield Finding("flag", node.name, message, str(node.citation))
