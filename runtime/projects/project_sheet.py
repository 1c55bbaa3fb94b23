"""A project as a sheet, with a row for each value. It is read into the same keys as a TOML project has."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...diagnostics import AlineaError, Diagnostic, Source, did_you_mean, listed
from ...files.tables.cells import Cell, column_letters, text_of
from ...files.tables.layout.sheets import Sheet, read_sheet
from ...files.tables.parsing.dates import readings, were_swapped
from .project_file import Document, KeyPath

FORMAT = 1
COLUMNS = ("Name", "Value", "Unit", "Index", "Member", "Period", "Source")
WITHOUT_UNIT = ("fraction", "number")
SEPARATOR = ";"

_PROJECT_KEYS = {f"project.{key}": key for key in ("format", "methodology", "name")}
_DATES = {"period.start": "start", "period.end": "end"}
_SECTIONS = ("readings", "deviations", "claims", "tables")
_ONLY_PERIOD = "monitoring"
_START = "start one with `alinea init METHODOLOGY --xlsx FILE`"


@dataclass(frozen=True)
class _Row:
    name: str
    value: Any
    """None if its cell is empty."""
    unit: str
    index: str
    member: str
    period: str
    source: str
    place: str

    def problem(self, code: str, message: str, hint: str) -> AlineaError:
        return AlineaError(Diagnostic(code, message, hint=hint, place=self.place))

    @property
    def amount(self) -> Any:
        """The value with its unit, where no key holds the unit apart."""
        is_bare = not isinstance(self.value, str) or self.value[-1].isdigit()
        return f"{self.value} {self.unit}" if self.unit and is_bare else self.value


def read_project_sheet(path: Path) -> Document:
    sheet = _only_sheet(path)
    rows = list(_rows(sheet))
    _check_format(rows, sheet)
    _check_dates(rows)
    reader, problems = _Reader({row.period for row in rows if row.name in _DATES and row.period}), []
    for row in rows:
        try:
            reader.read(row)
        except AlineaError as error:
            problems += error.diagnostics
    if "methodology" not in reader.data:
        hint = "fill in the row project.methodology with an id from `alinea list`"
        problems.append(Diagnostic("missing-key", "the sheet names no methodology", hint=hint, place=sheet.place()))
    if problems:
        raise AlineaError(*problems)
    return Document(reader.data, path.name, path.parent, Source(path.name, "", path), reader.places, reader.blanks)


def _only_sheet(path: Path) -> Sheet:
    try:
        return read_sheet(path, COLUMNS)
    except AlineaError as error:
        if error.diagnostics[0].code != "ambiguous-sheet":
            raise
    message = f"{path.name} has no sheet that is laid out as a project, or has several"
    hint = f"give the project's own file, not its report or data; or {_START}, and keep one such sheet in it"
    raise AlineaError(Diagnostic("not-a-project", message, hint=hint, place=path.name))


def _rows(sheet: Sheet) -> Iterator[_Row]:
    found = [[at for at, heading in enumerate(sheet.header) if heading.is_called(name)] for name in COLUMNS]
    if wrong := [name for name, places in zip(COLUMNS, found, strict=True) if len(places) != 1]:
        message = f"{sheet.file.name} is not a project sheet: it needs exactly one column each for {listed(wrong)}"
        hint = f"{_START}, and keep its headings"
        raise AlineaError(Diagnostic("not-a-project", message, hint=hint, place=sheet.place()))
    for number, cells in sheet.rows():
        name, _, unit, index, member, period, source = (text_of(cells[at]) for (at,) in found)
        place = f"{sheet.file.name}, cell {column_letters(found[1][0])}{number}"
        unit = "" if unit.casefold() in WITHOUT_UNIT else unit
        yield _Row(name, _value(cells[found[1][0]]), unit, index, member, period, source, place)


def _value(cell: Cell) -> Any:
    if isinstance(cell, float):
        # Fifteen digits are what a spreadsheet shows and keeps, so that =0.1+0.2 is 0.3.
        number = Decimal(f"{cell:.15g}")
        return int(number) if number.is_finite() and number == number.to_integral() else number
    return text_of(cell) or None if isinstance(cell, str) else cell


def _check_format(rows: list[_Row], sheet: Sheet) -> None:
    row = next((row for row in rows if row.name == "project.format"), None)
    if row is None or row.value is None:
        hint = f"add a row with the name project.format and the value {FORMAT}"
        raise AlineaError(Diagnostic("missing-key", "the sheet states no format", hint=hint, place=sheet.place()))
    if str(row.value) != str(FORMAT):
        raise row.problem(
            "format-version", f"this Alinea reads project sheets of format {FORMAT}", "install a later Alinea"
        )


def _check_dates(rows: list[_Row]) -> None:
    """A spreadsheet that left 31/12/2024 as text has read 01/07/2024 with the month first."""
    typed = (row for row in rows if isinstance(row.value, str) and readings(row.value).keys() - {""})
    if were_swapped(row.value for row in rows if row.value) and (row := next(typed, None)):
        message = f"{row.value} is text, so the spreadsheet may have swapped day and month in the other dates"
        raise row.problem("ambiguous-date", message, "type every date again as year-month-day, such as 2024-03-31")


@dataclass
class _Reader:
    periods: set[str]
    data: dict[str, Any] = field(default_factory=dict)
    places: dict[KeyPath, str] = field(default_factory=dict)
    blanks: dict[str, tuple[str, ...]] = field(default_factory=dict)
    _members: dict[tuple[str, str], str] = field(default_factory=dict)

    def read(self, row: _Row) -> None:
        _check_cells(row)
        section, _, key = row.name.partition(".")
        if row.name in _DATES:
            self._date(row)
        elif row.name in _PROJECT_KEYS or (key and section in _SECTIONS):
            self._setting(row, section, key)
        elif row.name or row.member:
            self._input(row, section, key)

    def _put(self, path: KeyPath, value: Any, row: _Row) -> None:
        section = self._section(path[:-1], row)
        if path[-1] in section:
            raise row.problem("duplicate", f"{row.name} is given here and in {self.places[path]}", "keep one")
        section[path[-1]], self.places[path] = value, row.place

    def _section(self, path: KeyPath, row: _Row) -> dict[str, Any]:
        section = self.data
        for depth, key in enumerate(path, 1):
            section = section.setdefault(key, {})
            place = self.places.setdefault(path[:depth], row.place)
            if not isinstance(section, dict):
                raise row.problem("duplicate", f"{key} is given here and in {place}", "keep one")
        return section

    def _date(self, row: _Row) -> None:
        if row.value is not None and self.periods and not row.period:
            raise row.problem("bad-period", f"{row.name} is of no period", "name its period, as the other rows do")
        if row.value is not None:
            self._put(("periods", row.period or _ONLY_PERIOD, _DATES[row.name]), row.value, row)
        elif row.period:
            self._section(("periods", row.period), row)
        else:
            self.blanks[row.name] = (row.place,)

    def _setting(self, row: _Row, section: str, key: str) -> None:
        if row.value is None:
            self.blanks[key.removesuffix(".file")] = (row.place,)
        elif row.period or row.member:
            hint = "empty Period and Member" + "; write a member in the name, as name[member]" * (section != "project")
            raise row.problem("bad-value", f"{row.name} holds for the whole project", hint)
        elif section == "project":
            self._put((key,), FORMAT if key == "format" else str(row.value), row)
        elif section == "deviations":
            self._put((section, key), {"value": row.amount, "reason": row.source}, row)
        elif section == "tables":
            self._put((section, *key.split(".")), row.value, row)
        else:
            self._put((section, key), str(row.amount), row)

    def _input(self, row: _Row, name: str, part: str) -> None:
        # A mistyped period would be one more, with every input that is given for all periods.
        if row.period and row.period not in self.periods:
            hint = did_you_mean(row.period, self.periods) or "add rows period.start and period.end with that Period"
            raise row.problem("bad-period", f"there is no period {row.period}", hint)
        scope = (*(("periods", row.period) if row.period else ()), "inputs", *self._scope(row))
        self._section(scope, row)
        if row.value is None:
            self.blanks[row.name] = (*self.blanks.get(row.name, ()), row.place)
            return
        path = (*scope, name)
        entry = self._section(path, row)
        if entry and (not part or "value" in entry):
            raise row.problem("duplicate", f"{name} is given here and in {self.places[path]}", "keep one")
        self._put((*path, part or "value"), row.amount if part in ("mean", "sd") else row.value, row)
        if row.unit and part in ("", "file", "column"):
            entry["unit"] = row.unit
        if row.source and row.source not in entry.get("source", ""):
            entry["source"] = "; ".join(filter(None, [entry.get("source"), row.source]))

    def _scope(self, row: _Row) -> Iterator[str]:
        """`group`, `homes`, and so on for each index that the row names a member of."""
        indexes = [each.strip() for each in row.index.split(SEPARATOR)]
        members = [each.strip() for each in row.member.split(SEPARATOR, len(indexes) - 1)]
        if row.member and (not all(indexes) or len(members) != len(indexes)):
            hint = f"name one member for each index in the column Index, with {SEPARATOR} between them"
            raise row.problem("index-mismatch", f"{row.member} does not fit the row's index", hint)
        for index, member in zip(indexes, members, strict=False):
            if member:
                yield from (index, self._members.setdefault((index, member.casefold()), member))


def _check_cells(row: _Row) -> None:
    if row.value is None:
        if row.unit.replace(".", "", 1).isdigit():
            raise row.problem("bad-value", f"{row.name} has a number under Unit", "move it under Value")
    elif not row.name:
        raise row.problem("missing-key", "this value has no name", "fill in the column Name, or empty the cell")
    elif isinstance(row.value, str) and row.value.startswith("#"):
        hint = "mend the formula, or let a spreadsheet program calculate it, and save"
        raise row.problem("bad-value", f"{row.name} holds a formula without an answer ({row.value[:20]})", hint)
    elif re.search(r"(?i)%|per ?cent", row.unit) and not isinstance(row.value, str):
        # A cell that shows 81% holds 0.81, and how it is shown cannot be read.
        message = f"with {row.unit} under Unit, {row.value} could be {row.value}% or a hundred times that"
        raise row.problem("ambiguous-number", message, "type the % sign with the number, and take it out of Unit")
