"""Reads `[inputs]` sections against a methodology, gathering every problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...compiler.assembly.loading import is_path
from ...compiler.cached import load_cached
from ...compiler.graph import Constant, Graph, Index, Input, Reading
from ...compiler.spelling import spelling
from ...diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ...immutable import immutable
from ...methodologies import catalogue
from ...units import UnitError
from ..finding import Finding
from ..project_file.document import Document, KeyPath
from ..project_file.scalars import BadValue, doubts_of_na, read_member
from ..scenario import Origin
from . import field_data
from .cited_files import CitedFiles
from .input_forms import Entry, read_entry

MAX_MEMBERS = 20_000
MAX_PROBLEMS = 200


@immutable
class Setting:
    """An input as one key gives it, for the members in `selector` and all members of its other indexes."""

    node: Input
    selector: Mapping[str, str]
    path: KeyPath
    entry: Entry | None
    """None if it was refused."""


@dataclass
class Layer:
    """The top-level inputs, a period's, or those set on the command line."""

    settings: list[Setting] = field(default_factory=list)
    members: dict[str, list[str]] = field(default_factory=dict)


def folded_name(member: str) -> str:
    """What the spellings of one of a project's own members have in common."""
    return " ".join(member.casefold().split())


def describe_input(node: Input) -> str:
    kind = {"quantity": f"in {node.type}", "boolean": "true or false"}.get(node.type.kind, "")
    kind = f"a {node.type}" if str(node.type) in ("fraction", "number", "date") else kind
    return " ".join(filter(None, [f"{node.name}:", node.description, kind and f"({kind})"]))


def _other_versions_with(name: str, graph: Graph) -> list[str]:
    siblings = [each for each in catalogue() if each.partition("@")[0] == graph.name]
    return [each for each in siblings if each != graph.id and name in load_cached(each).inputs]


