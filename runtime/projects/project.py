"""A project bound to its methodology: one scenario for each period."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from ...compiler.cached import load_cached
from ...compiler.graph import Constant, Graph
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...immutable import immutable
from ...methodologies import BUNDLED
from ..finding import Finding
from ..project_file.document import Deviation, Document, Sections, methodology_named, read_document, read_sections
from ..project_file.scalars import BadValue, read_member, read_scalar
from ..scenario import Cell, FieldData, Given, Origin, Period, Scenario, in_sequence
from . import field_data
from .cell_forms import CellsRead, with_cells_read, with_dates_read
from .cited_files import CitedFiles
from .inputs import InputReader, Layer, Setting
from .layers import members_in, members_of_one_period, with_layers, with_one_kind
from .measurements import with_measurements
from .overrides import override_layer, select_reading
from .periods import changed_fixed_inputs, period_givens, read_periods, shared_totals
from .tool_sections import with_flat_names
from .workload import refuse_too_much


@immutable(eq=False)
class Project:
    graph: Graph
    document: Document
    sections: Sections
    scenarios: tuple[Scenario, ...]
    settings: tuple[Setting, ...] = ()
    problems: tuple[Diagnostic, ...] = ()
    """What is wrong with the values given. Running reports these together with what is missing."""
    notes: tuple[Finding, ...] = ()
    data_files: Mapping[Path, str] = field(default_factory=dict)
    """The SHA-256 of each file of samples, members or evidence. The scenarios' `field_data` has the tables'."""
    overrides: tuple[str, ...] = ()
    refused_indexes: frozenset[str] = frozenset()
    stated: "_Stated | None" = field(default=None, repr=False)
    """The file as it was read, so that other overrides need not read it again."""

    @property
    def name(self) -> str:
        return self.sections.name or self.document.name


@immutable(eq=False)
class _Stated:
    reader: InputReader
    top: Layer
    own: Mapping[Period, Layer]
    unlaid: Mapping[Period, Mapping[Cell, Given]]
    """Each period's dates, with the project's readings and deviations."""
    tables: FieldData | None


def with_overrides(project: Project, overrides: Sequence[str]) -> Project:
    """The same project with further values set, as by `--set`."""
    assert project.stated
    return _laid(project.graph, project.document, project.sections, project.stated, (*project.overrides, *overrides))


def open_project(path: str | os.PathLike[str], overrides: Sequence[str] = (), bundled: Path = BUNDLED) -> Project:
    """`overrides` are `NAME=VALUE` or `NAME[member]=VALUE`, and hold for every period."""
    document = read_document(Path(path))
    return bind(methodology_of(document, bundled), document, overrides)


def methodology_of(document: Document, bundled: Path = BUNDLED) -> Graph:
    named = methodology_named(document)
    if PureWindowsPath(named).drive.startswith("\\\\") or "://" in named:
        raise AlineaError(
            document.problem("network-path", f"{named} is on a network", ("methodology",), "copy it to this computer")
        )
    try:
        return load_cached(named.replace("\\", "/"), document.folder, bundled)
    except AlineaError as error:
        span = document.span(("methodology",))
        raise AlineaError(
            *(replace(each, span=each.span or (None if each.place else span)) for each in error.diagnostics)
        ) from None


def bind(graph: Graph, document: Document, overrides: Sequence[str] = (), like: Project | None = None) -> Project:
    """`like` is an earlier project whose data files have not changed since. Its tables need not be read again."""
    document = with_flat_names(document, graph)
    sections = read_sections(document)
    with document.hints_in_own_terms():
        has_same_tables = like and like.graph is graph and like.sections.tables == sections.tables
        opened = like.scenarios[0].field_data if like and has_same_tables else None
        project = _bound(graph, document, sections, overrides, opened)
    return replace(project, problems=tuple(map(document.reword, project.problems))) if document.reword else project


def _bound(
    graph: Graph, document: Document, sections: Sections, overrides: Sequence[str], opened: field_data.FieldData | None
) -> Project:
    reader = InputReader(graph, document, CitedFiles(document.folder))
    problems = reader.problems
    sections, dates = with_dates_read(sections, graph, reader.cited, document)
    reader.cited.hash_those_of(sections.claims)
    periods = read_periods(sections, document, problems)
    top = reader.layer(sections.inputs, ("inputs",))
    own = {
        name: reader.layer(section.inputs, ("periods", name, "inputs")) for name, section in sections.periods.items()
    }
    tables = _open_tables(graph, document, sections, [top, *own.values()], problems, opened)
    departures, unlaid = dict(_departures(reader, sections)), {}
    for period in periods:
        cells, dated = dates.get(period.name or "", CellsRead(None)), period_givens(period, document)
        unlaid[period] = {
            cell: replace(each, origin=cells.traced(each.origin)) for cell, each in dated.items()
        } | departures
    layers = {period: own.get(period.name or "", Layer()) for period in periods}
    return _laid(graph, document, sections, _Stated(reader, top, layers, unlaid, tables), overrides)


def _laid(graph: Graph, document: Document, sections: Sections, stated: _Stated, overrides: Sequence[str]) -> Project:
    """Each period's own inputs over those for all periods, and the overrides over both."""
    reader = replace(stated.reader, problems=[*stated.reader.problems], notes=[*stated.reader.notes])
    problems, top, own = reader.problems, stated.top, stated.own
    last, selected = override_layer(overrides, reader, [top, *own.values()])
    members = {period: members_in(graph, [top, layer, last]) for period, layer in own.items()}
    refuse_too_much(graph, members.values())
    scenarios = []
    for period, layer in own.items():
        scenario = Scenario(
            graph, period, members[period], {**stated.unlaid[period], **selected}, field_data=stated.tables
        )
        scenarios.append(with_layers(scenario, [top, layer, last], problems))
        reader.notes += members_of_one_period(period, top, layer)
    by_period = {setting.node.name for layer in own.values() for setting in layer.settings}
    problems += [*changed_fixed_inputs(scenarios, by_period), *shared_totals(scenarios)]
    scenarios = in_sequence(with_one_kind(scenario, problems) for scenario in with_measurements(scenarios))
    settings = tuple(setting for layer in (top, *own.values(), last) for setting in layer.settings)
    entries = [setting.entry for setting in settings if setting.entry]
    notes = (*reader.notes, *(finding for entry in entries for finding in entry.findings))
    files = reader.files | {path: digest for entry in entries for path, digest in entry.files.items()}
    files |= reader.cited.digests
    return Project(
        *(graph, document, sections, scenarios, settings, tuple(problems), notes, files),
        overrides=tuple(overrides),
        refused_indexes=frozenset(reader.refused_indexes),
        stated=stated,
    )


