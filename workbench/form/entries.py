"""Between what is typed in a field and what the project file holds."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from ...compiler.graph import Graph, Index, Node
from ...runtime.project_file.document import KeyPath
from ...runtime.projects.cell_forms import A_DATE
from ...runtime.scenario import Cell
from ...units import UnitError
from ...units.parsing import split_amount

ABOUT_IT = ("source", "measured", "evidence", "reason")
"""Keys that stay when the value changes."""


def subject_of(path: KeyPath, graph: Graph) -> Node | Index | None:
    """What a key of a project gives."""
    if path[0] == "periods" and len(path) == 3:
        return A_DATE if path[2] in ("start", "end") else None
    name = Cell.parse(path[-1]).name
    if path[0] == "claims":  # TOML reads `x.estimate` as two keys
        names = (Cell.parse(".".join(path[at:])).name for at in range(1, len(path)))
        name = next((each for each in names if each in graph.nodes), name)
    return (graph.nodes.get(name) or graph.indexes.get(name)) if path[1:] else None


def unit_shown(node: Node) -> str:
    """Stands beside the field, and goes with a bare number. A percentage is never assumed, since 0.9 may mean 90%."""
    kind = node.type
    is_fixed = kind.kind == "quantity" and not (kind.alternatives or kind.is_fraction or kind.is_percentage)
    return str(kind.unit) if is_fixed else ""


def is_bare(text: str) -> bool:
    with suppress(UnitError):
        return not split_amount(text)[1]
    return False


def parted(text: str, node: Node) -> tuple[str, str]:
    """For a field and its label. A value in another unit keeps that, or a new number would silently change it."""
    with suppress(UnitError):
        number, unit = split_amount(text)
        if node.type.kind == "quantity" and unit and "%" not in unit:
            return number, unit
    return text, unit_shown(node)


def from_typed(text: str, node: Node, unit: str = "") -> Any:
    """`unit` is the one beside the field. What cannot be read is kept as typed, for the project's reader to refuse."""
    unit = unit or unit_shown(node)
    if node.type.kind == "boolean":
        return {"true": True, "false": False}.get(text, text)
    if node.type.kind == "date":
        with suppress(ValueError):
            return date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text
    if node.type.kind != "quantity" or not is_bare(text):
        return text
    return f"{text} {unit}" if unit else whole(text)


def whole(text: str) -> int | str:
    return int(text) if re.fullmatch("0|[1-9][0-9]{0,14}", text) else text


def as_typed(written: Any) -> str:
    if isinstance(written, Mapping):
        return f"{as_typed(written.get('value'))} {written.get('unit', '')}".strip()
    if isinstance(written, list):
        return "; ".join(map(as_typed, written))
    return "" if written is None else str(written).lower() if isinstance(written, bool) else str(written)


def is_plain(written: Any) -> bool:
    """One value, which a field can hold."""
    value = written.get("value") if isinstance(written, Mapping) else written
    return written is None or (value is not None and not isinstance(value, Mapping | list))


def with_value(written: Any, value: Any) -> Any:
    """`value` is one value, or the keys of a sample or a file."""
    kept = {key: written[key] for key in ABOUT_IT if key in written} if isinstance(written, Mapping) else {}
    if isinstance(value, Mapping):
        return {**value, **kept}
    return {"value": value, **kept} if kept else value


def in_words(written: Any) -> str:
    if is_plain(written) or not isinstance(written, Mapping):
        return as_typed(written)
    parts = {key: in_words(each) for key, each in written.items() if key not in ("where", "columns")}
    if "file" in written:
        where = [parts["file"], parts.get("sheet"), parts.get("cell"), parts.get("range")]
        where += [f"{key} {parts[key]}" for key in ("column", "mean", "sd", "yes", "n") if key in parts]
        rows = written.get("where")
        where += (
            [f"{key} is {as_typed(each) or '…'}" for key, each in rows.items()] if isinstance(rows, Mapping) else []
        )
        return " › ".join(filter(None, where))
    if "yes" in written:
        return f"{parts['yes']} yes of {parts.get('n', '?')}"
    if "mean" in written:
        return f"mean {parts['mean']} {parts.get('unit', '')}".strip() + f", sd {parts.get('sd')}, n = {parts.get('n')}"
    if isinstance(sample := written.get("sample"), list):
        return f"a sample of {len(sample)}"
    return parts.get("value", ", ".join(parts))
