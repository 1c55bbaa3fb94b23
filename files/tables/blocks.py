"""Single cells and blocks of a sheet, each with what its format says. For what is not laid out as a table."""

from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Literal

from ...diagnostics import AlineaError, Diagnostic, listed
from ...immutable import immutable
from .addresses import Area, read_area
from .cells import UNCALCULATED, Cell, Formatted, column_letters, is_error, text_of
from .files import DataFile
from .layout.sheets import Grid, is_workbook, open_sheet
from .settings import FileSettings

Kind = Literal["empty", "text", "number", "percentage", "date", "time", "boolean", "error", "uncalculated"]


@immutable
class SheetCell:
    row: int
    """From 1."""
    position: int
    """From 0."""
    value: Cell
    """A percentage is its fraction. A number with a format is `Formatted`."""

    @property
    def address(self) -> str:
        return f"{column_letters(self.position)}{self.row}"

    @property
    def text(self) -> str:
        """With every digit, and what the format adds: `28.5%`, `007`, `3.8 t`."""
        return text_of(self.value)

    @property
    def decimals(self) -> int | None:
        """How many the sheet shows, if a format says."""
        return self.value.decimals if isinstance(self.value, Formatted) else None

    @property
    def kind(self) -> Kind:
        match self.value:
            case bool():
                return "boolean"
            case int() | float():
                return "percentage" if self.text.endswith("%") else "number"
            case date():
                return "date"
            case time() | timedelta():
                return "time"
            case str() if is_error(self.text):
                return "uncalculated" if self.text == UNCALCULATED else "error"
            case str():
                return "text" if self.text else "empty"


@immutable
class WholeSheet:
    """A sheet of a workbook, or all of a file that has no sheets, whose `name` is then empty."""

    grid: Grid
    name: str = ""
    is_visible: bool = True
    day_zero: datetime | None = None
    """From which a workbook counts its day numbers."""

    @cached_property
    def _rows(self) -> dict[int, list[Cell]]:
        return {number: list(cells) for number, cells in self.grid.rows()}

    def at(self, row: int, position: int) -> SheetCell:
        cells = self._rows.get(row, [])
        return SheetCell(row, position, cells[position] if 0 <= position < len(cells) else "")

    def cell(self, address: str) -> SheetCell:
        """`B7`. Raises `ValueError`, with the way to mend it, for anything else."""
        area = read_area(address)
        if (area.top, area.left) != (area.bottom, area.right):
            raise ValueError('it must name one cell, such as "B7"')
        return self.at(area.top, area.left)

    def block(self, area: Area | None = None) -> list[list[SheetCell]]:
        """Row by row, up to the last row and column that the sheet has."""
        area = area or Area()
        rows = range(area.top, min(area.bottom, max(self._rows, default=0)) + 1)
        positions = range(area.left, min(area.right + 1, max(map(len, self._rows.values()), default=0)))
        return [[self.at(row, position) for position in positions] for row in rows]

    def place(self, cell: SheetCell) -> str:
        """For a message: `calculation.xlsx, sheet Inputs, cell B7`."""
        return ", ".join(
            filter(None, [self.grid.file.name, self.name and f"sheet {self.name}", f"cell {cell.address}"])
        )


def whole_sheets(file: DataFile, settings: FileSettings) -> list[WholeSheet]:
    """Those that the settings name, or else all, the hidden ones included."""
    if not is_workbook(file):
        return [WholeSheet(open_sheet(file, settings.model_copy(update={"range": None}), ()).grid)]
    from .formats.workbooks import named, worksheets

    every = worksheets(file, every_format=True)
    chosen = named(every, settings.sheets, file) if settings.sheets else every
    return [WholeSheet(each, each.name, each.is_visible, each.day_zero) for each in chosen]


def whole_sheet(file: DataFile, settings: FileSettings) -> WholeSheet:
    """The one that the settings name, or else the only visible one."""
    sheets = [each for each in whole_sheets(file, settings) if each.is_visible or settings.sheets]
    if len(sheets) != 1:
        message = f"the cell could be on the sheet {listed((each.name for each in sheets), 'or')}"
        raise AlineaError(Diagnostic("ambiguous-sheet", message, place=file.name, hint='name one with sheet = "…"'))
    return sheets[0]
