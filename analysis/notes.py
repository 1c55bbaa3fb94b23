"""An auditor's notes on a project's values, claims and findings. They are kept in a file beside the project."""

import datetime
import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import Field, StrictStr, ValidationError

from ..diagnostics import AlineaError, Diagnostic
from ..files.text import read_source
from ..immutable import immutable
from ..runtime.display import show_step, show_value
from ..runtime.finding import Kind
from ..runtime.project_file.document import Document, Section, parse_toml, shape_problems
from ..runtime.run import Run
from ..runtime.scenario import Cell
from ..runtime.trace import Step, Unknown
from .claims.reading import read_claims

SUFFIX = ".notes.toml"
DIGITS = 10

Subject = Literal["value", "claim"] | Kind
Status = Literal["needs correction", "needs clarification", "accepted"]
STATUSES: tuple[Status, ...] = ("needs correction", "needs clarification", "accepted")
"""The gravest first."""


class Note(Section):
    on: Subject
    name: StrictStr
    period: StrictStr = ""
    status: Status
    reason: StrictStr
    seen: StrictStr
    """What its subject was when the note was written."""
    date: datetime.date | None = None


class Notes(Section):
    format: Literal[1] = 1
    sources: tuple[StrictStr, ...] = ()
    """The auditor's copies of the cited documents, by their paths from the project."""
    notes: dict[str, Note] = Field(default_factory=dict)
    """By number."""


@immutable
class Reviewed:
    number: str
    note: Note
    now: str
    """Empty if the run no longer has its subject."""
    about: str
    citation: str

    @property
    def has_changed(self) -> bool:
        return self.now != self.note.seen


def notes_path(project: Path) -> Path:
    return project.with_name((project.stem if project.suffix.lower() == ".toml" else project.name) + SUFFIX)


def read_notes(path: Path) -> Notes:
    if not os.path.lexists(path):
        return Notes()
    source = read_source(path)
    try:
        return Notes.model_validate(parse_toml(source.text))
    except ValidationError as error:
        raise AlineaError(*shape_problems(error, Notes, Document({}, source.name, source=source), ())) from None
    except (tomllib.TOMLDecodeError, RecursionError, ValueError, ArithmeticError) as error:
        message = f"{source.name} cannot be read as TOML: {error}"
        raise AlineaError(Diagnostic("bad-toml", message, hint="mend it, or move it away")) from None


def notes_on(run: Run) -> list[Reviewed]:
    """Those beside the project's file."""
    source = run.project.document.source
    return reviewed(read_notes(notes_path(source.path)), run) if source and source.path else []


def reviewed(notes: Notes, run: Run) -> list[Reviewed]:
    graph, found = run.project.graph, []
    for number, note in notes.notes.items():
        name = Cell.parse(note.name, graph).name
        node = graph.nodes.get(name) or graph.indexes.get(name)
        about, citation = (node.description, str(node.citation)) if node else ("", "")
        found.append(Reviewed(number, note, state_of(run, note.on, note.name, note.period), about, citation))
    return sorted(found, key=lambda each: STATUSES.index(each.note.status))


def state_of(run: Run, on: str, name: str, period: str = "") -> str:
    """What the run has for a note's subject, in words that change when it does."""
    if on == "value":
        return _value(run, Cell.parse(name, run.project.graph), period)
    if on == "claim":
        return _claim(run, name, period)
    found = (each for each in run.findings if (each.kind, each.name) == (on, name))
    return " ".join(dict.fromkeys(each.message for each in found))


def _value(run: Run, cell: Cell, period: str) -> str:
    if not period and (total := run.results.get(cell)):
        return show_value(total.magnitude, total.unit, run.project.graph.nodes[cell.name].type, DIGITS)
    if cell.name not in run.project.graph.nodes:
        return ""
    periods = [each for each in run.evaluator.periods if period in ("", each.scenario.period.name)]
    steps = [each.step(cell) for each in periods if cell in each.scenario.cells(cell.name)]
    return "; ".join(dict.fromkeys(show_step(step, DIGITS) for step in steps if isinstance(step, Step)))


def _claim(run: Run, name: str, period: str) -> str:
    with suppress(AlineaError):
        for claim in read_claims(run.project, run.evaluator.periods):
            if (claim.name, claim.period or "") == (name, period):
                computed = claim.computed_by(run.evaluator)
                assert not isinstance(computed, Unknown)
                return f"claimed {claim.written}, recomputed {show_value(computed, claim.unit, digits=DIGITS)}"
    return ""
