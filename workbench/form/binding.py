"""From the cells that are selected on a sheet to the settings that read them."""

from itertools import islice
from typing import Any

from ...compiler.graph import Graph, Index, Input, Node
from ...diagnostics import AlineaError, Diagnostic
from ...files.tables.addresses import Area, read_area
from ...files.tables.cells import column_letters, text_of
from ...files.tables.files import DataFile
from ...files.tables.layout.sheets import Sheet, open_sheet
from ...files.tables.parsing import numerals
from ...files.tables.parsing.values import NO, YES
from ...files.tables.settings import FileSettings
from ...immutable import immutable
from .entries import subject_of

ROWS_COMPARED = 200
MAX_LETTERS = 200

_NO_END = Area().bottom


@immutable
class Block:
    """Rows under headings."""

    settings: dict[str, Any]
    headings: list[str]
    """Of the selected columns. Their letters, where there are none."""


def selected_area(cells: str) -> Area:
    """`B7`, `A3:D40`, or whole columns: `B:B`."""
    try:
        return read_area(cells)
    except ValueError:
        hint = "click a cell, drag over a range, or click a column's letter; or type it, such as B7 or A3:D40"
        message = f"{cells[:40]} is not a cell or a range" if cells else "nothing is selected"
        raise AlineaError(Diagnostic("bad-value", message, hint=hint)) from None


def is_one_cell(area: Area) -> bool:
    return (area.top, area.left) == (area.bottom, area.right)


def block_at(file: DataFile, base: dict[str, Any], area: Area, is_table: bool) -> Block:
    """A selection may take in its headings, or start just under them. One cell, or whole columns, mean every row."""

    def opened(settings: dict[str, Any]) -> Sheet:
        return open_sheet(file, FileSettings.model_validate(settings), ())

    def down_from(top: int, left: int = area.left, right: int = area.right) -> dict[str, Any]:
        last = "" if area.bottom == _NO_END else area.bottom
        return base | {"range": f"{column_letters(left)}{top}:{column_letters(right)}{last}"}

    whole = opened(base)
    texts, top = [heading.text for heading in whole.header], whole.header_row - whole.has_unit_row
    is_whole = is_one_cell(area) or (area.top, area.bottom) == (1, _NO_END)
    left, right = (0, len(texts) - 1) if is_table and is_whole else (area.left, area.right)
    chosen = [*filter(None, texts[left : right + 1])]
    if chosen and _are_headings(whole) and all(texts.count(each) == 1 for each in chosen):
        if is_whole:
            return Block(base, chosen)
        if top <= area.top <= whole.header_row + 1 <= area.bottom:
            # With the columns beside it, whose words tell a record from a summary.
            return Block(down_from(top, 0, len(texts) - 1), chosen)
    for first in () if is_whole else filter(None, (area.top, area.top - 1)):
        part = opened(settings := down_from(first))
        if part.header_row - part.has_unit_row == first and _are_headings(part):
            return Block(settings, [each.text for each in part.header if each.text])
    settings = (base if is_whole else down_from(area.top)) | {"header": False}
    return Block(settings, [column_letters(at) for at in range(left, min(right, left + MAX_LETTERS) + 1)])


def _are_headings(sheet: Sheet) -> bool:
    """Not numbers or dates, nor words such as yes that the rows below repeat. Such a row would be lost in silence."""
    texts = {at: each.text.casefold() for at, each in enumerate(sheet.header) if each.text}
    rows = [cells for _, cells in islice(sheet.rows(), ROWS_COMPARED)]
    is_repeated = any(text_of(cells[at]).casefold() == text for cells in rows for at, text in texts.items())
    is_answer = len(texts) == 1 and set(texts.values()) <= {*YES, *NO}
    are_numbers = [text[:1].isdigit() or bool(numerals.split_number(text)[0]) for text in texts.values()]
    return bool(texts) and not (is_repeated or is_answer or 2 * sum(are_numbers) >= len(texts))


def columns_of(index: Index, graph: Graph) -> dict[str, Node | Index]:
    """Of a table; or of a file that lists an index's members, each with its inputs."""
    if index.table:
        return {name: graph.nodes[f"{index.name}.{name}"] for name in index.table.columns}
    return {index.name: index, **{name: node for name, node in graph.inputs.items() if node.indexes == (index.name,)}}


def may_lack(column: Node | Index, graph: Graph) -> bool:
    if not isinstance(column, Input):
        return False
    family = graph.indexes.get(column.type.family)
    return column.role == "input" or column.is_optional or bool(column.default) or bool(family and family.default)


def takes_rows(path: tuple[str, ...], graph: Graph) -> bool:
    subject = subject_of(path, graph)
    return isinstance(subject, Index) or (isinstance(subject, Input) and bool(subject.sampling) and path[0] != "claims")
