"""A problem as the form puts it. Each setting that its hint offers becomes a button."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from ...compiler.graph import Graph, Node
from ...diagnostics import Diagnostic, listed
from ...files.tables.settings import SampleSettings, TableSettings
from ...immutable import immutable
from ...runtime.project_file.document import parse_toml
from ...runtime.project_file.scalars import BadValue, read_scalar
from .entries import as_typed, is_plain
from .settings import LABELS

FILE_SETTINGS = (TableSettings.model_fields.keys() | SampleSettings.model_fields.keys()) - {"file"}

_SETTING = re.compile(
    rf"(?:\b(?:write|add|with|such as) )?(?<![\w.])(?P<setting>(?:{'|'.join(sorted(FILE_SETTINGS))}) = "
    r'(?:"[^"]*"|\{[^{}]*\}|\[[^\]]*\]|false))'
)
_LABELS = {
    ("repeats", "first"): "Count each once",
    ("bad_rows", "skip"): "Leave those rows out",
    ("decimal", "."): "A point marks decimals",
    ("decimal", ","): "A comma marks decimals",
    ("separator", ","): "Commas part the columns",
    ("absent", "zero"): "Count them as zero",
    ("absent", "skip"): "Leave them out",
    ("header", "false"): "It has no headings",
    ("unit", "%"): "It is in percent",
    ("unit", "1"): "It is a plain number",
}
_PATTERNS = {"unit": "It is in {}", "range": "Read {}", "sheet": "Read the sheet {}", "encoding": "Read it as {}"}
_IN_FORM_TERMS = (
    (r" in double quotes", ""),
    (r"the file of \[tables\.([^\]]*)\]", r"the file of \1"),
    (r"\b(?:periods\.\S+?\.)?inputs\.", ""),
    (r"`alinea explain` names", "its trace shows"),
    (r"^put its value in place of ___, or remove the line$", "fill it in, or clear it"),
)


@immutable
class Answer:
    label: str
    setting: str = ""
    """A line of TOML. Without one, the label is the value."""


@immutable
class Question:
    message: str
    place: str
    hint: str
    notes: tuple[str, ...] = ()
    answers: tuple[Answer, ...] = ()


def questions_on(problems: list[Diagnostic], written: Any, subject: object, graph: Graph, own: str) -> list[Question]:
    """`own` is the name of the project's file. Problems with the same remedy make one question."""
    found: list[Question] = []
    for problem in problems:
        hint, answers = in_form_terms(problem.hint), []
        if isinstance(written, Mapping) and "file" in written:
            hint, answers = _with_buttons(hint)
        elif isinstance(subject, Node) and is_plain(written):
            answers = list(_other_spellings(problem.hint, as_typed(written), subject, graph))
        name = getattr(subject, "name", "")
        message = re.sub(rf"^{re.escape(name)}(\[.*?\])?: ", "", problem.message)
        notes = tuple(note for note in problem.notes if note and not note.startswith(f"{name}: "))
        place = "" if problem.place.startswith(own) else problem.place
        if hint and found and found[-1].hint == hint:
            found[-1] = replace(found[-1], notes=(*found[-1].notes, f"{message} ({place or name})"))
        else:
            found.append(Question(message, place, hint, notes, tuple(answers)))
    return found


def in_form_terms(hint: str) -> str:
    for pattern, instead in _IN_FORM_TERMS:
        hint = re.sub(pattern, instead, hint)
    return hint


def _with_buttons(hint: str) -> tuple[str, list[Answer]]:
    answers = []

    def button(found: re.Match[str]) -> str:
        with suppress(tomllib.TOMLDecodeError):
            if "…" not in found["setting"]:
                ((key, value),) = parse_toml(found["setting"]).items()
                answers.append(Answer(_label(key, value), found["setting"]))
                lead = found[0].removesuffix(found["setting"])
                return f"{'choose ' if lead in ('write ', 'add ') else lead}“{answers[-1].label}”"
        lead, key = found[0].removesuffix(found["setting"]), found["setting"].partition(" ")[0]
        return f"{'fill in ' if lead in ('write ', 'add ') else lead}“{LABELS.get(key, key)}” under Details"

    return _SETTING.sub(button, hint), answers


def _label(key: str, value: Any) -> str:
    if key == "date_format":
        with suppress(ValueError):
            return "Seconds since 1970" if value == "%s" else f"Dates are like {date(2024, 12, 31):{value}}"
    if isinstance(value, Mapping):
        verb = {"columns": "is under", "units": "is in"}.get(key, "is")
        return listed(f"{name} {verb} {as_typed(each)}" for name, each in value.items())
    if isinstance(value, list):
        return f"Read {listed(map(str, value))} together"
    text = as_typed(value)
    return _LABELS.get((key, text)) or _PATTERNS.get(key, key.replace("_", " ").capitalize() + ": {}").format(text)


def _other_spellings(hint: str, typed: str, node: Node, graph: Graph) -> Iterator[Answer]:
    """What the hint quotes, if that has the digits that were typed and can be read."""

    def digits(text: str) -> str:
        return re.sub(r"\D", "", text.partition(" ")[0]).strip("0")

    for text in re.findall(r'"([^"]+)"', hint):
        with suppress(BadValue):
            if digits(text) and digits(text) == digits(typed):
                read_scalar(text, node, graph)
                yield Answer(text)
