"""A project as the command line would run it, and as much of it as can be shown when it does not run."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ..analysis.claims.reading import read_claims
from ..analysis.claims.verification import Verification, verify_claims
from ..compiler.graph import Graph
from ..diagnostics import AlineaError, Diagnostic
from ..files.text import read_source
from ..immutable import immutable
from ..runtime.evaluation.evaluator import Evaluator
from ..runtime.project_file.document import BLANK, Document, KeyPath, parse_toml, read_document
from ..runtime.project_file.scalars import BadValue
from ..runtime.projects import field_data
from ..runtime.projects.input_forms import read_entry
from ..runtime.projects.project import Project, bind
from ..runtime.projects.tool_sections import with_flat_names
from ..runtime.run import Run, run_project
from ..runtime.scenario import Cell, Origin
from ..runtime.trace import Unknown
from .saving import value_at


@immutable(eq=False)
class Calculation:
    document: Document
    """With its tools' keys by their full names."""
    project: Project
    """Without the parts that could not be read, if there is no run."""
    run: Run | None
    problems: tuple[Diagnostic, ...] = ()
    unopened: tuple[str, ...] = field(default=(), repr=False)
    """Tables that are named, but left out of `project`."""

    @property
    def graph(self) -> Graph:
        return self.project.graph

    def written(self, path: KeyPath) -> Any:
        return value_at(self.document.data, path)

    @cached_property
    def lacking(self) -> dict[Cell, list[str]]:
        """What the results still need, and the periods that need it."""
        found: dict[Cell, list[str]] = {}
        with suppress(AlineaError):
            for period in () if self.run else Evaluator.of(self.project.scenarios).periods:
                scenario = period.scenario
                steps = [period.step(cell) for node in self.graph.results for cell in scenario.cells(node.name)]
                lacks = Unknown.merged(step for step in steps if isinstance(step, Unknown)).lacks
                for cell in (*(lack.cell for lack in lacks), *map(Cell, scenario.unnamed_indexes())):
                    node = self.graph.nodes.get(cell.name)
                    cell = Cell(node.owner, cell.key) if node and node.owner else cell
                    found.setdefault(cell, []).append(scenario.period.name or "")
        return found

    @cached_property
    def claim_problems(self) -> tuple[Diagnostic, ...]:
        try:
            if self.run and self.project.sections.claims:
                read_claims(self.project, self.run.evaluator.periods)
        except AlineaError as error:
            return error.diagnostics
        return ()

    @cached_property
    def verification(self) -> Verification | None:
        has_claims = self.project.sections.claims and not self.claim_problems
        return verify_claims(self.run) if self.run and has_claims else None

    def problems_at(self, path: KeyPath) -> list[Diagnostic]:
        """Those of one key, or of the file that it reads."""
        problems = self.claim_problems if path[0] == "claims" else self.problems
        if not problems:
            return []
        place = self.document.place(path)
        own = (each for each in problems if f"{each.place}.".startswith(f"{place}."))
        return list(dict.fromkeys([*own, *self._of_files.get(path, ())]))

    @cached_property
    def _of_files(self) -> dict[KeyPath, list[Diagnostic]]:
        """A problem in a data file names only that file, so each key that was refused reads its own once more."""
        found = {}
        for path, read in self._readers():
            try:
                read()
            except AlineaError as error:
                found[path] = [each for each in error.diagnostics if each in self.problems]
            except BadValue:
                continue
        if len(self.unopened) == 1:
            of_keys = (f"{self.document.name}: inputs", f"{self.document.name}: periods")
            rest = (each for each in self.problems if each not in self.project.problems)
            found["tables", *self.unopened] = [each for each in rest if not each.place.startswith(of_keys)]
        return found

    def _readers(self) -> Iterator[tuple[KeyPath, Callable[[], object]]]:
        graph, document = self.graph, self.document
        for setting in self.project.settings:
            if not setting.entry and isinstance(written := self.written(path := setting.path), Mapping):
                yield path, partial(read_entry, written, setting.node, graph, Origin("project"), document, path)
        for name in self.project.refused_indexes:
            if isinstance(written := self.written(path := ("inputs", name)), Mapping) and "file" in written:
                yield path, partial(field_data.read_members, graph, name, written, document, path)
        for name in self.unopened if self.unopened[1:] else ():
            if name in graph.indexes and graph.indexes[name].table:
                settings = {name: self.written(("tables", name))}
                yield ("tables", name), partial(field_data.open_tables, graph, settings, document, [{}])


def calculate(
    path: Path, graph_of: Callable[[Document], Graph], like: Calculation | None, has_same_data: bool
) -> Calculation:
    """Raises `AlineaError` where not even a form can be shown."""
    document, blanks = _document(path)
    graph = graph_of(document)
    flat, like = with_flat_names(document, graph), like if like and like.graph is graph else None
    try:
        project = bind(graph, document, like=like.project if like and has_same_data else None)
    except AlineaError as error:
        project = _bound_in_part(graph, flat, error)
        unopened = tuple(name for name in flat.data.get("tables", ()) if name not in project.sections.tables)
        return Calculation(flat, project, None, (*blanks, *error.diagnostics), unopened)
    try:
        run = run_project(project, like.run if like else None)
    except AlineaError as error:
        return Calculation(project.document, project, None, (*blanks, *error.diagnostics))
    return Calculation(project.document, project, None if blanks else run, blanks)


def _document(path: Path) -> tuple[Document, tuple[Diagnostic, ...]]:
    """A file that `alinea init` began has blanks. The form shows those as empty."""
    try:
        return read_document(path), ()
    except AlineaError as error:
        if path.suffix.lower() != ".toml" or any(each.code != "not-filled-in" for each in error.diagnostics):
            raise
        source = read_source(path)
        return Document(_filled(parse_toml(source.text)), source.name, path.parent, source), error.diagnostics


def _filled(section: Mapping[str, Any]) -> dict[str, Any]:
    kept = {key: each for key, each in section.items() if not (isinstance(each, str) and each.startswith(BLANK))}
    return {key: _filled(each) if isinstance(each, Mapping) else each for key, each in kept.items()}


def _bound_in_part(graph: Graph, document: Document, error: AlineaError) -> Project:
    """A table, a period's date in a cell, or a gap among numbered members stops all else from being read."""

    def without_dates(data: Mapping[str, Any]) -> Mapping[str, Any]:
        return {**data, "periods": {k: {"inputs": v.get("inputs", {})} for k, v in data.get("periods", {}).items()}}

    def without_numbered(data: Mapping[str, Any]) -> Mapping[str, Any]:
        numbered = [name for name, index in graph.indexes.items() if index.is_numbered]
        return {**data, "inputs": {k: v for k, v in data.get("inputs", {}).items() if k not in numbered}}

    kept: Mapping[str, Any] = {key: each for key, each in document.data.items() if key != "tables"}
    for trimmed in (dict, without_dates, without_numbered):
        with suppress(AlineaError, AttributeError):
            return bind(graph, replace(document, data=trimmed(kept)))
    raise error
