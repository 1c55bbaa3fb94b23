"""One reader for every format: which sheet, which separator, which row is the header, and the rows below it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import field, replace
from datetime import datetime
from itertools import islice, zip_longest
from pathlib import Path
from typing import Protocol

from ....diagnostics import AlineaError, Diagnostic, listed
from ....immutable import immutable
from ....units import UnitError, parse_unit
from ....units.numbers import NUMBER
from ..addresses import Area
from ..cells import DAY_ZERO, Cell, Row, column_letters, folded, text_of
from ..files import DataFile, find_files
from ..formats import delimited
from ..settings import FileSettings
from .headings import Heading, heading_of

HEADER_WITHIN_ROWS = 100

_RIVAL_WITHIN_ROWS = 20
_DATE_PATTERN = re.compile(r"(?i)(?=.*yy)[ymdhs/.: -]+")


class Grid(Protocol):
    @property
    def file(self) -> DataFile: ...

    def rows(self) -> Iterator[Row]: ...


@immutable
class Cropped:
    """The part of a grid within a range. Its cells keep their rows and columns."""

    whole: Grid
    area: Area

    @property
    def file(self) -> DataFile:
        return self.whole.file

    def rows(self) -> Iterator[Row]:
        top, left, bottom, right = self.area
        for number, cells in self.whole.rows():
            if number > bottom:
                return
            if number >= top:
                yield number, [*[""] * left, *cells[left : right + 1]]

    def first_row_below(self) -> int | None:
        """The first under the range that holds anything in its columns."""
        below = Cropped(self.whole, Area(self.area.bottom + 1, self.area.left, right=self.area.right))
        return next((number for number, cells in below.rows() if _holds_anything(cells)), None)


@immutable
class Sheet:
    grid: Grid
    header_row: int
    header: tuple[Heading, ...]
    sheet_name: str = ""
    has_header: bool = True
    """If not, the headings are the columns' letters, and `header_row` is the row above the first record."""
    has_unit_row: bool = False
    """If so, `header_row` is that row."""
    titles: tuple[int, ...] = ()
    """The rows above the header that hold anything."""
    day_zero: datetime = DAY_ZERO
    other_sheets: tuple[str, ...] = ()
    """Those of the workbook that are not read."""
    passed_over: tuple["Sheet", ...] = field(default=(), compare=False, repr=False)
    """Those of them that hold anything, if the choice was not the project's."""

    @property
    def file(self) -> DataFile:
        return self.grid.file

    @property
    def whole(self) -> Grid:
        return self.grid.whole if isinstance(self.grid, Cropped) else self.grid

    @property
    def separator(self) -> str:
        return self.whole.separator if isinstance(self.whole, delimited.Delimited) else ""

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
            heading = self.header[position].text if position < len(self.header) and self.has_header else ""
            parts.append(f"column {column_letters(position)}" + (heading and f" ({heading[:60]})"))
        return ", ".join(filter(None, parts))


def read_sheet(path: Path, headings: Sequence[str] = (), sheet: str | None = None) -> Sheet:
    """A file's header and rows. The header is the first row with most of `headings`, or else the first full row."""
    settings = FileSettings(file=path.name or ".", sheet=sheet)
    files = find_files(settings.file, path.parent)
    if len(files) > 1:
        raise AlineaError(Diagnostic("several-files", f"{path} matches {len(files)} files", hint="name one file"))
    return open_sheet(files[0], settings, headings)


def open_sheet(file: DataFile, settings: FileSettings, headings: Sequence[str]) -> Sheet:
    """For settings that name at most one sheet."""
    return sheets_in(file, settings, headings)[0]


def sheets_in(file: DataFile, settings: FileSettings, headings: Sequence[str]) -> list[Sheet]:
    """One for each sheet that the settings name, or else the one that has the table."""
    if is_workbook(file):
        return _in_workbook(file, settings, headings)
    if settings.sheets:
        message = f"{file.name} is not a workbook, so it has no sheet {settings.sheets[0]}"
        raise AlineaError(Diagnostic("no-such-sheet", message, hint="remove the setting sheet"))
    if _signature(file) != b"PAR1":
        return [_in_text(file, settings, headings)]
    if settings.range or not settings.header:
        message = f"{file.name} is a Parquet file, whose columns have names and no letters"
        raise AlineaError(Diagnostic("bad-value", message, hint="remove the settings range and header"))
    from ..formats.parquet import Parquet

    grid = Parquet(file)
    return [Sheet(grid, 0, tuple(heading_of(name) for name, _ in grid.schema))]


def is_workbook(file: DataFile) -> bool:
    return _signature(file) in (b"PK\3\4", b"\xd0\xcf\x11\xe0")


def _signature(file: DataFile) -> bytes:
    if file.text is not None:
        return b""
    with file.path.open("rb") as stream:
        return stream.read(4)


