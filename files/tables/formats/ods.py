"""What calamine does not tell of an ods workbook, taken from its XML: size, merges, formats and the day of zero."""

import re
from xml.parsers import expat

from ..cells import UNCALCULATED, Cell, Formatted, Merge, text_of
from .workbook_limits import MAX_CELLS

_ERROR = re.compile(rb'office:string-value=""(?= calcext:value-type="error")')
_AMOUNT = re.compile(r"[-−]?(?:0|[1-9][0-9.,'’ ]*?)(?:[.,](?P<part>[0-9]+))?(?P<after>[^0-9]*)")
_CELLS = ("table:table-cell", "table:covered-table-cell")


def with_errors_as_text(xml: bytes) -> bytes:
    return _ERROR.sub(b'office:string-value="#ERROR"', xml)


class OdsSurvey:
    """`sizes` has each sheet's rows and columns up to its last filled cell; `merges` and `cells` are by sheet."""

    def __init__(self, xml: bytes, every_format: bool) -> None:
        self.sizes: list[tuple[int, int]] = []
        self.merges: dict[str, list[Merge]] = {}
        self.cells: dict[str, list[tuple[range, range, Cell]]] = {}
        """The rows and columns of cells that calamine would misread, and what they hold."""
        self.counts_from_1904 = False
        self._every_format, self._is_scaled = every_format, b"number:display-factor" in xml
        self._name, self._row, self._next_row, self._left, self._column = "", 0, 0, 0, 0
        self._cell: dict[str, str] = {}
        self._shown: list[str] = []
        self._has_text = False
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._shown.append
        self._parser.Parse(xml, True)

    def restore(self, name: str, grid: list[list[Cell]]) -> None:
        for rows, columns, cell in self.cells.get(name, ()):
            grid += [[] for _ in range(rows.stop - len(grid))]
            for row in rows:
                grid[row] += [""] * (columns.stop - len(grid[row]))
                grid[row][columns.start : columns.stop] = [cell] * len(columns)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "text:p":
            self._has_text = True
        elif tag == "table:null-date":
            self.counts_from_1904 = attributes.get("table:date-value", "").startswith("1904")
        elif tag == "table:table":
            self._name, self._next_row = attributes.get("table:name", ""), 0
            self.sizes.append((0, 0))
        elif tag == "table:table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in _CELLS and self.sizes:
            self._cell, self._left, self._has_text = attributes, self._column, False
            self._shown.clear()
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self.sizes[-1] = self._next_row, max(self.sizes[-1][1], self._column)
            if (rows := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                right = self._left + int(attributes.get("table:number-columns-spanned", 1)) - 1
                merge = (self._row, self._left), (self._row + rows - 1, right)
                self.merges.setdefault(self._name, []).append(merge)

    def _end(self, tag: str) -> None:
        if tag == "office:annotation":
            self._shown.clear()
        elif tag in _CELLS and (cell := self._meaning()) is not None and self._next_row * self._column <= MAX_CELLS:
            place = range(self._row, self._next_row), range(self._left, self._column)
            self.cells.setdefault(self._name, []).append((*place, cell))

    def _meaning(self) -> Cell | None:
        """The file holds each number's text as the sheet shows it."""
        kind = self._cell.get("office:value-type")
        if kind is None and "table:formula" in self._cell and not self._has_text:
            return UNCALCULATED
        if kind not in ("float", "percentage") or "office:value" not in self._cell:
            return None
        number, shown = float(self._cell["office:value"]), text_of("".join(self._shown))
        amount = _AMOUNT.fullmatch(shown)
        decimals = len(amount["part"] or "") if amount else None
        if re.fullmatch("[0-9]{15,80}[1-9]0*", self._cell["office:value"]):
            return int(self._cell["office:value"])
        if kind == "percentage":
            return Formatted(number, f"{number * 100:.15g}%", decimals)
        if amount and amount["after"] and not self._is_scaled:
            return Formatted(number, text_of(number) + amount["after"], decimals)
        if not amount and number.is_integer() and re.sub("[^0-9]", "", shown).endswith(text_of(number)):
            return Formatted(number, shown, 0)
        return Formatted(number, text_of(number), decimals) if self._every_format else None
