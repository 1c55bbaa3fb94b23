"""A methodology's lookup table. It is read like any other, but from text in hand, and its errors point at lines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...diagnostics import AlineaError, Diagnostic, Source, Span, listed
from ...immutable import immutable
from .cells import CellError, text_of
from .files import DataFile
from .layout.columns import Column, Located, Value, has_name_and_unit, locate
from .layout.sheets import Sheet, open_sheet
from .parsing.numerals import split_number
from .parsing.values import CellReaders
from .settings import FileSettings

ALIASES = "aliases"

_ABOUT_LAYOUT = ("missing-column", "duplicate-column", "bad-quotes", "bad-boolean")


@immutable
class LookupRow:
    span: Span
    members: list[str]
    aliases: tuple[str, ...]
    values: list[Value]
    """One for each declared column; None where the cell is empty."""
    written: list[tuple[str, str]]
    """For a number, its digits and its unit as the file has them."""


def read_lookup(source: Source, indexes: Sequence[str], columns: Sequence[tuple[Column, Span]]) -> list[LookupRow]:
    """Each column comes with the place of its declaration."""
    settings = FileSettings(file=source.name)
    try:
        sheet = open_sheet(DataFile.of_text(source), settings, [column.heading for column, _ in columns])
        spans = _spans(sheet, source)
    except AlineaError as error:
        raise AlineaError(*(_in_lookup(problem, None) for problem in error.diagnostics)) from None
    if not sheet.header:
        raise AlineaError(Diagnostic("bad-lookup", f"{source.name} is empty", columns[0][1], "give it a header"))
    declared = [_located(column, sheet, span, spans[sheet.header_row]) for column, span in columns]
    if not any(sheet.rows()):
        raise _refusal(f"{source.name} has no rows", spans[sheet.header_row], "add one for each member")
    for number, cells in sheet.grid.rows():
        if number > sheet.header_row and any(map(text_of, cells)) and len(cells) != len(sheet.header):
            message = f"this row has {len(cells)} cells, and the header {len(sheet.header)}"
            raise _refusal(message, spans[number], "put a cell that holds a comma in double quotes")
    named = list(_naming_columns(sheet, indexes, declared, spans[sheet.header_row]))
    located = [*declared, *named]
    readers = CellReaders(sheet, located, settings).readers
    rows = []
    for number, cells in sheet.rows():
        texts = ["" if each.position is None else text_of(cells[each.position]) for each in located]
        values: list[Value] = []
        for read, text in zip(readers, texts, strict=True):
            try:
                values.append(read(text))
            except CellError as error:
                problem = Diagnostic(error.code, error.message, hint=_hint(error, text))
                raise AlineaError(_in_lookup(problem, spans[number])) from None
        *members, aliases = (str(value or "") for value in values[len(declared) :])
        written = [(split_number(text), each.unit) for text, each in zip(texts, declared, strict=False)]
        rows.append(
            LookupRow(
                spans[number],
                members,
                tuple(filter(None, map(str.strip, aliases.split(";")))),
                values[: len(declared)],
                [(digits, suffix or str(unit)) for (digits, suffix), unit in written],
            )
        )
    return rows


def _spans(sheet: Sheet, source: Source) -> dict[int, Span]:
    """The first line of each row. A quoted cell may hold line breaks."""
    spans, line = {}, 1
    for number, cells in sheet.grid.rows():
        start = source.line_starts[line - 1]
        spans[number] = Span(source, start, start + len(source.line(line)))
        line += 1 + sum(str(cell).count("\n") for cell in cells)
    return spans


def _located(column: Column, sheet: Sheet, declared_at: Span, header: Span) -> Located:
    if not any(heading.is_called(column.heading) or has_name_and_unit(heading, column) for heading in sheet.header):
        hint = f"its columns are {listed(heading.text for heading in sheet.header if heading.text)}"
        raise _refusal(f"{sheet.file.name} has no column {column.heading}", declared_at, hint)
    try:
        return locate([replace(column, optional=True, named=True)], sheet)[0]
    except AlineaError as error:
        raise AlineaError(*(_in_lookup(problem, header) for problem in error.diagnostics)) from None


def _naming_columns(
    sheet: Sheet, indexes: Sequence[str], declared: Sequence[Located], header: Span
) -> Iterator[Located]:
    """For each index the column of its name, or else the first that is not declared; and last, the aliases."""
    free = [at for at in range(len(sheet.header)) if all(each.position != at for each in declared)]
    names = [*indexes, ALIASES]
    found = [[at for at in free if sheet.header[at].is_called(name)] for name in names]
    spare = (at for at in free if [at] not in found and any(text_of(cells[at]) for _, cells in sheet.rows()))
    for at, (name, positions) in enumerate(zip(names, found, strict=True)):
        if len(positions) > 1:
            raise _refusal(f"{len(positions)} columns are headed {name}", header, "rename all but one")
        is_index = at < len(indexes)
        position = positions[0] if positions else next(spare, None) if is_index else None
        if position is None and is_index:
            message = f"{sheet.file.name} has no column that names each row's {name}"
            raise _refusal(message, header, "add it, as the first")
        yield Located(Column(name, "text", name, optional=True), position)


def _hint(error: CellError, text: str) -> str:
    """A lookup has no settings, so the cure is always in the file."""
    if error.code == "ambiguous-number":
        digits = split_number(text)[0]
        return f"write {re.sub('[.,]', '', digits)} for thousands, or {digits}0 for decimals"
    if error.code in ("bad-date", "ambiguous-date"):
        return "write it as year-month-day, such as 2024-03-15"
    if "empty =" in error.hint:
        return "leave the cell empty if it has no value"
    return "write true or false" if error.code == "bad-boolean" else error.hint


def _in_lookup(problem: Diagnostic, span: Span | None) -> Diagnostic:
    code = "bad-lookup" if problem.code in _ABOUT_LAYOUT else problem.code
    return replace(problem, code=code, span=span, place="" if span else problem.place)


def _refusal(message: str, span: Span, hint: str) -> AlineaError:
    return AlineaError(Diagnostic("bad-lookup", message, span, hint))
