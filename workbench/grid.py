"""A part of a sheet, to show as a spreadsheet shows it."""

from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..diagnostics import AlineaError, Diagnostic
from ..files.tables.addresses import Area
from ..files.tables.blocks import SheetCell, WholeSheet, whole_sheets
from ..files.tables.cells import column_letters
from ..files.tables.files import DataFile, find_files
from ..files.tables.settings import FileSettings
from ..immutable import immutable
from .session import Session

MAX_COLUMNS = 60


@immutable
class Grid:
    sheet: WholeSheet
    positions: range
    rows: list[list[SheetCell]]
    has_more_rows: bool
    has_more_columns: bool

    @property
    def letters(self) -> list[str]:
        return [column_letters(position) for position in self.positions]


def data_file(path: Path) -> DataFile:
    return find_files(path.name, path.parent)[0]


def sheets_of(session: Session, path: Path) -> list[WholeSheet]:
    return session.remember(
        ("sheets", path), [path], lambda: whole_sheets(data_file(path), FileSettings(file=path.name))
    )


def sheet_named(sheets: list[WholeSheet], name: str) -> WholeSheet:
    if not sheets:
        raise AlineaError(Diagnostic("no-such-sheet", "the workbook has no sheets", hint="choose another file"))
    named = (each for each in sheets if each.name.strip() == name.strip())
    return next(named, None) or next((each for each in sheets if each.is_visible), sheets[0])


def grid_of(sheet: WholeSheet, top: int, count: int, left: int = 0, width: int = MAX_COLUMNS) -> Grid:
    """Reads no further than it shows, since a log may have millions of rows."""
    found = {}
    with suppress(AlineaError):  # what cannot be read further down is told by whatever reads the file
        found = dict(islice(((row, cells) for row, cells in sheet.grid.rows() if row >= top), count + 1))
    widest, last = max(map(len, found.values()), default=1), min(max(found, default=top), top + count - 1)
    positions = range(left, max(min(widest, left + width), left + 1))

    def cell(row: int, position: int) -> SheetCell:
        cells = found.get(row, ())
        return SheetCell(row, position, cells[position] if position < len(cells) else "")

    rows = [[cell(row, position) for position in positions] for row in range(top, last + 1)]
    return Grid(sheet, positions, rows, max(found, default=0) > last, widest > positions.stop)


def holds(area: Area | None, cell: SheetCell) -> bool:
    return area is not None and area.top <= cell.row <= area.bottom and area.left <= cell.position <= area.right