def _in_text(file: DataFile, settings: FileSettings, headings: Sequence[str]) -> Sheet:
    candidates: list[tuple[tuple[int, int], Sheet, AlineaError | None]] = []
    for whole in delimited.readings(file, settings):
        # Under the wrong separator quotes seem out of place. Under the right one, reading the rows reports them.
        grid = Cropped(whole, settings.area) if settings.area else whole
        top, refusal = _top(grid)
        if refusal and refusal.diagnostics[0].code != "bad-quotes":
            raise refusal
        if settings.header:
            sheet = _with_header(grid, top, headings)
            merit = _matches(sheet.header, headings), len(sheet.header)
        else:
            # A comma may be a decimal mark, so any other separator that splits every row comes first.
            sheet = _with_letters(grid, top)
            splits_all = bool(top) and all(len(cells) > 1 for _, cells in _top(whole)[0])
            if whole.separator == "," and settings.decimal == "," and not settings.separator:
                continue
            merit = splits_all, splits_all and whole.separator != ","
        candidates.append((merit, sheet, refusal))
    _, sheet, refusal = max(candidates, key=lambda each: each[0])
    if refusal and not sheet.header:
        raise refusal
    if not settings.header and sheet.separator == "," and not (settings.separator or settings.decimal):
        _refuse_decimal_commas(sheet, headings)
    return sheet


def _refuse_decimal_commas(sheet: Sheet, headings: Sequence[str]) -> None:
    """With no header, nothing shows whether 8,5 is one number or two."""
    rows = [",".join(map(text_of, cells)) for _, cells in _top(sheet.grid)[0]]
    if [folded(name) for name in headings] == ["a"] and all(re.fullmatch("-?[0-9]+,[0-9]+", row) for row in rows):
        message, hint = (
            f"{rows[0]} could be one number or two",
            'write decimal = "," for one, or separator = "," for two',
        )
        raise AlineaError(Diagnostic("ambiguous-number", message, place=sheet.place(), hint=hint))


def _in_workbook(file: DataFile, settings: FileSettings, headings: Sequence[str]) -> list[Sheet]:
    from ..formats.workbooks import Worksheet, named, worksheets

    def opened(whole: Worksheet) -> Sheet:
        grid = Cropped(whole, settings.area) if settings.area else whole
        top, refusal = _top(grid)
        if refusal:
            raise refusal
        sheet = _with_header(grid, top, headings) if settings.header else _with_letters(grid, top)
        return replace(sheet, sheet_name=whole.name, day_zero=whole.day_zero)

    every = worksheets(file)
    if settings.sheets:
        chosen = named(every, settings.sheets, file)
        others = tuple(each.name for each in every if each not in chosen)
        return [replace(opened(each), other_sheets=others) for each in chosen]
    sheets = {each.name: opened(each) for each in every}
    visible = [sheets[each.name] for each in every if each.is_visible]
    if not visible:
        hint = f"its sheets are {listed(sheets)}"
        raise AlineaError(Diagnostic("no-such-sheet", f"{file.name} has no sheet that is visible", hint=hint))
    best = _best(visible, lambda sheet: (_matches(sheet.header, headings), bool(sheet.header)))
    if len(best) > 1 and best[0].header:
        names = [sheet.sheet_name for sheet in best]
        message = f"the table could be on the sheet {listed(names, 'or')}"
        hint = f'say which, such as sheet = "{names[0]}"; or if they are parts of one table, {sheet_list(names)}'
        raise AlineaError(Diagnostic("ambiguous-sheet", message, place=file.name, hint=hint))
    rest = tuple(sheet for sheet in sheets.values() if sheet is not best[0] and sheet.header)
    return [replace(best[0], other_sheets=tuple(sheet.sheet_name for sheet in rest), passed_over=rest)]


def sheet_list(names: Sequence[str]) -> str:
    return "sheet = [" + ", ".join(f'"{name}"' for name in names) + "]"


def _with_letters(grid: Grid, top: list[Row]) -> Sheet:
    letters = map(column_letters, range(max((len(cells) for _, cells in top), default=0)))
    return Sheet(grid, top[0][0] - 1 if top else 0, tuple(Heading(each, each) for each in letters), has_header=False)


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


def _with_header(grid: Grid, top: list[Row], headings: Sequence[str]) -> Sheet:
    if not top:
        return Sheet(grid, 0, ())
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
    titles = tuple(number for number, _ in top[: top.index(best)])
    below = top[top.index(best) + 1 :]
    if len(below) > 1 and (units := _units_in(below[0][1], below[1][1])):
        units += [""] * len(header)
        header = tuple(
            replace(each, bracketed=each.bracketed or unit) for each, unit in zip(header, units, strict=False)
        )
        return Sheet(grid, below[0][0], header, has_unit_row=True, titles=titles)
    return Sheet(grid, best[0], header, titles=titles)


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
    # Looking for a unit is slow, so only headings that start with a missing name are tried.
    missing = tuple(folded(name) for name in headings if folded(name) not in present)
    present |= {folded(heading.stem) for heading in header if folded(heading.text).startswith(missing)}
    return sum(folded(name) in present for name in headings)


def _filled(cells: Sequence[Cell]) -> int:
    return sum(bool(text_of(cell)) for cell in cells)


def _holds_anything(cells: Sequence[Cell]) -> bool:
    for cell in cells:  # noqa: SIM110 (twice as fast as any(), for every row of a file)
        if not isinstance(cell, str) or cell.strip():
            return True
    return False
