"""A value that a project takes from one cell of a workbook: `{ file, sheet, cell }`."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import StrictStr, ValidationError

from ...compiler.graph import Graph, Node
from ...diagnostics import AlineaError
from ...files.tables.blocks import SheetCell, WholeSheet, whole_sheet
from ...files.tables.cells import CellError, folded, quoted
from ...files.tables.layout.columns import is_part
from ...files.tables.parsing import dates, numerals
from ...files.tables.parsing.values import NO, YES
from ...files.tables.settings import FileSettings
from ...immutable import immutable
from ...units import PERCENT, Unit, UnitError, parse_unit
from ..project_file.document import Document, KeyPath, Section, shape_problems
from ..project_file.scalars import BadValue, doubts_of_na, read_quantity, read_scalar
from ..scenario import Evidence
from .cited_files import CellValue, CitedFiles

MAX_LABEL_LENGTH = 60
LABEL_WITHIN_COLUMNS = 4

_NO_UNIT = ("1", "fraction", "number")
_UNUSABLE = {
    "empty": ("empty-cell", "is empty", "check the sheet and the cell"),
    "error": ("bad-cell", "holds an error", "ask for a workbook in which it is mended, or type the value"),
    "uncalculated": (
        "bad-cell",
        "holds a formula that was never calculated",
        "open a copy in a spreadsheet program, have it recalculate everything, and save it",
    ),
}


class CellSettings(Section):
    file: StrictStr
    sheet: StrictStr | int | None = None
    cell: StrictStr
    unit: StrictStr = ""
    decimal: Any = None
    date_format: Any = None
    encoding: Any = None
    separator: Any = None


def read_cell(
    written: Mapping[str, Any], node: Node, graph: Graph, cited: CitedFiles, document: Document, path: KeyPath
) -> CellValue:
    """As the type of `node`. Raises `BadValue`, or `AlineaError` for a bad setting or file."""
    try:
        asked = CellSettings.model_validate(written)
    except ValidationError as error:
        raise AlineaError(*shape_problems(error, CellSettings, document, path)) from None
    sheet_name, address = _sheet_and_address(asked)
    stated = asked.model_dump(exclude={"cell", "unit"}, exclude_none=True) | {"sheet": sheet_name}
    try:
        settings = FileSettings.model_validate(stated)
    except ValidationError as error:
        raise AlineaError(*shape_problems(error, FileSettings, document, path)) from None
    sheet = _sheet(asked.file, settings, cited)
    try:
        cell = sheet.cell(address)
    except ValueError as error:
        hint = "for a sample, give range and column in place of cell" if ":" in address else str(error)
        raise BadValue("bad-value", f'"{asked.cell[:40]}" is not one cell', hint) from None
    label = _label(sheet, cell)
    place = sheet.place(cell) + (f' "{label}"' if label else "")
    reader = _Reader(sheet, cell, settings, node, graph, "" if asked.unit.strip() in _NO_UNIT else asked.unit.strip())
    try:
        value = reader.value()
    except (BadValue, CellError, UnitError) as error:
        raise BadValue(error.code, f"{place}: {error.message}", error.hint) from None
    file = sheet.grid.file
    file.confirm_unchanged()
    doubts = tuple(f"{place}: {doubt}" for doubt in (*reader.doubts(), *doubts_of_na(value, node, graph)))
    return CellValue(value, place, Evidence(file.name, file.sha256, kind="cell"), reader.decimals(), doubts)


def _sheet_and_address(asked: CellSettings) -> tuple[str | int | None, str]:
    """`Inputs!B7` names both."""
    named, _, address = asked.cell.removeprefix("=").rpartition("!")
    named = named.strip("'").replace("''", "'")
    if named and asked.sheet is not None and folded(named) != folded(str(asked.sheet)):
        raise BadValue("duplicate", f"it names the sheets {asked.sheet} and {named}", "keep one")
    return named or asked.sheet, address


def _sheet(pattern: str, settings: FileSettings, cited: CitedFiles) -> WholeSheet:
    files = cited.find(pattern)
    if len(files) > 1:
        raise BadValue("several-files", f"{pattern} matches {len(files)} files", "name one file")
    key = (files[0].name, *settings.sheets, settings.encoding, settings.separator)
    if key not in cited.sheets:
        cited.sheets[key] = whole_sheet(files[0], settings)
    return cited.sheets[key]


def _label(sheet: WholeSheet, cell: SheetCell) -> str:
    """The first words to the left of a cell. In the trace, they give away an address that is one row off."""
    left = (sheet.at(cell.row, at) for at in range(max(cell.position - LABEL_WITHIN_COLUMNS, 0), cell.position))
    words = [each.text for each in left if each.kind == "text" and not numerals.split_number(each.text)[0]]
    text = words[0] if words else ""
    return text if len(text) <= MAX_LABEL_LENGTH else f"{text[:MAX_LABEL_LENGTH]}…"


def _are_alike(one: Unit, other: Unit) -> bool:
    return one == other or (one.converts_to(other) and one.factor_to(other) == 1)


@immutable
class _Reader:
    sheet: WholeSheet
    cell: SheetCell
    settings: FileSettings
    node: Node
    graph: Graph
    stated_unit: str

    def value(self) -> Any:
        """As a project would type it."""
        cell, kind = self.cell, self.node.type.kind
        if cell.kind in _UNUSABLE:
            code, told, hint = _UNUSABLE[cell.kind]
            raise BadValue(code, f"it {told}" + (f", {cell.text}" if cell.kind == "error" else ""), hint)
        if kind == "quantity":
            return self._quantity()
        if kind == "date":
            return self._date()
        answer = folded(cell.text) if cell.text.isalnum() else ""
        value = answer in YES if kind == "boolean" and answer in (*YES, *NO) else cell.text
        read_scalar(value, self.node, self.graph)
        return value

    def _date(self) -> date:
        value, date_format = self.cell.value, self.settings.date_format
        is_bare_number = self.cell.kind in ("number", "percentage")  # its format says that it is no date
        found = {} if is_bare_number else dates.readings(value, date_format)
        if not found:
            raise BadValue("bad-date", f"{quoted(value)} is not a date", "check the cell, or state its date_format")
        if len(set(found.values())) > 1:
            raise dates.ambiguous(value, found, conflicting=False)
        return next(iter(found.values()))

    def _number(self) -> tuple[Decimal, str]:
        """The number, and what the cell shows after it."""
        cell = self.cell
        digits, suffix = numerals.split_number(cell.text)
        if cell.kind == "number":
            return numerals.stored_number(cell.value), suffix if digits else ""
        if cell.kind not in ("text", "percentage") or not digits:
            raise BadValue("bad-number", f"{quoted(cell.value)} is not a number", "check the sheet and the cell")
        decimal = self.settings.decimal if cell.kind == "text" else "."
        if not decimal and (mark := numerals.doubtful_mark(digits)):
            separator = getattr(self.sheet.grid, "separator", "")
            decimal = numerals.decimal_mark(digits, mark, frozenset(), frozenset(), separator)
        return numerals.read_digits(digits, decimal), suffix

    def _quantity(self) -> str:
        number, suffix = self._number()
        unit = self._unit(suffix)
        text = f"{number:f}%" if unit == "%" else f"{number:f} {unit}".strip()
        try:
            read_quantity(text, self.node, self.graph)
        except BadValue as error:
            if error.code not in ("missing-unit", "out-of-range"):
                raise
            raise BadValue(error.code, error.message, self._how_to_state_unit()) from None
        return text

    def _unit(self, suffix: str) -> str:
        """What the cell shows must agree with what the project states: neither overrules the other."""
        stated = self.stated_unit
        if not (suffix and stated):
            return stated or suffix
        shown, wanted = self._parsed(suffix), parse_unit(stated, self.graph.dimensions)
        if shown is None and self.cell.kind == "number":  # a format's own words, such as "stoves sold"
            return stated
        if shown is None or not (shown == wanted or is_part(shown, wanted)):
            message = f"it shows {quoted(self.cell.value)}, but the project states the unit {stated}"
            raise BadValue("unit-mismatch", message, "check the cell, or leave the unit out")
        return stated

    def _parsed(self, text: str) -> Unit | None:
        try:
            return parse_unit(text.strip("()[]"), self.graph.dimensions)
        except UnitError:
            return None

    def _units_beside(self) -> Iterator[tuple[SheetCell, Unit]]:
        """In the next cell on either side. They are never taken, since they may be another value's."""
        accepted = self.node.type.alternatives or (self.node.type.unit,)
        for each in (self.sheet.at(self.cell.row, self.cell.position + step) for step in (1, -1)):
            unit = self._parsed(each.text) if each.kind == "text" and each.text.strip("-1") else None
            if unit is not None and any(map(unit.reads_as, accepted)):
                yield each, unit

    def _how_to_state_unit(self) -> str:
        for beside, _ in self._units_beside():
            return f'if cell {beside.address} has its unit, add unit = "{beside.text.strip("()[]")}"'
        kind = self.node.type
        if kind.is_fraction or kind.is_percentage:
            return 'if it is a percentage, add unit = "%"'
        return f'add the unit that it is in, such as unit = "{(kind.alternatives or (kind.unit,))[0]}"'

    def doubts(self) -> Iterator[str]:
        if self.node.type.kind != "quantity" or not self.stated_unit:
            return
        (number, suffix), stated = self._number(), self._parsed(self.stated_unit)
        if stated == PERCENT and not suffix and 0 < number < 1:
            yield f"it holds {number}, which is read as {number}%. If it means {number.scaleb(2):f}%, state no unit."
        beside = [] if suffix or stated is None else list(self._units_beside())
        if stated is not None and beside and not any(_are_alike(unit, stated) for _, unit in beside):
            other = beside[0][0]
            yield f"it is read in {self.stated_unit}, but cell {other.address} beside it says {other.text}."

    def decimals(self) -> int | None:
        return None if self.cell.kind == "text" else self.cell.decimals or 0
