"""The rows of the sheets of an xlsx, xls or ods workbook."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ....diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ..cells import Cell, Merge, MergedNumber, MergedText, Row, folded
from ..files import DataFile
from ..settings import FileSettings
from .archives import contents_of
from .workbook_limits import refuse_bytes
from .xls import Encrypted, XlsBook

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ExpatError, EOFError, OSError, RuntimeError, ValueError)


class _ZippedBook:
    def __init__(self, file: DataFile, original: bytes) -> None:
        self._contents = contents_of(file, original)
        self._book = CalamineWorkbook.from_filelike(self._contents.stream)

    def sheets(self) -> dict[str, bool]:
        """Whether each is visible."""
        found = (sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
        return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in found}

    def grid(self, name: str) -> tuple[list[list[Cell]], Sequence[Merge]]:
        sheet = self._book.get_sheet_by_name(name)
        return sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or self._contents.merges.get(name, ())


@dataclass(frozen=True)
class Worksheet:
    file: DataFile
    name: str
    book: _ZippedBook | XlsBook

    def rows(self) -> Iterator[Row]:
        return enumerate(self._cells, 1)

    @cached_property
    def _cells(self) -> list[list[Cell]]:
        with _refusing_damage(self.file):
            cells, merged = self.book.grid(self.name)
        for (top, left), (bottom, _) in merged:
            if top < len(cells) and left < len(cells[top]):
                value = _repeated(cells[top][left])
                for row in cells[top + 1 : bottom + 1]:
                    if any(cell != "" for cell in row):
                        row[left] = value
        return cells


def _repeated(cell: Cell) -> Cell:
    """A name or a date merged down several rows holds for each. An amount might be their sum, so it is marked."""
    if isinstance(cell, str):
        return MergedText(cell)
    return MergedNumber(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else cell


def worksheets(file: DataFile, settings: FileSettings) -> list[Worksheet]:
    """The sheet that the settings name, or else every visible one."""
    refuse_bytes(file, file.size)
    with _refusing_damage(file):
        original = file.path.read_bytes()
        book = _ZippedBook(file, original) if original.startswith(b"PK") else XlsBook(file, original)
        every = book.sheets()
    if settings.sheet is None:
        names = [name for name, is_visible in every.items() if is_visible]
    else:
        names = (
            [settings.sheet] if settings.sheet in every else [n for n in every if folded(n) == folded(settings.sheet)]
        )
    if not names:
        hint = did_you_mean(settings.sheet or "", every) or f"its sheets are {listed(every)}"
        message = f"{file.name} has no sheet {settings.sheet or 'that is visible'}"
        raise AlineaError(Diagnostic("no-such-sheet", message, hint=hint))
    return [Worksheet(file, name, book) for name in names]


@contextmanager
def _refusing_damage(file: DataFile) -> Iterator[None]:
    try:
        yield
    except (PasswordError, Encrypted):
        message = f"{file.name} is protected by a password"
        raise AlineaError(Diagnostic("unreadable-file", message, hint="save a copy without one")) from None
    except BaseException as error:
        # A panic in calamine arrives as a class that cannot be imported, and is no Exception.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        message = f"{file.name} is damaged, or is not a workbook ({str(error)[:100]})"
        hint = "open it in a spreadsheet program and save it again as xlsx or CSV"
        raise AlineaError(Diagnostic("unreadable-file", message, hint=hint)) from None
