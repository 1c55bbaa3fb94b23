"""xlsx and ods workbooks, through calamine, with what it leaves out put back from their XML."""

import io
import zipfile
from collections.abc import Sequence

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ....diagnostics import AlineaError, Diagnostic
from ..cells import Cell, Merge
from ..files import DataFile
from . import ods, xlsx
from .workbook_limits import refuse_bytes, refuse_cells


class ZippedBook:
    """Numbers come as `Formatted` where their format changes their meaning, or with `every_format` if they have one."""

    def __init__(self, file: DataFile, original: bytes, every_format: bool) -> None:
        with zipfile.ZipFile(io.BytesIO(original)) as archive:
            refuse_bytes(file, sum(part.file_size for part in archive.infolist()))
            parts = {name: archive.read(name) for name in archive.namelist()}
        if "xl/workbook.bin" in parts:
            message = (
                f"{file.name} is a binary workbook, in which errors and merged cells cannot be told from empty ones"
            )
            raise AlineaError(Diagnostic("unreadable-file", message, hint="save it as xlsx or CSV"))
        self._survey: ods.OdsSurvey | xlsx.XlsxSurvey
        if "content.xml" in parts:
            self._survey = ods.OdsSurvey(parts["content.xml"], every_format)
            patched = {"content.xml": ods.with_errors_as_text(parts["content.xml"])}
        else:
            self._survey = xlsx.XlsxSurvey(parts, every_format)
            patched = self._survey.patched
        refuse_cells(file, self._survey.sizes)
        self.counts_from_1904 = self._survey.counts_from_1904
        is_unchanged = all(xml == parts[name] for name, xml in patched.items())
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(original) if is_unchanged else _zipped(parts | patched))

    def sheets(self) -> dict[str, bool]:
        """Whether each is visible."""
        found = (sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
        return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in found}

    def grid(self, name: str) -> tuple[list[list[Cell]], Sequence[Merge]]:
        sheet = self._book.get_sheet_by_name(name)
        cells: list[list[Cell]] = sheet.to_python(skip_empty_area=False)
        if isinstance(self._survey, xlsx.XlsxSurvey):
            self._survey.restore(cells)
            return cells, sheet.merged_cell_ranges or ()
        self._survey.restore(name, cells)
        return cells, self._survey.merges.get(name, ())


def _zipped(parts: dict[str, bytes]) -> io.BytesIO:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    stream.seek(0)
    return stream
