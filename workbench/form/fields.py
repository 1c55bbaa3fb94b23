"""One field of the form: a key of the project, with all that is shown beside it."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ...compiler.graph import Graph, Index, Input, Node, Option
from ...compiler.spelling import find_option
from ...diagnostics import Diagnostic
from ...reports.starter.lines import Line, kind_of
from ...runtime.display import show_value
from ...runtime.project_file.document import KeyPath
from ..calculation import Calculation
from . import entries
from .questions import Question, questions_on

MAX_QUESTIONS_SHOWN = 5

Control = Literal["choice", "date", "text", "summary", "file"]
_STATISTICS = {"estimate": "mean {}", "sd": "sd {}", "yes": "{} yes", "n": "n = {}", "population": "population {}"}
_TRUTHS = {"true": Option("Yes"), "false": Option("No")}


@dataclass(eq=False)
class Field:
    path: KeyPath
    label: str
    subject: Node | Index
    graph: Graph
    written: Any
    problems: list[Diagnostic]
    questions: list[Question]
    as_read: str = ""
    """What its file gives, so that a wrong cell or a row too few is seen at once."""
    line: Line | None = None
    is_needed: bool = False
    inherited: str = ""
    """What holds while the field is empty, and where that comes from."""
    is_locked: bool = False
    """It cannot be given here."""
    by_period: dict[str, str] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return anchor_of(self.path)

    @property
    def problems_left_out(self) -> int:
        return len(self.problems[MAX_QUESTIONS_SHOWN:])

    @property
    def is_given(self) -> bool:
        return self.written is not None or bool(self.by_period) or self.is_locked

    @property
    def control(self) -> Control:
        if not entries.is_plain(self.written):
            return "summary"
        if isinstance(self.subject, Index):
            return "file"
        is_day = self.subject.type.kind == "date" and re.fullmatch(r"(\d{4}-\d\d-\d\d)?", self.typed)
        return "choice" if self.options else "date" if is_day and not self.problems else "text"

    @property
    def options(self) -> Mapping[str, Option]:
        if not isinstance(node := self.subject, Node):
            return {}
        return _TRUTHS if node.type.kind == "boolean" else self.graph.lists.get(node.type.family, {})

    @property
    def typed(self) -> str:
        if not isinstance(node := self.subject, Node):
            return ""
        text = self._parted[0]
        if node.type.kind == "boolean":
            return {"yes": "true", "no": "false"}.get(text.lower(), text.lower())
        return (find_option(text, self.options) if self.options else "") or text

    @property
    def unit(self) -> str:
        return self._parted[1]

    @property
    def _parted(self) -> tuple[str, str]:
        """A value that is refused stays whole, beside the unit that is wanted."""
        text, node = entries.as_typed(self.written), self.subject
        if not isinstance(node, Node):
            return text, ""
        return (text, entries.unit_shown(node)) if self.problems else entries.parted(text, node)

    @property
    def placeholder(self) -> str:
        kind = self.subject.type if isinstance(self.subject, Node) else None
        if kind and (kind.is_fraction or kind.is_percentage):
            return "with its % sign"
        return "with its unit" if kind and kind.alternatives else ""

    @property
    def summary(self) -> str:
        return entries.in_words(self.written)

    @property
    def is_from_file(self) -> bool:
        return isinstance(self.written, Mapping) and "file" in self.written

    @property
    def can_be_sample(self) -> bool:
        return isinstance(self.subject, Input) and bool(self.subject.sampling) and self.path[0] != "claims"

    @property
    def kind(self) -> str:
        """Its unit, range and timing, in words."""
        if not isinstance(node := self.subject, Input) or self.path[0] == "claims":
            return ""
        told = kind_of(node, self.graph)
        return told.partition(". ")[2] if self.options else told

    def about(self, key: str) -> str:
        return entries.as_typed(self.written.get(key)) if isinstance(self.written, Mapping) else ""


def anchor_of(path: KeyPath) -> str:
    return "f" + hashlib.sha256(ascii(path).encode()).hexdigest()[:10]


def field_at(calculation: Calculation, path: KeyPath, label: str = "") -> Field | None:
    graph, written = calculation.graph, calculation.written(path)
    if not (subject := entries.subject_of(path, graph)):
        return None
    problems = calculation.problems_at(path)
    questions = questions_on(problems[:MAX_QUESTIONS_SHOWN], written, subject, graph, calculation.document.name)
    made = Field(path, label or label_of(path), subject, graph, written, problems, questions)
    made.as_read = _as_read(calculation, path) if made.is_from_file else ""
    return made


def _as_read(calculation: Calculation, path: KeyPath) -> str:
    entry = next((each.entry for each in calculation.project.settings if each.path == path), None)
    told = []
    for name, given in entry.givens.items() if entry else ():
        node = calculation.graph.nodes[name]
        words = _STATISTICS.get(name.rpartition(".")[2], "{}") if node.owner else "{}"
        told.append(words.format(show_value(given.value, given.unit, node.type)))
    return ", ".join(told)


def label_of(path: KeyPath) -> str:
    """As the page calls a key: `eta_new for homes in 2024`."""
    match path:
        case ("periods", period):
            return f"period {period}"
        case ("periods", period, day):
            return f"{'first' if day == 'start' else 'last'} day of {period}"
    if path[0] == "claims":
        return f"claimed {path[-1]}" + "".join(f" in {each}" for each in path[1:-1])
    if path[0] not in ("inputs", "periods"):
        return path[-1]
    period, keys = (path[1], path[3:]) if path[0] == "periods" else ("", path[1:])
    if len(keys) % 2 == 0:
        return " ".join(keys[-2:])
    members = ", ".join(keys[1::2])
    return keys[-1] + f" for {members}" * bool(members) + f" in {period}" * bool(period)
