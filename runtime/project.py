"""A project bound to its methodology: one scenario for each period."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from ..compiler.cached import load_cached
from ..compiler.graph import STATISTICS, Constant, Graph, Key
from ..grammar.diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ..methodologies import BUNDLED
from ..units import Unit
from . import field_data
from .findings import Finding
from .inputs import InputReader, Layer, Setting
from .overrides import override_layer, select_reading
from .periods import changed_fixed_inputs, period_givens, read_periods
from .project_file import Document, Sections, read_document, read_sections
from .scalars import BadValue, read_member, read_scalar
from .scenario import Cell, Given, Origin, Period, Scenario


@dataclass(frozen=True, eq=False)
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
    """The SHA-256 of each file of samples or members. Those of tables are with the scenarios' `field_data`."""
    overrides: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.sections.name or self.document.name


def open_project(path: str | os.PathLike[str], overrides: Sequence[str] = (), bundled: Path = BUNDLED) -> Project:
    """`overrides` are `NAME=VALUE` or `NAME[member]=VALUE`, and hold for every period."""
    document = read_document(Path(path))
    return bind(methodology_of(document, bundled), document, overrides)


def methodology_of(document: Document, bundled: Path = BUNDLED) -> Graph:
    named = read_sections(document).methodology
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


def bind(graph: Graph, document: Document, overrides: Sequence[str] = ()) -> Project:
    sections = read_sections(document)
    reader = InputReader(graph, document)
    problems = reader.problems
    periods = read_periods(sections, document, problems)
    top = reader.layer(sections.inputs, ("inputs",))
    own = {
        name: reader.layer(section.inputs, ("periods", name, "inputs")) for name, section in sections.periods.items()
    }
    tables = _open_tables(graph, document, sections, [top, *own.values()], problems)
    last, selected = override_layer(overrides, reader, [top, *own.values()])
    departures = dict(_departures(graph, document, sections, problems)) | selected
    scenarios = []
    for period in periods:
        layers = [top, own.get(period.name or "", Layer()), last]
        scenario = _scenario(graph, period, layers, period_givens(period, document) | departures)
        scenarios.append(replace(scenario, field_data=tables))
        reader.notes += _members_of_one_period(period, top, layers[1])
    problems += changed_fixed_inputs(scenarios)
    scenarios = [_with_one_kind(scenario, problems) for scenario in scenarios]
    settings = tuple(setting for layer in (top, *own.values(), last) for setting in layer.settings)
    entries = [setting.entry for setting in settings if setting.entry]
    notes = (*reader.notes, *(finding for entry in entries for finding in entry.findings))
    files = reader.files | {path: digest for entry in entries for path, digest in entry.files.items()}
    return Project(
        graph, document, sections, tuple(scenarios), settings, tuple(problems), notes, files, tuple(overrides)
    )


def _open_tables(
    graph: Graph, document: Document, sections: Sections, layers: list[Layer], problems: list[Diagnostic]
) -> field_data.FieldData | None:
    declared = [name for name, index in graph.indexes.items() if index.table]
    for name in sections.tables.keys() - set(declared):
        hint = did_you_mean(name, declared) or f"its tables are: {listed(declared) or 'none'}"
        problems.append(document.problem("unknown-table", f"{graph.id} has no table {name}", ("tables", name), hint))
    settings = {name: each for name, each in sections.tables.items() if name in declared}
    try:
        return (
            field_data.open_tables(graph, settings, document, [layer.members for layer in layers]) if settings else None
        )
    except AlineaError as error:
        raise AlineaError(*problems, *error.diagnostics) from None


def _scenario(graph: Graph, period: Period, layers: list[Layer], givens: dict[Cell, Given]) -> Scenario:
    members = {}
    for name, index in graph.indexes.items():
        named = dict.fromkeys(member for layer in layers for member in layer.members.get(name, ()))
        named = named or dict.fromkeys(filter(None, [index.default]))
        if index.family in graph.lists:  # in the methodology's order, so that the project's cannot matter
            members[name] = tuple(each for each in graph.lists[index.family] if index.is_fixed or each in named)
        elif not index.table:
            members[name] = tuple(named)
    scenario = Scenario(graph, period, members, givens)
    refused: set[Cell] = set()
    for layer in layers:
        for setting in sorted(layer.settings, key=lambda each: len(each.selector)):
            node, selector = setting.node, setting.selector
            names = [node.name, *(f"{node.name}.{statistic}" for statistic in STATISTICS if node.sampling)]
            chosen = {index: (member,) for index, member in selector.items()}
            for key in replace(
                scenario, members={index: chosen.get(index, members[index]) for index in node.indexes}
            ).keys(node.indexes):
                for name in names:
                    givens.pop(Cell(name, key), None)
                (refused.discard if setting.entry else refused.add)(Cell(node.name, key))
                givens.update(
                    (Cell(name, key), given) for name, given in (setting.entry.givens if setting.entry else {}).items()
                )
    return replace(scenario, refused=frozenset(refused))


def _with_one_kind(scenario: Scenario, problems: list[Diagnostic]) -> Scenario:
    """Refuse a value that is declared `like` another, and is given in another of their units."""
    first: dict[tuple[Unit, Key], tuple[str, Given]] = {}
    refused = set(scenario.refused)
    for cell, given in scenario.givens.items():
        node = scenario.graph.nodes[cell.name]
        if node.type.alternatives:
            name = node.owner or node.name
            other, model = first.setdefault((node.type.unit, cell.key), (name, given))
            if model.unit != given.unit:
                message = f"{name} and {other} must be of one kind, but one is in {given.unit} and one in {model.unit}"
                hint = f"give both in {model.unit}, or both in {given.unit}"
                problems.append(Diagnostic("unit-mismatch", message, given.origin.span, hint, given.origin.place))
                refused.add(Cell(name, cell.key))
    return replace(scenario, refused=frozenset(refused))


def _members_of_one_period(period: Period, top: Layer, own: Layer) -> Iterator[Finding]:
    """A misspelt member would be a new one, with every input that is given for all members."""
    for index, members in own.members.items():
        if top.members.get(index) and (new := [each for each in members if each not in top.members[index]]):
            message = f"This period adds {listed(new)} to those under [inputs.{index}]: {listed(top.members[index])}."
            yield Finding("flag", index, message, "convention", period.name)


def _departures(
    graph: Graph, document: Document, sections: Sections, problems: list[Diagnostic]
) -> Iterator[tuple[Cell, Given]]:
    """The readings that a project selects, and its deviations from constants."""
    entries: list[tuple[str, str, Any]] = [("readings", name, option) for name, option in sections.readings.items()]
    entries += [("deviations", name, deviation) for name, deviation in sections.deviations.items()]
    for section, name, written in entries:
        path = (section, name)
        origin = Origin("reading", document.place(path), span=document.span(path))
        try:
            if section == "readings":
                yield Cell(name), Given(select_reading(name, written, graph), origin)
            else:
                yield _deviation(
                    Cell.parse(name), written.value, graph, replace(origin, kind="deviation", source=written.reason)
                )
        except BadValue as error:
            problems.append(document.problem(error.code, f"{name}: {error.message}", path, error.hint))


def _deviation(cell: Cell, written: Any, graph: Graph, origin: Origin) -> tuple[Cell, Given]:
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
    value, unit = read_scalar(written, node, graph)
    return Cell(node.name, key), Given(value, origin, unit)
