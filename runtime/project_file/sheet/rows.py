"""The rows of a project sheet, and the checks on their cells."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from ....diagnostics import AlineaError, Diagnostic, listed
from ....files.tables.cells import Cell, column_letters, text_of
from ....files.tables.layout.sheets import Sheet, read_sheet
from ....files.tables.parsing.dates import readings, were_swapped
from ....immutable import immutable

FORMAT = 1
COLUMNS = ("Name", "Value", "Unit", "Index", "Member", "Period", "Source")
EVIDENCE = "Evidence (file name)"
"""An optional column. Its heading must match in full, since users may have an Evidence column of their own."""
WITHOUT_UNIT = ("fraction", "number")
SEPARATOR = ";"

_START = "start one with `alinea init METHODOLOGY --xlsx FILE`"


@immutable
class Row:
    name: str
    value: Any
    """None if its cell is empty."""
    unit: str
    index: str
    member: str
    period: str
    source: str
    evidence: str
    place: str

    def problem(self, code: str, message: str, hint: str) -> AlineaError:
        return AlineaError(Diagnostic(code, message, hint=hint, place=self.place))

    @property
    def amount(self) -> Any:
        """The value with its unit, where no key holds the unit apart."""
        is_bare = not isinstance(self.value, str) or self.value[-1].isdigit()
        return f"{self.value} {self.unit}" if self.unit and is_bare else self.value


def read_rows(path: Path) -> tuple[list[Row], str]:
    """The rows, and the sheet's place for a message."""
    sheet = _only_sheet(path)
    rows = list(_rows(sheet))
    _check_format(rows, sheet)
    _check_dates(rows)
    return rows, sheet.place()


def _only_sheet(path: Path) -> Sheet:
    try:
        return read_sheet(path, COLUMNS)
    except AlineaError as error:
        if error.diagnostics[0].code != "ambiguous-sheet":
            raise
    message = f"{path.name} has no sheet that is laid out as a project, or has several"
    hint = f"give the project's own file, not its report or data; or {_START}, and keep one such sheet in it"
    raise AlineaError(Diagnostic("not-a-project", message, hint=hint, place=path.name))


def _rows(sheet: Sheet) -> Iterator[Row]:
    found = [[at for at, heading in enumerate(sheet.header) if heading.is_called(name)] for name in COLUMNS]
    if wrong := [name for name, places in zip(COLUMNS, found, strict=True) if len(places) != 1]:
        message = f"{sheet.file.name} is not a project sheet: it needs exactly one column each for {listed(wrong)}"
        hint = f"{_START}, and keep its headings"
        raise AlineaError(Diagnostic("not-a-project", message, hint=hint, place=sheet.place()))
    cited = [at for at, heading in enumerate(sheet.header) if heading.text.casefold() == EVIDENCE.casefold()]
    for number, cells in sheet.rows():
        name, _, unit, index, member, period, source = (text_of(cells[at]) for (at,) in found)
        place = f"{sheet.file.name}, cell {column_letters(found[1][0])}{number}"
        unit = "" if unit.casefold() in WITHOUT_UNIT else unit
        evidence = SEPARATOR.join(filter(None, (text_of(cells[at]) for at in cited)))
        yield Row(name, _value(cells[found[1][0]]), unit, index, member, period, source, evidence, place)


def _value(cell: Cell) -> Any:
    if isinstance(cell, float):
        # Fifteen digits are what a spreadsheet shows and keeps, so that =0.1+0.2 is 0.3.
        number = Decimal(f"{cell:.15g}")
        return int(number) if number.is_finite() and number == number.to_integral() else number
    return text_of(cell) or None if isinstance(cell, str) else cell


def _check_format(rows: list[Row], sheet: Sheet) -> None:
    row = next((row for row in rows if row.name == "project.format"), None)
    if row is None or row.value is None:
        hint = f"add a row with the name project.format and the value {FORMAT}"
        raise AlineaError(Diagnostic("missing-key", "the sheet states no format", hint=hint, place=sheet.place()))
    if str(row.value) != str(FORMAT):
        raise row.problem(
            "format-version", f"this Alinea reads project sheets of format {FORMAT}", "install a later Alinea"
        )


def _check_dates(rows: list[Row]) -> None:
    """A spreadsheet that left 31/12/2024 as text has read 01/07/2024 with the month first."""
    typed = (row for row in rows if isinstance(row.value, str) and readings(row.value).keys() - {""})
    if were_swapped(row.value for row in rows if row.value) and (row := next(typed, None)):
        message = f"{row.value} is text, so the spreadsheet may have swapped day and month in the other dates"
        raise row.problem("ambiguous-date", message, "type every date again as year-month-day, such as 2024-03-31")


def check_row(row: Row) -> None:
    if row.value is None and row.unit.replace(".", "", 1).isdigit():
        raise row.problem("bad-value", f"{row.name} has a number under Unit", "move it under Value")
    if row.value is not None and not row.name:
        raise row.problem("missing-key", "this value has no name", "fill in the column Name, or empty the cell")


def check_value(row: Row) -> None:
    """For a value, as against a heading or another setting, which may be any text."""
    if isinstance(row.value, str) and row.value.startswith("#"):
        hint = "mend the formula, or let a spreadsheet program calculate it, and save"
        raise row.problem("bad-value", f"{row.name} holds a formula without an answer ({row.value[:20]})", hint)
    if isinstance(row.value, str) and row.value.startswith("="):
        hint = "type the value itself; or give the cell the format General, and enter the formula again"
        raise row.problem("bad-value", f"{row.name} holds a formula as text, which nothing has calculated", hint)
    if re.search(r"(?i)%|per ?cent", row.unit) and not isinstance(row.value, str):
        # Someone who types 81% leaves 0.81 in the cell, whatever its format.
        message = f"with {row.unit} under Unit, {row.value} could be {row.value}% or a hundred times that"
        raise row.problem("ambiguous-number", message, "type the % sign with the number, and take it out of Unit")
