"""What calamine does not tell of an xlsx workbook, taken from its XML: size, formats, errors and the day of zero."""

import re
from xml.parsers import expat

from ..addresses import column_position
from ..cells import UNCALCULATED, Cell
from .number_formats import BUILT_IN, NumberFormat, read_format

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})([0-9]{1,10})"[^<>/]*>')
_XLSX_ERROR = re.compile(rb'(<(?:\w+:)?c [^<>]*?)t="e"')
_FORMULA = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes> [^<>/]*)>\s*<(?P=ns)f\b[^<>]*?(?:/>|>[^<]*</(?P=ns)f>)\s*"
    rb"(?P<cached><(?P=ns)v ?/>|<(?P=ns)v>(?P<zero>0)?</(?P=ns)v>)?\s*</(?P=ns)c>"
)
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FROM_1904 = re.compile(rb'date1904="(?:1|true)"')
_NUMBER_CELL = re.compile(
    rb"<(?P<ns>(?:\w+:)?)c(?P<attributes>(?: [^<>/]*)?)>\s*(?:<(?P=ns)f\b[^<>]*?(?:/>|>[^<]*</(?P=ns)f>)\s*)?"
    rb"<(?P=ns)v>(?P<number>[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)</(?P=ns)v>\s*</(?P=ns)c>"
)
_STYLE = re.compile(rb' s="([0-9]{1,9})"')
_NO_NUMBER = re.compile(rb' t="(?!n")')
_LONG_NUMBER = re.compile(rb"v>[0-9]{16}")
_MARK = "\U0010fffd\ue000"
"""Private characters, which start no real text."""


class XlsxSurvey:
    """calamine drops formats, and reads an error or a formula never calculated as an empty cell.

    `patched` has the sheets with all such cells as text, and `restore` makes numbers of those that were numbers.
    """

    def __init__(self, parts: dict[str, bytes], every_format: bool) -> None:
        workbook = parts.get("xl/workbook.xml", b"")
        sheets = {name: xml for name, xml in parts.items() if name.endswith(".xml") and b"sheetData" in xml}
        self.sizes = [_xlsx_size(xml) for xml in sheets.values()]
        self.counts_from_1904 = bool(_FROM_1904.search(workbook))
        styles = _styles(parts.get("xl/styles.xml", b"<none/>"))
        self._formats = {at: each for at, each in enumerate(styles) if each and (every_format or each.changes_meaning)}
        self._has_marks = False
        awaits_calculation = bool(_AWAITS_CALCULATION.search(workbook))
        self.patched = {
            name: self._marked(_with_faults_as_text(xml, awaits_calculation)) for name, xml in sheets.items()
        }

    def _marked(self, xml: bytes) -> bytes:
        def marked(cell: re.Match[bytes]) -> bytes:
            style = int(found[1]) if (found := _STYLE.search(cell["attributes"])) else 0
            if not (style in self._formats or _is_long(cell["number"])) or _NO_NUMBER.search(cell["attributes"]):
                return cell[0]
            self._has_marks = True
            attributes, value = cell["attributes"].replace(b' t="n"', b""), b"%d %b" % (style, cell["number"])
            return _as_text(cell["ns"], attributes, _MARK.encode() + value)

        return _NUMBER_CELL.sub(marked, xml) if self._formats or _LONG_NUMBER.search(xml) else xml

    def restore(self, grid: list[list[Cell]]) -> None:
        for row in grid if self._has_marks else ():
            for at, cell in enumerate(row):
                if isinstance(cell, str) and cell.startswith(_MARK):
                    style, digits = cell.removeprefix(_MARK).split()
                    if _is_long(digits.encode()):
                        row[at] = int(digits)
                    else:
                        row[at] = self._formats[int(style)].applied(float(digits))


def _is_long(digits: bytes) -> bool:
    """A whole number with more digits than a float keeps, as some programs write serial numbers."""
    return 15 < len(digits) < 100 and digits.isdigit() and bool(digits[15:].strip(b"0"))


def _styles(xml: bytes) -> list[NumberFormat | None]:
    """The number format of each style of cells."""
    codes, used, within = dict(BUILT_IN), list[int](), list[str]()

    def start(tag: str, attributes: dict[str, str]) -> None:
        within.append(tag.rpartition(":")[2])
        if within[-2:] == ["numFmts", "numFmt"]:
            codes[int(attributes.get("numFmtId", 0))] = attributes.get("formatCode", "")
        elif within[-2:] == ["cellXfs", "xf"]:
            used.append(int(attributes.get("numFmtId", 0)))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: within.pop()
    parser.Parse(xml, True)
    return [read_format(codes.get(number, "")) for number in used]


def _as_text(ns: bytes, attributes: bytes, text: bytes) -> bytes:
    return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (ns, attributes, ns, text, ns, ns)


def _with_faults_as_text(xml: bytes, awaits_calculation: bool) -> bytes:
    """A program that cannot calculate stores nothing for a formula, or stores 0 and asks to have it calculated."""

    def formula(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["cached"] and b't="str"' in cell["attributes"]
        if not (awaits_calculation if cell["zero"] else not is_empty_text):
            return cell[0]
        return _as_text(cell["ns"], re.sub(rb' t="\w+"', b"", cell["attributes"]), UNCALCULATED.encode())

    xml = _XLSX_ERROR.sub(rb'\1t="str"', xml) if b' t="e"' in xml else xml
    return _FORMULA.sub(formula, xml) if b"<f" in xml or b":f" in xml else xml


def _xlsx_size(xml: bytes) -> tuple[int, int]:
    """The stated dimension may be absent, and counts cells that are merely formatted."""
    rows, columns = {b"0"}, {b""}
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        rows.add(cell[2])
    return max(map(int, rows)), max(column_position(each.decode()) + 1 for each in columns)
