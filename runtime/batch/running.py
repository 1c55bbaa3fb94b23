"""A scenario table run under a project's methodology, and perhaps under a second one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sqlglot import exp

from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.layout.sheets import Sheet
from ...files.tables.records import open_sheets
from ...files.tables.settings import FileSettings
from ...immutable import immutable
from ..engines import new_engine
from ..projects.project import Project
from ..sql import trees as sql
from ..storage.engine import Engine
from ..storage.loading import LOADED, ROW
from .answers import Answers, answer_rows
from .headings import Headings, Wording, likely_headings, read_headings
from .scenarios import ScenarioTable


@immutable
class Side:
    project: Project
    wording: Wording = Wording()


@immutable(eq=False)
class Batch:
    engine: Engine
    sheet: Sheet
    labels: Sequence[str]
    """The headings of the columns that are carried through."""
    carried: exp.Select
    """`row`, and a `label_column` for each of them."""
    sides: Sequence[Answers]
    empty: dict[str, int]
    """For each column with empty cells, how many."""
    passed_over: Sequence[Sequence[str]]
    """For each side, the headings of columns that only the other knows."""


def label_column(place: int) -> sql.Sql:
    return sql.column(f"label{place}")


def run_batch(sides: Sequence[Side], settings: FileSettings, kept: Sequence[str] = ()) -> Batch:
    """Raises `AlineaError` for what is wrong with the project or the table as a whole, but not for a bad row."""
    if problems := [problem for side in sides for problem in side.project.problems]:
        raise AlineaError(*problems)
    try:
        return _run(sides, settings, kept)
    except AlineaError as error:
        raise AlineaError(*(replace(each, hint=_with_options(each.hint)) for each in error.diagnostics)) from None


def _with_options(hint: str) -> str:
    """The reader speaks of a project's settings, which are options here."""
    hint = re.sub(r"\b(sheet|decimal|date_format|encoding) = ", r"--\1 ", hint).replace("date_format", "date-format")
    hint = re.sub(r"; or if they are parts of one table.*", "", hint)
    return hint.replace("the project file", "the current folder").replace("the setting sheet", "--sheet")


def _run(sides: Sequence[Side], settings: FileSettings, kept: Sequence[str]) -> Batch:
    sheet, *others = open_sheets(settings, Path(), [*kept, *likely_headings(sides[0].project.graph)])
    if others:
        message = f"{settings.file} matches {len(others) + 1} files"
        raise AlineaError(Diagnostic("several-files", message, hint="name one file"))
    read = _headings(sheet, sides, kept)
    _refuse_second_sheet(sheet, read[0])
    engine, answers, empty = new_engine(f"running {sheet.file.name}"), [], {}
    engine.spare_memory()
    carried = exp.Select()
    for at, (side, headings) in enumerate(zip(sides, read, strict=True)):
        table = ScenarioTable(engine, sheet, settings, headings, side.project, side.wording)
        answers.append(answer_rows(side.project, table, f"answers{at}"))
        for place, target in enumerate(table.targets):
            if count := table.empty_cells(place):
                empty.setdefault(sheet.header[target.position].text, count)
        labels = [sql.named(label, label_column(place).name) for place, label in enumerate(table.labels)]
        carried = sql.select([ROW, *labels], table.everything.copy())
    if not read[-1].labels:
        engine.discard(LOADED)
    passed_over = [[sheet.header[position].text for position in headings.unknown] for headings in read]
    return Batch(engine, sheet, [sheet.header[at].text for at in read[-1].labels], carried, answers, empty, passed_over)


def _refuse_second_sheet(sheet: Sheet, headings: Headings) -> None:
    names = [sheet.header[target.position].name for target in headings.targets]
    for other in sheet.passed_over:
        if 2 * sum(any(each.is_called(name) for each in other.header) for name in names) >= max(len(names), 1):
            message = f"the sheets {sheet.sheet_name} and {other.sheet_name} both hold scenarios"
            hint = f'run one at a time, with sheet = "{sheet.sheet_name}"'
            raise AlineaError(Diagnostic("ambiguous-sheet", message, place=sheet.file.name, hint=hint))


def _headings(sheet: Sheet, sides: Sequence[Side], kept: Sequence[str]) -> list[Headings]:
    read = [read_headings(sheet, side.project, kept, side.wording) for side in sides]
    if unknown := [problem for at, problem in read[0].unknown.items() if all(at in each.unknown for each in read)]:
        raise AlineaError(*unknown)
    if not any(each.targets for each in read):
        message = f"no column of {sheet.file.name} gives an input"
        hint = "head each column with the name of an input, in the table's first row"
        raise AlineaError(Diagnostic("missing-column", message, place=sheet.place(sheet.header_row), hint=hint))
    return read