@dataclass
class InputReader:
    graph: Graph
    document: Document
    cited: CitedFiles
    problems: list[Diagnostic] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    files: dict[Path, str] = field(default_factory=dict)
    refused_indexes: set[str] = field(default_factory=set)
    """Their members are reported as bad, and are not to be reported as missing too."""
    spellings: dict[tuple[str, str], str] = field(default_factory=dict)
    """The first spelling of each member that a project names, which later ones are taken to mean."""

    def layer(self, section: Mapping[str, Any], path: KeyPath) -> Layer:
        layer = Layer()
        self._scope(section, path, {}, layer)
        return layer

    def _scope(self, section: Mapping[str, Any], path: KeyPath, selector: dict[str, str], layer: Layer) -> None:
        graph, values = self.graph, {}
        for name, written in section.items():
            index, node = graph.indexes.get(name), graph.inputs.get(name)
            if index and not index.table and name not in selector:
                known = len(self.problems)
                self._members(index, written, (*path, name), selector, layer)
                if len(self.problems) > known:
                    self.refused_indexes.add(name)
            elif node and selector.keys() <= set(node.indexes):
                values[name] = written
            elif name in graph.retired:
                self.notes.append(Finding("note", name, f"Given, but {graph.id} no longer has this input."))
            else:
                self.problems.append(self._misplaced(str(name), (*path, str(name)), selector))
                self._stop_if_hopeless()
        for name, written in values.items():
            node, at = graph.inputs[name], (*path, name)
            layer.settings.append(Setting(node, selector, at, self._entry(written, node, at)))

    def _entry(self, written: Any, node: Input, path: KeyPath) -> Entry | None:
        origin = Origin("project", self.document.place(path), span=self.document.span(path))
        try:
            entry = read_entry(written, node, self.graph, origin, self.document, path, self.cited)
            if self.document.blanks is not None and origin.place.startswith(self.document.name):  # a project sheet
                typed = written.get("value") if isinstance(written, Mapping) else written
                doubts = (f"{origin.place}: {each}" for each in doubts_of_na(typed, node, self.graph))
                self.notes += [Finding("flag", node.name, doubt, str(node.citation)) for doubt in doubts]
            return entry
        except AlineaError as error:
            self.problems += error.diagnostics
        except (BadValue, UnitError) as error:
            details = {"citation": str(node.citation), "notes": (describe_input(node),)}
            message = f"{node.name}: {error.message}"
            self.problems.append(self.document.problem(error.code, message, path, error.hint, **details))
        return None

    def _stop_if_hopeless(self) -> None:
        """Each suggestion of a name takes time, and no one reads so many."""
        if len(self.problems) > MAX_PROBLEMS:
            raise AlineaError(*self.problems)

    def _members(self, index: Index, written: Any, path: KeyPath, selector: dict[str, str], layer: Layer) -> None:
        if isinstance(written, list) and all(isinstance(each, str) for each in written):
            written = {each: {} for each in written}
        try:
            if isinstance(written, Mapping) and isinstance(written.get("file"), str | list):
                written = self._members_in_file(index, written, path)
        except AlineaError as error:
            self.problems += error.diagnostics
            return
        hint = f"write a section for each member, such as [{'.'.join(path)}.NAME], with its inputs under it"
        if not isinstance(written, Mapping):
            self.problems.append(self.document.problem("bad-value", f"{index.name} is an index", path, hint))
            return
        if len(written) > MAX_MEMBERS:
            message = f"{index.name} has more than {MAX_MEMBERS:,} members"
            raise AlineaError(self.document.problem("limit", message, path, "keep so many records in a table"))
        named: dict[str, str] = {}
        for name, section in written.items():
            at = (*path, str(name))
            try:
                if not isinstance(section, Mapping) or (
                    name in self.graph.inputs and index.family not in self.graph.lists
                ):
                    raise BadValue("bad-value", f"{name} stands where a member of {index.name} should", hint)
                member = self.member(str(name), index)
                if named.setdefault(member, name) != name:
                    raise BadValue("duplicate", f"{name} and {named[member]} name the same {index.name}", "keep one")
            except BadValue as error:
                self.problems.append(self.document.problem(error.code, error.message, at, error.hint))
                self._stop_if_hopeless()
                continue
            layer.members.setdefault(index.name, []).append(member)
            self._scope(section, at, {**selector, index.name: member}, layer)

    def _members_in_file(self, index: Index, written: Mapping[str, Any], path: KeyPath) -> Mapping[str, Any]:
        found = field_data.read_members(self.graph, index.name, written, self.document, path)
        self.document = replace(self.document, places={**self.document.places, **found.places})
        self.files |= found.files
        self.notes += found.findings
        return found.sections

    def member(self, written: str, index: Index) -> str:
        if index.family in self.graph.lists:
            return read_member(written, index.family, self.graph)
        if not written.strip() or any(sign in written for sign in "[]"):
            raise BadValue("bad-name", f'"{written}" cannot name a member', "choose a name without square brackets")
        return self.spellings.setdefault((index.name, folded_name(written)), written.strip())

    def _misplaced(self, name: str, path: KeyPath, selector: Mapping[str, str]) -> Diagnostic:
        graph = self.graph
        node, code = graph.nodes.get(name), "not-an-input"
        if name in graph.inputs and node:
            message = f"{name} does not vary with {listed(index for index in selector if index not in node.indexes)}"
            where = "".join(f".{index}.NAME" for index in node.indexes)
            code, hint = (
                "index-mismatch",
                f"move it under [inputs{where}]; a key belongs to the last [section] above it",
            )
        elif isinstance(node, Constant):
            message = f"{name} is a constant of {graph.id}"
            hint = f'to depart from it, write under [deviations]: {name} = {{ value = "…", reason = "…" }}'
        elif isinstance(node, Reading):
            message, hint = f"{name} is a reading", "select its option under [readings]"
        elif node:
            message, hint = f"{name} is computed, not given", "give the inputs that it needs, or put it under [claims]"
        elif name in graph.indexes and graph.indexes[name].table:
            message, hint = f"{name} is a table", f"name its file under [tables.{name}]"
        else:
            known = [*graph.inputs, *graph.indexes]
            alike = [each for each in known if spelling(each) == spelling(name)]
            named = self.document.data.get("methodology", "")
            named = self.document.folder / named if is_path(named) else graph.id if graph.id in catalogue() else "FILE"
            hint = did_you_mean(alike[0] if alike else name, known) or f"`alinea init {named}` lists the inputs"
            code, message = "unknown-input", f"{graph.id} has no input {name}"
            if versions := [] if alike else _other_versions_with(name, graph):
                hint = f"it belongs to {listed(versions)}: remove it, or name that version"
        return self.document.problem(code, message, path, hint)
