"""The changes that the form makes to a project."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

from starlette.responses import Response

from ...compiler.graph import Index, Node
from ...runtime.project_file.document import KeyPath, parse_toml
from ...runtime.projects.cell_forms import A_DATE
from ...runtime.scenario import Cell
from ..form import entries
from ..form.fields import label_of
from ..form.questions import FILE_SETTINGS
from ..form.settings import settings_for
from ..saving import Section, changed_elsewhere
from ..visit import Visit, bad_request


def set_value(visit: Visit) -> Response:
    path, typed = visit.key(), visit["value"]
    if path == ("name",):
        return visit.save([(path, typed or None)], "the project's name")
    value = entries.from_typed(typed, _node(visit, path), visit["unit"]) if typed else None
    value = None if value is None else entries.with_value(visit.calculation.written(path), value)
    return visit.save([(path, value)], label_of(path))


def clear(visit: Visit) -> Response:
    path = visit.key()
    names = visit.calculation.written(path[:-1])
    edit = (path[:-1], [each for each in names if each != path[-1]]) if isinstance(names, list) else (path, None)
    return visit.save([edit], f"removing {label_of(path)}")


def settle(visit: Visit) -> Response:
    """The answer to a question about a file."""
    path = visit.key()
    try:
        settings = parse_toml(visit["setting"])
    except (tomllib.TOMLDecodeError, RecursionError, ValueError, ArithmeticError):
        settings = {}
    if not (settings and settings.keys() <= FILE_SETTINGS and isinstance(visit.calculation.written(path), Mapping)):
        raise bad_request("that is no answer to a question about a file")
    entry = dict(visit.calculation.written(path))
    for key, value in settings.items():
        old = entry.get(key)
        entry[key] = {**old, **value} if isinstance(old, Mapping) and isinstance(value, Mapping) else value
    return visit.save([(path, entry)], f"the answer on {label_of(path)}")


def describe(visit: Visit) -> Response:
    """One of the forms among a field's details."""
    path, form = visit.key(), visit["form"]
    old = visit.calculation.written(path)
    entry: dict[str, Any] = dict(old) if isinstance(old, Mapping) else {"value": old}
    if form == "settings":
        for setting in settings_for(entry, entries.subject_of(path, visit.calculation.graph)):
            if (typed := visit[f"setting:{setting.key}"]) != setting.shown(entry.get(setting.key)).strip():
                entry[setting.key] = setting.read(typed)
    elif form == "source":
        if old is None:
            raise bad_request(f"{label_of(path)} has no value yet", "give its value first")
        documents = [name.removeprefix("evidence:") for name in visit.form if name.startswith("evidence:")]
        words = "reason" if path[0] == "deviations" else "source"
        entry |= {words: visit["source"] or ("" if words == "reason" else None)}
        entry |= {"evidence": documents if documents[1:] else next(iter(documents), None)}
        entry |= {"measured": entries.from_typed(visit["measured"], A_DATE) or None} if "measured" in visit.form else {}
    else:
        entry = entries.with_value(old, _sample(visit, _node(visit, path)))
    entry = {key: value for key, value in entry.items() if value is not None}
    return visit.save([(path, entry["value"] if entry.keys() == {"value"} else entry)], label_of(path))


def _sample(visit: Visit, node: Node) -> dict[str, Any]:
    keys = {"share": ("yes", "n"), "mean": ("mean", "sd", "n"), "sample": ("sample",)}.get(visit["form"], ())
    if not keys or not all(visit[key] for key in keys):
        raise bad_request("the sample is not complete", "fill in each of its boxes")
    sample: dict[str, Any] = {
        key: entries.from_typed(visit[key], node) if key in ("mean", "sd") else entries.whole(visit[key])
        for key in keys
    }
    if "sample" in sample:
        values = [each.strip() for each in re.split(r"[;\n\t]", visit["sample"]) if each.strip()]
        sample = {"sample": [entries.from_typed(each, node) for each in values]}
    return sample | {"population": entries.whole(visit["population"]) or None}


def add(visit: Visit) -> Response:
    """A period, a member, a deviation or a claim."""
    section, name, calculation = visit.key(), visit["name"], visit.calculation
    if not name:
        raise bad_request("it has no name", "type or choose one")
    if section[0] in ("deviations", "claims") and visit["members"]:
        name = str(Cell(name, (visit["members"],)))
    path = (*section, *filter(None, [visit["period"] if section == ("claims",) else ""]), name)
    if calculation.written(path) is not None:
        raise bad_request(f"{label_of(path)} is there already", "change that one, or choose another name")
    if section == ("periods",):
        dates = {key: entries.from_typed(visit[key], A_DATE) for key in ("start", "end") if visit[key]}
        return visit.save([(path, Section(dates))], f"adding {label_of(path)}")
    if isinstance(entries.subject_of(section, calculation.graph), Index):
        if "[" in name or "]" in name or name == "file":
            raise bad_request(f"{name} cannot name a member", "choose another name, without square brackets")
        return visit.save([(path, Section())], f"adding {label_of(path)}")
    if not visit["value"]:
        raise bad_request("it has no value", "type one")
    value = entries.from_typed(visit["value"], _node(visit, path))
    written = {"value": value, "reason": visit["reason"]} if section == ("deviations",) else value
    return visit.save([(path, written)], label_of(path))


def undo(visit: Visit) -> Response:
    _demand_seen(visit)
    visit.session.history(visit.path).undo()
    return visit.back()


def redo(visit: Visit) -> Response:
    _demand_seen(visit)
    visit.session.history(visit.path).redo()
    return visit.back()


def _demand_seen(visit: Visit) -> None:
    """Or else another tab's change would be undone unseen."""
    if visit["version"] != visit.version:
        raise changed_elsewhere(visit.path.name)


def _node(visit: Visit, path: KeyPath) -> Node:
    if not isinstance(node := entries.subject_of(path, visit.calculation.graph), Node):
        raise bad_request(f"{visit.calculation.graph.id} has no value {path[-1][:80]}")
    return node