def _open_tables(
    graph: Graph,
    document: Document,
    sections: Sections,
    layers: list[Layer],
    problems: list[Diagnostic],
    opened: field_data.FieldData | None,
) -> field_data.FieldData | None:
    declared = [name for name, index in graph.indexes.items() if index.table]
    for name in (each for each in sections.tables if each not in declared):
        hint = did_you_mean(name, declared) or f"its tables are: {listed(declared) or 'none'}"
        problems.append(document.problem("unknown-table", f"{graph.id} has no table {name}", ("tables", name), hint))
    settings = {name: each for name, each in sections.tables.items() if name in declared}
    try:
        return (
            field_data.open_tables(graph, settings, document, [layer.members for layer in layers], opened)
            if settings
            else None
        )
    except AlineaError as error:
        raise AlineaError(*problems, *error.diagnostics) from None


def _departures(reader: InputReader, sections: Sections) -> Iterator[tuple[Cell, Given]]:
    """The readings that a project selects, and its deviations from constants."""
    graph, document, problems = reader.graph, reader.document, reader.problems
    entries: list[tuple[str, str, Any]] = [("readings", name, option) for name, option in sections.readings.items()]
    entries += [("deviations", name, deviation) for name, deviation in sections.deviations.items()]
    deviating: dict[Cell, str] = {}
    for section, name, written in entries:
        path = (section, name)
        origin = Origin("reading", document.place(path), span=document.span(path))
        try:
            if section == "readings":
                yield Cell(name), Given(select_reading(name, written, graph), origin)
            else:
                cell, given = _deviation(name, written, reader, replace(origin, kind="deviation"))
                if deviating.setdefault(cell, name) != name:
                    raise BadValue("duplicate", f"{deviating[cell]} names the same value", "keep one")
                yield cell, given
        except BadValue as error:
            problems.append(document.problem(error.code, f"{name}: {error.message}", path, error.hint))
        except AlineaError as error:
            problems += error.diagnostics


def _deviation(name: str, written: Deviation, reader: InputReader, origin: Origin) -> tuple[Cell, Given]:
    graph, cell = reader.graph, Cell.parse(name, reader.graph)
    origin = replace(origin, source=written.reason, evidence=reader.cited.documents(written.evidence))
    node = graph.nodes.get(cell.name)
    if not isinstance(node, Constant):
        constants = [name for name, each in graph.nodes.items() if isinstance(each, Constant)]
        hint = "give it under [inputs]" if cell.name in graph.inputs else did_you_mean(cell.name, constants)
        raise BadValue(
            "not-a-constant", f"{graph.id} has no such constant", hint or f"it has {listed(constants) or 'none'}"
        )
    if len(cell.key) != len(node.indexes):
        raise BadValue("index-mismatch", "the members do not fit", f'write "{Cell(node.name, node.indexes)}"')
    if not origin.source.strip():
        raise BadValue("bad-value", "the reason is empty", "say why the project departs from the methodology")
    key = tuple(
        read_member(member, graph.indexes[index].family, graph)
        for index, member in zip(node.indexes, cell.key, strict=True)
    )
    stated = {"value": written.value, "unit": written.unit}
    cells = with_cells_read(stated, {"value": node}, graph, reader.cited, reader.document, ("deviations", name))
    reader.notes += cells.findings(name)
    value, unit = read_scalar(cells.written["value"], node, graph, cells.written.get("unit", ""))
    return Cell(node.name, key), Given(value, cells.traced(origin), unit)


def files_of(project: Project) -> list[Path]:
    """Everything that a project has read: its own file, its data and its methodology."""
    source, tables = project.document.source, project.scenarios[0].field_data
    own = [source.path] if source and source.path else []
    return [*own, *project.data_files, *(tables.files() if tables else ()), *project.graph.files]
