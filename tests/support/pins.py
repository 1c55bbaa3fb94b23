"""What a release gives for the files in tests/released, in a form that can be kept and compared."""

import json

import typer.main
from alinea.cli.main import build_app

_WORDING = {"message", "equation", "numbers", "description", "hint", "reason", "summary", "details", "uses"}
_NAMING = ("kind", "name", "period", "alternative")


def shape_of(data, path=""):
    """Each key of some JSON, with the kind of its value. Names of results are figures, not keys."""
    if isinstance(data, dict):
        return {
            each
            for key, value in data.items()
            for each in shape_of(value, f"{path}/{'*' if path.endswith('/results') else key}")
        }
    if isinstance(data, list):
        return {f"{path}: list", *(each for value in data for each in shape_of(value, f"{path}/*"))}
    kind = "number" if type(data) in (int, float) else type(data).__name__
    return set() if data is None else {f"{path}: {kind}"}


def figures_of(data, path=""):
    """Every value but wording, by its path. An item of a list goes by its name, so that others may join it."""
    if isinstance(data, dict):
        parts = {key: value for key, value in data.items() if key not in _WORDING}
    elif isinstance(data, list) and all(isinstance(each, dict) for each in data):
        parts = {
            _name_of(each) or at: {key: value for key, value in each.items() if key not in _NAMING}
            for at, each in enumerate(data)
        }
    else:
        return {path[1:]: data}
    return {at: each for key, value in parts.items() for at, each in figures_of(value, f"{path}/{key}").items()}


def _name_of(item):
    is_named = "name" in item or "alternative" in item
    return " ".join(str(item[key]) for key in _NAMING if is_named and item.get(key))


def commands():
    """Each command, argument and flag. An option shows whether it takes a value."""
    app = typer.main.get_command(build_app())
    found = set(app.commands)
    for name, command in {"alinea": app, **app.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found |= {f"{name} argument {at}" + " ..." * (each.nargs != 1) for at, each in enumerate(arguments, 1)}
        found.add(f"{name} needs {sum(each.required for each in command.params)}")
        for option in (each for each in command.params if each not in arguments):
            value = "" if option.is_flag else " VALUE" + " ..." * option.multiple
            found |= {f"{name} {flag}{value}" for flag in option.opts}
    return found


def declarations(graph):
    """All that a project or a revision can name, with its kind, indexes and type, and each result that it feeds."""
    found = {f"headline {graph.headline}"}
    feeding = {result.name: graph.upstream([result.name]) for result in graph.results}
    for each in graph.declarations:
        name, node = each.name.text, graph.nodes.get(each.name.text)
        if each.keyword == "provision":
            found.add(f"provision {each.citation}")
        elif each.keyword not in ("methodology", "example"):
            indexes = f"[{', '.join(word.text for word in each.indexes)}]" if each.indexes else ""
            found.add(f"{each.keyword} {name}{indexes}" + (f": {node.type}" if node else ""))
            found |= {f"{name} feeds {result}" for result in feeding if name in feeding[result] and name != result}
            for clause in each.all("option", "member", "column", "optional column"):
                kind = f": {clause.type.text}" if clause.type else ""
                found.add(f"{name} has {clause.names[0].text}{kind}")
    return found


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))
