"""One reader for every format: which sheet, which separator, which row is the header, and the rows below it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from pathlib import Path
from typing import Protocol

from ....diagnostics import AlineaError, Diagnostic, listed
from ....units import UnitError, parse_unit
from ....units.numbers import NUMBER
from ..cells import Cell, Row, column_letters, folded, text_of
from ..files import DataFile, find_files
from ..formats import delimited
from ..settings import FileSettings

HEADER_WITHIN_ROWS = 100

_RIVAL_WITHIN_ROWS = 20
_DATE_PATTERN = re.compile(r"(?i)(?=.*yy)[ymdhs/.: -]+")
_BRACKETED = re.compile(r"(?P<name>.*?\S)\s*(?:\((?P<round>.*)\)|\[(?P<square>.*)\]|(?P<percent>%))")


class Grid(Protocol):
    @property
    def file(self) -> DataFile: ...

    def rows(self) -> Iterator[Row]: ...


@dataclass(frozen=True)
class Heading:
    """`wood (kg/day)` has the name `wood`, and `kg/day` in brackets."""

    text: str
    name: str
    bracketed: str = ""

    def is_called(self, name: str) -> bool:
        return folded(name) in (folded(self.text), folded(self.name))


@dataclass(frozen=True)
class Sheet:
    grid: Grid
    header_row: int
    header: tuple[Heading, ...]
    sheet_name: str = ""

    @property
    def file(self) -> DataFile:
        return self.grid.file

    @property
    def separator(self) -> str:
        return self.grid.separator if isinstance(self.grid, delimited.Delimited) else ""

    def rows(self) -> Iterator[Row]:
        """The rows below the header that hold anything, none narrower than the header."""
        return self.padded(self.grid.rows())

    def padded(self, rows: Iterable[Row]) -> Iterator[Row]:
        width = len(self.header)
        for number, cells in rows:
            if number > self.header_row and _holds_anything(cells):
                yield number, cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))]

    def place(self, row: int | None = None, position: int | None = None) -> str:
        """For a message: `stoves.xlsx, sheet Sales, row 7, column C (installed)`."""
        parts = [self.file.name, self.sheet_name and f"sheet {self.sheet_name}", f"row {row}" if row else ""]
        if position is not None:
            heading = self.header[position].text if position < len(self.header) else ""
            parts.append(f"column {column_letters(position)}" + (heading and f" ({heading[:60]})"))
        return ", ".join(filter(None, parts))


def heading_of(cell: Cell) -> Heading:
    text = text_of(cell)
    found = _BRACKETED.fullmatch(text) if len(text) < 500 else None
    if not found:
        return Heading(text, text)
    return Heading(text, found["name"], (found["round"] or found["square"] or found["percent"] or "").strip())


def read_sheet(path: Path, headings: Sequence[str] = (), sheet: str | None = None) -> Sheet:
    """A file's header and rows. The header is the first row with most of `headings`, or else the first full row."""
    settings = FileSettings(file=path.name or ".", sheet=sheet)
    files = find_files(settings.file, path.parent)
    if len(files) > 1:
        raise AlineaError(Diagnostic("several-files", f"{path} matches {len(files)} files", hint="name one file"))
    return open_sheet(files[0], settings, headings)


def open_sheet(file: DataFile, settings: FileSettings, headings: Sequence[str]) -> Sheet:
    if file.text is not None:
        return _in_text(file, settings, headings)
    with file.path.open("rb") as stream:
        signature = stream.read(4)
    if signature in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
        return _in_workbook(file, settings, headings)
    if settings.sheet:
        message = f"{file.name} is not a workbook, so it has no sheet {settings.sheet}"
        raise AlineaError(Diagnostic("no-such-sheet", message, hint="remove the setting sheet"))
    if signature == b"PAR1":
        from ..formats.parquet import Parquet

        grid = Parquet(file)
        return Sheet(grid, 0, tuple(heading_of(name) for name, _ in grid.schema))
    return _in_text(file, settings, headings)


def _in_text(file: DataFile, settings: FileSettings, headings: Sequence[str]) -> Sheet:
    candidates: list[tuple[Sheet, AlineaError | None]] = []
    for grid in delimited.readings(file, settings):
        # Under the wrong separator quotes seem out of place. Under the right one, reading the rows reports them.
        top, refusal = _top(grid)
        if refusal and refusal.diagnostics[0].code != "bad-quotes":
            raise refusal
        candidates.append((_with_header(grid, top, headings), refusal))
    sheet, refusal = max(candidates, key=lambda each: (_matches(each[0].header, headings), len(each[0].header)))
    if refusal and not sheet.header:
        raise refusal
    return sheet


