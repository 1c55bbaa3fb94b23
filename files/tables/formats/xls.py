"""The old xls format, through xlrd: calamine reads its errors as empty, and ends the process on some damage."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import time, timedelta
from typing import Any

import xlrd
from xlrd import compdoc

from ..cells import Cell, Merge
from ..files import DataFile
from .number_formats import read_format
from .workbook_limits import refuse_cells

_DURATION = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
"""An xlsx file with a password is wrapped in the container of the old format, under this name."""


class Encrypted(Exception):
    """The workbook has a password."""


class XlsBook:
    """Raises `ValueError` for a damaged file."""

    def __init__(self, file: DataFile, contents: bytes, every_format: bool) -> None:
        self._every_format = every_format
        if _ENCRYPTED_XLSX in contents:
            raise Encrypted
        with _as_value_error():
            _refuse_loops(contents)
            self._book: Any = xlrd.open_workbook(
                file_contents=contents, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
            )
        self.counts_from_1904 = bool(self._book.datemode)
        sizes: list[tuple[int, int]] = []
        for index in range(self._book.nsheets):
            with _as_value_error():
                sheet = self._book.sheet_by_index(index)
            sizes.append((sheet.nrows, sheet.ncols))
            refuse_cells(file, sizes)

    def sheets(self) -> dict[str, bool]:
        """Whether each is visible."""
        return {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def grid(self, name: str) -> tuple[list[list[Cell]], list[Merge]]:
        with _as_value_error():
            sheet = self._book.sheet_by_name(name)
            rows = [[self._value(cell) for cell in row] for row in sheet.get_rows()]
        merges = [((top, left), (below - 1, beside - 1)) for top, below, left, beside in sheet.merged_cells]
        return [row + [""] * (sheet.ncols - len(row)) for row in rows], merges

    def _value(self, cell: Any) -> Cell:
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#ERROR")
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_DATE if cell.value >= 0:
                with suppress(OverflowError):
                    return self._moment(cell)
            case xlrd.XL_CELL_NUMBER:
                found = read_format(self._format(cell))
                if found and (self._every_format or found.changes_meaning):
                    return found.applied(cell.value)
        return cell.value

    def _format(self, cell: Any) -> str:
        found = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        return (found and found.format_str) or ""

    def _moment(self, cell: Any) -> Cell:
        if _DURATION.search(self._format(cell)):
            return timedelta(days=cell.value)
        moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return moment.time() if cell.value < 1 else moment.date() if moment.time() == time() else moment


def _refuse_loops(contents: bytes) -> None:
    """xlrd follows a small file's chain of sectors without end if it loops, and takes all memory doing so."""
    container: Any = compdoc.CompDoc(contents, logfile=io.StringIO())
    for stream in container.dirlist:
        if stream.name.lower() in ("workbook", "book") and stream.tot_size < container.min_size_std_stream:
            sector, seen = stream.first_SID, set[int]()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("its sectors form a loop")
                seen.add(sector)
                sector = container.SSAT[sector]


@contextmanager
def _as_value_error() -> Iterator[None]:
    """Damage surfaces in xlrd as whatever its parsing happens to raise."""
    try:
        yield
    except Exception as error:
        raise (Encrypted if "encrypted" in str(error) else ValueError)(str(error)) from None
