"""What each column of a scenario table stands for: an input, a statistic of its sample, a reading, or a label."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import field, replace

from ...compiler.graph import Constant, Graph, Input, Key, Node
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...files.tables.cells import CellError, folded
from ...files.tables.layout.columns import has_name_and_unit
from ...files.tables.layout.headings import Heading, heading_of
from ...files.tables.layout.sheets import Sheet
from ...immutable import immutable
from ...units import UnitError, parse_unit
from ..project_file.scalars import BadValue, read_member
from ..projects.inputs import folded_name
from ..projects.project import Project
from ..scenario import Cell
from ..tables.declared import Spellings, column_for

LABELS = ("id", "label", "name", "scenario", "project", "description", "note", "notes", "comment", "source")
PARTS = {"mean": "estimate", "estimate": "estimate", "sd": "sd", "n": "n", "yes": "yes", "population": "population"}
"""What may follow a sampled input's name, and the statistic that it means."""

_HEADING = re.compile(
    r"(?P<name>[^\[(.%]+)(?:\.(?P<early>\w+))? ?(?:\[(?P<members>[^\[\]]*)\])?(?:\.(?P<late>\w+))?(?P<rest>.*)"
)


@immutable
class Wording:
    """How a table that was written for another version of the methodology is understood."""

    name: Callable[[str], str] = str
    option: Callable[[str], str] = str


@immutable
class Target:
    """A column that gives a value."""

    node: Node
    key: Key
    """Empty for all members."""
    part: str
    """A statistic, or empty for the value itself."""
    position: int = field(compare=False)
    unit: str = field(compare=False)

    @property
    def name(self) -> str:
        return f"{self.node.name}.{self.part}" if self.part else self.node.name

    def __str__(self) -> str:
        return str(Cell(self.node.name, self.key)) + f".{self.part.replace('estimate', 'mean')}" * bool(self.part)


@immutable
class Headings:
    targets: tuple[Target, ...]
    labels: tuple[int, ...]
    """The positions of the columns that are carried through."""
    unknown: dict[int, Diagnostic]
    """By position, those that this methodology has no use for."""


def settable(graph: Graph) -> dict[str, Node]:
    return {**graph.inputs, **{reading.name: reading for reading in graph.readings if reading.options}}


def likely_headings(graph: Graph) -> list[str]:
    """By which the header is told from a title above it."""
    sampled = [name for name, node in graph.inputs.items() if node.sampling]
    return [*settable(graph), *LABELS, *(f"{name}.{part}" for name in sampled for part in PARTS)]


def read_headings(sheet: Sheet, project: Project, kept: Sequence[str], wording: Wording) -> Headings:
    targets: dict[Target, Target] = {}
    labels, unknown, problems = [], {}, []
    for position, heading in enumerate(sheet.header):
        if not heading.text:
            continue
        place, is_kept = sheet.place(sheet.header_row, position), any(map(heading.is_called, kept))
        labels += [position] * is_kept
        try:
            target = _target(heading, position, project, wording)
            if (first := targets.setdefault(target, target)) is not target:
                message = f"{target} has two columns, the first headed {sheet.header[first.position].text}"
                raise BadValue("duplicate-column", message, "keep one")
        except BadValue as error:
            problem = Diagnostic(error.code, error.message, place=place, hint=error.hint)
            if error.code not in ("unknown-column", "not-an-input"):
                problems.append(problem)
            elif folded(heading.text) in LABELS and not is_kept:
                labels.append(position)
            elif not is_kept:
                unknown[position] = problem
    texts = [heading.text for heading in sheet.header if heading.text]
    for name in kept:
        if not any(sheet.header[position].is_called(name) for position in labels):
            hint = did_you_mean(name, texts) or f"its headings are {listed(texts)}"
            problems.append(Diagnostic("missing-column", f"{sheet.file.name} has no column {name} to keep", hint=hint))
    if problems:
        raise AlineaError(*problems)
    return Headings(tuple(targets), tuple(labels), unknown)


