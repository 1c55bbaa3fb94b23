"""What calamine does not tell of a zipped workbook, taken from its XML: broken formulas, size, and merges in ods."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.parsers import expat

from ....diagnostics import AlineaError, Diagnostic
from ..cells import Merge
from ..files import DataFile
from .workbook_limits import refuse_bytes, refuse_cells

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})([0-9]{1,10})"[^<>/]*>')
_XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c [^<>]*?)t="e"')
_ODS_ERROR = re.compile(rb'office:string-value=""(?= calcext:value-type="error")')
_FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes> [^<>/]*)>\s*<(?P=ns)f\b[^<>]*?(?:/>|>[^<]*</(?P=ns)f>)\s*"
    rb"(?P<cached><(?P=ns)v ?/>|<(?P=ns)v>(?P<zero>0)?</(?P=ns)v>)?\s*</(?P=ns)c>"
)
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


@dataclass
class Contents:
    stream: io.BytesIO
    merges: dict[str, list[Merge]] = field(default_factory=dict)
    """By sheet, for ods."""


def contents_of(file: DataFile, original: bytes) -> Contents:
    """calamine reads an error such as #N/A, or a formula never calculated, as an empty cell, so they become text."""
    with zipfile.ZipFile(io.BytesIO(original)) as archive:
        refuse_bytes(file, sum(part.file_size for part in archive.infolist()))
        parts = {name: archive.read(name) for name in archive.namelist()}
    if "xl/workbook.bin" in parts:
        message = f"{file.name} is a binary workbook, in which errors and merged cells cannot be told from empty ones"
        raise AlineaError(Diagnostic("unreadable-file", message, hint="save it as xlsx or CSV"))
    merges: dict[str, list[Merge]] = {}
    if "content.xml" in parts:
        survey = _OdsSurvey(parts["content.xml"])
        merges, sizes = survey.merges, survey.sizes
        patched = {"content.xml": _ODS_ERROR.sub(b'office:string-value="#ERROR"', parts["content.xml"])}
    else:
        sheets = {name: xml for name, xml in parts.items() if name.endswith(".xml") and b"sheetData" in xml}
        sizes = [_xlsx_size(xml) for xml in sheets.values()]
        awaits_calculation = bool(_AWAITS_CALCULATION.search(parts.get("xl/workbook.xml", b"")))
        patched = {name: _with_faults_as_text(xml, awaits_calculation) for name, xml in sheets.items()}
    refuse_cells(file, sizes)
    if all(xml == parts[name] for name, xml in patched.items()):
        return Contents(io.BytesIO(original), merges)
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name, part in (parts | patched).items():
            rewritten.writestr(name, part)
    copy.seek(0)
    return Contents(copy, merges)


def _with_faults_as_text(xml: bytes, awaits_calculation: bool) -> bytes:
    """A program that cannot calculate stores nothing for a formula, or stores 0 and asks to have it calculated."""

    def formula(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["cached"] and b't="str"' in cell["attributes"]
        if not (awaits_calculation if cell["zero"] else not is_empty_text):
            return cell[0]
        attributes = re.sub(rb' t="\w+"', b"", cell["attributes"])
        return b'<%(ns)bc%(at)b t="str"><%(ns)bv>#FORMULA</%(ns)bv></%(ns)bc>' % {b"ns": cell["ns"], b"at": attributes}

    xml = _XLSX_ERROR.sub(rb'\1t="str"', xml) if b' t="e"' in xml else xml
    return _FORMULA.sub(formula, xml) if b"<f" in xml or b":f" in xml else xml


def _xlsx_size(xml: bytes) -> tuple[int, int]:
    """The stated dimension may be absent, and counts cells that are merely formatted."""
    rows, columns = {b"0"}, {b""}
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        rows.add(cell[2])
    widths = (sum((letter - 64) * 26**place for place, letter in enumerate(reversed(each))) for each in columns)
    return max(map(int, rows)), max(widths)


class _OdsSurvey:
    """Each sheet's rows and columns up to its last filled cell, and its merged cells."""

    def __init__(self, xml: bytes) -> None:
        self.sizes: list[tuple[int, int]] = []
        self.merges: dict[str, list[Merge]] = {}
        self._name, self._row, self._next_row, self._column = "", 0, 0, 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._name, self._next_row = attributes.get("table:name", ""), 0
            self.sizes.append((0, 0))
        elif tag == "table:table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell") and self.sizes:
            left = self._column
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                self.sizes[-1] = self._next_row, max(self.sizes[-1][1], self._column)
            if (rows := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                right = left + int(attributes.get("table:number-columns-spanned", 1)) - 1
                self.merges.setdefault(self._name, []).append(((self._row, left), (self._row + rows - 1, right)))
