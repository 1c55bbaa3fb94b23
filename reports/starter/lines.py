"""The lines of a new project, for `starter_toml` and `starter_sheet` to write out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from enum import Enum
from fractions import Fraction
from typing import Any

from ...analysis.needed_inputs.demands import Level
from ...analysis.needed_inputs.needs import Need, Needs, needs_of
from ...compiler.graph import PERIOD_END, PERIOD_START, Graph, Index, Input
from ...diagnostics import AlineaError, Diagnostic, listed
from ...grammar import expressions as x
from ...grammar.printer import show
from ...immutable import immutable
from ...runtime.display import show_step
from ...runtime.evaluation.evaluator import evaluator_of
from ...runtime.evaluation.period import PeriodEvaluator
from ...runtime.evaluation.ranges import describe_range
from ...runtime.project_file.document import BLANK, Document
from ...runtime.projects.project import Project, bind
from ...runtime.scenario import Cell, Given, Scenario
from ...runtime.trace import Step, upstream
from ...units import format_number

MAX_OPTIONS_SHOWN = 20

Scope = tuple[tuple[str, str], ...]
"""Indexes, each with a member, or with `BLANK` where the project is to name one."""

_WHEN_NEEDED = {
    None: "Only if {}.",
    Level.CONDITIONAL: "The result needs it if {}. With other options a requirement may.",
    Level.REQUIRED: "The result needs it if {}. The verdict needs it in any case.",
}


class Part(Enum):
    SET = "Chosen"
    REQUIRED = "To fill in"
    CONDITIONAL = "Needed only with some options"
    OPTIONAL = "Optional"
    FACT = "Facts for the requirements: without them the project runs, but its verdict is open"


@immutable
class Line:
    node: Input
    scope: Scope
    part: Part
    given: Given | None = None
    default: str = ""
    remark: str = ""
    is_sample: bool = False
    """Its statistics are needed, so a plain value will not do."""
    depends_on_options: bool = False
    """Its remark names the options that need it, and a project with others may do without."""


@immutable
class Starter:
    graph: Graph
    lines: tuple[Line, ...]
    members: Mapping[Scope, bool]
    """Each member to list, and whether the project needs it."""
    tables: Mapping[str, bool]
    needs_dates: bool
    readings: Mapping[str, str]


def starter_for(graph: Graph, settings: Sequence[str]) -> Starter:
    """`settings` are `NAME=VALUE`, where NAME may also be an index, to list a member of it."""
    project = _project(graph, settings)
    scenario = project.scenarios[0]
    needs = needs_of(scenario)
    required = _required(needs)
    lines = {(line.node.name, line.scope): line for line in _set_lines(project)}
    for line in sorted(needed_lines(needs, scenario), key=lambda line: list(Part).index(line.part)):
        lines.setdefault((line.node.name, line.scope), line)
    places = {name: at for at, name in enumerate(graph.nodes)}
    members: dict[Scope, bool] = {
        ((name, member),): True for name in project.sections.inputs for member in scenario.members[name]
    }
    members |= {((name, BLANK),): True for name in needs.stand_ins if name in required}
    for line in lines.values():
        is_needed = all(member != BLANK or index in required for index, member in line.scope)
        members.setdefault(line.scope, is_needed)
    tables = [cell.name for cell in needs.cells if cell.name in graph.indexes and graph.indexes[cell.name].table]
    return Starter(
        graph,
        tuple(sorted(lines.values(), key=lambda line: (list(Part).index(line.part), places[line.node.name]))),
        {scope: members[scope] for scope in sorted(members, key=lambda scope: not members[scope]) if scope},
        {name: name in required for name in tables},
        bool(required & {PERIOD_START, PERIOD_END}),
        {cell.name: str(given.value) for cell, given in scenario.givens.items() if given.origin.kind == "reading"},
    )


def _project(graph: Graph, settings: Sequence[str]) -> Project:
    members: dict[str, Any] = {}
    places, overrides = {}, []
    for setting in settings:
        name, _, member = (part.strip().strip('"') for part in setting.partition("="))
        if name in graph.indexes:
            members.setdefault(name, {})[member] = {}
            places["inputs", name] = places["inputs", name, member] = f"--set {setting}"
        else:
            overrides.append(setting)
    # A value set for all members takes effect only on a member, so one is supposed where none is listed.
    for node in filter(None, (graph.inputs.get(each.partition("=")[0].strip()) for each in overrides)):
        for index in (graph.indexes[name] for name in node.indexes):
            if not (index.is_fixed or index.default or index.is_numbered or index.family in graph.lists):
                members.setdefault(index.name, {BLANK: {}})
    project = bind(graph, Document({"methodology": graph.id, "inputs": members}, "--set", places=places), overrides)
    if project.problems:
        raise AlineaError(*project.problems)
    return project


def _set_lines(project: Project) -> Iterator[Line]:
    for setting in project.settings:
        node, givens = setting.node, setting.entry.givens if setting.entry else {}
        if node.name not in givens:
            message = f"{node.name}: init takes plain values, not samples"
            raise AlineaError(Diagnostic("bad-value", message, hint="write the sample into the file afterwards"))
        yield Line(node, tuple(setting.selector.items()), Part.SET, givens[node.name])


def _required(needs: Needs) -> set[str]:
    return {cell.name for cell, need in needs.cells.items() if need.level is Level.REQUIRED and not need.is_fact}


def needed_lines(needs: Needs, scenario: Scenario) -> Iterator[Line]:
    graph, required = scenario.graph, _required(needs)
    supposed = replace(scenario, members={**scenario.members, **{k: (v,) for k, v in needs.stand_ins.items()}})
    evaluator = evaluator_of(supposed)
    for cell, need in needs.cells.items():
        node = graph.nodes.get(cell.name)
        node = graph.nodes.get(node.owner) if node and node.owner else node
        if not isinstance(node, Input) or node.role != "input":
            continue
        scope = tuple(_scope(Cell(node.name, cell.key), need, needs, scenario))
        is_sample = any(Cell(f"{node.name}.{name}", cell.key) in needs.cells for name in ("n", "sd", "yes"))
        is_supposed = any(member == BLANK for _, member in scope)
        default = _default(node, None if is_supposed else evaluator, cell)
        # One line stands for every member of a fixed list, so no one member's condition is true of it.
        if any(member == BLANK and graph.indexes[index].is_fixed for index, member in scope):
            need = replace(need, only_if=(), level=Level.OPTIONAL)
        depends = bool(need.only_if) and need.for_requirements is not Level.REQUIRED
        yield Line(node, scope, _part(need), None, default, _remark(need, required), is_sample, depends)


def _scope(cell: Cell, need: Need, needs: Needs, scenario: Scenario) -> Iterator[tuple[str, str]]:
    graph = scenario.graph
    for name, member in zip(graph.nodes[cell.name].indexes, cell.key, strict=True):
        index = graph.indexes[name]
        is_by_chance = need.level is Level.CONDITIONAL or any(
            graph.indexes[other].family == name and member == supposed for other, supposed in needs.stand_ins.items()
        )
        if name in needs.stand_ins or (index.is_fixed and is_by_chance and _part(need) is not Part.REQUIRED):
            yield name, BLANK
        elif scenario.members[name] != (index.default,):
            yield name, member


def _part(need: Need) -> Part:
    parts = {Level.REQUIRED: Part.REQUIRED, Level.OPTIONAL: Part.OPTIONAL, Level.CONDITIONAL: Part.CONDITIONAL}
    return Part.FACT if need.is_fact else parts[need.level]


def _default(node: Input, evaluator: PeriodEvaluator | None, cell: Cell) -> str:
    if not node.default:
        return ""
    written = show(node.default.value)
    if evaluator and isinstance(node.default.value, x.Ref):
        step = evaluator.step(cell)
        if not isinstance(step, Step):
            sources = listed(name for lack in step.lacks for name in lack.instead)
            is_derived = evaluator.scenario.graph.nodes[node.default.value.name].owner
            written = f"follows from {sources or 'other inputs'}" if sources or is_derived else written
        elif all(
            each is step or not isinstance(each.node, Input) for each in upstream(evaluator.evaluated, [cell]).values()
        ):
            written = show_step(step, 12)
    return f"{written} ({node.default.citation}). {node.default.description}".strip()


def _remark(need: Need, required: set[str]) -> str:
    conditions = [
        f"{choice} is {listed((str(each).lower() if isinstance(each, bool) else str(each) for each in options), 'or')}"
        for choice, options in need.only_if
    ]
    remarks = [_WHEN_NEEDED[need.for_requirements].format(", and ".join(conditions))] if conditions else []
    if need.level is not Level.REQUIRED and need.stands_in_for in required:
        remarks.append(f"Serves to work out {need.stands_in_for}, if you leave that out.")
    return " ".join(remarks)


def unit_of(line: Line) -> str:
    """What to write after the number. Empty for a plain number, or where the project chooses the unit."""
    kind = line.node.type
    return str(line.given.unit) if line.given else "" if kind.alternatives else str(kind.unit)


def kind_of(node: Input, graph: Graph) -> str:
    """What to give, in words."""
    kind = node.type
    if kind.kind == "quantity":
        what = f"A {kind}" if str(kind) in ("fraction", "number") else f"In {kind}"
        parts = [what, describe_range(node)]
    elif kind.kind == "member":
        parts = [f"One of: {options_of(kind.family, graph)}" if kind.family in graph.lists else f"A {kind.family}"]
    else:
        parts = [{"boolean": "True or false", "date": "A date"}.get(kind.kind, "Text")]
    every = f" every {show(node.frequency)}" if isinstance(node.frequency, x.Literal) else ""
    when = f" when {show(node.fixed_when)}" if node.fixed_when else ""
    timing = {"fixed": f"Fixed ex ante{when}.", "monitored": f"Monitored{every}.", "": ""}[node.timing]
    return f"{', '.join(filter(None, parts))}. {timing}".strip()


def options_of(family: str, graph: Graph) -> str:
    return listed(graph.lists[family], "or", MAX_OPTIONS_SHOWN if len(graph.lists[family]) <= MAX_OPTIONS_SHOWN else 4)


def described_options(node: Input, graph: Graph) -> list[str]:
    options = graph.lists.get(node.type.family, {})
    if node.type.family in graph.indexes:
        return []
    return [f"{name}: {option.description}" for name, option in options.items() if option.description]


def statistics_of(node: Input) -> tuple[tuple[str, ...], ...]:
    """The ways to give a sample of it."""
    return (("yes", "n"), ("mean", "sd", "n")) if node.type.is_fraction else (("mean", "sd", "n"),)


def about_index(index: Index, graph: Graph) -> str:
    members = f" One of: {options_of(index.family, graph)}." if index.family in graph.lists else ""
    return f"{index.description} ({index.citation}){members}".strip()


def about_table(index: Index, graph: Graph) -> str:
    columns = [graph.nodes[f"{index.name}.{name}"] for name in index.table.columns] if index.table else []
    optional = [column for column in columns if isinstance(column, Input) and (column.is_optional or column.default)]
    told = (
        f"{each.name.rpartition('.')[2]} ({each.type}{', optional' if each in optional else ''})" for each in columns
    )
    return f"{index.description} ({index.citation}) Its columns: {', '.join(told)}.".strip()


def exact(number: Fraction) -> str:
    """A number that was typed, with all its digits."""
    return format_number(number, 100, grouped=False)
