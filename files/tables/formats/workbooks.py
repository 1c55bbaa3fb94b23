"""The rows of the sheets of an xlsx, xls or ods workbook."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, PasswordError

from ....diagnostics import AlineaError, Diagnostic, did_you_mean, listed
from ....immutable import immutable
from ..cells import DAY_ZERO, Cell, Formatted, MergedNumber, MergedText, Row, folded, text_of
from ..files import DataFile
from .workbook_limits import refuse_bytes
from .xls import Encrypted, XlsBook
from .zipped import ZippedBook

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ExpatError, EOFError, OSError, RuntimeError, ValueError)


@immutable
class Worksheet:
    file: DataFile
    name: str
    is_visible: bool
    book: ZippedBook | XlsBook

    @property
    def day_zero(self) -> datetime:
        return datetime(1904, 1, 1) if self.book.counts_from_1904 else DAY_ZERO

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
                    if left < len(row) and any(cell != "" for cell in row):
                        row[left] = value
        return cells


def _repeated(cell: Cell) -> Cell:
    """A name or a date merged down several rows holds for each. An amount might be their sum, so it is marked."""
    if isinstance(cell, str | Formatted):
        return MergedText(text_of(cell))
    return MergedNumber(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else cell


def worksheets(file: DataFile, every_format: bool = False) -> list[Worksheet]:
    """Numbers come as `Formatted` where their format changes their meaning, or with `every_format` if they have one."""
    refuse_bytes(file, file.size)
    with _refusing_damage(file):
        original = file.path.read_bytes()
        book = (ZippedBook if original.startswith(b"PK") else XlsBook)(file, original, every_format)
        return [Worksheet(file, name, is_visible, book) for name, is_visible in book.sheets().items()]


def named(every: Sequence[Worksheet], names: Sequence[str], file: DataFile) -> list[Worksheet]:
    """In the order of `names`, each once."""
    found: dict[str, Worksheet] = {}
    for name in names:
        alike = [each for each in every if each.name == name] or [e for e in every if folded(e.name) == folded(name)]
        if len(alike) != 1:
            known = [each.name for each in every]
            hint = did_you_mean(name, known) or f"its sheets are {listed(known)}"
            raise AlineaError(Diagnostic("no-such-sheet", f"{file.name} has no sheet {name}", hint=hint))
        found[alike[0].name] = alike[0]
    return list(found.values())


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
