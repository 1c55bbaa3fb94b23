"""Runs one project file under two versions, translating renamed inputs and ignoring those that a version lacks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...compiler.graph import Constant, Graph, Input, Reading
from ...diagnostics import AlineaError, Diagnostic
from ...immutable import immutable
from ...runtime.project_file.document import Document, read_sections
from ...runtime.projects.project import Project, bind
from ...runtime.projects.tool_sections import with_flat_names
from ...runtime.run import Run, run_project
from ...runtime.scenario import Cell
from .renaming import Renames


@immutable(eq=False)
class Outcome:
    """One side's run of the project, or its reasons for refusing it."""

    graph: Graph
    document: Document
    project: Project | None
    run: Run | None
    problems: tuple[Diagnostic, ...] = ()


def outcome_of(graph: Graph, document: Document) -> Outcome:
    project = None
    try:
        project = bind(graph, document)
        return Outcome(graph, document, project, run_project(project))
    except AlineaError as error:
        return Outcome(graph, document, project, None, tuple(error.diagnostics))


def outcome_under(graph: Graph, other: Graph, document: Document, renames: Renames) -> Outcome:
    return outcome_of(ignoring_inputs_of(graph, other, renames), translated(document, graph, other, renames))


def ignoring_inputs_of(graph: Graph, other: Graph, renames: Renames) -> Graph:
    """`graph`, set to ignore the inputs that only `other` has. `renames` lead from `other` to `graph`."""
    theirs = {*other.inputs, *other.indexes} - {*graph.inputs, *graph.indexes, *renames.names}
    return replace(graph, retired=graph.retired | theirs)


def translated(document: Document, graph: Graph, other: Graph, renames: Renames) -> Document:
    """The project file with `other`'s names replaced by `graph`'s."""
    document = with_flat_names(with_flat_names(document, other), graph)
    sections, data = read_sections(document), dict(document.data)

    def keyed(section: Mapping[str, Any]) -> dict[str, Any]:
        """Where a project has both names, each version takes its own."""
        return {
            renames.name(k): v for k, v in section.items() if renames.name(k) == k or renames.name(k) not in section
        }

    def option(written: Any) -> Any:
        if isinstance(written, Mapping) and "value" in written:
            return {**written, "value": option(written["value"])}
        return renames.option(written) if isinstance(written, str) else written

    def entry(name: str, written: Any) -> Any:
        index, node = graph.indexes.get(name), graph.inputs.get(name)
        if index is None:
            return option(written) if node and node.type.family in graph.lists else written
        member = option if index.family in graph.lists else str
        if isinstance(written, Mapping):
            return {member(k): inputs(v) if isinstance(v, Mapping) else v for k, v in written.items()}
        return list(map(option, written)) if isinstance(written, list) and member is option else written

    def inputs(section: Mapping[str, Any]) -> dict[str, Any]:
        return {name: entry(name, written) for name, written in keyed(section).items()}

    def is_only_theirs(name: str, kind: type) -> bool:
        return isinstance(other.nodes.get(name), kind) and not isinstance(graph.nodes.get(name), kind)

    def deviating(written: str) -> str:
        cell = Cell.parse(written, other)
        renamed = Cell(renames.name(cell.name), tuple(map(renames.option, cell.key)))
        return written if renamed == cell else str(renamed)

    deviations = {deviating(name): each for name, each in data.get("deviations", {}).items()}
    data |= {
        "inputs": inputs(sections.inputs),
        "periods": {
            name: {**data["periods"][name], "inputs": inputs(each.inputs)} for name, each in sections.periods.items()
        },
        "readings": {k: option(v) for k, v in keyed(sections.readings).items() if not is_only_theirs(k, Reading)},
        "deviations": {k: v for k, v in deviations.items() if not is_only_theirs(Cell.parse(k).name, Constant)},
        "tables": {
            name: _table(name, settings, graph, other, renames, document)
            for name, settings in keyed(sections.tables).items()
            if name in graph.indexes or name not in other.indexes
        },
    }
    return replace(document, data=data)


def _table(
    name: str, settings: Mapping[str, Any], graph: Graph, other: Graph, renames: Renames, document: Document
) -> Mapping[str, Any]:
    theirs = renames.reversed().name(name)
    table = other.indexes[theirs].table if theirs in other.indexes else None
    columns = {column: renames.column(theirs, column) for column in (table.columns if table else ())}
    settings = dict(settings)
    for part in ("columns", "units"):
        if isinstance(stated := settings.get(part, {}), Mapping):
            # A renamed column keeps its heading in a file that was made for the other version.
            is_theirs = part == "columns" and _is_written_for(document, other)
            stated = {**{old: old for old, new in columns.items() if old != new and is_theirs}, **stated}
            settings[part] = {
                columns.get(column, column): each
                for column, each in stated.items()
                if column not in columns or isinstance(graph.nodes.get(f"{name}.{columns[column]}"), Input)
            }
    return settings


def _is_written_for(document: Document, graph: Graph) -> bool:
    named = str(document.data["methodology"])
    return named == graph.id or (document.folder / named).resolve() == next(iter(graph.files))
