"""A project's sections for the tools that its methodology calls, such as `[inputs.baseline]`, as flat names."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...compiler.graph import Graph
from ...diagnostics import AlineaError
from ..project_file.document import Document, KeyPath

_BY_NAME = ("tables", "readings", "deviations", "claims", "distributions")


def with_flat_names(document: Document, graph: Graph) -> Document:
    """`NCV` under `[inputs.baseline]` becomes the key `baseline.NCV`. Messages still show it where it was written."""
    if not graph.tools:
        return document
    flattener, data = _Flattener(graph, document), dict(document.data)
    for key in ("inputs", *_BY_NAME):
        if isinstance(data.get(key), Mapping):
            data[key] = flattener.section(data[key], (key,))
    if isinstance(periods := data.get("periods"), Mapping):
        data["periods"] = {
            name: {**each, "inputs": flattener.section(each["inputs"], ("periods", name, "inputs"))}
            if isinstance(each, Mapping) and isinstance(each.get("inputs"), Mapping)
            else each
            for name, each in periods.items()
        }
    moved = {at: written for at, written in flattener.written_at.items() if at != written}
    return replace(document, data=data, written_at={**moved, **document.written_at})


@dataclass
class _Flattener:
    graph: Graph
    document: Document
    written_at: dict[KeyPath, KeyPath] = field(default_factory=dict)

    def section(self, section: Mapping[str, Any], path: KeyPath) -> dict[str, Any]:
        flat: dict[str, Any] = {}
        self.add(section, flat, "", path, path)
        return flat

    def add(self, section: Mapping[str, Any], flat: dict[str, Any], tool: str, path: KeyPath, written: KeyPath) -> None:
        is_of_member = len(path) > (3 if path[0] == "periods" else 1)
        for key, value in section.items():
            name = self.name(str(key), tool, is_of_member)
            at, written_at = (*path, name), (*written, str(key))
            if name in self.graph.tools and isinstance(value, Mapping):
                self.add(value, flat, name, path, written_at)
                continue
            is_index = name in self.graph.indexes and path[0] not in _BY_NAME
            if is_index and _is_by_member(value) and _is_by_member(flat.get(name, {})):
                members = flat.setdefault(name, {})
                for member, inner in value.items():
                    self.written_at.setdefault((*at, member), (*written_at, member))
                    self.add(inner, members.setdefault(member, {}), tool, (*at, member), (*written_at, member))
            elif name in flat:
                message = f"{name} is given here and at {'.'.join(self.written_at[at])}"
                raise AlineaError(self.document.problem("duplicate", message, written_at, "keep one"))
            else:
                flat[name] = value
            self.written_at.setdefault(at, written_at)

    def name(self, key: str, tool: str, is_of_member: bool) -> str:
        """In a tool's section a key is the tool's, unless it is an index of a caller, or varies with one."""
        graph, caller = self.graph, tool
        while True:
            name = f"{caller}.{key}" if caller else key
            is_value = name in graph.nodes or name in graph.tools
            if name in graph.indexes or (is_value and (caller == tool or is_of_member)):
                return name
            if not caller:
                return f"{tool}.{key}" if tool else key
            caller = caller.rpartition(".")[0]


def _is_by_member(value: Any) -> bool:
    return isinstance(value, Mapping) and all(isinstance(each, Mapping) for each in value.values())
