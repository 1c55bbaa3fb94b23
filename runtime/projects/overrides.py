"""Values set on the command line, as `NAME=VALUE`."""

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from decimal import InvalidOperation
from typing import Any

from ...compiler.graph import Graph
from ...diagnostics import Diagnostic, did_you_mean, listed
from ..project_file.document import Document, parse_toml
from ..project_file.scalars import BadValue, read_member
from ..scenario import Cell, Given, Origin
from .inputs import InputReader, Layer


def select_reading(name: str, option: str, graph: Graph) -> str:
    selectable = [reading.name for reading in graph.readings if reading.options]
    if name not in selectable:
        hint = did_you_mean(name, selectable) or f"those with options are: {listed(selectable) or 'none'}"
        raise BadValue("unknown-reading", f"{graph.id} has no such reading with options", hint)
    return read_member(option, name, graph)


def override_layer(
    overrides: Sequence[str], reader: InputReader, below: list[Layer]
) -> tuple[Layer, dict[Cell, Given]]:
    """The inputs that are set, and the readings that are selected."""
    graph, layer, selected = reader.graph, Layer(), {}
    for override in overrides:
        target, equals, text = override.partition("=")
        cell, place = Cell.parse(target, graph), f"--set {override}"
        try:
            if not equals:
                raise BadValue("bad-value", "there is no value", "write --set NAME=VALUE")
            if any(reading.name == cell.name for reading in graph.readings):
                if cell.key:
                    raise BadValue("index-mismatch", "a reading holds for the whole project", f"write {cell.name}=…")
                selected[cell] = Given(
                    select_reading(cell.name, text.strip().strip('"'), graph), Origin("reading", place)
                )
                continue
            section: dict[str, Any] = {cell.name: _value(text.strip())}
            path: tuple[str, ...] = (cell.name,)
            for index, member in reversed(_members(cell, reader, below)):
                section, path = {index: {member: section}}, (index, member, *path)
        except BadValue as error:
            reader.problems.append(Diagnostic(error.code, error.message, hint=error.hint, place=place))
            continue
        document = Document({}, place, reader.document.folder, places={path: place})
        layer.settings += replace(reader, document=document).layer(section, ()).settings
    return layer, selected


def _value(text: str) -> Any:
    try:
        return parse_toml(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError, ValueError, InvalidOperation):
        return text


def _members(cell: Cell, reader: InputReader, below: list[Layer]) -> list[tuple[str, str]]:
    """A member must be the project's already: a misspelt one would otherwise be added to it."""
    node = reader.graph.inputs.get(cell.name)
    if cell.name in reader.graph.indexes:
        raise BadValue("not-an-input", f"{cell.name} is an index", "name its members in the project file")
    if not node or not cell.key:
        return []
    if len(cell.key) != len(node.indexes):
        raise BadValue("index-mismatch", "the members do not fit", f"write {Cell(node.name, node.indexes)}")
    found = []
    for name, written in zip(node.indexes, cell.key, strict=True):
        index = reader.graph.indexes[name]
        known = [member for layer in below for member in layer.members.get(name, ())] or [index.default]
        member = reader.member(written, index)
        if member not in known and not index.is_fixed:
            raise BadValue(
                "not-listed", f"the project has no {name} {written}", f"it has {listed(dict.fromkeys(known)) or 'none'}"
            )
        found.append((name, member))
    return found