def _target(heading: Heading, position: int, project: Project, wording: Wording) -> Target:
    graph = project.graph
    heading = _with_unit_in_brackets(heading, graph, wording)
    tool = max((f"{name}." for name in graph.tools if heading.text.startswith(f"{name}.")), key=len, default="")
    found = _HEADING.fullmatch(heading.text.removeprefix(tool)[:500])
    if not found:
        hint = f"put the name first and a unit after it, in brackets; {_how_to_keep(heading)}"
        raise BadValue("unknown-column", "the heading does not start with the name of an input", hint)
    node = _node(tool + found["name"].strip(), heading, graph, wording)
    if isinstance(node, Input) and node.is_total and project.scenarios[1:]:
        hint = "run the batch on a project of one period"
        raise BadValue(
            "shared-total", f"{node.name} is a total for one period, and a column holds for all of them", hint
        )
    word, members, rest = (found["early"] or found["late"] or "").lower(), found["members"], found["rest"].strip()
    if members is not None and not node.indexes:
        members, rest = None, f"[{members}]{rest}"
    try:
        key = () if members is None else _key(members, node, project, wording)
    except BadValue:
        if rest or node.type.kind != "quantity" or not _is_unit(members or "", graph):
            raise
        key, rest = (), f"[{members}]"
    unit = heading_of(f"x {rest}").bracketed
    if rest and not unit:
        raise BadValue(
            "bad-heading", f"{rest} does not belong in the heading", f'put a unit in brackets: "{node.name} (kg)"'
        )
    # A row of units under the header counts where the heading itself has none.
    unit = unit or heading.bracketed * (heading.bracketed != heading_of(heading.text).bracketed)
    return Target(node, key, _part(word, node, graph), position, unit)


def _with_unit_in_brackets(heading: Heading, graph: Graph, wording: Wording) -> Heading:
    """`wood_kg` and `wood in kg` are `wood (kg)`, unless the methodology has a name that is spelled so."""
    node = graph.inputs.get(wording.name(heading.stem))
    if not node or heading.stem == heading.name or any(map(heading.is_called, graph.nodes)):
        return heading
    column = replace(column_for(node, heading.stem, graph, lambda _: Spellings()), heading=heading.stem)
    unit = heading.text.removeprefix(heading.stem).strip("_ ,:")
    return heading_of(f"{heading.stem} ({unit})") if has_name_and_unit(heading, column) else heading


def _is_unit(text: str, graph: Graph) -> bool:
    try:
        parse_unit(text, graph.dimensions)
    except UnitError:
        return False
    return True


def _node(written: str, heading: Heading, graph: Graph, wording: Wording) -> Node:
    nodes, name = settable(graph), wording.name(written)
    alike = [each for each in nodes if folded(each) == folded(name)]
    if name in nodes or (len(alike) == 1 and name not in graph.nodes):
        return nodes[name if name in nodes else alike[0]]
    keep = _how_to_keep(heading)
    if isinstance(graph.nodes.get(name), Constant):
        raise BadValue("not-an-input", f"{name} is a constant of {graph.id}", f"state it under [deviations]; {keep}")
    if name in graph.indexes:
        hint = f"name its members in the project, and head a column with one as in NAME[member]; {keep}"
        raise BadValue("not-an-input", f"{name} is an index", hint)
    if name in graph.nodes:
        raise BadValue("not-an-input", f"{name} is computed, not given", keep)
    hint = did_you_mean(name, nodes) or f"`alinea init {graph.id}` lists the inputs;"
    raise BadValue(
        "unknown-column", f"{graph.id} has no input {written[:60]}", f"{hint} {keep}".replace("? to", "? To")
    )


def _how_to_keep(heading: Heading) -> str:
    return f'to carry it through as a label, add --keep "{heading.text}"'


def _part(word: str, node: Node, graph: Graph) -> str:
    if not word:
        return ""
    if not (isinstance(node, Input) and node.sampling):
        raise BadValue("not-sampled", f"{graph.id} has no sampling rule for {node.name}", "give a plain value")
    if word not in PARTS:
        hint = "a sample has yes and n, or mean, sd and n; and perhaps population"
        raise BadValue("bad-sample", f"{word} is not a statistic of a sample", hint)
    if word == "yes" and not node.type.is_fraction:
        raise BadValue("bad-sample", f"{node.name} is in {node.type}, not a share", "give its mean, sd and n")
    return PARTS[word]


def _key(members: str, node: Node, project: Project, wording: Wording) -> Key:
    graph = project.graph
    written = [members.strip()] if len(node.indexes) == 1 else Cell.parse(f"_[{members}]").key
    if len(written) != len(node.indexes):
        raise BadValue("index-mismatch", "the members do not fit", f"write {Cell(node.name, node.indexes)}")
    key = []
    for name, text in zip(node.indexes, written, strict=True):
        known = dict.fromkeys(member for scenario in project.scenarios for member in scenario.members.get(name, ()))
        family = graph.indexes[name].family
        option = read_member(wording.option(text), family, graph) if family in graph.lists else text
        key.append(member_called(name, known)(option))
    return tuple(key)


def member_called(index: str, members: Collection[str]) -> Callable[[str], str]:
    """Gives the member that a spelling means, or raises `BadValue`."""
    as_in_project, spellings = {folded_name(member): member for member in members}, Spellings(members)

    def called(text: str) -> str:
        with suppress(CellError):
            if (member := as_in_project.get(folded_name(text)) or spellings(text)) in spellings.named:
                return member
        hint = did_you_mean(text, members) or f"it has {listed(members) or 'none'}"
        raise BadValue("not-listed", f"the project has no {index} {text}", hint)

    return called