def _in_workbook(file: DataFile, settings: FileSettings, headings: Sequence[str]) -> Sheet:
    from ..formats.workbooks import worksheets

    sheets = []
    for grid in worksheets(file, settings):
        top, refusal = _top(grid)
        if refusal:
            raise refusal
        sheets.append(_with_header(grid, top, headings, grid.name))
    sheets = _best(sheets, lambda sheet: (_matches(sheet.header, headings), bool(sheet.header)))
    if len(sheets) > 1 and sheets[0].header:
        names = [sheet.sheet_name for sheet in sheets]
        message = f"the table could be on the sheet {listed(names, 'or')}"
        hint = f'say which, such as sheet = "{names[0]}"'
        raise AlineaError(Diagnostic("ambiguous-sheet", message, place=file.name, hint=hint))
    return sheets[0]


def _best(sheets: list[Sheet], merit: Callable[[Sheet], tuple[int, bool]]) -> list[Sheet]:
    highest = max(map(merit, sheets))
    return [sheet for sheet in sheets if merit(sheet) == highest]


def _top(grid: Grid) -> tuple[list[Row], AlineaError | None]:
    top: list[Row] = []
    try:
        top.extend(islice((row for row in grid.rows() if _holds_anything(row[1])), HEADER_WITHIN_ROWS))
    except AlineaError as refusal:
        return top, refusal
    return top, None


def _with_header(grid: Grid, top: list[Row], headings: Sequence[str], sheet_name: str = "") -> Sheet:
    if not top:
        return Sheet(grid, 0, (), sheet_name)
    other_digits = set("0123456789") - {folded(name)[:1] for name in headings}
    best, most, last = None, (0, 0), len(top)
    for place, row in enumerate(top if headings else ()):
        if place > last:
            break
        if matches := _matches([heading_of(cell) for cell in row[1] if str(cell)[:1] not in other_digits], headings):
            # A title or a record may hold the name of a wanted column too. A header is fuller, and has no numbers.
            has_number = any(NUMBER.match(text_of(cell)) for cell in row[1])
            merit = matches, min(_filled(row[1]), 2) if has_number else _filled(row[1])
            if merit > most:
                best, most, last = row, merit, place + _RIVAL_WITHIN_ROWS
    if best is None:
        usual = max(Counter(_filled(cells) for _, cells in top).items(), key=lambda pair: pair[::-1])[0]
        best = next(row for row in top if _filled(row[1]) >= usual)
    header = tuple(map(heading_of, best[1]))
    below = top[top.index(best) + 1 :]
    if len(below) > 1 and (units := _units_in(below[0][1], below[1][1])):
        units += [""] * len(header)
        header = tuple(
            replace(each, bracketed=each.bracketed or unit) for each, unit in zip(header, units, strict=False)
        )
        return Sheet(grid, below[0][0], header, sheet_name)
    return Sheet(grid, best[0], header, sheet_name)


def _units_in(cells: Sequence[Cell], record: Sequence[Cell]) -> list[str]:
    """Loggers write a row of units under the header: nothing but dashes, and units that stand over numbers."""
    units = [text_of(cell).strip("[]()-") for cell in cells]
    for unit, cell in zip_longest(units, record, fillvalue=""):
        try:
            if (
                unit
                and not _DATE_PATTERN.fullmatch(unit)
                and not (parse_unit(unit).powers and NUMBER.match(text_of(cell)))
            ):
                return []
        except UnitError:
            return []
    return units


def _matches(header: Sequence[Heading], headings: Sequence[str]) -> int:
    present = {folded(text) for heading in header for text in (heading.text, heading.name)}
    return sum(folded(name) in present for name in headings)


def _filled(cells: Sequence[Cell]) -> int:
    return sum(bool(text_of(cell)) for cell in cells)


def _holds_anything(cells: Sequence[Cell]) -> bool:
    for cell in cells:  # noqa: SIM110 (twice as fast as any(), for every row of a file)
        if not isinstance(cell, str) or cell.strip():
            return True
    return False
